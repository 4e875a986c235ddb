//! Memory types and heaps, as allocators see them.

use vk::MemoryPropertyFlags as Flags;
use vkwgpu_harness::*;

fn memory_properties(gpu: &Gpu) -> vk::PhysicalDeviceMemoryProperties {
    valid!(gpu.instance.get_physical_device_memory_properties(gpu.physical))
}

#[vulkan_test]
fn memory_types_are_in_the_order_that_vulkan_requires() {
    let memory = memory_properties(&Gpu::open());
    let types = memory.memory_types_as_slice();
    for (index, ty) in types.iter().enumerate() {
        let heap = memory.memory_heaps_as_slice()[ty.heap_index as usize];
        let flags = ty.property_flags;
        assert_eq!(flags.contains(DEVICE_LOCAL), heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL));
        let has_more = |earlier: &vk::MemoryType| {
            earlier.property_flags != flags && earlier.property_flags.contains(flags)
        };
        assert!(!types[..index].iter().any(has_more), "type {index} comes after one with more flags");
    }
}

#[vulkan_test(no_reference = "each driver has its own memory types")]
fn static_data_is_led_to_memory_that_cannot_be_mapped() {
    let memory = memory_properties(&Gpu::open());
    // As the Vulkan Memory Allocator chooses for data that the host writes once, if it may be staged.
    let (preferred, shunned) = (DEVICE_LOCAL | Flags::HOST_VISIBLE, Flags::HOST_CACHED);
    let cost = |flags: &Flags| ((preferred & !*flags) | (shunned & *flags)).as_raw().count_ones();
    let chosen = memory.memory_types_as_slice().iter().map(|ty| ty.property_flags).min_by_key(cost);
    assert_eq!(chosen, Some(DEVICE_LOCAL));
}

#[vulkan_test(no_reference = "each driver has its own memory types")]
fn a_kept_index_or_a_search_for_device_local_mappings_still_works() {
    let gpu = Gpu::open();
    let types = memory_properties(&gpu).memory_types;
    let kept =
        [DEVICE_LOCAL, COHERENT, Flags::HOST_VISIBLE | Flags::HOST_CACHED, COHERENT | Flags::HOST_CACHED];
    for (ty, flags) in types.iter().zip(kept) {
        assert!(ty.property_flags.contains(flags), "{:?} lacks {flags:?}", ty.property_flags);
    }
    let buffer = gpu.memory(256, DEVICE_LOCAL | COHERENT | Flags::HOST_CACHED).buffer(0, 8);
    buffer.write(0, &[3u32, 0]);
    gpu.run(|cmd| cmd.copy(&buffer, 0, &buffer, 4, 4));
    assert_eq!(buffer.read::<u32>(), [3, 3]);
}

#[vulkan_test(no_reference = "a reference would commit all of its heap")]
fn a_full_heap_leaves_the_driver_its_own_memory() {
    let gpu = Gpu::open();
    // It is not a whole number of blocks, so the driver keeps its bytes in a buffer.
    let image = gpu.image(Format::BC1_RGB_UNORM_BLOCK, [2, 2], Usage::SAMPLED);
    let mut size = 1 << 30;
    while size > 0 {
        let info = vk::MemoryAllocateInfo::default().allocation_size(size).memory_type_index(0);
        match valid!(gpu.allocate_memory(&info, None)) {
            Ok(memory) => _ = gpu.own(Ok(memory)),
            Err(_) => size /= 2,
        }
    }
    assert!(take_errors().iter().all(|error| error.contains("vkAllocateMemory")));
    // One block, all of its first colour: red.
    image.write(&[0xf800u32, 0]);
    let shader = glsl!(
        comp,
        "layout(binding = 0) uniform sampler2D source;
        layout(binding = 1) buffer Result { vec4 color; };
        void main() { color = texelFetch(source, ivec2(1), 0); }"
    );
    let color = gpu.buffer(&[0f32; 4]);
    gpu.dispatch(shader, &[image.combined(gpu.sampler(vk::Filter::NEAREST)), color.storage()], [1; 3]);
    assert_eq!(color.read::<f32>(), [1.0, 0.0, 0.0, 1.0]);
}
