//! Writes the SPIR-V of a shader that emits given descriptors and push constants. No GLSL compiler is at
//! hand while a test runs in a browser.

use std::collections::HashMap;

use spirv::{
    Capability, Decoration, Dim, ExecutionMode, ExecutionModel, ImageFormat, Op, StorageClass as Class, Word,
};
use vkwgpu_harness::{Type, vk};

use super::model::{Binding, Read};

const MAIN: Word = 1;
const UINT: Word = 2;

#[derive(Default)]
struct Writer {
    ids: Word,
    decorations: Vec<Word>,
    globals: Vec<Word>,
    body: Vec<Word>,
    /// Each global's id, by its instruction and its decorations.
    known: HashMap<(Op, Vec<Word>, Vec<Word>), Word>,
}

fn instruction(op: Op, operands: &[Word]) -> Vec<Word> {
    [&[(operands.len() as u32 + 1) << 16 | op as u32], operands].concat()
}

/// Appends the value of each read to the log in set 0. `binding` describes a set's binding of some number.
pub fn emitting(
    point: vk::PipelineBindPoint,
    reads: &[Read],
    push_words: u32,
    binding: impl Fn(usize, u32) -> Binding,
) -> Vec<u32> {
    let mut writer =
        Writer { ids: UINT, globals: instruction(Op::TypeInt, &[UINT, 32, 0]), ..Writer::default() };
    let log = writer.block(Decoration::BufferBlock, Some(4096));
    let log = writer.descriptor(0, 0, Class::Uniform, log);
    let pushed = writer.block(Decoration::Block, Some(push_words));
    let pushed = writer.variable(Class::PushConstant, pushed, &[]);

    let (zero, one) = (writer.number(0), writer.number(1));
    let count = writer.point_at(Class::Uniform, UINT, &[log, zero, zero]);
    let mut index = writer.compute(Op::Load, UINT, &[count]);
    for read in reads {
        let value = match *read {
            Read::Descriptor { set, number, element } => writer.read(set, binding(set, number), element),
            Read::Pushed { word } => {
                let word = writer.number(word);
                writer.load(Class::PushConstant, UINT, &[pushed, zero, word])
            }
        };
        index = writer.compute(Op::IAdd, UINT, &[index, one]);
        let place = writer.point_at(Class::Uniform, UINT, &[log, zero, index]);
        writer.body.extend(instruction(Op::Store, &[place, value]));
    }
    writer.body.extend(instruction(Op::Store, &[count, index]));

    let void = writer.ty(Op::TypeVoid, &[]);
    let signature = writer.ty(Op::TypeFunction, &[void]);
    let (model, mode): (_, &[_]) = match point {
        vk::PipelineBindPoint::COMPUTE => {
            (ExecutionModel::GLCompute, &[MAIN, ExecutionMode::LocalSize as u32, 1, 1, 1])
        }
        _ => (ExecutionModel::Fragment, &[MAIN, ExecutionMode::OriginUpperLeft as u32]),
    };
    let capabilities = [Capability::Shader, Capability::SampledBuffer, Capability::ImageBuffer];
    let label = writer.ids + 1;
    [
        vec![spirv::MAGIC_NUMBER, 0x1_0000, 0, label + 1, 0],
        capabilities.map(|capability| instruction(Op::Capability, &[capability as u32])).concat(),
        instruction(
            Op::MemoryModel,
            &[spirv::AddressingModel::Logical as u32, spirv::MemoryModel::GLSL450 as u32],
        ),
        instruction(Op::EntryPoint, &[model as u32, MAIN, u32::from_le_bytes(*b"main"), 0]),
        instruction(Op::ExecutionMode, mode),
        writer.decorations,
        writer.globals,
        instruction(Op::Function, &[void, MAIN, 0, signature]),
        instruction(Op::Label, &[label]),
        writer.body,
        instruction(Op::Return, &[]),
        instruction(Op::FunctionEnd, &[]),
    ]
    .concat()
}

impl Writer {
    /// Declares a type, constant or variable, unless an equal one exists. `ty` is empty for a type.
    fn global(&mut self, op: Op, ty: &[Word], operands: &[Word], decorations: &[&[Word]]) -> Word {
        let key = (op, [ty, operands].concat(), decorations.concat());
        *self.known.entry(key).or_insert_with(|| {
            self.ids += 1;
            self.globals.extend(instruction(op, &[ty, &[self.ids], operands].concat()));
            for words in decorations {
                self.decorations.extend(instruction(Op::Decorate, &[&[self.ids], *words].concat()));
            }
            if op == Op::TypeStruct {
                self.decorations
                    .extend(instruction(Op::MemberDecorate, &[self.ids, 0, Decoration::Offset as u32, 0]));
            }
            self.ids
        })
    }

