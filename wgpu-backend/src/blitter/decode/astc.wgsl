// ASTC's LDR profile, by the Khronos Data Format Specification. A texel decodes only what it needs.

const ERROR_COLOR = vec4(1.0, 0.0, 1.0, 1.0);

// Integers that are each a digit in base 1, 3 or 5 above some plain bits.
struct Encoding {
  base: u32,
  bits: u32,
}

struct Sequence {
  block: vec4<u32>,
  start: u32,
  count: u32,
  encoding: Encoding,
}

struct Grid {
  // Zero for a reserved block mode.
  size: vec2<u32>,
  range: u32,
  planes: u32,
}

// Ranges count up from that of 2 values, through 3, 4, 5, 6, 8 and 10, to that of 256.
fn encoding_of(range: u32) -> Encoding {
  switch range % 3u {
    case 1u: { return Encoding(3u, range / 3u); }
    case 2u: { return Encoding(1u, range / 3u + 2u); }
    default: { return Encoding(select(5u, 1u, range == 0u), select(range / 3u - 1u, 1u, range == 0u)); }
  }
}

// The bits of `count` integers, which is also where the next one starts.
fn length_of(encoding: Encoding, count: u32) -> u32 {
  let digits = select((7u * count + 2u) / 3u, (8u * count + 4u) / 5u, encoding.base == 3u);
  return count * encoding.bits + select(digits, 0u, encoding.base == 1u);
}

fn trit(code: u32, index: u32) -> u32 {
  var rest = code & 31u;
  var last = vec2(extractBits(code, 5u, 2u), code >> 7u);
  if extractBits(code, 2u, 3u) == 7u {
    rest = (code >> 5u) * 4u + (code & 3u);
    last = vec2(2u);
  } else if last.x == 3u {
    last = vec2(last.y, 2u);
  }
  var first = vec3(rest & 3u, extractBits(rest, 2u, 2u), rest >> 4u);
  if first.x == 3u {
    first = vec3(min(first.y, 2u), first.z, 2u);
  } else if first.y == 3u {
    first = vec3(first.x, 2u, 2u);
  }
  return select(first[index % 3u], last[(index + 1u) % 2u], index >= 3u);
}

fn quint(code: u32, index: u32) -> u32 {
  var rest = code & 31u;
  var last = code >> 5u;
  if (code & 6u) == 6u {
    if last == 0u {
      return select(4u, select(rest >> 3u, 4u, (code & 1u) == 1u), index == 2u);
    }
    rest = (code & 25u) | ((3u - last) << 1u);
    last = 4u;
  }
  return select(vec3(rest & 7u, rest >> 3u, last), vec3(rest >> 3u, 4u, last), (rest & 7u) == 5u)[index];
}

// An integer's digit, and its plain bits. The digits of a group share a code, which is spread among them.
fn integer(sequence: Sequence, index: u32) -> vec2<u32> {
  let encoding = sequence.encoding;
  let plain = bits_at(sequence.block, sequence.start + length_of(encoding, index), encoding.bits);
  if encoding.base == 1u {
    return vec2(0u, plain);
  }
  let group = 8u - encoding.base;
  let first = index - index % group;
  var code = 0u;
  var filled = 0u;
  for (var member = first; member < min(first + group, sequence.count); member++) {
    let start = length_of(encoding, member) + encoding.bits;
    let count = length_of(encoding, member + 1u) - start;
    code |= bits_at(sequence.block, sequence.start + start, count) << filled;
    filled += count;
  }
  return vec2(select(quint(code, index % 3u), trit(code, index % 5u), encoding.base == 3u), plain);
}

// Spreads an integer over `width` bits. `terms` are the factors of its digit and, in sixteenths, of its bits.
fn unquantize(value: vec2<u32>, encoding: Encoding, terms: vec2<u32>, width: u32) -> u32 {
  if encoding.base == 1u {
    var repeated = value.y << (width - encoding.bits);
    repeated |= repeated >> encoding.bits;
    repeated |= repeated >> (2u * encoding.bits);
    return repeated | (repeated >> (4u * encoding.bits));
  }
  let mirror = (value.y & 1u) * ((2u << width) - 1u);
  let spread = (value.x * terms.x + (value.y >> 1u) * terms.y / 16u) ^ mirror;
  return (mirror & (1u << (width - 1u))) | (spread >> 2u);
}

// By the count of plain bits.
const COLOR_TRITS = array(
  vec2(0u), vec2(204u, 0u), vec2(93u, 0x1160u), vec2(44u, 0x850u), vec2(22u, 0x410u), vec2(11u, 0x204u),
  vec2(5u, 0x101u),
);
const COLOR_QUINTS = array(
  vec2(0u), vec2(113u, 0u), vec2(54u, 0x10c0u), vec2(26u, 0x828u), vec2(13u, 0x408u), vec2(6u, 0x202u), vec2(0u),
);
const WEIGHT_TRITS = array(vec2(0u), vec2(50u, 0u), vec2(23u, 0x450u), vec2(11u, 0x210u));
const WEIGHT_QUINTS = array(vec2(0u), vec2(28u, 0u), vec2(13u, 0x420u), vec2(0u));

