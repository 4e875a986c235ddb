//! Reads of images that are in an atlas, through the functions in `library/atlas.wgsl`.

use super::filter::GATHERED;
use super::sample::Request;
use super::{EXTENT, Image};
use crate::ir::{Builder, Kind, Level, Math, Op, SampleOperands, Shape, Value};
use crate::library::Library;
use crate::{AtlasBinding, DriverValue, Scalar, Source};

const WORDS: Shape = Shape::new(Kind::Uint, 4);
const PLACE: Shape = Shape::FLOAT.with_count(3);
const TEXEL_INDEX: Shape = Shape::INT.with_count(3);
/// A texel's place in an atlas.
const LOCATION: Shape = Shape::INT.with_count(4);

/// Declares the bindings of the library's functions that are in use.
pub(super) fn bind(b: &Builder) {
    let mut used = Vec::new();
    b.shader().walk(&mut |_, node| {
        if let Op::Library(function) = node.op {
            function.include(&mut used);
        }
    });
    for declaration in used {
        if let Some(binding) = AtlasBinding::of(declaration) {
            b.binding(Source::Atlas(binding), binding.ty(), declaration.declaration().name);
        }
    }
}

impl Image<'_> {
    fn record(&self) -> Value {
        let number = self.element.value(self.b, DriverValue::ImageRecord(self.element.id));
        self.b.bind(self.b.library(Library::AtlasRecord, WORDS, &[number]))
    }

    /// As the library counts them.
    fn atlas_axes(&self) -> Value {
        self.b.uint(if self.ty.is_cube() { 4 } else { self.ty.axes() })
    }

    fn bits_of_one(&self) -> Value {
        self.b.uint(if self.ty.scalar == Scalar::Float { 1f32.to_bits() } else { 1 })
    }

    /// The bits of the texel at a location, or `elsewhere` if there is none.
    fn load_bits(&self, record: Value, location: Value, elsewhere: Value) -> Value {
        let (b, location) = (self.b, self.b.bind(location));
        let load = match self.ty.scalar {
            Scalar::Float => Library::AtlasLoadFloat,
            Scalar::Sint => Library::AtlasLoadSint,
            Scalar::Uint => Library::AtlasLoadUint,
        };
        b.select(
            b.less(b.part(location, 3), b.int(0)),
            elsewhere,
            b.library(load, WORDS, &[record, location]),
        )
    }

    fn load_or_border(&self, record: Value, location: Value) -> Value {
        self.load_bits(record, location, self.b.library(Library::AtlasBorder, WORDS, &[self.bits_of_one()]))
    }

    fn texel_of(&self, record: Value, bits: Value) -> Value {
        let swizzled = self.b.library(Library::AtlasSwizzle, WORDS, &[record, bits, self.bits_of_one()]);
        self.b.bitcast(swizzled, Shape::new(self.ty.scalar.into(), 4))
    }
}

pub(super) fn levels(image: Image) -> Value {
    image.b.library(Library::AtlasLevels, Shape::UINT, &[image.record()])
}

/// The width, height, and depth or layer count, where a cube is one layer.
pub(super) fn extent(image: Image, level: Value) -> Value {
    let b = image.b;
    let level = level.given().unwrap_or_else(|| b.uint(0));
    let extent = b.library(Library::AtlasExtent, EXTENT, &[image.record(), level, image.atlas_axes()]);
    if image.ty.is_cube() { b.divide(extent, b.vector(&[1, 1, 6].map(|it| b.uint(it)))) } else { extent }
}

/// A texel outside the image reads as zero.
pub(super) fn fetch(image: Image, at: Value, level: Value) -> Value {
    let (b, record) = (image.b, image.record());
    let level = level.given().unwrap_or_else(|| b.uint(0));
    let location = b.library(Library::AtlasFetched, LOCATION, &[record, at, level, image.atlas_axes()]);
    image.texel_of(record, image.load_bits(record, location, b.literal(WORDS, 0)))
}

