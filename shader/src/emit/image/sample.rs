//! Instructions that read an image through a sampler, where WebGPU's own sampling gives Vulkan's result.

use spirv::{Decoration, Dim, Op};

use super::{Operands, channels, resize};
use crate::emit::Emitter;
use crate::emit::facts::Fact;
use crate::emit::resources::Element;
use crate::emit::value::Value;
use crate::error::{Result, invalid};
use crate::module::Instruction;
use crate::program::constant;
use crate::program::types::{Class, ImageType, Shape, Type};
use crate::{
    AddressMode, BindingType, DescriptorId, ImageClass, SampleType, SamplerState, SamplerType, Scalar,
    Swizzle,
};

/// A sampling instruction, with its projection applied. A 1D image has become a 2D one.
#[derive(Clone)]
pub(super) struct Request {
    pub ty: ImageType,
    pub place: Value,
    /// An `i32`.
    pub layer: Option<String>,
    pub reference: Option<String>,
    pub level: Level,
    /// None, one, or one for each texel of a gather.
    pub offsets: Vec<Value>,
    /// WGSL takes offsets only as constants from -8 to 7.
    offsets_fit: bool,
}

#[derive(Clone)]
pub(super) enum Level {
    Implicit { bias: Option<Value> },
    Explicit { lod: Value, is_zero: bool },
    Gradients([Value; 2]),
    Gather { component: usize },
}

/// The texels of a gather, in order, from the first of their square.
pub(super) const GATHERED: [(i32, i32); 4] = [(0, 1), (1, 1), (1, 0), (0, 0)];

