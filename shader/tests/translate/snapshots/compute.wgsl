diagnostic(off, derivative_uniformity);

@group(0) @binding(0) var<storage, read_write> buffer_25_b1: array<vec4<u32>>;
@group(0) @binding(1) var<storage, read_write> buffer_11_b0: array<atomic<u32>>;

fn main_4_f0() {
  var index_8: u32;
  var t1 = u32();
  t1 = atomicAdd(&buffer_11_b0[0u], 1u);
  let v18 = t1;
  index_8 = v18;
  let v26 = index_8;
  let v27 = index_8;
  let v31 = bitcast<vec4<f32>>(buffer_25_b1[v27 * 2u + 1u]);
  let v33 = bitcast<vec4<f32>>(buffer_25_b1[v26 * 2u]);
  let v34 = v33 + v31;
  let t2 = bitcast<vec4<u32>>(v34);
  buffer_25_b1[v26 * 2u] = t2;
}

@compute @workgroup_size(64, 1, 1)
fn main() {
  main_4_f0();
}
