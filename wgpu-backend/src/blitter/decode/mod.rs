//! WGSL that decodes compressed formats, for the images that WebGPU cannot hold compressed.

mod bc6h;

use crate::format::Codec;

/// `fn decode_block(words, at, size)`: the texel at `at` in a block of `size`, without the sRGB curve.
pub(super) fn wgsl(codec: Codec) -> String {
    let texel = match codec {
        Codec::Bc1 => "bc1(words.xy, at, true)".into(),
        Codec::Bc2 => "vec4(bc1(words.zw, at, false).rgb, bc2_alpha(words.xy, at))".into(),
        Codec::Bc3 => "vec4(bc1(words.zw, at, false).rgb, bc4(words.xy, at, false))".into(),
        Codec::Rgtc { signed } => {
            format!("vec4(bc4(words.xy, at, {signed}), bc4(words.zw, at, {signed}), 0.0, 1.0)")
        }
        Codec::Bc6h { signed } => format!("bc6h(words, at, {signed})"),
        Codec::Bc7 => "bc7(words, at)".into(),
        Codec::Etc2 { punch_through } => format!("etc2(words.xy, at, {punch_through})"),
        Codec::Etc2Alpha => "vec4(etc2(words.zw, at, false).rgb, eac_alpha(words.xy, at))".into(),
        Codec::Eac { signed: false } => {
            "vec4(eac_unorm(words.xy, at), eac_unorm(words.zw, at), 0.0, 1.0)".into()
        }
        Codec::Eac { signed: true } => {
            "vec4(eac_snorm(words.xy, at), eac_snorm(words.zw, at), 0.0, 1.0)".into()
        }
        Codec::Astc { srgb } => format!("astc(words, at, size, {srgb})"),
    };
    let family = match codec {
        Codec::Bc1 | Codec::Bc2 | Codec::Bc3 | Codec::Rgtc { .. } => include_str!("s3tc.wgsl").into(),
        Codec::Bc6h { .. } | Codec::Bc7 => bc6h::header_wgsl() + include_str!("bptc.wgsl"),
        Codec::Etc2 { .. } | Codec::Etc2Alpha | Codec::Eac { .. } => include_str!("etc2.wgsl").into(),
        Codec::Astc { .. } => include_str!("astc.wgsl").into(),
    };
    format!(
        "{}{family}
fn decode_block(words: vec4<u32>, at: vec2<u32>, size: vec2<u32>) -> vec4<f32> {{
  return {texel};
}}
",
        include_str!("bits.wgsl")
    )
}
