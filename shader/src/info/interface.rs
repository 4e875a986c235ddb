//! The inputs and outputs that live code names, by location and by built-in.

use spirv::{BuiltIn, Decoration};

use super::GlobalUse;
use super::slot::is_from_records;
use crate::ir::{Builder, GlobalId, Shape, Space, Type, Value};
use crate::module::Decorations;
use crate::translation::{Content, Interpolation};
use crate::{EarlyStage, Scalar, Varying};

/// Well above any limit on attributes, varyings or attachments.
const MAX_LOCATIONS: u32 = 128;

#[derive(Default)]
pub(crate) struct Interfaces {
    pub inputs: Interface,
    pub outputs: Interface,
    /// The outputs whose index is 1, for dual-source blending.
    pub second_sources: Interface,
    /// The outputs as they are declared.
    pub variables: Vec<GlobalId>,
}

#[derive(Default)]
pub(crate) struct Interface {
    /// In order of number.
    pub locations: Vec<Location>,
    pub built_ins: Vec<BuiltInVariable>,
}

pub(crate) struct Location {
    pub number: u32,
    pub scalar: Scalar,
    pub interpolation: Interpolation,
    /// The place of the scalar in each component, if there is one.
    pub components: [Value; 4],
}

pub(crate) struct BuiltInVariable {
    pub built_in: BuiltIn,
    pub place: Value,
    pub invariant: bool,
    /// Of an output: `None` if it is never stored to, else whether the value may be other than 1.
    pub stored: Option<bool>,
}

/// Where the next part of a variable goes.
#[derive(Clone, Copy, Default)]
struct Cursor {
    location: Option<u32>,
    component: u32,
    interpolation: Interpolation,
    /// The member of the variable's structure that it is in.
    member: Option<u32>,
}

impl Interfaces {
    pub(super) fn gather(b: &Builder, uses: &[GlobalUse]) -> Self {
        let (mut interfaces, stage) = (Self::default(), b.shader().early_stage.unwrap_or_default());
        for (id, used) in uses.iter().enumerate().filter(|(_, used)| used.named) {
            let (space, decorations) = {
                let global = &b.shader().globals[id];
                (global.space, global.decorations.clone())
            };
            interfaces.variables.extend((space == Space::Output).then_some(id));
            let interface = match space {
                // Arrays with an element for each vertex go to and from records as they are.
                Space::Input if stage != EarlyStage::Vertex && is_from_records(&b.shader().globals[id]) => {
                    continue;
                }
                Space::Output if stage == EarlyStage::Control => continue,
                Space::Output if decorations.get(Decoration::Index) == Some(1) => {
                    &mut interfaces.second_sources
                }
                Space::Input => &mut interfaces.inputs,
                Space::Output => &mut interfaces.outputs,
                _ => continue,
            };
            interface.add(b, b.global(id), &decorations, used, &mut Cursor::default());
        }
        interfaces
    }
}

impl Interpolation {
    pub(crate) fn decorate(&mut self, decorations: &Decorations) {
        self.flat |= decorations.has(Decoration::Flat);
        self.linear |= decorations.has(Decoration::NoPerspective);
        self.centroid |= decorations.has(Decoration::Centroid);
        self.sample |= decorations.has(Decoration::Sample);
    }
}

impl Location {
    pub fn varying(&self) -> Varying {
        let components =
            self.components.iter().rposition(|it| *it != Value::NONE).map_or(1, |last| last as u32 + 1);
        let Self { number: location, scalar, interpolation, .. } = *self;
        Varying { location, scalar, components, interpolation, content: Content::Location }
    }
}

impl Interface {
    pub fn location(&self, number: u32) -> Option<&Location> {
        self.locations.iter().find(|location| location.number == number)
    }

    pub fn built_in(&self, built_in: BuiltIn) -> Option<&BuiltInVariable> {
        let mut variables = self.built_ins.iter().filter(|variable| variable.built_in == built_in);
        variables.clone().find(|variable| variable.stored.is_some()).or_else(|| variables.next())
    }

    /// A built-in output that the shader stores to.
    pub fn stored(&self, built_in: BuiltIn) -> Option<&BuiltInVariable> {
        self.built_in(built_in).filter(|variable| variable.stored.is_some())
    }

    /// Gives a variable, or a part of one, its locations, and moves the cursor past them.
    fn add(
        &mut self,
        b: &Builder,
        place: Value,
        decorations: &Decorations,
        used: &GlobalUse,
        cursor: &mut Cursor,
    ) {
        if let Some(built_in) = decorations.built_in() {
            let stores =
                used.stores.iter().filter(|(member, _)| member.is_none() || *member == cursor.member);
            let (stored, invariant) =
                (stores.map(|store| store.1).max(), decorations.has(Decoration::Invariant));
            return self.built_ins.push(BuiltInVariable { built_in, place, invariant, stored });
        }
        cursor.location = decorations.get(Decoration::Location).or(cursor.location);
        cursor.component = decorations.get(Decoration::Component).unwrap_or(cursor.component);
        cursor.interpolation.decorate(decorations);
        let ty = b.ty(place);
        if let Some(shape) = ty.try_shape() {
            // A 64-bit number takes two components.
            let words = shape.bits.div_ceil(32);
            for index in 0..shape.count * words {
                let mut scalar = b.lane(place, index / words);
                if words > 1 {
                    scalar = b.part(b.held_as(scalar, Shape::UINT.with_count(2)), index % 2);
                }
                self.add_scalar(b, scalar, cursor, index);
            }
            cursor.location =
                cursor.location.map(|first| first.saturating_add((shape.count * words).div_ceil(4)));
            return;
        }
        let none = Decorations::default();
        for index in (0..ty.part_count()).take_while(|_| !b.failed()) {
            let mut inner = *cursor;
            let decorations = match &ty {
                Type::Struct(structure) => {
                    inner.member.get_or_insert(index);
                    &structure.members[index as usize].decorations
                }
                _ => &none,
            };
            self.add(b, b.part(place, index), decorations, used, &mut inner);
            cursor.location = inner.location;
        }
    }

    fn add_scalar(&mut self, b: &Builder, place: Value, cursor: &Cursor, index: u32) {
        let slot = cursor.component.saturating_add(index);
        let Some(number) = cursor.location.map(|first| first.saturating_add(slot / 4)) else {
            b.invalid("an input or output has no location");
            return;
        };
        if number >= MAX_LOCATIONS {
            b.unsupported(&format!("location {number}"));
            return;
        }
        let at = self.locations.partition_point(|location| location.number < number);
        if self.location(number).is_none() {
            let (scalar, interpolation) = (b.shape(place).scalar(), cursor.interpolation);
            self.locations
                .insert(at, Location { number, scalar, interpolation, components: Default::default() });
        }
        self.locations[at].components[slot as usize % 4] = place;
    }
}
