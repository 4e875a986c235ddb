// BC1 to BC5, by the Khronos Data Format Specification.

fn rgb565(bits: u32) -> vec3<f32> {
  let largest = vec3(31u, 63u, 31u);
  return vec3<f32>((vec3(bits) >> vec3(11u, 5u, 0u)) & largest) / vec3<f32>(largest);
}

// With `punch_through`, endpoints in rising order mean three colours and transparent black.
fn bc1(words: vec2<u32>, at: vec2<u32>, punch_through: bool) -> vec4<f32> {
  let index = extractBits(words.y, at.y * 8u + at.x * 2u, 2u);
  let three = punch_through && (words.x & 0xffffu) <= (words.x >> 16u);
  let weight = select(vec4(0.0, 1.0, 1.0 / 3.0, 2.0 / 3.0), vec4(0.0, 1.0, 0.5, 0.0), three)[index];
  return select(vec4(mix(rgb565(words.x), rgb565(words.x >> 16u), weight), 1.0), vec4(0.0), three && index == 3u);
}

fn bc2_alpha(words: vec2<u32>, at: vec2<u32>) -> f32 {
  return f32(bits_at(words.xyxy, at.y * 16u + at.x * 4u, 4u)) / 15.0;
}

fn bc4(words: vec2<u32>, at: vec2<u32>, is_signed: bool) -> f32 {
  let ends = select(unpack4x8unorm(words.x), unpack4x8snorm(words.x), is_signed).xy;
  let order = ((vec2(words.x) >> vec2(0u, 8u)) & vec2(255u)) ^ vec2(select(0u, 128u, is_signed));
  let index = bits_at(words.xyxy, 16u + at.y * 12u + at.x * 3u, 3u);
  if index < 2u {
    return ends[index];
  }
  if order.x <= order.y && index >= 6u {
    return select(-f32(is_signed), 1.0, index == 7u);
  }
  return mix(ends.x, ends.y, f32(index - 1u) / select(5.0, 7.0, order.x > order.y));
}