impl Emitter<'_> {
    pub(in crate::emit) fn image_sample(&mut self, inst: Instruction, result: &Type) -> Result<String> {
        let mut request = self.request(inst)?;
        let handle = self.handle(inst.word(2)?)?;
        let (Some(image), Some(sampler)) = (handle.image, handle.sampler) else {
            invalid!("a sampled image was expected")
        };
        let diverges =
            self.module.decorations(inst.word(2)?).has(Decoration::NonUniform) && request.reference.is_none();
        if diverges || self.is_table(&image) || self.is_table(&sampler) {
            self.take_gradients(&mut request);
        }
        let sample = |this: &mut Self, image: Element, sampler: Element| {
            let any_type = image.id.element >= DescriptorId::FIRST_CLASS || image.traits.class.is_some();
            if any_type && request.reference.is_some() && image.traits.image.class != ImageClass::Depth {
                // It may be a depth or a colour image, and a comparison can only mean the first.
                return Ok(format!("{result}()"));
            }
            let pooled = this.pool_of(image, &request.ty).map(|(ty, layer)| Request {
                ty,
                layer: Some(format!("i32({layer})")),
                ..request.clone()
            });
            let request = pooled.as_ref().unwrap_or(&request);
            let texel = match inst.op {
                Op::ImageQueryLod => this.query_lod(request, image, sampler)?,
                _ => this.sample(request, image, sampler)?,
            };
            this.texel_result(&texel, result)
        };
        self.with_element(&image, result, &mut |this, element| match image == sampler {
            true => sample(this, element, element),
            false => this.with_element(&sampler, result, &mut |this, sampler| sample(this, element, sampler)),
        })
    }

    /// Within the switch on a descriptor, the neighbours that a derivative needs may be in another case.
    fn take_gradients(&mut self, request: &mut Request) {
        let Level::Implicit { bias } = &request.level else { return };
        let (place, scale) =
            (&request.place, bias.as_ref().map(|bias| format!(" * exp2({bias})")).unwrap_or_default());
        request.level = Level::Gradients(
            ["dpdx", "dpdy"]
                .map(|slope| self.bind(format_args!("{slope}({place}){scale}"), place.ty.clone())),
        );
    }

    fn request(&mut self, inst: Instruction) -> Result<Request> {
        use Op::*;
        let op = inst.op;
        let projects = matches!(
            op,
            ImageSampleProjImplicitLod
                | ImageSampleProjExplicitLod
                | ImageSampleProjDrefImplicitLod
                | ImageSampleProjDrefExplicitLod
        );
        let compares = matches!(
            op,
            ImageSampleDrefImplicitLod
                | ImageSampleDrefExplicitLod
                | ImageSampleProjDrefImplicitLod
                | ImageSampleProjDrefExplicitLod
                | ImageDrefGather
        );
        let operands = Operands::new(inst, if compares || op == ImageGather { 5 } else { 4 })?;
        let (_, ty) = self.image(inst.word(2)?, &operands)?;
        let (axes, coordinate) = (ty.axes(), self.runtime_value(inst.word(3)?)?);
        let planar = |value: &Value, fill| resize(value, axes, axes.max(2), fill);

        let mut place = resize(&coordinate, axes, axes, "0.0")?;
        let mut reference =
            compares.then(|| self.runtime_value(inst.word(4)?)).transpose()?.map(|value| value.text);
        if projects {
            let divisor = coordinate.part(axes)?;
            place = self.bind(format_args!("{place} / {divisor}"), place.ty.clone());
            reference =
                reference.map(|reference| self.body.temporary(format_args!("{reference} / {divisor}")));
        }
        let layer = (ty.arrayed && op != ImageQueryLod).then(|| coordinate.part(axes)).transpose()?;
        let level = match (operands.lod, operands.gradients) {
            _ if op == ImageDrefGather => Level::Gather { component: 0 },
            _ if op == ImageGather => {
                Level::Gather { component: self.constant(inst.word(4)?).map_or(0, |c| c.bits() as usize % 4) }
            }
            (Some(lod), _) => Level::Explicit {
                lod: self.value(lod)?,
                is_zero: self.constant(lod).is_some_and(|lod| lod.float() == 0.0),
            },
            (_, Some([x, y])) => Level::Gradients([
                planar(&self.runtime_value(x)?, "0.0")?,
                planar(&self.runtime_value(y)?, "0.0")?,
            ]),
            _ => Level::Implicit { bias: operands.bias.map(|bias| self.runtime_value(bias)).transpose()? },
        };

        let fits = |offset: &constant::Constant| {
            offset.components().iter().all(|part| (-8..8).contains(&part.signed()))
        };
        let (offsets, offsets_fit) =
            match (operands.offsets.and_then(|id| self.constant(id)), operands.offset) {
                (Some(all), _) => (
                    all.components().iter().map(|one| self.literal(one)).collect(),
                    all.components().iter().all(fits),
                ),
                (_, Some(id)) => {
                    (vec![self.value(id)?], self.constant(id).is_some_and(|offset| fits(&offset)))
                }
                _ => (Vec::new(), true),
            };
        Ok(Request {
            ty,
            place: planar(&place, "0.5")?,
            layer: layer.map(|layer| format!("i32(round(max({layer}, 0.0)))")),
            reference,
            level,
            offsets: offsets
                .iter()
                .map(|offset| planar(&offset.word(Class::Sint)?, "0"))
                .collect::<Result<_>>()?,
            offsets_fit,
        })
    }

    /// Gives four channels. A comparison's result is the first.
    fn sample(&mut self, request: &Request, image: Element, sampler: Element) -> Result<Value> {
        let usage = self.resources.usage(image.id);
        usage.summary.sampled = true;
        *if request.reference.is_some() { &mut usage.compared } else { &mut usage.read_plainly } = true;

        let state = sampler.traits.sampler.state;
        let bias = state.map_or(0.0, |state| f32::from_bits(state.lod_bias));
        let addresses =
            state.is_none_or(|state| addresses_natively(&state, &request.ty)) && request.offsets_fit;
        let nearest = state.is_some_and(|state| !(state.mag_linear || state.min_linear || state.mip_linear));
        let (sample, sampler_type) = match (&request.level, image.traits.image.class) {
            _ if !addresses || request.ty.scalar != Scalar::Float => {
                return self.emulate(request, image, sampler);
            }
            // WGSL compares at the implicit level or the first, and a sampler's clamp may rule out the first.
            (
                Level::Implicit { bias: None } | Level::Gather { .. } | Level::Explicit { is_zero: true, .. },
                _,
            ) if request.reference.is_some() && bias == 0.0 => {
                self.facts.learn(Fact::ImageCompared(image.id));
                (SampleType::Depth, SamplerType::Comparison)
            }
            _ if request.reference.is_some() => return self.emulate(request, image, sampler),
            (_, ImageClass::Plain) => (SampleType::Filterable, SamplerType::Filtering),
            (Level::Gather { .. }, _) => (SampleType::Unfilterable, SamplerType::NonFiltering),
            _ if nearest => {
                self.sampler_state(sampler);
                (SampleType::Unfilterable, SamplerType::NonFiltering)
            }
            _ => return self.emulate(request, image, sampler),
        };
        let dimension = request.ty.sampled_dimension();
        let texture = self.binding(image, BindingType::Texture { dimension, sample, multisampled: false });
        let sampler = self.binding(sampler, BindingType::Sampler(sampler_type));
        let shared = [
            Some(texture),
            Some(sampler),
            Some(request.place.text.clone()),
            request.layer.clone(),
            request.reference.clone(),
        ];
        let shared = shared.into_iter().flatten().collect::<Vec<_>>().join(", ");
        let texel = match request.level {
            Level::Gather { component } => {
                return Ok(gather(request, &shared, channels(image.traits.image)[component]));
            }
            _ => self.sample_natively(request, &shared, bias),
        };
        Ok(if request.reference.is_some() { texel } else { self.swizzled(texel, image.traits.image) })
    }

    fn sample_natively(&mut self, request: &Request, shared: &str, bias: f32) -> Value {
        let offset = request.offsets.first().map(|offset| format!(", {offset}")).unwrap_or_default();
        let plus = if bias == 0.0 { String::new() } else { format!(" + {}", self.float_literal(bias)) };
        let (function, level) = match &request.level {
            Level::Implicit { .. } if request.reference.is_some() => ("Compare", String::new()),
            _ if request.reference.is_some() => ("CompareLevel", String::new()),
            Level::Implicit { bias: Some(own) } => ("Bias", format!(", {own}{plus}")),
            Level::Implicit { bias: None } if bias != 0.0 => {
                ("Bias", format!(", {}", self.float_literal(bias.clamp(-16.0, 15.99))))
            }
            Level::Explicit { lod, .. } => ("Level", format!(", {lod}{plus}")),
            Level::Gradients([x, y]) if bias == 0.0 => ("Grad", format!(", {x}, {y}")),
            Level::Gradients([x, y]) => {
                ("Grad", format!(", {x} * {0}, {y} * {0}", self.float_literal(bias.exp2())))
            }
            _ => ("", String::new()),
        };
        let count = if request.reference.is_some() { 1 } else { 4 };
        Value::new(
            format!("textureSample{function}({shared}{level}{offset})"),
            Shape::new(Class::Float, count),
        )
    }
}

