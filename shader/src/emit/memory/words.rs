//! Memory as an array of words, or of vectors of words, that is addressed by computed offsets.
//!
//! WGSL's own layout rules never come into it, so any SPIR-V layout is read as it was declared. Where
//! the strides show that a vector lies within one element, it is still a single load or store.

use crate::emit::Emitter;
use crate::emit::facts::Fact;
use crate::emit::pointer::Sum;
use crate::emit::resources::Element;
use crate::error::{Result, unsupported};
use crate::program::types::swizzle;
use crate::{BindingType, DriverValue, Placement, Source, StageOptions};

/// WebGPU's default `maxUniformBufferBindingSize`.
pub(super) const MAX_UNIFORM_BYTES: u32 = 1 << 16;
/// Well above any `maxPushConstantsSize`.
const MAX_PUSH_BYTES: u32 = 1 << 12;

/// A number of bytes: a constant plus multiples of `u32` expressions.
#[derive(Clone, Debug, Default)]
pub(in crate::emit) struct Offset {
    pub constant: u32,
    pub terms: Vec<(String, u32)>,
}

/// An array of words, ready to be indexed.
pub(in crate::emit) struct Words {
    name: String,
    /// The bytes in each element: 4, 8 or 16.
    unit: u32,
    pub atomic: bool,
    /// The elements are members of a structure, numbered after `name`.
    members: bool,
    /// In a window: the descriptor's first byte, and its size.
    range: Option<(String, String)>,
    source: Option<Source>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::emit) enum Access {
    Read,
    Write,
    /// Also a write of less than a word, or to coherent memory.
    Atomic,
}

impl Offset {
    pub fn plus(&self, bytes: u32) -> Self {
        Self { constant: self.constant.wrapping_add(bytes), terms: self.terms.clone() }
    }

    pub fn plus_multiple(mut self, value: impl Into<String>, scale: u32) -> Self {
        self.terms.push((value.into(), scale));
        self
    }

    /// Notes that the sum is a multiple of `unit`, whose first term is an address. Compilers may claim that
    /// whatever an array's stride, so it counts only if all the rest is such a multiple.
    pub fn align_base(&mut self, unit: u32) {
        if let [(base, scale @ 1), rest @ ..] = &mut self.terms[..]
            && rest.iter().all(|(_, scale)| scale.is_multiple_of(unit))
            && self.constant.is_multiple_of(unit)
        {
            (*base, *scale) = (format!("({base} / {unit}u)"), unit);
        }
    }

    /// The remainder by `unit`, if it is the same for all values.
    pub fn remainder(&self, unit: u32) -> Option<u32> {
        self.terms.iter().all(|(_, scale)| scale % unit == 0).then_some(self.constant % unit)
    }

    /// The WGSL for the offset divided by `unit`.
    pub fn in_units(&self, unit: u32) -> String {
        if self.remainder(unit).is_none() {
            return format!("({}) / {unit}u", self.in_units(1));
        }
        let term = |(value, scale): &(String, u32)| match scale / unit {
            1 => value.clone(),
            scale => format!("{value} * {scale}u"),
        };
        let constant =
            (self.constant >= unit || self.terms.is_empty()).then(|| format!("{}u", self.constant / unit));
        self.terms.iter().map(term).chain(constant).collect::<Vec<_>>().join(" + ")
    }

    /// The WGSL for the number of the first bit within its word.
    pub fn bit(&self) -> String {
        self.remainder(4)
            .map_or_else(|| format!("(({}) % 4u * 8u)", self.in_units(1)), |byte| format!("{}u", 8 * byte))
    }
}

impl Words {
    pub fn workgroup(name: String) -> Self {
        Self { name, unit: 4, atomic: true, members: false, range: None, source: None }
    }

    fn element(&self, at: &Offset) -> String {
        let name = &self.name;
        match &self.range {
            Some((start, _)) => format!("{name}[{start} / 4u + {}]", at.in_units(4)),
            None if self.members => format!("{name}{}", at.constant / self.unit),
            None => format!("{name}[{}]", at.in_units(self.unit)),
        }
    }

    /// A reference to the word that holds the byte at an offset.
    pub fn word(&self, at: &Offset) -> String {
        let element = self.element(at);
        match at.remainder(self.unit) {
            _ if self.unit == 4 => element,
            Some(byte) => format!("{element}.{}", swizzle(byte / 4, 1)),
            None => format!("{element}[({}) % {}u]", at.in_units(4), self.unit / 4),
        }
    }

    /// WebGPU keeps an access within its binding, but a window is more than the descriptor's range.
    pub fn in_range(&self, at: &Offset) -> Option<String> {
        self.range.as_ref().map(|(_, size)| format!("({} < {size})", at.in_units(1)))
    }

    pub fn read_word(&self, at: &Offset) -> String {
        let word = if self.atomic { format!("atomicLoad(&{})", self.word(at)) } else { self.word(at) };
        self.in_range(at).map_or(word.clone(), |inside| format!("select(0u, {word}, {inside})"))
    }

