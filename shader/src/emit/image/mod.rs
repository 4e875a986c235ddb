//! Images: what all instructions on them share, and their queries.

mod emulation;
mod sample;
mod texel;

use spirv::{Dim, ImageOperands, Op};

use super::Emitter;
use super::facts::Fact;
use super::pointer::Descriptor;
use super::resources::Element;
use super::value::Value;
use crate::error::{Result, invalid, unsupported};
use crate::module::{Id, Instruction};
use crate::program::types::{Class, ImageType, Shape, Type, swizzle};
use crate::{BindingType, Dimension, DriverValue, ImageClass, ImageTraits, SampleType, Scalar, Swizzle};

/// The optional operands of an image instruction.
#[derive(Clone, Copy, Default)]
struct Operands {
    bias: Option<Id>,
    lod: Option<Id>,
    gradients: Option<[Id; 2]>,
    offset: Option<Id>,
    /// One for each texel of a gather.
    offsets: Option<Id>,
    sample: Option<Id>,
    /// What the texels are, whatever the image's type says.
    scalar: Option<Scalar>,
}

impl Operands {
    fn new(inst: Instruction, at: usize) -> Result<Self> {
        let mask = ImageOperands::from_bits_truncate(inst.word(at).unwrap_or(0));
        if mask.contains(ImageOperands::MIN_LOD) {
            unsupported!("a least level of detail, of the feature shaderResourceMinLod");
        }
        let mut next = at;
        let mut take = |flag| {
            next += usize::from(mask.contains(flag));
            mask.contains(flag).then(|| inst.word(next)).transpose()
        };
        let extensions =
            [(ImageOperands::SIGN_EXTEND, Scalar::Sint), (ImageOperands::ZERO_EXTEND, Scalar::Uint)];
        Ok(Self {
            bias: take(ImageOperands::BIAS)?,
            lod: take(ImageOperands::LOD)?,
            gradients: take(ImageOperands::GRAD)?.zip(take(ImageOperands::GRAD)?).map(Into::into),
            offset: take(ImageOperands::CONST_OFFSET)?.or(take(ImageOperands::OFFSET)?),
            offsets: take(ImageOperands::CONST_OFFSETS)?,
            sample: take(ImageOperands::SAMPLE)?,
            scalar: extensions.into_iter().find(|&(flag, _)| mask.contains(flag)).map(|(_, scalar)| scalar),
        })
    }
}

impl ImageType {
    /// The coordinates within one layer, or of a cube's direction.
    fn axes(&self) -> u32 {
        match self.dim {
            Dim::Dim1D | Dim::DimBuffer => 1,
            Dim::Dim3D | Dim::DimCube => 3,
            _ => 2,
        }
    }

    fn is_cube(&self) -> bool {
        self.dim == Dim::DimCube
    }

    /// The texture that a sampler reads.
    pub(super) fn sampled_dimension(&self) -> Dimension {
        match (self.is_cube(), self.arrayed) {
            (true, false) => Dimension::Cube,
            (true, true) => Dimension::CubeArray,
            _ => self.texel_dimension(),
        }
    }

    /// The texture that single texels are loaded from. WGSL cannot load from a cube.
    fn texel_dimension(&self) -> Dimension {
        match self.dim {
            _ if self.multisampled => Dimension::D2,
            Dim::Dim3D => Dimension::D3,
            Dim::DimCube | Dim::DimSubpassData => Dimension::D2Array,
            _ if self.arrayed => Dimension::D2Array,
            _ => Dimension::D2,
        }
    }

    /// The class of a texel as the texture gives it.
    fn class(&self, traits: ImageTraits) -> Class {
        match traits.class {
            ImageClass::Stencil | ImageClass::Packed(_) => Class::Uint,
            _ => self.scalar.into(),
        }
    }
}

/// The first components of a scalar or vector, followed by `fill` up to `count`.
fn resize(value: &Value, kept: u32, count: u32, fill: &str) -> Result<Value> {
    let shape = value.shape()?;
    let kept = kept.min(shape.count).min(count);
    let head = if kept == shape.count { value.text.clone() } else { format!("{value}.{}", swizzle(0, kept)) };
    let resized = shape.with_count(count);
    let padded = || format!("{resized}({head}{})", format!(", {fill}").repeat((count - kept) as usize));
    Ok(Value::new(if kept == count { head.clone() } else { padded() }, resized))
}

/// Where each channel that the shader sees comes from.
fn channels(traits: ImageTraits) -> [Swizzle; 4] {
    let single = matches!(traits.class, ImageClass::Depth | ImageClass::Stencil);
    traits.swizzle.unwrap_or(IDENTITY).map(|channel| match channel {
        Swizzle::G | Swizzle::B if single => Swizzle::Zero,
        Swizzle::A if single => Swizzle::One,
        channel => channel,
    })
}

const IDENTITY: [Swizzle; 4] = [Swizzle::R, Swizzle::G, Swizzle::B, Swizzle::A];

fn channel_of(texel: &str, channel: Swizzle) -> String {
    match channel {
        Swizzle::Zero => "0".into(),
        Swizzle::One => "1".into(),
        channel => format!("{texel}.{}", swizzle(channel as u32, 1)),
    }
}

