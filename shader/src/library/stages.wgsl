// The standard pattern for four samples, the only count above one that WebGPU has.
fn sample_position(sample_index: u32) -> vec2<f32> {
  return array(vec2(0.375, 0.125), vec2(0.875, 0.375), vec2(0.125, 0.625), vec2(0.625, 0.875))[sample_index % 4u];
}

// A place within both the pixel and the primitive.
fn centroid_position(coverage: u32) -> vec2<f32> {
  let partly = (coverage + 1u) % 16u > 1u;
  return select(vec2(0.5), sample_position(firstTrailingBit(coverage)), partly);
}

// What Vulkan adds to a depth that has these slopes. `factors` has the constant factor, the clamp and the slope factor.
fn depth_bias(depth: f32, slopes: vec2<f32>, factors: vec3<f32>, coarse: bool) -> f32 {
  let power = bitcast<f32>(bitcast<u32>(depth) & 0x7f800000u);
  let bias = factors.x * select(power / 8388608.0, 1.0 / 65535.0, coarse) + factors.z * max(abs(slopes.x), abs(slopes.y));
  return select(bias, select(max(bias, factors.y), min(bias, factors.y), factors.y > 0.0), factors.y != 0.0);
}

// The z of a clip position, with the depth bias of its triangle.
fn biased_depth(position: vec4<f32>, corners: mat3x4<f32>, viewport: vec2<f32>, factors: vec3<f32>, coarse: bool) -> f32 {
  let axes = transpose(corners);
  let area = dot(axes[0], cross(axes[1], axes[3]));
  let rise = vec2(dot(axes[2], cross(axes[1], axes[3])), dot(axes[0], cross(axes[2], axes[3])));
  let slopes = select(2.0 * rise / (area * viewport), vec2(0.0), area == 0.0);
  let depths = saturate(axes[2] / axes[3]);
  let bias = depth_bias(max(depths.x, max(depths.y, depths.z)), slopes, factors, coarse);
  // The bias must not take a position out of the clip volume.
  return clamp(position.z + bias * position.w, min(position.z, 0.0), max(position.z, position.w));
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

// Where each of the six vertices of an expanded point lies within it, from 0 to 1.
fn point_corner(vertex_number: u32) -> vec2<f32> {
  return vec2<f32>((vec2(0x32u, 0x2cu) >> vec2(vertex_number % 6u)) & vec2(1u));
}

// The position in a triangle strip of a corner of its triangles. The provoking vertex comes first.
fn strip_corner(corner: u32) -> u32 {
  let triangle = corner / 3u;
  return triangle + vec3(0u, 1u + triangle % 2u, 2u - triangle % 2u)[corner % 3u];
}

fn fan_corner(corner: u32) -> u32 {
  return vec3(corner / 3u + 1u, corner / 3u + 2u, 0u)[corner % 3u];
}

// Whether a triangle's corners turn clockwise in the framebuffer: positive if they do, with y pointing down.
fn winding(corners: mat3x4<f32>) -> f32 {
  return determinant(mat3x3(corners[0].xyw, corners[1].xyw, corners[2].xyw));
}

// The sample mask that covers a share of the samples.
fn coverage_mask(alpha: f32, samples: f32) -> u32 {
  return (1u << u32(round(saturate(alpha) * samples))) - 1u;
}

// Joins the bytes of five words that start at some bit of the first.
fn realign(low: vec4<u32>, high: u32, first_bit: u32) -> vec4<u32> {
  return (low >> vec4(first_bit)) | ((vec4(low.yzw, high) << vec4(1u)) << vec4(31u - first_bit));
}
