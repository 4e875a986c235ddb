//! Pipelines.
//!
//! WebGPU fixes in a pipeline much that Vulkan leaves to the draw: dynamic state, the kind of each bound
//! image, the format of each texel buffer. So a Vulkan pipeline is a family of variants, each with its own
//! translation, binding plan and wgpu pipeline. The likely one is built at creation, so that errors show
//! there and the first draw does not stall.

mod cache;
mod description;
mod fit;
mod fixed_function;
mod layouts;
mod module;
mod plan;
mod shape;
mod state;
mod variant;
mod vertex;

use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use vkwgpu_shader::{DescriptorUse, Translation};

pub use cache::PipelineCache;
pub use description::{Description, Graphics, Multisample, Stage};
pub(crate) use fit::HEAP;
pub(crate) use fixed_function::{BLANK_FORMAT, blend_constant, color_groups};
pub(crate) use layouts::Layouts;
pub use module::ShaderModule;
pub(crate) use plan::{Group, Slot};
pub(crate) use shape::{Assembly, DrawShape, Shape, VertexBuffers};
pub(crate) use state::{GraphicsState, Raster};
pub use state::{MAX_VERTEX_BINDINGS, State, StencilOps};
pub(crate) use variant::{GpuPipeline, Variant, VariantKey};
pub(crate) use vertex::VertexBinding;

use crate::cache::Cache;
use crate::descriptor::PipelineLayout;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::name::Name;

/// In a cache, so that a pipeline keeps at least 256.
const VARIANT_WEIGHT: usize = 8;

pub struct Pipeline {
    pub id: u64,
    pub name: Name,
    pub layout: Arc<PipelineLayout>,
    /// The pipeline cache held all of its shaders.
    pub cache_hit: bool,
    pub(crate) flags: vk::PipelineCreateFlags,
    pub(crate) description: Description,
    pub(crate) interface: Interface,
    /// Later variants go into it too.
    cache: Option<Arc<PipelineCache>>,
    built: Mutex<Built>,
}

/// What the shaders use, in every variant.
#[derive(Default)]
pub(crate) struct Interface {
    /// Sorted.
    pub descriptors: Vec<DescriptorUse>,
    /// The arrays that are indexed through a table, each as its first element.
    pub tables: Vec<DescriptorUse>,
    /// Some of them may be unwritten or destroyed.
    pub partially_bound: bool,
    /// The sets that they are in, one bit each.
    pub sets: u32,
    pub push_constants: bool,
    pub vertex_bindings: Vec<VertexBinding>,
    pub sizes_points: bool,
}

/// Variants, and the parts that they share.
#[derive(Default)]
struct Built {
    variants: Cache<Arc<Variant>>,
    translations: FxHashMap<Fingerprint, Arc<Translation>>,
    modules: FxHashMap<Fingerprint, wgpu::ShaderModule>,
    translated: bool,
    must_hit_cache: bool,
}

impl Pipeline {
    pub fn new(
        device: &Arc<Device>,
        layout: Arc<PipelineLayout>,
        description: Description,
        cache: Option<&Arc<PipelineCache>>,
        flags: vk::PipelineCreateFlags,
    ) -> Result<Arc<Self>> {
        let must_hit_cache = flags.contains(vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED);
        let mut pipeline = Self {
            id: device.next_id(),
            name: Name::default(),
            layout,
            cache_hit: false,
            flags,
            description,
            interface: Interface::default(),
            cache: cache.cloned(),
            built: Mutex::new(Built { must_hit_cache, ..Built::default() }),
        };
        if let Some(shape) = Shape::likely(device, &pipeline.description) {
            pipeline.build_likely(device, VariantKey::new(shape))?;
        }
        let built = pipeline.built.get_mut();
        built.must_hit_cache = false;
        pipeline.cache_hit = cache.is_some() && !built.translated;
        Ok(Arc::new(pipeline))
    }

    fn build_likely(&mut self, device: &Device, key: VariantKey) -> Result<()> {
        let variant = self.variant(device, &key)?;
        let first = &variant.stages[0].translation;
        let vertex_bindings = match self.graphics() {
            Some(graphics) => vertex::bindings(graphics, &first.locations)?,
            None => Vec::new(),
        };
        let used = || variant.descriptors.iter().chain(&variant.tables);
        let may_be_unreached = |used: &DescriptorUse| {
            let set = self.layout.sets.get(used.id.set as usize).and_then(Option::as_ref);
            let row = self.layout.binding(used.id.set, used.id.binding).filter(|it| !it.declared.is_inline());
            set.zip(row).is_some_and(|(set, row)| set.is_buffered() || variant::is_bindless(&row.declared))
        };
        self.interface = Interface {
            tables: variant.tables.clone(),
            partially_bound: used().any(may_be_unreached),
            sets: used().fold(0, |sets, used| sets | 1 << used.id.set),
            descriptors: variant.descriptors.clone(),
            push_constants: variant.plan.push_size > 0,
            vertex_bindings,
            sizes_points: first.sizes_points,
        };
        // Otherwise it depends on a sampler or a table that is not known yet, or is drawn in takes.
        let one_take =
            self.graphics().is_none_or(|graphics| color_groups(device, &graphics.formats).len() == 1);
        if one_take
            && variant.tables.is_empty()
            && !variant.descriptors.iter().any(|used| used.needs_sampler_state)
        {
            variant.gpu(device, self)?;
        }
        Ok(())
    }

