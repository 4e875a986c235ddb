//! One thread brings resources in and out, while another submits work that could reach them and does not.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use vkwgpu_harness::*;

use crate::probe::*;

const ROUNDS: u32 = 150;

/// Calls `frame` with the number of each round, while another thread calls `stream` again and again.
fn beside(mut stream: impl FnMut() + Send, frame: impl FnMut(u32)) {
    struct Stop<'a>(&'a AtomicBool);
    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
    let stopped = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !stopped.load(Ordering::Relaxed) {
                stream();
            }
        });
        let _also_on_a_panic = Stop(&stopped);
        (0..ROUNDS).for_each(frame);
    });
}

#[vulkan_test(no_browser = "it has no threads")]
fn buffers_with_addresses_come_and_go_during_submits() {
    let mut features = vk::PhysicalDeviceVulkan12Features::default().buffer_device_address(true);
    let gpu = Gpu::with().features(&mut features).open();
    let shader = glsl!(
        comp,
        "#extension GL_EXT_buffer_reference : require
        layout(buffer_reference, buffer_reference_align = 4) buffer Counter { uint count; };
        layout(push_constant) uniform Push { Counter counter; };
        void main() { counter.count++; }"
    );
    let (counter, pipeline) = (gpu.addressed_buffer(&[0u32]), gpu.compute(gpu.layout(&[], 8), shader));
    let commands = gpu.record(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.push(&pipeline, 0, &[counter.address()]);
        cmd.dispatch([1, 1, 1]);
    });
    let stream = || {
        let buffers = [(); 8].map(|()| gpu.addressed_buffer(&[7u32]));
        assert!(buffers.iter().all(|buffer| buffer.address() != 0));
        for buffer in buffers {
            gpu.destroy(buffer.handle);
            gpu.destroy(buffer.memory.handle);
        }
    };
    beside(stream, |round| {
        commands.run();
        assert_eq!(counter.read::<u32>(), [round + 1]);
    });
}

#[vulkan_test(no_browser = "it has no threads")]
fn unused_elements_of_an_array_come_and_go_during_submits() {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .runtime_descriptor_array(true)
        .descriptor_binding_partially_bound(true)
        .descriptor_binding_sampled_image_update_after_bind(true);
    let gpu = Gpu::with().features(&mut features).open();
    let (log, (layout, set)) = (Log::new(&gpu), gpu.array_set(Type::SAMPLED_IMAGE, 64));
    let shader = probe!(
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(set = 1, binding = 0) uniform utexture2D a[];
        layout(push_constant) uniform Push { uint index; };
        void main() { emit(texelFetch(a[index], ivec2(0), 0).x); }"
    );
    let pipeline = log.pipeline(shader, &[layout], 4);
    let resident = Vec::from_iter((0..8).map(|value| texel(&gpu, value).sampled()));
    gpu.write(set, 0, 0, &resident);
    gpu.write(set, 0, 8, &resident[..2]);

    // Elements 8 and 9 are the streaming thread's, but for the moments when a frame borrows them.
    let borrowed = Mutex::new(());
    let stream = || {
        let images = [1, 2].map(|side| {
            let image = gpu.own(valid!(
                gpu.create_image(&image_info(Format::R32_UINT, [side; 2], Usage::SAMPLED), None)
            ));
            let memory = gpu.memory_for(valid!(gpu.get_image_memory_requirements(image)), DEVICE_LOCAL);
            valid!(gpu.bind_image_memory(image, memory.handle, 0)).unwrap();
            let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
            let info = vk::ImageViewCreateInfo::default().image(image).format(Format::R32_UINT);
            let info = info
                .view_type(vk::ImageViewType::TYPE_2D)
                .subresource_range(range.level_count(1).layer_count(1));
            (image, gpu.own(valid!(gpu.create_image_view(&info, None))), memory.handle)
        });
        let turn = borrowed.lock().unwrap();
        gpu.write(
            set,
            0,
            8,
            &images.map(|(_, view, _)| Descriptor::image(Type::SAMPLED_IMAGE, view, vk::Sampler::null())),
        );
        thread::yield_now();
        gpu.write(set, 0, 8, &resident[..2]);
        drop(turn);
        for (image, view, memory) in images {
            gpu.destroy(view);
            gpu.destroy(image);
            gpu.destroy(memory);
        }
    };
    let emit = |index: u32| {
        log.run(|cmd| {
            cmd.bind(&pipeline, &[log.set, set]);
            cmd.push(&pipeline, 0, &[index]);
            step(cmd);
        })
    };
    beside(stream, |round| {
        // A change that makes the driver read the array again.
        let turn = borrowed.lock().unwrap();
        gpu.write(set, 0, 10 + round % 50, &[resident[(round / 50) as usize]]);
        drop(turn);
        assert_eq!(emit(round % 8), [round % 8]);
        let _turn = borrowed.lock().unwrap();
        assert_eq!(emit(9), [1]);
    });
}
