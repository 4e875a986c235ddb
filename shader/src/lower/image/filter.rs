//! Sampling by the shader itself, from single texels.
//!
//! This serves borders, unnormalized coordinates, integer and unfilterable images, comparisons at a chosen level, and
//! offsets that are not constant. It has no anisotropy. Each pair of a texture and a sampler gets functions of its own,
//! which follow the steps in Vulkan's chapter on image operations. In them a place is three coordinates, of which a
//! cube's third is its face.

use super::sample::{Request, lod_bias};
use super::{Image, channel_of, level_size, texture_extent};
use crate::ir::{Builder, FunctionId, Intrinsic, Kind, Level, Math, Op, Shape, Statement, Value};
use crate::library::Library;
use crate::lower::resources::Element;
use crate::{AddressMode, BorderColor, CompareOp, DescriptorId, Dimension, SamplerState, SamplerValue};

const PLACE: Shape = Shape::FLOAT.with_count(3);
const TEXEL_INDEX: Shape = Shape::INT.with_count(3);
const COLOR: Shape = Shape::FLOAT.with_count(4);

/// The texels of a gather, in order, from the first of their square.
pub(super) const GATHERED: [(i32, i32); 4] = [(0, 1), (1, 1), (1, 0), (0, 0)];

/// Stands in until the driver, told by `needs_sampler_state`, gives the real one.
const ASSUMED_STATE: SamplerState = SamplerState {
    mag_linear: false,
    min_linear: false,
    mip_linear: false,
    address: [AddressMode::Repeat; 3],
    has_lod_bias: false,
    clamps_lod: false,
    compare: None,
    border: BorderColor::TransparentBlack,
    unnormalized: false,
};

/// The functions that have been made.
#[derive(Default)]
pub(super) struct Filters(Vec<(Key, FunctionId)>);

#[derive(PartialEq)]
struct Key {
    texture: Op,
    sampler: DescriptorId,
    axes: u32,
    compares: bool,
    gathers: bool,
}

/// One texture with one sampler.
struct Filter<'a> {
    b: &'a Builder,
    image: Image<'a>,
    texture: Value,
    sampler: Element,
    state: SamplerState,
    compares: bool,
}

fn state(sampler: &Element) -> SamplerState {
    sampler.key.sampler.state.unwrap_or(ASSUMED_STATE)
}

pub(super) fn sample(request: &Request, filters: &mut Filters) -> Value {
    let (image, operands, state) = (request.image, request.operands, state(&request.sampler));
    let (b, ty, compares) = (image.b, image.ty, operands.reference != Value::NONE);
    let texture = image.unfiltered_texture(ty.texel_dimension());
    let gathers = matches!(request.level, Level::Gather(_));
    let key = Key { texture: b.op(texture), sampler: request.sampler.id, axes: ty.axes(), compares, gathers };
    let function = filters.0.iter().find(|made| made.0 == key).map(|made| made.1).unwrap_or_else(|| {
        let filter = Filter { b, image, texture, sampler: request.sampler, state, compares };
        let function = if gathers { filter.define_gather() } else { filter.define_levels() };
        filters.0.push((key, function));
        function
    });

    let place = b.bind(match ty.is_cube() {
        true => b.library(Library::CubePlace, PLACE, &[operands.coordinate]),
        false => b.resize(operands.coordinate, ty.axes(), 3),
    });
    let layer = operands.layer.given().map_or(b.int(0), |layer| {
        let faces = b.int(if ty.is_cube() { 6 } else { 1 });
        let layers = b.convert(b.intrinsic(Intrinsic::NumLayers, Shape::UINT, &[texture]), Shape::INT);
        b.bind(b.multiply(faces, b.math(Math::Min, &[layer, b.subtract(b.divide(layers, faces), b.int(1))])))
    });
    let reference = operands.reference.given().unwrap_or_else(|| b.float(0.0));
    let offset =
        |offset: Value| offset.given().map_or(b.literal(TEXEL_INDEX, 0), |offset| b.resize(offset, 3, 3));
    let Level::Gather(channel) = request.level else {
        let lod = biased_lod(request, texture, ty.texel_dimension());
        let lod = if state.unnormalized { b.float(0.0) } else { clamped_lod(b, lod, &request.sampler) };
        return b.call(function, &[place, layer, offset(operands.offsets[0]), reference, lod]);
    };
    b.lanes(4, &mut |index| {
        let (x, y) = GATHERED[index as usize];
        let offset = match operands.offsets {
            [shared, Value::NONE, ..] => b.add(offset(shared), b.vector(&[b.int(x), b.int(y), b.int(0)])),
            own => offset(own[index as usize]),
        };
        channel_of(b, b.call(function, &[place, layer, offset, reference]), request.gathered_channel(channel))
    })
}

