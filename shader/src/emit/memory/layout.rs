//! Values of any type, to and from the words that their decorations place them in.

use super::words::{Offset, Words};
use crate::emit::Emitter;
use crate::emit::operations::conversion::from_bits;
use crate::emit::pointer::Layout;
use crate::emit::value::Value;
use crate::error::{Result, invalid};
use crate::program::types::{Class, Shape, Struct, Type};

/// A longer array is copied by a loop.
const MAX_UNROLLED: u32 = 8;

fn any_part(ty: &Type, test: &impl Fn(&Type) -> bool) -> bool {
    test(ty)
        || match ty {
            Type::Array(array) => any_part(&array.element, test),
            Type::Struct(structure) => structure.members.iter().any(|member| any_part(&member.ty, test)),
            Type::Matrix { column, .. } => test(&Type::Numeric(*column)),
            _ => false,
        }
}

pub(super) fn has_narrow_part(ty: &Type) -> bool {
    any_part(ty, &|part| part.shape().is_ok_and(|shape| shape.bits < 32))
}

pub(super) fn needs_loop(ty: &Type) -> bool {
    any_part(ty, &is_looped)
}

fn is_looped(ty: &Type) -> bool {
    matches!(ty, Type::Array(array) if ty.part_count() > MAX_UNROLLED || matches!(array.element, Type::Array(_) | Type::Struct(_)))
}

/// The size of the elements that a storage buffer is declared with.
///
/// WGSL cannot reach a last element that is only partly bound. So elements are vectors only if the
/// block ends in an array whose every item ends with an element.
pub(super) fn element_bytes(block: &Struct) -> u32 {
    let Some(last) = block.members.iter().max_by_key(|member| member.offset) else { return 4 };
    let Type::Array(array) = &last.ty else { return 4 };
    let bounds = last.offset | array.stride | array.element.size(last.layout);
    let has_vector = any_part(&array.element, &|part| part.shape().is_ok_and(|shape| shape.count > 1));
    [16, 8].into_iter().find(|&unit| has_vector && bounds.is_multiple_of(unit)).unwrap_or(4)
}

/// The offset and layout of a part of a composite at `at`.
fn place(at: &Offset, ty: &Type, layout: Layout, index: u32) -> (Offset, Layout) {
    let (distance, layout) = layout.part(ty, index);
    (at.plus(if matches!(ty, Type::Struct(_)) { distance } else { distance.wrapping_mul(index) }), layout)
}

/// A scalar or vector whose components are adjacent words.
fn packed_words(ty: &Type, layout: Layout) -> Option<Shape> {
    ty.shape()
        .ok()
        .filter(|shape| shape.bits == 32 && layout.component_stride.is_none_or(|stride| stride == 4))
}

/// A row-major matrix is stored as its transpose would be.
fn transposed(ty: &Type, mut layout: Layout) -> Option<(Type, Layout)> {
    let &Type::Matrix { column, columns } = ty else { return None };
    std::mem::take(&mut layout.matrix.row_major)
        .then(|| (Type::Matrix { column: column.with_count(columns), columns: column.count }, layout))
}

impl Emitter<'_> {
    pub(super) fn read_value(
        &mut self,
        words: &Words,
        at: &Offset,
        ty: &Type,
        layout: Layout,
    ) -> Result<String> {
        self.spend(32 * (1 + at.terms.len()))?;
        if let Some(shape) = packed_words(ty, layout) {
            return Ok(from_bits(&words.read(at, shape.count), "0u", shape));
        } else if let Some((stored, layout)) = transposed(ty, layout) {
            return Ok(format!("transpose({})", self.read_value(words, at, &stored, layout)?));
        }
        match ty.shape() {
            Ok(Shape { count: 1, bits: 64, .. }) => Ok(words.read(at, 2)),
            Ok(shape @ Shape { count: 1, .. }) => Ok(from_bits(&words.read_word(at), &at.bit(), shape)),
            _ if is_looped(ty) => {
                let result = self.body.mutable(ty);
                self.for_each_element(at, ty, layout, |this, index, at, element| {
                    let value = this.read_value(words, at, element, layout)?;
                    this.body.line(format!("{result}[{index}] = {value};"));
                    Ok(())
                })?;
                Ok(result)
            }
            _ => {
                let parts = (0..ty.part_count()).map(|index| {
                    let (at, layout) = place(at, ty, layout, index);
                    self.read_value(words, &at, &ty.part(index)?, layout)
                });
                Ok(format!("{ty}({})", parts.collect::<Result<Vec<_>>>()?.join(", ")))
            }
        }
    }

    pub(super) fn write_value(
        &mut self,
        words: &Words,
        at: &Offset,
        value: &Value,
        layout: Layout,
    ) -> Result<()> {
        self.spend(1)?;
        let ty = &value.ty;
        if let Some(shape) = packed_words(ty, layout) {
            let unsigned = shape.with_class(Class::Uint);
            let bits = match shape.class {
                Class::Uint => value.text.clone(),
                Class::Float => self.body.temporary(format_args!("bitcast<{unsigned}>({value})")),
                _ => self.body.temporary(format_args!("{unsigned}({value})")),
            };
            self.write_words(words, at, &bits, shape.count);
            return Ok(());
        } else if let Some((stored, layout)) = transposed(ty, layout) {
            let value = self.bind(format_args!("transpose({value})"), stored);
            return self.write_value(words, at, &value, layout);
        }
        match ty.shape() {
            Ok(Shape { count: 1, bits: 64, .. }) => self.write_words(words, at, &value.text, 2),
            Ok(Shape { count: 1, bits, .. }) => {
                let word = self.bits_of(value)?.concat();
                self.write_bits(words, at, &word, bits);
            }
            _ if is_looped(ty) => {
                let copy = self.body.fresh_name();
                self.body.line(format!("var {copy} = {value};"));
                self.for_each_element(at, ty, layout, |this, index, at, element| {
                    this.write_value(
                        words,
                        at,
                        &Value::new(format!("{copy}[{index}]"), element.clone()),
                        layout,
                    )
                })?;
            }
            _ => {
                for index in 0..ty.part_count() {
                    let (at, layout) = place(at, ty, layout, index);
                    self.write_value(words, &at, &value.part(index)?, layout)?;
                }
            }
        }
        Ok(())
    }

    fn for_each_element(
        &mut self,
        at: &Offset,
        ty: &Type,
        layout: Layout,
        body: impl FnOnce(&mut Self, &str, &Offset, &Type) -> Result<()>,
    ) -> Result<()> {
        if ty.part_count() == u32::MAX {
            invalid!("a runtime array is used as a value");
        }
        let (stride, element) = (layout.part(ty, 0).0, ty.part(0)?);
        self.for_each_index(ty.part_count(), |this, index| {
            body(this, index, &at.clone().plus_multiple(index, stride), &element)
        })
    }
}
