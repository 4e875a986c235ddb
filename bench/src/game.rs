//! The game frame's input, which the Vulkan program and its baselines share.
//!
//! A frame has a shadow pass, a main pass with depth and four samples, and a last pass that tones the picture and draws
//! a user interface over it. Its objects are culled and sorted anew, and move, so no two frames are alike.

use bytemuck::{Pod, Zeroable};

pub const MESHES: u32 = 500;
pub const MATERIALS: u32 = 200;
pub const PIPELINES: u32 = 20;
pub const MAIN_DRAWS: usize = 4000;
pub const SHADOW_DRAWS: usize = 1000;
/// The width and height of every attachment.
pub const SIDE: u32 = 128;
/// Two triangles.
pub const INDICES: [u16; 6] = [0, 1, 2, 2, 1, 3];
/// The user interface's draws. Each has a scissor rectangle of its own, which is one row of this height.
pub const PANELS: u32 = 16;
pub const PANEL_HEIGHT: u32 = SIDE / PANELS;
pub const PANEL_VERTICES: u32 = 60;

const OBJECTS: u32 = 6000;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Draw {
    pub mesh: u32,
    pub material: u32,
    /// A place in clip space and a colour.
    pub constants: [f32; 8],
}

pub struct Frame {
    /// By material, and so by pipeline.
    pub main: Vec<Draw>,
    /// By mesh.
    pub shadow: Vec<Draw>,
    pub interface: Vec<[f32; 3]>,
}

impl Draw {
    pub fn pipeline(&self) -> u32 {
        self.material / (MATERIALS / PIPELINES)
    }
}

fn scramble(number: u32) -> u32 {
    let mixed = number.wrapping_mul(0x9e37_79b9);
    (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 8
}

/// A quadrilateral of a few pixels.
pub fn mesh(number: u32) -> [[f32; 3]; 4] {
    let [width, height] = [number % 5, number / 5 % 5].map(|size| (2 + size) as f32 / SIDE as f32);
    [[0.0, 0.0, 0.0], [width, 0.0, 0.0], [0.0, height, 0.0], [width, height, 0.0]]
}

impl Frame {
    pub fn new(number: u32) -> Self {
        let draw = |object: u32| {
            let [x, y] =
                [object + number, scramble(object)].map(|at| (at % SIDE) as f32 * 2.0 / SIDE as f32 - 1.0);
            let [red, green, blue] = [3, 5, 7].map(|step| (128 + object * step % 128) as f32 / 256.0);
            Draw {
                mesh: scramble(object) % MESHES,
                material: object % MATERIALS,
                constants: [x, y, object as f32 / 8192.0, 0.0, red, green, blue, 1.0],
            }
        };
        let mut objects = Vec::from_iter(0..OBJECTS);
        objects.sort_by_cached_key(|object| scramble(object ^ scramble(number)));
        let [mut main, mut shadow] = [MAIN_DRAWS, SHADOW_DRAWS]
            .map(|count| Vec::from_iter(objects[..count].iter().copied().map(draw)));
        main.sort_by_key(|draw| (draw.material, draw.mesh));
        shadow.sort_by_key(|draw| draw.mesh);
        let vertex = |index: u32| {
            let (glyph, corner) = (index / 3, index % 3);
            let pixels =
                [glyph * 6 + number + corner % 2 * 4, index / PANEL_VERTICES * PANEL_HEIGHT + corner / 2 * 4];
            let [x, y] = pixels.map(|at| (at % SIDE) as f32 * 2.0 / SIDE as f32 - 1.0);
            [x, y, (glyph % 8) as f32 / 8.0]
        };
        Self { main, shadow, interface: (0..PANELS * PANEL_VERTICES).map(vertex).collect() }
    }
}

/// Whether a value differs from the last one, which it then becomes.
pub fn changes(last: &mut Option<u32>, value: u32) -> bool {
    last.replace(value) != Some(value)
}
