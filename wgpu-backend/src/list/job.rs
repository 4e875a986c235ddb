//! Jobs: draws and dispatches that WebGPU can run as they are.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use crate::bind::KernelBindings;
use crate::buffer::Buffer;
use crate::pipeline::{Assembly, VertexBuffers};

/// The arguments of a direct draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Draw {
    pub indexed: bool,
    /// Of indices or vertices, as is `first`.
    pub count: u32,
    pub instances: u32,
    pub first: u32,
    pub vertex_offset: i32,
    pub first_instance: u32,
}

/// A draw with the program's pipeline and descriptors.
#[derive(Clone)]
pub(crate) struct DrawJob {
    pub primitives: Primitives,
    pub indices: Indices,
    pub arguments: Arguments,
    /// The program's own values, which lowering may have taken out of the arguments. For an indirect draw the
    /// first two are replaced on the GPU.
    pub base_vertex: u32,
    pub base_instance: u32,
    pub draw_index: u32,
    /// Where the draw starts in indices that the vertex shader reads itself.
    pub first_index: u32,
}

/// How a job's vertices become primitives.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Primitives {
    pub assembly: Assembly,
    pub buffers: VertexBuffers,
    /// The faces that are culled besides the state's own.
    pub also_cull: vk::CullModeFlags,
}

#[derive(Clone)]
pub(crate) enum Indices {
    /// The program's index buffer, if the draw has indices.
    Bound,
    /// 32-bit indices that a job of the prelude writes.
    Generated(Arc<Buffer>),
}

#[derive(Clone)]
pub(crate) enum Arguments {
    Direct(Draw),
    Indirect(Box<IndirectArguments>),
}

#[derive(Clone)]
pub(crate) struct IndirectArguments {
    pub indexed: bool,
    pub buffer: Arc<Buffer>,
    pub offset: u64,
    /// The program's own arguments, for shaders that read their values. They may be the same bytes.
    /// `None` if the program's draw is a direct one.
    pub original: Option<(Arc<Buffer>, Range<u64>)>,
    /// From one draw of a multi-draw to the next: in `buffer`, in `original`, and in generated indices.
    pub strides: [u32; 3],
}

/// A dispatch with the program's pipeline and descriptors.
pub(crate) enum DispatchJob<'a> {
    Direct { base: [u32; 3], groups: [u32; 3] },
    Indirect(&'a Arc<Buffer>, u64),
}

/// A dispatch of one of the driver's own shaders.
pub(crate) struct KernelJob {
    pub bindings: KernelBindings,
    /// Its driver block.
    pub parameters: Vec<u8>,
    pub groups: u32,
}

impl Draw {
    /// From the arguments of an indirect draw. Without indices, the last word is no part of them.
    pub fn from_words(indexed: bool, [count, instances, first, fourth, fifth]: [u32; 5]) -> Self {
        let (vertex_offset, first_instance) = if indexed { (fourth as i32, fifth) } else { (0, fourth) };
        Self { indexed, count, instances, first, vertex_offset, first_instance }
    }
}

impl Arguments {
    /// The size in bytes of one indirect draw's arguments.
    pub fn size(indexed: bool) -> u32 {
        (if indexed {
            size_of::<vk::DrawIndexedIndirectCommand>()
        } else {
            size_of::<vk::DrawIndirectCommand>()
        }) as u32
    }
}

impl DrawJob {
    /// The job of a draw that needs no lowering.
    #[inline]
    pub fn plain(primitives: Primitives, draw: Draw) -> Self {
        Self {
            primitives,
            indices: Indices::Bound,
            arguments: Arguments::Direct(draw),
            base_vertex: if draw.indexed { draw.vertex_offset as u32 } else { draw.first },
            base_instance: draw.first_instance,
            draw_index: 0,
            first_index: draw.first,
        }
    }

    /// Makes it the next draw of its multi-draw.
    pub fn advance(&mut self) {
        if let Arguments::Indirect(arguments) = &mut self.arguments {
            let [own, original, indices] = arguments.strides;
            if let Some((_, range)) = &mut arguments.original {
                *range = range.start + u64::from(original)..range.end + u64::from(original);
            }
            arguments.offset += u64::from(own);
            self.first_index += indices;
            self.draw_index += 1;
        }
    }
}
