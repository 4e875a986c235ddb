//! Shader modules, pipeline caches and pipelines.

mod graphics;
mod library;

use std::ffi::c_void;

use vkwgpu_backend::pipeline::{self, Description, PipelineCache, ShaderModule, Stage};
use vkwgpu_backend::platform;

use super::*;
use library::Library;

pub enum Pipeline {
    Complete(Arc<pipeline::Pipeline>),
    Library(Box<Library>),
}

handles!(ShaderModule => Arc<ShaderModule>, PipelineCache => Arc<PipelineCache>, Pipeline => Pipeline);

impl Pipeline {
    #[inline(always)]
    pub fn complete(&self) -> Result<&Arc<pipeline::Pipeline>> {
        let Self::Complete(pipeline) = self else { return Err(Error::invalid("the pipeline is a library")) };
        Ok(pipeline)
    }

    fn library(&self) -> Result<&Library> {
        let Self::Library(library) = self else {
            return Err(Error::invalid("a linked pipeline is no library"));
        };
        Ok(library)
    }
}

/// Many programs pass the bytes of a file, at whatever alignment they have.
unsafe fn decode_module(info: &vk::ShaderModuleCreateInfo<'_>) -> Arc<ShaderModule> {
    let (words, _) = bytes(info.p_code.cast(), info.code_size).as_chunks();
    ShaderModule::new(&words.iter().copied().map(u32::from_ne_bytes).collect::<Vec<_>>())
}

#[command]
unsafe fn vkCreateShaderModule(
    _: vk::Device,
    info: &vk::ShaderModuleCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::ShaderModule,
) -> Result<()> {
    create(out, decode_module(info))
}

#[command]
unsafe fn vkDestroyShaderModule(_: vk::Device, module: vk::ShaderModule, _: Allocator<'_>) {
    module.take();
}

#[command]
unsafe fn vkCreatePipelineCache(
    device: vk::Device,
    info: &vk::PipelineCacheCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::PipelineCache,
) -> Result<()> {
    create(out, PipelineCache::new(device.get(), bytes(info.p_initial_data, info.initial_data_size)))
}

#[command]
unsafe fn vkDestroyPipelineCache(_: vk::Device, cache: vk::PipelineCache, _: Allocator<'_>) {
    cache.take();
}

#[command]
unsafe fn vkGetPipelineCacheData(
    _: vk::Device,
    cache: vk::PipelineCache,
    size: *mut usize,
    out: *mut c_void,
) -> Result<vk::Result> {
    let (data, whole) = cache.get().data(if out.is_null() { usize::MAX } else { *size });
    if !out.is_null() {
        out.copy_from_nonoverlapping(data.as_ptr().cast(), data.len());
    }
    size.write(data.len());
    Ok(if whole { vk::Result::SUCCESS } else { vk::Result::INCOMPLETE })
}

#[command]
unsafe fn vkMergePipelineCaches(
    _: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    sources: *const vk::PipelineCache,
) -> Result<()> {
    array(sources, count).iter().for_each(|source| cache.get().merge(source.get()));
    Ok(())
}

unsafe fn decode_stage(info: &vk::PipelineShaderStageCreateInfo<'_>) -> Result<Stage> {
    let module =
        info.module.optional().cloned().or_else(|| find(info.p_next).map(|info| decode_module(info)));
    let specialization = info.p_specialization_info.as_ref().copied().unwrap_or_default();
    let data = bytes(specialization.p_data, specialization.data_size);
    let constant = |entry: &vk::SpecializationMapEntry| {
        let value = data.get(entry.offset as usize..)?.get(..entry.size.min(8))?;
        Some((entry.constant_id, value.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte))))
    };
    Ok(Stage {
        module: module.ok_or_else(|| Error::invalid(format!("the {:?} stage has no module", info.stage)))?,
        entry_point: text(info.p_name).into(),
        specialization: array(specialization.p_map_entries, specialization.map_entry_count)
            .iter()
            .filter_map(constant)
            .collect(),
    })
}

