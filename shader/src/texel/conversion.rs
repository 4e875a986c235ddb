//! WGSL that turns a texel's bits into numbers, and back, by Vulkan's rules.

use super::{Channel, Numeric, TexelFormat};

impl TexelFormat {
    /// `fn NAME(words: vec4<u32>) -> vec4<T>`, where `T` is [`TexelFormat::scalar`].
    ///
    /// The texel's first byte is the lowest of `words.x`. Bits past its end are ignored. Missing channels
    /// read as (0, 0, 0, 1).
    pub fn decode_wgsl(&self, name: &str) -> String {
        let scalar = self.scalar().wgsl();
        let channels: Vec<_> = (0..4).map(|index| self.decode_channel(index)).collect();
        let mut body = format!("let texel = vec4<{scalar}>({});", channels.join(", "));
        body += match self.numeric {
            Numeric::Srgb => {
                "\n  let curve = pow((texel.rgb + 0.055) / 1.055, vec3(2.4));\
                 \n  return vec4(select(curve, texel.rgb / 12.92, texel.rgb <= vec3(0.04045)), texel.a);"
            }
            _ => "\n  return texel;",
        };
        format!("fn {name}(words: vec4<u32>) -> vec4<{scalar}> {{\n  {body}\n}}\n")
    }

    /// `fn NAME(value: vec4<T>) -> vec4<u32>`, the inverse of [`TexelFormat::decode_wgsl`].
    ///
    /// Values out of range are clamped. Bits that belong to no channel are zero.
    pub fn encode_wgsl(&self, name: &str) -> String {
        let mut words: [Vec<String>; 4] = Default::default();
        for (index, channel) in self.channels.iter().enumerate().filter(|(_, channel)| channel.bits > 0) {
            let bits = self.encode_channel(index);
            words[usize::from(channel.offset / 32)].push(match channel.offset % 32 {
                0 => bits,
                shift => format!("({bits} << {shift}u)"),
            });
        }
        let prelude = match self.numeric {
            Numeric::Srgb => {
                "let rgb = saturate(value.rgb);\
                 \n  let curve = 1.055 * pow(rgb, vec3(1.0 / 2.4)) - 0.055;\
                 \n  let texel = vec4(select(curve, rgb * 12.92, rgb <= vec3(0.0031308)), value.a);"
            }
            Numeric::SharedExponent => {
                words[0].push("(u32(exponent) << 27u)".into());
                "let rgb = clamp(value.rgb, vec3(0.0), vec3(65408.0));\
                 \n  let largest = max(rgb.r, max(rgb.g, rgb.b));\
                 \n  var exponent = max(i32(bitcast<u32>(largest) >> 23u) - 111, 0);\
                 \n  exponent += i32(ldexp(largest, 24 - exponent) + 0.5 >= 512.0);\
                 \n  let texel = floor(ldexp(rgb, vec3(24 - exponent)) + 0.5);"
            }
            _ => "let texel = value;",
        };
        let words = words.map(|parts| if parts.is_empty() { "0u".into() } else { parts.join(" | ") });
        format!(
            "fn {name}(value: vec4<{}>) -> vec4<u32> {{\n  {prelude}\n  return vec4<u32>({});\n}}\n",
            self.scalar().wgsl(),
            words.join(", ")
        )
    }

    fn decode_channel(&self, index: usize) -> String {
        let Channel { offset, bits } = self.channels[index];
        if bits == 0 {
            return if index == 3 { "1" } else { "0" }.into();
        }
        let word = format!("words[{}]", offset / 32);
        let field = |word: String| match bits {
            32 => word,
            _ => format!("extractBits({word}, {}u, {bits}u)", offset % 32),
        };
        let (signed, unsigned) = (field(format!("bitcast<i32>({word})")), field(word));
        let largest = largest(bits);
        match self.numeric {
            Numeric::Unorm | Numeric::Srgb => format!("f32({unsigned}) / {largest}.0"),
            Numeric::Snorm => format!("max(f32({signed}) / {}.0, -1.0)", largest / 2),
            Numeric::Uscaled => format!("f32({unsigned})"),
            Numeric::Sscaled => format!("f32({signed})"),
            Numeric::Uint => unsigned,
            Numeric::Sint => signed,
            Numeric::Sfloat if bits == 32 => format!("bitcast<f32>({unsigned})"),
            Numeric::Sfloat => format!("unpack2x16float({unsigned}).x"),
            // These are half floats without the sign and the lowest bits.
            Numeric::Ufloat => format!("unpack2x16float({unsigned} << {}u).x", 15 - bits),
            Numeric::SharedExponent => format!("ldexp(f32({unsigned}), i32(words[0] >> 27u) - 24)"),
        }
    }

    fn encode_channel(&self, index: usize) -> String {
        let bits = self.channels[index].bits;
        let value = format!("texel[{index}]");
        let (largest, half) = (largest(bits), largest(bits) / 2);
        let masked = |signed: String| format!("(bitcast<u32>({signed}) & {largest}u)");
        match self.numeric {
            Numeric::Unorm | Numeric::Srgb => format!("u32(round(saturate({value}) * {largest}.0))"),
            Numeric::Snorm => masked(format!("i32(round(clamp({value}, -1.0, 1.0) * {half}.0))")),
            Numeric::Uscaled => format!("u32(clamp({value}, 0.0, {largest}.0))"),
            Numeric::Sscaled => masked(format!("i32(clamp({value}, -{half}.0 - 1.0, {half}.0))")),
            Numeric::Uint if bits == 32 => value,
            Numeric::Uint => format!("min({value}, {largest}u)"),
            Numeric::Sint | Numeric::Sfloat if bits == 32 => format!("bitcast<u32>({value})"),
            Numeric::Sint => masked(format!("clamp({value}, -{half} - 1, {half})")),
            Numeric::Sfloat => half_bits(&value),
            Numeric::Ufloat => {
                let half = half_bits(&value);
                let nan = format!("(bitcast<u32>({value}) & 0x7fffffffu) > 0x7f800000u");
                format!("select(select({half} >> {}u, 0u, {half} > 0x7fffu), {largest}u, {nan})", 15 - bits)
            }
            Numeric::SharedExponent => format!("u32({value})"),
        }
    }
}

fn largest(bits: u8) -> u64 {
    (1 << bits) - 1
}

/// The bits of the half float nearest to `value`. `pack2x16float` alone is undefined outside the finite range.
pub(crate) fn half_bits(value: &str) -> String {
    let bits = format!("bitcast<u32>({value})");
    let magnitude = format!("({bits} & 0x7fffffffu)");
    let special =
        format!("(({bits} >> 16u) & 0x8000u) | select(0x7c00u, 0x7e00u, {magnitude} > 0x7f800000u)");
    let finite = format!("pack2x16float(vec2(clamp({value}, -65504.0, 65504.0), 0.0))");
    format!("select({finite}, {special}, {magnitude} >= 0x477ff000u)")
}
