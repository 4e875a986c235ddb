//! A shader copies a random block between two random layouts, and every byte of the result is checked.

use std::collections::HashMap;

use spirv::{Capability, Decoration, Op, StorageClass, Word};
use vkwgpu_harness::*;

use crate::probe::assert_same;

const UNWRITTEN: u8 = 0xee;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Scalar {
    float: bool,
    signed: bool,
    bytes: u32,
}

/// A type, without a layout.
enum Shape {
    Vector(Scalar, u32),
    Matrix { columns: u32, rows: u32 },
    Array(Box<Shape>, u32),
    Struct(Vec<Shape>),
}

/// A type with a layout.
#[derive(Clone)]
struct Laid {
    id: Word,
    alignment: u32,
    size: u32,
    /// Each member, element, column or component, with its offset. A scalar has none.
    parts: Vec<(u32, Laid)>,
    is_struct: bool,
    /// The decorations that the enclosing member needs.
    matrix: Vec<Vec<Word>>,
}

struct Generator {
    random: Random,
    /// Vectors are aligned to 16 bytes, as in the standard layouts.
    aligned: bool,
    ids: Word,
    unique: HashMap<(Op, Vec<Word>), Word>,
    /// Decorations, globals and the function's body.
    sections: [Vec<Word>; 3],
}

const FLOAT: Scalar = Scalar { float: true, signed: true, bytes: 4 };
const UINT: Scalar = Scalar { float: false, signed: false, bytes: 4 };

impl Generator {
    fn put(&mut self, section: usize, op: Op, operands: &[&[Word]]) {
        let operands = operands.concat();
        self.sections[section].push((operands.len() as u32 + 1) << 16 | op as u32);
        self.sections[section].extend(operands);
    }

    /// An instruction with a result. `ty` is empty for a type.
    fn result(&mut self, section: usize, op: Op, ty: &[Word], operands: &[Word]) -> Word {
        self.ids += 1;
        self.put(section, op, &[ty, &[self.ids], operands]);
        self.ids
    }

    fn shared(&mut self, op: Op, ty: &[Word], operands: &[Word]) -> Word {
        let key = (op, [ty, operands].concat());
        let id = self.unique.get(&key).copied().unwrap_or_else(|| self.result(1, op, ty, operands));
        *self.unique.entry(key).or_insert(id)
    }

    fn scalar(&mut self, scalar: Scalar) -> Word {
        match scalar.float {
            true => self.shared(Op::TypeFloat, &[], &[8 * scalar.bytes]),
            false => self.shared(Op::TypeInt, &[], &[8 * scalar.bytes, scalar.signed.into()]),
        }
    }

    fn number(&mut self, value: u32) -> Word {
        let uint = self.scalar(UINT);
        self.shared(Op::Constant, &[uint], &[value])
    }

    fn shape(&mut self, depth: u32, narrow: bool) -> Shape {
        let random = &mut self.random;
        match random.below(if depth == 0 { 4 } else { 8 }) {
            0..3 => {
                let bytes = if narrow { random.pick(&[1, 2, 4, 8]) } else { 4 };
                let float = matches!(bytes, 2 | 4) && random.below(2) == 0;
                Shape::Vector(
                    Scalar { float, signed: float || random.below(2) == 0, bytes },
                    random.pick(&[1, 2, 3, 4, 4]),
                )
            }
            3 => Shape::Matrix { columns: 2 + random.below(3), rows: 2 + random.below(3) },
            4 | 5 => {
                let length = random.pick(&[1, 2, 3, 9]);
                Shape::Array(Box::new(self.shape(depth - 1, narrow)), length)
            }
            _ => Shape::Struct((0..1 + random.below(3)).map(|_| self.shape(depth - 1, narrow)).collect()),
        }
    }

    /// The first multiple of `alignment` from `bytes` on, or now and then a later one.
    fn pad(&mut self, bytes: u32, alignment: u32) -> u32 {
        bytes.next_multiple_of(alignment) + alignment * self.random.pick(&[0, 0, 0, 1, 3])
    }

    fn vector(&mut self, scalar: Scalar, count: u32, stride: u32) -> Laid {
        let (id, bytes) = (self.scalar(scalar), scalar.bytes);
        let one = Laid {
            id,
            alignment: bytes,
            size: bytes,
            parts: Vec::new(),
            is_struct: false,
            matrix: Vec::new(),
        };
        if count == 1 {
            return one;
        }
        let (id, alignment) =
            (self.shared(Op::TypeVector, &[], &[id, count]), if self.aligned { 16 } else { bytes });
        Laid { id, alignment, size: count * bytes, parts: repeat(&one, count, stride), ..one }
    }

