//! Encodes compute and render passes.

use smallvec::SmallVec;

use super::bundle;
use super::calls::CallEncoder;
use super::queries::{self, QuerySets};
use crate::bind::{BindingList, ImageAccess, UniformRing};
use crate::cache::Cache;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::gpu::{Gpu, Slice};
use crate::list::{Attachments, Pass, PassUses, RenderPass};
use crate::pipeline::BLANK_FORMAT;

/// WebGPU has no render pass without attachments, so such a pass gets one that is never written.
#[derive(Default)]
pub(super) struct BlankAttachments(Cache<wgpu::TextureView>);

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
    RenderPass { pass, attachments, queries, ring_copies, bundles }: &mut RenderPass,
    bindings: &BindingList,
    ring: &UniformRing,
    query_sets: &mut QuerySets,
    blanks: &mut BlankAttachments,
    again: bool,
) -> Result<()> {
    let gpu = encoder.gpu;
    let blank = attachments.is_empty().then(|| blanks.get(gpu, attachments)).transpose()?;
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
        *bundles = Some(bundle::bundle(gpu, attachments, &calls, &pass.calls.list));
    }
    let query_set = (!queries.is_empty()).then(|| query_sets.occlusion(gpu));
    let mut gpu_pass = begin(encoder, pass.label.as_deref(), attachments, blank.as_ref(), query_set);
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
    mark_written(encoder, &pass.uses).and(collected)
}

/// Brings what a pass uses up to date. Returns where each of its buffers starts.
fn prepare(encoder: &mut Encoder<'_>, uses: &PassUses) -> Result<Vec<Slice>> {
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
    blank: Option<&wgpu::TextureView>,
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
    let blank = blank.map(|view| {
        let ops =
            wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Discard };
        Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        label,
        color_attachments: &colors.chain(blank).collect::<SmallVec<[_; 8]>>(),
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

impl BlankAttachments {
    pub fn end_submit(&mut self) {
        self.0.age();
    }

    fn get(&mut self, gpu: &Gpu, attachments: &Attachments) -> Result<wgpu::TextureView> {
        let Attachments { size: [width, height], samples, .. } = *attachments;
        let key = Fingerprint::of(&(width, height, samples));
        if let Some(view) = self.0.get(key) {
            return Ok(view);
        }
        let descriptor = wgpu::TextureDescriptor {
            label: Some("no attachment"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: samples,
            dimension: wgpu::TextureDimension::D2,
            format: BLANK_FORMAT,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let view = gpu.checked(|| gpu.device.create_texture(&descriptor).create_view(&Default::default()))?;
        Ok(self.0.insert(key, view, (width * height / 1024) as usize + 1))
    }
}
