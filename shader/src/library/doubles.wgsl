// 64-bit floats, each a vector of its bits with the low word first. Results round to the nearest even number, and
// subnormal numbers are kept.

fn double_negate(a: vec2<u32>) -> vec2<u32> {
  return a ^ vec2(0u, 0x80000000u);
}

fn double_abs(a: vec2<u32>) -> vec2<u32> {
  return a & vec2(~0u, 0x7fffffffu);
}

fn double_is_zero(a: vec2<u32>) -> bool {
  return (a.x | (a.y << 1u)) == 0u;
}

fn double_is_finite(a: vec2<u32>) -> bool {
  return (a.y & 0x7ff00000u) != 0x7ff00000u;
}

fn double_is_infinite(a: vec2<u32>) -> bool {
  return all(double_abs(a) == vec2(0u, 0x7ff00000u));
}

fn double_is_nan(a: vec2<u32>) -> bool {
  return wide_less(vec2(0u, 0x7ff00000u), double_abs(a));
}

// NaN, or else an infinity with the top bit of `high` as its sign.
fn double_special(nan: bool, high: u32) -> vec2<u32> {
  return vec2(0u, select((high & 0x80000000u) | 0x7ff00000u, 0x7ff80000u, nan));
}

fn double_equal(a: vec2<u32>, b: vec2<u32>) -> bool {
  return (all(a == b) & !double_is_nan(a)) | double_is_zero(a | b);
}

fn double_less(a: vec2<u32>, b: vec2<u32>) -> bool {
  let x = select(a, wide_negate(double_abs(a)), wide_is_negative(a));
  let y = select(b, wide_negate(double_abs(b)), wide_is_negative(b));
  return wide_less_signed(x, y) & !double_is_nan(a) & !double_is_nan(b);
}

fn double_min(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  return select(a, b, double_less(b, a) | double_is_nan(a));
}

fn double_max(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  return select(a, b, double_less(a, b) | double_is_nan(a));
}

fn double_sign(a: vec2<u32>) -> vec2<u32> {
  return vec2(0u, select((a.y & 0x80000000u) | 0x3ff00000u, 0u, double_is_zero(a)));
}

// What is shifted out survives as the lowest bit, which is all that rounding needs of it.
fn shift_right_sticky(a: vec2<u32>, count: i32) -> vec2<u32> {
  let bits = u32(min(count, 63));
  let kept = wide_shift_right(a, bits);
  return kept | vec2(u32(any(wide_shift_left(kept, bits) != a)), 0u);
}

// A significand `m` whose top bit is number 62, in two words, and an exponent `e`: the magnitude is m × 2^(e − 62).
fn double_unpack(a: vec2<u32>) -> vec3<u32> {
  let field = (a.y >> 20u) & 0x7ffu;
  let significand = vec2(a.x, (a.y & 0xfffffu) | (u32(field != 0u) << 20u));
  let shift = u32(wide_leading_zeros(significand) - 1);
  return vec3(wide_shift_left(significand, shift), max(field, 1u) - 1013u - shift);
}

// Rounds significand × 2^(exponent − 62), whatever its top bit. The top bit of `high` is the sign.
fn double_pack(high: u32, significand: vec2<u32>, exponent: i32) -> vec2<u32> {
  let shift = wide_leading_zeros(significand) - 1;
  let field = exponent - shift + 1023;
  let normal = wide_shift_left(significand, u32(max(shift, 0)));
  let bits = shift_right_sticky(normal, max(-shift, 0) + max(1 - field, 0));
  let nearest = wide_shift_right(wide_add(bits, vec2(0x200u, 0u)), 10u);
  // A carry out of the significand goes into the exponent, up to infinity.
  let even = vec2(nearest.x & ~u32((bits.x & 0x3ffu) == 0x200u), nearest.y + (u32(max(field - 1, 0)) << 20u));
  let magnitude = select(select(even, vec2(0u, 0x7ff00000u), field > 2046), vec2(0u), shift == 63);
  return magnitude | vec2(0u, high & 0x80000000u);
}

fn double_add(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  let swap = wide_less(double_abs(a), double_abs(b));
  let larger = select(a, b, swap);
  let x = double_unpack(larger);
  let y = double_unpack(select(b, a, swap));
  let opposite = wide_is_negative(a ^ b);
  let aligned = shift_right_sticky(y.xy, i32(x.z - y.z));
  let sum = wide_add(x.xy, select(aligned, wide_negate(aligned), opposite));
  let cancels = all(a == double_negate(b));
  let special = double_special(double_is_nan(larger) | cancels, larger.y);
  return select(special, double_pack(select(larger.y, 0u, cancels), sum, i32(x.z)), double_is_finite(larger));
}

fn double_multiply(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  let x = double_unpack(a);
  let y = double_unpack(b);
  let product = wide_multiply_high(x.xy, y.xy) | vec2(u32(any(wide_multiply(x.xy, y.xy) != vec2(0u))), 0u);
  let nan = double_is_nan(a) | double_is_nan(b) | double_is_zero(a) | double_is_zero(b);
  let finite = double_is_finite(a) & double_is_finite(b);
  return select(double_special(nan, a.y ^ b.y), double_pack(a.y ^ b.y, product, i32(x.z + y.z) + 2), finite);
}

