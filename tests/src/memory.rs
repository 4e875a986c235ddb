//! Device memory: mapping, suballocation and aliasing.

use std::ffi::c_void;
use std::sync::atomic::{AtomicIsize, Ordering};

use ash::vk::MemoryPropertyFlags as Properties;
use vkwgpu_harness::*;

use crate::probe::*;

/// Adds 1 to the first word of a buffer, on the device.
fn increment<'a>(gpu: &'a Gpu, descriptor: Descriptor) -> Commands<'a> {
    let (layout, set) = gpu.set_of(&[descriptor]);
    let shader = glsl!(comp, "layout(binding = 0) buffer A { uint value; }; void main() { value += 1; }");
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    gpu.record(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([1, 1, 1]);
    })
}

#[vulkan_test]
fn host_and_device_take_turns_on_memory_that_stays_mapped() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[0u32]);
    let increment = increment(&gpu, buffer.storage());
    for _ in 0..4 {
        increment.run();
        buffer.write(0, &[buffer.read::<u32>()[0] * 10]);
    }
    assert_eq!(buffer.read::<u32>(), [11110]);
}

#[vulkan_test]
fn host_write_that_restores_the_old_value_is_not_missed() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[5u32]);
    let increment = increment(&gpu, buffer.storage());
    for _ in 0..3 {
        buffer.write(0, &[5u32]);
        increment.run();
        assert_eq!(buffer.read::<u32>(), [6]);
    }
}

#[vulkan_test]
fn host_writes_beside_device_writes_are_kept() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[0u8; 16]);
    let fence = gpu.fence();
    increment(&gpu, buffer.storage()).submit(&[], &[], fence);
    // The shader could reach these bytes, but does not.
    buffer.write(4, &[7u8]);
    buffer.write(15, &[9u8]);
    gpu.wait(fence);
    assert_eq!(buffer.read::<u8>(), [1, 0, 0, 0, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 9]);
    let copy = gpu.buffer(&[0u8; 16]);
    gpu.run(|cmd| cmd.copy(&buffer, 0, &copy, 0, 16));
    assert_eq!(copy.read::<u8>(), buffer.read::<u8>());
}

#[vulkan_test]
fn host_and_device_write_different_bytes_of_one_word() {
    let gpu = Gpu::open();
    let (buffer, source, fence) = (gpu.buffer(&[0u8; 4]), gpu.buffer(&[1u8, 2]), gpu.fence());
    gpu.record(|cmd| cmd.copy(&source, 0, &buffer, 1, 2)).submit(&[], &[], fence);
    buffer.write(0, &[8u8]);
    buffer.write(3, &[9u8]);
    gpu.wait(fence);
    assert_eq!(buffer.read::<u8>(), [8, 1, 2, 9]);
}

#[vulkan_test]
fn frames_in_flight_use_their_own_parts_of_a_ring() {
    let gpu = Gpu::open();
    let ring = gpu.buffer(&[0u32; 3 * 64]);
    let frames =
        [0, 1, 2].map(|index| (increment(&gpu, slot(&ring, Type::STORAGE_BUFFER, index)), gpu.fence()));
    for frame in 0..30u32 {
        let (&(commands, fence), offset) = (&frames[frame as usize % 3], u64::from(frame % 3 * SLOT));
        if frame >= 3 {
            gpu.wait(fence);
            valid!(gpu.reset_fences(&[fence])).unwrap();
            assert_eq!(ring.memory.read::<u32>(offset, 1), [(frame - 3) * 100 + 1]);
        }
        ring.write(offset, &[frame * 100]);
        commands.submit(&[], &[], fence);
    }
}

#[vulkan_test]
fn buffers_of_one_allocation_are_used_in_conflicting_ways() {
    let gpu = Gpu::open();
    for properties in [COHERENT, DEVICE_LOCAL] {
        let memory = gpu.memory(1024, properties);
        let [from, to, arguments] = [0, 256, 512].map(|offset| memory.buffer(offset, 16));
        let (layout, set) = gpu.set_of(&[from.uniform(), to.storage()]);
        let shader = glsl!(
            comp,
            "layout(binding = 0) uniform From { uvec4 from; };
            layout(binding = 1) buffer To { uvec4 to; };
            void main() { to = from + uvec4(0, 1, 2, 3); }"
        );
        let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
        gpu.run(|cmd| {
            cmd.fill(&from, 0, 16, 20);
            cmd.fill(&arguments, 0, 16, 1);
            cmd.barrier();
            cmd.bind(&pipeline, &[set]);
            valid!(gpu.cmd_dispatch_indirect(cmd.handle, arguments.handle, 0));
        });
        assert_eq!(to.read::<u32>(), [20, 21, 22, 23]);
    }
}

