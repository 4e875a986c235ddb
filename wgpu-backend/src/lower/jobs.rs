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
    /// The jobs that follow write over scratch memory that earlier draws read, or read what those have drawn.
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
    pub(super) fn draw(&mut self, mut job: DrawJob, draws: u32, by_face: bool) {
        let reads_colors = job.primitives.assembly.reads_colors;
        if !by_face && !reads_colors {
            return self.list.push(Job::Draw(job, draws));
        }
        self.gpu.slow_path(match reads_colors {
            true => "WebGPU lacks a pipeline's logic operation or blend, so each primitive takes a pass and a copy",
            false => "the faces have different stencil state, so each is drawn by itself",
        });
        let faces: &[Cull] = if by_face { &[Cull::BACK, Cull::FRONT] } else { &[Cull::NONE] };
        for _ in 0..draws {
            for &also_cull in faces {
                let mut face = job.clone();
                face.primitives.also_cull = also_cull;
                face.primitives.assembly = face.primitives.assembly.culling(also_cull);
                self.list.extend(reads_colors.then_some(Job::EndPass));
                self.list.push(Job::Draw(face, 1));
            }
            job.advance();
        }
    }
}
