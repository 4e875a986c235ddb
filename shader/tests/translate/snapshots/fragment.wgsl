diagnostic(off, derivative_uniformity);

@group(0) @binding(0) var maps_16_b0: texture_2d<f32>;
@group(0) @binding(1) var maps_16_b1: sampler;
@group(0) @binding(2) var maps_16_b2: texture_2d<f32>;
@group(0) @binding(3) var maps_16_b3: sampler;
var<private> color_9: vec4<f32>;
var<private> material_18: u32;
var<private> uv_25: vec2<f32>;

fn main_4_f0() {
  let v19 = material_18;
  let v26 = uv_25;
  var t1 = vec4<f32>();
  switch v19 {
    case 0u: {
      t1 = textureSample(maps_16_b0, maps_16_b1, v26);
    }
    case 1u: {
      t1 = textureSample(maps_16_b2, maps_16_b3, v26);
    }
    default: {}
  }
  let v27 = t1;
  color_9 = v27;
}

struct Input {
  @location(0) location0: vec2<f32>,
  @location(1) @interpolate(flat) location1: u32,
}

struct Output {
  @location(0) location0: vec4<f32>,
}

@fragment
fn main(input: Input) -> Output {
  uv_25.x = input.location0.x;
  uv_25.y = input.location0.y;
  material_18 = input.location1;
  main_4_f0();
  var output: Output;
  output.location0 = vec4<f32>(color_9.x, color_9.y, color_9.z, color_9.w);
  return output;
}
