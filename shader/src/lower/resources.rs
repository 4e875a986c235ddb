//! The descriptors that a shader uses, and all that it does with each.
//!
//! The `descriptors` pass fills this in, so the passes after it know a descriptor's every use before they lower one.

use std::collections::BTreeMap;

use spirv::Dim;

use crate::ir::{Builder, GlobalId, ImageType, Level, Op, Sample, Shape, Value};
use crate::{
    AddressMode, BindingType, DescriptorId, DescriptorUse, DriverValue, ImageClass, Placement, ResourceKey,
    SampleType, SamplerState, SamplerType, SamplerValue, Scalar, Source, TexelFormat, Translation,
};

/// Stands for any element of a table, to find what the shader does with them.
pub(super) const ANY_ELEMENT: u32 = DescriptorId::FIRST_CLASS - 1;
/// Stands for whichever element of an image table a shader reads.
pub(super) const IN_IMAGE_TABLE: u32 = DescriptorId::FIRST_CLASS - 2;

#[derive(Default)]
pub(super) struct Resources {
    /// By the number in [`Op::Descriptor`].
    elements: Vec<Element>,
    uses: BTreeMap<DescriptorId, Usage>,
}

/// One descriptor, and the variable through which it is reached.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub id: DescriptorId,
    pub variable: GlobalId,
    pub key: ResourceKey,
    /// Its [`Op::Descriptor`].
    pub node: Value,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub writes: bool,
    pub sampled: bool,
    pub compared: bool,
    pub read_plainly: bool,
    /// WebGPU compares against it, so it has a depth texture binding.
    pub bound_as_depth: bool,
    pub needs_sampler_state: bool,
    /// What is done to single texels.
    pub texels_read: bool,
    pub texels_written: bool,
    pub texels_atomic: bool,
    pub coherent: bool,
    /// Set if its texels are reached as bytes or through a storage texture.
    pub format: Option<TexelFormat>,
}

/// Who samples an image.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Shader,
    WebGpu(SampleType, SamplerType),
}

impl Resources {
    /// Gives the element its node, whose operands are the words of its table entry.
    pub fn add(&mut self, b: &Builder, element: Element, entry: &[Value]) -> Value {
        let ty = b.shader().globals[element.variable].ty.innermost().clone();
        let node = b.node(Op::Descriptor(self.elements.len()), ty, entry);
        self.elements.push(Element { node, ..element });
        node
    }

    /// The descriptor that a place starts in, if it starts in one.
    pub fn element(&self, b: &Builder, place: Value) -> Option<Element> {
        match b.op(b.root(place)) {
            Op::Descriptor(number) => Some(self.elements[number]),
            _ => None,
        }
    }

    pub fn any_in_atlas(&self) -> bool {
        self.elements.iter().any(Element::is_in_atlas)
    }

    pub fn usage(&self, id: DescriptorId) -> Usage {
        self.uses.get(&id).copied().unwrap_or_default()
    }

    pub fn usage_mut(&mut self, id: DescriptorId) -> &mut Usage {
        self.uses.entry(id).or_default()
    }

    /// Notes what an operation does to the descriptors that it has been given.
    pub fn note(&mut self, b: &Builder, access: Value) {
        let (op, place) = (b.op(access), b.arg(access, 0));
        let Some(element) = self.element(b, place) else { return };
        let sampler = self.element(b, b.arg(access, 1));
        let usage = self.usage_mut(element.id);
        usage.writes |= op.writes();
        let image = match (op, b.op(place)) {
            (Op::Sample(sample), _) => {
                let Some(sampler) = sampler.filter(|it| !it.is_in_atlas() && !element.is_in_atlas()) else {
                    return;
                };
                let (method, needs_state) = method(&sample, &element, &sampler);
                if sample.level != Level::Query {
                    usage.sampled = true;
                    *if sample.compares { &mut usage.compared } else { &mut usage.read_plainly } = true;
                    usage.bound_as_depth |= matches!(method, Method::WebGpu(SampleType::Depth, _));
                }
                self.usage_mut(sampler.id).needs_sampler_state |= needs_state;
                return;
            }
            (Op::ImageRead(image, access), _) => {
                (usage.texels_read, usage.read_plainly) = (true, true);
                usage.coherent |= access.coherent;
                image
            }
            (Op::ImageWrite(image, access), _) => {
                usage.texels_written = true;
                usage.coherent |= access.coherent;
                image
            }
            (_, Op::Texel(image)) => {
                usage.texels_atomic = true;
                image
            }
            (Op::ImageQuery(image, _), _) => image,
            _ => return,
        };
        usage.coherent |= b.shader().globals[element.variable].decorations.is_coherent();
        if !element.is_texture(&image, usage) {
            usage.format = Some(element.format(&image));
        }
    }

