//! The jobs that one draw lowers to.

use std::sync::Arc;

use ash::vk::CullModeFlags as Cull;

use super::scratch::Scratch;
use crate::buffer::Buffer;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::list::{DrawJob, KernelJob};

pub(crate) enum Job {
    /// It goes to the render pass's prelude.
    Kernel(KernelJob),
    /// With how many draws of its multi-draw it stands for.
    Draw(DrawJob, u32),
    /// The jobs that follow write over scratch memory that earlier draws read.
    EndPass,
}

pub(crate) struct Jobs<'a> {
    gpu: &'a Arc<Gpu>,
    scratch: &'a mut Scratch,
    list: Vec<Job>,
}

impl<'a> Jobs<'a> {
    pub fn new(gpu: &'a Arc<Gpu>, scratch: &'a mut Scratch) -> Self {
        Self { gpu, scratch, list: Vec::new() }
    }

    pub fn finish(self) -> Vec<Job> {
        self.list
    }

    pub(super) fn gpu(&self) -> &'a Arc<Gpu> {
        self.gpu
    }

    pub(super) fn scratch(&mut self) -> &mut Scratch {
        self.scratch
    }

    /// Takes words of scratch memory for the jobs that follow. Returns the buffer, and the first word.
    pub(super) fn allocate(&mut self, words: u64) -> Result<(Arc<Buffer>, u32)> {
        let allocation = self.scratch.allocate(self.gpu, words)?;
        if allocation.starts_round {
            self.gpu.slow_path("generated indices fill the scratch memory, so a render pass is split");
            self.list.push(Job::EndPass);
        }
        Ok((allocation.buffer, allocation.start))
    }

    pub(super) fn kernel(&mut self, job: KernelJob) {
        self.list.push(Job::Kernel(job));
    }

    /// Adds `draws` draws, of which `job` is the first. With `by_face`, each is made once for each face.
    pub(super) fn draw(&mut self, mut job: DrawJob, draws: u32, by_face: Option<FaceOrder>) {
        let Some(FaceOrder { front_is_clockwise }) = by_face else {
            return self.list.push(Job::Draw(job, draws));
        };
        self.gpu
            .slow_path("the faces have different stencil masks or references, so each is drawn by itself");
        for _ in 0..draws {
            for also_cull in [Cull::BACK, Cull::FRONT] {
                let mut face = job.clone();
                face.primitives.also_cull = also_cull;
                face.primitives.assembly =
                    face.primitives.assembly.culling((also_cull == Cull::FRONT) == front_is_clockwise);
                self.list.push(Job::Draw(face, 1));
            }
            job.advance();
        }
    }
}

/// What it takes to tell the faces apart.
#[derive(Clone, Copy)]
pub(super) struct FaceOrder {
    pub front_is_clockwise: bool,
}
