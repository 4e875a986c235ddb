//! What Metal and Direct3D 12 need, and a software adapter does without. The driver's counters stand in for them.

use vkwgpu_harness::*;

use crate::transfer::{GENERAL, layer, offset};

/// Takes a count from a device of its own, on which `work` has run.
fn count_after(name: &str, work: impl FnOnce(&Gpu)) -> u64 {
    work(&Gpu::open());
    counted(name)
}

/// In one command buffer, shrinks two texels to one as often as making mipmaps would.
fn blit_repeatedly(gpu: &Gpu, blits: i32) {
    let source = gpu.texture(Format::R8_UNORM, [2, 1], &[10u8, 30]);
    let target = gpu.image(Format::R8_UNORM, [blits as u32, 1], Usage::SAMPLED);
    let level = layer(vk::ImageAspectFlags::COLOR, 0, 0);
    gpu.run(|cmd| {
        for x in 0..blits {
            let region = vk::ImageBlit {
                src_subresource: level,
                src_offsets: [offset([0, 0]), offset([2, 1]).z(1)],
                dst_subresource: level,
                dst_offsets: [offset([x, 0]), offset([x + 1, 1]).z(1)],
            };
            let (src, dst, filter) = (source.handle, target.handle, vk::Filter::LINEAR);
            valid!(gpu.cmd_blit_image(cmd.handle, src, GENERAL, dst, GENERAL, &[region], filter));
        }
    });
    assert_eq!(target.read::<u8>(), vec![20; blits as usize]);
}

/// Metal loses the device when about 1,300 passes wait for one submit.
#[vulkan_test(no_reference = "it counts vkwgpu's submits", settings = "summary=1")]
fn thousands_of_blits_reach_the_adapter_in_several_submits() {
    let [few, many] = [2, 2400].map(|blits| count_after("submits", |gpu| blit_repeatedly(gpu, blits)));
    assert_eq!(many - few, 2400 / 512);
}

/// Apple's GPUs have a timestamp's value only for a later submit than the one that took it.
#[vulkan_test(no_reference = "it counts vkwgpu's submits", settings = "summary=1")]
fn timestamps_are_collected_together_in_a_later_submit() {
    let [none, some] = [0, 100].map(|timestamps| {
        count_after("submits", |gpu| {
            let info =
                vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(100);
            let pool = gpu.own(valid!(gpu.create_query_pool(&info, None)));
            gpu.run(|cmd| {
                valid!(gpu.cmd_reset_query_pool(cmd.handle, pool, 0, 100));
                for query in 0..timestamps {
                    let stage = vk::PipelineStageFlags::BOTTOM_OF_PIPE;
                    valid!(gpu.cmd_write_timestamp(cmd.handle, stage, pool, query));
                }
            });
        })
    });
    assert_eq!(some - none, 1);
}

/// Direct3D 12 gives each of its buffers 64 KiB.
#[vulkan_test(no_reference = "it counts vkwgpu's buffers", settings = "summary=1")]
fn ten_thousand_small_buffers_take_few_of_the_adapters() {
    let made = count_after("buffers created", |gpu| {
        let usage = vk::BufferUsageFlags::UNIFORM_BUFFER
            | vk::BufferUsageFlags::TRANSFER_SRC
            | vk::BufferUsageFlags::TRANSFER_DST;
        let (memory, results) = (gpu.memory(10_000 * 256, DEVICE_LOCAL), gpu.buffer(&[0u32; 10_000]));
        let buffers = Vec::from_iter((0..10_000).map(|index| {
            let buffer = gpu.unbound_buffer(64, usage);
            valid!(gpu.bind_buffer_memory(buffer, memory.handle, 256 * index)).unwrap();
            buffer
        }));
        gpu.run(|cmd| {
            for (index, &buffer) in (0..).zip(&buffers) {
                valid!(gpu.cmd_fill_buffer(cmd.handle, buffer, 0, 64, index));
            }
            cmd.barrier();
            for (index, &buffer) in (0..).zip(&buffers) {
                let region = vk::BufferCopy { src_offset: 60, dst_offset: 4 * index, size: 4 };
                valid!(gpu.cmd_copy_buffer(cmd.handle, buffer, results.handle, &[region]));
            }
        });
        assert_eq!(results.read::<u32>(), Vec::from_iter(0..10_000));
    });
    assert!(made < 20, "{made} buffers");
}

#[vulkan_test(
    no_reference = "it reads vkwgpu's advice",
    no_browser = "the browser's adapter has every family of compressed formats"
)]
fn decoded_image_draws_advice_to_use_the_adapters_family() {
    let gpu = Gpu::open();
    let advice = |format| {
        gpu.image(format, [16, 16], Usage::SAMPLED);
        take_advice().into_iter().find(|advice| advice.contains("is decoded"))
    };
    assert_eq!(advice(Format::BC7_UNORM_BLOCK), None);
    assert!(advice(Format::ASTC_4X4_UNORM_BLOCK).is_some_and(|advice| advice.contains("use a BC format")));
}
