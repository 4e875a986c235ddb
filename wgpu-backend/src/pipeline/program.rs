//! Programs: what all variants of one pipeline are made from, and the translations that they share.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;
use vkwgpu_shader::{EarlyOptions, EarlyStage, Options, Role, ShaderInfo, StageOptions, Translation};

use super::cache::{Entry, PipelineCache};
use super::chain::{Chain, Part};
use super::compiler::{Compiler, dump};
use super::description::{Description, Stage};
use crate::cache::Cache;
use crate::descriptor::PipelineLayout;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;

/// In a cache, so that a pipeline keeps at least 128.
const TRANSLATION_WEIGHT: usize = 16;

pub(super) struct Program {
    pub compiler: Arc<Compiler>,
    pub layout: Arc<PipelineLayout>,
    pub description: Arc<Description>,
    pub chain: Arc<Chain>,
    pub part: Part,
    /// A translation that the pipeline cache lacks is an error.
    pub must_hit_cache: bool,
    /// Later variants go into it too.
    cache: Option<Arc<PipelineCache>>,
    translations: Mutex<Cache<Arc<Translation>>>,
    /// Of the first stage, and of the fragment stage.
    infos: [OnceLock<ShaderInfo>; 2],
    missed_cache: AtomicBool,
}

impl Program {
    pub fn new(
        compiler: &Arc<Compiler>,
        layout: Arc<PipelineLayout>,
        description: Description,
        cache: Option<&Arc<PipelineCache>>,
    ) -> Self {
        Self {
            compiler: compiler.clone(),
            layout,
            description: Arc::new(description),
            chain: Arc::default(),
            part: Part::Whole,
            must_hit_cache: false,
            cache: cache.cloned(),
            translations: Mutex::default(),
            infos: Default::default(),
            missed_cache: AtomicBool::new(cache.is_none()),
        }
    }

    /// The program of one of the pipeline's parts.
    pub fn for_part(&self, part: Part) -> Self {
        Self {
            compiler: self.compiler.clone(),
            layout: self.layout.clone(),
            description: self.description.clone(),
            chain: self.chain.clone(),
            part,
            must_hit_cache: self.must_hit_cache,
            cache: self.cache.clone(),
            translations: Mutex::default(),
            infos: self.infos.clone(),
            missed_cache: AtomicBool::new(self.cache.is_none()),
        }
    }

    /// Fills in the chain of a graphics pipeline.
    pub fn inspect_chain(&mut self) -> Result<()> {
        let Description::Graphics(graphics) = &*self.description else { return Ok(()) };
        let fragment =
            graphics.fragment.as_ref().map(|it| self.inspect(it, StageOptions::Fragment(Default::default())));
        let shows_primitive_id = fragment.transpose()?.is_some_and(|info| info.reads_primitive_id);
        let inspect = |shader: &Stage, stage: EarlyStage| {
            let early = EarlyOptions { stage, role: Role::Job, ..EarlyOptions::default() };
            self.inspect_with(
                shader,
                Options {
                    early,
                    ..Options::new(&shader.entry_point, StageOptions::Vertex(Default::default()))
                },
            )
        };
        self.chain =
            Arc::new(Chain::new(graphics, self.gpu().capabilities.features, shows_primitive_id, inspect)?);
        Ok(())
    }

    pub fn gpu(&self) -> &Arc<Gpu> {
        self.compiler.gpu()
    }

    /// Whether the pipeline cache has held all translations so far.
    pub fn hit_cache(&self) -> bool {
        !self.missed_cache.load(Ordering::Relaxed)
    }

    /// What a stage's shader does. Of `kind`, only which stage it is counts.
    pub fn inspect(&self, stage: &Stage, kind: StageOptions) -> Result<ShaderInfo> {
        let known = &self.infos[usize::from(matches!(kind, StageOptions::Fragment(_)))];
        if let Some(info) = known.get() {
            return Ok(info.clone());
        }
        let info = self.inspect_with(stage, Options::new(&stage.entry_point, kind))?;
        Ok(known.get_or_init(|| info).clone())
    }

    fn inspect_with(&self, stage: &Stage, mut options: Options) -> Result<ShaderInfo> {
        options.specialization.clone_from(&stage.specialization);
        let key = stage.module.key(&options).and(&"info");
        self.through_cache(key, stage, || stage.module.inspect(&options))
    }

    pub fn translate(&self, stage: &Stage, options: &Options) -> Result<Arc<Translation>> {
        let key = stage.module.key(options);
        let mut translations = self.translations.lock();
        if let Some(translation) = translations.get(key) {
            return Ok(translation);
        }
        let translation = self.through_cache(key, stage, || {
            self.gpu().counters().translations.add(1);
            stage.module.translate(options)
        })?;
        translations.age();
        Ok(translations.insert(key, Arc::new(translation), TRANSLATION_WEIGHT))
    }

    /// Takes something from the pipeline cache, or makes it and puts it there.
    fn through_cache<T: Entry>(
        &self,
        key: Fingerprint,
        stage: &Stage,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if let Some(found) = self.cache.as_ref().and_then(|cache| cache.get(key.bits())) {
            return Ok(found);
        } else if self.must_hit_cache {
            return Err(Error::new(
                vk::Result::PIPELINE_COMPILE_REQUIRED,
                "the pipeline is not in the cache",
            ));
        }
        self.missed_cache.store(true, Ordering::Relaxed);
        let made = make().inspect_err(|_| dump(self.gpu(), stage, None))?;
        if let Some(cache) = &self.cache {
            cache.insert(key.bits(), &made);
        }
        Ok(made)
    }
}