fn double_divide(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
  if !double_is_finite(a) | double_is_nan(b) | double_is_zero(b) {
    return double_special(double_is_nan(a) | !double_is_finite(b) | double_is_zero(a), a.y ^ b.y);
  }
  let x = double_unpack(select(vec2(0u), a, double_is_finite(b)));
  let y = double_unpack(b);
  var remainder = x.xy;
  var quotient = vec2(0u);
  for (var bit = 0; bit < 57; bit++) {
    let fits = !wide_less(remainder, y.xy);
    remainder = select(remainder, wide_subtract(remainder, y.xy), fits);
    remainder = wide_add(remainder, remainder);
    quotient = wide_add(quotient, quotient) | vec2(u32(fits), 0u);
  }
  let sticky = vec2(u32(any(remainder != vec2(0u))), 0u);
  return double_pack(a.y ^ b.y, quotient | sticky, i32(x.z - y.z) + 6);
}

fn double_sqrt(a: vec2<u32>) -> vec2<u32> {
  if !double_is_finite(a) | wide_is_negative(a) {
    return select(double_special(true, 0u), a, double_is_zero(a) | !wide_is_negative(a));
  }
  let x = double_unpack(a);
  var digits = wide_shift_left(x.xy, x.z & 1u);
  var remainder = vec2(0u);
  var root = vec2(0u);
  for (var bit = 0; bit < 56; bit++) {
    remainder = wide_shift_left(remainder, 2u) | vec2(digits.y >> 30u, 0u);
    digits = wide_shift_left(digits, 2u);
    let trial = wide_shift_left(root, 2u) | vec2(1u, 0u);
    let fits = !wide_less(remainder, trial);
    remainder = select(remainder, wide_subtract(remainder, trial), fits);
    root = wide_add(root, root) | vec2(u32(fits), 0u);
  }
  return double_pack(0u, root | vec2(u32(any(remainder != vec2(0u))), 0u), (i32(x.z) >> 1u) + 7);
}

fn double_trunc(a: vec2<u32>) -> vec2<u32> {
  let exponent = i32((a.y >> 20u) & 0x7ffu) - 1023;
  return a & wide_shift_left(vec2(~0u), u32(select(max(52 - exponent, 0), 63, exponent < 0)));
}

fn double_floor(a: vec2<u32>) -> vec2<u32> {
  let whole = double_trunc(a);
  return select(whole, double_add(whole, vec2(0u, 0xbff00000u)), wide_is_negative(a) & any(whole != a));
}

// From 2^52 on, numbers have no fraction.
fn double_round(a: vec2<u32>) -> vec2<u32> {
  let limit = vec2(0u, 0x43300000u);
  let whole = double_add(double_add(double_abs(a), limit), double_negate(limit));
  return select(a, whole | vec2(0u, a.y & 0x80000000u), wide_less(double_abs(a), limit));
}

fn double_ldexp(a: vec2<u32>, exponent: i32) -> vec2<u32> {
  let x = double_unpack(a);
  return select(a, double_pack(a.y, x.xy, i32(x.z) + clamp(exponent, -4096, 4096)), double_is_finite(a));
}

fn double_fraction(a: vec2<u32>) -> vec2<u32> {
  return double_pack(a.y, double_unpack(a).xy, -1);
}

fn double_exponent(a: vec2<u32>) -> i32 {
  return select(i32(double_unpack(a).z) + 1, 0, double_is_zero(a));
}

fn double_from_float(x: f32) -> vec2<u32> {
  let bits = bitcast<u32>(x);
  let field = (bits >> 23u) & 0xffu;
  let significand = vec2((bits & 0x7fffffu) | (u32(field != 0u) << 23u), 0u);
  return select(double_pack(bits, significand, i32(max(field, 1u)) - 88), double_special(is_nan(x), bits), field == 0xffu);
}

fn double_to_float(a: vec2<u32>) -> f32 {
  let x = double_unpack(a);
  let field = i32(x.z) + 127;
  let bits = shift_right_sticky(x.xy, 32 + max(1 - field, 0)).x;
  let even = (((bits + 0x40u) >> 7u) & ~u32((bits & 0x7fu) == 0x40u)) + (u32(max(field - 1, 0)) << 23u);
  let magnitude = select(even, select(0x7f800000u, 0x7fc00000u, double_is_nan(a)), field > 254);
  return bitcast<f32>(magnitude | (a.y & 0x80000000u));
}

fn double_from_wide(a: vec2<u32>) -> vec2<u32> {
  return double_pack(0u, a, 62);
}

fn double_from_wide_signed(a: vec2<u32>) -> vec2<u32> {
  return double_pack(a.y, wide_abs(a), 62);
}

fn double_to_wide(a: vec2<u32>) -> vec2<u32> {
  let x = double_unpack(a);
  let magnitude = select(wide_shift_right(wide_add(x.xy, x.xy), 63u - x.z), vec2(0u), i32(x.z) < 0);
  return select(magnitude, wide_negate(magnitude), wide_is_negative(a));
}
