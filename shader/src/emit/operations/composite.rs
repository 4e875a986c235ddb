//! Building composites and taking them apart.

use spirv::Op;

use super::{Emitter, Value};
use crate::error::{Result, invalid};
use crate::module::Instruction;
use crate::program::types::{Type, swizzle};

impl Emitter<'_> {
    pub(super) fn composite(&mut self, inst: Instruction, ty: &Type) -> Result<Option<String>> {
        Ok(Some(match inst.op {
            Op::CopyObject => self.value(inst.word(2)?)?.text,
            Op::CopyLogical => {
                let value = self.value(inst.word(2)?)?;
                self.copy_logical(&value, ty)?
            }
            Op::CompositeConstruct => {
                let mut parts = Vec::new();
                for &id in inst.rest(2) {
                    let part = self.value(id)?;
                    match ty {
                        Type::Numeric(shape) if shape.is_wide() => parts.extend(part.components()?),
                        _ => parts.push(part),
                    }
                }
                format!("{ty}({})", parts.into_iter().map(|part| part.text).collect::<Vec<_>>().join(", "))
            }
            Op::CompositeExtract => descend(self.value(inst.word(2)?)?, inst.rest(3))?.text,
            Op::CompositeInsert => {
                let (object, copy) = (self.value(inst.word(2)?)?, self.mutable_copy(inst.word(3)?)?);
                self.body.line(format!("{} = {object};", descend(copy.clone(), inst.rest(4))?));
                copy.text
            }
            Op::VectorExtractDynamic => {
                format!("{}[{}]", self.value(inst.word(2)?)?, self.component_index(inst, 3)?)
            }
            Op::VectorInsertDynamic => {
                let (copy, object) = (self.mutable_copy(inst.word(2)?)?, self.value(inst.word(3)?)?);
                let index = self.component_index(inst, 4)?;
                self.body.line(format!("{copy}[{index}] = {object};"));
                copy.text
            }
            Op::VectorShuffle => self.shuffle(inst, ty)?,
            Op::Select => self.select(inst, ty)?,
            _ => return Ok(None),
        }))
    }

    fn mutable_copy(&mut self, id: u32) -> Result<Value> {
        let (value, name) = (self.value(id)?, self.body.fresh_name());
        self.body.line(format!("var {name} = {value};"));
        Ok(Value::new(name, value.ty))
    }

    /// WGSL refuses a constant index that is out of bounds.
    fn component_index(&mut self, inst: Instruction, operand: usize) -> Result<String> {
        let (count, id) = (self.value(inst.word(2)?)?.shape()?.count, inst.word(operand)?);
        Ok(match self.constant(id) {
            Some(index) => (index.bits() % u64::from(count)).to_string(),
            None => self.unsigned(id)?.text,
        })
    }

    fn shuffle(&mut self, inst: Instruction, ty: &Type) -> Result<String> {
        let (first, second, shape) = (self.value(inst.word(2)?)?, self.value(inst.word(3)?)?, ty.shape()?);
        let (picks, split) = (inst.rest(4), first.shape()?.count);
        if !shape.is_wide() && picks.iter().all(|&pick| pick < split) {
            return Ok(format!("{first}.{}", picks.iter().map(|&pick| swizzle(pick, 1)).collect::<String>()));
        }
        let both = [first.components()?, second.components()?].concat();
        // An index of 0xFFFFFFFF asks for any value.
        Ok(shape.compose(picks.iter().map(|&pick| both.get(pick as usize).unwrap_or(&both[0]).text.clone())))
    }

    fn select(&mut self, inst: Instruction, ty: &Type) -> Result<String> {
        let [_, _, condition, accept, reject] = inst.words()?;
        let (condition, accept, reject) = (self.value(condition)?, self.value(accept)?, self.value(reject)?);
        match ty.shape() {
            Ok(shape) if !shape.is_wide() || shape.count == 1 => {
                Ok(format!("select({reject}, {accept}, {condition})"))
            }
            Ok(shape) if condition.shape()?.count > 1 => {
                let lane = |i| {
                    Ok(format!("select({}, {}, {})", reject.part(i)?, accept.part(i)?, condition.part(i)?))
                };
                Ok(shape.compose((0..shape.count).map(lane).collect::<Result<Vec<_>>>()?))
            }
            _ => {
                let result = self.body.fresh_name();
                self.body.line(format!("var {result} = {reject};"));
                self.body.line(format!("if {condition} {{ {result} = {accept}; }}"));
                Ok(result)
            }
        }
    }

    /// Structures that differ only in their decorations are different types in WGSL too.
    fn copy_logical(&mut self, value: &Value, ty: &Type) -> Result<String> {
        self.spend(value.text.len())?;
        match ty {
            _ if !matches!(ty.innermost(), Type::Struct(_)) => Ok(value.text.clone()),
            _ if value.ty.part_count() != ty.part_count() => invalid!("the types do not match logically"),
            Type::Array(array) => {
                let (source, result) = (self.body.fresh_name(), self.body.mutable(ty));
                self.body.line(format!("var {source} = {value};"));
                self.for_each_index(ty.part_count(), |this, index| {
                    let element = this.copy_logical(
                        &Value::new(format!("{source}[{index}]"), value.ty.part(0)?),
                        &array.element,
                    )?;
                    this.body.line(format!("{result}[{index}] = {element};"));
                    Ok(())
                })?;
                Ok(result)
            }
            _ => {
                let members = (0..ty.part_count())
                    .map(|index| self.copy_logical(&value.part(index)?, &ty.part(index)?));
                Ok(format!("{ty}({})", members.collect::<Result<Vec<_>>>()?.join(", ")))
            }
        }
    }

    /// Writes a loop, whose body is given the name of its counter.
    pub(in crate::emit) fn for_each_index(
        &mut self,
        count: u32,
        body: impl FnOnce(&mut Self, &str) -> Result<()>,
    ) -> Result<()> {
        let index = self.body.fresh_name();
        self.body.open(format_args!("for (var {index} = 0u; {index} < {count}u; {index}++)"));
        body(self, &index)?;
        self.body.close();
        Ok(())
    }
}

fn descend(whole: Value, path: &[u32]) -> Result<Value> {
    path.iter().try_fold(whole, |whole, &index| whole.part(index))
}
