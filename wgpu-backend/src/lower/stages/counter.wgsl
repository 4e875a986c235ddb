// Copies a count of bytes to or from a counter buffer, and can make a draw's arguments of it.

struct Parameters {
    // In words.
    source: u32,
    destination: u32,
    // The count is lessened by one of these, though not below zero, and then divided by the other.
    skipped: u32,
    divisor: u32,
    // The first `following` of these are written after it.
    rest: vec3u,
    following: u32,
}

@group(0) @binding(0) var<uniform> given: Parameters;
@group(0) @binding(1) var<storage, read_write> destination: array<u32>;
@group(0) @binding(2) var<storage> source: array<u32>;

@compute @workgroup_size(1)
fn main() {
    destination[given.destination] = (max(source[given.source], given.skipped) - given.skipped) / given.divisor;
    for (var word = 0u; word < given.following; word++) {
        destination[given.destination + 1u + word] = given.rest[word];
    }
}