    /// Up to four adjacent words, as a scalar or vector.
    pub fn read(&self, at: &Offset, count: u32) -> String {
        match at.remainder(self.unit) {
            _ if count == 1 => self.read_word(at),
            Some(0) if 4 * count == self.unit => self.element(at),
            Some(byte) if byte + 4 * count <= self.unit => {
                format!("{}.{}", self.element(at), swizzle(byte / 4, count))
            }
            _ => format!(
                "vec{count}({})",
                (0..count).map(|n| self.read_word(&at.plus(4 * n))).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    /// The WGSL for the number of bytes that are bound.
    pub fn byte_count(&self) -> String {
        self.range
            .as_ref()
            .map_or_else(|| format!("arrayLength(&{}) * {}u", self.name, self.unit), |(_, size)| size.clone())
    }
}

impl Emitter<'_> {
    pub(in crate::emit) fn offset(&mut self, sum: &Sum) -> Result<Offset> {
        let terms = sum.terms.iter().map(|&(id, scale)| {
            Ok((self.runtime_value(id)?.word(crate::program::types::Class::Uint)?.text, scale))
        });
        Ok(Offset { constant: sum.constant, terms: terms.collect::<Result<_>>()? })
    }

    /// Stores adjacent words. `value` is a name, of a scalar or vector.
    pub(in crate::emit) fn write_words(&mut self, words: &Words, at: &Offset, value: &str, count: u32) {
        let each = words.unit / 4;
        if !count.is_multiple_of(each) || at.remainder(words.unit).is_none_or(|byte| byte != 0) && each > 1 {
            // WGSL lets a write to one component rewrite the others, which other invocations may own.
            words.source.into_iter().for_each(|source| self.facts.learn(Fact::WordBuffer(source)));
        }
        for first in (0..count).step_by(each as usize) {
            let at = at.plus(4 * first);
            let part = if count <= each { value.into() } else { format!("{value}.{}", swizzle(first, each)) };
            let place = words.element(&at);
            let store = if words.atomic {
                format!("atomicStore(&{place}, {part});")
            } else {
                format!("{place} = {part};")
            };
            self.write_if(words.in_range(&at), store);
        }
    }

    /// Stores the lowest 8 or 16 bits of `value`, whose other bits are zero, and leaves the rest of the word.
    pub(in crate::emit) fn write_bits(&mut self, words: &Words, at: &Offset, value: &str, bits: u32) {
        let (word, first, mask) = (words.word(at), at.bit(), (1u32 << bits) - 1);
        let store =
            format!("atomicAnd(&{word}, ~({mask:#x}u << {first})); atomicOr(&{word}, {value} << {first});");
        self.write_if(words.in_range(at), store);
    }

    pub(in crate::emit) fn write_if(&mut self, in_range: Option<String>, statement: String) {
        let line = self.may_write(in_range).map(|condition| format!("if {condition} {{ {statement} }}"));
        self.body.line(line.unwrap_or(statement));
    }

    /// `end` is the end of the bytes that the access may touch.
    pub(in crate::emit) fn push_constant_words(&mut self, indexed: bool, end: u32) -> Result<Words> {
        if end > MAX_PUSH_BYTES {
            unsupported!("push constants of {end} bytes");
        } else if indexed {
            self.facts.learn(Fact::IndexedPushConstants);
        }
        self.translation.indexes_block = self.facts.holds(Fact::IndexedPushConstants);
        self.translation.push_constant_size = self.translation.push_constant_size.max(end);
        let members = !self.translation.indexes_block;
        Ok(Words { name: "driver.push".into(), unit: 16, atomic: false, members, range: None, source: None })
    }

    pub(in crate::emit) fn uniform_words(&mut self, element: Element, end: u32) -> Result<Words> {
        if element.traits.placement != Placement::Natural {
            return self.descriptor_words(element, Access::Read, 4);
        }
        // No range is longer, so whatever a larger block has beyond this is out of bounds.
        let min_size = end.clamp(1, MAX_UNIFORM_BYTES).next_multiple_of(16);
        let name = self.binding(element, BindingType::Uniform { min_size });
        Ok(Words { name, unit: 16, atomic: false, members: false, range: None, source: None })
    }

    /// A descriptor's bytes in a storage buffer. `unit` is the largest element that its layout allows.
    pub(in crate::emit) fn descriptor_words(
        &mut self,
        element: Element,
        access: Access,
        unit: u32,
    ) -> Result<Words> {
        self.resources.usage(element.id).summary.writes |= access != Access::Read;
        let Placement::Window(window) = element.traits.placement else {
            let name = self.module.identifier(element.variable, "buffer");
            return self.storage_words(Source::Descriptor(element.id), &name, access, unit);
        };
        let range =
            [DriverValue::Offset, DriverValue::Size].map(|value| self.resources.value(value(element.id)));
        Ok(Words {
            range: Some(range.into()),
            ..self.storage_words(Source::Window(window), "window", access, 4)?
        })
    }

    pub(in crate::emit) fn storage_words(
        &mut self,
        source: Source,
        name: &str,
        access: Access,
        unit: u32,
    ) -> Result<Words> {
        if access == Access::Atomic {
            self.facts.learn(Fact::AtomicBuffer(source));
        }
        if access != Access::Read {
            self.check_stage_may_write()?;
        }
        let atomic = self.facts.holds(Fact::AtomicBuffer(source));
        let unit = if atomic || self.facts.holds(Fact::WordBuffer(source)) { 4 } else { unit };
        let element = match unit {
            _ if atomic => "atomic<u32>",
            4 => "u32",
            8 => "vec2<u32>",
            _ => "vec4<u32>",
        };
        let ty = BindingType::Storage { writable: atomic || access != Access::Read, min_size: unit };
        let bound = self.resources.bind(source, ty, || name.into());
        // Variables on one binding may disagree.
        if !["", element].contains(&std::mem::replace(&mut bound.element, element)) {
            self.facts.learn(Fact::WordBuffer(source));
        }
        Ok(Words {
            name: bound.name.clone(),
            unit,
            atomic,
            members: false,
            range: None,
            source: Some(source),
        })
    }

    pub(in crate::emit) fn check_stage_may_write(&self) -> Result<()> {
        if matches!(self.options.stage, StageOptions::Vertex(_)) {
            unsupported!(
                "a vertex shader that writes to memory, of the feature vertexPipelineStoresAndAtomics"
            );
        }
        Ok(())
    }
}
