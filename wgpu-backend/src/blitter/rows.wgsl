// Copies a box of units between two buffers, at any alignment. The text before this one gives
// SRC_UNIT and DST_UNIT, in bytes, and `convert`.

struct Params {
  // The first byte, and the bytes from one unit, row and layer to the next.
  src: vec4<u32>,
  dst: vec4<u32>,
  // The units in a row, the rows and the layers.
  count: vec3<u32>,
  // A row's last unit may be cut short.
  row_bytes: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> src: array<u32>;
@group(0) @binding(2) var<storage, read_write> dst: array<atomic<u32>>;

fn load(address: u32) -> u32 {
  let shift = address % 4u * 8u;
  let low = src[address / 4u];
  if shift == 0u {
    return low;
  }
  return (low >> shift) | (src[min(address / 4u + 1u, arrayLength(&src) - 1u)] << (32u - shift));
}

// Other invocations may own the word's other bytes.
fn merge(index: u32, value: u32, mask: u32) {
  if mask == 0xffffffffu {
    atomicStore(&dst[index], value);
  } else if mask != 0u {
    atomicAnd(&dst[index], ~mask);
    atomicOr(&dst[index], value & mask);
  }
}

fn store(address: u32, value: u32, bytes: u32) {
  let shift = address % 4u * 8u;
  let mask = 0xffffffffu >> (32u - 8u * bytes);
  merge(address / 4u, value << shift, mask << shift);
  if shift != 0u {
    merge(address / 4u + 1u, value >> (32u - shift), mask >> (32u - shift));
  }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
  let index = id.x + id.y * groups.x * 64u;
  let row = index / params.count.x;
  let steps = vec4(1u, index % params.count.x, row % params.count.y, row / params.count.y);
  if steps.w >= params.count.z {
    return;
  }
  var words = vec4<u32>();
  for (var word = 0u; word * 4u < SRC_UNIT; word++) {
    words[word] = load(dot(params.src, steps) + word * 4u);
  }
  words = convert(words);
  let bytes = min(DST_UNIT, params.row_bytes - steps.y * DST_UNIT);
  for (var word = 0u; word * 4u < bytes; word++) {
    store(dot(params.dst, steps) + word * 4u, words[word], min(bytes - word * 4u, 4u));
  }
}
