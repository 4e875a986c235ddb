//! Precise occlusion queries.

use ash::vk::{CompareOp, QueryResultFlags as Flags};

use super::*;

struct Counts<'a> {
    gpu: &'a Gpu,
    pool: vk::QueryPool,
    count: u32,
}

impl<'a> Counts<'a> {
    fn new(gpu: &'a Gpu, count: u32) -> Self {
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(count);
        Self { gpu, pool: gpu.own(valid!(gpu.create_query_pool(&info, None))), count }
    }

    fn reset(&self, cmd: &Commands) {
        valid!(self.gpu.cmd_reset_query_pool(cmd.handle, self.pool, 0, self.count));
    }

    fn count(&self, cmd: &Commands, query: u32, inside: impl FnOnce()) {
        valid!(self.gpu.cmd_begin_query(cmd.handle, self.pool, query, vk::QueryControlFlags::PRECISE));
        inside();
        valid!(self.gpu.cmd_end_query(cmd.handle, self.pool, query));
    }

    fn read(&self) -> Vec<u64> {
        let mut samples = vec![u64::MAX; self.count as usize];
        valid!(self.gpu.get_query_pool_results(self.pool, 0, &mut samples, Flags::TYPE_64 | Flags::WAIT))
            .unwrap();
        samples
    }
}

#[vulkan_test]
fn precise_queries_count_what_passes_the_depth_test() {
    let gpu = Gpu::open();
    let (canvas, counts) = (Canvas::new(&gpu), Counts::new(&gpu, 4));
    let pipeline = canvas.pipeline(|state| test_depth(state, CompareOp::LESS));
    let commands = gpu.record(|cmd| {
        counts.reset(cmd);
        cmd.pass(&canvas.pass, || {
            canvas.draw(cmd, &pipeline, 1, &quad([0, 0, 4, 1], 0.125));
            // The second rectangle is behind the first, and the third in front.
            let three = [quad(ALL, 0.5), quad(ALL, 0.75), quad([0, 0, 2, 2], 0.25)].concat();
            counts.count(cmd, 0, || canvas.draw(cmd, &pipeline, 2, &three));
            counts.count(cmd, 1, || cmd.draw(6));
            counts.count(cmd, 2, || {});
            // There are enough draws for a render bundle.
            counts.count(cmd, 3, || {
                for step in 0..20u8 {
                    canvas.draw(cmd, &pipeline, 3, &quad([1, 3, 4, 4], 0.4 - f32::from(step) / 128.0));
                }
            });
            canvas.draw(cmd, &pipeline, 4, &quad([0, 2, 1, 3], 0.0));
        });
    });
    for _ in 0..3 {
        commands.run();
        assert_eq!(counts.read(), [14, 0, 0, 60]);
        assert_eq!(picture(&canvas.color.read()), "1111 2222 4222 2333");
    }
}

#[vulkan_test]
fn precise_query_counts_samples_over_several_passes_without_colour() {
    let gpu = Gpu::open();
    let info = image_info(Format::D32_SFLOAT, [200, 70], Usage::DEPTH_STENCIL_ATTACHMENT);
    let depth = gpu.image_with(&info.samples(vk::SampleCountFlags::TYPE_4));
    let (pass, counts) = (gpu.pass(&[&depth]), Counts::new(&gpu, 1));
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), FULLSCREEN, &[], |state| {
        state.multisample = state.multisample.sample_mask(&[0b1101]);
    });
    gpu.run(|cmd| {
        counts.reset(cmd);
        counts.count(cmd, 0, || {
            for instances in [1, 9] {
                cmd.pass(&pass, || {
                    cmd.bind(&pipeline, &[]);
                    valid!(gpu.cmd_draw(cmd.handle, 3, instances, 0, 0));
                });
                cmd.barrier();
            }
        });
    });
    assert_eq!(counts.read(), [200 * 70 * 3 * 10]);
}
