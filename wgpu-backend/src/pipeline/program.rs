//! Programs: what all variants of one pipeline are made from, and the translations that they share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;
use parking_lot::Mutex;
use vkwgpu_shader::{Options, Translation};

use super::cache::PipelineCache;
use super::compiler::{Compiler, dump};
use super::description::{Description, Stage};
use crate::cache::Cache;
use crate::descriptor::PipelineLayout;
use crate::error::{Error, Result};
use crate::gpu::Gpu;

/// In a cache, so that a pipeline keeps at least 128.
const TRANSLATION_WEIGHT: usize = 16;

pub(super) struct Program {
    pub compiler: Arc<Compiler>,
    pub layout: Arc<PipelineLayout>,
    pub description: Description,
    /// A translation that the pipeline cache lacks is an error.
    pub must_hit_cache: bool,
    /// Later variants go into it too.
    cache: Option<Arc<PipelineCache>>,
    translations: Mutex<Cache<Arc<Translation>>>,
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
            description,
            must_hit_cache: false,
            cache: cache.cloned(),
            translations: Mutex::default(),
            missed_cache: AtomicBool::new(cache.is_none()),
        }
    }

    pub fn gpu(&self) -> &Arc<Gpu> {
        self.compiler.gpu()
    }

    /// Whether the pipeline cache has held all translations so far.
    pub fn hit_cache(&self) -> bool {
        !self.missed_cache.load(Ordering::Relaxed)
    }

    pub fn translate(&self, stage: &Stage, options: &Options) -> Result<Arc<Translation>> {
        let key = stage.module.key(options);
        let mut translations = self.translations.lock();
        if let Some(translation) = translations.get(key) {
            return Ok(translation);
        }
        let translation = match self.cache.as_ref().and_then(|cache| cache.get(key.bits())) {
            Some(translation) => translation,
            None if self.must_hit_cache => {
                return Err(Error::new(
                    vk::Result::PIPELINE_COMPILE_REQUIRED,
                    "the pipeline is not in the cache",
                ));
            }
            None => {
                self.missed_cache.store(true, Ordering::Relaxed);
                self.gpu().counters().translations.add(1);
                stage
                    .module
                    .translate(options, self.cache.as_deref())
                    .inspect_err(|_| dump(self.gpu(), stage, None))?
            }
        };
        translations.age();
        Ok(translations.insert(key, Arc::new(translation), TRANSLATION_WEIGHT))
    }
}
