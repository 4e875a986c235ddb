// BC6H and BC7, by the Khronos Data Format Specification.

// For each pattern of two subsets: the second one's anchor texel, above a bit for each texel's subset.
const TWO_SUBSETS = array<u32, 64>(
  0xfcccc, 0xf8888, 0xfeeee, 0xfecc8, 0xfc880, 0xffeec, 0xffec8, 0xfec80,
  0xfc800, 0xfffec, 0xffe80, 0xfe800, 0xfffe8, 0xfff00, 0xffff0, 0xff000,
  0xff710, 0x2008e, 0x87100, 0x208ce, 0x2008c, 0x87310, 0x83100, 0xf8cce,
  0x2088c, 0x83110, 0x26666, 0x2366c, 0x817e8, 0x80ff0, 0x2718e, 0x2399c,
  0xfaaaa, 0xff0f0, 0x65a5a, 0x833cc, 0x23c3c, 0x855aa, 0xf9696, 0xfa55a,
  0x273ce, 0x813c8, 0x2324c, 0x23bdc, 0x26996, 0xfc33c, 0xf9966, 0x60660,
  0x60272, 0x204e4, 0x64e40, 0x82720, 0xfc936, 0xf936c, 0x239c6, 0x2639c,
  0xf9336, 0xf9cc6, 0xf817e, 0xfe718, 0xfccf0, 0x20fcc, 0x27744, 0xfee22,
);
// For each pattern of three: two bits for each texel's subset.
const THREE_SUBSETS = array<u32, 64>(
  0xaa685050, 0x6a5a5040, 0x5a5a4200, 0x5450a0a8, 0xa5a50000, 0xa0a05050, 0x5555a0a0, 0x5a5a5050,
  0xaa550000, 0xaa555500, 0xaaaa5500, 0x90909090, 0x94949494, 0xa4a4a4a4, 0xa9a59450, 0x2a0a4250,
  0xa5945040, 0x0a425054, 0xa5a5a500, 0x55a0a0a0, 0xa8a85454, 0x6a6a4040, 0xa4a45000, 0x1a1a0500,
  0x0050a4a4, 0xaaa59090, 0x14696914, 0x69691400, 0xa08585a0, 0xaa821414, 0x50a4a450, 0x6a5a0200,
  0xa9a58000, 0x5090a0a8, 0xa8a09050, 0x24242424, 0x00aa5500, 0x24924924, 0x24499224, 0x50a50a50,
  0x500aa550, 0xaaaa4444, 0x66660000, 0xa5a0a5a0, 0x50a050a0, 0x69286928, 0x44aaaa44, 0x66666600,
  0xaa444444, 0x54a854a8, 0x95809580, 0x96969600, 0xa85454a8, 0x80959580, 0xaa141414, 0x96960000,
  0xaaaa1414, 0xa05050a0, 0xa0a5a5a0, 0x96000000, 0x40804080, 0xa9a8a9a8, 0xaaaaaa44, 0x2a4a5254,
);
// And a digit each for the anchor texels of the second and third.
const THREE_ANCHORS = array<u32, 64>(
  0x3f, 0x38, 0xf8, 0xf3, 0x8f, 0x3f, 0xf3, 0xf8, 0x8f, 0x8f, 0x6f, 0x6f, 0x6f, 0x5f, 0x3f, 0x38,
  0x3f, 0x38, 0x8f, 0xf3, 0x3f, 0x38, 0x6f, 0xa8, 0x53, 0x8f, 0x86, 0x6a, 0x8f, 0x5f, 0xfa, 0xf8,
  0x8f, 0xf3, 0x3f, 0x5a, 0x6a, 0xa8, 0x89, 0xfa, 0xf6, 0x3f, 0xf8, 0x5f, 0xf3, 0xf6, 0xf6, 0xf8,
  0x3f, 0xf3, 0x5f, 0x5f, 0x5f, 0x8f, 0x5f, 0xaf, 0x5f, 0xaf, 0x8f, 0xdf, 0xf3, 0xcf, 0x3f, 0x38,
);

// A texel's subset, the anchors before it, and whether it is one. An anchor's index lacks its top bit.
fn place_of(subsets: u32, pattern: u32, texel: u32) -> vec3<u32> {
  var subset = 0u;
  var anchors = 1u;
  if subsets == 2u {
    subset = extractBits(TWO_SUBSETS[pattern], texel, 1u);
    anchors |= 1u << (TWO_SUBSETS[pattern] >> 16u);
  } else if subsets == 3u {
    subset = extractBits(THREE_SUBSETS[pattern], 2u * texel, 2u);
    anchors |= (1u << (THREE_ANCHORS[pattern] >> 4u)) | (1u << (THREE_ANCHORS[pattern] & 15u));
  }
  return vec3(subset, countOneBits(anchors & ((1u << texel) - 1u)), extractBits(anchors, texel, 1u));
}

// From 0 to 64, out of the indices of so many bits that begin at `start`.
fn weight_at(block: vec4<u32>, start: u32, bits: u32, texel: u32, place: vec3<u32>) -> u32 {
  let largest = (1u << bits) - 1u;
  return (bits_at(block, start + texel * bits - place.y, bits - place.z) * 64u + largest / 2u) / largest;
}

// The subsets of a mode, and the bits of each of its fields, in their order.
struct Bc7Mode {
  subsets: u32,
  pattern: u32,
  rotation: u32,
  selector: u32,
  color: u32,
  alpha: u32,
  // For each subset: 2 if its endpoints have a low bit each, and 1 if they share one.
  low: u32,
  index: u32,
  second_index: u32,
}

