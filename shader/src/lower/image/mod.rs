//! Turns operations on images into WGSL's on textures, or into loads and stores on buffers.

mod atlas;
mod filter;
mod sample;
pub(super) mod texel;

use spirv::Dim;

use self::filter::Filters;
use super::Context;
use super::resources::{Element, Resources, Usage};
use crate::ir::{Builder, ImageType, Intrinsic, Kind, Math, Op, Query, Shape, Value, rewrite};
use crate::{BindingType, Dimension, DriverValue, ImageClass, SampleType, Swizzle};

const IDENTITY: [Swizzle; 4] = [Swizzle::R, Swizzle::G, Swizzle::B, Swizzle::A];
const EXTENT: Shape = Shape::new(Kind::Uint, 3);

/// A descriptor, as the image that an operation takes it for.
#[derive(Clone, Copy)]
struct Image<'a> {
    b: &'a Builder,
    element: Element,
    ty: ImageType,
    usage: Usage,
}

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let (resources, robust, mut filters) = (&cx.resources, cx.options.robust_images, Filters::default());
    rewrite(b, &mut |value, op| {
        let image = |ty| Image::new(b, resources, b.arg(value, 0), ty);
        let operand = |index| b.arg(value, index);
        let result = match op {
            Op::Sample(sample) => {
                let (image, sampler) = (image(sample.image)?, resources.element(b, operand(1))?);
                sample::lower(image, sampler, sample, &b.args(value), &mut filters)
            }
            Op::ImageRead(ty, _) => texel::read(image(ty)?, [operand(1), operand(3)], operand(2), robust),
            Op::ImageQuery(ty, query) => image(ty)?.query(query, operand(1)),
            Op::ImageWrite(ty, _) => return Some(texel::write(image(ty)?, operand(1), operand(2))),
            Op::Atomic(_) if let Op::Texel(ty) = b.op(operand(0)) => {
                return Some(texel::atomic(image(ty)?, value));
            }
            Op::Load(_) | Op::Store(_)
                if resources.element(b, operand(0)).is_some_and(|it| b.ty(it.node).is_handle()) =>
            {
                return Some(b.invalid("an image is used as a buffer"));
            }
            _ => return None,
        };
        // The instruction's result may have fewer channels, or narrower ones.
        let shape = b.shape(value);
        let result = b.resize(result, shape.count, shape.count);
        Some(b.convert(if shape.bits == 32 { result } else { b.bind(result) }, shape))
    });
    if resources.any_in_atlas() {
        atlas::bind(b);
    }
}

impl<'a> Image<'a> {
    fn new(b: &'a Builder, resources: &Resources, place: Value, ty: ImageType) -> Option<Self> {
        let element = resources.element(b, place)?;
        Some(Self { b, element, ty, usage: resources.usage(element.id) })
    }

    /// A texel as the texture gives it.
    fn texel_shape(&self) -> Shape {
        match self.element.key.image.class {
            ImageClass::Stencil | ImageClass::Packed(_) => Shape::new(Kind::Uint, 4),
            _ => Shape::new(self.ty.scalar.into(), 4),
        }
    }

    /// Where each channel that the shader sees comes from.
    fn channels(&self) -> [Swizzle; 4] {
        let key = self.element.key.image;
        let single = matches!(key.class, ImageClass::Depth | ImageClass::Stencil);
        key.swizzle.unwrap_or(IDENTITY).map(|channel| match channel {
            Swizzle::G | Swizzle::B if single => Swizzle::Zero,
            Swizzle::A if single => Swizzle::One,
            channel => channel,
        })
    }

    fn swizzled(&self, texel: Value) -> Value {
        let (b, channels) = (self.b, self.channels());
        if channels == IDENTITY {
            return texel;
        }
        let texel = b.bind(texel);
        b.vector(&channels.map(|channel| channel_of(b, texel, channel)))
    }

