//! Texels between a Vulkan format and the wider one that holds it. There and back keeps every bit.

use vkwgpu_shader::{Numeric, TexelFormat};

use crate::format::Stored;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Conversion {
    pub from: TexelFormat,
    pub to: TexelFormat,
}

impl Conversion {
    pub fn widening(stored: &Stored) -> Option<Self> {
        Some(Self { from: stored.format.texel?, to: stored.wide? })
    }

    pub fn narrowing(stored: &Stored) -> Option<Self> {
        Some(Self { from: stored.wide?, to: stored.format.texel? })
    }

    /// The converted texel, as an expression of `words` and the functions in `widening.wgsl`.
    pub fn wgsl(&self) -> String {
        let mut words = ["0u"; 4].map(String::from);
        for (from, to) in self.from.channels.into_iter().zip(self.to.channels) {
            if from.bits > 0 && to.bits > 0 {
                let bits = format!(
                    "extractBits(words[{}], {}u, {}u)",
                    from.offset / 32,
                    from.offset % 32,
                    from.bits
                );
                let converted = self.channel(bits, from.bits, to.bits);
                words[usize::from(to.offset / 32)] += &format!(" | ({converted} << {}u)", to.offset % 32);
            }
        }
        format!("vec4<u32>({})", words.join(", "))
    }

    fn channel(&self, bits: String, from: u8, to: u8) -> String {
        let largest = |bits: u8| (1u64 << bits) - 1;
        match (self.from.numeric, self.to.numeric) {
            _ if from == to => bits,
            (Numeric::Unorm, Numeric::Sfloat) => format!("unorm_to_float({bits}, {}u)", largest(from)),
            (Numeric::Sfloat, Numeric::Unorm) => format!("float_to_unorm({bits}, {}u)", largest(to)),
            (Numeric::Snorm, Numeric::Sfloat) => format!("snorm_to_float({bits}, {}u)", largest(from - 1)),
            (Numeric::Sfloat, Numeric::Snorm) => format!("float_to_snorm({bits}, {}u)", largest(to - 1)),
            (Numeric::Ufloat, _) => format!("({bits} << {}u)", 15 - from),
            (_, Numeric::Ufloat) => format!("half_to_ufloat({bits}, {}u)", 15 - to),
            _ => format!("rescale({bits}, {}u, {}u)", largest(from), largest(to)),
        }
    }
}

/// The bytes that one invocation reads and writes.
pub(super) fn units(conversion: Option<Conversion>) -> [u32; 2] {
    conversion.map_or([4, 4], |Conversion { from, to }| [from.bytes.into(), to.bytes.into()])
}

/// The compute shader that copies rows, and converts their texels if there is a `conversion`.
pub(super) fn rows_wgsl(conversion: Option<Conversion>) -> String {
    let [src_unit, dst_unit] = units(conversion);
    let converted = conversion.map_or("words".into(), |conversion| conversion.wgsl());
    format!(
        "const SRC_UNIT = {src_unit}u;\nconst DST_UNIT = {dst_unit}u;\n\
         fn convert(words: vec4<u32>) -> vec4<u32> {{\n  return {converted};\n}}\n{}{}",
        include_str!("widening.wgsl"),
        include_str!("rows.wgsl")
    )
}
