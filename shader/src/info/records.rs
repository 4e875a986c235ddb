//! Lays out the records of a stage's outputs, and finds the words that transform feedback captures.

use spirv::{BuiltIn, Decoration};

use super::MAX_DISTANCES;
use super::slot::{Slot, is_per_patch};
use crate::ir::{Builder, GlobalId, Space, Type, Value};
use crate::module::Decorations;
use crate::{
    Capture, EarlyStage, MAX_FEEDBACK_BUFFERS, MAX_FEEDBACK_DATA, MAX_STREAMS, RecordLayout, Records,
};

pub(super) fn lay_out(b: &Builder, outputs: &[GlobalId]) -> Records {
    let (mut records, is_control) = (Records::default(), b.shader().early_stage == Some(EarlyStage::Control));
    for &id in outputs {
        let (slot, per_patch) = (Slot::of(&b.shader().globals[id]), is_per_patch(&b.shader().globals[id]));
        let (layout, place) = match (is_control, per_patch) {
            (true, true) => (&mut records.patch, b.global(id)),
            (true, false) => (&mut records.vertex, b.part(b.global(id), 0)),
            (false, _) => (&mut records.vertex, b.global(id)),
        };
        slot.for_each_scalar(b, place, &mut |_, slot| {
            let distances = match slot.built_in {
                Some(BuiltIn::ClipDistance) => &mut layout.clip_distances,
                Some(BuiltIn::CullDistance) => &mut layout.cull_distances,
                Some(_) => return,
                None => {
                    let location = slot.location.saturating_add(slot.component / 4);
                    match 1u128.checked_shl(location) {
                        Some(bit) => layout.locations |= bit,
                        None => _ = b.unsupported(&format!("location {location}")),
                    }
                    return;
                }
            };
            *distances = slot.component.saturating_add(1).clamp(*distances, MAX_DISTANCES);
        });
    }
    records
}

/// The transform feedback decorations of a variable, or of a member together with its block's.
#[derive(Clone, Copy, Default)]
struct Destination {
    buffer: Option<u32>,
    stride: u32,
    stream: u32,
}

struct Captures<'a> {
    b: &'a Builder,
    layout: &'a RecordLayout,
    list: Vec<Capture>,
    /// The code names the variable that is being added, so records hold it.
    is_written: bool,
}

pub(super) fn captures(b: &Builder, outputs: &[GlobalId], layout: &RecordLayout) -> Vec<Capture> {
    let mut captures = Captures { b, layout, list: Vec::new(), is_written: false };
    let count = if b.shader().modes.feedback { b.shader().globals.len() } else { 0 };
    for id in (0..count).filter(|&id| b.shader().globals[id].space == Space::Output) {
        captures.is_written = outputs.contains(&id);
        let (slot, decorations) =
            (Slot::of(&b.shader().globals[id]), b.shader().globals[id].decorations.clone());
        let (place, destination) = (b.global(id), Destination::default().decorated(&decorations));
        let has_offsets = matches!(b.ty(place).innermost(), Type::Struct(block)
            if block.members.iter().any(|member| member.decorations.has(Decoration::Offset)));
        match decorations.get(Decoration::Offset) {
            _ if has_offsets => captures.add_blocks(place, slot, destination, &mut 0),
            Some(mut offset) => captures.add(place, slot, destination, &mut offset),
            None => {}
        }
    }
    captures.list
}

impl Destination {
    fn decorated(self, decorations: &Decorations) -> Self {
        Self {
            buffer: decorations.get(Decoration::XfbBuffer).or(self.buffer),
            stride: decorations.get(Decoration::XfbStride).unwrap_or(self.stride),
            stream: decorations.get(Decoration::Stream).unwrap_or(self.stream),
        }
    }
}

impl Captures<'_> {
    /// In an array of blocks, each goes to the buffer after the last one's. `earlier` counts them.
    fn add_blocks(&mut self, place: Value, slot: Slot, destination: Destination, earlier: &mut u32) {
        let (b, ty) = (self.b, self.b.ty(place));
        for index in (0..ty.part_count()).take_while(|_| !b.failed()) {
            let (place, slot) = (b.part(place, index), slot.part(&ty, index));
            let Type::Struct(block) = &ty else {
                self.add_blocks(place, slot, destination, earlier);
                continue;
            };
            let decorations = &block.members[index as usize].decorations;
            if let Some(mut offset) = decorations.get(Decoration::Offset) {
                let mut destination = destination.decorated(decorations);
                destination.buffer = destination.buffer.map(|first| first.saturating_add(*earlier));
                self.add(place, slot, destination, &mut offset);
            }
        }
        *earlier += u32::from(matches!(ty, Type::Struct(_)));
    }

    /// The scalars of a composite follow each other, each aligned to its own size.
    fn add(&mut self, place: Value, slot: Slot, destination: Destination, offset: &mut u32) {
        let (b, Destination { buffer: Some(buffer), stride, stream }) = (self.b, destination) else { return };
        if buffer as usize >= MAX_FEEDBACK_BUFFERS || stream as usize >= MAX_STREAMS {
            b.unsupported(&format!("transform feedback from stream {stream} to buffer {buffer}"));
            return;
        }
        let at = self.list.iter().position(|capture| capture.buffer == buffer).unwrap_or_else(|| {
            self.list.push(Capture { buffer, stream, ..Capture::default() });
            self.list.len() - 1
        });
        let (capture, layout) = (&mut self.list[at], self.layout);
        capture.stride = capture.stride.max(stride);
        slot.for_each_scalar(b, place, &mut |scalar, slot| {
            let words = b.shape(scalar).bits.div_ceil(32);
            let first = offset.div_ceil(4).next_multiple_of(words);
            if (first + words) as usize > MAX_FEEDBACK_DATA / 4 {
                b.unsupported(&format!(
                    "transform feedback of more than {MAX_FEEDBACK_DATA} bytes in a vertex"
                ));
                return;
            }
            if let Some(source) = slot.word(layout).filter(|_| self.is_written) {
                capture.words.extend((0..words).map(|word| (first + word, source + word)));
            }
            *offset = 4 * (first + words);
        });
    }
}
