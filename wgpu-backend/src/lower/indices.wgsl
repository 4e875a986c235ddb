// Writes the corners of a draw's primitives as a list of indices, one draw for each workgroup.
//
// Each invocation takes one segment of the draw's vertices. It must know where the run that it starts in began,
// which is at the last restart before it, and how many primitives the segments before it make. The invocations
// tell each other both through workgroup memory.

struct Parameters {
    // A direct draw's arguments, in the order of VkDrawIndexedIndirectCommand.
    count: u32,
    instances: u32,
    first: u32,
    base_vertex: u32,
    first_instance: u32,
    // Nonzero if the arguments are in `scratch` instead. Either way, those for the list are written there.
    indirect: u32,
    // In words of `scratch`: the first draw's arguments and list, and the room of each list.
    arguments: u32,
    list: u32,
    capacity: u32,
    topology: u32,
    // How many vertices WebGPU draws for each corner of an expanded draw, or zero.
    expansion: u32,
    // 1, 2 or 4, 0 for a draw without indices, and all ones for a null index buffer.
    index_bytes: u32,
    // In indices: where the bound range starts in `indices`, and its length.
    index_offset: u32,
    index_count: u32,
    restart: u32,
    provoking_last: u32,
}

const INVOCATIONS = 256u;
// Short draws leave most invocations idle, which costs less than having all of them exchange their sums.
const SHORTEST_SEGMENT = 16u;

@group(0) @binding(0) var<uniform> given: Parameters;
@group(0) @binding(2) var<storage> indices: array<u32>;

// For each segment: one more than the position of its last restart, or zero; and how many primitives end in it.
var<workgroup> run_starts: array<u32, INVOCATIONS>;
var<workgroup> primitive_counts: array<u32, INVOCATIONS>;

var<private> first: u32;

fn index_at(position: u32) -> u32 {
    let element = given.index_offset + first + position;
    switch given.index_bytes {
        case 0u: { return position; }
        case 1u: { return extractBits(indices[element / 4u], 8u * (element % 4u), 8u); }
        case 2u: { return extractBits(indices[element / 2u], 16u * (element % 2u), 16u); }
        case 4u: { return indices[element]; }
        default: { return 0u; }
    }
}

fn restarts_at(position: u32) -> bool {
    return given.restart != 0u && index_at(position) == ~0u >> (32u - 8u * given.index_bytes);
}

// Whether a run has one more primitive with its vertex `last` than without it.
fn ends_primitive(last: u32) -> bool {
    return primitives_in(given.topology, last + 1u) != primitives_in(given.topology, last);
}

// The positions in its run of the corners of the primitive that ends at `last`. Vulkan's provoking vertex comes
// first, or last, and the winding is kept.
fn corners_of(last: u32) -> vec3u {
    let start = last + 1u - corners_each(given.topology);
    let odd = start % 2u;
    let turns = given.provoking_last != 0u;
    switch given.topology {
        case TRIANGLE_STRIP: { return start + select(vec3(0u, 1u + odd, 2u - odd), vec3(odd, 1u - odd, 2u), turns); }
        case TRIANGLE_FAN: { return select(vec3(start + 1u, last, 0u), vec3(0u, start + 1u, last), turns); }
        default: { return start + vec3(0u, 1u, 2u); }
    }
}

// Goes through a segment, and returns how many primitives end in it. With `write`, their corners go to `out`.
fn walk(begin: u32, end: u32, first_run: u32, out: u32, write: bool) -> u32 {
    let corners = corners_each(given.topology);
    var run = first_run;
    var made = 0u;
    for (var position = begin; position < end; position++) {
        if restarts_at(position) {
            run = position + 1u;
        } else if ends_primitive(position - run) {
            let places = corners_of(position - run);
            for (var corner = 0u; write && corner < corners; corner++) {
                scratch[out + made * corners + corner] = index_at(run + places[corner]);
            }
            made++;
        }
    }
    return made;
}

@compute @workgroup_size(INVOCATIONS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) own: u32) {
    let at = given.arguments + group.x * ARGUMENT_WORDS;
    let list = given.list + group.x * given.capacity;
    var draw = array(given.count, given.instances, given.first, given.base_vertex, given.first_instance);
    if given.indirect != 0u {
        draw = array(scratch[at], scratch[at + 1u], scratch[at + 2u], scratch[at + 3u], scratch[at + 4u]);
    }
    first = min(draw[2], given.index_count);
    let count = min(draw[0], given.index_count - first);
    let segment = max((count + INVOCATIONS - 1u) / INVOCATIONS, SHORTEST_SEGMENT);
    let segments = (count + segment - 1u) / segment;
    let begin = min(own * segment, count);
    let end = min(begin + segment, count);
    let earlier = select(0u, own, own < segments);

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
    // All invocations have read the arguments before the first replaces them.
    storageBarrier();

    let corners = corners_each(given.topology);
    var before = 0u;
    for (var other = 0u; other < earlier; other++) {
        before += primitive_counts[other];
    }
    _ = walk(begin, end, run, list + before * corners, true);
    storageBarrier();

    if own >= max(segments, 1u) {
        return;
    }
    var total = 0u;
    for (var other = 0u; other < segments; other++) {
        total += primitive_counts[other] * corners;
    }
    // A direct draw takes the whole list, however many restarts shorten it. The rest are empty lines and
    // triangles, or points that an expansion drops.
    if given.indirect == 0u {
        let filler = select(select(0u, scratch[list], total > 0u), ~0u, given.expansion != 0u);
        for (var corner = total + own; corner < given.capacity; corner += max(segments, 1u)) {
            scratch[list + corner] = filler;
        }
    }
    if own == 0u && given.expansion != 0u {
        write_expanded(at, total * given.expansion, draw[1], draw[4]);
    } else if own == 0u {
        draw[0] = total;
        draw[2] = list;
        for (var word = 0u; word < ARGUMENT_WORDS; word++) {
            scratch[at + word] = draw[word];
        }
    }
}
