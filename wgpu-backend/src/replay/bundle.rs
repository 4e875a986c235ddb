//! Render bundles, for passes that are performed more than once.

use std::collections::BTreeMap;

use super::perform::Context;
use super::script::{Attachments, Call};
use crate::gpu::Gpu;

/// With fewer draws than this, a bundle costs more than it saves.
const MIN_DRAWS: usize = 16;

pub(super) enum Piece {
    Bundle(wgpu::RenderBundle),
    Call(Call),
}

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

/// Empty if the pass is better without.
pub(super) fn bundle(
    gpu: &Gpu,
    attachments: &Attachments,
    context: &Context<'_>,
    list: &[Call],
) -> Vec<Piece> {
    let role = |call: &Call| match *call {
        Call::Pipeline { .. } => Role::Pipeline,
        Call::BindGroup { setup, group, .. } => {
            Role::BindGroup(context.calls.setups[setup as usize].groups[usize::from(group)].index)
        }
        Call::Immediates(_) => Role::Immediates,
        Call::VertexBuffer { slot, .. } => Role::VertexBuffer(slot),
        Call::IndexBuffer { .. } | Call::IndexList(_) => Role::IndexBuffer,
        Call::Draw(_) | Call::DrawIndirect { .. } => Role::Draw,
        _ => Role::Pass,
    };
    let draws = |calls: &[Call]| calls.iter().filter(|call| role(call) == Role::Draw).count();
    let runs = || list.split_inclusive(|call| role(call) == Role::Pass);
    if draws(list) < MIN_DRAWS * runs().filter(|run| draws(run) > 0).count().max(1) {
        return Vec::new();
    }
    let formats: Vec<_> =
        attachments.colors.iter().map(|color| color.as_ref().map(|color| color.format)).collect();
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
    let mut pieces = Vec::new();
    for run in runs() {
        let inside = || run.iter().filter(|call| role(call) != Role::Pass);
        if draws(run) > 0 {
            let mut encoder = gpu.device.create_render_bundle_encoder(&descriptor);
            state
                .values()
                .copied()
                .chain(inside().copied())
                .for_each(|ref call| context.render_or_bundle(&mut encoder, call));
            pieces.push(Piece::Bundle(encoder.finish(&Default::default())));
        }
        for call in inside().filter(|call| role(call) != Role::Draw) {
            if role(call) == Role::Pipeline {
                state.remove(&Role::Immediates);
            }
            state.insert(role(call), *call);
        }
        pieces.extend(run.last().filter(|call| role(call) == Role::Pass).copied().map(Piece::Call));
    }
    pieces
}
