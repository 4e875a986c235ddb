// Replaces each of a list of counts with the sum of those before it, and puts the total in the word that follows.
// Each workgroup takes one list, and each invocation one segment of that.

struct Parameters {
    // The word of `records` that the first list starts at, and the counts in each.
    counts: u32,
    length: u32,
    // Unless `corners` is zero: where to write the arguments of a draw with that many vertices for each primitive.
    arguments: u32,
    corners: u32,
}

const INVOCATIONS = 64u;
const SHORTEST_SEGMENT = 16u;

@group(0) @binding(0) var<uniform> given: Parameters;
@group(0) @binding(1) var<storage, read_write> records: array<u32>;

var<workgroup> totals: array<u32, INVOCATIONS>;

@compute @workgroup_size(INVOCATIONS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) own: u32) {
    let list = given.counts + group.x * (given.length + 1u);
    let segment = max((given.length + INVOCATIONS - 1u) / INVOCATIONS, SHORTEST_SEGMENT);
    let begin = min(own * segment, given.length);
    let end = min(begin + segment, given.length);
    var total = 0u;
    for (var at = begin; at < end; at++) {
        total += records[list + at];
    }
    totals[own] = total;
    workgroupBarrier();
    if begin == end {
        return;
    }
    var sum = 0u;
    for (var other = 0u; other < own; other++) {
        sum += totals[other];
    }
    for (var at = begin; at < end; at++) {
        let count = records[list + at];
        records[list + at] = sum;
        sum += count;
    }
    if end == given.length {
        records[list + end] = sum;
        if given.corners != 0u {
            records[given.arguments] = sum * given.corners;
            records[given.arguments + 1u] = 1u;
            records[given.arguments + 2u] = 0u;
            records[given.arguments + 3u] = 0u;
        }
    }
}
