// 64-bit integers, each a vector with the low word first.

fn wide_add(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  let sum = a + b;
  return vec2(sum.x, sum.y + u32(sum.x < a.x));
}

fn wide_subtract(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  return a - b - vec2(0u, u32(a.x < b.x));
}

fn wide_negate(a: vec2<u32>) -> vec2<u32> {
  return wide_subtract(vec2(0u), a);
}

fn wide_multiply(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  return vec2(a.x * b.x, multiply_high(a.x, b.x) + a.x * b.y + a.y * b.x);
}

fn wide_from_signed(a: i32) -> vec2<u32> {
  return vec2(u32(a), u32(a >> 31u));
}

fn wide_is_negative(a: vec2<u32>) -> bool {
  return i32(a.y) < 0;
}

fn wide_abs(a: vec2<u32>) -> vec2<u32> {
  return select(a, wide_negate(a), wide_is_negative(a));
}

fn wide_sign(a: vec2<u32>) -> vec2<u32> {
  return select(vec2(u32(any(a != vec2(0u))), 0u), vec2(~0u), wide_is_negative(a));
}

fn wide_less(a: vec2<u32>, b: vec2<u32>) -> bool {
  return select((a.y < b.y), (a.x < b.x), a.y == b.y);
}

fn wide_less_signed(a: vec2<u32>, b: vec2<u32>) -> bool {
  return wide_less(a, b) != wide_is_negative(a ^ b);
}

fn wide_min(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  return select(b, a, wide_less(a, b));
}

fn wide_max(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  return select(a, b, wide_less(a, b));
}

fn wide_min_signed(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  return select(b, a, wide_less_signed(a, b));
}

fn wide_max_signed(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  return select(a, b, wide_less_signed(a, b));
}

fn wide_add_saturating(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  let sum = wide_add(a, b);
  let limit = select(vec2(~0u, 0x7fffffffu), vec2(0u, 0x80000000u), wide_is_negative(a));
  return select(sum, limit, wide_is_negative((a ^ sum) & (b ^ sum)));
}

// WGSL shifts by the count modulo 32. The bits that change words move in two steps, for a count of zero.
fn wide_shift_left(a: vec2<u32>, count: u32) -> vec2<u32> {
  // WGSL takes a count modulo 32, but naga's SPIR-V leaves that undefined.
  let bits = count & 31u;
  let low = a.x << bits;
  return select(vec2(low, (a.y << bits) | ((a.x >> 1u) >> (31u - bits))), vec2(0u, low), (count & 32u) != 0u);
}

fn wide_shift_right(a: vec2<u32>, count: u32) -> vec2<u32> {
  let bits = count & 31u;
  let high = a.y >> bits;
  return select(vec2((a.x >> bits) | ((a.y << 1u) << (31u - bits)), high), vec2(high, 0u), (count & 32u) != 0u);
}

fn wide_shift_right_signed(a: vec2<u32>, count: u32) -> vec2<u32> {
  let fill = vec2(u32(i32(a.y) >> 31u));
  return wide_shift_right(a ^ fill, count) ^ fill;
}

fn wide_leading_zeros(a: vec2<u32>) -> i32 {
  let zeros = vec2<i32>(countLeadingZeros(a));
  return select(zeros.y, 32 + zeros.x, a.y == 0u);
}

// The quotient, then the remainder.
fn wide_divide(a: vec2<u32>, b: vec2<u32>) -> vec4<u32> {
  if (a.y | b.y) == 0u {
    return vec4(a.x / b.x, 0u, a.x % b.x, 0u);
  }
  var quotient = vec2(0u);
  var remainder = a;
  let span = wide_leading_zeros(b) - wide_leading_zeros(a);
  var divisor = wide_shift_left(b, u32(span));
  for (var bit = span; bit >= 0; bit--) {
    let fits = !wide_less(remainder, divisor);
    remainder = select(remainder, wide_subtract(remainder, divisor), fits);
    quotient = wide_add(quotient, quotient) | vec2(u32(fits), 0u);
    divisor = wide_shift_right(divisor, 1u);
  }
  return vec4(quotient, remainder);
}

fn wide_divide_signed(a: vec2<u32>, b: vec2<u32>) -> vec4<u32> {
  let both = wide_divide(wide_abs(a), wide_abs(b));
  let quotient = select(both.xy, wide_negate(both.xy), wide_is_negative(a ^ b));
  return vec4(quotient, select(both.zw, wide_negate(both.zw), wide_is_negative(a)));
}

fn wide_modulo(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  let remainder = wide_divide_signed(a, b).zw;
  return select(remainder, wide_add(remainder, b), any(remainder != vec2(0u)) & wide_is_negative(remainder ^ b));
}

// Rounds once: what is shifted out survives as the lowest bit.
fn wide_to_float(a: vec2<u32>) -> f32 {
  let excess = 32u - countLeadingZeros(a.y);
  let kept = wide_shift_right(a, excess);
  return ldexp(f32(kept.x | u32(any(wide_shift_left(kept, excess) != a))), i32(excess));
}

fn wide_to_float_signed(a: vec2<u32>) -> f32 {
  return wide_to_float(wide_abs(a)) * select(1.0, -1.0, wide_is_negative(a));
}

fn wide_from_float(x: f32) -> vec2<u32> {
  let high = floor(ldexp(x, -32));
  return vec2(u32(x - ldexp(high, 32)), u32(high));
}

fn wide_from_float_signed(x: f32) -> vec2<u32> {
  let magnitude = wide_from_float(abs(x));
  return select(magnitude, wide_negate(magnitude), x < 0.0);
}

// The upper 64 bits of a product.
fn wide_multiply_high(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  let first = wide_add(wide_multiply(vec2(a.y, 0u), vec2(b.x, 0u)), vec2(multiply_high(a.x, b.x), 0u));
  let second = wide_add(wide_multiply(vec2(a.x, 0u), vec2(b.y, 0u)), vec2(first.x, 0u));
  let carried = wide_add(vec2(first.y, 0u), vec2(second.y, 0u));
  return wide_add(wide_multiply(vec2(a.y, 0u), vec2(b.y, 0u)), carried);
}

fn wide_multiply_high_signed(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  let excess = wide_add(select(vec2(0u), b, wide_is_negative(a)), select(vec2(0u), a, wide_is_negative(b)));
  return wide_subtract(wide_multiply_high(a, b), excess);
}
