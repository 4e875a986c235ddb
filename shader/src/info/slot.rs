//! Where the parts of an input or output lie in a record.

use spirv::{BuiltIn, Decoration};

use crate::RecordLayout;
use crate::ir::{Builder, Global, Type, Value};
use crate::module::Decorations;

#[derive(Clone, Copy, Default)]
pub(crate) struct Slot {
    pub built_in: Option<BuiltIn>,
    pub location: u32,
    /// In words from the start of the location or the built-in.
    pub component: u32,
}

impl Slot {
    pub fn of(global: &Global) -> Self {
        Self::default().decorated(&global.decorations)
    }

    fn decorated(self, decorations: &Decorations) -> Self {
        Self {
            built_in: decorations.built_in().or(self.built_in),
            location: decorations.get(Decoration::Location).unwrap_or(self.location),
            component: decorations.get(Decoration::Component).map_or(self.component, |first| first.min(3)),
        }
    }

    /// The slot of a member, element, column or component.
    pub fn part(self, ty: &Type, index: u32) -> Self {
        let Type::Struct(structure) = ty else {
            return match self.counts_components(ty) {
                true => Self {
                    component: self.component.saturating_add(index.saturating_mul(self.stride(ty))),
                    ..self
                },
                false => self.skipping(index.saturating_mul(self.stride(ty) / 4)),
            };
        };
        let (mut slot, mut next) = (self, self);
        for member in structure.members.iter().take(index as usize + 1) {
            slot = next.decorated(&member.decorations);
            next.location = slot.skipping(locations(&member.ty)).location;
        }
        slot
    }

    /// The words from one element, column or component to the next.
    pub fn stride(self, ty: &Type) -> u32 {
        let part = ty.part(0).unwrap_or(Type::Void);
        match self.counts_components(ty) {
            true => part.try_shape().map_or(1, |shape| shape.bits.div_ceil(32)),
            false => locations(&part).saturating_mul(4),
        }
    }

    fn counts_components(self, ty: &Type) -> bool {
        self.built_in.is_some() || ty.try_shape().is_some()
    }

    fn skipping(self, locations: u32) -> Self {
        Self { location: self.location.saturating_add(locations), ..self }
    }

    /// `None` for a built-in that records do not hold.
    pub fn word(self, layout: &RecordLayout) -> Option<u32> {
        let first = match self.built_in {
            None => layout.location(self.location),
            Some(BuiltIn::Position) => RecordLayout::POSITION,
            Some(BuiltIn::PrimitiveId) => RecordLayout::PRIMITIVE_ID,
            Some(BuiltIn::PointSize) => RecordLayout::POINT_SIZE,
            Some(BuiltIn::Layer) => RecordLayout::LAYER,
            Some(BuiltIn::ViewportIndex) => RecordLayout::VIEWPORT,
            Some(BuiltIn::TessLevelOuter) => RecordLayout::OUTER_LEVELS,
            Some(BuiltIn::TessLevelInner) => RecordLayout::INNER_LEVELS,
            Some(BuiltIn::ClipDistance) => RecordLayout::HEADER,
            Some(BuiltIn::CullDistance) => RecordLayout::HEADER + layout.clip_distances,
            Some(_) => return None,
        };
        Some(first.wrapping_add(self.component) % (1 << 16))
    }

    /// Gives `each` the place and the slot of each scalar within a place.
    pub fn for_each_scalar(self, b: &Builder, place: Value, each: &mut dyn FnMut(Value, Slot)) {
        let ty = b.ty(place);
        if ty.part_count() == 0 && ty.try_shape().is_some() {
            return each(place, self);
        }
        for index in (0..ty.part_count()).take_while(|_| !b.failed()) {
            self.part(&ty, index).for_each_scalar(b, b.part(place, index), each);
        }
    }
}

fn locations(ty: &Type) -> u32 {
    match ty {
        Type::Struct(structure) => {
            structure.members.iter().fold(0, |sum, member| sum.saturating_add(locations(&member.ty)))
        }
        _ if let Some(shape) = ty.try_shape() => (shape.count * shape.bits.div_ceil(32)).div_ceil(4),
        _ => ty.part(0).map_or(0, |part| ty.part_count().saturating_mul(locations(&part))),
    }
}

/// Whether a tessellation shader's variable belongs to the patch, and so is no array with an element for each vertex.
pub(crate) fn is_per_patch(global: &Global) -> bool {
    let members = if let Type::Struct(block) = global.ty.innermost() { &block.members[..] } else { &[] };
    members.iter().map(|member| &member.decorations).chain([&global.decorations]).any(|decorations| {
        decorations.has(Decoration::Patch)
            || matches!(decorations.built_in(), Some(BuiltIn::TessLevelOuter | BuiltIn::TessLevelInner))
    })
}

/// Whether an input of a stage after the vertex shader is an output of the stage before it.
pub(crate) fn is_from_records(global: &Global) -> bool {
    use BuiltIn::*;
    global.decorations.built_in().is_none_or(|built_in| {
        matches!(
            built_in,
            Position | PointSize | ClipDistance | CullDistance | TessLevelOuter | TessLevelInner
        )
    })
}
