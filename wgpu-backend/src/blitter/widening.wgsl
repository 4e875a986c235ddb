// One channel's bits, from a narrow format to a wide one and back. `largest` is the integer that means 1.

fn rescale(bits: u32, largest: u32, new_largest: u32) -> u32 {
  return (bits * new_largest + largest / 2u) / largest;
}

fn unorm_to_float(bits: u32, largest: u32) -> u32 {
  return bitcast<u32>(select(f32(bits) / f32(largest), 1.0, bits == largest));
}

fn float_to_unorm(bits: u32, largest: u32) -> u32 {
  return u32(round(saturate(bitcast<f32>(bits)) * f32(largest)));
}

// Two integers mean -1. The higher is kept as the next float up, so that both survive a copy.
const ABOVE_MINUS_ONE = 0xbf7fffffu;

fn snorm_to_float(bits: u32, largest: u32) -> u32 {
  if bits <= largest {
    return unorm_to_float(bits, largest);
  }
  let magnitude = 2u * (largest + 1u) - bits;
  return select(unorm_to_float(min(magnitude, largest), largest) | 0x80000000u, ABOVE_MINUS_ONE, magnitude == largest);
}

fn float_to_snorm(bits: u32, largest: u32) -> u32 {
  let value = i32(round(clamp(bitcast<f32>(bits), -1.0, 1.0) * f32(largest)));
  return select(bitcast<u32>(value) & (2u * largest + 1u), largest + 1u, bitcast<f32>(bits) <= -1.0);
}

// Blending can leave a negative half float, which an unsigned one cannot hold.
fn half_to_ufloat(bits: u32, dropped: u32) -> u32 {
  return select((bits & 0x7fffu) >> dropped, 0u, bits >= 0x8000u && bits <= 0xfc00u);
}
