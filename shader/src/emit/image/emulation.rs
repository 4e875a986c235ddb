//! Sampling by the shader itself, from single texels.
//!
//! This serves borders, unnormalized coordinates, integer and unfilterable images, comparisons at a
//! chosen level, and offsets that are not constant. It has no anisotropy.

use spirv::Dim;

use super::sample::{GATHERED, Level, Request};
use super::{channel_of, channels, level_size, resize, texture_extent};
use crate::emit::Emitter;
use crate::emit::resources::Element;
use crate::emit::value::Value;
use crate::error::Result;
use crate::program::types::{Class, Shape};
use crate::{AddressMode, BorderColor, CompareOp, Dimension, SamplerState, Swizzle};

const TEMPLATE: &str = include_str!("sampler.wgsl");

/// Stands in until the driver, told by `needs_sampler_state`, asks again with the real one.
const ASSUMED_STATE: SamplerState = SamplerState {
    mag_linear: false,
    min_linear: false,
    mip_linear: false,
    address: [AddressMode::Repeat; 3],
    lod_bias: 0,
    min_lod: 0,
    max_lod: 32f32.to_bits(),
    compare: None,
    border: BorderColor::TransparentBlack,
    unnormalized: false,
};

impl Emitter<'_> {
    pub(super) fn sampler_state(&mut self, sampler: Element) -> SamplerState {
        self.resources.usage(sampler.id).summary.needs_sampler_state = true;
        sampler.traits.sampler.state.unwrap_or(ASSUMED_STATE)
    }

    pub(super) fn emulate(&mut self, request: &Request, image: Element, sampler: Element) -> Result<Value> {
        let (ty, state) = (&request.ty, self.sampler_state(sampler));
        let texture = self.unfiltered_texture(image, ty, ty.texel_dimension());
        let texel = Shape::new(ty.class(image.traits.image), 4);
        let functions =
            sampler_functions(request, &texture, texel, image.traits.image.missing_channels, &state);
        self.spend(functions.len())?;
        let number = self.library.generate(functions);

        let place = match ty.is_cube() {
            true => self.library.call("cube_place", &[&request.place.text]),
            false => resize(&request.place, ty.axes(), 3, "0.0")?.text,
        };
        let layer = match (&request.layer, ty.is_cube()) {
            (None, _) => "0".into(),
            (Some(layer), false) => format!("min({layer}, i32(textureNumLayers({texture})) - 1)"),
            (Some(layer), true) => format!("6 * min({layer}, i32(textureNumLayers({texture})) / 6 - 1)"),
        };
        let place = format!("{}, {layer}", self.body.temporary(place));
        let reference = request.reference.as_deref().unwrap_or("0.0");
        let offset = |index: usize| match request.offsets.get(index).or(request.offsets.first()) {
            Some(offset) => resize(offset, 3, 3, "0").map(|offset| offset.text),
            None => Ok("vec3(0)".into()),
        };
        if let Level::Gather { component } = request.level {
            let channel = if request.reference.is_some() {
                Swizzle::R
            } else {
                channels(image.traits.image)[component]
            };
            let texels = GATHERED.into_iter().enumerate().map(|(index, corner)| {
                let (x, y) = if request.offsets.len() > 1 { (0, 0) } else { corner };
                let call = format!(
                    "gather_texel{number}({place}, {} + vec3({x}, {y}, 0), {reference})",
                    offset(index)?
                );
                Ok(channel_of(&call, channel))
            });
            return Ok(Value::new(texel.compose(texels.collect::<Result<Vec<_>>>()?), texel));
        }
        let lod = self.biased_lod(request, &texture, ty.texel_dimension(), &state)?;
        let lod = if state.unnormalized { "0.0".into() } else { self.clamped_lod(&lod, &state) };
        let value =
            Value::new(format!("filter_levels{number}({place}, {lod}, {}, {reference})", offset(0)?), texel);
        Ok(if request.reference.is_some() { value } else { self.swizzled(value, image.traits.image) })
    }

    /// The level that would be read, and the level of detail before it is clamped.
    pub(super) fn query_lod(&mut self, request: &Request, image: Element, sampler: Element) -> Result<Value> {
        let (texture, state) = (self.queried_texture(image, &request.ty), self.sampler_state(sampler));
        let lod = self.biased_lod(request, &texture, request.ty.sampled_dimension(), &state)?;
        let lod = self.body.temporary(lod);
        let arguments = [
            self.clamped_lod(&lod, &state),
            format!("textureNumLevels({texture})"),
            state.mip_linear.to_string(),
        ];
        let level = self.library.call("mip_level", &[&arguments.join(", ")]);
        Ok(Value::new(format!("vec2({level}, {lod})"), Shape::new(Class::Float, 2)))
    }

    fn clamped_lod(&mut self, lod: &str, state: &SamplerState) -> String {
        let [min, max] = [state.min_lod, state.max_lod].map(|bits| self.float_literal(f32::from_bits(bits)));
        format!("min(max({lod}, {min}), {max})")
    }

    fn biased_lod(
        &mut self,
        request: &Request,
        texture: &str,
        dimension: Dimension,
        state: &SamplerState,
    ) -> Result<String> {
        let mut bias = self.float_literal(f32::from_bits(state.lod_bias));
        let place = &request.place;
        let gradients = match &request.level {
            Level::Explicit { lod, .. } => return Ok(format!("{lod} + {bias}")),
            Level::Gradients(gradients) => gradients.clone(),
            level => {
                if let Level::Implicit { bias: Some(own) } = level {
                    bias = format!("clamp({own} + {bias}, -16.0, 16.0)");
                }
                ["dpdx", "dpdy"]
                    .map(|derivative| Value::new(format!("{derivative}({place})"), place.ty.clone()))
            }
        };
        let size =
            self.body.temporary(format_args!("vec3<f32>({})", texture_extent(texture, dimension, None)));
        let [across, down] = gradients.map(|gradient| match request.ty.is_cube() {
            true => Ok(self.library.call("cube_gradient", &[&place.text, &gradient.text])),
            false => resize(&gradient, request.ty.axes(), 3, "0.0").map(|gradient| gradient.text),
        });
        let lod =
            self.library.call("level_of_detail", &[&format!("{} * {size}, {} * {size}", across?, down?)]);
        Ok(format!("{lod} + {bias}"))
    }
}

