//! Images and samplers, and the instructions on them.

use spirv::{Decoration, ImageOperands, Op as Spv};

use super::constant::Constant;
use super::definitions::{Definitions, KEPT_HANDLE};
use crate::Scalar;
use crate::error::Feature;
use crate::ir::{
    Access, Builder, ImageType, Kind, Level, Op, Query, Sample, SampleOperands, Space, Type, Value,
};
use crate::module::{Id, Instruction};

/// The optional operands of an image instruction.
#[derive(Default)]
struct Operands {
    bias: Option<Id>,
    lod: Option<Id>,
    gradients: Option<(Id, Id)>,
    offset: Option<Id>,
    /// One for each texel of a gather.
    offsets: Option<Id>,
    sample: Option<Id>,
    /// What the texels are, whatever the image's type says.
    scalar: Option<Scalar>,
    access: Access,
}

impl Operands {
    fn new(ids: &Definitions, inst: Instruction, at: usize) -> Self {
        let mask = ImageOperands::from_bits_truncate(inst.operands.get(at).copied().unwrap_or(0));
        if mask.contains(ImageOperands::MIN_LOD) {
            ids.b.needs(Feature::ShaderResourceMinLod, "a least level of detail");
        }
        let mut next = at;
        let mut take = |flag| {
            next += usize::from(mask.contains(flag));
            mask.contains(flag).then(|| ids.word(inst, next))
        };
        let extensions =
            [(ImageOperands::SIGN_EXTEND, Scalar::Sint), (ImageOperands::ZERO_EXTEND, Scalar::Uint)];
        // A texel that is made available or visible is marked as not private too.
        let coherent = mask.intersects(ImageOperands::NON_PRIVATE_TEXEL | ImageOperands::VOLATILE_TEXEL);
        Self {
            bias: take(ImageOperands::BIAS),
            lod: take(ImageOperands::LOD),
            gradients: take(ImageOperands::GRAD).zip(take(ImageOperands::GRAD)),
            offset: take(ImageOperands::CONST_OFFSET).or(take(ImageOperands::OFFSET)),
            offsets: take(ImageOperands::CONST_OFFSETS),
            sample: take(ImageOperands::SAMPLE),
            scalar: extensions.into_iter().find(|&(flag, _)| mask.contains(flag)).map(|(_, scalar)| scalar),
            access: Access { coherent, aligned: false },
        }
    }

    /// The image of a handle, with its type as these operands amend it.
    fn image(&self, ids: &Definitions, handle: Id) -> Option<(Value, ImageType)> {
        let (b, [image, _]) = (ids.b, halves(ids.b, ids.place(handle)));
        match b.ty(image) {
            Type::Image(ty) if ty.is_storage() && ty.multisampled => {
                b.needs(Feature::ShaderStorageImageMultisample, "a multisampled storage image")
            }
            Type::Image(ty) | Type::SampledImage(ty)
                if matches!(b.space(image), Some(Space::Descriptor { .. })) =>
            {
                return Some((image, ImageType { scalar: self.scalar.unwrap_or(ty.scalar), ..ty }));
            }
            _ => b.invalid("an image was expected"),
        };
        None
    }
}

/// The image and the sampler of a handle. Those of a combined image sampler are the same place.
fn halves(b: &Builder, handle: Value) -> [Value; 2] {
    if b.op(handle) == Op::SampledImage { [b.arg(handle, 0), b.arg(handle, 1)] } else { [handle; 2] }
}

/// A handle is the place of its descriptor.
pub(super) fn handle(ids: &Definitions, inst: Instruction, ty: &Type) -> Value {
    let (b, first) = (ids.b, ids.place(ids.word(inst, 2)));
    match inst.op {
        Spv::SampledImage => {
            let ([image, _], [_, sampler]) = (halves(b, first), halves(b, ids.place(ids.word(inst, 3))));
            b.node(Op::SampledImage, ty.clone(), &[image, sampler])
        }
        Spv::Image => halves(b, first)[0],
        _ if !matches!(b.space(first), Some(Space::Descriptor { .. })) => b.unsupported(KEPT_HANDLE),
        Spv::Load => first,
        _ => {
            inst.rest(3).iter().take_while(|_| !b.failed()).fold(first, |whole, &index| b.part(whole, index))
        }
    }
}

pub(super) fn texel_pointer(ids: &Definitions, inst: Instruction, pointer: &Type) -> Value {
    Operands::default().image(ids, ids.word(inst, 2)).map_or(Value::NONE, |(image, ty)| {
        ids.b.node(Op::Texel(ty), ids.pointee(pointer), &[image, integer(ids, inst.word(3).ok(), Kind::Sint)])
    })
}

pub(super) fn write(ids: &Definitions, inst: Instruction) {
    let operands = Operands::new(ids, inst, 3);
    if let Some((image, ty)) = operands.image(ids, ids.word(inst, 0)) {
        let coordinate = integer(ids, Some(ids.word(inst, 1)), Kind::Sint);
        ids.b.perform(Op::ImageWrite(ty, operands.access), &[image, coordinate, ids.operand(inst, 2)]);
    }
}

