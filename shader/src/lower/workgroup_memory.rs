//! Decides where each workgroup variable lives.
//!
//! It stays a variable of WGSL's, unless it meets an atomic operation, or the shader has subgroup barriers and the
//! adapter has none. Either makes it an array of atomic words. If the variables do not
//! all fit in WebGPU's limit, those that WGSL would pad or widen become arrays of words too. What still does not fit is
//! *spilled* to one slot of [`Source::WorkgroupMemory`]. A dispatch may have more workgroups than there are slots, so
//! the entry point then gives each slot to one real workgroup, which runs several of the program's in a row.

use super::Context;
use crate::ir::{Builder, Global, GlobalId, Kind, Op, Shape, Space, System, Type, Value, Values};
use crate::{Source, StageOptions, WORKGROUP_MEMORY_BYTES};

/// WebGPU rounds each variable's size up to a multiple of this.
const GRANULE: u32 = 16;
/// What [`crate::library::Library::WorkgroupAny`] takes.
pub(super) const VOTE_BYTES: u32 = 2 * GRANULE;

/// What the entry point and later passes must know of the outcome.
#[derive(Default)]
pub(super) struct WorkgroupMemory {
    /// How many workgroups have room for their spilled variables at once. `None` if nothing is spilled.
    pub slots: Option<u32>,
    /// The bytes of WebGPU's workgroup memory that are left.
    pub spare: u32,
    /// The lanes of a subgroup pass values through what is spilled, with no barrier that orders a buffer.
    pub is_coherent: bool,
    /// A small variable that must be zero whenever a workgroup starts, and is left so.
    pub never_spilled: Option<GlobalId>,
    /// If they are to start as zero: the place of each variable, and its number of words if it is addressed in bytes.
    zeroed: Vec<(Value, Option<u32>)>,
}

pub(super) fn run(b: &Builder, cx: &mut Context) {
    mark_atomic_variables(b);
    let StageOptions::Compute(options) = &cx.options.stage else {
        // A tessellation patch leaves room for a vote.
        cx.workgroup_memory.spare = VOTE_BYTES;
        return;
    };
    let is_shared = |global: &Global| matches!(global.space, Space::Workgroup | Space::WorkgroupBytes);
    let count = b.shader().globals.len();
    let mut variables = Vec::from_iter((0..count).filter(|&id| is_shared(&b.shader().globals[id])));
    if cx.info.has_subgroup_barriers && cx.subgroups().is_some_and(|subgroups| !subgroups.have_barrier) {
        variables.iter().for_each(|&id| b.shader_mut().globals[id].space = Space::WorkgroupBytes);
    }
    let half_bytes = if cx.options.native_halves { 2 } else { 4 };
    let size = |id: GlobalId| footprint(&b.shader().globals[id], half_bytes);
    // Virtual invocations are known to vote. Other shaders borrow a word for that, if they must.
    let reserved = if cx.turns() > 1 && cx.info.has_barriers { VOTE_BYTES } else { 0 };
    let mut room = options.max_workgroup_bytes.saturating_sub(reserved);
    if variables.iter().map(|&id| size(id)).fold(0, u32::saturating_add) > room {
        for &id in &variables {
            let global = &mut b.shader_mut().globals[id];
            if round_up(global.ty.size(Default::default()), GRANULE) < footprint(global, half_bytes) {
                global.space = Space::WorkgroupBytes;
            }
        }
        room = options.max_workgroup_bytes.saturating_sub(VOTE_BYTES);
        variables
            .sort_by_key(|&id| (Some(id) != cx.workgroup_memory.never_spilled, std::cmp::Reverse(size(id))));
    }
    let mut spilled = Vec::new();
    for &id in &variables {
        match room.checked_sub(size(id)) {
            Some(rest) => room = rest,
            None => spilled.push(id),
        }
    }
    let used: u32 = variables.iter().filter(|id| !spilled.contains(id)).map(|&id| size(id)).sum();
    cx.workgroup_memory.spare = options.max_workgroup_bytes - used;
    if spilled.is_empty() {
        return;
    }
    for id in variables.into_iter().filter(|_| b.shader().zeroes_workgroup_memory) {
        let place = b.global(id);
        let in_bytes = b.space(place) == Some(Space::WorkgroupBytes) || spilled.contains(&id);
        let words = in_bytes.then(|| b.ty(place).size(Default::default()).div_ceil(4));
        cx.workgroup_memory.zeroed.push((place, words));
    }
    cx.workgroup_memory.slots = Some(spill(b, &spilled));
    cx.workgroup_memory.is_coherent = cx.info.has_subgroup_barriers && cx.subgroups().is_some();
    // A barrier parts one workgroup from the next, and each barrier must now order a buffer.
    (cx.info.has_barriers, cx.info.has_fences) = (true, true);
}

