//! WGSL that decodes the compressed formats that an adapter lacks.

use crate::format::Codec;

/// `fn decode_block(words, at, size)`: the texel at `at` in a block of `size`, without the sRGB curve.
pub(super) fn wgsl(codec: Codec) -> String {
    let eac = |signed| if signed { "eac_snorm" } else { "eac_unorm" };
    let texel = match codec {
        Codec::Etc2 { punch_through } => format!("etc2(words.xy, at, {punch_through})"),
        Codec::Etc2Alpha => "vec4(etc2(words.zw, at, false).rgb, eac_alpha(words.xy, at))".into(),
        Codec::Eac { signed } => format!("vec4({0}(words.xy, at), {0}(words.zw, at), 0.0, 1.0)", eac(signed)),
        Codec::Astc { srgb } => format!("astc(words, at, size, {srgb})"),
    };
    let library = match codec {
        Codec::Astc { .. } => include_str!("astc.wgsl"),
        _ => include_str!("etc2.wgsl"),
    };
    format!(
        "{library}
fn decode_block(words: vec4<u32>, at: vec2<u32>, size: vec2<u32>) -> vec4<f32> {{
  return {texel};
}}
"
    )
}
