//! The workloads as Vulkan programs, which run on vkwgpu and on the driver underneath.

mod bindless;
mod draws;
mod game;
mod memory;
mod shaders;
mod stages;

use vkwgpu_harness::*;

pub use self::bindless::{Material, pulled_tiles, textured_tiles};
pub use self::draws::Draws;
pub use self::game::game_frame;
pub use self::memory::{CACHED, buffers, download, small_submits, unchanged_buffer, upload};
pub use self::shaders::{dispatches, fractal, matrix_product, pipelines, warm_cache};
pub use self::stages::{sprites, terrain};
use crate::{Contender, Stopwatch};

/// A device with what the workloads need.
pub fn open(entry: ash::Entry) -> Gpu {
    Gpu::with().extension(ash::khr::push_descriptor::NAME).open_on(entry)
}

/// A device for the workloads that index textures and follow addresses.
pub fn open_bindless(entry: ash::Entry) -> Gpu {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .runtime_descriptor_array(true)
        .descriptor_binding_partially_bound(true)
        .descriptor_binding_sampled_image_update_after_bind(true)
        .shader_sampled_image_array_non_uniform_indexing(true)
        .buffer_device_address(true);
    Gpu::with().features(&mut features).open_on(entry)
}

/// A device-local buffer that holds `data`.
fn resident<'a, T: bytemuck::Pod>(gpu: &'a Gpu, data: &[T]) -> Buffer<'a> {
    let staging = gpu.buffer(data);
    let buffer = gpu.device_buffer(staging.size);
    gpu.run(|cmd| cmd.copy(&staging, 0, &buffer, 0, staging.size));
    gpu.destroy(staging.handle);
    gpu.destroy(staging.memory.handle);
    buffer
}

/// A command buffer and its fence.
#[derive(Clone, Copy)]
struct Frame<'a> {
    gpu: &'a Gpu,
    commands: Commands<'a>,
    fence: vk::Fence,
}

impl<'a> Frame<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        Self { gpu, commands: gpu.commands(vk::CommandBufferLevel::PRIMARY), fence: gpu.fence() }
    }

    fn record(&self, record: impl FnOnce(&Commands)) {
        let once = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        self.commands.record_with(&once, |cmd| {
            record(cmd);
            cmd.barrier();
        });
    }

    fn submit(&self, stopwatch: &mut Stopwatch) {
        stopwatch.time(|| {
            valid!(self.gpu.reset_fences(&[self.fence])).unwrap();
            self.commands.submit(&[], &[], self.fence);
        });
        stopwatch.wait(|| self.gpu.wait(self.fence));
    }

    fn run(&self, stopwatch: &mut Stopwatch, record: impl FnOnce(&Commands)) {
        stopwatch.time(|| self.record(record));
        self.submit(stopwatch);
    }
}

/// Records, submits and waits in each frame.
fn each_frame<'a>(
    gpu: &'a Gpu,
    record: impl Fn(&Commands) + 'a,
    output: impl Fn() -> Vec<u8> + 'a,
) -> Contender<'a> {
    let frame = Frame::new(gpu);
    Contender::new(move |stopwatch| frame.run(stopwatch, &record), output)
}

fn pixels(image: Image) -> Vec<u8> {
    image.read::<[u8; 4]>().into_flattened()
}
