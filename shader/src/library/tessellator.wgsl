// The tessellator computes in fixed point, so that the two sides of a shared edge agree exactly. Its domains are
// triangles, quads and isolines, and its spacings equal, fractional even and fractional odd, each counted from zero.
const whole_edge = 1048576u;

// How an edge is divided.
struct division {
  segments: u32,
  // All segments but the two near the middle are this many times shorter than the edge.
  level: f32,
}

fn divide_edge(spacing: u32, given: f32) -> division {
  let level = clamp(given, select(1.0, 2.0, spacing == 1u), select(64.0, 63.0, spacing == 2u));
  let segments = clamp(u32(ceil(level)), 1u, 64u);
  if spacing == 0u {
    return division(segments, f32(segments));
  }
  return division(segments + (segments + spacing + 1u) % 2u, level);
}

// An inner level of 1 counts as a little more, unless the patch is not divided at all. The short segments that odd
// spacing then has are of no length.
fn divide_inside(spacing: u32, given: f32) -> division {
  let inside = divide_edge(spacing, max(given, 1.000001));
  return division(inside.segments, select(inside.level, 1.0, spacing == 2u && given <= 1.0));
}

// Where a point of a divided edge lies. The second half mirrors the first.
fn edge_point(edge: division, point: u32) -> u32 {
  let mirrored = 2u * point > edge.segments;
  let near = select(point, edge.segments - point, mirrored);
  let middle = 0.5 - 0.5 * f32(edge.segments % 2u) / edge.level;
  let share = select(f32(near) / edge.level, middle, near == edge.segments / 2u);
  let place = select(max(u32(round(share * f32(whole_edge))), 4u * near), 0u, near == 0u || edge.level == 1.0);
  return select(place, whole_edge - place, mirrored);
}

// The outer levels in the order in which the tessellator goes round a patch.
fn levels_by_side(domain: u32, outer: vec4<f32>) -> vec4<f32> {
  return select(outer.yzwx, outer.zxyz, domain == 0u);
}

fn is_undivided(domain: u32, spacing: u32, outer: vec4<f32>, inner: vec2<f32>) -> bool {
  let inside = select(inner, inner.xx, domain == 0u);
  return spacing != 1u && all(levels_by_side(domain, outer) <= vec4(1.0)) && all(inside <= vec2(1.0));
}

// The triangles within a triangular ring whose sides have so many segments, or the points on and within it.
fn within_ring(segments: u32, points: bool) -> u32 {
  return select(3u * segments * segments / 2u, (3u * (segments + 1u) * (segments + 1u) + 3u) / 4u, points);
}

// For each side of a patch, the primitives between it and the inner ring, or the points on it.
fn primitives_by_side(domain: u32, spacing: u32, points: bool, outer: vec4<f32>, inner: vec2<u32>) -> vec4<u32> {
  let levels = levels_by_side(domain, outer);
  let sides = vec4(divide_edge(spacing, levels.x).segments, divide_edge(spacing, levels.y).segments,
    divide_edge(spacing, levels.z).segments, divide_edge(spacing, levels.w).segments);
  if domain == 0u {
    return vec4(sides.xyz + select(inner.x - 2u, 0u, points), 0u);
  }
  return sides + select(inner.xyxy - 2u, vec4(0u), points);
}

fn tessellated_primitives(domain: u32, spacing: u32, points: bool, outer: vec4<f32>, inner: vec2<f32>) -> u32 {
  // By the bits, since WGSL may assume that nothing is NaN.
  let bits = bitcast<vec4<u32>>(select(levels_by_side(domain, outer), outer.xyxy, domain == 2u));
  if any(bits == vec4(0u)) || any(bits > vec4(0x7f800000u)) {
    return 0u;
  }
  if domain == 2u {
    return divide_edge(0u, outer.x).segments * (divide_edge(spacing, outer.y).segments + u32(points));
  }
  if is_undivided(domain, spacing, outer, inner) {
    return domain + select(1u, 3u, points);
  }
  let size = vec2(divide_inside(spacing, inner.x).segments, divide_inside(spacing, inner.y).segments);
  let grid = select(2u * (size.x - 2u) * (size.y - 2u), (size.x - 1u) * (size.y - 1u), points);
  let inside = select(grid, within_ring(size.x - 2u, points), domain == 0u);
  return inside + dot(primitives_by_side(domain, spacing, points, outer, size), vec4(1u));
}

// A corner of one of the triangles that join a line of `outer` segments to the line of `inner` segments within it:
// 1 if it is on the inner line, and its number along that line.
fn stitch(outer: u32, inner: u32, triangle: u32, corner: u32) -> vec2<u32> {
  let total = outer + inner;
  let along = (triangle * outer + total / 2u) / total;
  let has_outer_edge = ((triangle + 1u) * outer + total / 2u) / total > along;
  if corner == 0u || (corner == 1u && has_outer_edge) {
    return vec2(0u, along + corner);
  }
  return vec2(1u, triangle - along + u32(corner == 1u));
}

