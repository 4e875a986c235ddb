// Vulkan's texel addressing, for what WebGPU's samplers cannot do.

fn wrap_repeat(index: i32, size: i32) -> i32 {
  return modulo(index, size);
}

fn wrap_mirror(index: i32, size: i32) -> i32 {
  let place = modulo(index, 2 * size);
  return min(place, 2 * size - 1 - place);
}

fn wrap_clamp(index: i32, size: i32) -> i32 {
  return clamp(index, 0, size - 1);
}

fn wrap_border(index: i32, size: i32) -> i32 {
  return clamp(index, -1, size);
}

fn wrap_mirror_once(index: i32, size: i32) -> i32 {
  return min(max(index, -1 - index), size - 1);
}

// The face of a cube that a direction points at.
fn cube_face(direction: vec3<f32>) -> i32 {
  let size = abs(direction);
  let axis = select(select(0, 1, size.y >= size.x), 2, size.z >= max(size.x, size.y));
  return 2 * axis + i32(direction[axis] < 0.0);
}

// The directions of a face's two coordinates, and of its centre.
fn cube_axes(face: i32) -> mat3x3<f32> {
  let side = select(1.0, -1.0, (face & 1) == 1);
  switch face / 2 {
    case 0: { return mat3x3(0.0, 0.0, -side, 0.0, -1.0, 0.0, side, 0.0, 0.0); }
    case 1: { return mat3x3(1.0, 0.0, 0.0, 0.0, 0.0, side, 0.0, side, 0.0); }
    default: { return mat3x3(side, 0.0, 0.0, 0.0, -1.0, 0.0, 0.0, 0.0, side); }
  }
}

// Where a direction meets the cube: the coordinates on the face, and the face.
fn cube_place(direction: vec3<f32>) -> vec3<f32> {
  let face = cube_face(direction);
  let turned = direction * cube_axes(face);
  return vec3(0.5 * turned.xy / turned.z + 0.5, f32(face));
}

// How the coordinates on the face change as the direction does.
fn cube_gradient(direction: vec3<f32>, change: vec3<f32>) -> vec3<f32> {
  let axes = cube_axes(cube_face(direction));
  let turned = direction * axes;
  let moved = change * axes;
  return vec3(0.5 * (moved.xy * turned.z - turned.xy * moved.z) / (turned.z * turned.z), 0.0);
}

// A texel just beyond the edge of a face is on the next face. The third component is the face.
fn cube_texel(texel: vec3<i32>, size: i32) -> vec3<i32> {
  if all(texel.xy >= vec2(0)) & all(texel.xy < vec2(size)) {
    return texel;
  }
  let centre = (2.0 * vec2<f32>(texel.xy) + 1.0) / f32(size) - 1.0;
  let place = cube_place(cube_axes(texel.z) * vec3(clamp(centre, vec2(-1.00001), vec2(1.00001)), 1.0));
  return vec3(clamp(vec2<i32>(place.xy * f32(size)), vec2(0), vec2(size - 1)), i32(place.z));
}

// The level of detail for gradients in texels, before any bias or clamp.
fn level_of_detail(across: vec3<f32>, down: vec3<f32>) -> f32 {
  return 0.5 * log2(max(max(dot(across, across), dot(down, down)), 1e-30));
}

// The level that is read: the nearest, or with linear mipmapping a fraction between two.
fn mip_level(lod: f32, levels: u32, blends: bool) -> f32 {
  let level = clamp(lod, 0.0, f32(levels - 1u));
  return select(ceil(level + 0.5) - 1.0, level, blends);
}

// The way from the first texel of a linear filter to each of the others.
fn filter_step(number: u32) -> vec3<i32> {
  return vec3<i32>((vec3(number) >> vec3(0u, 1u, 2u)) & vec3(1u));
}

fn filter_weight(corner: vec3<f32>, away: vec3<i32>) -> f32 {
  let weight = select(1.0 - fract(corner), fract(corner), away == vec3(1));
  return weight.x * weight.y * weight.z;
}

// `mix` may round to a little beyond its ends.
fn blend_levels(a: vec4<f32>, b: vec4<f32>, level: f32) -> vec4<f32> {
  return clamp(mix(a, b, fract(level)), min(a, b), max(a, b));
}
