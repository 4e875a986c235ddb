// Moves the buffers' offsets past what has been captured from a stream.

@group(0) @binding(0) var<uniform> stream: Stream;

@compute @workgroup_size(1)
fn main() {
    let captured = captured_primitives(stream);
    records[stream.tally] = captured;
    records[stream.tally + 1u] = all_primitives(stream);
    for (var buffer = 0u; buffer < 4u; buffer++) {
        offsets[buffer] += captured * stream.corners * stream.strides[buffer];
    }
}
