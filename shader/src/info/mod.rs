//! The facts about a shader that lowering and the driver need. They are gathered once, from live code, before any pass.

mod interface;
mod records;
mod slot;

use serde::{Deserialize, Serialize};
use spirv::BuiltIn;

pub(crate) use self::interface::*;
pub(crate) use self::slot::*;
use crate::EarlyInfo;
use crate::ir::{Builder, Op, Space, Subgroup, Type, Value};

/// Vulkan's least `maxClipDistances` and `maxCullDistances`.
pub(crate) const MAX_DISTANCES: u32 = 8;

/// What an entry point does under one specialization, whatever pipeline it is in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ShaderInfo {
    /// The locations that a vertex shader reads, or that a fragment shader writes.
    pub locations: Vec<u32>,
    /// How many a vertex shader writes.
    pub clip_distances: u8,
    pub cull_distances: u8,
    /// A vertex shader may write a `PointSize` other than 1.
    pub sizes_points: bool,
    pub writes_sample_mask: bool,
    pub reads_primitive_id: bool,
    /// A fragment shader asks for early tests, and writes to memory.
    pub stores_after_tests: bool,
    pub early_fragment_tests: bool,
    pub workgroup_size: [u32; 3],
    /// Without padding, which an implementation may choose.
    pub workgroup_bytes: u32,
    /// The shader follows device addresses.
    pub uses_addresses: bool,
    /// Of a stage before the rasterizer.
    pub early: EarlyInfo,
    pub(crate) has_barriers: bool,
    /// Some barrier or fence orders accesses to buffers or images.
    pub(crate) has_fences: bool,
    pub(crate) has_variable_pointers: bool,
    /// It has an operation on subgroups, or one of their built-ins.
    pub(crate) uses_subgroups: bool,
    pub(crate) has_subgroup_barriers: bool,
    pub(crate) terminates: bool,
    pub(crate) demotes: bool,
    pub(crate) interpolates: bool,
    /// Some number has other than 32 bits.
    pub(crate) has_other_widths: bool,
}

/// What live code does with a global.
#[derive(Clone, Default)]
struct GlobalUse {
    named: bool,
    /// The members of an output that are stored to, or `None` for all of it. The flag says that a value may not be 1.
    stores: Vec<(Option<u32>, bool)>,
}

pub(crate) fn gather(b: &Builder) -> (ShaderInfo, Interfaces) {
    let (mut info, uses) = scan(b);
    let interfaces = Interfaces::gather(b, &uses);
    let Interfaces { inputs, outputs, variables, .. } = &interfaces;
    let is_early = b.shader().early_stage.is_some();
    let side = if is_early { inputs } else { outputs };
    info.locations = side.locations.iter().map(|location| location.number).collect();
    if is_early {
        let early = &mut info.early;
        early.modes = b.shader().modes;
        early.outputs = records::lay_out(b, variables);
        early.captures = records::captures(b, variables, &early.outputs.vertex);
        [early.writes_layer, early.writes_viewport] =
            [BuiltIn::Layer, BuiltIn::ViewportIndex].map(|id| outputs.stored(id).is_some());
        let count = |id| outputs.stored(id).map_or(0, |variable| b.ty(variable.place).part_count());
        let counts = [BuiltIn::ClipDistance, BuiltIn::CullDistance].map(count);
        if counts.iter().any(|&count| count > MAX_DISTANCES) {
            b.unsupported("more than 8 clip or cull distances");
        }
        [info.clip_distances, info.cull_distances] = counts.map(|count| count as u8);
        info.sizes_points =
            outputs.built_in(BuiltIn::PointSize).is_some_and(|size| size.stored == Some(true));
    }
    info.reads_primitive_id = inputs.built_in(BuiltIn::PrimitiveId).is_some();
    info.uses_subgroups |= inputs.built_ins.iter().any(|variable| is_of_subgroups(variable.built_in));
    info.writes_sample_mask = outputs.stored(BuiltIn::SampleMask).is_some();
    (info, interfaces)
}

fn scan(b: &Builder) -> (ShaderInfo, Vec<GlobalUse>) {
    let shader = b.shader();
    let mut info = ShaderInfo {
        workgroup_size: shader.workgroup_size,
        early_fragment_tests: shader.early_fragment_tests,
        ..ShaderInfo::default()
    };
    let mut uses = vec![GlobalUse::default(); shader.globals.len()];
    shader.walk(&mut |_, node| {
        let place = node.args.first().copied().unwrap_or_default();
        match node.op {
            Op::Global(id) => uses[id].named = true,
            Op::PointerTo | Op::Target { .. } => info.has_variable_pointers = true,
            Op::Subgroup(operation) => {
                info.uses_subgroups = true;
                info.has_subgroup_barriers |= operation == Subgroup::Barrier;
            }
            Op::Barrier => info.has_barriers = true,
            Op::Fence => info.has_fences = true,
            Op::Terminate => info.terminates = true,
            Op::Demote => info.demotes = true,
            Op::EmitVertex(stream) => info.early.streams |= 1 << stream,
            Op::Interpolate(_) => info.interpolates = true,
            Op::Store(_)
                if let Some((id, global)) = shader.global_of(place)
                    && global.space == Space::Output =>
            {
                let member = first_step(b, place).filter(|_| matches!(global.ty, Type::Struct(_)));
                let is_one = shader.node(node.args[1]).op == Op::Literal(1f32.to_bits().into());
                if !uses[id].stores.contains(&(member, !is_one)) {
                    uses[id].stores.push((member, !is_one));
                }
            }
            op if op.accesses() => {
                info.uses_addresses |= matches!(shader.node(shader.root(place)).op, Op::Pointee { .. });
                let stores = op.writes() && shader.is_external(place);
                info.stores_after_tests |= shader.early_fragment_tests && stores;
                info.early.stores |= stores;
            }
            _ => {}
        }
    });
    for (global, _) in shader.globals.iter().zip(&uses).filter(|(_, used)| used.named) {
        info.workgroup_bytes = info.workgroup_bytes.saturating_add(match global.space {
            Space::Workgroup => unpadded_size(&global.ty),
            Space::WorkgroupBytes => global.ty.size(Default::default()),
            _ => 0,
        });
    }
    info.has_other_widths = shader.nodes.iter().any(|node| node.ty.has_other_widths());
    (info, uses)
}

fn is_of_subgroups(built_in: BuiltIn) -> bool {
    use BuiltIn::*;
    matches!(built_in, SubgroupSize | NumSubgroups | SubgroupId | SubgroupLocalInvocationId)
        || matches!(
            built_in,
            SubgroupEqMask | SubgroupGeMask | SubgroupGtMask | SubgroupLeMask | SubgroupLtMask
        )
}

fn unpadded_size(ty: &Type) -> u32 {
    match ty {
        Type::Array(array) => unpadded_size(&array.element).saturating_mul(ty.part_count()),
        Type::Struct(it) => {
            it.members.iter().map(|member| unpadded_size(&member.ty)).fold(0, u32::saturating_add)
        }
        _ => ty.size(Default::default()),
    }
}

/// The constant index with which a place leaves its root.
pub(crate) fn first_step(b: &Builder, mut place: Value) -> Option<u32> {
    let mut index = None;
    while b.op(place).is_step() && !b.is_named(place) {
        index = if let Op::Part(index) = b.op(place) { Some(index) } else { None };
        place = b.arg(place, 0);
    }
    index
}