pub(super) fn sample(request: &Request) -> Value {
    let (image, SampleOperands { coordinate, layer, reference, offsets, .. }) =
        (request.image, request.operands);
    let (b, ty, record) = (image.b, image.ty, image.record());
    let offset = |offset: Value| offset.given().map_or(b.literal(TEXEL_INDEX, 0), |it| b.resize(it, 3, 3));
    let state = request.sampler.value(b, DriverValue::SamplerRecord(request.sampler.id));
    let layer = layer.given().unwrap_or_else(|| b.int(0));
    b.perform(
        Op::Library(Library::AtlasBegin),
        &[record, state, image.atlas_axes(), layer, offset(offsets[0])],
    );
    let place = b.bind(match ty.is_cube() {
        true => b.library(Library::CubePlace, PLACE, &[coordinate]),
        false => b.resize(coordinate, ty.axes(), 3),
    });
    // The next read starts over, so the result is worked out here.
    b.bind(match request.level {
        Level::Gather(channel) => b.lanes(4, &mut |index| {
            let (x, y) = GATHERED[index as usize];
            let away = match offsets {
                [shared, Value::NONE, ..] => b.add(offset(shared), b.vector(&[b.int(x), b.int(y), b.int(0)])),
                own => offset(own[index as usize]),
            };
            let bits =
                image.load_or_border(record, b.library(Library::AtlasGathered, LOCATION, &[place, away]));
            let Some(reference) = reference.given() else {
                return b.part(image.texel_of(record, bits), channel.into());
            };
            b.library(
                Library::AtlasCompare,
                Shape::FLOAT,
                &[b.bitcast(b.part(bits, 0), Shape::FLOAT), reference],
            )
        }),
        _ => filter(request, record, place),
    })
}

fn filter(request: &Request, record: Value, place: Value) -> Value {
    let (image, reference) = (request.image, request.operands.reference);
    let (b, Footprint { lod, samples, along }) = (image.b, Footprint::new(request));
    let clamped = b.library(Library::AtlasClampedLod, Shape::FLOAT, &[lod]);
    let level = |may_blend| b.library(Library::AtlasLevel, Shape::FLOAT, &[clamped, b.boolean(may_blend)]);
    if request.level == Level::Query {
        return b.vector(&[level(true), lod]);
    }
    if image.ty.scalar != Scalar::Float {
        let level = b.bind(b.convert(level(false), Shape::UINT));
        let index = b.library(Library::AtlasNearest, PLACE, &[place, level]);
        return image.texel_of(
            record,
            image.load_or_border(record, b.library(Library::AtlasLocate, LOCATION, &[index, level])),
        );
    }
    let (compares, reference) = (reference != Value::NONE, reference.given().unwrap_or_else(|| b.float(0.0)));
    let args = [place, clamped, samples, along, b.boolean(compares), reference];
    let texel = b.library(Library::AtlasFilter, Shape::FLOAT.with_count(4), &args);
    if compares { texel } else { image.texel_of(record, b.bitcast(texel, WORDS)) }
}

/// How much of an image a sample covers.
struct Footprint {
    /// With all biases, and not yet clamped.
    lod: Value,
    /// How many samples an anisotropic filter takes, and the line that they lie on.
    samples: Value,
    along: Value,
}

impl Footprint {
    fn new(request: &Request) -> Self {
        let (b, ty, SampleOperands { coordinate, level, .. }) =
            (request.image.b, request.image.ty, request.operands);
        let bias = if request.level == Level::Bias { level[0] } else { b.float(0.0) };
        let biased = |lod| b.bind(b.library(Library::AtlasBiasedLod, Shape::FLOAT, &[lod, bias]));
        let gradients = match request.level {
            Level::Zero | Level::Explicit => {
                return Self { lod: biased(level[0]), samples: b.float(1.0), along: b.literal(PLACE, 0) };
            }
            Level::Gradients => level,
            _ => [Math::Dpdx, Math::Dpdy].map(|slope| b.math(slope, &[coordinate])),
        };
        let gradients = gradients.map(|gradient| {
            b.bind(match ty.is_cube() {
                true => b.library(Library::CubeGradient, PLACE, &[coordinate, gradient]),
                false => b.resize(gradient, ty.axes(), 3),
            })
        });
        let footprint = b.bind(b.library(Library::AtlasFootprint, Shape::FLOAT.with_count(2), &gradients));
        let along = b.library(Library::AtlasMajorAxis, PLACE, &gradients);
        Self { lod: biased(b.part(footprint, 0)), samples: b.part(footprint, 1), along }
    }
}
