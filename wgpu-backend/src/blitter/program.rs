//! The WGSL of the internal draw: it reads a value for each pixel, may recode it, and writes it.

use vkwgpu_shader::{Scalar, TexelFormat};

use super::decode;
use crate::format::Codec;

/// Everything that decides an internal render pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Program {
    pub read: Read,
    pub scalar: Scalar,
    /// The source is a 3D texture.
    pub volume: bool,
    /// The source holds the bits of this format as [`TexelFormat::halves`].
    pub packed: Option<TexelFormat>,
    /// The source's channels that its Vulkan format lacks, one bit each from red up.
    pub extra_channels: u8,
    /// The value becomes bits in the first format, and those become a value of the second.
    pub recode: Option<(TexelFormat, TexelFormat)>,
    pub write: Write,
    pub format: wgpu::TextureFormat,
    pub samples: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Read {
    Constant,
    /// Depth or stencil from a buffer, with so many bits that count.
    Bytes(u8),
    /// Compressed blocks from a buffer.
    Blocks(Codec),
    Nearest,
    Linear,
    EachSample,
    SampleZero,
    Average,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Write {
    Color,
    /// Raises the colour that is there to the value, by blending.
    AtLeast,
    /// Lowers it to the value.
    AtMost,
    Depth,
    /// The pass's stencil reference, whatever was read.
    StencilReference,
    /// Sets these stencil bits where the value has them. WGSL cannot write stencil in another way.
    StencilBits(u8),
}

const COMMON: &str = "
struct Params {
  // The source's coordinates at the rectangle's top left corner.
  origin: vec4<f32>,
  // That corner in the target, and the source's texels to each of its pixels.
  corner: vec2<f32>,
  scale: vec2<f32>,
  // The constant, or a buffer's first byte, its pitches, and a byte each for a block's width and height.
  value: vec4<u32>,
  // The rectangle's left, top, right and bottom in clip space.
  edges: vec4<f32>,
}

@group(0) @binding(0) var<uniform> params: Params;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
  return vec4(select(params.edges.xy, params.edges.zw, vec2(index % 2u == 1u, index >= 2u)), 0.0, 1.0);
}
";

const BUFFER: &str = "@group(0) @binding(1) var<storage, read> source: array<u32>;\n";

impl Program {
    pub fn is_multisampled(&self) -> bool {
        matches!(self.read, Read::EachSample | Read::SampleZero | Read::Average | Read::Min | Read::Max)
    }

    pub fn source_scalar(&self) -> Scalar {
        if self.packed.is_some() { Scalar::Uint } else { self.scalar }
    }

    pub fn wgsl(&self) -> String {
        let mut text = format!("alias Value = vec4<{}>;\n{COMMON}\n{}", self.scalar.wgsl(), self.source());
        text += &format!("fn fetch(at: vec3<f32>, index: u32) -> Value {{\n  {}\n}}\n", self.read_body());

        let extra =
            [0, 1, 2, 3].map(|channel| (self.extra_channels >> channel & 1 == 1).to_string()).join(", ");
        let mut value = format!("select(fetch(at, index), Value(0, 0, 0, 1), vec4({extra}))");
        let mut scalar = self.scalar;
        if let Some((from, to)) = self.recode {
            text += &(from.encode_wgsl("encode") + &to.decode_wgsl("decode"));
            (value, scalar) = (format!("decode(encode({value}))"), to.scalar());
        }
        let (output, last) = match self.write {
            Write::Color | Write::AtLeast | Write::AtMost => {
                (format!("-> @location(0) vec4<{}>", scalar.wgsl()), "return value;".into())
            }
            Write::Depth => ("-> @builtin(frag_depth) f32".into(), "return value.x;".into()),
            Write::StencilReference => Default::default(),
            Write::StencilBits(bits) => {
                (String::new(), format!("if (value.x & {bits}u) == 0u {{ discard; }}"))
            }
        };
        let (input, first) = match self.read {
            Read::EachSample => (", @builtin(sample_index) index: u32", ""),
            _ => ("", "let index = 0u;"),
        };
        text + &format!(
            "@fragment
fn fragment(@builtin(position) position: vec4<f32>{input}) {output} {{
  {first}
  let at = params.origin.xyz + vec3((floor(position.xy) + 0.5 - params.corner) * params.scale, 0.0);
  let value = {value};
  {last}
}}
"
        )
    }

