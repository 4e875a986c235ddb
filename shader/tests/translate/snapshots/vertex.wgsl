diagnostic(off, derivative_uniformity);

@group(0) @binding(0) var<uniform> scene_b0: array<vec4<u32>, 6>;
struct Driver {
  push0: vec4<u32>,
  push1: vec4<u32>,
}
@group(1) @binding(0) var<uniform> driver: Driver;
var<private> gl_PerVertex_g3: gl_PerVertex_s1;
var<private> position_g1: vec4<f32>;

struct Output_s0 {
  @builtin(position) m0: vec4<f32>,
}

struct gl_PerVertex_s1 {
  m0: vec4<f32>,
  m1: f32,
  m2: array<f32, 1>,
  m3: array<f32, 1>,
}

fn main_f0() {
  let v0 = transpose(mat4x4<f32>(bitcast<vec4<f32>>(scene_b0[2u]), bitcast<vec4<f32>>(scene_b0[3u]), bitcast<vec4<f32>>(scene_b0[4u]), bitcast<vec4<f32>>(scene_b0[5u])));
  let v1 = position_g1;
  let v2 = v0 * v1;
  let v3 = i32(driver.push1.y);
  let v4 = bitcast<f32>(scene_b0[u32(v3)].x);
  let v5 = v2 * v4;
  gl_PerVertex_g3.m0 = v5;
}

@vertex
fn main(@location(0) v6: vec4<f32>) -> Output_s0 {
  position_g1.x = v6.x;
  position_g1.y = v6.y;
  position_g1.z = v6.z;
  position_g1.w = v6.w;
  main_f0();
  var v7 = Output_s0(gl_PerVertex_g3.m0);
  v7.m0.y = -v7.m0.y;
  return v7;
}
