// A mask has a bit for each lane of a subgroup.

fn lanes_below(end: u32) -> vec4<u32> {
  let words = vec4(0u, 1u, 2u, 3u);
  let last = vec4(end / 32u);
  return select(select(vec4(0u), vec4(~0u), words < last), vec4((1u << (end % 32u)) - 1u), words == last);
}

fn has_lane(mask: vec4<u32>, lane: u32) -> bool {
  return ((mask[lane / 32u % 4u] >> (lane % 32u)) & 1u) != 0u;
}

fn count_lanes(mask: vec4<u32>) -> u32 {
  return dot(countOneBits(mask), vec4(1u));
}

fn first_lane(mask: vec4<u32>) -> u32 {
  let lanes = firstTrailingBit(mask) | vec4(0u, 32u, 64u, 96u);
  return min(min(lanes.x, lanes.y), min(lanes.z, lanes.w));
}

fn last_lane(mask: vec4<u32>) -> u32 {
  let lanes = vec4<i32>(firstLeadingBit(mask) | vec4(0u, 32u, 64u, 96u));
  return u32(max(max(lanes.x, lanes.y), max(lanes.z, lanes.w)));
}
