//! The decorations of IDs and of structure members.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::{BuiltIn, Decoration, Op};

use super::{Id, Instruction};
use crate::error::{Result, unsupported};

/// One word names a target, which then gets a copy of a whole group.
const MAX_GROUP_TARGETS: usize = 1 << 16;

/// The decorations of one ID or member, each with its first operand.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decorations(SmallVec<[(Decoration, u32); 2]>);

impl Decorations {
    pub fn get(&self, decoration: Decoration) -> Option<u32> {
        self.0.iter().find(|entry| entry.0 == decoration).map(|entry| entry.1)
    }

    pub fn has(&self, decoration: Decoration) -> bool {
        self.get(decoration).is_some()
    }

    pub fn built_in(&self) -> Option<BuiltIn> {
        self.get(Decoration::BuiltIn).and_then(BuiltIn::from_u32)
    }

    /// Whether other invocations must see writes to the memory while the shader runs.
    pub fn is_coherent(&self) -> bool {
        self.has(Decoration::Coherent) || self.has(Decoration::Volatile)
    }

    fn add(&mut self, (decoration, value): (Decoration, u32)) {
        if !self.has(decoration) {
            self.0.push((decoration, value));
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct DecorationTable {
    targets: FxHashMap<(Id, Option<u32>), Decorations>,
    none: Decorations,
    group_targets: usize,
}

impl DecorationTable {
    pub fn of(&self, id: Id, member: Option<u32>) -> &Decorations {
        self.targets.get(&(id, member)).unwrap_or(&self.none)
    }

    pub fn record(&mut self, inst: Instruction) -> Result<()> {
        let id = inst.word(0)?;
        if matches!(inst.op, Op::GroupDecorate | Op::GroupMemberDecorate) {
            self.group_targets += inst.operands.len();
            if self.group_targets > MAX_GROUP_TARGETS {
                unsupported!("decoration groups with more than {MAX_GROUP_TARGETS} targets");
            }
        }
        match inst.op {
            Op::Decorate => self.add((id, None), inst.rest(1)),
            Op::MemberDecorate => self.add((id, Some(inst.word(1)?)), inst.rest(2)),
            Op::GroupDecorate => inst.rest(1).iter().for_each(|&target| self.copy(id, (target, None))),
            _ => inst.rest(1).as_chunks().0.iter().for_each(|&[target, n]| self.copy(id, (target, Some(n)))),
        }
        Ok(())
    }

    fn add(&mut self, target: (Id, Option<u32>), words: &[u32]) {
        // A decoration newer than this crate comes with a capability, which is refused by name.
        if let Some(decoration) = words.first().copied().and_then(Decoration::from_u32) {
            self.targets.entry(target).or_default().add((decoration, words.get(1).copied().unwrap_or(0)));
        }
    }

    fn copy(&mut self, group: Id, target: (Id, Option<u32>)) {
        let group = self.of(group, None).clone();
        let decorations = self.targets.entry(target).or_default();
        group.0.into_iter().for_each(|entry| decorations.add(entry));
    }
}
