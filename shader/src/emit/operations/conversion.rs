//! Conversions between classes and widths, by value and by bits.

use spirv::Op;

use super::{Emitter, Value};
use crate::error::{Result, invalid};
use crate::module::Instruction;
use crate::program::types::{Class, Shape, Type};

impl Emitter<'_> {
    pub(super) fn conversion(&mut self, inst: Instruction, ty: &Type) -> Result<Option<String>> {
        let (from, to) = match inst.op {
            Op::ConvertFToU => (Class::Float, Class::Uint),
            Op::ConvertFToS => (Class::Float, Class::Sint),
            Op::ConvertUToF => (Class::Uint, Class::Float),
            Op::ConvertSToF => (Class::Sint, Class::Float),
            Op::FConvert => (Class::Float, Class::Float),
            Op::SConvert => (Class::Sint, Class::Sint),
            Op::UConvert | Op::ConvertPtrToU | Op::ConvertUToPtr => (Class::Uint, Class::Uint),
            Op::Bitcast => {
                let value = self.runtime_value(inst.word(2)?)?;
                return self.bitcast(&value, ty.shape()?).map(Some);
            }
            _ => return Ok(None),
        };
        let value = self.runtime_value(inst.word(2)?)?.cast(from)?;
        self.convert(&value, to, ty.shape()?).map(Some)
    }

    /// Converts by value to the class `to`, and gives the bits of that as `shape`.
    pub(in crate::emit) fn convert(&mut self, value: &Value, to: Class, shape: Shape) -> Result<String> {
        let from = value.shape()?;
        let computed = shape.with_class(to);
        if !from.is_wide() && !shape.is_wide() {
            let text = if from.class == to { value.text.clone() } else { format!("{computed}({value})") };
            return self.narrow(text, to, shape);
        }
        let lanes = value.components()?.into_iter().map(|lane| match (from.class, to) {
            _ if from.is_wide() && shape.is_wide() => lane.text,
            (Class::Float, Class::Sint) => self.library.call("wide_from_float_signed", &[&lane.text]),
            (Class::Float, _) => self.library.call("wide_from_float", &[&lane.text]),
            (Class::Sint, Class::Float) => self.library.call("wide_to_float_signed", &[&lane.text]),
            (_, Class::Float) => self.library.call("wide_to_float", &[&lane.text]),
            _ if from.is_wide() => format!("{}({lane}.x)", computed.with_count(1)),
            (Class::Sint, _) => format!("vec2(u32({lane}), u32({lane} >> 31u))"),
            _ => format!("vec2({lane}, 0u)"),
        });
        let text = computed.compose(lanes);
        self.narrow(text, to, shape)
    }

    fn bitcast(&mut self, value: &Value, to: Shape) -> Result<String> {
        let from = value.shape()?;
        if from.bits * from.count != to.bits * to.count {
            invalid!("a bitcast changes the number of bits");
        } else if from.bits == 32 && to.bits == 32 {
            return Ok(format!("bitcast<{to}>({value})"));
        }
        let mut words = vec![Vec::new(); (from.bits * from.count).div_ceil(32) as usize];
        for (index, component) in value.components()?.iter().enumerate() {
            for (half, bits) in self.bits_of(component)?.into_iter().enumerate() {
                let at = index * from.bits as usize + 32 * half;
                words[at / 32].push(format!("({bits} << {}u)", at % 32));
            }
        }
        let words: Vec<_> = words.iter().map(|parts| self.body.temporary(parts.join(" | "))).collect();
        let components = (0..to.count).map(|index| {
            let at = index * to.bits;
            let word = &words[at as usize / 32];
            match to.bits {
                64 => format!("vec2({word}, {})", words[at as usize / 32 + 1]),
                _ => from_bits(word, &format!("{}u", at % 32), to.with_count(1)),
            }
        });
        Ok(to.compose(components))
    }

    /// A scalar's bits as one word, or two, with zero above its width.
    pub(in crate::emit) fn bits_of(&mut self, scalar: &Value) -> Result<Vec<String>> {
        let shape = scalar.shape()?;
        Ok(match (shape.class, shape.bits) {
            (_, 64) => vec![format!("{scalar}.x"), format!("{scalar}.y")],
            (Class::Float, 16) => vec![self.library.call("half_bits", &[&scalar.text])],
            (Class::Float, _) => vec![format!("bitcast<u32>({scalar})")],
            (Class::Bool, _) => vec![format!("u32({scalar})")],
            _ => vec![scalar.cast(Class::Uint)?.text],
        })
    }
}

/// A value of up to 32 bits a component from the word, or vector of words, that holds it.
/// A narrower one is a scalar that starts at bit `first`.
pub(in crate::emit) fn from_bits(word: &str, first: &str, shape: Shape) -> String {
    match (shape.class, shape.bits) {
        (Class::Uint, 32) => word.into(),
        (Class::Float, 32) => format!("bitcast<{shape}>({word})"),
        (_, 32) => format!("{shape}({word})"),
        (Class::Float, _) => format!("unpack2x16float({word} >> {first}).x"),
        (_, bits) => format!("extractBits({shape}({word}), {first}, {bits}u)"),
    }
}
