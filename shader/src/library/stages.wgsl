// The standard pattern for four samples, the only count above one that WebGPU has.
fn sample_position(sample_index: u32) -> vec2<f32> {
  return array(vec2(0.375, 0.125), vec2(0.875, 0.375), vec2(0.125, 0.625), vec2(0.625, 0.875))[sample_index % 4u];
}

// A place within both the pixel and the primitive.
fn centroid_position(coverage: u32) -> vec2<f32> {
  let partly = (coverage + 1u) % 16u > 1u;
  return select(vec2(0.5), sample_position(firstTrailingBit(coverage)), partly);
}

var<workgroup> ballot_box: atomic<u32>;

var<workgroup> ballot_result: u32;

// Whether any invocation says yes, as a value that WGSL knows to be uniform.
fn workgroup_any(yes: bool, invocation_number: u32) -> bool {
  if yes {
    atomicStore(&ballot_box, 1u);
  }
  workgroupBarrier();
  if invocation_number == 0u {
    ballot_result = atomicExchange(&ballot_box, 0u);
  }
  return workgroupUniformLoad(&ballot_result) != 0u;
}

// The sample mask that covers a share of the samples.
fn coverage_mask(alpha: f32, samples: f32) -> u32 {
  return (1u << u32(round(saturate(alpha) * samples))) - 1u;
}

// Joins the bytes of five words that start at some bit of the first.
fn realign(low: vec4<u32>, high: u32, first_bit: u32) -> vec4<u32> {
  return (low >> vec4(first_bit)) | ((vec4(low.yzw, high) << vec4(1u)) << vec4(31u - first_bit));
}

// Whether the first `end` bytes of an element lie in a vertex buffer. No product is formed, since it could overflow.
fn has_element(element: u32, stride: u32, end: u32, size: u32) -> bool {
  return end <= size && (stride == 0u || element <= (size - end) / stride);
}
