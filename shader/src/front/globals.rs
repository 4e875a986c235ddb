//! The types, constants and variables of a module, under one specialization.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spirv::{BuiltIn, Decoration, Dim, ExecutionMode, ImageFormat, Op, StorageClass};

use super::constant::{Constant, fold};
use super::modes;
use crate::error::{Error, Result, invalid, unsupported};
use crate::ir::{Array, ImageType, Kind, MatrixLayout, Member, Shape, Struct, Type};
use crate::module::{Id, Instruction, Module};
use crate::{Modes, Options, Scalar};

/// These bound every walk over a type, in stack and in time.
const MAX_TYPE_DEPTH: u32 = 64;
const MAX_TYPE_WEIGHT: u32 = 1 << 14;
/// Each index of a specialized insertion copies a composite.
const MAX_INSERTION_WORDS: usize = 1 << 14;

#[derive(Default)]
pub(crate) struct Globals {
    types: FxHashMap<Id, Type>,
    pub constants: FxHashMap<Id, Constant>,
    pub variables: FxHashMap<Id, Variable>,
    struct_count: u32,
    pub workgroup_size: [u32; 3],
    pub early_fragment_tests: bool,
    pub modes: Modes,
}

pub(crate) struct Variable {
    pub class: StorageClass,
    pub ty: Type,
    pub initializer: Option<Id>,
}

impl Globals {
    pub fn new(module: &Module, options: &Options, entry: Id) -> Result<Self> {
        let is_insertion = |inst: &Instruction| {
            inst.op == Op::SpecConstantOp && inst.word(2) == Ok(Op::CompositeInsert as u32)
        };
        if module.preamble().filter(is_insertion).map(|inst| inst.operands.len()).sum::<usize>()
            > MAX_INSERTION_WORDS
        {
            unsupported!("more than {MAX_INSERTION_WORDS} words of specialized insertions");
        }
        let mut globals = Self::default();
        for inst in module.preamble() {
            globals.declare(module, options, inst).map_err(|error| module.locate(error, inst))?;
        }
        for inst in module.preamble() {
            globals.apply_mode(module, entry, inst).map_err(|error| module.locate(error, inst))?;
        }
        Ok(globals)
    }

    pub fn find_type(&self, id: Id) -> Option<&Type> {
        self.types.get(&id)
    }

    pub fn ty(&self, id: Id) -> Result<Type> {
        self.find_type(id).cloned().ok_or_else(|| Error::invalid(format!("%{id} is not a type")))
    }

    pub fn pointee(&self, pointer: &Type) -> Result<Type> {
        let Type::Pointer { pointee, .. } = pointer else { invalid!("a pointer was expected") };
        self.ty(*pointee)
    }

    pub fn constant(&self, id: Id) -> Result<&Constant> {
        self.constants.get(&id).ok_or_else(|| Error::invalid(format!("%{id} is not a constant")))
    }

    fn declare(&mut self, module: &Module, options: &Options, inst: Instruction) -> Result<()> {
        if let Some(ty) = self.read_type(module, inst)? {
            if ty.depth() > MAX_TYPE_DEPTH {
                unsupported!("types nested more than {MAX_TYPE_DEPTH} deep");
            } else if ty.weight() > MAX_TYPE_WEIGHT {
                unsupported!("a structure of more than {MAX_TYPE_WEIGHT} members in all");
            }
            self.types.insert(inst.word(0)?, ty);
        } else if let Some(constant) = self.read_constant(module, options, inst)? {
            self.constants.insert(inst.word(1)?, constant);
        } else if inst.op == Op::Variable {
            let ty = self.pointee(&self.ty(inst.word(0)?)?)?;
            let class = inst.enumerant(2, StorageClass::from_u32)?;
            self.variables.insert(inst.word(1)?, Variable { class, ty, initializer: inst.word(3).ok() });
        }
        Ok(())
    }

