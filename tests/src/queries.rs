//! Occlusion and timestamp queries.

use ash::vk::QueryResultFlags as Flags;
use vkwgpu_harness::*;

use crate::probe::*;

fn pool(gpu: &Gpu, ty: vk::QueryType, count: u32) -> vk::QueryPool {
    let info = vk::QueryPoolCreateInfo::default().query_type(ty).query_count(count);
    let pool = gpu.own(valid!(gpu.create_query_pool(&info, None)));
    gpu.run(|cmd| valid!(gpu.cmd_reset_query_pool(cmd.handle, pool, 0, count)));
    pool
}

/// Draws a pixel or, with value 0, discards it.
struct Visibility<'a> {
    gpu: &'a Gpu,
    strip: Strip<'a>,
    pipeline: Pipeline,
}

impl<'a> Visibility<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let strip = Strip::new(gpu, 4);
        let shader = glsl!(
            frag,
            "layout(push_constant) uniform Push { uint value; };
            layout(location = 0) out uvec4 color;
            void main() { if (value == 0) discard; color = uvec4(value); }"
        );
        Self { gpu, pipeline: strip.pipeline(gpu.layout(&[], 4), FULLSCREEN, shader), strip }
    }

    fn draw(&self, cmd: &Commands, value: u32) {
        cmd.bind(&self.pipeline, &[]);
        cmd.push(&self.pipeline, 0, &[value]);
        self.strip.draw(cmd);
    }

    fn count(&self, cmd: &Commands, pool: vk::QueryPool, query: u32, inside: impl FnOnce()) {
        valid!(self.gpu.cmd_begin_query(cmd.handle, pool, query, Default::default()));
        inside();
        valid!(self.gpu.cmd_end_query(cmd.handle, pool, query));
    }
}

fn any_passed<const N: usize>(gpu: &Gpu, pool: vk::QueryPool) -> [bool; N] {
    let mut samples = [u64::MAX; N];
    valid!(gpu.get_query_pool_results(pool, 0, &mut samples, Flags::TYPE_64 | Flags::WAIT)).unwrap();
    samples.map(|count| count != 0)
}

#[vulkan_test]
fn occlusion_tells_visible_draws_from_hidden_ones_in_two_pools() {
    let gpu = Gpu::open();
    let (scene, pools) = (Visibility::new(&gpu), [(); 2].map(|()| pool(&gpu, vk::QueryType::OCCLUSION, 3)));
    scene.strip.run(|cmd| {
        for (query, values) in [[1, 0], [0, 1]].into_iter().enumerate() {
            for (pool, value) in pools.into_iter().zip(values) {
                scene.count(cmd, pool, query as u32, || scene.draw(cmd, value));
            }
        }
        pools.into_iter().for_each(|pool| scene.count(cmd, pool, 2, || {}));
    });
    assert_eq!(pools.map(|pool| any_passed(&gpu, pool)), [[true, false, false], [false, true, false]]);
}

#[vulkan_test]
fn occlusion_query_spans_several_passes() {
    let gpu = Gpu::open();
    let (scene, pool) = (Visibility::new(&gpu), pool(&gpu, vk::QueryType::OCCLUSION, 3));
    gpu.run(|cmd| {
        for (values, query) in [[1, 0], [0, 1], [0, 0]].into_iter().zip(0..) {
            scene.count(cmd, pool, query, || {
                for value in values {
                    cmd.pass(&scene.strip.pass, || scene.draw(cmd, value));
                    cmd.barrier();
                }
            });
        }
    });
    assert_eq!(any_passed(&gpu, pool), [true, true, false]);
}

#[vulkan_test]
fn query_gives_a_new_result_after_each_reset() {
    let gpu = Gpu::open();
    let (scene, pool) = (Visibility::new(&gpu), pool(&gpu, vk::QueryType::OCCLUSION, 1));
    for value in [1, 0, 1] {
        gpu.run(|cmd| {
            valid!(gpu.cmd_reset_query_pool(cmd.handle, pool, 0, 1));
            cmd.pass(&scene.strip.pass, || scene.count(cmd, pool, 0, || scene.draw(cmd, value)));
        });
        assert_eq!(any_passed(&gpu, pool), [value != 0]);
    }
}

#[vulkan_test]
fn unavailable_query_says_so_and_leaves_its_result_alone() {
    let gpu = Gpu::with()
        .features(&mut vk::PhysicalDeviceHostQueryResetFeatures::default().host_query_reset(true))
        .open();
    let (scene, pool) = (Visibility::new(&gpu), pool(&gpu, vk::QueryType::OCCLUSION, 2));
    scene.strip.run(|cmd| (0..2).for_each(|query| scene.count(cmd, pool, query, || {})));
    valid!(gpu.reset_query_pool(pool, 1, 1));
    let mut results = [[9u32; 3]; 2];
    assert_eq!(
        valid!(gpu.get_query_pool_results(pool, 0, &mut results, Flags::WITH_AVAILABILITY)),
        Err(vk::Result::NOT_READY)
    );
    assert_eq!(
        results.map(|[count, available, gap]| (count, available != 0, gap)),
        [(0, true, 9), (9, false, 9)]
    );
}

