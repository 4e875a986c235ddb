//! Binding sets: how many, for how long, and at which bind point.

use vkwgpu_harness::*;

use crate::probe::*;

/// Binds 8 sets, with 8 dynamic uniform and 4 dynamic storage buffers, and pushes `push_words` words.
fn use_everything_at_once(push_words: u32) {
    let gpu = Gpu::open();
    assert!(
        gpu.limits.max_bound_descriptor_sets >= 8 && gpu.limits.max_push_constants_size >= push_words * 4
    );
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 32));
    let [uniform, storage] =
        [Type::UNIFORM_BUFFER_DYNAMIC, Type::STORAGE_BUFFER_DYNAMIC].map(|ty| slot(&slots, ty, 0));
    let (both, one, two) =
        (gpu.set_of(&[uniform, storage]), gpu.set_of(&[uniform]), gpu.set_of(&[uniform, uniform]));
    let sets = [both, one, both, one, both, two, both];
    let shader = probe!(
        "layout(constant_id = 0) const uint WORDS = 1;
        layout(push_constant) uniform Push { uint pushed[WORDS]; };
        UNIFORM(1, 0, a); STORAGE(1, 1, b); UNIFORM(2, 0, c); UNIFORM(3, 0, d); STORAGE(3, 1, e); UNIFORM(4, 0, f);
        UNIFORM(5, 0, g); STORAGE(5, 1, h); UNIFORM(6, 0, i); UNIFORM(6, 1, j); UNIFORM(7, 0, k); STORAGE(7, 1, l);
        void main() {
            emit(a.value); emit(b.value); emit(c.value); emit(d.value); emit(e.value); emit(f.value);
            emit(g.value); emit(h.value); emit(i.value); emit(j.value); emit(k.value); emit(l.value);
            for (uint word = 0; word < WORDS; word++) emit(pushed[word]);
        }"
    );
    let layout = log.layout(&sets.map(|(layout, _)| layout), push_words * 4);
    let pipeline = gpu.compute_with(layout, shader, &[push_words], vk::PipelineCache::null()).unwrap();

    let mut expected = Vec::new();
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        for first in [1, 20] {
            let (indices, pushed) =
                (first..first + 12, Vec::from_iter((0..push_words).map(|word| first * 100 + word)));
            let offsets: Vec<_> = indices.clone().map(|index| index * SLOT).collect();
            cmd.bind_sets(&pipeline, 1, &sets.map(|(_, set)| set), &offsets);
            cmd.push(&pipeline, 0, &pushed);
            step(cmd);
            expected.extend(indices.chain(pushed));
        }
    });
    assert_eq!(emitted, expected);
}

#[vulkan_test]
fn eight_sets_and_twelve_dynamic_buffers_work_beside_push_constants() {
    use_everything_at_once(32);
}

#[vulkan_test]
fn eight_sets_and_twelve_dynamic_buffers_work_beside_256_bytes_of_push_constants() {
    use_everything_at_once(64);
}

#[vulkan_test]
fn high_sets_change_one_at_a_time() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let sets = [0, 1, 2, 3, 4].map(|index| gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, index)]));
    let shader = probe!(
        "UNIFORM(3, 0, a); UNIFORM(4, 0, b); UNIFORM(5, 0, c); UNIFORM(6, 0, d); UNIFORM(7, 0, e);
        void main() { emit(a.value * 10000 + b.value * 1000 + c.value * 100 + d.value * 10 + e.value); }"
    );
    let pipeline = log.pipeline(shader, &[sets[0].0; 7], 0);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        cmd.bind_sets(&pipeline, 1, &[sets[1].1; 7], &[]);
        for (index, value) in [(7, 2), (4, 3), (6, 4), (7, 1)] {
            cmd.bind_sets(&pipeline, index, &[sets[value].1], &[]);
            step(cmd);
        }
    });
    assert_eq!(emitted, [11112, 13112, 13142, 13141]);
}

