//! The WebGPU bindings that lowering has asked for.

use std::collections::BTreeMap;

use crate::{BindingType, SampleType, Source};

#[derive(Default)]
pub(crate) struct Bindings {
    list: Vec<Bound>,
    /// By the least type that serves. See [`family`].
    numbers: BTreeMap<(Source, BindingType), usize>,
}

pub(crate) struct Bound {
    pub name: String,
    pub source: Source,
    /// A storage buffer is an array of elements of its least size.
    pub ty: BindingType,
    pub atomic: bool,
    pub coherent: bool,
}

impl Bindings {
    /// The number of a binding that serves as `ty`.
    pub fn bind(&mut self, source: Source, ty: BindingType, name: &str) -> usize {
        let number = *self.numbers.entry((source, family(ty))).or_insert(self.list.len());
        match self.list.get_mut(number) {
            Some(bound) => bound.ty = join(bound.ty, ty),
            None => self.list.push(Bound { name: name.into(), source, ty, atomic: false, coherent: false }),
        }
        number
    }

    pub fn get(&self, number: usize) -> &Bound {
        &self.list[number]
    }

    pub fn get_mut(&mut self, number: usize) -> &mut Bound {
        &mut self.list[number]
    }

    /// With their numbers, in order of source.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Bound)> {
        self.numbers.values().map(|&number| (number, &self.list[number]))
    }
}

/// Types of one family share a binding, which takes the most demanding of them.
fn family(ty: BindingType) -> BindingType {
    match ty {
        BindingType::Uniform { .. } => BindingType::Uniform { min_size: 0 },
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
        (Texture { sample: SampleType::Filterable, .. }, _) => a,
        _ => b,
    }
}