pub(super) fn build(ids: &Definitions, inst: Instruction, ty: &Type) -> Option<Value> {
    use Spv::*;
    let value = match inst.op {
        ImageSampleImplicitLod | ImageSampleExplicitLod | ImageGather | ImageQueryLod => {
            sample(ids, inst, ty, false, false)
        }
        ImageSampleDrefImplicitLod | ImageSampleDrefExplicitLod | ImageDrefGather => {
            sample(ids, inst, ty, true, false)
        }
        ImageSampleProjImplicitLod | ImageSampleProjExplicitLod => sample(ids, inst, ty, false, true),
        ImageSampleProjDrefImplicitLod | ImageSampleProjDrefExplicitLod => sample(ids, inst, ty, true, true),
        ImageFetch | ImageRead => read(ids, inst, ty),
        ImageQuerySize | ImageQuerySizeLod => query(ids, inst, ty, Query::Size),
        ImageQueryLevels => query(ids, inst, ty, Query::Levels),
        ImageQuerySamples => query(ids, inst, ty, Query::Samples),
        _ => return None,
    };
    Some(value.unwrap_or_default())
}

fn integer(ids: &Definitions, id: Option<Id>, kind: Kind) -> Value {
    id.map_or(Value::NONE, |id| ids.b.word(ids.value(id), kind))
}

fn read(ids: &Definitions, inst: Instruction, result: &Type) -> Option<Value> {
    let operands = Operands::new(ids, inst, 4);
    let (image, ty) = operands.image(ids, ids.word(inst, 2))?;
    let coordinate = integer(ids, Some(ids.word(inst, 3)), Kind::Sint);
    let level = integer(ids, operands.lod.or(operands.sample), Kind::Uint);
    let args = [image, coordinate, level, integer(ids, operands.offset, Kind::Sint)];
    Some(ids.b.node(Op::ImageRead(ty, operands.access), result.clone(), &args))
}

fn query(ids: &Definitions, inst: Instruction, result: &Type, query: Query) -> Option<Value> {
    let (image, ty) = Operands::default().image(ids, ids.word(inst, 2))?;
    let level = integer(ids, inst.operands.get(3).copied(), Kind::Uint);
    Some(ids.b.node(Op::ImageQuery(ty, query), result.clone(), &[image, level]))
}

fn sample(
    ids: &Definitions,
    inst: Instruction,
    result: &Type,
    compares: bool,
    projects: bool,
) -> Option<Value> {
    let (b, handle) = (ids.b, ids.word(inst, 2));
    let operands = Operands::new(ids, inst, if compares || inst.op == Spv::ImageGather { 5 } else { 4 });
    let ((image, ty), [_, sampler]) = (operands.image(ids, handle)?, halves(b, ids.place(handle)));
    let sampler = if b.op(ids.place(handle)) == Op::SampledImage { sampler } else { image };
    if !matches!(b.ty(sampler), Type::Sampler | Type::SampledImage(_)) {
        return Some(b.invalid("a sampled image was expected"));
    }
    let (axes, all) = (ty.axes(), ids.operand(inst, 3));
    let mut coordinate = b.resize(all, axes, axes);
    let mut reference = if compares { ids.operand(inst, 4) } else { Value::NONE };
    if projects {
        coordinate = b.bind(b.divide(coordinate, b.part(all, axes)));
        reference = reference.given().map_or(Value::NONE, |it| b.bind(b.divide(it, b.part(all, axes))));
    }
    let layer = if ty.arrayed && inst.op != Spv::ImageQueryLod { b.part(all, axes) } else { Value::NONE };
    let value = |id: Option<Id>| id.map_or(Value::NONE, |id| ids.value(id));
    let (level, first, second) = match (inst.op, operands.lod, operands.gradients) {
        (Spv::ImageQueryLod, ..) => (Level::Query, None, None),
        (Spv::ImageDrefGather, ..) => (Level::Gather(0), None, None),
        (Spv::ImageGather, ..) => {
            (Level::Gather(ids.constant(ids.word(inst, 4)).map_or(0, |it| it.bits() as u8 % 4)), None, None)
        }
        (_, Some(lod), _) if ids.constant(lod).is_some_and(|lod| lod.float() == 0.0) => {
            (Level::Zero, Some(lod), None)
        }
        (_, Some(lod), _) => (Level::Explicit, Some(lod), None),
        (_, _, Some((x, y))) => (Level::Gradients, Some(x), Some(y)),
        _ if operands.bias.is_some() => (Level::Bias, operands.bias, None),
        _ => (Level::Implicit, None, None),
    };
    let (offsets, small_offsets) = offsets(ids, &operands);
    let non_uniform = ids.module.decorations(handle).has(Decoration::NonUniform);
    let op = Op::Sample(Sample { image: ty, level, compares, small_offsets, non_uniform });
    let level = [value(first), value(second)];
    let operands = SampleOperands { image, sampler, coordinate, layer, reference, level, offsets };
    Some(b.node(op, result.clone(), &operands.args()))
}

/// The offsets as signed words, and whether all are small constants. Those are vectors of literals.
fn offsets(ids: &Definitions, operands: &Operands) -> ([Value; 4], bool) {
    let (b, mut values) = (ids.b, [Value::NONE; 4]);
    let constants = match (operands.offsets.and_then(|id| ids.constant(id)), operands.offset) {
        (Some(all), _) => all.components(),
        (None, Some(id)) if let Some(constant) = ids.constant(id) => vec![constant],
        (None, id) => {
            values[0] = integer(ids, id, Kind::Sint);
            return (values, id.is_none());
        }
    };
    let mut small = true;
    for (value, constant) in values.iter_mut().zip(constants) {
        let parts = Vec::from_iter(constant.components().iter().map(Constant::signed));
        small &= parts.iter().all(|part| (-8..8).contains(part));
        *value = b.lanes(parts.len() as u32, &mut |index| b.int(parts[index as usize] as i32));
    }
    (values, small)
}
