//! Loads and stores.

mod atomic;
mod layout;
pub(super) mod words;

use spirv::{Decoration, MemoryAccess, StorageClass};

use self::words::{Access, Offset, Words};
use super::Emitter;
use super::pointer::{Index, Pointer, Region, Root, Sum, Target};
use super::resources::Element;
use super::value::Value;
use crate::error::{Result, invalid};
use crate::module::{Id, Instruction};
use crate::program::types::{Shape, Type};
use crate::{DriverValue, Source};

type WordAccess<'w, E> = dyn FnMut(&mut E, &Words, Offset) -> Result<String> + 'w;

impl Emitter<'_> {
    pub(super) fn load(&mut self, pointer: &Pointer) -> Result<String> {
        let ty = &pointer.ty;
        match &pointer.target {
            Target::Variable { root, path } => self.reference(*root, path),
            Target::Memory { layout, .. } => {
                self.with_words(pointer, Access::Read, ty, &mut |this, words, at| {
                    this.read_value(words, &at, ty, *layout)
                })
            }
            _ => invalid!("this pointer cannot be loaded from"),
        }
    }

    /// `OpLoad`, which for a physical pointer says how the address is aligned.
    pub(super) fn load_instruction(&mut self, inst: Instruction) -> Result<String> {
        let mut pointer = self.pointer(inst.word(2)?)?;
        let has_alignment = inst.word(3).is_ok_and(|access| access & MemoryAccess::ALIGNED.bits() != 0);
        if let Target::Memory { region: Region::Heap { aligned }, .. } = &mut pointer.target {
            *aligned = has_alignment && inst.word(4)? >= 16;
        }
        self.load(&pointer)
    }

    pub(super) fn store(&mut self, pointer: &Pointer, value: &Value) -> Result<()> {
        match &pointer.target {
            Target::Variable { root, path } => {
                if let Root::Global(id) = *root {
                    self.note_output(id, path, value);
                }
                let place = self.reference(*root, path)?;
                self.body.line(format!("{place} = {value};"));
            }
            Target::Memory { layout, .. } => {
                let access =
                    if layout::has_narrow_part(&pointer.ty) { Access::Atomic } else { Access::Write };
                let value = Value::new(&value.text, pointer.ty.clone());
                self.with_words(pointer, access, &Type::Void, &mut |this, words, at| {
                    this.write_value(words, &at, &value, *layout).map(|()| String::new())
                })?;
            }
            _ => invalid!("this pointer cannot be stored to"),
        }
        Ok(())
    }

    fn note_output(&mut self, id: Id, path: &[Index], value: &Value) {
        let variable = &self.globals.variables[&id];
        if variable.class == StorageClass::Output {
            let member = match (&variable.ty, path.first()) {
                (Type::Struct(_), Some(&Index::Constant(member))) => Some(member),
                _ => None,
            };
            *self.stored_outputs.entry((id, member)).or_default() |= value.text != "1.0f";
        }
    }

    /// Writes an access to the memory that a pointer leads to, and gives its result.
    fn with_words(
        &mut self,
        pointer: &Pointer,
        access: Access,
        result: &Type,
        body: &mut WordAccess<Self>,
    ) -> Result<String> {
        let Target::Memory { region, offset, layout } = &pointer.target else {
            invalid!("a pointer to memory was expected")
        };
        let mut at = self.offset(offset)?;
        let size = match (&pointer.ty, layout.component_stride) {
            (Type::Numeric(shape), Some(stride)) => {
                stride.saturating_mul(shape.count - 1).saturating_add(shape.component_bytes())
            }
            (ty, _) => ty.size(layout.matrix),
        };
        // Arrays may be copied by loops, which index them.
        let indexed = !offset.terms.is_empty() || layout::needs_loop(&pointer.ty);
        let end = |block: &Type| {
            if offset.terms.is_empty() {
                offset.constant.saturating_add(size)
            } else {
                block.size(Default::default())
            }
        };
        let words = match region {
            Region::Workgroup(id) => {
                self.variables.insert(*id);
                Words::workgroup(self.variable_name(*id))
            }
            &Region::Heap { aligned } => {
                self.translation.uses_addresses = true;
                if aligned {
                    at.align_base(16);
                }
                self.storage_words(Source::HEAP, "heap", access, if access == Access::Read { 16 } else { 4 })?
            }
            Region::PushConstants(id) => {
                self.push_constant_words(indexed, end(&self.globals.variables[id].ty))?
            }
            Region::Buffer(descriptor) => {
                let block = self.globals.variables[&descriptor.variable].ty.innermost();
                return self.with_element(descriptor, result, &mut |this, element| {
                    let end = end(block);
                    match this.is_uniform_buffer(element.variable) {
                        // WGSL refuses a constant index past the largest uniform buffer.
                        true if at.terms.is_empty() && end > words::MAX_UNIFORM_BYTES => {
                            Ok(format!("{result}()"))
                        }
                        true => {
                            this.uniform_words(element, end).and_then(|words| body(this, &words, at.clone()))
                        }
                        false => {
                            this.block_words(element, access).and_then(|words| body(this, &words, at.clone()))
                        }
                    }
                });
            }
        };
        body(self, &words, at)
    }

    fn is_uniform_buffer(&self, id: Id) -> bool {
        let variable = &self.globals.variables[&id];
        let is_buffer_block = |ty: &Type| matches!(ty, Type::Struct(block) if self.module.decorations(block.id).has(Decoration::BufferBlock));
        variable.class == StorageClass::Uniform && !is_buffer_block(variable.ty.innermost())
    }

    fn block_words(&mut self, element: Element, access: Access) -> Result<Words> {
        let Type::Struct(block) = self.globals.variables[&element.variable].ty.innermost() else {
            invalid!("a block was expected")
        };
        self.spend(block.weight as usize / 4)?;
        let mut members =
            (0..block.members.len() as u32).map(|member| self.module.member_decorations(block.id, member));
        let coherent = access == Access::Write
            && (self.module.decorations(element.variable).is_coherent()
                || members.any(|member| member.is_coherent()));
        self.descriptor_words(
            element,
            if coherent { Access::Atomic } else { access },
            layout::element_bytes(block),
        )
    }

    pub(super) fn array_length(&mut self, inst: Instruction) -> Result<String> {
        let pointer = self.pointer(inst.word(2)?)?.part(inst.word(3)?)?;
        let (
            Type::Array(array),
            Target::Memory {
                region: Region::Buffer(descriptor), offset: Sum { constant: start, .. }, ..
            },
        ) = (&pointer.ty, &pointer.target)
        else {
            invalid!("a runtime array in a buffer was expected");
        };
        self.with_element(descriptor, &Shape::UINT.into(), &mut |this, element| {
            // A binding is a whole number of words.
            let bytes = match (start | array.stride) % 4 {
                0 => this.block_words(element, Access::Read)?.byte_count(),
                _ => this.resources.value(DriverValue::Size(element.id)),
            };
            Ok(format!("(max({bytes}, {start}u) - {start}u) / {}u", array.stride.max(1)))
        })
    }
}