#[vulkan_test]
fn overlapping_buffers_see_each_others_writes() {
    let gpu = Gpu::open();
    for properties in [COHERENT, DEVICE_LOCAL] {
        let memory = gpu.memory(1024, properties);
        let (low, high) = (memory.buffer(0, 512), memory.buffer(256, 512));
        gpu.run(|cmd| {
            cmd.fill(&low, 0, 512, 1);
            cmd.barrier();
            cmd.fill(&high, 4, 508, 2);
        });
        increment(&gpu, slot(&low, Type::STORAGE_BUFFER, 1)).run();
        increment(&gpu, high.storage()).run();
        assert_eq!(low.read::<u32>()[63..66], [1, 3, 2], "{properties:?}");
        assert_eq!(high.read::<u32>()[..2], [3, 2], "{properties:?}");
    }
}

#[vulkan_test]
fn contents_outlive_the_buffer_that_wrote_them() {
    let gpu = Gpu::open();
    for properties in [COHERENT, DEVICE_LOCAL] {
        let memory = gpu.memory(1024, properties);
        let first = memory.buffer(0, 1024);
        gpu.run(|cmd| cmd.fill(&first, 0, 1024, 42));
        gpu.destroy(first.handle);
        assert_eq!(memory.buffer(512, 8).read::<u32>(), [42, 42], "{properties:?}");
    }
}

#[vulkan_test]
fn memory_is_written_and_unmapped_before_a_buffer_is_bound() {
    let gpu = Gpu::open();
    let memory = gpu.memory(1024, COHERENT);
    memory.write(256, &[41u32]);
    valid!(gpu.unmap_memory(memory.handle));
    increment(&gpu, memory.buffer(256, 4).storage()).run();
    let mapped = valid!(gpu.map_memory(memory.handle, 256, 4, Default::default())).unwrap();
    assert_eq!((mapped as usize - 256) % gpu.limits.min_memory_map_alignment, 0);
    assert_eq!(valid!(mapped.cast::<u32>().read()), 42);
}

#[vulkan_test]
fn every_host_visible_type_works_with_flush_and_invalidate() {
    let gpu = Gpu::open();
    let types = valid!(gpu.instance.get_physical_device_memory_properties(gpu.physical));
    let types = types.memory_types_as_slice().iter().map(|ty| ty.property_flags);
    for (properties, index) in
        types.zip(0..).filter(|(properties, _)| properties.contains(Properties::HOST_VISIBLE))
    {
        let memory = gpu.memory_for(
            vk::MemoryRequirements { size: 1000, alignment: 1, memory_type_bits: 1 << index },
            properties,
        );
        let buffer = memory.buffer(512, 4);
        let increment = increment(&gpu, buffer.storage());
        for size in [256, vk::WHOLE_SIZE] {
            let range = [vk::MappedMemoryRange::default().memory(memory.handle).offset(512).size(size)];
            buffer.write(0, &[size as u16 as u32]);
            valid!(gpu.flush_mapped_memory_ranges(&range)).unwrap();
            increment.run();
            valid!(gpu.invalidate_mapped_memory_ranges(&range)).unwrap();
            assert_eq!(buffer.read::<u32>(), [size as u16 as u32 + 1], "{properties:?}");
        }
    }
}

#[vulkan_test]
fn scattered_changes_to_a_large_buffer_all_arrive() {
    const WORDS: u32 = 1 << 20;
    let gpu = Gpu::open();
    let mut expected = vec![0u32; WORDS as usize];
    let (source, target, mut random) = (gpu.buffer(&expected), gpu.buffer(&expected), Random(1));
    let copy = gpu.record(|cmd| cmd.copy(&source, 0, &target, 0, source.size));
    for changes in [0, 1, 300] {
        for index in (0..changes).map(|_| random.below(WORDS)).chain([0, WORDS - 1]) {
            expected[index as usize] += 1;
            source.write(u64::from(index) * 4, &expected[index as usize..][..1]);
        }
        copy.run();
        assert!(target.read::<u32>() == expected, "after {changes} changes");
    }
}

