// Copies the arguments of indirect draws to scratch memory, one draw for each invocation.

struct Parameters {
    // In words: the first draw's place in `arguments`, the stride there, and the place in `scratch`.
    source: u32,
    stride: u32,
    destination: u32,
    draws: u32,
    // The first draw's number in its multi-draw.
    first_draw: u32,
    // The word of `counts` that holds the number of draws, or all ones.
    count: u32,
    indexed: u32,
    // How many indices the index buffer holds.
    index_count: u32,
    topology: u32,
    // How many vertices WebGPU draws for each corner of an expanded draw. Zero leaves the arguments as they are.
    expansion: u32,
}

@group(0) @binding(0) var<uniform> given: Parameters;
@group(0) @binding(2) var<storage> arguments: array<u32>;
@group(0) @binding(3) var<storage> counts: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= given.draws {
        return;
    }
    let source = given.source + id.x * given.stride;
    let at = given.destination + id.x * ARGUMENT_WORDS;
    let is_drawn = given.count == ~0u || given.first_draw + id.x < counts[given.count];
    for (var word = 0u; word < 4u + given.indexed; word++) {
        scratch[at + word] = select(0u, arguments[source + word], is_drawn);
    }
    if given.expansion == 0u {
        return;
    }
    var vertices = scratch[at];
    if given.indexed != 0u {
        vertices = min(vertices, given.index_count - min(scratch[at + 2u], given.index_count));
    }
    let corners = primitives_in(given.topology, vertices) * corners_each(given.topology);
    write_expanded(at, corners * given.expansion, scratch[at + 1u], scratch[at + 3u + given.indexed]);
}