    /// The source's binding, and for a texture `load(at, index)`, which clamps to its edge.
    fn source(&self) -> String {
        let (kind, axes) = match self.read {
            Read::Constant => return String::new(),
            Read::Bytes(_) => return BUFFER.into(),
            Read::Blocks(codec) => return decode::wgsl(codec) + BUFFER,
            _ if self.is_multisampled() => ("multisampled_2d", "xy"),
            _ if self.volume => ("3d", "xyz"),
            _ => ("2d", "xy"),
        };
        let mut value = "textureLoad(source, min(texel, textureDimensions(source) - 1u), i32(index))".into();
        let mut functions = String::new();
        if let Some(format) = self.packed {
            functions = format.halves().encode_wgsl("join_halves") + &format.decode_wgsl("unpack");
            value = format!("unpack(join_halves({value}))");
        }
        format!(
            "{functions}@group(0) @binding(1) var source: texture_{kind}<{}>;

fn load(at: vec3<f32>, index: u32) -> Value {{
  let texel = vec3<u32>(max(at, vec3(0.0))).{axes};
  return {value};
}}
",
            self.source_scalar().wgsl()
        )
    }

    fn read_body(&self) -> String {
        let samples = |combine: &str| {
            format!("{combine}({combine}(load(at, 0u), load(at, 1u)), {combine}(load(at, 2u), load(at, 3u)))")
        };
        match self.read {
            Read::Constant => "return bitcast<Value>(params.value);".into(),
            Read::Bytes(bits) => {
                let value = match bits {
                    8 => "bits",
                    16 => "f32(bits) / 65535.0",
                    // A division may be off by more than the last bit. The float nearest to the quotient
                    // is the one after bits / 2^24.
                    24 => "bitcast<f32>(bitcast<u32>(ldexp(f32(bits), -24)) + min(bits, 1u))",
                    _ => "bitcast<f32>(bits)",
                };
                format!(
                    "let address = dot(params.value.xyz, vec3(1u, vec2<u32>(at.xy)));
  let bits = extractBits(source[address / 4u], address % 4u * 8u, {bits}u);
  return Value({value});"
                )
            }
            Read::Blocks(_) => "let size = vec2(params.value.w & 0xffu, params.value.w >> 8u);
  let first = dot(params.value.xyz, vec3(1u, vec2<u32>(at.xy) / size)) / 4u;
  let last = first + params.value.y / 4u - 1u;
  let words = vec4(source[first], source[first + 1u], source[last - 1u], source[last]);
  return decode_block(words, vec2<u32>(at.xy) % size, size);"
                .into(),
            Read::Nearest | Read::EachSample | Read::SampleZero => "return load(at, index);".into(),
            // A texel of no weight is left out, or an infinity in it would spoil its neighbours.
            Read::Linear => format!(
                "let first = floor(at - 0.5);
  let fraction = at - 0.5 - first;
  var sum = Value();
  for (var corner = 0u; corner < {}u; corner++) {{
    let far = (vec3(corner) & vec3(1u, 2u, 4u)) != vec3(0u);
    let weights = select(1.0 - fraction, fraction, far);
    let weight = weights.x * weights.y * weights.z;
    sum += select(Value(), weight * load(first + vec3<f32>(far), 0u), weight > 0.0);
  }}
  return sum;",
                if self.volume { 8 } else { 4 }
            ),
            Read::Average => {
                "return (load(at, 0u) + load(at, 1u) + (load(at, 2u) + load(at, 3u))) / 4.0;".into()
            }
            Read::Min => format!("return {};", samples("min")),
            Read::Max => format!("return {};", samples("max")),
        }
    }
}