    pub fn bind_point(&self) -> vk::PipelineBindPoint {
        if self.graphics().is_some() {
            vk::PipelineBindPoint::GRAPHICS
        } else {
            vk::PipelineBindPoint::COMPUTE
        }
    }

    pub(crate) fn graphics(&self) -> Option<&Graphics> {
        match &self.description {
            Description::Graphics(graphics) => Some(graphics),
            Description::Compute(_) => None,
        }
    }

    /// Its wgpu pipeline is not made until it is asked for.
    pub(crate) fn variant(&self, device: &Device, key: &VariantKey) -> Result<Arc<Variant>> {
        let fingerprint = Fingerprint::of(key);
        if let Some(variant) = self.built.lock().variants.get(fingerprint) {
            return Ok(variant);
        }
        let variant = Arc::new(Variant::new(device, self, key)?);
        let variants = &mut self.built.lock().variants;
        variants.age();
        Ok(variants.insert(fingerprint, variant, VARIANT_WEIGHT))
    }

    fn translate(
        &self,
        device: &Device,
        stage: &Stage,
        options: &vkwgpu_shader::Options,
    ) -> Result<Arc<Translation>> {
        let key = stage.module.key(options);
        let mut built = self.built.lock();
        if let Some(translation) = built.translations.get(&key) {
            return Ok(translation.clone());
        }
        let translation = match self.cache.as_ref().and_then(|cache| cache.get(key.bits())) {
            Some(translation) => translation,
            None if built.must_hit_cache => {
                return Err(Error::new(
                    vk::Result::PIPELINE_COMPILE_REQUIRED,
                    "the pipeline is not in the cache",
                ));
            }
            None => {
                built.translated = true;
                device.counters().translations.add(1);
                stage
                    .module
                    .translate(options, self.cache.as_deref())
                    .inspect_err(|_| dump(device, stage, None))?
            }
        };
        Ok(built.translations.entry(key).or_insert(Arc::new(translation)).clone())
    }

    fn shader_module(&self, device: &Device, stage: &Stage, wgsl: String) -> Result<wgpu::ShaderModule> {
        let key = Fingerprint::of(&xxhash_rust::xxh3::xxh3_128(wgsl.as_bytes()));
        if let Some(module) = self.built.lock().modules.get(&key) {
            return Ok(module.clone());
        }
        dump(device, stage, Some(&wgsl));
        let source = wgpu::ShaderSource::Wgsl(wgsl.into());
        let descriptor = wgpu::ShaderModuleDescriptor { label: Some(&stage.entry_point), source };
        let mut made = None;
        let module = device
            .checked(|| made.insert(device.gpu.device.create_shader_module(descriptor)).clone())
            .map_err(|error| with_compiler_messages(error, made))?;
        self.built.lock().modules.insert(key, module.clone());
        Ok(module)
    }
}

/// wgpu's own error does not say what is wrong with a shader.
fn with_compiler_messages(mut error: Error, module: Option<wgpu::ShaderModule>) -> Error {
    let Some(module) = module else { return error };
    for report in crate::platform::block_on(module.get_compilation_info()).messages {
        error.message += &report.message;
    }
    error
}

/// Writes a shader to the folder of `VKWGPU_SHADER_DUMP`: its SPIR-V, and the WGSL that was made from it.
fn dump(device: &Device, stage: &Stage, wgsl: Option<&str>) {
    use xxhash_rust::xxh3::xxh3_64;
    let Some(folder) = &device.physical.settings.shader_dump else { return };
    let spirv: &[u8] = bytemuck::cast_slice(stage.module.words());
    let name = format!("{:016x}", xxh3_64(spirv));
    let wgsl =
        wgsl.map(|wgsl| (format!("{name}-{:08x}.wgsl", xxh3_64(wgsl.as_bytes()) as u32), wgsl.as_bytes()));
    for (name, bytes) in
        wgsl.into_iter().chain([(format!("{name}.spv"), spirv)]).filter(|(_, bytes)| !bytes.is_empty())
    {
        if let Err(error) =
            std::fs::create_dir_all(folder).and_then(|()| std::fs::write(folder.join(&name), bytes))
        {
            device.reporter.warn(&format!("cannot write {name} to {}: {error}", folder.display()));
        }
    }
}