impl Emitter<'_> {
    /// The image of a handle, with its type as `operands` amend it.
    fn image(&mut self, handle: Id, operands: &Operands) -> Result<(Descriptor, ImageType)> {
        let Some(descriptor) = self.handle(handle)?.image else { invalid!("an image was expected") };
        let ty = self.image_type(&descriptor)?;
        Ok((descriptor, ImageType { scalar: operands.scalar.unwrap_or(ty.scalar), ..ty }))
    }

    fn image_type(&self, descriptor: &Descriptor) -> Result<ImageType> {
        match self.globals.variables[&descriptor.variable].ty.innermost() {
            Type::Image(ty) if ty.storage && ty.multisampled && ty.dim != Dim::DimSubpassData => {
                unsupported!("a multisampled storage image, of the feature shaderStorageImageMultisample")
            }
            Type::Image(ty) | Type::SampledImage(ty) => Ok(*ty),
            _ => invalid!("an image was expected"),
        }
    }

    /// A binding that accepts any view of the image's class, but no filtering sampler.
    fn unfiltered_texture(&mut self, element: Element, ty: &ImageType, dimension: Dimension) -> String {
        let sample = match ty.class(element.traits.image) {
            Class::Sint => SampleType::Sint,
            Class::Uint => SampleType::Uint,
            _ => SampleType::Unfilterable,
        };
        self.binding(element, BindingType::Texture { dimension, sample, multisampled: ty.multisampled })
    }

    fn swizzled(&mut self, texel: Value, traits: ImageTraits) -> Value {
        let channels = channels(traits);
        if channels == IDENTITY {
            return texel;
        }
        let name = self.body.temporary(&texel);
        Value::new(
            format!("{}({})", texel.ty, channels.map(|channel| channel_of(&name, channel)).join(", ")),
            texel.ty,
        )
    }

    /// Four channels as an instruction's result, which may have fewer, or narrower ones.
    fn texel_result(&mut self, texel: &Value, result: &Type) -> Result<String> {
        let shape = result.shape()?;
        let texel = resize(texel, shape.count, shape.count, "0")?;
        self.convert(&texel, texel.shape()?.class, shape)
    }

    /// The width, height, and depth or layer count of a view.
    fn extent(&mut self, element: Element) -> String {
        format!(
            "vec3({})",
            [0, 1, 2].map(|axis| self.resources.value(DriverValue::Extent(element.id, axis))).join(", ")
        )
    }

    /// Some binding of a sampled image, by preference one that it has anyway.
    fn queried_texture(&mut self, element: Element, ty: &ImageType) -> String {
        let dimension = ty.sampled_dimension();
        match self.facts.holds(Fact::ImageCompared(element.id)) {
            true => self.binding(
                element,
                BindingType::Texture { dimension, sample: SampleType::Depth, multisampled: false },
            ),
            false => self.unfiltered_texture(element, ty, dimension),
        }
    }

    pub(super) fn image_query(&mut self, inst: Instruction, result: &Type) -> Result<String> {
        let (descriptor, ty) = self.image(inst.word(2)?, &Operands::default())?;
        let level = inst.word(3).ok().map(|id| self.runtime_value(id)?.word(Class::Uint)).transpose()?;
        let words = Shape::UINT.with_count(result.shape()?.count);
        let answer = self.with_element(&descriptor, &words.into(), &mut |this, element| {
            let bound = this.pool_of(element, &ty).map_or(ty, |(pool, _)| pool);
            let extent = match inst.op {
                Op::ImageQueryLevels => {
                    return Ok(format!("textureNumLevels({})", this.queried_texture(element, &bound)));
                }
                Op::ImageQuerySamples => {
                    return Ok(format!("textureNumSamples({})", this.queried_texture(element, &bound)));
                }
                _ if ty.dim == Dim::DimBuffer => return this.texel_count(element, &ty),
                _ if ty.storage || ty.multisampled && ty.arrayed => this.storage_extent(element, &ty)?,
                _ => texture_extent(
                    &this.queried_texture(element, &bound),
                    bound.sampled_dimension(),
                    level.as_ref(),
                ),
            };
            let extent = this.body.temporary(extent);
            let axes = (0..if ty.is_cube() { 2 } else { ty.axes() })
                .map(|axis| format!("{extent}.{}", swizzle(axis, 1)));
            let layers = ty
                .arrayed
                .then(|| format!("{extent}.z{}", if ty.is_cube() && ty.storage { " / 6u" } else { "" }));
            Ok(words.compose(axes.chain(layers)))
        })?;
        self.convert(&Value::new(answer, words), Class::Uint, result.shape()?)
    }
}

/// The width, height, and depth or layer count of a texture binding, as a `vec3<u32>`.
fn texture_extent(texture: &str, dimension: Dimension, level: Option<&Value>) -> String {
    let size = level
        .map_or(format!("textureDimensions({texture})"), |level| level_size(texture, dimension, &level.text));
    match dimension {
        Dimension::D3 => size,
        Dimension::D2 | Dimension::Cube => format!("vec3({size}, 1u)"),
        Dimension::D2Array | Dimension::CubeArray => format!("vec3({size}, textureNumLayers({texture}))"),
    }
}

/// Some drivers answer `textureDimensions` for the first invocation's level alone.
fn level_size(texture: &str, dimension: Dimension, level: &str) -> String {
    let axes = if dimension == Dimension::D3 { 3 } else { 2 };
    format!("max(textureDimensions({texture}) >> vec{axes}({level}), vec{axes}(1u))")
}
