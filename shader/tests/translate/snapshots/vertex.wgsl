diagnostic(off, derivative_uniformity);

@group(0) @binding(0) var<uniform> scene_21_b0: array<vec4<u32>, 6>;
struct Driver {
  push0: vec4<u32>,
  push1: vec4<u32>,
}
@group(1) @binding(0) var<uniform> driver: Driver;
struct gl_PerVertex_11 {
  m0: vec4<f32>,
  m1: f32,
  m2: array<f32, 1>,
  m3: array<f32, 1>,
}
var<private> variable_13: gl_PerVertex_11;
var<private> position_27: vec4<f32>;

fn main_4_f0() {
  let v25 = transpose(mat4x4<f32>(bitcast<vec4<f32>>(scene_21_b0[2u]), bitcast<vec4<f32>>(scene_21_b0[3u]), bitcast<vec4<f32>>(scene_21_b0[4u]), bitcast<vec4<f32>>(scene_21_b0[5u])));
  let v28 = position_27;
  let v29 = v25 * v28;
  let v35 = i32(driver.push1.y);
  let v38 = bitcast<f32>(scene_21_b0[u32(v35)].x);
  let v39 = v29 * v38;
  variable_13.m0 = v39;
}

struct Input {
  @location(0) location0: vec4<f32>,
}

struct Output {
  @builtin(position) position: vec4<f32>,
}

@vertex
fn main(input: Input) -> Output {
  position_27.x = input.location0.x;
  position_27.y = input.location0.y;
  position_27.z = input.location0.z;
  position_27.w = input.location0.w;
  main_4_f0();
  var output: Output;
  output.position = variable_13.m0;
  output.position.y = -output.position.y;
  return output;
}
