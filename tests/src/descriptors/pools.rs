//! A pool's accounting.

use vkwgpu_harness::*;

use crate::probe::*;

const UNIFORM: Type = Type::UNIFORM_BUFFER;
const FULL: Result<Vec<vk::DescriptorSet>, vk::Result> = Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY);

fn assert_usable(gpu: &Gpu, layout: vk::DescriptorSetLayout, set: vk::DescriptorSet, count: usize) {
    gpu.write(set, 0, 0, &vec![slot(&slots(gpu, 4), UNIFORM, 3); count]);
    assert_eq!(Log::new(gpu).read_set(EMIT_UNIFORM, layout, set), [3]);
}

#[vulkan_test]
fn freed_and_reset_sets_give_their_room_back() {
    let gpu = Gpu::open();
    let layout = gpu.set_layout(&[binding(0, UNIFORM, 2)]);
    let pool = gpu.pool(2, &[(UNIFORM, 4)]);
    for _ in 0..50 {
        let sets = gpu.allocate_sets(pool, &[layout; 2]).unwrap();
        valid!(gpu.free_descriptor_sets(pool, &[sets[0], vk::DescriptorSet::null()])).unwrap();
        gpu.allocate_sets(pool, &[layout]).unwrap();
        valid!(gpu.reset_descriptor_pool(pool, Default::default())).unwrap();
    }
    assert_usable(&gpu, layout, gpu.allocate_sets(pool, &[layout; 2]).unwrap()[1], 2);
}

#[vulkan_test]
fn sizes_of_one_type_add_up() {
    let gpu = Gpu::open();
    let layout = gpu.set_layout(&[binding(0, UNIFORM, 3)]);
    let pool = gpu.pool(1, &[(UNIFORM, 1), (Type::SAMPLER, 1), (UNIFORM, 2)]);
    assert_usable(&gpu, layout, gpu.allocate_sets(pool, &[layout]).unwrap()[0], 3);
}

#[vulkan_test]
fn set_from_a_reset_pool_shows_its_new_contents() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let (layout, pool) = (gpu.set_layout(&[binding(0, UNIFORM, 1)]), gpu.pool(1, &[(UNIFORM, 1)]));
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 0);
    for index in [1, 2, 1, 5] {
        let set = gpu.allocate_sets(pool, &[layout]).unwrap()[0];
        gpu.write(set, 0, 0, &[slot(&slots, UNIFORM, index)]);
        let emitted = log.run(|cmd| {
            cmd.bind(&pipeline, &[log.set, set]);
            step(cmd);
        });
        assert_eq!(emitted, [index]);
        valid!(gpu.reset_descriptor_pool(pool, Default::default())).unwrap();
    }
}

#[vulkan_test(no_reference = "a driver may allocate past a pool's sizes")]
fn exhausted_pool_gives_an_error_and_stays_usable() {
    let gpu = Gpu::open();
    let [one, three] = [1, 3].map(|count| gpu.set_layout(&[binding(0, UNIFORM, count)]));
    let pool = gpu.pool(2, &[(UNIFORM, 4)]);
    gpu.allocate_sets(pool, &[three]).unwrap();
    assert_eq!(gpu.allocate_sets(pool, &[three]), FULL);
    assert_eq!(gpu.allocate_sets(pool, &[gpu.set_layout(&[binding(0, Type::SAMPLER, 1)])]), FULL);
    let last = gpu.allocate_sets(pool, &[one]).unwrap()[0];
    assert_eq!(gpu.allocate_sets(pool, &[gpu.set_layout(&[])]), FULL);
    assert_usable(&gpu, one, last, 1);
}

#[vulkan_test(no_reference = "a driver may allocate past a pool's sizes")]
fn failed_allocation_takes_nothing_and_returns_null_handles() {
    let gpu = Gpu::open();
    let layouts = [gpu.set_layout(&[binding(0, UNIFORM, 1)]); 3];
    let pool = gpu.pool(3, &[(UNIFORM, 2)]);
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    let mut sets = [<vk::DescriptorSet as vk::Handle>::from_raw(0xbad); 3];
    let result = valid!((gpu.fp_v1_0().allocate_descriptor_sets)(gpu.handle(), &info, sets.as_mut_ptr()));
    assert_eq!((result, sets), (vk::Result::ERROR_OUT_OF_POOL_MEMORY, [vk::DescriptorSet::null(); 3]));
    assert_usable(&gpu, layouts[0], gpu.allocate_sets(pool, &layouts[..2]).unwrap()[1], 1);
}
