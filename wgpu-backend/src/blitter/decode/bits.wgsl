// Fewer than 32 bits of a block of 128, counted from the lowest.
fn bits_at(block: vec4<u32>, first: u32, count: u32) -> u32 {
  let word = first / 32u;
  let above = (block[(word + 1u) % 4u] << 1u) << (31u - first % 32u);
  return ((block[word % 4u] >> (first % 32u)) | above) & ((1u << count) - 1u);
}
