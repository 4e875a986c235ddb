// Finds the run of vertices that each primitive of a draw with primitive restart is in.
//
// Each invocation takes one segment of the indices. The invocations tell each other where their last restarts are,
// and then how many primitives end in their segments.

struct Parameters {
    // The word of `records` that the table starts at.
    table: u32,
    index_bytes: u32,
    // In indices: where the draw starts in `indices`, and its length.
    start: u32,
    count: u32,
    // A run has its first primitive with `first` vertices, and another with each `step` more.
    first: u32,
    step: u32,
    // The primitives that the table is for.
    first_primitive: u32,
    primitives: u32,
}

const INVOCATIONS = 256u;
const SHORTEST_SEGMENT = 16u;

@group(0) @binding(0) var<uniform> given: Parameters;
@group(0) @binding(1) var<storage, read_write> records: array<u32>;
@group(0) @binding(2) var<storage> indices: array<u32>;

var<workgroup> run_starts: array<u32, INVOCATIONS>;
var<workgroup> primitive_counts: array<u32, INVOCATIONS>;

// The draw's end counts as a restart.
fn restarts_at(position: u32) -> bool {
    let byte = (given.start + position) * given.index_bytes;
    let bits = 8u * given.index_bytes;
    return position >= given.count || extractBits(indices[byte / 4u], 8u * (byte % 4u), bits) == ~0u >> (32u - bits);
}

// Goes through a segment, and returns how many primitives end in it. With `write`, they go into the table.
fn walk(begin: u32, end: u32, first_run: u32, before: u32, write: bool) -> u32 {
    var run = first_run;
    var made = 0u;
    for (var position = begin; position < end; position++) {
        let length = position + 1u - run;
        if restarts_at(position) {
            run = position + 1u;
        } else if length >= given.first && (length - given.first) % given.step == 0u {
            let entry = before + made - given.first_primitive;
            if write && entry < given.primitives {
                // Only strips of triangles with adjacency ask, and they take two more vertices for each.
                let is_last = restarts_at(position + 1u) || restarts_at(position + 2u);
                records[given.table + 2u + 2u * entry] = run;
                records[given.table + 3u + 2u * entry] = 2u * ((length - given.first) / given.step) + u32(is_last);
            }
            made++;
        }
    }
    return made;
}

@compute @workgroup_size(INVOCATIONS)
fn main(@builtin(local_invocation_index) own: u32) {
    let segment = max((given.count + INVOCATIONS - 1u) / INVOCATIONS, SHORTEST_SEGMENT);
    let begin = min(own * segment, given.count);
    let end = min(begin + segment, given.count);
    let earlier = select(0u, own, begin < end);
    for (var position = begin; position < end; position++) {
        if restarts_at(position) {
            run_starts[own] = position + 1u;
        }
    }
    workgroupBarrier();
    var run = 0u;
    for (var other = 0u; other < earlier; other++) {
        run = max(run, run_starts[other]);
    }
    primitive_counts[own] = walk(begin, end, run, 0u, false);
    workgroupBarrier();
    var before = 0u;
    for (var other = 0u; other < earlier; other++) {
        before += primitive_counts[other];
    }
    let total = before + walk(begin, end, run, before, true);
    if begin < end && end == given.count {
        records[given.table] = min(total - min(total, given.first_primitive), given.primitives);
    }
}