fn color_value(colors: Sequence, index: u32) -> i32 {
  let row = min(colors.encoding.bits, 6u);
  let terms = select(COLOR_QUINTS[row], COLOR_TRITS[row], colors.encoding.base == 3u);
  return i32(unquantize(integer(colors, index), colors.encoding, terms, 8u));
}

// From 0 to 64.
fn weight_value(weights: Sequence, index: u32) -> u32 {
  let value = integer(weights, index);
  let row = min(weights.encoding.bits, 3u);
  let terms = select(WEIGHT_QUINTS[row], WEIGHT_TRITS[row], weights.encoding.base == 3u);
  let weight = unquantize(value, weights.encoding, terms, 6u);
  return select(weight + u32(weight > 32u), value.x * 64u / max(weights.encoding.base - 1u, 1u), row == 0u);
}

fn grid_of(mode: u32) -> Grid {
  let a = extractBits(mode, 5u, 2u);
  let b = extractBits(mode, 7u, 2u);
  var size = vec2(0u);
  var flags = extractBits(mode, 9u, 2u);
  var range = mode & 3u;
  if range != 0u {
    switch extractBits(mode, 2u, 2u) {
      case 0u: { size = vec2(b + 4u, a + 2u); }
      case 1u: { size = vec2(b + 8u, a + 2u); }
      case 2u: { size = vec2(a + 2u, b + 8u); }
      default: { size = select(vec2(a + 2u, b + 6u), vec2(b, a + 2u), b >= 2u); }
    }
  } else if (mode & 15u) != 0u {
    range = extractBits(mode, 2u, 2u);
    switch b {
      case 0u: { size = vec2(12u, a + 2u); }
      case 1u: { size = vec2(a + 2u, 12u); }
      case 2u: { size = vec2(a + 6u, flags + 6u); flags = 0u; }
      default: { size = select(vec2(6u, 10u), vec2(10u, 6u), a == 1u) * u32(a < 2u); }
    }
  }
  return Grid(size, range * 2u + extractBits(mode, 4u, 1u) - 2u + 6u * (flags & 1u), (flags >> 1u) + 1u);
}

// The texel's weight in each plane, from the four nearest of the grid.
fn infill(weights: Sequence, grid: Grid, at: vec2<u32>, size: vec2<u32>) -> vec2<u32> {
  let position = ((1024u + size / 2u) / (size - 1u) * at * (grid.size - 1u) + 32u) / 64u;
  let part = position % 16u;
  let both = (part.x * part.y + 8u) / 16u;
  let shares = vec4(16u + both - part.x - part.y, part.x - both, part.y - both, both);
  var sums = vec2(8u);
  for (var term = 0u; term < 4u * grid.planes; term++) {
    let point = position / 16u + vec2(term % 2u, term / 2u % 2u);
    let index = (point.y * grid.size.x + point.x) * grid.planes + term / 4u;
    sums[term / 4u] += shares[term % 4u] * weight_value(weights, index);
  }
  return sums / 16u;
}

fn partition_of(pattern: u32, count: u32, at: vec2<u32>) -> u32 {
  var hash = pattern + (count - 1u) * 1024u;
  hash ^= hash >> 15u;
  hash *= 0xeede0891u;
  hash ^= hash >> 5u;
  hash += hash << 16u;
  hash ^= hash >> 7u;
  hash ^= hash >> 3u;
  hash ^= hash << 6u;
  hash ^= hash >> 17u;

  let choices = vec2(select(5u, 4u, (pattern & 2u) != 0u), select(5u, 6u, count == 3u));
  let shifts = select(choices.yx, choices, (pattern & 1u) != 0u);
  var best = vec2(0u);
  for (var candidate = 0u; candidate < count; candidate++) {
    let roots = (vec2(hash >> (8u * candidate)) >> vec2(0u, 4u)) & vec2(15u);
    let score = (dot((roots * roots) >> shifts, at) + (hash >> (14u - 4u * candidate))) & 63u;
    best = select(best, vec2(candidate, score), score > best.y);
  }
  return best.x;
}

fn contract_blue(color: vec4<i32>) -> vec4<i32> {
  return vec4((color.rg + color.b) >> vec2(1u), color.ba);
}