/// The level that would be read, and the level of detail before it is clamped.
pub(super) fn query_lod(request: &Request) -> Value {
    let (b, texture, state) = (request.image.b, request.image.queried_texture(), state(&request.sampler));
    let lod = b.bind(biased_lod(request, texture, request.image.ty.sampled_dimension()));
    b.vector(&[mip_level(b, clamped_lod(b, lod, &request.sampler), texture, state.mip_linear), lod])
}

fn mip_level(b: &Builder, lod: Value, texture: Value, blends: bool) -> Value {
    let levels = b.intrinsic(Intrinsic::NumLevels, Shape::UINT, &[texture]);
    b.library(Library::MipLevel, Shape::FLOAT, &[lod, levels, b.boolean(blends)])
}

fn clamped_lod(b: &Builder, lod: Value, sampler: &Element) -> Value {
    if !state(sampler).clamps_lod {
        return lod;
    }
    let [min, max] =
        [SamplerValue::MinLod, SamplerValue::MaxLod].map(|it| sampler.sampler_value(b, it, Shape::FLOAT));
    b.math(Math::Min, &[b.math(Math::Max, &[lod, min]), max])
}

fn biased_lod(request: &Request, texture: Value, dimension: Dimension) -> Value {
    let (b, ty, operands) = (request.image.b, request.image.ty, request.operands);
    let mut bias = lod_bias(b, &request.sampler).unwrap_or_else(|| b.float(0.0));
    let gradients = match request.level {
        Level::Zero | Level::Explicit => return b.add(operands.level[0], bias),
        Level::Gradients => operands.level,
        level => {
            if level == Level::Bias {
                bias = b.math(Math::Clamp, &[b.add(operands.level[0], bias), b.float(-16.0), b.float(16.0)]);
            }
            [Math::Dpdx, Math::Dpdy].map(|slope| b.math(slope, &[operands.coordinate]))
        }
    };
    let size = b.bind(b.convert(texture_extent(b, texture, dimension, Value::NONE), PLACE));
    let in_texels = gradients.map(|gradient| match ty.is_cube() {
        true => b.multiply(b.library(Library::CubeGradient, PLACE, &[operands.coordinate, gradient]), size),
        false => b.multiply(b.resize(gradient, ty.axes(), 3), size),
    });
    b.add(b.library(Library::LevelOfDetail, Shape::FLOAT, &in_texels), bias)
}

