//! Sends each instruction of a block to the code that builds it.

use spirv::{MemorySemantics, Op as Spv, Scope, StorageClass};

use super::call::Instances;
use super::constant::{Constant, fold};
use super::definitions::{Definitions, Item};
use super::{arithmetic, composite, extended, image, memory, subgroup};
use crate::error::Feature;
use crate::ir::{Builder, Op, Stage, Subgroup, System, Type, Value};
use crate::module::{Instruction, InstructionSet};
use crate::{EarlyStage, MAX_STREAMS};

pub(super) fn build(ids: &mut Definitions, instances: &mut Instances, inst: Instruction) {
    let b = ids.b;
    match inst.op {
        Spv::Nop | Spv::Line | Spv::NoLine | Spv::SelectionMerge | Spv::LoopMerge | Spv::AssumeTrueKHR => {}
        Spv::ExtInst | Spv::ExtInstWithForwardRefsKHR
            if b.or(ids.module.instruction_set(ids.word(inst, 2)), InstructionSet::NonSemantic)
                != InstructionSet::Glsl => {}
        Spv::Variable => local_variable(ids, inst),
        Spv::Store => memory::store(ids, inst),
        Spv::CopyMemory => memory::copy(ids, inst),
        Spv::AtomicStore => _ = b.bind(memory::atomic(ids, inst, &Type::Void).unwrap_or_default()),
        Spv::ImageWrite => image::write(ids, inst),
        // Programs count on a subgroup running in step, and so pass values with a memory barrier alone.
        Spv::MemoryBarrier
            if b.shader().stage == Stage::Compute
                && b.shader().early_stage.is_none()
                && bits(ids, inst, 0) == Scope::Subgroup as u32 =>
        {
            fence(ids, inst, 1);
            b.perform(Op::Subgroup(Subgroup::Barrier), &[]);
        }
        Spv::MemoryBarrier => fence(ids, inst, 1),
        Spv::ControlBarrier if b.shader().stage != Stage::Compute => {}
        Spv::ControlBarrier if bits(ids, inst, 0) == Scope::Subgroup as u32 => {
            fence(ids, inst, 2);
            b.perform(Op::Subgroup(Subgroup::Barrier), &[]);
        }
        Spv::ControlBarrier => {
            fence(ids, inst, 2);
            b.perform(Op::Barrier, &[]);
        }
        Spv::EmitVertex | Spv::EmitStreamVertex => on_stream(ids, inst, Op::EmitVertex),
        Spv::EndPrimitive | Spv::EndStreamPrimitive => on_stream(ids, inst, Op::EndPrimitive),
        Spv::DemoteToHelperInvocation if b.shader().stage == Stage::Fragment => {
            _ = b.perform(Op::Demote, &[])
        }
        Spv::DemoteToHelperInvocation => _ = b.invalid("only a fragment shader can discard"),
        _ => {
            let ([_, id, ..], Some(ty)) =
                (inst.operands, inst.operands.first().and_then(|&ty| ids.globals.find_type(ty)))
            else {
                unknown(b, inst.op);
                return;
            };
            if let Some(item) = symbolic(ids, inst, ty) {
                return ids.set(*id, item);
            }
            let value = match inst.op {
                Spv::Phi => ids.phi_variable(inst),
                Spv::FunctionCall => instances.call(ids, inst),
                _ => expression(ids, inst, ty),
            };
            ids.define(*id, ty, value);
        }
    }
}

pub(super) fn unknown(b: &Builder, op: Spv) -> Value {
    let cause = format!("the instruction Op{op:?}");
    let is_sparse = (Spv::ImageSparseSampleImplicitLod as u32..=Spv::ImageSparseTexelsResident as u32)
        .contains(&(op as u32))
        || op == Spv::ImageSparseRead;
    if is_sparse { b.needs(Feature::ShaderResourceResidency, &cause) } else { b.unsupported(&cause) }
}

