//! Encodes compute and render passes.

use smallvec::SmallVec;

use super::bundle;
use super::calls::CallEncoder;
use super::queries::{self, QuerySets};
use super::sample_count;
use super::spare::{Spare, SpareAttachments};
use crate::bind::{BindingList, ImageAccess, UniformRing};
use crate::encoder::Encoder;
use crate::error::Result;
use crate::gpu::Slice;
use crate::list::{Attachments, Pass, PassUses, RenderPass};

pub(super) fn encode_compute(encoder: &mut Encoder<'_>, pass: &Pass, bindings: &BindingList) -> Result<()> {
    let buffers = prepare(encoder, &pass.uses)?;
    let calls = CallEncoder::new(&pass.calls, bindings, &buffers);
    let counters = encoder.gpu.counters();
    counters.passes.add(1);
    counters.dispatches.add(pass.jobs);
    let descriptor = wgpu::ComputePassDescriptor { label: pass.label.as_deref(), timestamp_writes: None };
    let mut gpu_pass = encoder.begin_compute_pass(&descriptor);
    pass.calls.list.iter().for_each(|call| calls.compute(&mut gpu_pass, call));
    drop(gpu_pass);
    mark_written(encoder, &pass.uses)
}

/// `again` says that the pass has been encoded before.
pub(super) fn encode_render(
    encoder: &mut Encoder<'_>,
    RenderPass { pass, attachments, queries, counted, ring_copies, bundles }: &mut RenderPass,
    bindings: &BindingList,
    ring: &UniformRing,
    query_sets: &mut QuerySets,
    spares: &mut SpareAttachments,
    again: bool,
) -> Result<()> {
    let gpu = encoder.gpu;
    let spare = spares.get(gpu, attachments, counted.is_some())?;
    let buffers = prepare(encoder, &pass.uses)?;
    let calls = CallEncoder::new(&pass.calls, bindings, &buffers);
    let ([loads, stores], counters) = (attachments.traffic(), gpu.counters());
    counters.passes.add(1);
    counters.draws.add(pass.jobs);
    counters.attachments_loaded.add(loads);
    counters.attachments_stored.add(stores);
    for (copy, ring) in ring_copies.iter().filter_map(|copy| Some((copy, ring.buffer()?))) {
        let source = &buffers[copy.buffer as usize];
        encoder.copy_bytes(&source.buffer, source.offset + copy.from, ring, copy.to, 4)?;
    }
    if again && bundles.is_none() {
        *bundles = Some(bundle::bundle(gpu, attachments, spare.as_ref(), &calls, &pass.calls.list));
    }
    let query_set = (!queries.is_empty()).then(|| query_sets.occlusion(gpu));
    let mut gpu_pass = begin(encoder, pass.label.as_deref(), attachments, spare.as_ref(), query_set);
    match bundles.as_deref() {
        None | Some([]) => pass.calls.list.iter().for_each(|call| calls.render(&mut gpu_pass, call)),
        Some(bundles) => {
            for (bundle, next) in bundles {
                if let Some(bundle) = bundle {
                    gpu_pass.execute_bundles([bundle]);
                }
                pass.calls.list.get(*next).inspect(|call| calls.render(&mut gpu_pass, call));
            }
        }
    }
    drop(gpu_pass);
    let collected = query_set.map_or(Ok(()), |set| queries::collect(encoder, set, queries.clone()));
    let summed = counted.as_ref().zip(spare).map_or(Ok(()), |(query, counter)| {
        sample_count::collect(encoder, &counter.view, attachments, query.clone())
    });
    mark_written(encoder, &pass.uses).and(collected).and(summed)
}

/// Brings what a pass uses up to date. Returns where each of its buffers starts.
fn prepare(encoder: &mut Encoder<'_>, uses: &PassUses) -> Result<Vec<Slice>> {
    uses.tables.iter().try_for_each(|table| table.upload(encoder))?;
    uses.store.iter().try_for_each(|store| store.lock().refresh(encoder))?;
    uses.images.iter().try_for_each(|used| used.view.prepare(encoder, used.form))?;
    // All are read before any is marked as written, or a twin would be copied twice.
    let mut buffers = Vec::with_capacity(uses.buffers.len());
    for used in &uses.buffers {
        let (last, others) =
            used.ranges.split_last().map_or((0..0, &[][..]), |(last, others)| (last.clone(), others));
        others.iter().try_for_each(|range| encoder.read(&used.buffer, range.clone()).map(drop))?;
        buffers.push(encoder.read(&used.buffer, last)?);
    }
    uses.residency.iter().try_for_each(|(set, _)| set.read(encoder))?;
    if uses.arena_twin {
        encoder.refresh_arena_twin()?;
    }
    // What a shader is known to write comes after what it only might.
    uses.residency.iter().filter(|(_, writes)| *writes).try_for_each(|(set, _)| set.write(encoder))?;
    for used in uses.buffers.iter().filter(|used| used.writes) {
        used.ranges.iter().try_for_each(|range| encoder.write(&used.buffer, range.clone()).map(drop))?;
    }
    Ok(buffers)
}

fn mark_written(encoder: &mut Encoder<'_>, uses: &PassUses) -> Result<()> {
    let mut written = uses.images.iter().filter(|used| used.access != ImageAccess::Read);
    written.try_for_each(|used| used.view.written(encoder, used.form))
}

fn begin<'e>(
    encoder: &'e mut Encoder<'_>,
    label: Option<&str>,
    attachments: &Attachments,
    spare: Option<&Spare>,
    queries: Option<&wgpu::QuerySet>,
) -> wgpu::RenderPass<'e> {
    let colors = attachments.colors.iter().map(|color| {
        color.as_ref().map(|color| wgpu::RenderPassColorAttachment {
            view: &color.view,
            depth_slice: color.depth_slice,
            resolve_target: color.resolve_target.as_ref(),
            ops: color.operations,
        })
    });
    let spare = spare.map(|Spare { view, store, .. }| {
        let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: *store };
        Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        label,
        color_attachments: &colors.chain(spare).collect::<SmallVec<[_; 8]>>(),
        depth_stencil_attachment: attachments.depth_stencil.as_ref().map(|it| {
            wgpu::RenderPassDepthStencilAttachment {
                view: &it.view,
                depth_ops: it.depth,
                stencil_ops: it.stencil,
            }
        }),
        occlusion_query_set: queries,
        ..Default::default()
    })
}