const BC7_MODES = array(
  Bc7Mode(3, 4, 0, 0, 4, 0, 2, 3, 0),
  Bc7Mode(2, 6, 0, 0, 6, 0, 1, 3, 0),
  Bc7Mode(3, 6, 0, 0, 5, 0, 0, 2, 0),
  Bc7Mode(2, 6, 0, 0, 7, 0, 2, 2, 0),
  Bc7Mode(1, 0, 2, 1, 5, 6, 0, 2, 3),
  Bc7Mode(1, 0, 2, 0, 7, 8, 0, 2, 2),
  Bc7Mode(1, 0, 0, 0, 7, 7, 2, 4, 0),
  Bc7Mode(2, 6, 0, 0, 5, 5, 2, 2, 0),
);

fn bc7(block: vec4<u32>, at: vec2<u32>) -> vec4<f32> {
  let number = countTrailingZeros(block.x);
  if number > 7u {
    return vec4(0.0);
  }
  let mode = BC7_MODES[number];
  let texel = at.y * 4u + at.x;
  let place = place_of(mode.subsets, bits_at(block, number + 1u, mode.pattern), texel);
  let colors = number + 1u + mode.pattern + mode.rotation + mode.selector;
  let lows = colors + 2u * mode.subsets * (3u * mode.color + mode.alpha);
  let indices = lows + mode.subsets * mode.low;

  var weights = vec2(weight_at(block, indices, mode.index, texel, place));
  if mode.second_index != 0u {
    weights.y = weight_at(block, indices + 16u * mode.index - 1u, mode.second_index, texel, place);
    weights = select(weights, weights.yx, bits_at(block, colors - 1u, mode.selector) == 1u);
  }
  var sum = vec4(32u);
  for (var term = 0u; term < 8u; term++) {
    let channel = term / 2u;
    let endpoint = 2u * place.x + term % 2u;
    let bits = select(mode.color, mode.alpha, channel == 3u);
    let low_bits = min(mode.low, 1u);
    let high = bits_at(block, colors + 2u * mode.subsets * channel * mode.color + endpoint * bits, bits);
    let value = ((high << low_bits) | bits_at(block, lows + endpoint * mode.low / 2u, low_bits)) << (8u - bits - low_bits);
    let weight = weights[channel / 3u];
    sum[channel] += select(value | (value >> (bits + low_bits)), 255u, bits == 0u) * select(64u - weight, weight, term % 2u == 1u);
  }
  let color = vec4<f32>(sum / 64u) / 255.0;
  switch bits_at(block, number + 1u, mode.rotation) {
    case 1u: { return color.agbr; }
    case 2u: { return color.rabg; }
    case 3u: { return color.rgab; }
    default: { return color; }
  }
}

// What `bc6h_header` gathers from a block. Without `bits`, the mode is reserved.
struct Bc6hHeader {
  bits: u32,
  // Of the other endpoints. Where they have fewer than the first, they are differences from it.
  other_bits: vec3<u32>,
  endpoints: array<vec3<u32>, 4>,
}

fn sign_extend(value: vec3<u32>, bits: vec3<u32>) -> vec3<i32> {
  return bitcast<vec3<i32>>(value << (32u - bits)) >> (32u - bits);
}

// An endpoint, spread over 16 bits.
fn bc6h_unquantize(endpoint: vec3<u32>, bits: u32, is_signed: bool) -> vec3<i32> {
  let value = select(vec3<i32>(endpoint), sign_extend(endpoint, vec3(bits)), is_signed);
  if bits == 16u {
    return value;
  }
  let size = bits - u32(is_signed);
  let largest = 0xffff >> u32(is_signed);
  let spread = ((2 * abs(value) + 1) * ((largest + 1) / 2)) >> vec3(size);
  return sign(value) * select(spread, vec3(largest), abs(value) >= vec3((1 << size) - 1));
}

fn bc6h(block: vec4<u32>, at: vec2<u32>, is_signed: bool) -> vec4<f32> {
  var header = bc6h_header(block);
  if header.bits == 0u {
    return vec4(0.0, 0.0, 0.0, 1.0);
  }
  let single = (block.x & 3u) == 3u;
  let texel = at.y * 4u + at.x;
  let place = place_of(select(2u, 1u, single), bits_at(block, 77u, 5u), texel);
  let weight = i32(weight_at(block, select(82u, 65u, single), select(3u, 4u, single), texel, place));
  var sum = vec3(32);
  for (var index = 2u * place.x; index < 2u * place.x + 2u; index++) {
    var endpoint = header.endpoints[index];
    if index > 0u && header.other_bits.x < header.bits {
      endpoint = header.endpoints[0] + bitcast<vec3<u32>>(sign_extend(endpoint, header.other_bits));
      endpoint &= vec3((1u << header.bits) - 1u);
    }
    sum += bc6h_unquantize(endpoint, header.bits, is_signed) * select(64 - weight, weight, index % 2u == 1u);
  }
  let value = sum >> vec3(6u);
  let half = vec3<u32>(abs(value) * 31 / select(64, 32, is_signed)) | select(vec3(0u), vec3(0x8000u), value < vec3(0));
  return vec4(unpack2x16float(half.r | (half.g << 16u)), unpack2x16float(half.b).x, 1.0);
}