impl Filter<'_> {
    /// The number of axes along which texels are blended.
    fn axes(&self) -> u32 {
        if self.image.ty.is_cube() { 2 } else { self.image.ty.axes() }
    }

    fn blends(&self, linear: bool) -> bool {
        linear && self.image.texel_shape().kind == Kind::Float
    }

    fn size(&self, level: Value) -> Value {
        let (b, dimension) = (self.b, self.image.ty.texel_dimension());
        let size = level_size(b, self.texture, dimension, b.cast(level, Kind::Uint));
        let faces = b.uint(if self.image.ty.is_cube() { 6 } else { 1 });
        b.bind(
            b.convert(if dimension == Dimension::D3 { size } else { b.vector(&[size, faces]) }, TEXEL_INDEX),
        )
    }

    /// A place in texels.
    fn scaled(&self, place: Value, size: Value) -> Value {
        let b = self.b;
        let scale = |axis| {
            if axis < self.axes() { b.convert(b.part(size, axis), Shape::FLOAT) } else { b.float(1.0) }
        };
        if self.state.unnormalized {
            place
        } else {
            b.bind(b.multiply(place, b.lanes(3, &mut |axis| scale(axis))))
        }
    }

    /// The corner of the square of texels that are blended, with the fraction that gives their weights.
    fn corner(&self, point: Value) -> Value {
        let b = self.b;
        b.bind(b.subtract(point, b.lanes(3, &mut |axis| b.float(if axis < self.axes() { 0.5 } else { 0.0 }))))
    }

    fn texel_index(&self, point: Value, offset: Value) -> Value {
        self.b.add(self.b.convert(self.b.math(Math::Floor, &[point]), TEXEL_INDEX), offset)
    }

    /// From a texel's index, the level's size, the layer, the level and the reference.
    fn define_fetch(&self) -> FunctionId {
        let (b, ty) = (self.b, self.image.ty);
        b.define(
            "fetch_texel",
            &[TEXEL_INDEX, TEXEL_INDEX, Shape::INT, Shape::INT, Shape::FLOAT],
            &mut |given| {
                let [index, size, layer, level, reference] = [0, 1, 2, 3, 4].map(|number| given[number]);
                let at = b.bind(match ty.is_cube() {
                    true => b.library(Library::CubeTexel, TEXEL_INDEX, &[index, b.part(size, 0)]),
                    false => b.lanes(3, &mut |axis| match axis < self.axes() {
                        true => b.library(
                            wrap(self.state.address[axis as usize]),
                            Shape::INT,
                            &[b.part(index, axis), b.part(size, axis)],
                        ),
                        false => b.int(0),
                    }),
                });
                let (coordinate, layer) = match ty.texel_dimension() {
                    Dimension::D3 => (at, Value::NONE),
                    Dimension::D2 => (b.slice(at, 0, 2), Value::NONE),
                    _ => (b.slice(at, 0, 2), b.add(layer, b.part(at, 2))),
                };
                let load = b.intrinsic(
                    Intrinsic::TextureLoad,
                    self.image.texel_shape(),
                    &[self.texture, coordinate, layer, level],
                );
                let inside = b.all(b.less(b.cast(at, Kind::Uint), b.cast(size, Kind::Uint)));
                self.compared(b.bind(b.select(inside, load, self.border())), reference)
            },
        )
    }

    fn border(&self) -> Value {
        let (b, scalar) = (self.b, self.image.texel_shape().with_count(1));
        b.lanes(4, &mut |channel| {
            let is_one = match self.state.border {
                _ if self.image.element.key.image.missing_channels & 1 << channel != 0 => channel == 3,
                BorderColor::TransparentBlack => false,
                BorderColor::OpaqueBlack => channel == 3,
                BorderColor::OpaqueWhite => true,
                BorderColor::Custom => {
                    return self.sampler.sampler_value(b, SamplerValue::Border(channel as u8), scalar);
                }
            };
            if is_one { b.one(scalar.kind) } else { b.literal(scalar, 0) }
        })
    }

    fn compared(&self, texel: Value, reference: Value) -> Value {
        let b = self.b;
        let compare = |math| b.math(math, &[reference, b.convert(b.part(texel, 0), Shape::FLOAT)]);
        let passes = match self.state.compare.unwrap_or(CompareOp::Always) {
            _ if !self.compares => return texel,
            CompareOp::Never => b.boolean(false),
            CompareOp::Less => compare(Math::Less),
            CompareOp::Equal => compare(Math::Equal),
            CompareOp::LessOrEqual => compare(Math::LessEqual),
            CompareOp::Greater => compare(Math::Greater),
            CompareOp::NotEqual => compare(Math::NotEqual),
            CompareOp::GreaterOrEqual => compare(Math::GreaterEqual),
            CompareOp::Always => b.boolean(true),
        };
        b.splat(b.convert(passes, b.shape(texel)), 4)
    }

    /// From a place, the layer, the offset and the reference.
    fn define_gather(&self) -> FunctionId {
        let (b, fetch) = (self.b, self.define_fetch());
        b.define("gather_texel", &[PLACE, Shape::INT, TEXEL_INDEX, Shape::FLOAT], &mut |given| {
            let [place, layer, offset, reference] = [0, 1, 2, 3].map(|number| given[number]);
            let size = self.size(b.int(0));
            let index = self.texel_index(self.corner(self.scaled(place, size)), offset);
            b.call(fetch, &[index, size, layer, b.int(0), reference])
        })
    }

    /// From a place, the layer, the offset, the reference, the level, and whether it is minified.
    fn define_level(&self) -> FunctionId {
        let (b, fetch) = (self.b, self.define_fetch());
        b.define(
            "filter_level",
            &[PLACE, Shape::INT, TEXEL_INDEX, Shape::FLOAT, Shape::INT, Shape::BOOL],
            &mut |given| {
                let [place, layer, offset, reference, level, minified] =
                    [0, 1, 2, 3, 4, 5].map(|number| given[number]);
                let size = self.size(level);
                let point = self.scaled(place, size);
                let fetch = |index| b.call(fetch, &[index, size, layer, level, reference]);
                let nearest = || match self.image.ty.is_cube() {
                    true => fetch(b.math(
                        Math::Clamp,
                        &[b.convert(point, TEXEL_INDEX), b.int(0), b.subtract(size, b.int(1))],
                    )),
                    false => fetch(self.texel_index(point, offset)),
                };
                match [self.state.mag_linear, self.state.min_linear].map(|linear| self.blends(linear)) {
                    [false, false] => return nearest(),
                    [true, true] => {}
                    [mag_linear, _] => {
                        b.when(if mag_linear { minified } else { b.not(minified) }, &mut || {
                            b.emit(Statement::Return(nearest()))
                        });
                    }
                }
                let corner = self.corner(point);
                let (first, sum) = (b.bind(self.texel_index(corner, offset)), b.variable(COLOR.into()));
                let [low, high] = [3.4e38, -3.4e38].map(|start| b.variable_with(b.splat(b.float(start), 4)));
                b.for_each_index(1 << self.axes(), &mut |number| {
                    let away = b.bind(b.library(Library::FilterStep, TEXEL_INDEX, &[number]));
                    let texel = b.bind(fetch(b.add(first, away)));
                    b.store(
                        sum,
                        b.add(
                            sum,
                            b.multiply(
                                b.library(Library::FilterWeight, Shape::FLOAT, &[corner, away]),
                                texel,
                            ),
                        ),
                    );
                    b.store(low, b.math(Math::Min, &[low, texel]));
                    b.store(high, b.math(Math::Max, &[high, texel]));
                });
                // The weights may sum to a little more than one.
                b.math(Math::Clamp, &[sum, low, high])
            },
        )
    }

    /// From a place, the layer, the offset, the reference and the level of detail.
    fn define_levels(&self) -> FunctionId {
        let (b, filter, blends) = (self.b, self.define_level(), self.blends(self.state.mip_linear));
        b.define(
            "filter_levels",
            &[PLACE, Shape::INT, TEXEL_INDEX, Shape::FLOAT, Shape::FLOAT],
            &mut |given| {
                let [place, layer, offset, reference, lod] = [0, 1, 2, 3, 4].map(|number| given[number]);
                let (level, minified) =
                    (b.bind(mip_level(b, lod, self.texture, blends)), b.less(b.float(0.0), lod));
                let filter = |number| b.call(filter, &[place, layer, offset, reference, number, minified]);
                let near = b.bind(filter(b.convert(level, Shape::INT)));
                if !blends {
                    return near;
                }
                b.when(b.equal(b.math(Math::Fract, &[level]), b.float(0.0)), &mut || {
                    b.emit(Statement::Return(near))
                });
                b.library(
                    Library::BlendLevels,
                    COLOR,
                    &[near, filter(b.add(b.convert(level, Shape::INT), b.int(1))), level],
                )
            },
        )
    }
}

fn wrap(mode: AddressMode) -> Library {
    match mode {
        AddressMode::Repeat => Library::WrapRepeat,
        AddressMode::Mirror => Library::WrapMirror,
        AddressMode::Clamp => Library::WrapClamp,
        AddressMode::Border => Library::WrapBorder,
        AddressMode::MirrorOnce => Library::WrapMirrorOnce,
    }
}
