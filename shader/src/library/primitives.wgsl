// The position in a triangle strip of a corner of its triangles. The provoking vertex comes first, or last.
fn strip_corner(corner: u32, provoking_last: bool) -> u32 {
  let triangle = corner / 3u;
  let odd = triangle % 2u;
  return triangle + select(vec3(0u, 1u + odd, 2u - odd), vec3(odd, 1u - odd, 2u), provoking_last)[corner % 3u];
}

fn fan_corner(corner: u32, provoking_last: bool) -> u32 {
  let places = vec3(corner / 3u + 1u, corner / 3u + 2u, 0u);
  return select(places, places.zxy, provoking_last)[corner % 3u];
}

// The position in its run of vertices of a primitive's corner. `place` is twice the primitive's number in the run,
// plus one for the last. With fewer `corners` than a topology with adjacency has, the adjacent vertices are left out.
fn corner_position(topology: u32, corners: u32, provoking_last: u32, place: u32, given: u32) -> u32 {
  let primitive = place / 2u;
  let odd = primitive % 2u;
  let along_line = given + u32(corners == 2u);
  let round_triangle = given * (1u + u32(corners == 3u));
  switch topology {
    case 2u: { return primitive + given; }
    case 4u: { return strip_corner(3u * primitive + given, provoking_last != 0u); }
    case 5u: { return fan_corner(3u * primitive + given, provoking_last != 0u); }
    case 6u: { return 4u * primitive + along_line; }
    case 7u: { return primitive + along_line; }
    case 8u: { return 6u * primitive + round_triangle; }
    case 9u: {
      let first = 2u * primitive;
      let before = select(first - 2u, 1u, primitive == 0u);
      let after = first + 6u - place % 2u;
      let adjacent = select(vec3(before, after, first + 3u), vec3(first + 3u, after, before), odd == 1u);
      let corner = (round_triangle + 4u * odd * provoking_last) % 6u;
      return select(2u * strip_corner(3u * primitive + corner / 2u, false), adjacent[corner / 2u], corner % 2u == 1u);
    }
    default: { return corners * primitive + given; }
  }
}

// Where each of the six vertices of an expanded point or line lies within it, from 0 to 1.
fn quad_corner(vertex_number: u32) -> vec2<f32> {
  return vec2<f32>((vec2(0x32u, 0x2cu) >> vec2(vertex_number % 6u)) & vec2(1u));
}

// Whether a triangle's corners turn clockwise in the framebuffer: positive if they do, with y pointing down.
fn winding(corners: mat3x4<f32>) -> f32 {
  return determinant(mat3x3(corners[0].xyw, corners[1].xyw, corners[2].xyw));
}

// What Vulkan adds to a depth. `factors` has the constant factor, the clamp and the slope factor.
fn depth_bias(depth: f32, slopes: vec2<f32>, factors: vec3<f32>, coarse: bool) -> f32 {
  let power = bitcast<f32>(bitcast<u32>(depth) & 0x7f800000u);
  let unit = select(power / 8388608.0, 1.0 / 65535.0, coarse);
  let bias = factors.x * unit + factors.z * max(abs(slopes.x), abs(slopes.y));
  return select(bias, select(max(bias, factors.y), min(bias, factors.y), factors.y > 0.0), factors.y != 0.0);
}

// The z of a clip position, with the depth bias of its triangle. `range` is the viewport's.
fn biased_corner(
  position: vec4<f32>, corners: mat3x4<f32>, viewport: vec2<f32>, range: vec2<f32>, factors: vec3<f32>, coarse: bool,
) -> f32 {
  let axes = transpose(corners);
  let scale = range.y - range.x;
  let area = dot(axes[0], cross(axes[1], axes[3]));
  let rise = scale * vec2(dot(axes[2], cross(axes[1], axes[3])), dot(axes[0], cross(axes[2], axes[3])));
  let slopes = select(2.0 * rise / (area * viewport), vec2(0.0), area == 0.0);
  let depths = range.x + scale * saturate(axes[2] / axes[3]);
  let bias = depth_bias(max(depths.x, max(depths.y, depths.z)), slopes, factors, coarse);
  let moved = position.z + select(bias / scale, 0.0, scale == 0.0) * position.w;
  // The bias must not take a position out of the clip volume.
  return clamp(moved, min(position.z, 0.0), max(position.z, position.w));
}

