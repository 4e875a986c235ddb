// Copies outputs from records to one transform feedback buffer. Each invocation takes one primitive, or all that one
// invocation of a geometry shader has made.

struct Parameters {
    stream: Stream,
    buffer: u32,
    // The word of `captured` that the buffer's range starts at. It wraps round if that is before the binding.
    start: u32,
    // Each of the first `count` words has a word of the vertex in its upper half, and one of the record in its lower.
    count: u32,
    words: array<vec4u, 32>,
}

@group(0) @binding(0) var<uniform> given: Parameters;
@group(0) @binding(3) var<storage, read_write> captured: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let stream = given.stream;
    if id.x >= stream.items {
        return;
    }
    let is_listed = stream.sums != ~0u;
    var primitives = vec2(id.x, id.x + 1u);
    if is_listed {
        primitives = vec2(records[stream.sums + id.x], records[stream.sums + id.x + 1u]);
    }
    let first = primitives.x * stream.corners;
    let end = min(primitives.y, captured_primitives(stream)) * stream.corners;
    for (var corner = first; corner < end; corner++) {
        var index = corner;
        if is_listed {
            index = records[stream.lists + id.x * stream.list_words + corner - first];
        }
        let source = stream.records + index * stream.record_words;
        let destination = given.start + (offsets[given.buffer] + corner * stream.strides[given.buffer]) / 4u;
        for (var word = 0u; word < given.count; word++) {
            let places = given.words[word / 4u][word % 4u];
            let at = destination + (places >> 16u);
            if at < arrayLength(&captured) {
                captured[at] = records[source + (places & 0xffffu)];
            }
        }
    }
}
