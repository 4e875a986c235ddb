// A call is never a constant expression, in which WGSL would refuse NaN and infinity.
fn float_from_bits(bits: u32) -> f32 {
  return bitcast<f32>(bits);
}

// WGSL may assume that floats are finite, so these look at the bits.
fn is_nan(x: f32) -> bool {
  return (bitcast<u32>(x) & 0x7fffffffu) > 0x7f800000u;
}

fn is_infinite(x: f32) -> bool {
  return (bitcast<u32>(x) & 0x7fffffffu) == 0x7f800000u;
}

fn number_min(a: f32, b: f32) -> f32 {
  return select(select(min(a, b), a, is_nan(b)), b, is_nan(a));
}

fn number_max(a: f32, b: f32) -> f32 {
  return select(select(max(a, b), a, is_nan(b)), b, is_nan(a));
}

// `pack2x16float` alone is undefined outside the finite range.
fn half_bits(x: f32) -> u32 {
  let bits = bitcast<u32>(x);
  let payload = (bits >> 13u) & 0x3ffu;
  let nan = select(payload, 0x200u, payload == 0u);
  let special = ((bits >> 16u) & 0x8000u) | 0x7c00u | select(0u, nan, is_nan(x));
  return select(pack2x16float(vec2(x, 0.0)), special, (bits & 0x7fffffffu) >= 0x477ff000u);
}

fn pack_halves(pair: vec2<f32>) -> u32 {
  return half_bits(pair.x) | (half_bits(pair.y) << 16u);
}

fn round_to_half(x: f32) -> f32 {
  return unpack2x16float(half_bits(x)).x;
}

fn quantize_to_half(x: f32) -> f32 {
  let bits = half_bits(x);
  return unpack2x16float(select(bits, bits & 0x8000u, (bits & 0x7c00u) == 0u)).x;
}

// The remainder with the sign of the divisor.
fn modulo(a: i32, b: i32) -> i32 {
  let remainder = a % b;
  return select(remainder, remainder + b, (remainder != 0) & ((remainder ^ b) < 0));
}

fn add_saturating(a: i32, b: i32) -> i32 {
  let sum = a + b;
  return select(sum, (a >> 31u) ^ 0x7fffffff, ((a ^ sum) & (b ^ sum)) < 0);
}

fn multiply_high(a: u32, b: u32) -> u32 {
  let x = vec2(a & 0xffffu, a >> 16u);
  let y = vec2(b & 0xffffu, b >> 16u);
  let first = x.y * y.x + ((x.x * y.x) >> 16u);
  let second = x.x * y.y + (first & 0xffffu);
  return x.y * y.y + (first >> 16u) + (second >> 16u);
}

fn multiply_high_signed(a: i32, b: i32) -> i32 {
  return i32(multiply_high(u32(a), u32(b))) - ((a >> 31u) & b) - ((b >> 31u) & a);
}

fn inverse2(m: mat2x2<f32>) -> mat2x2<f32> {
  return mat2x2(m[1].y, -m[0].y, -m[1].x, m[0].x) * (1.0 / determinant(m));
}

fn inverse3(m: mat3x3<f32>) -> mat3x3<f32> {
  let rows = mat3x3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
  return transpose(rows) * (1.0 / dot(m[0], rows[0]));
}

// The vector that is at right angles to three others, as the cross product is to two.
fn cross4(a: vec4<f32>, b: vec4<f32>, c: vec4<f32>) -> vec4<f32> {
  let bc = cross(b.xyz, c.xyz);
  return vec4(a.w * bc + b.w * cross(c.xyz, a.xyz) + c.w * cross(a.xyz, b.xyz), -dot(a.xyz, bc));
}

fn inverse4(m: mat4x4<f32>) -> mat4x4<f32> {
  let rows = mat4x4(cross4(m[1], m[2], m[3]), cross4(m[0], m[3], m[2]), cross4(m[0], m[1], m[3]), cross4(m[0], m[2], m[1]));
  return transpose(rows) * (1.0 / dot(m[0], rows[0]));
}
