//! The descriptors that code touches, the WebGPU bindings that they need, and the driver's own values.

use std::collections::BTreeMap;

use spirv::Decoration;

use super::Emitter;
use super::pointer::{Descriptor, descriptor_count};
use super::table::{ANY_ELEMENT, suits};
use crate::error::{Result, invalid};
use crate::module::Id;
use crate::program::types::{Type, swizzle};
use crate::{
    Binding, BindingType, DescriptorId, DescriptorUse, Dimension, DriverValue, SampleType, SamplerType,
    Scalar, Source, Traits, Translation,
};

#[derive(Default)]
pub(super) struct Resources {
    descriptors: BTreeMap<DescriptorId, Usage>,
    pub bound: Bindings,
    /// For a class of a table, the WGSL for each word of the entry that is being accessed.
    pub entries: BTreeMap<DescriptorId, Vec<String>>,
}

#[derive(Default)]
pub(super) struct Bindings {
    /// By the least type that serves. See [`family`].
    bindings: BTreeMap<(Source, BindingType), Bound>,
    values: BTreeMap<DriverValue, u32>,
}

pub(super) type ElementAccess<'a, E> = dyn FnMut(&mut E, Element) -> Result<()> + 'a;

pub(super) struct Usage {
    pub summary: DescriptorUse,
    pub compared: bool,
    pub read_plainly: bool,
}

pub(super) struct Bound {
    pub name: String,
    pub ty: BindingType,
    /// The type of each element of a storage buffer.
    pub element: &'static str,
}

/// One descriptor, and the variable through which it is reached.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub id: DescriptorId,
    pub variable: Id,
    pub traits: Traits,
    pub pooled: bool,
}

impl Element {
    pub fn new(id: DescriptorId, variable: Id, traits: Traits) -> Self {
        Self { id, variable, traits, pooled: false }
    }
}

/// Types of one family share a binding, which takes the most demanding of them.
fn family(ty: BindingType) -> BindingType {
    match ty {
        BindingType::Uniform { .. } => BindingType::Uniform { min_size: 0 },
        BindingType::Storage { .. } => BindingType::Storage { writable: false, min_size: 0 },
        BindingType::Texture { dimension, sample: SampleType::Filterable, multisampled } => {
            BindingType::Texture { dimension, sample: SampleType::Unfilterable, multisampled }
        }
        ty => ty,
    }
}

fn join(a: BindingType, b: BindingType) -> BindingType {
    use BindingType::*;
    match (a, b) {
        (Uniform { min_size: a }, Uniform { min_size: b }) => Uniform { min_size: a.max(b) },
        (Storage { writable, min_size }, Storage { writable: other, .. }) => {
            Storage { writable: writable | other, min_size }
        }
        (Texture { sample: SampleType::Filterable, .. }, _) => a,
        _ => b,
    }
}

impl Resources {
    pub fn usage(&mut self, id: DescriptorId) -> &mut Usage {
        let summary = DescriptorUse {
            id,
            writes: false,
            needs_sampler_state: false,
            only_compared: false,
            sampled: false,
            format: None,
        };
        self.descriptors.entry(id).or_insert(Usage { summary, compared: false, read_plainly: false })
    }

    pub fn bind(&mut self, source: Source, ty: BindingType, name: impl FnOnce() -> String) -> &mut Bound {
        let number = self.bound.bindings.len();
        let new = || Bound { name: format!("{}_b{number}", name()), ty, element: "" };
        let bound = self.bound.bindings.entry((source, family(ty))).or_insert_with(new);
        bound.ty = join(bound.ty, ty);
        bound
    }

    /// The WGSL for a driver value, a `u32`.
    pub fn value(&mut self, value: DriverValue) -> String {
        let in_entry = match value {
            DriverValue::Offset(id) => Some((id, 1)),
            DriverValue::Size(id) => Some((id, 2)),
            DriverValue::Extent(id, axis) => Some((id, 3 + usize::from(axis))),
            DriverValue::RowPitch(id) => Some((id, 6)),
            DriverValue::LayerPitch(id) => Some((id, 7)),
            _ => None,
        };
        if let Some(word) = in_entry.and_then(|(id, word)| self.entries.get(&id)?.get(word)) {
            return word.clone();
        }
        let next = self.bound.values.len() as u32;
        let number = *self.bound.values.entry(value).or_insert(next);
        format!("driver.values{}.{}", number / 4, swizzle(number % 4, 1))
    }

    pub fn describe(self, translation: &mut Translation) {
        let summary = |usage: Usage| DescriptorUse {
            only_compared: usage.compared && !usage.read_plainly,
            ..usage.summary
        };
        (translation.tables, translation.descriptors) =
            self.descriptors.into_values().map(summary).partition(|used| used.id.element == ANY_ELEMENT);
        translation.tables.iter_mut().for_each(|table| table.id.element = 0);
        for ((source, _), bound) in self.bound.bindings {
            translation.bindings.push(Binding { source, ty: bound.ty });
            translation.declarations.push(bound.declaration());
        }
        let mut values: Vec<_> = self.bound.values.into_iter().collect();
        values.sort_by_cached_key(|&(_, number)| u64::from(number));
        translation.driver_values = values.into_iter().map(|(value, _)| value).collect();
    }
}