#[vulkan_test]
fn low_sets_stay_bound_under_many_compatible_layouts() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let (shared_layout, shared) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 7)]);
    let uniform = probe!("UNIFORM(1, 0, a); UNIFORM(2, 0, b); void main() { emit(a.value); emit(b.value); }");
    let storage = probe!("UNIFORM(1, 0, a); STORAGE(2, 0, b); void main() { emit(a.value); emit(b.value); }");
    let shortest = log.pipeline(EMIT_UNIFORM, &[shared_layout], 0);
    let emitted = log.run(|cmd| {
        cmd.bind(&shortest, &[log.set, shared]);
        for (shader, ty, index) in [(uniform, Type::UNIFORM_BUFFER, 1), (storage, Type::STORAGE_BUFFER, 2)] {
            // Another object with the same definition is compatible too.
            let twin = gpu.set_layout(&[binding(0, Type::UNIFORM_BUFFER, 1)]);
            let (layout, set) = gpu.set_of(&[slot(&slots, ty, index)]);
            let pipeline = log.pipeline(shader, &[twin, layout], 0);
            cmd.bind(&pipeline, &[]);
            cmd.bind_sets(&pipeline, 2, &[set], &[]);
            step(cmd);
        }
        cmd.bind(&shortest, &[]);
        step(cmd);
    });
    assert_eq!(emitted, [7, 1, 7, 2, 7]);
}

#[vulkan_test]
fn binding_an_incompatible_pipeline_disturbs_no_set() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let (layout, set) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 5)]);
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 0);
    let other = gpu.compute(gpu.layout(&[], 16), glsl!(comp, "void main() {}"));
    let emitted = log.run(|cmd| {
        cmd.bind_sets(&pipeline, 0, &[log.set, set], &[]);
        for each in [&other, &pipeline, &other, &pipeline] {
            cmd.bind(each, &[]);
            step(cmd);
        }
    });
    assert_eq!(emitted, [5, 5]);
}

#[vulkan_test]
fn rebinding_a_low_set_with_a_compatible_layout_keeps_the_higher_ones() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let [one, two, three] = [1, 2, 3].map(|index| gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, index)]));
    let shader = probe!("UNIFORM(1, 0, a); UNIFORM(2, 0, b); void main() { emit(a.value); emit(b.value); }");
    let (long, short) = (log.pipeline(shader, &[one.0, one.0], 0), log.pipeline(EMIT_UNIFORM, &[one.0], 0));
    let emitted = log.run(|cmd| {
        cmd.bind(&long, &[log.set, one.1, two.1]);
        step(cmd);
        cmd.bind_sets(&short, 1, &[three.1], &[]);
        step(cmd);
    });
    assert_eq!(emitted, [1, 2, 3, 2]);
}

#[vulkan_test]
fn sets_that_a_shader_skips_need_not_be_bound() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let (layout, set) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 4)]);
    let pipeline = log.pipeline(probe!("UNIFORM(3, 0, a); void main() { emit(a.value); }"), &[layout; 3], 0);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        cmd.bind_sets(&pipeline, 3, &[set], &[]);
        step(cmd);
    });
    assert_eq!(emitted, [4]);
}

#[vulkan_test]
fn graphics_and_compute_keep_separate_pipelines_and_sets() {
    let gpu = Gpu::open();
    let (log, strip, slots) = (Log::new(&gpu), Strip::new(&gpu, 2), slots(&gpu, 8));
    let [drawn, computed] = [1, 2].map(|index| gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, index)]));
    let graphics = strip.pipeline(gpu.layout(&[drawn.0], 0), FULLSCREEN, SHOW_UNIFORM);
    let compute = log.pipeline(EMIT_UNIFORM, &[computed.0], 0);
    let emitted = log.run(|cmd| {
        cmd.bind(&graphics, &[drawn.1]);
        cmd.bind(&compute, &[log.set, computed.1]);
        for _ in 0..2 {
            cmd.pass(&strip.pass, || strip.draw(cmd));
            step(cmd);
        }
    });
    assert_eq!((strip.reds(), emitted), (vec![1, 1], vec![2, 2]));
}

#[vulkan_test]
fn layouts_may_be_destroyed_once_recording_ends() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let (layout, set) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 6)]);
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 0);
    let commands = gpu.record(|cmd| {
        cmd.bind(&pipeline, &[log.set, set]);
        step(cmd);
    });
    gpu.destroy(pipeline.layout);
    gpu.destroy(layout);
    commands.run();
    commands.run();
    assert_eq!(log.take(), [6, 6]);
}

#[vulkan_test]
fn pipeline_outlives_its_layout_under_maintenance4() {
    let mut features = vk::PhysicalDeviceMaintenance4Features::default().maintenance4(true);
    let gpu = Gpu::with().extension(ash::khr::maintenance4::NAME).features(&mut features).open();
    let log = Log::new(&gpu);
    let mut pipeline = log.pipeline(EMIT_PUSHED, &[], 4);
    gpu.destroy(pipeline.layout);
    pipeline.layout = log.layout(&[], 4);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        cmd.push(&pipeline, 0, &[9u32]);
        step(cmd);
    });
    assert_eq!(emitted, [9]);
}