    /// A binding that accepts any view of the image's class, but no filtering sampler.
    fn unfiltered_texture(&self, dimension: Dimension) -> Value {
        let sample = match self.texel_shape().kind {
            Kind::Sint => SampleType::Sint,
            Kind::Uint => SampleType::Uint,
            _ => SampleType::Unfilterable,
        };
        self.element
            .binding(self.b, BindingType::Texture { dimension, sample, multisampled: self.ty.multisampled })
    }

    /// Some binding of a sampled image, by preference one that it has anyway.
    fn queried_texture(&self) -> Value {
        let dimension = self.ty.sampled_dimension();
        let depth = BindingType::Texture { dimension, sample: SampleType::Depth, multisampled: false };
        if self.usage.bound_as_depth {
            self.element.binding(self.b, depth)
        } else {
            self.unfiltered_texture(dimension)
        }
    }

    /// The width, height, and depth or layer count of the view, as the driver tells them.
    fn extent(&self) -> Value {
        let (b, id) = (self.b, self.element.id);
        b.lanes(3, &mut |axis| self.element.value(b, DriverValue::Extent(id, axis as u8)))
    }

    fn query(self, query: Query, level: Value) -> Value {
        let (b, ty) = (self.b, self.ty);
        let extent = match query {
            Query::Levels if self.element.is_in_atlas() => return atlas::levels(self),
            _ if self.element.is_in_atlas() => atlas::extent(self, level),
            Query::Levels => {
                return b.intrinsic(Intrinsic::NumLevels, Shape::UINT, &[self.queried_texture()]);
            }
            Query::Samples => {
                return b.intrinsic(Intrinsic::NumSamples, Shape::UINT, &[self.queried_texture()]);
            }
            _ if ty.dim == Dim::DimBuffer => {
                let bytes = self.element.value(b, DriverValue::Size(self.element.id));
                return b.divide(bytes, b.uint(self.element.format(&ty).bytes.into()));
            }
            _ if ty.storage || ty.multisampled && ty.arrayed => texel::storage_extent(self),
            _ => texture_extent(b, self.queried_texture(), ty.sampled_dimension(), level),
        };
        let extent = b.bind(extent);
        let size = b.slice(extent, 0, if ty.is_cube() { 2 } else { ty.axes() });
        match b.part(extent, 2) {
            _ if !ty.arrayed => size,
            faces if ty.is_cube() && ty.storage => b.vector(&[size, b.divide(faces, b.uint(6))]),
            layers => b.vector(&[size, layers]),
        }
    }
}

fn channel_of(b: &Builder, texel: Value, channel: Swizzle) -> Value {
    let scalar = b.shape(texel).with_count(1);
    match channel {
        Swizzle::Zero => b.literal(scalar, 0),
        Swizzle::One => b.one(scalar.kind),
        channel => b.part(texel, channel as u32),
    }
}

/// The width, height, and depth or layer count of a texture, at a level if one is given.
fn texture_extent(b: &Builder, texture: Value, dimension: Dimension, level: Value) -> Value {
    let size = level_size(b, texture, dimension, level);
    match dimension {
        Dimension::D3 => size,
        Dimension::D2 | Dimension::Cube => b.vector(&[size, b.uint(1)]),
        Dimension::D2Array | Dimension::CubeArray => {
            b.vector(&[size, b.intrinsic(Intrinsic::NumLayers, Shape::UINT, &[texture])])
        }
    }
}

/// Some drivers answer `textureDimensions` for the first invocation's level alone, so it is asked for level 0.
fn level_size(b: &Builder, texture: Value, dimension: Dimension, level: Value) -> Value {
    let axes = if dimension == Dimension::D3 { 3 } else { 2 };
    let size = b.intrinsic(Intrinsic::Dimensions, EXTENT.with_count(axes), &[texture]);
    level
        .given()
        .map_or(size, |level| b.math(Math::Max, &[b.math(Math::ShiftRight, &[size, level]), b.uint(1)]))
}
