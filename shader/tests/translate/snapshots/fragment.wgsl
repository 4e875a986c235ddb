diagnostic(off, derivative_uniformity);

@group(0) @binding(0) var maps_b0: texture_2d<f32>;
@group(0) @binding(1) var maps_b1: sampler;
@group(0) @binding(2) var maps_b2: texture_2d<f32>;
@group(0) @binding(3) var maps_b3: sampler;
var<private> color_g3: vec4<f32>;
var<private> uv_g2: vec2<f32>;
var<private> material_g0: u32;

struct Output_s0 {
  @location(0) m0: vec4<f32>,
}

fn main_f0() {
  let v0 = material_g0;
  let v1 = uv_g2;
  var v2: vec4<f32>;
  switch v0 {
    case 0u: {
      v2 = textureSample(maps_b0, maps_b1, v1);
    }
    case 1u: {
      v2 = textureSample(maps_b2, maps_b3, v1);
    }
    default: {}
  }
  let v3 = v2;
  color_g3 = v3;
}

@fragment
fn main(@location(0) v4: vec2<f32>, @location(1) @interpolate(flat) v5: u32) -> Output_s0 {
  uv_g2.x = v4.x;
  uv_g2.y = v4.y;
  material_g0 = v5;
  main_f0();
  return Output_s0(vec4<f32>(color_g3.x, color_g3.y, color_g3.z, color_g3.w));
}
