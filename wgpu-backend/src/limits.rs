//! The limits that are the driver's own choice, and so the same on every adapter.

pub const MAX_SETS: usize = 8;
pub const PUSH_CONSTANT_BYTES: usize = 256;
pub const MAX_VERTEX_BINDINGS: usize = 16;
pub const MAX_VIEWPORTS: usize = 16;
pub const MAX_PATCH_SIZE: u32 = 32;
pub const MAX_LINE_WIDTH: f32 = 256.0;

/// The bytes of a descriptor of any type, in a descriptor buffer.
pub const DESCRIPTOR_SIZE: usize = 32;
/// Of a set in a descriptor buffer, and of a binding in a set.
pub const SET_ALIGNMENT: u64 = 16;
/// Each set can have a descriptor buffer to itself.
pub const BUFFER_BINDINGS: usize = MAX_SETS;

pub(crate) const MAX_VERTEX_STRIDE: u32 = 2048;
