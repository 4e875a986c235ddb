//! Performs a script: brings what each step uses up to date, and encodes it.

use wgpu::util::RenderEncoder;

use super::bundle::{self, Piece};
use super::script::{Attachments, Call, Calls, ClosedPass, Script, Step};
use super::uses::{ImageAccess, Uses};
use super::{Caches, indirect, queries};
use crate::device::Device;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::pipeline::GpuPipeline;
use crate::transfer;

const FIRST_RING_SIZE: u64 = 256 << 10;
const MAX_RING_SIZE: u64 = 64 << 20;

/// The uniform buffer that holds driver blocks. Each script fills it from its start, so that a script's
/// dynamic offsets are the same each time that it is performed.
#[derive(Default)]
pub(super) struct Ring {
    buffer: Option<wgpu::Buffer>,
    size: u64,
    /// The script whose blocks it holds, and the last flight that reads them.
    holds: (u64, u64),
}

impl Ring {
    pub fn buffer(&self) -> Option<wgpu::Buffer> {
        self.buffer.clone()
    }

    #[inline]
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Returns whether it could.
    pub fn grow(&mut self, device: &Device) -> Result<bool> {
        let size = (self.size * 4).clamp(FIRST_RING_SIZE, MAX_RING_SIZE);
        if size == self.size {
            return Ok(false);
        }
        let buffer = device.create_buffer(
            "driver blocks",
            size,
            wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
        )?;
        *self = Self { buffer: Some(buffer), size, holds: (0, 0) };
        Ok(true)
    }
}

impl Script {
    pub(super) fn perform_again(&mut self, encoder: &mut Encoder<'_>, caches: &mut Caches) -> Result<()> {
        encoder.gpu.counters().scripts_reused.add(1);
        self.performed = (0, if caches.ring.holds.0 == self.id { self.block.len() } else { 0 });
        self.perform_steps(encoder, caches, true)
    }

    /// Performs the steps that were added since the last time.
    pub(super) fn perform(&mut self, encoder: &mut Encoder<'_>, caches: &mut Caches) -> Result<()> {
        self.perform_steps(encoder, caches, false)
    }

    fn perform_steps(&mut self, encoder: &mut Encoder<'_>, caches: &mut Caches, again: bool) -> Result<()> {
        let (first_step, uploaded) =
            std::mem::replace(&mut self.performed, (self.steps.len(), self.block.len()));
        let uses_ring = !self.block.is_empty();
        if let Some(ring) = caches.ring.buffer.as_ref().filter(|_| uploaded < self.block.len()) {
            // The write would land before the commands that still need the old blocks.
            if uploaded == 0 && caches.ring.holds.1 == encoder.serial() {
                encoder.flush()?;
            }
            encoder.queue().write_buffer(ring, uploaded as u64, &self.block[uploaded..]);
        }
        let outcome = self.steps[first_step..].iter_mut().try_for_each(|step| match step {
            Step::Pass(pass) => pass.perform(encoder, caches, &self.calls, again),
            Step::RecordedTransfer(index) => self.transfers[*index].run(encoder),
            Step::Transfer(transfer) => transfer.run(encoder),
            Step::Clear { view, aspect, value, part } => {
                transfer::clear_view(encoder, view, *aspect, *value, part.rect, part.layers.clone())
            }
            Step::Resolve { source, target, aspect, mode, part } => transfer::resolve_view(
                encoder,
                source,
                target,
                *aspect,
                *mode,
                part.rect,
                part.layers.clone(),
            ),
            Step::CountDraws(draws, counted) => indirect::count(encoder, draws, counted),
            Step::SetEvent(event, set) => {
                let (event, set) = (event.clone(), *set);
                event.enqueue(set);
                encoder.signal(move || event.show(set))
            }
            Step::ResetQueries(pool, queries) => {
                let (pool, queries) = (pool.clone(), queries.clone());
                encoder.then(move || pool.reset(queries));
                Ok(())
            }
            Step::FinishQuery(query) => {
                queries::finish(encoder, query);
                Ok(())
            }
            Step::WriteTimestamp(query) => caches.query_sets.write_timestamp(encoder, query),
            Step::CopyQueryResults(pool, layout, buffer, offset) => {
                queries::copy_results(encoder, pool, layout, buffer, *offset)
            }
        });
        if uses_ring {
            caches.ring.holds = (self.id, encoder.serial());
        }
        outcome
    }
}