impl WorkgroupMemory {
    /// Adds statements that zero the variables which ask for it. WGSL does that only for a real workgroup.
    pub fn clear(&self, b: &Builder, is_first_invocation: Value) {
        if self.zeroed.is_empty() {
            return;
        }
        b.when(is_first_invocation, &mut || {
            for &(place, words) in &self.zeroed {
                match words {
                    Some(words) => b.for_each_index(words, &mut |word| {
                        b.store(b.advance(place, word, 4), b.zero(&Shape::UINT.into()));
                    }),
                    None => b.store(place, b.zero(&b.ty(place))),
                }
            }
        });
        b.perform(Op::Barrier, &[]);
    }
}

fn mark_atomic_variables(b: &Builder) {
    let mut variables = Vec::new();
    b.shader().walk(&mut |_, node| {
        if let Op::Atomic(_) = node.op {
            variables.extend(b.shader().global_of(node.args[0]).map(|(id, _)| id));
        }
    });
    for id in variables {
        let space = &mut b.shader_mut().globals[id].space;
        if *space == Space::Workgroup {
            *space = Space::WorkgroupBytes;
        }
    }
}

/// Makes each use of the variables a place in the workgroup's slot, and gives the number of slots.
fn spill(b: &Builder, variables: &[GlobalId]) -> u32 {
    let (mut offsets, mut stride) = (vec![None; b.shader().globals.len()], 0u32);
    for &id in variables {
        offsets[id] = Some(stride);
        let size = b.shader().globals[id].ty.size(Default::default());
        stride = stride.saturating_add(round_up(size.max(1), GRANULE));
    }
    if stride > WORKGROUP_MEMORY_BYTES {
        b.unsupported(&format!("{stride} bytes of workgroup memory"));
    }
    let buffer = b.node(Op::Buffer(Source::WorkgroupMemory), Type::Void, &[]);
    let slot = b.advance(buffer, b.system(System::Slot), stride);
    for node in &mut b.shader_mut().nodes {
        if let Op::Global(id) = node.op
            && let Some(&Some(offset)) = offsets.get(id)
        {
            (node.op, node.args) = (Op::Skip(offset), Values::from_slice(&[slot]));
        }
    }
    (WORKGROUP_MEMORY_BYTES / stride).max(1)
}

/// What WebGPU counts for a variable once it is lowered.
fn footprint(global: &Global, half_bytes: u32) -> u32 {
    let bytes = match global.space {
        Space::WorkgroupBytes => global.ty.size(Default::default()),
        _ => wgsl_layout(&global.ty, half_bytes).0,
    };
    round_up(bytes.max(1), GRANULE)
}

/// The size and the alignment, by WGSL's rules, of the type that will hold a value.
fn wgsl_layout(ty: &Type, half_bytes: u32) -> (u32, u32) {
    match ty {
        Type::Struct(structure) => {
            let (mut end, mut alignment) = (0u32, 4);
            for (size, own) in structure.members.iter().map(|member| wgsl_layout(&member.ty, half_bytes)) {
                (end, alignment) = (round_up(end, own).saturating_add(size), alignment.max(own));
            }
            (round_up(end.max(4), alignment), alignment)
        }
        Type::Array(_) | Type::Matrix { .. } => {
            let (size, alignment) = wgsl_layout(&ty.part(0).unwrap_or(Type::Void), half_bytes);
            (round_up(size, alignment).saturating_mul(ty.part_count()), alignment)
        }
        _ => match ty.try_shape().unwrap_or(Shape::UINT) {
            Shape { bits: 64, count, .. } => (8 * count, 8),
            Shape { kind: Kind::Float, bits: 16, count } => {
                (half_bytes * count, half_bytes * count.next_power_of_two())
            }
            Shape { count, .. } => (4 * count, 4 * count.next_power_of_two()),
        },
    }
}

fn round_up(bytes: u32, unit: u32) -> u32 {
    bytes.checked_next_multiple_of(unit).unwrap_or(u32::MAX)
}
