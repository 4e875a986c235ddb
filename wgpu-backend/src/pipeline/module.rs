//! Shader modules. They are parsed when a pipeline first misses its cache.

use std::sync::{Arc, OnceLock};

use vkwgpu_shader::{Module, Options, Translation};
use xxhash_rust::xxh3::xxh3_128;

use super::PipelineCache;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;

pub struct ShaderModule {
    words: Box<[u32]>,
    hash: u128,
    parsed: OnceLock<Result<Module>>,
}

impl ShaderModule {
    /// Faults in the code show at pipeline creation, which has a result code for them.
    pub fn new(words: &[u32]) -> Arc<Self> {
        Arc::new(Self {
            words: words.into(),
            hash: xxh3_128(bytemuck::cast_slice(words)),
            parsed: OnceLock::new(),
        })
    }

    /// For pipelines that have no fragment shader, where WebGPU needs one.
    pub(super) fn empty_fragment() -> Arc<Self> {
        Arc::new(Self { words: Box::default(), hash: 0, parsed: Ok(Module::empty_fragment()).into() })
    }

    /// Names a translation, in a [`PipelineCache`] too.
    pub(super) fn key(&self, options: &Options) -> Fingerprint {
        Fingerprint::of(&(self.hash, vkwgpu_shader::REVISION, options))
    }

    pub(super) fn translate(&self, options: &Options, cache: Option<&PipelineCache>) -> Result<Translation> {
        let refused = |error: vkwgpu_shader::Error| Error::unsupported(error.to_string());
        let module = self.parsed.get_or_init(|| Module::parse(&self.words).map_err(refused));
        let translation =
            vkwgpu_shader::translate(module.as_ref().map_err(Error::clone)?, options).map_err(refused)?;
        if let Some(cache) = cache {
            cache.insert(self.key(options).bits(), &translation);
        }
        Ok(translation)
    }

    pub(super) fn words(&self) -> &[u32] {
        &self.words
    }
}
