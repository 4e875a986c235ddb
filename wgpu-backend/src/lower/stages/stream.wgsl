// One batch's primitives on one vertex stream, and the transform feedback buffers that they go to.

struct Stream {
    // For each buffer, in bytes: the size of its range, and its stride. The stride is zero if it takes none of this
    // stream.
    sizes: vec4u,
    strides: vec4u,
    // There are `factor` primitives, times this word of `records` unless it is all ones.
    total: u32,
    factor: u32,
    corners: u32,
    // The word that the vertices' records start at, and the words in each.
    records: u32,
    record_words: u32,
    // Of a geometry shader: its invocations, the sums of their primitives, their indices, and the words of each one's.
    // Otherwise `sums` is all ones, and the records are a list of up to `items` primitives.
    items: u32,
    sums: u32,
    lists: u32,
    list_words: u32,
    // Where to write how many primitives were captured, and then how many there were.
    tally: u32,
}

@group(0) @binding(1) var<storage, read_write> records: array<u32>;
// For each buffer, the byte of its range that the next vertex goes to.
@group(0) @binding(2) var<storage, read_write> offsets: array<u32>;

fn all_primitives(stream: Stream) -> u32 {
    if stream.total == ~0u {
        return stream.factor;
    }
    return stream.factor * records[stream.total];
}

// Only whole primitives are captured, and only those that fit in all of their buffers.
fn captured_primitives(stream: Stream) -> u32 {
    let taken = vec4(offsets[0], offsets[1], offsets[2], offsets[3]);
    let room = (stream.sizes - min(stream.sizes, taken)) / max(stream.strides * stream.corners, vec4(1u));
    let fit = select(room, vec4(~0u), stream.strides == vec4(0u));
    return min(all_primitives(stream), min(min(fit.x, fit.y), min(fit.z, fit.w)));
}