fn sampler_functions(
    request: &Request,
    texture: &str,
    texel: Shape,
    missing_channels: u8,
    state: &SamplerState,
) -> String {
    let (ty, cube) = (&request.ty, request.ty.is_cube());
    let axes = if cube { 2 } else { ty.axes() as usize };
    let each_axis = |used: &dyn Fn(usize, char) -> String, unused: &str| {
        let parts = "xyz"
            .char_indices()
            .map(|(axis, name)| if axis < axes { used(axis, name) } else { unused.into() });
        format!("vec3({})", parts.collect::<Vec<_>>().join(", "))
    };
    let wrap = |axis: usize, name: char| {
        let mode = match state.address[axis] {
            AddressMode::Repeat => "repeat",
            AddressMode::Mirror => "mirror",
            AddressMode::Clamp => "clamp",
            AddressMode::Border => "border",
            AddressMode::MirrorOnce => "mirror_once",
        };
        format!("wrap_{mode}(unwrapped.{name}, size.{name})")
    };
    let (at, size) = match ty.texel_dimension() {
        _ if cube => ("at.xy, layer + at.z", "vec3($LEVEL_SIZE, 6u)"),
        _ if ty.dim == Dim::Dim3D => ("at", "$LEVEL_SIZE"),
        Dimension::D2Array => ("at.xy, layer", "vec3($LEVEL_SIZE, 1u)"),
        _ => ("at.xy", "vec3($LEVEL_SIZE, 1u)"),
    };
    let border = [0, 1, 2, 3].map(|channel| match state.border {
        _ if missing_channels & 1 << channel != 0 => u8::from(channel == 3).to_string(),
        BorderColor::TransparentBlack => "0".into(),
        BorderColor::OpaqueBlack => u8::from(channel == 3).to_string(),
        BorderColor::OpaqueWhite => "1".into(),
        BorderColor::Custom(bits) => format!("bitcast<{}>({}u)", texel.scalar().wgsl(), bits[channel]),
    });
    let compared = match request.reference {
        Some(_) => format!("$TEXEL(vec4({}))", comparison(state.compare.unwrap_or(CompareOp::Always))),
        None => "texel".into(),
    };
    let nearest =
        if cube { "clamp(vec3<i32>(point), vec3(0), size - 1)" } else { "vec3<i32>(floor(point)) + offset" };
    let linear = |linear: bool| (linear && texel.class == Class::Float).to_string();
    let replacements = [
        ("$WRAPPED", if cube { "cube_texel(unwrapped, size.x)".into() } else { each_axis(&wrap, "0") }),
        ("$LOAD", format!("textureLoad($TEXTURE, {at}, level)")),
        ("$BORDER", texel.compose(border)),
        ("$COMPARED", compared),
        ("$SIZE", size.replace("$LEVEL_SIZE", &level_size(texture, ty.texel_dimension(), "u32(level)"))),
        (
            "$SCALE",
            each_axis(
                &|_, name| if state.unnormalized { "1.0".into() } else { format!("f32(size.{name})") },
                "1.0",
            ),
        ),
        ("$NEAREST", nearest.into()),
        ("$HALF", each_axis(&|_, _| "0.5".into(), "0.0")),
        ("$CORNERS", (1 << axes).to_string()),
        ("$MAG_LINEAR", linear(state.mag_linear)),
        ("$MIN_LINEAR", linear(state.min_linear)),
        ("$MIP_LINEAR", linear(state.mip_linear)),
        ("$TEXTURE", texture.into()),
        ("$TEXEL", texel.to_string()),
    ];
    let functions = TEMPLATE.split_once("\n\n").map_or(TEMPLATE, |(_, functions)| functions);
    replacements.iter().fold(functions.into(), |text, (word, replacement)| text.replace(word, replacement))
}

fn comparison(op: CompareOp) -> &'static str {
    match op {
        CompareOp::Never => "false",
        CompareOp::Less => "reference < texel.x",
        CompareOp::Equal => "reference == texel.x",
        CompareOp::LessOrEqual => "reference <= texel.x",
        CompareOp::Greater => "reference > texel.x",
        CompareOp::NotEqual => "reference != texel.x",
        CompareOp::GreaterOrEqual => "reference >= texel.x",
        CompareOp::Always => "true",
    }
}