    fn ty(&mut self, op: Op, operands: &[Word]) -> Word {
        self.global(op, &[], operands, &[])
    }

    fn number(&mut self, value: u32) -> Word {
        self.global(Op::Constant, &[UINT], &[value], &[])
    }

    /// A block whose only member is a word, or an array of `words`.
    fn block(&mut self, kind: Decoration, words: Option<u32>) -> Word {
        let member = words.map_or(UINT, |words| {
            let length = self.number(words);
            self.global(Op::TypeArray, &[], &[UINT, length], &[&[Decoration::ArrayStride as u32, 4]])
        });
        self.global(Op::TypeStruct, &[], &[member], &[&[kind as u32]])
    }

    fn variable(&mut self, class: Class, ty: Word, decorations: &[&[Word]]) -> Word {
        let pointer = self.ty(Op::TypePointer, &[class as u32, ty]);
        self.global(Op::Variable, &[pointer], &[class as u32], decorations)
    }

    fn descriptor(&mut self, set: usize, number: u32, class: Class, ty: Word) -> Word {
        self.variable(
            class,
            ty,
            &[&[Decoration::DescriptorSet as u32, set as u32], &[Decoration::Binding as u32, number]],
        )
    }

    fn compute(&mut self, op: Op, ty: Word, operands: &[Word]) -> Word {
        self.ids += 1;
        self.body.extend(instruction(op, &[&[ty, self.ids], operands].concat()));
        self.ids
    }

    fn point_at(&mut self, class: Class, ty: Word, chain: &[Word]) -> Word {
        let pointer = self.ty(Op::TypePointer, &[class as u32, ty]);
        self.compute(Op::AccessChain, pointer, chain)
    }

    fn load(&mut self, class: Class, ty: Word, chain: &[Word]) -> Word {
        let pointer = self.point_at(class, ty, chain);
        self.compute(Op::Load, ty, &[pointer])
    }

    /// The first word of a descriptor's buffer or image.
    fn read(&mut self, set: usize, binding: Binding, element: u32) -> Word {
        let [count, element, zero] = [binding.count, element, 0].map(|value| self.number(value));
        let array_of = |writer: &mut Self, class, ty| {
            let array = writer.ty(Op::TypeArray, &[ty, count]);
            writer.descriptor(set, binding.number, class, array)
        };
        let block = match binding.ty {
            Type::UNIFORM_BUFFER | Type::UNIFORM_BUFFER_DYNAMIC => Some(Decoration::Block),
            Type::STORAGE_BUFFER | Type::STORAGE_BUFFER_DYNAMIC => Some(Decoration::BufferBlock),
            _ => None,
        };
        if let Some(kind) = block {
            let block = self.block(kind, None);
            let array = array_of(self, Class::Uniform, block);
            return self.load(Class::Uniform, UINT, &[array, element, zero]);
        }

        let (dim, origin) = match binding.ty {
            Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => (Dim::DimBuffer, zero),
            _ => {
                let pair = self.ty(Op::TypeVector, &[UINT, 2]);
                (Dim::Dim2D, self.global(Op::ConstantComposite, &[pair], &[zero, zero], &[]))
            }
        };
        let (sampled, format, fetch) = match binding.ty {
            Type::STORAGE_IMAGE | Type::STORAGE_TEXEL_BUFFER => (2, ImageFormat::R32ui, Op::ImageRead),
            _ => (1, ImageFormat::Unknown, Op::ImageFetch),
        };
        let image_type = self.ty(Op::TypeImage, &[UINT, dim as u32, 0, 0, 0, sampled, format as u32]);
        let combined = binding.ty == Type::COMBINED_IMAGE_SAMPLER;
        let ty = if combined { self.ty(Op::TypeSampledImage, &[image_type]) } else { image_type };
        let array = array_of(self, Class::UniformConstant, ty);
        let mut image = self.load(Class::UniformConstant, ty, &[array, element]);
        if combined {
            image = self.compute(Op::Image, image_type, &[image]);
        }
        let four = self.ty(Op::TypeVector, &[UINT, 4]);
        let texel = self.compute(fetch, four, &[image, origin]);
        self.compute(Op::CompositeExtract, UINT, &[texel, 0])
    }
}