/// A result that is a constant or a place, and needs no statement.
fn symbolic(ids: &Definitions, inst: Instruction, ty: &Type) -> Option<Item> {
    Some(match inst.op {
        Spv::Undef => Item::Constant(Constant::zero(ty.clone())),
        Spv::AccessChain | Spv::InBoundsAccessChain | Spv::PtrAccessChain | Spv::InBoundsPtrAccessChain => {
            let stride = if let Type::Pointer { stride, .. } = ty { *stride } else { 0 };
            Item::Place { place: memory::access_chain(ids, inst), stride }
        }
        Spv::CopyObject => match ids.item(ids.word(inst, 2)) {
            Item::Value(_) => return None,
            Item::Place { .. } if ty.is_device_address() => return None,
            item => item,
        },
        Spv::Load | Spv::CompositeExtract | Spv::SampledImage | Spv::Image if ty.is_handle() => {
            Item::place(image::handle(ids, inst, ty))
        }
        Spv::ImageTexelPointer => Item::place(image::texel_pointer(ids, inst, ty)),
        // Folding would copy the whole composite each time.
        Spv::CompositeInsert if ty.try_shape().is_none() => return None,
        op => Item::Constant(fold(op, ty, inst.rest(2), |id| ids.constant(id))?),
    })
}

fn expression(ids: &Definitions, inst: Instruction, ty: &Type) -> Value {
    let b = ids.b;
    match inst.op {
        Spv::Load => memory::load(ids, inst),
        Spv::ArrayLength => memory::array_length(ids, inst),
        Spv::PtrEqual | Spv::PtrNotEqual | Spv::PtrDiff => memory::compare_pointers(ids, inst, ty),
        Spv::ExtInst => extended::build(ids, inst, ty),
        Spv::IsHelperInvocationEXT => b.system(System::HelperInvocation),
        Spv::ExpectKHR => ids.operand(inst, 2),
        op => {
            let groups = [arithmetic::build, composite::build, image::build, memory::atomic, subgroup::build];
            groups.iter().find_map(|group| group(ids, inst, ty)).unwrap_or_else(|| unknown(b, op))
        }
    }
}

fn local_variable(ids: &mut Definitions, inst: Instruction) {
    let (b, id) = (ids.b, ids.word(inst, 1));
    if ids.word(inst, 2) != StorageClass::Function as u32 {
        b.invalid("a variable within a function must have the Function storage class");
    }
    let variable = b.local(ids.pointee(&ids.ty(ids.word(inst, 0))));
    b.shader_mut().names.insert(variable.0, ids.module.identifier(id, "variable"));
    if let Some(&initializer) = inst.operands.get(3) {
        b.store(variable, ids.value(initializer));
    }
    ids.set(id, Item::place(variable));
}

/// An operand that names a constant.
fn bits(ids: &Definitions, inst: Instruction, index: usize) -> u32 {
    ids.b.or(ids.globals.constant(ids.word(inst, index)).map(Constant::bits), 0) as u32
}

fn on_stream(ids: &Definitions, inst: Instruction, op: fn(u8) -> Op) {
    let (b, stream) = (ids.b, if inst.operands.is_empty() { 0 } else { bits(ids, inst, 0) });
    if b.shader().early_stage != Some(EarlyStage::Geometry) {
        b.invalid("only a geometry shader can emit vertices");
    } else if stream as usize >= MAX_STREAMS {
        b.unsupported(&format!("vertex stream {stream}"));
    } else {
        b.perform(op(stream as u8), &[]);
    }
}

fn fence(ids: &Definitions, inst: Instruction, semantics: usize) {
    let semantics = MemorySemantics::from_bits_truncate(bits(ids, inst, semantics));
    if semantics.intersects(MemorySemantics::UNIFORM_MEMORY | MemorySemantics::IMAGE_MEMORY) {
        ids.b.perform(Op::Fence, &[]);
    }
}