/// Every pipeline is tried, and each that fails is left null. `head` gives a create info's chain and flags.
unsafe fn create_each<I>(
    infos: &[I],
    out: *mut vk::Pipeline,
    head: impl Fn(&I) -> (*const c_void, vk::PipelineCreateFlags),
    make: impl Fn(&I, vk::PipelineCreateFlags) -> Result<Pipeline>,
) -> Result<vk::Result> {
    (0..infos.len()).for_each(|index| out.add(index).write(vk::Pipeline::null()));
    let mut outcome = Ok(vk::Result::SUCCESS);
    for (index, info) in infos.iter().enumerate() {
        let (next, flags) = head(info);
        let wide = find::<vk::PipelineCreateFlags2CreateInfoKHR<'_>>(next);
        let flags = wide.map_or(flags, |wide| vk::PipelineCreateFlags::from_raw(wide.flags.as_raw() as u32));
        let start = platform::now();
        let made = make(info, flags);
        give_feedback(next, made.as_ref().ok(), (platform::now() - start).as_nanos() as u64);
        match made {
            Ok(pipeline) => create(out.add(index), pipeline)?,
            Err(error) => {
                let status = if error.code == vk::Result::PIPELINE_COMPILE_REQUIRED {
                    Ok(error.code)
                } else {
                    Err(error)
                };
                outcome = outcome.and(status);
                if flags.contains(vk::PipelineCreateFlags::EARLY_RETURN_ON_FAILURE) {
                    break;
                }
            }
        }
    }
    outcome
}

/// Stages are translated together, so they get no feedback of their own.
unsafe fn give_feedback(next: *const c_void, pipeline: Option<&Pipeline>, duration: u64) {
    use vk::PipelineCreationFeedbackFlags as Flags;
    let Some(info) = find::<vk::PipelineCreationFeedbackCreateInfo<'_>>(next) else { return };
    let flags = match pipeline {
        Some(Pipeline::Complete(pipeline)) if pipeline.cache_hit => {
            Flags::VALID | Flags::APPLICATION_PIPELINE_CACHE_HIT
        }
        Some(_) => Flags::VALID,
        None => Flags::empty(),
    };
    info.p_pipeline_creation_feedback.write(vk::PipelineCreationFeedback { flags, duration });
    for stage in 0..info.pipeline_stage_creation_feedback_count as usize {
        info.p_pipeline_stage_creation_feedbacks.add(stage).write(Default::default());
    }
}

#[command]
unsafe fn vkCreateGraphicsPipelines(
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::GraphicsPipelineCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Pipeline,
) -> Result<vk::Result> {
    let make = |info: &vk::GraphicsPipelineCreateInfo<'_>, flags: vk::PipelineCreateFlags| {
        let library = graphics::decode(info, flags)?;
        if flags.contains(vk::PipelineCreateFlags::LIBRARY_KHR) {
            return Ok(Pipeline::Library(Box::new(library)));
        }
        let (layout, description) = library.link()?;
        pipeline::Pipeline::new(&device.get().compiler, layout, description, cache.optional(), flags)
            .map(Pipeline::Complete)
    };
    create_each(array(infos, count), out, |info| (info.p_next, info.flags), make)
}

#[command]
unsafe fn vkCreateComputePipelines(
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::ComputePipelineCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Pipeline,
) -> Result<vk::Result> {
    let make = |info: &vk::ComputePipelineCreateInfo<'_>, flags| {
        let (layout, description) =
            (info.layout.get().clone(), Description::Compute(decode_stage(&info.stage)?));
        pipeline::Pipeline::new(&device.get().compiler, layout, description, cache.optional(), flags)
            .map(Pipeline::Complete)
    };
    create_each(array(infos, count), out, |info| (info.p_next, info.flags), make)
}

#[command]
unsafe fn vkDestroyPipeline(_: vk::Device, pipeline: vk::Pipeline, _: Allocator<'_>) {
    pipeline.take();
}
