//! Chooses WGSL's barriers.
//!
//! WGSL has no fence. Coherent memory is accessed atomically, and if the shader has a fence for buffers or images
//! anywhere, each of its barriers orders those too.

use super::Context;
use crate::BindingType;
use crate::ir::{Builder, Intrinsic, Op, Value, rewrite};

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.has_barriers && !cx.info.has_fences {
        return;
    }
    let reads_own_texels = b
        .shader()
        .bindings
        .iter()
        .any(|(_, bound)| matches!(bound.ty, BindingType::StorageTexture { readable: true, .. }));
    rewrite(b, &mut |_, op| match op {
        Op::Fence => Some(Value::NONE),
        Op::Barrier => {
            if cx.info.has_fences {
                b.perform_intrinsic(Intrinsic::StorageBarrier, &[]);
                if reads_own_texels {
                    b.perform_intrinsic(Intrinsic::TextureBarrier, &[]);
                }
            }
            Some(b.perform_intrinsic(Intrinsic::WorkgroupBarrier, &[]))
        }
        _ => None,
    });
}
