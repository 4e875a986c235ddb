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
use crate::emit::value::Value;
use crate::error::{Result, invalid};
use crate::module::Instruction;
use crate::program::types::{Class, Type};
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
        let reciprocal = (!own.linear).then(|| format!("{}.w", self.fragment_position()));
        // Neighbouring invocations may choose different elements, so derivatives are taken before the choice.
        let whole = self.before_dynamic_index(&pointer)?;
        let all = Value::new(self.load(&whole)?, whole.ty.clone());
        let moved = self.moved(&all, &offset, reciprocal.as_deref())?;
        let copy = self.body.mutable(&all.ty);
        self.body.line(format!("{copy} = {moved};"));
        Ok(value.replacen(&all.text, &copy, 1))
    }

    /// The part of an input that a pointer's constant indices lead to.
    fn before_dynamic_index(&mut self, pointer: &Pointer) -> Result<Pointer> {
        let Target::Variable { root, path } = &pointer.target else { invalid!("an input was expected") };
        let target = Target::Variable { root: *root, path: Default::default() };
        let whole = Pointer { ty: self.root_type(*root)?, target };
        let mut constants = path
            .iter()
            .map_while(|index| if let Index::Constant(number) = index { Some(*number) } else { None });
        constants.try_fold(whole, Pointer::part)
    }

    /// A value at `offset` from where it was interpolated. `reciprocal` is one over clip w, under perspective.
    fn moved(&mut self, value: &Value, offset: &str, reciprocal: Option<&str>) -> Result<String> {
        self.spend(64)?;
        let along = |linear: &str| {
            format!("({linear} + dpdxFine({linear}) * {offset}.x + dpdyFine({linear}) * {offset}.y)")
        };
        Ok(match (value.ty.shape(), reciprocal) {
            (Err(_), _) => {
                let parts = (0..value.ty.part_count())
                    .map(|index| self.moved(&value.part(index)?, offset, reciprocal));
                format!("{}({})", value.ty, parts.collect::<Result<Vec<_>>>()?.join(", "))
            }
            (Ok(shape), _) if shape.class != Class::Float => value.text.clone(),
            (Ok(_), None) => along(&value.text),
            (Ok(_), Some(reciprocal)) => {
                let divided = self.body.temporary(format_args!("{value} * {reciprocal}"));
                format!("{} / {}", along(&divided), along(reciprocal))
            }
        })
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