fn addresses_natively(state: &SamplerState, ty: &ImageType) -> bool {
    // Vulkan ignores the address modes of a cube.
    let modes = &state.address[..if ty.dim == Dim::DimCube { 0 } else { ty.axes() as usize }];
    !state.unnormalized
        && !modes.iter().any(|mode| matches!(mode, AddressMode::Border | AddressMode::MirrorOnce))
}

fn gather(request: &Request, shared: &str, channel: Swizzle) -> Value {
    let call = |offset: Option<&Value>| {
        let offset = offset.map(|offset| format!(", {offset}")).unwrap_or_default();
        match channel {
            _ if request.reference.is_some() => format!("textureGatherCompare({shared}{offset})"),
            Swizzle::Zero => "vec4(0.0f)".into(),
            Swizzle::One => "vec4(1.0f)".into(),
            channel => format!("textureGather({}, {shared}{offset})", channel as u32),
        }
    };
    let shape = Shape::new(Class::Float, 4);
    let text = match &request.offsets[..] {
        // Each offset picks the first texel of its square, which a gather gives last.
        offsets @ [_, _, ..] => shape.compose(offsets.iter().map(|offset| call(Some(offset)) + ".w")),
        offsets => call(offsets.first()),
    };
    Value::new(text, shape)
}
