// The values of VkPrimitiveTopology.
const LINE_LIST = 1u;
const LINE_STRIP = 2u;
const TRIANGLE_LIST = 3u;
const TRIANGLE_STRIP = 4u;
const TRIANGLE_FAN = 5u;

// One draw's arguments take this many words of scratch memory, whether it has indices or not.
const ARGUMENT_WORDS = 5u;

@group(0) @binding(1) var<storage, read_write> scratch: array<u32>;

fn corners_each(topology: u32) -> u32 {
    return 1u + u32(topology >= LINE_LIST) + u32(topology >= TRIANGLE_LIST);
}

// How many whole primitives a run of vertices makes.
fn primitives_in(topology: u32, vertices: u32) -> u32 {
    let corners = corners_each(topology);
    if topology == LINE_STRIP || topology >= TRIANGLE_STRIP {
        return max(vertices, corners - 1u) - (corners - 1u);
    }
    return vertices / corners;
}

// Writes the arguments of a draw without indices, whose shader finds the original vertices.
fn write_expanded(at: u32, vertices: u32, instances: u32, first_instance: u32) {
    scratch[at] = vertices;
    scratch[at + 1u] = instances;
    scratch[at + 2u] = 0u;
    scratch[at + 3u] = first_instance;
}
