//! The memory types that are reported.

use ash::vk::MemoryPropertyFlags as Flags;

const VISIBLE: u32 = Flags::DEVICE_LOCAL.as_raw() | Flags::HOST_VISIBLE.as_raw();

/// The first host-visible type is coherent, since many programs take it and never flush.
pub const MEMORY_TYPES: [Flags; 4] = [
    Flags::DEVICE_LOCAL,
    Flags::from_raw(VISIBLE | Flags::HOST_COHERENT.as_raw()),
    Flags::from_raw(VISIBLE | Flags::HOST_CACHED.as_raw()),
    Flags::from_raw(VISIBLE | Flags::HOST_COHERENT.as_raw() | Flags::HOST_CACHED.as_raw()),
];