#[vulkan_test]
fn dedicated_allocation_holds_its_buffer() {
    let gpu = Gpu::open();
    let handle =
        gpu.unbound_buffer(16, vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST);
    let needs = valid!(gpu.get_buffer_memory_requirements(handle));
    let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().buffer(handle);
    let info = vk::MemoryAllocateInfo::default()
        .memory_type_index(gpu.memory_type(needs.memory_type_bits, DEVICE_LOCAL));
    let memory = gpu
        .own(valid!(gpu.allocate_memory(&info.allocation_size(needs.size).push_next(&mut dedicated), None)));
    valid!(gpu.bind_buffer_memory2(&[vk::BindBufferMemoryInfo::default().buffer(handle).memory(memory)]))
        .unwrap();
    let result = gpu.buffer(&[0u32; 4]);
    gpu.run(|cmd| {
        valid!(gpu.cmd_update_buffer(cmd.handle, handle, 0, bytemuck::cast_slice(&[1u32, 2, 3, 4])));
        cmd.barrier();
        cmd.copy(&Buffer { handle, ..result }, 0, &result, 0, 16);
    });
    assert_eq!(result.read::<u32>(), [1, 2, 3, 4]);
}

#[vulkan_test]
fn allocation_callbacks_are_accepted_and_balance() {
    static LIVE: AtomicIsize = AtomicIsize::new(0);
    extern "system" fn allocate(
        _: *mut c_void,
        size: usize,
        alignment: usize,
        _: vk::SystemAllocationScope,
    ) -> *mut c_void {
        LIVE.fetch_add(1, Ordering::Relaxed);
        let bytes = vec![0u8; size + alignment].leak().as_mut_ptr();
        bytes.wrapping_add(bytes.align_offset(alignment)).cast()
    }
    extern "system" fn reallocate(
        _: *mut c_void,
        _: *mut c_void,
        _: usize,
        _: usize,
        _: vk::SystemAllocationScope,
    ) -> *mut c_void {
        std::ptr::null_mut()
    }
    extern "system" fn free(_: *mut c_void, memory: *mut c_void) {
        LIVE.fetch_sub((!memory.is_null()).into(), Ordering::Relaxed);
    }

    let gpu = Gpu::open();
    let callbacks = vk::AllocationCallbacks::default()
        .pfn_allocation(Some(allocate))
        .pfn_reallocation(Some(reallocate))
        .pfn_free(Some(free));
    let fence = valid!(gpu.create_fence(&Default::default(), Some(&callbacks))).unwrap();
    gpu.record(|_| {}).submit(&[], &[], fence);
    gpu.wait(fence);
    valid!(gpu.destroy_fence(fence, Some(&callbacks)));
    assert_eq!(LIVE.load(Ordering::Relaxed), 0);
}

#[vulkan_test]
fn large_staging_copies_keep_their_place_among_other_commands() {
    const SIZE: u64 = 1 << 20;
    let gpu = Gpu::open();
    let words = |word: u32| vec![word; SIZE as usize / 4];
    let (staging, target, before, after) =
        (gpu.buffer(&words(0)), gpu.device_buffer(SIZE), gpu.buffer(&words(9)), gpu.buffer(&words(9)));
    for word in [1, 2, 0] {
        staging.write(0, &words(word));
        after.write(4, &[77u32]);
        gpu.run(|cmd| {
            cmd.fill(&target, 0, SIZE, 5);
            cmd.barrier();
            cmd.copy(&target, 0, &before, 0, SIZE);
            cmd.barrier();
            cmd.copy(&staging, 0, &target, 0, SIZE);
            cmd.barrier();
            cmd.copy(&target, 0, &after, 0, SIZE);
        });
        assert!(before.read::<u32>() == words(5) && after.read::<u32>() == words(word), "with {word}");
    }
}
