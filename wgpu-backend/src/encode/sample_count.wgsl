// Sums all samples of a texture of whole numbers. Each invocation takes one column of a tile.

@group(0) @binding(0) var counter: Counter;
// The low word, and the high.
@group(0) @binding(1) var<storage, read_write> total: array<atomic<u32>, 2>;

@compute @workgroup_size(TILE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let size = textureDimensions(counter);
    if id.x >= size.x {
        return;
    }
    var sum = 0u;
    for (var y = id.y * TILE; y < min((id.y + 1u) * TILE, size.y); y++) {
        for (var index = 0; index < SAMPLES; index++) {
            sum += u32(textureLoad(counter, vec2(id.x, y), index).r);
        }
    }
    if sum != 0u && atomicAdd(&total[0], sum) > ~sum {
        atomicAdd(&total[1], 1u);
    }
}