impl Uses {
    /// Returns the wgpu buffer of each of [`Self::buffers`].
    fn prepare(&self, encoder: &mut Encoder<'_>) -> Result<Vec<wgpu::Buffer>> {
        self.pools.iter().try_for_each(|pool| pool.refresh(encoder))?;
        self.images.iter().try_for_each(|used| used.view.prepare(encoder, used.form))?;
        // All are read before any is marked as written, or a twin would be copied twice.
        let mut buffers = Vec::with_capacity(self.buffers.len());
        for used in &self.buffers {
            let (last, others) =
                used.ranges.split_last().map_or((0..0, &[][..]), |(last, others)| (last.clone(), others));
            others.iter().try_for_each(|range| encoder.read(&used.buffer, range.clone()).map(drop))?;
            buffers.push(encoder.read(&used.buffer, last)?);
        }
        if self.heap_twin {
            encoder.refresh_arena_twin()?;
        }
        for used in self.buffers.iter().filter(|used| used.writes) {
            used.ranges.iter().try_for_each(|range| encoder.write(&used.buffer, range.clone()).map(drop))?;
        }
        Ok(buffers)
    }
}

impl ClosedPass {
    fn perform(
        &mut self,
        encoder: &mut Encoder<'_>,
        caches: &mut Caches,
        calls: &Calls,
        again: bool,
    ) -> Result<()> {
        let device = encoder.gpu;
        let buffers = self.uses.prepare(encoder)?;
        let context = Context { calls, buffers: &buffers };
        let list = &calls.list[self.calls.clone()];
        device.counters().passes.add(1);
        match &self.attachments {
            None => {
                device.counters().dispatches.add(self.work);
                let descriptor =
                    wgpu::ComputePassDescriptor { label: self.label.as_deref(), timestamp_writes: None };
                let mut pass = encoder.begin_compute_pass(&descriptor);
                list.iter().for_each(|call| context.compute(&mut pass, call));
            }
            Some(attachments) => {
                device.counters().draws.add(self.work);
                for (copy, ring) in
                    self.ring_copies.iter().filter_map(|copy| Some((copy, caches.ring.buffer.as_ref()?)))
                {
                    encoder.copy_bytes(&buffers[copy.buffer as usize], copy.from, ring, copy.to, 4)?;
                }
                if again && self.bundled.is_none() {
                    self.bundled = Some(bundle::bundle(device, attachments, &context, list));
                }
                let query_set =
                    (!self.queries.is_empty()).then(|| caches.query_sets.occlusion(&device.device));
                let mut pass = self.begin(encoder, attachments, query_set);
                match self.bundled.as_deref() {
                    None | Some([]) => list.iter().for_each(|call| context.render(&mut pass, call)),
                    Some(pieces) => pieces.iter().for_each(|piece| match piece {
                        Piece::Call(call) => context.render(&mut pass, call),
                        Piece::Bundle(bundle) => pass.execute_bundles([bundle]),
                    }),
                }
                drop(pass);
                query_set.map_or(Ok(()), |set| queries::collect(encoder, set, self.queries.clone()))?;
            }
        }
        let mut written = self.uses.images.iter().filter(|used| used.access != ImageAccess::Read);
        written.try_for_each(|used| used.view.written(encoder, used.form))
    }