    fn lay_out(&mut self, shape: &Shape) -> Laid {
        match *shape {
            Shape::Vector(scalar, count) => self.vector(scalar, count, scalar.bytes),
            Shape::Matrix { columns, rows } => {
                let (row_major, alignment) = (self.random.below(2) == 0, if self.aligned { 16 } else { 4 });
                let (lines, length) = if row_major { (rows, columns) } else { (columns, rows) };
                let stride = self.pad(4 * length, alignment);
                let column = self.vector(FLOAT, rows, if row_major { stride } else { 4 });
                let order = if row_major { Decoration::RowMajor } else { Decoration::ColMajor };
                Laid {
                    id: self.shared(Op::TypeMatrix, &[], &[column.id, columns]),
                    size: lines * stride,
                    parts: repeat(&column, columns, if row_major { 4 } else { stride }),
                    matrix: vec![vec![order as u32], vec![Decoration::MatrixStride as u32, stride]],
                    ..column
                }
            }
            Shape::Array(ref element, length) => {
                let (element, count) = (self.lay_out(element), self.number(length));
                let stride = self.pad(element.size, element.alignment);
                let id = self.result(1, Op::TypeArray, &[], &[element.id, count]);
                self.put(0, Op::Decorate, &[&[id, Decoration::ArrayStride as u32, stride]]);
                Laid {
                    id,
                    size: length * stride,
                    parts: repeat(&element, length, stride),
                    is_struct: false,
                    ..element
                }
            }
            Shape::Struct(ref members) => {
                let mut parts: Vec<_> = members.iter().map(|member| (0, self.lay_out(member))).collect();
                let id =
                    self.result(1, Op::TypeStruct, &[], &Vec::from_iter(parts.iter().map(|part| part.1.id)));
                let mut size = 0;
                for (index, (offset, member)) in (0..).zip(&mut parts) {
                    *offset = self.pad(size, member.alignment);
                    size = *offset + member.size;
                    for decoration in member.matrix.iter().chain([&vec![Decoration::Offset as u32, *offset]])
                    {
                        self.put(0, Op::MemberDecorate, &[&[id, index], decoration]);
                    }
                }
                let alignment = parts.iter().map(|part| part.1.alignment).max().unwrap();
                Laid {
                    id,
                    alignment,
                    size: size.next_multiple_of(alignment),
                    parts,
                    is_struct: true,
                    matrix: Vec::new(),
                }
            }
        }
    }

    fn block(&mut self, shape: &Shape, class: StorageClass, binding: u32) -> (Place, Laid) {
        let laid = self.lay_out(shape);
        let pointer = self.shared(Op::TypePointer, &[], &[class as u32, laid.id]);
        let id = self.result(1, Op::Variable, &[pointer], &[class as u32]);
        self.put(0, Op::Decorate, &[&[laid.id, Decoration::Block as u32]]);
        self.put(0, Op::Decorate, &[&[id, Decoration::DescriptorSet as u32, 0]]);
        self.put(0, Op::Decorate, &[&[id, Decoration::Binding as u32, binding]]);
        (Place { id, class }, laid)
    }

    /// Copies a value whole, or part by part through indices that are constant or add `zero`.
    fn copy(&mut self, places: [Place; 2], [from, to]: [&Laid; 2], zero: Word) {
        if from.parts.is_empty() || self.random.below(2) == 0 {
            let mut value = self.result(2, Op::Load, &[from.id], &[places[0].id]);
            if from.id != to.id {
                value = self.result(2, Op::CopyLogical, &[to.id], &[value]);
            }
            return self.put(2, Op::Store, &[&[places[1].id, value]]);
        }
        for (index, (from_part, to_part)) in (0..).zip(from.parts.iter().zip(&to.parts)) {
            let (uint, mut index) = (self.scalar(UINT), self.number(index));
            if !from.is_struct && self.random.below(2) == 0 {
                index = self.result(2, Op::IAdd, &[uint], &[index, zero]);
            }
            let parts = [&from_part.1, &to_part.1];
            let inner = [0, 1].map(|side| {
                let pointer = self.shared(Op::TypePointer, &[], &[places[side].class as u32, parts[side].id]);
                Place {
                    id: self.result(2, Op::AccessChain, &[pointer], &[places[side].id, index]),
                    ..places[side]
                }
            });
            self.copy(inner, parts, zero);
        }
    }

