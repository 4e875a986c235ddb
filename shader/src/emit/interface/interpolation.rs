//! The `InterpolateAt` instructions.
//!
//! WGSL interpolates an input once. But divided by clip w it is linear in the framebuffer, so its
//! derivatives lead exactly to any other place in the pixel.

use spirv::GlslStd450Op;

use super::Cursor;
use crate::StageOptions;
use crate::emit::Emitter;
use crate::emit::facts::Fact;
use crate::emit::pointer::{Index, Pointer, Root, Target};
use crate::error::{Result, invalid};
use crate::module::Instruction;
use crate::program::types::Type;
use crate::translation::Interpolation;

const CENTRE: &str = "vec2(0.5)";

impl Emitter<'_> {
    pub(in crate::emit) fn interpolate(&mut self, op: GlslStd450Op, inst: Instruction) -> Result<String> {
        let StageOptions::Fragment(options) = &self.options.stage else {
            invalid!("{op:?} outside a fragment shader")
        };
        let pointer = self.pointer(inst.word(4)?)?;
        let (value, own, multisampled) =
            (self.load(&pointer)?, self.interpolation(&pointer), options.samples > 1);
        let at_sample = multisampled && (own.sample || options.sample_shading);
        let wanted = match op {
            _ if own.flat => return Ok(value),
            GlslStd450Op::InterpolateAtOffset => format!("{} + 0.5", self.runtime_value(inst.word(5)?)?),
            GlslStd450Op::InterpolateAtSample if multisampled => {
                let sample = self.unsigned(inst.word(5)?)?;
                self.library.call("sample_position", &[&sample.text])
            }
            _ if multisampled && !own.centroid && !at_sample => {
                self.facts.learn(Fact::CoverageQueried);
                self.library.call("centroid_position", &[])
            }
            _ => return Ok(value),
        };
        let known = if at_sample { self.sample_place() } else { CENTRE.into() };
        let offset = self.body.temporary(format_args!("{wanted} - {known}"));
        let moved = |linear: &str| {
            format!("({linear} + dpdxFine({linear}) * {offset}.x + dpdyFine({linear}) * {offset}.y)")
        };
        if own.linear {
            return Ok(moved(&value));
        }
        self.facts.learn(Fact::PositionQueried);
        let reciprocal = format!("{}.w", self.library.name("fragment_position"));
        let divided = self.body.temporary(format_args!("{value} * {reciprocal}"));
        Ok(format!("{} / {}", moved(&divided), moved(&reciprocal)))
    }

    /// Where the sample that the invocation runs for lies in its pixel.
    pub(super) fn sample_place(&mut self) -> String {
        let sample = self.library.name("current_sample");
        self.library.call("sample_position", &[sample])
    }

    fn interpolation(&self, input: &Pointer) -> Interpolation {
        let mut cursor = Cursor::default();
        if let Target::Variable { root: Root::Global(id), path } = &input.target {
            cursor.decorate(self.module.decorations(*id));
            if let (Type::Struct(block), Some(&Index::Constant(member))) =
                (&self.globals.variables[id].ty, path.first())
            {
                cursor.decorate(self.module.member_decorations(block.id, member));
            }
        }
        cursor.interpolation
    }
}
