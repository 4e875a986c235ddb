diagnostic(off, derivative_uniformity);

@group(0) @binding(0) var<storage, read_write> Particles_b1: array<vec4<u32>>;
@group(0) @binding(1) var<storage, read_write> Count_b0: array<atomic<u32>>;

fn main_f0() {
  var index_0: u32;
  let v1 = atomicAdd(&Count_b0[0u], 1u);
  index_0 = v1;
  let v2 = index_0;
  let v3 = index_0;
  let v4 = bitcast<vec4<f32>>(Particles_b1[(v3 * 2u) + 1u]);
  let v5 = bitcast<vec4<f32>>(Particles_b1[v2 * 2u]);
  let v6 = v5 + v4;
  Particles_b1[v2 * 2u] = bitcast<vec4<u32>>(v6);
}

@compute @workgroup_size(64, 1, 1)
fn main() {
  main_f0();
}
