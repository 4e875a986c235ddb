// ETC2 and EAC, by the Khronos Data Format Specification. A block is a big-endian number of 64 bits.

const INTENSITIES = array(
  vec2(2, 8), vec2(5, 17), vec2(9, 29), vec2(13, 42), vec2(18, 60), vec2(24, 80), vec2(33, 106), vec2(47, 183),
);
const DISTANCES = array(3, 6, 11, 16, 23, 32, 41, 64);
// The four negative modifiers of each table. The positive ones are smaller by one.
const MODIFIERS = array(
  vec4(3, 6, 9, 15), vec4(3, 7, 10, 13), vec4(2, 5, 8, 13), vec4(2, 4, 6, 13),
  vec4(3, 6, 8, 12), vec4(3, 7, 9, 11), vec4(4, 7, 8, 11), vec4(3, 5, 8, 11),
  vec4(2, 6, 8, 10), vec4(2, 5, 8, 10), vec4(2, 4, 8, 10), vec4(2, 5, 7, 10),
  vec4(3, 4, 7, 10), vec4(1, 2, 3, 10), vec4(4, 6, 8, 9), vec4(3, 5, 7, 9),
);

fn big_endian(words: vec2<u32>) -> vec2<u32> {
  let pairs = ((words & vec2(0x00ff00ffu)) << vec2(8u)) | ((words >> vec2(8u)) & vec2(0x00ff00ffu));
  return (pairs << vec2(16u)) | (pairs >> vec2(16u));
}

fn field(word: u32, first: u32, count: u32) -> i32 {
  return i32(extractBits(word, first, count));
}

fn fields(word: u32, firsts: vec3<u32>, count: u32) -> vec3<i32> {
  return vec3(field(word, firsts.x, count), field(word, firsts.y, count), field(word, firsts.z, count));
}

// Channels of so many bits, as channels of eight.
fn extend(color: vec3<i32>, bits: vec3<u32>) -> vec3<i32> {
  return (color << (8u - bits)) | (color >> (2u * bits - 8u));
}

fn t_mode(high: u32, index: i32) -> vec3<i32> {
  if index == 0 {
    return 17 * vec3(field(high, 27u, 2u) * 4 + field(high, 24u, 2u), field(high, 20u, 4u), field(high, 16u, 4u));
  }
  let spread = DISTANCES[field(high, 2u, 2u) * 2 + field(high, 0u, 1u)];
  return 17 * fields(high, vec3(12u, 8u, 4u), 4u) + (2 - index) * spread;
}

fn h_mode(high: u32, index: i32) -> vec3<i32> {
  let green = field(high, 24u, 3u) * 2 + field(high, 20u, 1u);
  let first = vec3(field(high, 27u, 4u), green, field(high, 19u, 1u) * 8 + field(high, 15u, 3u));
  let second = fields(high, vec3(11u, 7u, 3u), 4u);
  let ordered = i32(dot(first - second, vec3(256, 16, 1)) >= 0);
  let spread = DISTANCES[field(high, 2u, 1u) * 4 + field(high, 0u, 1u) * 2 + ordered];
  return 17 * select(first, second, index >= 2) + select(spread, -spread, (index & 1) == 1);
}

fn planar_mode(high: u32, low: u32, at: vec2<i32>) -> vec3<i32> {
  let bits = vec3(6u, 7u, 6u);
  let green = field(high, 24u, 1u) * 64 + field(high, 17u, 6u);
  let blue = field(high, 16u, 1u) * 32 + field(high, 11u, 2u) * 8 + field(high, 7u, 3u);
  let origin = extend(vec3(field(high, 25u, 6u), green, blue), bits);
  let red = field(high, 2u, 5u) * 2 + field(high, 0u, 1u);
  let right = extend(vec3(red, field(low, 25u, 7u), field(low, 19u, 6u)), bits);
  let below = extend(vec3(field(low, 13u, 6u), field(low, 6u, 7u), field(low, 0u, 6u)), bits);
  return (at.x * (right - origin) + at.y * (below - origin) + 4 * origin + 2) >> vec3(2u);
}

// With `punch_through`, the bit that would choose the differential mode says that the block is opaque.
fn etc2(words: vec2<u32>, at: vec2<u32>, punch_through: bool) -> vec4<f32> {
  let high = big_endian(words).x;
  let low = big_endian(words).y;
  let index = field(low, at.x * 4u + at.y + 16u, 1u) * 2 + field(low, at.x * 4u + at.y, 1u);
  let differential = punch_through || (high & 2u) != 0u;
  var opaque = !punch_through || (high & 2u) != 0u;

  let base = fields(high, vec3(27u, 19u, 11u), 5u);
  let moved = base + (fields(high, vec3(24u, 16u, 8u), 3u) ^ vec3(4)) - 4;
  let overflows = vec3(differential) & (moved != clamp(moved, vec3(0), vec3(31)));
  var color: vec3<i32>;
  if overflows.r {
    color = t_mode(high, index);
  } else if overflows.g {
    color = h_mode(high, index);
  } else if overflows.b {
    color = planar_mode(high, low, vec2<i32>(at));
    opaque = true;
  } else {
    let second = select(at.x, at.y, (high & 1u) != 0u) >= 2u;
    let individual = 17 * fields(high, vec3(28u, 20u, 12u) - select(0u, 4u, second), 4u);
    let intensities = INTENSITIES[field(high, select(5u, 2u, second), 3u)] * vec2(i32(opaque), 1);
    color = select(individual, extend(select(base, moved, second), vec3(5u)), differential);
    color += intensities[index & 1] * select(1, -1, index >= 2);
  }
  return select(vec4(saturate(vec3<f32>(color) / 255.0), 1.0), vec4(0.0), !opaque && index == 2);
}

// The block's base and multiplier, and the texel's modifier.
fn eac_terms(words: vec2<u32>, at: vec2<u32>) -> vec3<i32> {
  let high = big_endian(words).x;
  let low = big_endian(words).y;
  // Each two columns have 24 bits of indices.
  let indices = select(low, (high << 8u) | (low >> 24u), at.x < 2u);
  let index = field(indices, 21u - 3u * (at.x % 2u * 4u + at.y), 3u);
  let modifier = MODIFIERS[field(high, 16u, 4u)][index & 3];
  return vec3(field(high, 24u, 8u), field(high, 20u, 4u), select(-modifier, modifier - 1, index >= 4));
}

fn eac_alpha(words: vec2<u32>, at: vec2<u32>) -> f32 {
  let terms = eac_terms(words, at);
  return saturate(f32(terms.x + terms.y * terms.z) / 255.0);
}

fn eac_unorm(words: vec2<u32>, at: vec2<u32>) -> f32 {
  let terms = eac_terms(words, at);
  return saturate(f32(terms.x * 8 + 4 + max(terms.y * 8, 1) * terms.z) / 2047.0);
}

fn eac_snorm(words: vec2<u32>, at: vec2<u32>) -> f32 {
  let terms = eac_terms(words, at);
  let base = max((terms.x ^ 128) - 128, -127);
  return clamp(f32(base * 8 + max(terms.y * 8, 1) * terms.z) / 1023.0, -1.0, 1.0);
}
