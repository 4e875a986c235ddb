//! A `VkPipeline`: a program, what its shaders use, and the variants that draws have asked for.

use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;

use super::blend::Blending;
use super::cache::PipelineCache;
use super::chain::{Chain, Part, STAGES};
use super::compiler::{Compiler, GpuPipeline};
use super::description::{Description, Graphics};
use super::fixed_function::color_groups;
use super::interface::Interface;
use super::key::{PipelineKey, VariantKey, likely_state};
use super::program::Program;
use super::variant::Variant;
use super::vertex;
use crate::cache::Cache;
use crate::descriptor::PipelineLayout;
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;
use crate::name::Name;

/// In a cache, so that a pipeline keeps at least 256.
const VARIANT_WEIGHT: usize = 8;

pub struct Pipeline {
    pub id: u64,
    pub name: Name,
    /// The pipeline cache held all of its shaders.
    pub cache_hit: bool,
    pub(crate) flags: vk::PipelineCreateFlags,
    program: Program,
    interface: Interface,
    variants: Mutex<Cache<Arc<Variant>>>,
    /// The job of each stage, and then the reader. Each is made when it is first needed.
    parts: [OnceLock<Arc<Pipeline>>; STAGES.len() + 1],
}

impl Pipeline {
    pub fn new(
        compiler: &Arc<Compiler>,
        layout: Arc<PipelineLayout>,
        description: Description,
        cache: Option<&Arc<PipelineCache>>,
        flags: vk::PipelineCreateFlags,
    ) -> Result<Arc<Self>> {
        let mut program = Program::new(compiler, layout, description, cache);
        program.must_hit_cache = flags.contains(vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED);
        program.inspect_chain()?;
        let mut pipeline = Self::of_program(program, flags)?;
        pipeline.cache_hit = pipeline.program.hit_cache();
        if let Some(topology) = pipeline.graphics().map(|graphics| likely_state(graphics).raster.topology) {
            for part in pipeline.program.chain.clone().likely_parts(topology) {
                pipeline.cache_hit &= pipeline.make_part(part)?.program.hit_cache();
            }
        }
        pipeline.program.must_hit_cache = false;
        Ok(Arc::new(pipeline))
    }

    fn of_program(program: Program, flags: vk::PipelineCreateFlags) -> Result<Self> {
        let likely = PipelineKey::likely(
            &program.gpu().capabilities,
            &program.description,
            &program.chain,
            program.part,
        );
        let mut pipeline = Self {
            id: program.gpu().next_id(),
            name: Name::default(),
            cache_hit: false,
            flags,
            program,
            interface: Interface::default(),
            variants: Mutex::default(),
            parts: Default::default(),
        };
        if let Some(key) = likely {
            pipeline.build_likely(VariantKey::new(key))?;
        }
        Ok(pipeline)
    }

    /// The pipeline that runs one part of this one's stages.
    pub(crate) fn part(self: &Arc<Self>, part: Part) -> Result<&Arc<Self>> {
        match part {
            Part::Whole => Ok(self),
            Part::Reader if self.chain().always_recorded => Ok(self),
            _ => self.make_part(part),
        }
    }

    fn make_part(&self, part: Part) -> Result<&Arc<Self>> {
        let place = &self.parts[if let Part::Job(stage) = part { stage as usize } else { STAGES.len() }];
        if let Some(made) = place.get() {
            return Ok(made);
        }
        let mut made = Self::of_program(self.program.for_part(part), self.flags)?;
        made.program.must_hit_cache = false;
        Ok(place.get_or_init(|| Arc::new(made)))
    }

    #[inline]
    pub(crate) fn chain(&self) -> &Chain {
        &self.program.chain
    }

    fn build_likely(&mut self, key: VariantKey) -> Result<()> {
        let variant = self.variant(&key)?;
        let first = &variant.stages[0].translation;
        let vertex_bindings = match self.graphics() {
            Some(graphics) => vertex::bindings(graphics, &first.info.locations)?,
            None => Vec::new(),
        };
        let blending =
            self.graphics().map(|it| Blending::new(&self.gpu().capabilities, it)).unwrap_or_default();
        self.interface = Interface { blending, ..Interface::new(&variant, self.layout(), vertex_bindings) };
        // Otherwise it depends on a sampler or a table that is not known yet, or is drawn in several view passes.
        let one_pass = self
            .graphics()
            .is_none_or(|graphics| color_groups(&self.gpu().capabilities, &graphics.formats).len() == 1);
        if one_pass
            && variant.tables.is_empty()
            && !variant.descriptors.iter().any(|used| used.needs_sampler_state)
        {
            self.build(&variant)?;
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
        match &*self.program.description {
            Description::Graphics(graphics) => Some(graphics),
            Description::Compute(_) => None,
        }
    }

    pub fn layout(&self) -> &Arc<PipelineLayout> {
        &self.program.layout
    }

    pub(crate) fn gpu(&self) -> &Arc<Gpu> {
        self.program.gpu()
    }

    #[inline]
    pub(crate) fn interface(&self) -> &Interface {
        &self.interface
    }

    pub(crate) fn variant(&self, key: &VariantKey) -> Result<Arc<Variant>> {
        let fingerprint = Fingerprint::of(key);
        if let Some(variant) = self.variants.lock().get(fingerprint) {
            return Ok(variant);
        }
        let variant = Arc::new(Variant::new(&self.program, key)?);
        let mut variants = self.variants.lock();
        variants.age();
        Ok(variants.insert(fingerprint, variant, VARIANT_WEIGHT))
    }

    /// The wgpu pipeline of one of its variants, which is not made until it is asked for.
    pub(crate) fn build(&self, variant: &Variant) -> Result<GpuPipeline> {
        variant.build(&self.program, &self.name.describe("pipeline"))
    }
}