    /// Lists the descriptors and the tables.
    pub fn summarize(&self, translation: &mut Translation) {
        let Translation { descriptors, tables, image_tables, .. } = translation;
        for (&id, usage) in &self.uses {
            let Usage { writes, needs_sampler_state, sampled, format, .. } = *usage;
            let only_compared = usage.compared && !usage.read_plainly;
            let used = DescriptorUse { id, writes, needs_sampler_state, only_compared, sampled, format };
            match id.element {
                ANY_ELEMENT => tables.push(DescriptorUse { id: DescriptorId { element: 0, ..id }, ..used }),
                IN_IMAGE_TABLE => image_tables.push((id.set, id.binding)),
                _ => descriptors.push(used),
            }
        }
    }
}

impl Element {
    pub fn name(&self, b: &Builder) -> String {
        b.shader().globals[self.variable].name.clone()
    }

    pub fn binding(&self, b: &Builder, ty: BindingType) -> Value {
        b.binding(Source::Descriptor(self.id), ty, &self.name(b))
    }

    /// One of its driver values. An element of a table has them in its entry, in [`crate::TABLE_ENTRY_WORDS`]' order.
    pub fn value(&self, b: &Builder, value: DriverValue) -> Value {
        let word = match value {
            DriverValue::Offset(_) | DriverValue::ImageRecord(_) => 0,
            DriverValue::Size(_) | DriverValue::SamplerRecord(_) => 1,
            DriverValue::Extent(_, axis) => 2 + usize::from(axis),
            DriverValue::RowPitch(_) => 5,
            DriverValue::LayerPitch(_) => 6,
            _ => return b.driver(value),
        };
        b.arg(self.node, word).given().unwrap_or_else(|| b.driver(value))
    }

    pub fn sampler_value(&self, b: &Builder, value: SamplerValue, shape: Shape) -> Value {
        b.bitcast(b.driver(DriverValue::Sampler(self.id, value)), shape)
    }

    pub fn is_in_atlas(&self) -> bool {
        self.key.placement == Placement::Atlas
    }

    pub fn format(&self, ty: &ImageType) -> TexelFormat {
        self.key.format.unwrap_or_else(|| TexelFormat::declared(ty.format, ty.scalar))
    }

    /// Whether its texels are read from an ordinary texture.
    pub fn is_texture(&self, ty: &ImageType, usage: &Usage) -> bool {
        let only_read = !usage.texels_written && !usage.texels_atomic;
        ty.dim != Dim::DimBuffer
            && (!ty.is_storage() || only_read && self.key.placement == Default::default())
    }
}

/// Who samples, and whether that depends on more of the sampler's state than its key must have.
pub(super) fn method(sample: &Sample, image: &Element, sampler: &Element) -> (Method, bool) {
    let state = sampler.key.sampler.state;
    let addresses =
        sample.small_offsets && state.is_none_or(|state| addresses_natively(&state, &sample.image));
    let biased = state.is_some_and(|state| state.has_lod_bias);
    let nearest = state.is_some_and(|state| !(state.mag_linear || state.min_linear || state.mip_linear));
    let unfiltered = Method::WebGpu(SampleType::Unfilterable, SamplerType::NonFiltering);
    match (sample.level, image.key.image.class) {
        _ if sample.level == Level::Query || !addresses || sample.image.scalar != Scalar::Float => {
            (Method::Shader, true)
        }
        // WGSL compares at the implicit level or the first, and a sampler's clamp may rule out the first.
        (Level::Implicit | Level::Gather(_) | Level::Zero, _) if sample.compares && !biased => {
            (Method::WebGpu(SampleType::Depth, SamplerType::Comparison), false)
        }
        _ if sample.compares => (Method::Shader, true),
        (_, ImageClass::Plain) => (Method::WebGpu(SampleType::Filterable, SamplerType::Filtering), false),
        (Level::Gather(_), _) => (unfiltered, false),
        _ => (if nearest { unfiltered } else { Method::Shader }, true),
    }
}

fn addresses_natively(state: &SamplerState, ty: &ImageType) -> bool {
    // Vulkan ignores the address modes of a cube.
    let modes = &state.address[..if ty.is_cube() { 0 } else { ty.axes() as usize }];
    !state.unnormalized
        && !modes.iter().any(|mode| matches!(mode, AddressMode::Border | AddressMode::MirrorOnce))
}
