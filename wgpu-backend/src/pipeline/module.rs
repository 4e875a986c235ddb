//! Shader modules. They are parsed when a pipeline first misses its cache.

use std::sync::{Arc, OnceLock};

use vkwgpu_shader::{Module, Options, ShaderInfo, Translation};
use xxhash_rust::xxh3::xxh3_128;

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

    /// Names a translation, in a pipeline cache too.
    pub(super) fn key(&self, options: &Options) -> Fingerprint {
        Fingerprint::of(&(self.hash, vkwgpu_shader::REVISION, options))
    }

    pub(super) fn inspect(&self, options: &Options) -> Result<ShaderInfo> {
        vkwgpu_shader::inspect(self.parsed()?, options).map_err(refusal)
    }

    pub(super) fn translate(&self, options: &Options) -> Result<Translation> {
        vkwgpu_shader::translate(self.parsed()?, options).map_err(refusal)
    }

    fn parsed(&self) -> Result<&Module> {
        self.parsed.get_or_init(|| Module::parse(&self.words).map_err(refusal)).as_ref().map_err(Error::clone)
    }

    pub(super) fn words(&self) -> &[u32] {
        &self.words
    }
}

fn refusal(error: vkwgpu_shader::Error) -> Error {
    if error.is_unsupported() {
        Error::unsupported(error.to_string())
    } else {
        Error::invalid(error.to_string())
    }
}
