//! Which dynamic offset goes to which descriptor.

use vkwgpu_harness::*;

use crate::probe::*;

const UNIFORM: Type = Type::UNIFORM_BUFFER_DYNAMIC;
const STORAGE: Type = Type::STORAGE_BUFFER_DYNAMIC;

/// Runs a shader whose sets, from set 1 on, have `layouts`, once for each list of offsets, given in slots.
/// Every descriptor starts at slot 0, so a shader reads its offset.
fn read_offsets(shader: &[u32], layouts: &[&[vk::DescriptorSetLayoutBinding]], runs: &[&[u32]]) -> Vec<u32> {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 16));
    let set_layouts: Vec<_> = layouts.iter().map(|bindings| gpu.set_layout(bindings)).collect();
    let sets: Vec<_> = set_layouts.iter().map(|&layout| gpu.set(layout)).collect();
    for (&set, bindings) in sets.iter().zip(layouts) {
        for each in *bindings {
            gpu.write(
                set,
                each.binding,
                0,
                &vec![slot(&slots, each.descriptor_type, 0); each.descriptor_count as usize],
            );
        }
    }
    let pipeline = log.pipeline(shader, &set_layouts, 0);
    log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        for offsets in runs {
            cmd.bind_sets(&pipeline, 1, &sets, &Vec::from_iter(offsets.iter().map(|slots| slots * SLOT)));
            step(cmd);
        }
    })
}

#[vulkan_test]
fn offsets_go_by_binding_number_then_element() {
    let shader = probe!(
        "STORAGE(1, 0, a); UNIFORM(1, 1, b)[2]; UNIFORM(1, 7, c);
        void main() { emit(a.value); emit(b[0].value); emit(b[1].value); emit(c.value); }"
    );
    let bindings = [binding(7, UNIFORM, 1), binding(1, UNIFORM, 2), binding(0, STORAGE, 1)];
    assert_eq!(read_offsets(shader, &[&bindings], &[&[1, 2, 3, 4], &[8, 7, 6, 5]]), [1, 2, 3, 4, 8, 7, 6, 5]);
}

#[vulkan_test]
fn each_set_of_one_call_takes_its_own_run_of_offsets() {
    let shader = probe!(
        "UNIFORM(1, 0, a); UNIFORM(1, 1, b); UNIFORM(2, 0, c); STORAGE(3, 0, d);
        void main() { emit(a.value); emit(b.value); emit(c.value); emit(d.value); }"
    );
    let layouts: [&[_]; 3] = [
        &[binding(0, UNIFORM, 1), binding(1, UNIFORM, 1)],
        &[binding(0, Type::UNIFORM_BUFFER, 1)],
        &[binding(0, STORAGE, 1)],
    ];
    assert_eq!(read_offsets(shader, &layouts, &[&[5, 6, 7]]), [5, 6, 0, 7]);
}

#[vulkan_test]
fn unused_dynamic_descriptors_still_take_an_offset() {
    let shader =
        probe!("UNIFORM(1, 1, a)[3]; UNIFORM(2, 0, b); void main() { emit(a[2].value); emit(b.value); }");
    let layouts: [&[_]; 2] = [&[binding(0, STORAGE, 1), binding(1, UNIFORM, 3)], &[binding(0, UNIFORM, 1)]];
    assert_eq!(read_offsets(shader, &layouts, &[&[1, 2, 3, 4, 5]]), [4, 5]);
}

#[vulkan_test]
fn offset_adds_to_the_descriptors_own_and_keeps_its_range() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let (layout, set) = gpu.set_of(&[slots.range(STORAGE, 2 * u64::from(SLOT), 12)]);
    let shader = probe!(
        "layout(set = 1, binding = 0) buffer A { uint a[]; };
        void main() { emit(a[2]); emit(a.length()); a[0] = 99; }"
    );
    let pipeline = log.pipeline(shader, &[layout], 0);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        cmd.bind_sets(&pipeline, 1, &[set], &[3 * SLOT]);
        step(cmd);
    });
    assert_eq!(emitted, [5, 3]);
    let firsts: Vec<_> = slots.read::<u32>().into_iter().step_by(SLOT as usize / 4).collect();
    assert_eq!(firsts, [0, 1, 2, 3, 4, 99, 6, 7]);
}

#[vulkan_test]
fn every_draw_of_a_pass_has_its_own_offset() {
    let gpu = Gpu::open();
    let (strip, slots) = (Strip::new(&gpu, 64), slots(&gpu, 64));
    let (layout, set) = gpu.set_of(&[slot(&slots, UNIFORM, 0)]);
    let pipeline = strip.pipeline(gpu.layout(&[layout], 0), FULLSCREEN, SHOW_UNIFORM);
    let order = Vec::from_iter((0..64).map(|i| i * 37 % 64));
    strip.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        for index in &order {
            cmd.bind_sets(&pipeline, 0, &[set], &[index * SLOT]);
            strip.draw(cmd);
        }
    });
    assert_eq!(strip.reds(), order);
}
