//! Render bundles, for passes that are encoded more than once.

use std::collections::BTreeMap;

use super::calls::CallEncoder;
use super::spare::Spare;
use crate::gpu::Gpu;
use crate::list::{Attachments, Call};

/// With fewer draws than this, a bundle costs more than it saves.
const MIN_DRAWS: usize = 16;

/// What a call sets, in the order in which it must be set again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Pipeline,
    BindGroup(u32),
    Immediates,
    VertexBuffer(u8),
    IndexBuffer,
    Draw,
    /// State of the pass, which a bundle cannot set.
    Pass,
}

/// Cuts a pass's calls at those that no bundle can hold. Returns each run's bundle, if it draws, and the position
/// of the call that ends it. Returns nothing if the pass is better without bundles.
pub(super) fn bundle(
    gpu: &Gpu,
    attachments: &Attachments,
    spare: Option<&Spare>,
    calls: &CallEncoder<'_>,
    list: &[Call],
) -> Vec<(Option<wgpu::RenderBundle>, usize)> {
    let role = |call: &Call| match *call {
        Call::Pipeline { .. } => Role::Pipeline,
        Call::BindGroup { bindings, group, .. } => Role::BindGroup(calls.group_index(bindings, group)),
        Call::Immediates(_) => Role::Immediates,
        Call::VertexBuffer { slot, .. } => Role::VertexBuffer(slot),
        Call::IndexBuffer { .. } => Role::IndexBuffer,
        Call::Draw(_) | Call::DrawIndirect { .. } => Role::Draw,
        _ => Role::Pass,
    };
    let draws = |calls: &[Call]| calls.iter().filter(|call| role(call) == Role::Draw).count();
    let runs = || list.split(|call| role(call) == Role::Pass);
    if draws(list) < MIN_DRAWS * runs().filter(|run| draws(run) > 0).count().max(1) {
        return Vec::new();
    }
    let colors = attachments.colors.iter().map(|color| color.as_ref().map(|color| color.format));
    let formats: Vec<_> = colors.chain(spare.map(|spare| Some(spare.format))).collect();
    let descriptor = wgpu::RenderBundleEncoderDescriptor {
        label: None,
        color_formats: &formats,
        depth_stencil: attachments.depth_stencil.as_ref().map(|it| wgpu::RenderBundleDepthStencil {
            format: it.format,
            depth_read_only: !it.format.has_depth_aspect(),
            stencil_read_only: !it.format.has_stencil_aspect(),
        }),
        sample_count: attachments.samples,
        multiview: None,
    };
    // A bundle starts with no state, so each is given that of the calls before it.
    let mut state: BTreeMap<Role, Call> = BTreeMap::new();
    let (mut bundles, mut start) = (Vec::new(), 0);
    for run in runs() {
        let bundle = (draws(run) > 0).then(|| {
            let mut encoder = gpu.device.create_render_bundle_encoder(&descriptor);
            state.values().chain(run).for_each(|call| calls.render_or_bundle(&mut encoder, call));
            encoder.finish(&Default::default())
        });
        for call in run.iter().filter(|call| role(call) != Role::Draw) {
            if role(call) == Role::Pipeline {
                state.remove(&Role::Immediates);
            }
            state.insert(role(call), *call);
        }
        bundles.push((bundle, start + run.len()));
        start += run.len() + 1;
    }
    bundles
}