    /// A `WorkgroupSize` constant comes after the execution modes, and so overrides them.
    fn apply_mode(&mut self, module: &Module, entry: Id, inst: Instruction) -> Result<()> {
        match inst.op {
            Op::ExecutionMode | Op::ExecutionModeId if inst.word(0)? == entry => {
                match inst.enumerant(1, ExecutionMode::from_u32)? {
                    ExecutionMode::LocalSize => {
                        self.workgroup_size = [inst.word(2)?, inst.word(3)?, inst.word(4)?]
                    }
                    ExecutionMode::LocalSizeId => {
                        for axis in 0..3 {
                            self.workgroup_size[axis] = self.constant(inst.word(2 + axis)?)?.bits() as u32;
                        }
                    }
                    ExecutionMode::EarlyFragmentTests => self.early_fragment_tests = true,
                    mode => modes::apply(&mut self.modes, mode, inst)?,
                }
            }
            Op::ConstantComposite | Op::SpecConstantComposite
                if module.decorations(inst.word(1)?).built_in() == Some(BuiltIn::WorkgroupSize) =>
            {
                for axis in 0..3 {
                    self.workgroup_size[axis] =
                        self.constant(inst.word(1)?)?.part(axis as u32)?.bits() as u32;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn read_type(&mut self, module: &Module, inst: Instruction) -> Result<Option<Type>> {
        let inner = || self.ty(inst.word(1)?);
        let stride = || Ok::<_, Error>(module.decorations(inst.word(0)?).get(Decoration::ArrayStride));
        let count = || match inst.word(2)? {
            count @ 2..=4 => Ok(count),
            count => invalid!("a vector or matrix of size {count}"),
        };
        Ok(Some(match inst.op {
            Op::TypeVoid => Type::Void,
            Op::TypeBool => Shape::BOOL.into(),
            Op::TypeInt => match inst.words()? {
                [_, bits @ (8 | 16 | 32 | 64), 0] => Shape { bits, ..Shape::UINT }.into(),
                [_, bits @ (8 | 16 | 32 | 64), _] => Shape { kind: Kind::Sint, bits, count: 1 }.into(),
                [_, bits, _] => unsupported!("{bits}-bit integers"),
            },
            Op::TypeFloat => match inst.word(1)? {
                bits @ (16 | 32 | 64) => Shape { kind: Kind::Float, bits, count: 1 }.into(),
                bits => unsupported!("{bits}-bit floats"),
            },
            Op::TypeVector => inner()?.shape()?.with_count(count()?).into(),
            Op::TypeMatrix => Type::Matrix { column: inner()?.shape()?, columns: count()? },
            Op::TypeArray | Op::TypeRuntimeArray => {
                let length = inst.word(2).ok().map(|id| self.constant(id)).transpose()?;
                let length = length.map(|length| length.bits().clamp(1, i32::MAX as u64) as u32);
                let element = inner()?;
                let stride = stride()?.unwrap_or_else(|| packed_size(&element));
                Type::Array(Rc::new(Array { element, length, stride }))
            }
            Op::TypeStruct => {
                self.struct_count += 1;
                Type::Struct(Rc::new(self.read_struct(module, inst)?))
            }
            Op::TypePointer | Op::TypeForwardPointer => {
                let class = inst.enumerant(1, StorageClass::from_u32)?;
                // A structure may hold a pointer that is declared later, so the pointee is looked for ahead.
                let pointee = inst.word(2).or_else(|_| module.forward_pointee(inst.word(0)?))?;
                let packed =
                    self.find_type(pointee).filter(|_| class == StorageClass::Workgroup).map(packed_size);
                Type::Pointer { class, pointee, stride: stride()?.or(packed).unwrap_or(0) }
            }
            Op::TypeImage => {
                let [_, _, _, _, arrayed, multisampled, sampled] = inst.words()?;
                Type::Image(ImageType {
                    scalar: inner()?.shape().map_or(Scalar::Float, Shape::scalar),
                    dim: inst.enumerant(2, Dim::from_u32)?,
                    arrayed: arrayed != 0,
                    multisampled: multisampled != 0,
                    storage: sampled == 2,
                    format: inst.enumerant(7, ImageFormat::from_u32)?,
                })
            }
            Op::TypeSampledImage => match inner()? {
                Type::Image(image) => Type::SampledImage(image),
                _ => invalid!("an image type was expected"),
            },
            Op::TypeSampler => Type::Sampler,
            _ => return Ok(None),
        }))
    }

    fn read_struct(&self, module: &Module, inst: Instruction) -> Result<Struct> {
        let id = inst.word(0)?;
        let (mut members, mut size) = (Vec::new(), 0u32);
        for (index, &ty) in inst.rest(1).iter().enumerate() {
            let (ty, decorations) = (self.ty(ty)?, module.member_decorations(id, index as u32));
            let layout = MatrixLayout {
                stride: decorations.get(Decoration::MatrixStride).unwrap_or(0),
                row_major: decorations.has(Decoration::RowMajor),
            };
            let offset = decorations.get(Decoration::Offset).unwrap_or(whole_words(size));
            size = size.max(offset.saturating_add(ty.size(layout)));
            members.push(Member { ty, offset, layout, decorations: decorations.clone(), io: None });
        }
        Ok(Struct {
            number: self.struct_count,
            name: module.identifier(id, "Struct"),
            size,
            depth: members.iter().map(|member| member.ty.depth()).max().unwrap_or(0) + 1,
            weight: members.iter().map(|member| member.ty.weight()).sum::<u32>().max(1),
            has_other_widths: members.iter().any(|member| member.ty.has_other_widths()),
            longest_array: members.iter().map(|member| member.ty.longest_array()).max().unwrap_or(0),
            members,
            is_block: module.decorations(id).has(Decoration::Block),
            is_buffer_block: module.decorations(id).has(Decoration::BufferBlock),
        })
    }

    fn read_constant(
        &self,
        module: &Module,
        options: &Options,
        inst: Instruction,
    ) -> Result<Option<Constant>> {
        let ty = || self.ty(inst.word(0)?);
        let scalar = |default: u64| {
            let spec_id = module.decorations(inst.word(1)?).get(Decoration::SpecId);
            let bits = spec_id.and_then(|id| options.specialization.get(&id)).copied();
            Ok::<_, Error>(Constant::scalar(ty()?.shape()?, bits.unwrap_or(default)))
        };
        Ok(Some(match inst.op {
            Op::ConstantTrue | Op::SpecConstantTrue => scalar(1)?,
            Op::ConstantFalse | Op::SpecConstantFalse => scalar(0)?,
            Op::Constant | Op::SpecConstant => {
                scalar(u64::from(inst.word(2)?) | u64::from(inst.word(3).unwrap_or(0)) << 32)?
            }
            Op::ConstantNull | Op::Undef => Constant::zero(ty()?),
            Op::ConstantComposite | Op::SpecConstantComposite => {
                let parts = inst.rest(2).iter().map(|&id| self.constant(id).cloned());
                Constant::composite(ty()?, parts.collect::<Result<_>>()?)?
            }
            Op::SpecConstantOp => {
                let op = inst.enumerant(2, Op::from_u32)?;
                let result = fold(op, &ty()?, inst.rest(3), |id| self.constants.get(&id).cloned());
                result.ok_or_else(|| {
                    Error::invalid(format!("Op{op:?} cannot be specialized with these operands"))
                })?
            }
            _ => return Ok(None),
        }))
    }
}

/// Workgroup memory has no layout of its own. Where it needs one, numbers in an array lie end to end, and any other
/// part starts at the next word.
fn packed_size(ty: &Type) -> u32 {
    let size = ty.size(MatrixLayout::default());
    if matches!(ty, Type::Numeric(_)) { size } else { whole_words(size) }
}

fn whole_words(bytes: u32) -> u32 {
    bytes.saturating_add(3) & !3
}
