//! Pipeline caches, whose data is saved by the application and so may come back in any state.

use vkwgpu_harness::*;

use crate::probe::*;

const SHADER: &[u32] = probe!("layout(constant_id = 0) const uint VALUE = 0; void main() { emit(VALUE); }");

/// The size of the header that the specification defines.
const HEADER: usize = 32;

fn cache(gpu: &Gpu, data: &[u8]) -> vk::PipelineCache {
    gpu.own(valid!(
        gpu.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(data), None)
    ))
}

/// Makes a pipeline that emits `value`, and checks that it does.
fn check(gpu: &Gpu, log: &Log, cache: vk::PipelineCache, value: u32) {
    let pipeline = gpu.compute_with(log.layout(&[], 0), SHADER, &[value], cache).unwrap();
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        step(cmd);
    });
    assert_eq!(emitted, [value]);
}

/// The data of a cache that has made the pipeline for `value`.
fn saved(value: u32) -> Vec<u8> {
    let gpu = Gpu::open();
    let cache = cache(&gpu, &[]);
    check(&gpu, &Log::new(&gpu), cache, value);
    valid!(gpu.get_pipeline_cache_data(cache)).unwrap()
}

#[vulkan_test(no_reference = "a driver need not save anything")]
fn saved_and_merged_caches_spare_a_new_device_the_translation() {
    let mut features = vk::PhysicalDevicePipelineCreationCacheControlFeatures::default()
        .pipeline_creation_cache_control(true);
    let gpu =
        Gpu::with().extension(ash::ext::pipeline_creation_cache_control::NAME).features(&mut features).open();
    let (log, merged) = (Log::new(&gpu), cache(&gpu, &saved(1)));
    valid!(gpu.merge_pipeline_caches(merged, &[cache(&gpu, &saved(2))])).unwrap();

    let is_cached = |value: u32| {
        let entries = [vk::SpecializationMapEntry { constant_id: 0, offset: 0, size: 4 }];
        let constants =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::bytes_of(&value));
        let info = vk::ComputePipelineCreateInfo::default()
            .flags(vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED)
            .stage(gpu.stage(vk::ShaderStageFlags::COMPUTE, SHADER).specialization_info(&constants))
            .layout(log.layout(&[], 0));
        let created = valid!(gpu.create_compute_pipelines(merged, &[info], None));
        created.map(|pipelines| pipelines[0].destroy(&gpu)).map_err(|(_, error)| error)
    };
    assert_eq!([1, 2, 3].map(is_cached), [Ok(()), Ok(()), Err(vk::Result::PIPELINE_COMPILE_REQUIRED)]);
    (1..=3).for_each(|value| check(&gpu, &log, merged, value));
}

#[vulkan_test]
fn data_starts_with_the_devices_identity() {
    let gpu = Gpu::open();
    let device = valid!(gpu.instance.get_physical_device_properties(gpu.physical));
    let words = [HEADER as u32, 1, device.vendor_id, device.device_id].map(u32::to_le_bytes);
    assert_eq!(saved(1)[..HEADER], [words.as_flattened(), &device.pipeline_cache_uuid].concat());
}

#[vulkan_test(no_reference = "damaged data is invalid usage, which other drivers need not survive")]
fn damaged_data_never_changes_what_a_pipeline_does() {
    let (good, gpu) = (saved(7), Gpu::open());
    assert!(good.len() > HEADER);
    let log = Log::new(&gpu);
    for seed in seeds(60) {
        let (mut random, mut data) = (Random(seed), good.clone());
        let place = random.below(data.len() as u32) as usize;
        match random.below(5) {
            0 => data.truncate(place),
            1 => data[place] ^= 1 << random.below(8),
            2 => data[place..].iter_mut().take(8).for_each(|byte| *byte = 0xff),
            3 => data[place..].fill_with(|| random.word() as u8),
            _ => data.extend_from_within(place..),
        }
        check(&gpu, &log, cache(&gpu, &data), 7);
    }
}

/// What each version of the format saved. These files never change.
const SAMPLES: [&[u8]; 1] = [include_bytes!("../samples/pipeline-cache-1.bin")];

#[vulkan_test(no_reference = "the data is vkwgpu's")]
fn data_of_every_format_version_opens_whole() {
    let gpu = Gpu::open();
    for sample in SAMPLES {
        assert!(sample.len() > HEADER + 100);
        let cache = cache(&gpu, sample);
        assert_eq!(valid!(gpu.get_pipeline_cache_data(cache)).unwrap(), sample);
        check(&gpu, &Log::new(&gpu), cache, 7);
    }
}
