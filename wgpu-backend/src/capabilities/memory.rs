//! The memory types and heaps that are reported.
//!
//! Every type is the same to the GPU, but each submit compares the mapped memory that it uses with a shadow.
//! So the types are laid out like a discrete GPU's, which leads allocators to put static data in memory that
//! cannot be mapped, and to fill it through a staging buffer.

use ash::vk::{self, MemoryPropertyFlags as Flags};

pub(crate) const HEAP_COUNT: usize = 2;

/// For the host's heap, and for the device's unless the adapter says that it has more. Programs with 32-bit
/// pointers may keep a heap's size in a `size_t`.
pub(super) const MIN_HEAP_SIZE: u64 = if usize::BITS == 32 { 2 << 30 } else { 4 << 30 };

const COHERENT: u32 = Flags::HOST_VISIBLE.as_raw() | Flags::HOST_COHERENT.as_raw();

/// Programs may have kept an index, so new types go at the end.
pub(crate) const MEMORY_TYPES: [Flags; 5] = [
    Flags::DEVICE_LOCAL,
    // The first host-visible type is coherent, since many programs take it and never flush.
    Flags::from_raw(COHERENT),
    Flags::from_raw(Flags::HOST_VISIBLE.as_raw() | Flags::HOST_CACHED.as_raw()),
    Flags::from_raw(COHERENT | Flags::HOST_CACHED.as_raw()),
    // For programs that insist on device-local memory which they can map. It is cached, so the Vulkan Memory
    // Allocator does not prefer it to the first type for data that is only written.
    Flags::from_raw(COHERENT | Flags::HOST_CACHED.as_raw() | Flags::DEVICE_LOCAL.as_raw()),
];

/// `adapter_size` is the adapter's memory, where that is known.
pub(super) fn properties(adapter_size: Option<u64>) -> vk::PhysicalDeviceMemoryProperties {
    let types = MEMORY_TYPES.map(|property_flags| vk::MemoryType {
        property_flags,
        heap_index: (!property_flags.contains(Flags::DEVICE_LOCAL)).into(),
    });
    let size = adapter_size.filter(|_| usize::BITS > 32).unwrap_or(0).max(MIN_HEAP_SIZE);
    let heaps: [_; HEAP_COUNT] = [
        vk::MemoryHeap { size, flags: vk::MemoryHeapFlags::DEVICE_LOCAL },
        vk::MemoryHeap { size: MIN_HEAP_SIZE, flags: vk::MemoryHeapFlags::empty() },
    ];
    vk::PhysicalDeviceMemoryProperties::default().memory_types(&types).memory_heaps(&heaps)
}

/// `optimalBufferCopyOffsetAlignment`. Direct3D 12 may copy to and from a texture only at multiples of 512, and
/// wgpu then takes other offsets through a buffer of its own.
pub(super) fn copy_offset_alignment(backend: wgpu::Backend) -> u64 {
    if backend == wgpu::Backend::Dx12 { 512 } else { 16 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_device_heap_follows_a_large_adapter_and_never_shrinks() {
        let size = |adapter| properties(adapter).memory_heaps[0].size;
        assert_eq!([None, Some(1 << 30), Some(24 << 30)].map(size), [4 << 30, 4 << 30, 24 << 30]);
    }

    #[test]
    fn direct3d_asks_for_the_offsets_that_it_copies_from_directly() {
        assert_eq!([wgpu::Backend::Dx12, wgpu::Backend::Metal].map(copy_offset_alignment), [512, 16]);
    }
}