    fn begin<'e>(
        &self,
        encoder: &'e mut Encoder<'_>,
        attachments: &Attachments,
        queries: Option<&wgpu::QuerySet>,
    ) -> wgpu::RenderPass<'e> {
        fn operations<T>(clear: Option<T>) -> wgpu::Operations<T> {
            wgpu::Operations {
                load: clear.map_or(wgpu::LoadOp::Load, wgpu::LoadOp::Clear),
                store: wgpu::StoreOp::Store,
            }
        }
        let colors = attachments.colors.iter().enumerate().map(|(index, color)| {
            color.as_ref().map(|color| wgpu::RenderPassColorAttachment {
                view: &color.view,
                depth_slice: color.depth_slice,
                resolve_target: None,
                ops: operations(self.clears.colors.get(index).copied().flatten()),
            })
        });
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: self.label.as_deref(),
            color_attachments: &colors.collect::<smallvec::SmallVec<[_; 8]>>(),
            depth_stencil_attachment: attachments.depth_stencil.as_ref().map(|it| {
                wgpu::RenderPassDepthStencilAttachment {
                    view: &it.view,
                    depth_ops: it.format.has_depth_aspect().then(|| operations(self.clears.depth)),
                    stencil_ops: it.format.has_stencil_aspect().then(|| operations(self.clears.stencil)),
                }
            }),
            occlusion_query_set: queries,
            ..Default::default()
        })
    }
}

/// What the calls of one pass refer to.
pub(super) struct Context<'a> {
    pub calls: &'a Calls,
    buffers: &'a [wgpu::Buffer],
}

impl<'a> Context<'a> {
    fn compute(&self, pass: &mut wgpu::ComputePass<'_>, call: &Call) {
        match *call {
            Call::Pipeline { setup } => {
                if let GpuPipeline::Compute(pipeline) = &self.calls.setups[setup as usize].pipeline {
                    pass.set_pipeline(pipeline);
                }
            }
            Call::BindGroup { setup, group, offsets } => {
                let group = &self.calls.setups[setup as usize].groups[usize::from(group)];
                pass.set_bind_group(group.index, &group.bind_group.gpu, offsets.of(&self.calls.offsets));
            }
            Call::Immediates(bytes) => pass.set_immediates(0, bytes.of(&self.calls.immediates)),
            Call::Dispatch([x, y, z]) => pass.dispatch_workgroups(x, y, z),
            Call::DispatchIndirect { buffer, offset } => {
                pass.dispatch_workgroups_indirect(&self.buffers[buffer as usize], offset)
            }
            _ => debug_assert!(false, "a compute pass has a call for rendering"),
        }
    }

    #[inline]
    fn render(&self, pass: &mut wgpu::RenderPass<'a>, call: &Call) {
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
            Call::Pipeline { setup } => {
                if let GpuPipeline::Render(pipeline) = &calls.setups[setup as usize].pipeline {
                    encoder.set_pipeline(pipeline);
                }
            }
            Call::BindGroup { setup, group, offsets } => {
                let group = &calls.setups[setup as usize].groups[usize::from(group)];
                encoder.set_bind_group(group.index, Some(&group.bind_group.gpu), offsets.of(&calls.offsets));
            }
            Call::Immediates(bytes) => encoder.set_immediates(0, bytes.of(&calls.immediates)),
            Call::VertexBuffer { slot, buffer, start, end } => {
                encoder.set_vertex_buffer(slot.into(), Some(buffers[buffer as usize].slice(start..end)));
            }
            Call::IndexBuffer { format, buffer, start, end } => {
                encoder.set_index_buffer(buffers[buffer as usize].slice(start..end), format)
            }
            Call::IndexList(list) => encoder.set_index_buffer(
                calls.index_lists[list as usize].buffer.slice(..),
                wgpu::IndexFormat::Uint32,
            ),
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
                encoder.draw_indexed_indirect(&buffers[buffer as usize], offset)
            }
            Call::DrawIndirect { indexed: false, buffer, offset } => {
                encoder.draw_indirect(&buffers[buffer as usize], offset)
            }
            _ => debug_assert!(false, "a bundle has a call for a pass"),
        }
    }
}
