//! Expressions and types.

use std::fmt::Write;

use super::Printer;
use crate::ir::{Kind, Node, Op, Shape, Type, Value};

const COMPONENTS: [&str; 4] = ["x", "y", "z", "w"];

/// The name in a dump of an operation that WGSL lacks.
pub(super) fn foreign(op: Op) -> String {
    match op {
        Op::Sample(sample) => format!("Sample<{:?}>", sample.level),
        Op::ImageQuery(_, query) => format!("ImageQuery<{query:?}>"),
        Op::ImageRead(..) => "ImageRead".into(),
        Op::ImageWrite(..) => "ImageWrite".into(),
        Op::Texel(_) => "Texel".into(),
        Op::Pointee { .. } => "Pointee".into(),
        Op::Target { .. } => "Target".into(),
        Op::None => "_".into(),
        op => format!("{op:?}").replace('(', "<").replace(')', ">"),
    }
}

impl Printer<'_> {
    pub(super) fn ty(&mut self, ty: &Type) {
        match ty {
            Type::Matrix { column, columns } => {
                _ = write!(self.out, "mat{columns}x{}<f{}>", column.count, column.bits)
            }
            Type::Array(array) => {
                self.text("array<");
                self.ty(&array.element);
                _ = write!(self.out, ", {}>", array.length.unwrap_or(1));
            }
            Type::Struct(structure) => {
                if !self.structs.iter().rev().any(|named| named.number == structure.number) {
                    self.structs.push(structure.clone());
                }
                self.numbered(&structure.name, "_s", structure.number as usize);
            }
            Type::Atomic => self.text("atomic<u32>"),
            Type::Image(_) | Type::SampledImage(_) | Type::Sampler if self.foreign.is_some() => {
                self.text("handle")
            }
            // Handles and logical pointers are places, so a value of their type holds nothing.
            ty => self.shape(ty.try_shape().unwrap_or(Shape::UINT)),
        }
    }

    fn shape(&mut self, shape: Shape) {
        if shape.count > 1 {
            self.numbered("vec", "", shape.count as usize);
            self.text("<");
        }
        match shape.kind {
            Kind::Bool => self.text("bool"),
            Kind::Float => self.numbered("f", "", shape.bits as usize),
            Kind::Sint => self.numbered("i", "", shape.bits as usize),
            Kind::Uint => self.numbered("u", "", shape.bits as usize),
        }
        if shape.count > 1 {
            self.text(">");
        }
    }

    pub(super) fn name(&mut self, value: Value) {
        match self.shader.names.get(&value.0) {
            Some(name) => self.numbered(name, "_", value.0 as usize),
            None => self.numbered("v", "", value.0 as usize),
        }
    }

    pub(super) fn value(&mut self, value: Value) {
        let node = self.shader.node(value);
        match node.op {
            Op::Reference => {
                self.text("(*");
                self.name(value);
                self.text(")");
            }
            _ if node.named => self.name(value),
            _ => self.expression(node),
        }
    }

    /// A value beside an operator.
    fn operand(&mut self, value: Value) {
        let mut node = self.shader.node(value);
        while !node.named && matches!(node.op, Op::Copy | Op::Load(_)) {
            node = self.shader.node(node.args[0]);
        }
        let is_loose = !node.named
            && matches!(node.op, Op::Math(math) if math.is_prefix() || math.is_infix() && !math.is_comparison());
        self.text(if is_loose { "(" } else { "" });
        self.value(value);
        self.text(if is_loose { ")" } else { "" });
    }

    fn arguments(&mut self, args: &[Value]) {
        self.text("(");
        for (index, &arg) in args.iter().enumerate() {
            self.text(if index > 0 { ", " } else { "" });
            self.value(arg);
        }
        self.text(")");
    }

    /// `spelling` may name a member of the result, after a dot.
    fn call(&mut self, spelling: &str, args: &[Value]) {
        let (function, member) = spelling.split_at(spelling.find('.').unwrap_or(spelling.len()));
        self.text(function);
        self.arguments(args);
        self.text(member);
    }

    pub(super) fn expression(&mut self, node: &Node) {
        let (shader, args) = (self.shader, &node.args[..]);
        let [first, second] = [0, 1].map(|index| args.get(index).copied().unwrap_or_default());
        match node.op {
            Op::Literal(bits) => self.literal(node.ty.try_shape().unwrap_or(Shape::UINT), bits),
            Op::Copy | Op::Load(_) => self.value(first),
            Op::Construct | Op::Convert => {
                self.ty(&node.ty);
                self.arguments(args);
            }
            Op::Bitcast => {
                self.text("bitcast<");
                self.ty(&node.ty);
                self.call(">", args);
            }
            Op::Part(index) => {
                self.operand(first);
                match &shader.node(first).ty {
                    Type::Struct(_) => self.numbered(".m", "", index as usize),
                    Type::Numeric(_) if index < 4 => self.components(&[index as u8]),
                    _ => _ = write!(self.out, "[{index}]"),
                }
            }
            Op::Index => {
                self.operand(first);
                self.text("[");
                self.value(second);
                self.text("]");
            }
            Op::Swizzle(picks) => {
                self.operand(first);
                self.components(&picks[..(node.ty.part_count() as usize).clamp(1, 4)]);
            }
            Op::Math(math) if math.is_prefix() => {
                self.text(math.spelling());
                self.operand(first);
            }
            Op::Math(math) if math.is_infix() => {
                // In a list, WGSL could take a bare `<` for the start of a template's arguments.
                self.text(if math.is_comparison() { "(" } else { "" });
                self.operand(first);
                [" ", math.spelling(), " "].into_iter().for_each(|piece| self.text(piece));
                self.operand(second);
                self.text(if math.is_comparison() { ")" } else { "" });
            }
            Op::Math(math) => self.call(math.spelling(), args),
            Op::Intrinsic(function) => self.call(function.spelling(), args),
            Op::Library(function) => {
                function.include(&mut self.library);
                self.call(function.declaration().name, args);
            }
            Op::Decode(_) | Op::Encode(_) => {
                let number = self.texel_functions.iter().position(|&op| op == node.op).unwrap_or_else(|| {
                    self.texel_functions.push(node.op);
                    self.texel_functions.len() - 1
                });
                self.call(&super::declarations::texel_function_name(node.op, number), args);
            }
            Op::Call(function) => {
                self.numbered(&shader.functions[function].name, "_f", function);
                self.arguments(args);
            }
            Op::Global(id) => {
                self.globals[id] = true;
                self.numbered(&shader.globals[id].name, "_g", id);
            }
            Op::Binding(number) => self.numbered(&shader.bindings.get(number).name, "_b", number),
            Op::PushRow(None) => self.text("driver.push"),
            Op::PushRow(Some(row)) => self.numbered("driver.push", "", row as usize),
            Op::DriverRow(row) => self.numbered("driver.values", "", row as usize),
            Op::AddressOf => {
                self.text("&");
                self.value(first);
            }
            Op::Store(_) => {
                self.value(first);
                self.text(" = ");
                self.value(second);
            }
            Op::Discard => self.text("discard"),
            op => {
                let name = self.foreign.map_or(String::new(), |foreign| foreign(op));
                let given = args.iter().rposition(|&arg| arg != Value::NONE).map_or(0, |last| last + 1);
                self.text(&name);
                if given > 0 {
                    self.arguments(&args[..given]);
                }
            }
        }
    }

    fn components(&mut self, picks: &[u8]) {
        self.text(".");
        picks.iter().for_each(|&pick| self.text(COMPONENTS[usize::from(pick) % 4]));
    }

    fn literal(&mut self, shape: Shape, bits: u64) {
        let (signed, float) = (bits as i32, f32::from_bits(bits as u32));
        _ = match shape.kind {
            Kind::Bool => write!(self.out, "{}", bits != 0),
            Kind::Sint if shape.bits < 64 && signed < 0 => write!(self.out, "i32({signed})"),
            Kind::Sint => write!(self.out, "{bits}i"),
            Kind::Uint => write!(self.out, "{bits}u"),
            Kind::Float if shape.bits == 16 => write!(self.out, "({:?}h)", f64::from(float)),
            // The shortest form of the largest float is a little above it, which WGSL refuses.
            Kind::Float if float.abs() == f32::MAX => write!(self.out, "({:?}f)", f64::from(float)),
            Kind::Float if float < 0.0 => write!(self.out, "({float:?}f)"),
            Kind::Float => write!(self.out, "{float:?}f"),
        };
    }
}
