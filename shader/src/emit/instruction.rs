//! Sends each instruction of a block to the code that writes it.

use spirv::{MemorySemantics, Op, StorageClass};

use super::Emitter;
use super::facts::Fact;
use super::pointer::{Handle, Pointer, Root, Target};
use super::value::{Item, Value};
use crate::error::{Result, invalid};
use crate::module::{Id, Instruction, InstructionSet};
use crate::program::constant::{Constant, fold};
use crate::program::types::Type;

impl Emitter<'_> {
    pub(super) fn instruction(&mut self, inst: Instruction) -> Result<()> {
        match inst.op {
            Op::Nop | Op::Line | Op::NoLine | Op::SelectionMerge | Op::LoopMerge => {}
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR
                if self.module.instruction_set(inst.word(2)?)? != InstructionSet::Glsl => {}
            Op::Variable => self.local_variable(inst)?,
            Op::FunctionCall => self.call(inst)?,
            Op::Store => {
                let (pointer, value) = (self.pointer(inst.word(0)?)?, self.value(inst.word(1)?)?);
                self.store(&pointer, &value)?;
            }
            Op::CopyMemory => {
                let (target, source) = (self.pointer(inst.word(0)?)?, self.pointer(inst.word(1)?)?);
                let value = self.load(&source)?;
                let value = self.bind(value, source.ty);
                self.store(&target, &value)?;
            }
            Op::AtomicStore => drop(self.atomic(inst)?),
            Op::ImageWrite => self.image_write(inst)?,
            Op::ControlBarrier => self.control_barrier(inst)?,
            // WGSL has no fence. Coherent memory is accessed atomically, and barriers make up the rest.
            Op::MemoryBarrier => self.note_fence(inst.word(1)?)?,
            Op::DemoteToHelperInvocation => self.demote()?,
            _ => {
                let [ty, id] = inst.words().map_err(|_| super::operations::unknown(inst.op))?;
                let ty = self.globals.ty(ty).map_err(|_| super::operations::unknown(inst.op))?;
                match self.symbolic(inst, &ty)? {
                    Some(item) => drop(self.items.insert(id, item)),
                    None => {
                        let text = self.expression(inst, &ty)?;
                        self.define(id, ty, text);
                    }
                }
            }
        }
        Ok(())
    }

    /// A result that is known while translating, and needs no WGSL.
    fn symbolic(&mut self, inst: Instruction, ty: &Type) -> Result<Option<Item>> {
        let is_handle = matches!(ty.innermost(), Type::Image(_) | Type::Sampler | Type::SampledImage(_));
        Ok(Some(match inst.op {
            Op::Undef => Item::Constant(Constant::zero(ty.clone())),
            Op::AccessChain | Op::InBoundsAccessChain | Op::PtrAccessChain | Op::InBoundsPtrAccessChain => {
                self.instances.pointer_types.insert(inst.word(1)?, ty.clone());
                Item::Pointer(self.access_chain(inst)?)
            }
            Op::CopyObject => match self.item(inst.word(2)?)? {
                Item::Result { .. } => return Ok(None),
                Item::Pointer(_) if ty.shape().is_ok() => return Ok(None),
                item => item,
            },
            Op::Load if is_handle => match self.pointer(inst.word(2)?)? {
                Pointer { ty: Type::Array(_), target } => Item::Pointer(Pointer { ty: ty.clone(), target }),
                pointer => Item::Handle(handle_at(pointer)?),
            },
            Op::CompositeExtract if is_handle => {
                let whole = self.pointer(inst.word(2)?)?;
                Item::Handle(handle_at(
                    inst.rest(3).iter().try_fold(whole, |whole, &index| whole.part(index))?,
                )?)
            }
            Op::SampledImage => Item::Handle(Handle {
                image: self.handle(inst.word(2)?)?.image,
                sampler: self.handle(inst.word(3)?)?.sampler,
            }),
            Op::Image => Item::Handle(Handle { sampler: None, ..self.handle(inst.word(2)?)? }),
            Op::ImageTexelPointer => {
                let Some(image) = handle_at(self.pointer(inst.word(2)?)?)?.image else {
                    invalid!("an image was expected")
                };
                Item::Pointer(Pointer {
                    ty: self.globals.pointee(ty)?,
                    target: Target::Texel { image, coordinate: inst.word(3)? },
                })
            }
            // Folding would copy the whole composite each time.
            Op::CompositeInsert if ty.shape().is_err() => return Ok(None),
            op => return Ok(fold(op, ty, inst.rest(2), |id| self.constant(id)).map(Item::Constant)),
        }))
    }

    fn expression(&mut self, inst: Instruction, ty: &Type) -> Result<String> {
        use Op::*;
        match inst.op {
            Phi => self.phi_variable(inst),
            Load => self.load_instruction(inst),
            ArrayLength => self.array_length(inst),
            AtomicLoad
            | AtomicExchange
            | AtomicCompareExchange
            | AtomicIIncrement
            | AtomicIDecrement
            | AtomicIAdd
            | AtomicISub
            | AtomicSMin
            | AtomicUMin
            | AtomicSMax
            | AtomicUMax
            | AtomicAnd
            | AtomicOr
            | AtomicXor => {
                Value::new(self.atomic(inst)?, ty.shape()?.with_class(crate::program::types::Class::Uint))
                    .cast(ty.shape()?.class)
                    .map(|value| value.text)
            }
            ImageSampleImplicitLod
            | ImageSampleExplicitLod
            | ImageSampleDrefImplicitLod
            | ImageSampleDrefExplicitLod
            | ImageSampleProjImplicitLod
            | ImageSampleProjExplicitLod
            | ImageSampleProjDrefImplicitLod
            | ImageSampleProjDrefExplicitLod
            | ImageGather
            | ImageDrefGather
            | ImageQueryLod => self.image_sample(inst, ty),
            ImageFetch | ImageRead => self.image_read(inst, ty),
            ImageQuerySize | ImageQuerySizeLod | ImageQueryLevels | ImageQuerySamples => {
                self.image_query(inst, ty)
            }
            IsHelperInvocationEXT => Ok(self.helper_invocation()),
            // Each invocation is a subgroup of its own.
            GroupNonUniformElect => Ok("true".into()),
            _ => self.operation(inst, ty),
        }
    }

    fn local_variable(&mut self, inst: Instruction) -> Result<()> {
        let [pointer, id, class] = inst.words()?;
        if class != StorageClass::Function as u32 {
            invalid!("a variable within a function must have the Function storage class");
        }
        let (ty, name) = (self.globals.pointee(&self.globals.ty(pointer)?)?, self.variable_name(id));
        self.body.declare(&name, &ty);
        if let Ok(initializer) = inst.word(3) {
            let value = self.value(initializer)?;
            self.body.line(format!("{name} = {value};"));
        }
        let target = Target::Variable { root: Root::Local(id), path: Default::default() };
        self.items.insert(id, Item::Pointer(Pointer { ty, target }));
        Ok(())
    }

    fn note_fence(&mut self, semantics: Id) -> Result<()> {
        let semantics = MemorySemantics::from_bits_truncate(self.globals.constant(semantics)?.bits() as u32);
        if semantics.intersects(MemorySemantics::UNIFORM_MEMORY | MemorySemantics::IMAGE_MEMORY) {
            self.facts.learn(Fact::DeviceFence);
        }
        Ok(())
    }

    fn control_barrier(&mut self, inst: Instruction) -> Result<()> {
        let in_compute = matches!(self.options.stage, crate::StageOptions::Compute(_));
        if !in_compute || !self.program.is_barrier(inst) {
            return Ok(());
        }
        self.note_fence(inst.word(2)?)?;
        if self.facts.holds(Fact::DeviceFence) {
            self.body.line("storageBarrier();");
            if self.facts.holds(Fact::ReadWriteTexture) {
                self.body.line("textureBarrier();");
            }
        }
        self.body.line("workgroupBarrier();");
        Ok(())
    }
}

fn handle_at(pointer: Pointer) -> Result<Handle> {
    let Target::Descriptor(descriptor) = pointer.target else {
        crate::error::unsupported!(
            "an image or sampler that is kept in a variable; legalize the module with spirv-opt"
        );
    };
    Ok(Handle {
        image: (!matches!(pointer.ty, Type::Sampler)).then(|| descriptor.clone()),
        sampler: (!matches!(pointer.ty, Type::Image(_))).then_some(descriptor),
    })
}
