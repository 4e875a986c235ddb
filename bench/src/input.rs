//! What the Vulkan programs and their baselines both work on.

/// The stride of dynamic offsets.
pub const SLOT: u32 = 256;
/// The width and height of the picture that small draws go to.
pub const TARGET: u32 = 100;
/// Covers one pixel.
pub const TRIANGLE: [[f32; 2]; 3] = [[0.0, 0.0], [0.028, 0.0], [0.0, 0.028]];
pub const MATERIALS: u32 = 100;
pub const PIPELINES: u32 = 10;

pub const DISPATCHES: u32 = 1000;
pub const MATRIX: u32 = 256;
/// The width and height of the heavy fragment shader's picture.
pub const FRACTAL: u32 = 256;
pub const STREAM_BYTES: usize = 16 << 20;

/// How each draw gets its object.
#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    DynamicOffset,
    PushConstants,
    /// By dynamic offset, with a texture and a pipeline that change now and then.
    Materials,
    /// From a set that is made for the draw. Only its offset is new, so a baseline uses a dynamic one.
    NewSets,
    PushDescriptors,
    /// From a set, or a bind group, that is made for the draw, with a pair of textures that none has had before.
    NewContents,
}

/// How each frame's draws relate to the last one's.
#[derive(Clone, Copy, PartialEq)]
pub enum Frames {
    /// They come in another order.
    Changing,
    Alike,
}

/// The textures that make the pairs of [`Binding::NewContents`].
pub const PAIRED: u32 = 200;

/// The objects of a frame, in the order in which they are drawn.
pub fn order(frame: u32, count: u32) -> impl Iterator<Item = u32> {
    let start = frame * 37 % count;
    (start..count).chain(0..start)
}

/// The textures of a draw, by its number among those of all frames.
pub fn pair(draw: u32) -> [usize; 2] {
    [draw % PAIRED, draw / PAIRED % PAIRED].map(|texture| texture as usize)
}

/// A place in clip space and a colour.
pub fn object(index: u32) -> [f32; 8] {
    let [x, y] =
        [index % TARGET, index / TARGET % TARGET].map(|cell| cell as f32 * 2.0 / TARGET as f32 - 1.0);
    let [red, green, blue] = [index, index / 7, index / 49].map(|value| (value % 256) as f32 / 255.0);
    [x, y, 0.0, 0.0, red, green, blue, 1.0]
}

/// The objects, one in each slot.
pub fn objects(count: u32) -> Vec<u8> {
    let mut bytes = vec![0; (count * SLOT) as usize];
    for (slot, index) in bytes.chunks_mut(SLOT as usize).zip(0..) {
        slot[..32].copy_from_slice(bytemuck::bytes_of(&object(index)));
    }
    bytes
}

/// A material's one texel.
pub fn material(index: u32) -> [u8; 4] {
    [255 - index as u8, 255, (index as u8).wrapping_add(155), 255]
}

/// Small whole numbers, whose products and sums are exact in any order.
pub fn matrix(seed: u32) -> Vec<f32> {
    (0..MATRIX * MATRIX).map(|index| ((index * seed + index / MATRIX) % 9) as f32 - 4.0).collect()
}

/// Two frames' worth of bytes, which differ everywhere.
pub fn streams() -> [Vec<u8>; 2] {
    [0, 1].map(|frame| (0..STREAM_BYTES).map(|index| (index % 251 + frame) as u8).collect())
}