// A partition's two colours, from its even and its odd values. The HDR modes are not known here.
fn endpoints(mode: u32, even: vec4<i32>, odd: vec4<i32>) -> array<vec4<i32>, 2> {
  var low = even;
  var high = odd;
  if mode == 5u || mode == 9u || mode == 13u {
    low = (even >> vec4(1u)) | (odd & vec4(128));
    high = low + (((odd >> vec4(1u)) & vec4(63)) ^ vec4(32)) - 32;
  }
  switch mode {
    case 0u, 4u, 5u: {
      return array(low.xxxy, high.xxxy);
    }
    case 1u: {
      let luminance = (even.x >> 2u) | (odd.x & 192);
      return array(vec4(luminance), vec4(luminance + (odd.x & 63)));
    }
    case 6u, 10u: {
      let color = vec3(even.x, odd.x, even.y);
      return array(vec4(color * odd.y / 256, even.z), vec4(color, odd.z));
    }
    default: {
      let swapped = dot(high.rgb - low.rgb, vec3(1)) < 0;
      return array(select(low, contract_blue(high), swapped), select(high, contract_blue(low), swapped));
    }
  }
}

// One bit for each endpoint mode.
const HDR_MODES = 0xc88cu;
const ALPHA_MODES = 0x3430u;

// Channels of 16 bits, of which sRGB uses the upper eight.
fn normalized(color: vec4<u32>, srgb: bool) -> vec4<f32> {
  return select(vec4<f32>(color) / 65535.0, vec4<f32>(color / 256u) / 255.0, srgb);
}

fn void_extent(block: vec4<u32>, srgb: bool) -> vec4<f32> {
  let low = vec2(bits_at(block, 12u, 13u), bits_at(block, 38u, 13u));
  let high = vec2(bits_at(block, 25u, 13u), bits_at(block, 51u, 13u));
  let valid = (block.x & 0xe00u) == 0xc00u && (all(low < high) || all((low & high) == vec2(0x1fffu)));
  return select(ERROR_COLOR, normalized((block.zzww >> vec4(0u, 16u, 0u, 16u)) & vec4(0xffffu), srgb), valid);
}

fn astc(block: vec4<u32>, at: vec2<u32>, size: vec2<u32>, srgb: bool) -> vec4<f32> {
  if (block.x & 0x1ffu) == 0x1fcu {
    return void_extent(block, srgb);
  }
  // The weights run from the top of the block downwards.
  let grid = grid_of(block.x);
  let weights = Sequence(reverseBits(block.wzyx), 0u, grid.size.x * grid.size.y * grid.planes, encoding_of(grid.range));
  let weight_bits = length_of(weights.encoding, weights.count);
  let partitions = extractBits(block.x, 11u, 2u) + 1u;
  if weights.count > 64u || weight_bits < 24u || weight_bits > 96u || any(grid.size > size)
    || partitions + grid.planes > 5u {
    return ERROR_COLOR;
  }

  // Below them lie the rest of the endpoint modes, and then the channel of the second plane.
  var end = 128u - weight_bits;
  var modes = vec4(extractBits(block.x, select(25u, 13u, partitions == 1u), 4u));
  let lowest_class = select(extractBits(block.x, 23u, 2u), 0u, partitions == 1u);
  if lowest_class != 0u {
    end -= 3u * partitions - 4u;
    let codes = vec4(modes.x | (bits_at(block, end, 3u * partitions - 4u) << 4u));
    let each = vec4(0u, 1u, 2u, 3u);
    modes = (lowest_class - 1u + ((codes >> each) & vec4(1u))) * 4u + ((codes >> (partitions + 2u * each)) & vec4(3u));
  }
  end -= 2u * (grid.planes - 1u);
  let second_plane = select(4u, bits_at(block, end, 2u), grid.planes == 2u);

  let own = partition_of(extractBits(block.x, 13u, 10u), partitions, at * select(1u, 2u, size.x * size.y < 31u));
  let counts = modes / 4u * 2u + 2u;
  let count = dot(counts, vec4<u32>(vec4(0u, 1u, 2u, 3u) < vec4(partitions)));
  let first = dot(counts, vec4<u32>(vec4(0u, 1u, 2u, 3u) < vec4(own)));
  let start = select(29u, 17u, partitions == 1u);
  var range = 20u;
  while range > 3u && start + length_of(encoding_of(range), count) > end {
    range--;
  }
  let mode = modes[own];
  if count > 18u || range == 3u || extractBits(HDR_MODES, mode, 1u) == 1u {
    return ERROR_COLOR;
  }

  let colors = Sequence(block, start, count, encoding_of(range));
  var values = array<vec4<i32>, 2>();
  for (var index = 0u; index < counts[own]; index++) {
    values[index % 2u][index / 2u] = color_value(colors, first + index);
  }
  var ends = endpoints(mode, values[0], values[1]);
  let planes = infill(weights, grid, at, size);
  let weight = select(vec4(planes.x), vec4(planes.y), vec4(0u, 1u, 2u, 3u) == vec4(second_plane));
  var sum = vec4(32u);
  for (var side = 0; side < 2; side++) {
    var color = vec4<u32>(clamp(ends[side], vec4(0), vec4(255)));
    color.a = select(255u, color.a, extractBits(ALPHA_MODES, mode, 1u) == 1u);
    sum += (color * 256u + select(color, vec4(128u), srgb)) * select(weight, 64u - weight, side == 0);
  }
  return normalized(sum / 64u, srgb);
}