// How much of a line to cut off at one end, so that it is in front of the eye. Its two triangles would cross otherwise.
fn line_cut(own: vec4<f32>, other: vec4<f32>) -> f32 {
  return select(0.0, (1e-5 * other.w - own.w) / (other.w - own.w), own.w <= 0.0 && other.w > 0.0);
}

// From a line's start to its end, in pixels, times the clip w of both.
fn line_span(start: vec4<f32>, end: vec4<f32>, viewport: vec2<f32>) -> vec2<f32> {
  return (end.xy * start.w - start.xy * end.w) * 0.5 * viewport;
}

// A skewed line is measured along its major axis, and is as wide as it is along the other.
fn line_length(span: vec2<f32>, skewed: bool) -> f32 {
  return select(length(span), max(abs(span.x), abs(span.y)), skewed);
}

// The clip position of a corner of a line's two triangles. They reach so many pixels to each side, before the start
// and past the end.
fn line_corner(
  start: vec4<f32>, end: vec4<f32>, viewport: vec2<f32>, corner: vec2<f32>, reach: vec3<f32>, skewed: bool,
) -> vec4<f32> {
  let span = line_span(start, end, viewport);
  if all(start == end) || all(span == vec2(0.0)) {
    return vec4(2.0, 2.0, 2.0, 1.0);
  }
  let along = span / line_length(span, skewed);
  let minor_axis = select(vec2(1.0, 0.0), vec2(0.0, 1.0), abs(span.x) >= abs(span.y));
  let across = select(vec2(-along.y, along.x), minor_axis, skewed);
  let own = select(start, end, corner.x > 0.0);
  let shift = across * (2.0 * corner.y - 1.0) * reach.x + along * select(-reach.y, reach.z, corner.x > 0.0);
  return own + vec4(2.0 * shift / viewport * own.w, 0.0, 0.0);
}

// For the same corner: how far it is from the line's axis, past its start and short of its end. All are times
// clip w, so that they are linear in the framebuffer once that is divided out again.
fn line_coord(
  start: vec4<f32>, end: vec4<f32>, viewport: vec2<f32>, corner: vec2<f32>, reach: vec3<f32>, skewed: bool,
) -> vec3<f32> {
  let w = vec2(start.w, end.w);
  let own = select(w.x, w.y, corner.x > 0.0);
  let lengths = line_length(line_span(start, end, viewport), skewed) / w;
  let at_start = vec2(-reach.y * own, lengths.y + reach.y * own);
  let at_end = vec2(lengths.x + reach.z * own, -reach.z * own);
  let ends = select(at_start, at_end, corner.x > 0.0);
  return vec3((2.0 * corner.y - 1.0) * reach.x * own, ends);
}

fn smooth_coverage(place: vec3<f32>, half_width: f32) -> f32 {
  let sides = saturate(vec4(half_width + place.x, half_width - place.x, place.yz) + 0.5);
  return saturate(sides.x + sides.y - 1.0) * saturate(sides.z + sides.w - 1.0);
}

// A pixel whose centre is on the line's side must go to one side only, however its place was rounded.
fn bresenham_coverage(place: vec3<f32>, half_width: f32, shift: f32) -> f32 {
  return f32(abs(place.x + 1.0 / 256.0) < half_width && place.y > -shift && place.z > shift);
}

// The samples at which none of four values is negative, from the values at the centre and their derivatives.
fn unclipped_samples(values: vec4<f32>, right: vec4<f32>, down: vec4<f32>) -> u32 {
  var mask = 0u;
  for (var index = 0u; index < 4u; index++) {
    let offset = sample_position(index) - 0.5;
    mask |= u32(all(values + right * offset.x + down * offset.y >= vec4(0.0))) << index;
  }
  return mask;
}
