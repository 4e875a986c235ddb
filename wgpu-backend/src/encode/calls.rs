//! Makes a pass's calls on wgpu.

use wgpu::util::RenderEncoder;

use crate::bind::BindingList;
use crate::gpu::Slice;
use crate::list::{Call, Calls};
use crate::pipeline::PipelineObject;

/// What the calls of one pass refer to.
pub(super) struct CallEncoder<'a> {
    calls: &'a Calls,
    bindings: &'a BindingList,
    buffers: &'a [Slice],
}

impl<'a> CallEncoder<'a> {
    pub fn new(calls: &'a Calls, bindings: &'a BindingList, buffers: &'a [Slice]) -> Self {
        Self { calls, bindings, buffers }
    }

    /// The number that WebGPU knows a group by.
    pub fn group_index(&self, bindings: u32, group: u8) -> u32 {
        self.bindings[bindings].groups[usize::from(group)].index
    }

    pub fn compute(&self, pass: &mut wgpu::ComputePass<'_>, call: &Call) {
        match *call {
            Call::Pipeline { bindings } => {
                if let PipelineObject::Compute(pipeline) = &self.bindings[bindings].pipeline.object {
                    pass.set_pipeline(pipeline);
                }
            }
            Call::BindGroup { bindings, group, offsets } => {
                let group = &self.bindings[bindings].groups[usize::from(group)];
                pass.set_bind_group(group.index, &group.bind_group.gpu, offsets.of(&self.calls.offsets));
            }
            Call::Immediates(bytes) => pass.set_immediates(0, bytes.of(&self.calls.immediates)),
            Call::Dispatch([x, y, z]) => pass.dispatch_workgroups(x, y, z),
            Call::DispatchIndirect { buffer, offset } => {
                let start = &self.buffers[buffer as usize];
                pass.dispatch_workgroups_indirect(&start.buffer, start.offset + offset)
            }
            _ => debug_assert!(false, "a compute pass has a call for rendering"),
        }
    }

    #[inline]
    pub fn render(&self, pass: &mut wgpu::RenderPass<'a>, call: &Call) {
        match *call {
            Call::Viewport([x, y, width, height, near, far]) => {
                pass.set_viewport(x, y, width, height, near, far)
            }
            Call::Scissor([x, y, width, height]) => pass.set_scissor_rect(x, y, width, height),
            Call::BlendConstant(constant) => {
                let [r, g, b, a] = constant.map(f64::from);
                pass.set_blend_constant(wgpu::Color { r, g, b, a });
            }
            Call::StencilReference(reference) => pass.set_stencil_reference(reference),
            Call::BeginQuery(index) => pass.begin_occlusion_query(index),
            Call::EndQuery => pass.end_occlusion_query(),
            _ => self.render_or_bundle(pass, call),
        }
    }

    /// Makes one of the calls that a bundle can hold.
    #[inline]
    pub fn render_or_bundle<'e>(&self, encoder: &mut impl RenderEncoder<'e>, call: &Call)
    where
        'a: 'e,
    {
        let (calls, buffers) = (self.calls, self.buffers);
        match *call {
            Call::Pipeline { bindings } => {
                if let PipelineObject::Render(pipeline) = &self.bindings[bindings].pipeline.object {
                    encoder.set_pipeline(pipeline);
                }
            }
            Call::BindGroup { bindings, group, offsets } => {
                let group = &self.bindings[bindings].groups[usize::from(group)];
                encoder.set_bind_group(group.index, Some(&group.bind_group.gpu), offsets.of(&calls.offsets));
            }
            Call::Immediates(bytes) => encoder.set_immediates(0, bytes.of(&calls.immediates)),
            Call::VertexBuffer { slot, buffer, start, end } => {
                encoder.set_vertex_buffer(slot.into(), Some(buffers[buffer as usize].range(start..end)));
            }
            Call::IndexBuffer { format, buffer, start, end } => {
                encoder.set_index_buffer(buffers[buffer as usize].range(start..end), format)
            }
            Call::Draw(draw) => {
                let range = draw.first..draw.first.saturating_add(draw.count);
                let instances = draw.first_instance..draw.first_instance.saturating_add(draw.instances);
                if draw.indexed {
                    encoder.draw_indexed(range, draw.vertex_offset, instances)
                } else {
                    encoder.draw(range, instances)
                }
            }
            Call::DrawIndirect { indexed: true, buffer, offset } => {
                let start = &buffers[buffer as usize];
                encoder.draw_indexed_indirect(&start.buffer, start.offset + offset)
            }
            Call::DrawIndirect { indexed: false, buffer, offset } => {
                let start = &buffers[buffer as usize];
                encoder.draw_indirect(&start.buffer, start.offset + offset)
            }
            _ => debug_assert!(false, "a bundle has a call for a pass"),
        }
    }
}