// The place that is `along` one side of a patch, and `depth` away from it.
fn from_side(domain: u32, side: u32, along: u32, depth: u32) -> vec3<u32> {
  if domain == 0u {
    let place = vec3(whole_edge - along - depth, along, depth);
    return select(select(place, place.zxy, side == 1u), place.yzx, side == 2u);
  }
  let turned = select(vec2(along, depth), vec2(whole_edge - depth, along), side % 2u == 1u);
  return vec3(select(turned, whole_edge - turned, side >= 2u), 0u);
}

// A point on one side of a ring within a triangular patch, whose sides have `segments` segments.
fn ring_point(inside: division, segments: u32, side: u32, point: u32) -> vec3<u32> {
  if segments == 0u {
    return vec3(whole_edge - 2u * (whole_edge / 3u), vec2(whole_edge / 3u));
  }
  let ring = (inside.segments - segments) / 2u;
  let inset = edge_point(inside, ring) / 3u;
  let along = select(edge_point(inside, ring + point) - inset, whole_edge - 4u * inset, point == segments);
  return from_side(0u, side, select(along, 2u * inset, point == 0u), 2u * inset);
}

// The rings within a triangular patch, from the centre outwards.
fn corner_in_rings(inside: division, points: bool, primitive: u32, corner: u32) -> vec3<u32> {
  var segments = max(u32(sqrt(f32(primitive) * select(2.0, 4.0, points) / 3.0)), 2u) - 2u;
  segments += (segments + inside.segments) % 2u;
  segments += select(0u, 2u, within_ring(segments, points) <= primitive);
  segments += select(0u, 2u, within_ring(segments, points) <= primitive);
  var side = primitive + corner;
  var place = vec2(0u);
  if segments >= 2u {
    let number = primitive - within_ring(segments - 2u, points);
    let each_side = select(2u * segments - 2u, segments, points);
    side = number / each_side;
    place = select(stitch(segments, segments - 2u, number % each_side, corner), vec2(0u, number % each_side), points);
  }
  return ring_point(inside, segments - 2u * place.x, side, place.y);
}

// The grid within a quad.
fn corner_in_grid(across: division, down: division, points: bool, primitive: u32, corner: u32) -> vec3<u32> {
  let cell = select(primitive / 2u, primitive, points);
  let columns = max(across.segments - select(2u, 1u, points), 1u);
  let first = vec2(cell % columns, cell / columns) + 1u;
  var step = vec2(u32(corner == 1u), u32(corner == 2u));
  step = select(step, 1u - step, !points && primitive % 2u == 1u);
  // Each cell's diagonal points at the centre, as on GPUs. A quarter turn of its triangles sees to that.
  let falls = (2u * first.x < across.segments) == (2u * first.y < down.segments);
  let point = first + select(step, vec2(1u - step.y, step.x), falls && !points);
  return vec3(edge_point(across, point.x), edge_point(down, point.y), 0u);
}

fn corner_in_patch(
  domain: u32, spacing: u32, points: bool, outer: vec4<f32>, inner: vec2<f32>, primitive: u32, corner: u32,
) -> vec3<u32> {
  if domain == 2u {
    let line = divide_edge(spacing, outer.y);
    let each = line.segments + u32(points);
    return vec3(edge_point(line, primitive % each + corner), edge_point(divide_edge(0u, outer.x), primitive / each), 0u);
  }
  if is_undivided(domain, spacing, outer, inner) {
    return from_side(domain, select(2u * primitive + corner, primitive, points) % 4u, 0u, 0u);
  }
  let across = divide_inside(spacing, inner.x);
  let down = divide_inside(spacing, inner.y);
  let counts = primitives_by_side(domain, spacing, points, outer, vec2(across.segments, down.segments));
  let ends = counts + vec4(0u, counts.x, counts.x + counts.y, counts.x + counts.y + counts.z);
  if primitive >= ends.w {
    if domain == 0u {
      return corner_in_rings(across, points, primitive - ends.w, corner);
    }
    return corner_in_grid(across, down, points, primitive - ends.w, corner);
  }
  let side = dot(vec4<u32>(vec4(primitive) >= ends), vec4(1u));
  let number = primitive - (ends - counts)[side];
  let edge = divide_edge(spacing, levels_by_side(domain, outer)[side]);
  let place = select(stitch(edge.segments, counts[side] - edge.segments, number, corner), vec2(0u, number), points);
  if place.x == 0u {
    return from_side(domain, side, edge_point(edge, place.y), 0u);
  }
  if domain == 0u {
    return ring_point(across, across.segments - 2u, side, place.y);
  }
  let point = select(vec2(place.y + 1u, 1u), vec2(1u, place.y + 1u), side % 2u == 1u);
  let inset = vec2(edge_point(across, point.x), edge_point(down, point.y));
  let turned = select(inset, inset.yx, side % 2u == 1u);
  return from_side(domain, side, turned.x, turned.y);
}

// The coordinates of a corner of one of a patch's primitives. A triangle's corners turn clockwise, with the domain's
// origin in the upper left.
fn tessellated_corner(
  domain: u32, spacing: u32, points: bool, outer: vec4<f32>, inner: vec2<f32>, primitive: u32, corner: u32,
) -> vec3<f32> {
  return vec3<f32>(corner_in_patch(domain, spacing, points, outer, inner, primitive, corner)) / f32(whole_edge);
}