    /// The shader, and the layouts of bindings 0 and 1.
    fn module(mut self, source: StorageClass) -> (Vec<Word>, [Laid; 2]) {
        let narrow = self.random.below(3) == 0;
        let mut members: Vec<_> = (0..self.random.below(3)).map(|_| self.shape(2, narrow)).collect();
        // A block that ends in an array may be declared with vectors for elements.
        members.push(Shape::Array(Box::new(self.shape(1, narrow)), 2));
        let shape = Shape::Struct(members);
        let ((from, from_laid), (to, to_laid)) =
            (self.block(&shape, source, 0), self.block(&shape, StorageClass::StorageBuffer, 1));

        let (uint, void) = (self.scalar(UINT), self.shared(Op::TypeVoid, &[], &[]));
        let pointer = self.shared(Op::TypePointer, &[], &[StorageClass::Input as u32, uint]);
        let invocation = self.result(1, Op::Variable, &[pointer], &[StorageClass::Input as u32]);
        self.put(
            0,
            Op::Decorate,
            &[&[invocation, Decoration::BuiltIn as u32, spirv::BuiltIn::LocalInvocationIndex as u32]],
        );
        let signature = self.shared(Op::TypeFunction, &[], &[void]);
        let main = self.result(2, Op::Function, &[void], &[0, signature]);
        self.result(2, Op::Label, &[], &[]);
        let zero = self.result(2, Op::Load, &[uint], &[invocation]);
        self.copy([from, to], [&from_laid, &to_laid], zero);
        self.put(2, Op::Return, &[]);
        self.put(2, Op::FunctionEnd, &[]);

        let rest = std::mem::take(&mut self.sections).concat();
        use Capability::*;
        for capability in [
            Shader,
            Int8,
            Int16,
            Int64,
            Float16,
            UniformAndStorageBuffer8BitAccess,
            UniformAndStorageBuffer16BitAccess,
        ] {
            self.put(0, Op::Capability, &[&[capability as u32]]);
        }
        self.put(
            0,
            Op::MemoryModel,
            &[&[spirv::AddressingModel::Logical as u32, spirv::MemoryModel::GLSL450 as u32]],
        );
        let name = [u32::from_le_bytes(*b"main"), 0];
        self.put(
            0,
            Op::EntryPoint,
            &[&[spirv::ExecutionModel::GLCompute as u32, main], &name, &[from.id, to.id, invocation]],
        );
        self.put(0, Op::ExecutionMode, &[&[main, spirv::ExecutionMode::LocalSize as u32, 1, 1, 1]]);
        let header = [spirv::MAGIC_NUMBER, 0x1_0500, 0, self.ids + 1, 0];
        ([&header, &self.sections[0][..], &rest].concat(), [from_laid, to_laid])
    }
}

#[derive(Clone, Copy)]
struct Place {
    id: Word,
    class: StorageClass,
}

fn repeat(part: &Laid, count: u32, stride: u32) -> Vec<(u32, Laid)> {
    (0..count).map(|index| (index * stride, part.clone())).collect()
}

/// The offset of each byte that holds data, in the order of the type's parts.
fn data_bytes(laid: &Laid, start: u32) -> Vec<usize> {
    match laid.parts.is_empty() {
        true => (start as usize..(start + laid.size) as usize).collect(),
        false => laid.parts.iter().flat_map(|(offset, part)| data_bytes(part, start + offset)).collect(),
    }
}

#[vulkan_test]
fn every_byte_goes_where_its_layout_says() {
    let gpu = super::gpu_with_every_number();
    for seed in seeds(60) {
        let mut random = Random(seed);
        let (aligned, uniform) = (random.below(2) == 0, random.below(2) == 0);
        let generator = Generator {
            random: Random(random.word().into()),
            aligned,
            ids: 0,
            unique: HashMap::new(),
            sections: Default::default(),
        };
        let (shader, [from, to]) =
            generator.module(if uniform { StorageClass::Uniform } else { StorageClass::StorageBuffer });

        // Floats made of these bytes are normal numbers, whose bits every driver keeps.
        let bytes = Vec::from_iter(
            (0..from.size).map(|_| (0x20 + random.below(0x40)) as u8 | random.pick(&[0, 0x80])),
        );
        let mut expected = vec![UNWRITTEN; to.size.next_multiple_of(4) as usize];
        let (source, target) = (gpu.buffer(&bytes), gpu.buffer(&expected));
        let uniform = uniform.then(|| source.uniform());
        gpu.dispatch(&shader, &[uniform.unwrap_or(source.storage()), target.storage()], [1, 1, 1]);
        for (from, to) in data_bytes(&from, 0).into_iter().zip(data_bytes(&to, 0)) {
            expected[to] = bytes[from];
        }
        assert_same(&target.read::<u8>(), &expected, &format!("seed {seed}"));
    }
}