impl Bound {
    fn declaration(&self) -> String {
        let Self { name, element, .. } = self;
        let suffix = |dimension| match dimension {
            Dimension::D2 => "2d",
            Dimension::D2Array => "2d_array",
            Dimension::Cube => "cube",
            Dimension::CubeArray => "cube_array",
            Dimension::D3 => "3d",
        };
        match self.ty {
            BindingType::Uniform { min_size } => {
                format!("var<uniform> {name}: array<vec4<u32>, {}>", min_size / 16)
            }
            BindingType::Storage { writable: false, .. } => format!("var<storage> {name}: array<{element}>"),
            BindingType::Storage { writable: true, .. } => {
                format!("var<storage, read_write> {name}: array<{element}>")
            }
            BindingType::Texture { dimension, sample, multisampled } => {
                let scalar = match sample {
                    SampleType::Depth => return format!("var {name}: texture_depth_{}", suffix(dimension)),
                    SampleType::Filterable | SampleType::Unfilterable => Scalar::Float,
                    SampleType::Sint => Scalar::Sint,
                    SampleType::Uint => Scalar::Uint,
                };
                let kind = if multisampled { "multisampled_2d" } else { suffix(dimension) };
                format!("var {name}: texture_{kind}<{}>", scalar.wgsl())
            }
            BindingType::StorageTexture { dimension, format, readable } => {
                let (format, access) = (
                    format.storage_name().unwrap_or_default(),
                    if readable { "read_write" } else { "write" },
                );
                format!("var {name}: texture_storage_{}<{format}, {access}>", suffix(dimension))
            }
            BindingType::Sampler(SamplerType::Comparison) => format!("var {name}: sampler_comparison"),
            BindingType::Sampler(_) => format!("var {name}: sampler"),
        }
    }
}

impl Emitter<'_> {
    /// The name of a binding for a descriptor.
    pub(super) fn binding(&mut self, element: Element, ty: BindingType) -> String {
        let name = || self.module.identifier(element.variable, "resource");
        self.resources.bind(Source::Descriptor(element.id), ty, name).name.clone()
    }

    /// Writes an access to a descriptor, once for each element that it may be, and gives its result.
    ///
    /// An element that is null or out of range gives zero. `result` is `Void` if there is none.
    pub(super) fn with_element(
        &mut self,
        descriptor: &Descriptor,
        result: &Type,
        access: &mut dyn FnMut(&mut Self, Element) -> Result<String>,
    ) -> Result<String> {
        let (variable, decorations) = (descriptor.variable, self.module.decorations(descriptor.variable));
        let (Some(set), Some(binding)) =
            (decorations.get(Decoration::DescriptorSet), decorations.get(Decoration::Binding))
        else {
            invalid!("{} has no descriptor set or no binding", self.variable_name(variable));
        };
        let declared = descriptor_count(&self.globals.variables[&variable].ty);
        let count = match self.options.descriptor_counts.get(&(set, binding)) {
            Some(&count) => declared.min(count),
            // Without a layout, one element stands for a runtime array.
            None if declared == u32::MAX => descriptor.element.constant.saturating_add(1),
            None => declared,
        };
        let id = |element| DescriptorId { set, binding, element };
        if descriptor.element.terms.is_empty() {
            let number = descriptor.element.constant;
            return match (number < count.min(ANY_ELEMENT))
                .then(|| self.element(id(number), variable))
                .flatten()
            {
                Some(element) => access(self, element),
                None => Ok(format!("{result}()")),
            };
        }
        let index = self.offset(&descriptor.element)?.in_units(1);
        let chosen = (!matches!(result, Type::Void)).then(|| self.body.mutable(result));
        let mut case = |this: &mut Self, element| {
            let value = access(this, element)?;
            chosen.iter().for_each(|chosen| this.body.line(format!("{chosen} = {value};")));
            this.spend(0)
        };
        if self.is_table(descriptor) {
            self.switch_on_class(id(0), variable, &index, &mut case)?;
        } else {
            self.body.open(format_args!("switch {index}"));
            for number in 0..count {
                self.spend(256)?;
                let Some(element) = self.element(id(number), variable) else { continue };
                self.body.open(format_args!("case {number}u:"));
                case(self, element)?;
                self.body.close();
            }
        }
        self.body.line("default: {}");
        self.body.close();
        Ok(chosen.unwrap_or_default())
    }

    /// Whether the descriptor is found through a table.
    pub(super) fn is_table(&self, descriptor: &Descriptor) -> bool {
        let decorations = self.module.decorations(descriptor.variable);
        let binding = decorations.get(Decoration::DescriptorSet).zip(decorations.get(Decoration::Binding));
        !descriptor.element.terms.is_empty()
            && binding.is_some_and(|key| self.options.tables.contains_key(&key))
    }

    /// Notes that a descriptor is used, and gives it unless it is null.
    pub(super) fn element(&mut self, id: DescriptorId, variable: Id) -> Option<Element> {
        self.resources.usage(id);
        let traits = self.options.traits.get(&id).copied().unwrap_or_default();
        let ty = self.globals.variables[&variable].ty.innermost();
        // Floats and integers can only meet in code that does not run, which must still compile.
        let texels_suit = match (ty, traits.format) {
            (Type::Image(image) | Type::SampledImage(image), Some(format)) => {
                (image.scalar == Scalar::Float) == (format.scalar() == Scalar::Float)
            }
            _ => true,
        };
        (!traits.null && texels_suit && traits.class.is_none_or(|class| suits(&class, ty)))
            .then(|| Element::new(id, variable, traits))
    }
}