#[vulkan_test]
fn results_are_copied_to_a_buffer_in_the_submit_that_makes_them() {
    let gpu = Gpu::open();
    let (scene, pool) = (Visibility::new(&gpu), pool(&gpu, vk::QueryType::OCCLUSION, 2));
    let (narrow, wide) = (gpu.buffer(&[9u32; 5]), gpu.buffer(&[9u64; 4]));
    gpu.run(|cmd| {
        cmd.pass(&scene.strip.pass, || {
            (0..2).for_each(|query| scene.count(cmd, pool, query, || scene.draw(cmd, query)))
        });
        valid!(gpu.cmd_copy_query_pool_results(cmd.handle, pool, 0, 2, narrow.handle, 4, 8, Flags::WAIT));
        let flags = Flags::WAIT | Flags::TYPE_64 | Flags::WITH_AVAILABILITY;
        valid!(gpu.cmd_copy_query_pool_results(cmd.handle, pool, 0, 2, wide.handle, 0, 16, flags));
    });
    assert!(matches!(narrow.read::<u32>()[..], [9, 0, 9, 1..9, 9]), "{:?}", narrow.read::<u32>());
    assert!(matches!(wide.read::<u64>()[..], [0, 1..9, 1..9, 1..9]), "{:?}", wide.read::<u64>());
}

#[vulkan_test]
fn timestamps_never_go_back() {
    let gpu = Gpu::open();
    assert!(gpu.limits.timestamp_compute_and_graphics == vk::TRUE && gpu.limits.timestamp_period > 0.0);
    let (scene, pool) = (Visibility::new(&gpu), pool(&gpu, vk::QueryType::TIMESTAMP, 4));
    let stamp = |cmd: &Commands, query| {
        valid!(gpu.cmd_write_timestamp(cmd.handle, vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, query))
    };
    gpu.run(|cmd| {
        stamp(cmd, 0);
        cmd.pass(&scene.strip.pass, || {
            scene.draw(cmd, 1);
            stamp(cmd, 1);
            scene.draw(cmd, 2);
        });
        stamp(cmd, 2);
    });
    gpu.run(|cmd| stamp(cmd, 3));
    let mut ticks = [0u64; 4];
    valid!(gpu.get_query_pool_results(pool, 0, &mut ticks, Flags::TYPE_64 | Flags::WAIT)).unwrap();
    assert!(ticks.is_sorted() && ticks[3] > ticks[0], "{ticks:?}");
    assert_eq!(scene.strip.reds(), [1, 2, 0, 0]);
}

#[vulkan_test(
    no_reference = "early revisions of the specification let the host set an event after the submit"
)]
fn occlusion_query_spans_a_wait_for_the_host() {
    let gpu = Gpu::open();
    let (scene, pool) = (Visibility::new(&gpu), pool(&gpu, vk::QueryType::OCCLUSION, 3));
    let [earlier, event] = [(); 2].map(|()| gpu.own(valid!(gpu.create_event(&Default::default(), None))));
    let (fence, once) = (gpu.fence(), gpu.buffer(&[1u32, 0]));
    let commands = gpu.record(|cmd| {
        let draw = |value| cmd.pass(&scene.strip.pass, || scene.draw(cmd, value));
        let graphics = vk::PipelineStageFlags::VERTEX_SHADER;
        valid!(gpu.cmd_set_event(cmd.handle, earlier, graphics));
        cmd.pass(&scene.strip.pass, || {
            valid!(gpu.cmd_wait_events(cmd.handle, &[earlier], graphics, graphics, &[], &[], &[]))
        });
        // Done twice, this would leave two nines.
        cmd.copy(&once, 0, &once, 4, 4);
        cmd.barrier();
        cmd.fill(&once, 0, 4, 9);
        scene.count(cmd, pool, 0, || draw(0));
        scene.count(cmd, pool, 1, || {
            draw(0);
            let [host, all] = [vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::ALL_COMMANDS];
            valid!(gpu.cmd_wait_events(cmd.handle, &[event], host, all, &[], &[], &[]));
            draw(7);
        });
        scene.count(cmd, pool, 2, || draw(0));
    });
    commands.submit(&[], &[], fence);
    assert_eq!(valid!(gpu.wait_for_fences(&[fence], true, 5_000_000)), Err(vk::Result::TIMEOUT));
    valid!(gpu.set_event(event)).unwrap();
    gpu.wait(fence);
    assert_eq!(once.read::<u32>(), [9, 1]);
    let mut samples = [0u32; 3];
    valid!(gpu.get_query_pool_results(pool, 0, &mut samples, Flags::empty())).unwrap();
    assert_eq!(
        (samples.map(|count| count != 0), scene.strip.reds()),
        ([false, true, false], vec![0, 0, 7, 0])
    );
}
