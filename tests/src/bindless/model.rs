//! Random work on arrays of textures and of buffers, against a model of what each element gives.

use std::collections::BTreeMap;

use vkwgpu_harness::*;

use super::open;
use super::textures::{Array, Index, KINDS, Painter, Read, Texture};
use crate::probe::assert_same;

const ELEMENTS: u32 = 150;

#[derive(Clone, Copy)]
struct Sampler {
    handle: vk::Sampler,
    bias: u32,
    levels: [u32; 2],
    /// The number that is read beside the image, if it has a border.
    border: Option<u32>,
}

impl Sampler {
    fn new(gpu: &Gpu, random: &mut Random) -> Self {
        use vk::SamplerAddressMode as Mode;
        let (bias, least) = (random.below(3), random.below(2));
        let levels = [least, least + random.pick(&[0, 1, 9, 9])];
        let mode =
            random.pick(&[Mode::REPEAT, Mode::MIRRORED_REPEAT, Mode::CLAMP_TO_EDGE, Mode::CLAMP_TO_BORDER]);
        let (color, number) = random
            .pick(&[(vk::BorderColor::FLOAT_OPAQUE_WHITE, 255), (vk::BorderColor::FLOAT_OPAQUE_BLACK, 0)]);
        let handle = gpu.sampler_with(|info| {
            let info = info.address_mode_u(mode).border_color(color).mip_lod_bias(bias as f32);
            info.min_lod(levels[0] as f32).max_lod(levels[1] as f32)
        });
        Self { handle, bias, levels, border: (mode == Mode::CLAMP_TO_BORDER).then_some(number) }
    }
}

struct Model<'a> {
    gpu: &'a Gpu,
    random: Random,
    painter: Painter<'a>,
    array: Array<'a>,
    samplers: Vec<Sampler>,
    /// `None` once it is destroyed.
    textures: Vec<Option<Texture<'a>>>,
    /// Each element's texture, by its index, and sampler.
    elements: Vec<Option<(usize, Sampler)>>,
}

impl Model<'_> {
    fn write(&mut self, texture: usize) {
        let Some(Texture { image, .. }) = self.textures[texture] else { return };
        let (element, sampler) = (self.random.below(ELEMENTS), self.random.pick(&self.samplers));
        self.gpu.write(self.array.set, 0, element, &[image.combined(sampler.handle)]);
        self.elements[element as usize] = Some((texture, sampler));
    }

    fn add_textures(&mut self, count: u32) {
        let wanted = (0..count).map(|_| (self.random.below(KINDS), self.random.below(256)));
        for texture in self.painter.textures(wanted) {
            self.textures.push(Some(texture));
            self.write(self.textures.len() - 1);
        }
    }

    fn any_texture(&mut self) -> usize {
        self.random.below(self.textures.len() as u32) as usize
    }

    /// An element that a shader may reach.
    fn any_valid_element(&mut self) -> u32 {
        let is_valid =
            |&element: &u32| self.elements[element as usize].is_some_and(|it| self.textures[it.0].is_some());
        self.random.pick(&Vec::from_iter((0..ELEMENTS).filter(is_valid)))
    }

    fn change(&mut self) {
        let texture = self.any_texture();
        match self.random.below(5) {
            0 => self.add_textures(3),
            1 => self.write(texture),
            2 => {
                let (from, to) = (self.any_valid_element(), self.random.below(ELEMENTS));
                let copy = vk::CopyDescriptorSet::default().src_set(self.array.set).dst_set(self.array.set);
                let copy = copy.src_array_element(from).dst_array_element(to).descriptor_count(1);
                if from != to {
                    valid!(self.gpu.update_descriptor_sets(&[], &[copy]));
                }
                self.elements[to as usize] = self.elements[from as usize];
            }
            _ => {
                self.textures[texture].take().into_iter().for_each(|texture| texture.destroy(self.gpu));
                self.add_textures(1);
            }
        }
    }

    fn expected(&self, read: &Read) -> u32 {
        let (texture, sampler) = self.elements[read.element as usize].unwrap();
        let level = (read.level + sampler.bias).clamp(sampler.levels[0], sampler.levels[1]);
        sampler.border.filter(|_| read.outside).unwrap_or(self.textures[texture].unwrap().at_level(level))
    }

    /// Reads with both kinds of index, and paints textures in between.
    fn check(&mut self, context: &str) {
        let (gpu, mut expected) = (self.gpu, Vec::new());
        gpu.run(|cmd| {
            for _ in 0..3 {
                let index = self.random.pick(&[Index::NonUniform, Index::NonUniform, Index::Pushed]);
                let reads = Vec::from_iter((0..if index == Index::Pushed { 2 } else { 60 }).map(|_| Read {
                    element: self.any_valid_element(),
                    level: self.random.below(4),
                    outside: self.random.below(4) == 0,
                }));
                self.array.record(cmd, index, expected.len(), &reads);
                expected.extend(reads.iter().map(|read| self.expected(read)));
                let (texture, _) = self.elements[reads[0].element as usize].unwrap();
                let texture = self.textures[texture].as_mut().unwrap();
                texture.number = self.random.below(256);
                self.painter.paint(cmd, texture);
                cmd.barrier();
            }
        });
        assert_same(&self.array.results(expected.len()), &expected, context);
    }
}

#[vulkan_test]
fn array_of_textures_follows_random_updates() {
    let gpu = open();
    for seed in seeds(2) {
        let mut random = Random(seed);
        let mut model = Model {
            gpu: &gpu,
            samplers: (0..20).map(|_| Sampler::new(&gpu, &mut random)).collect(),
            random,
            painter: Painter::new(&gpu),
            array: Array::new(&gpu, ELEMENTS, 180),
            textures: Vec::new(),
            elements: vec![None; ELEMENTS as usize],
        };
        model.add_textures(10);
        for step in 0..25 {
            (0..model.random.pick(&[0, 1, 4, 20])).for_each(|_| model.change());
            model.check(&format!("seed {seed}, step {step}"));
        }
    }
}

#[vulkan_test]
fn array_of_buffers_follows_random_updates() {
    const COUNT: u32 = 600;
    let shader = glsl!(
        comp,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0) buffer Many { uint value; } many[];
        layout(set = 1, binding = 0) buffer Reads { uint reads[]; };
        void main() { reads[gl_WorkGroupID.x] = atomicAdd(many[nonuniformEXT(reads[gl_WorkGroupID.x])].value, 1); }"
    );
    let (gpu, mut random) = (open(), Random(3));
    let ((layout, set), reads) =
        (gpu.array_set(Type::STORAGE_BUFFER, COUNT), gpu.buffer(&[0; COUNT as usize]));
    let (reads_layout, reads_set) = gpu.set_of(&[reads.storage()]);
    let pipeline = gpu.compute(gpu.layout(&[layout, reads_layout], 0), shader);
    // Each element's buffer and value, and the buffers that have left the array.
    let (mut elements, mut spare) = (BTreeMap::<u32, (Buffer, u32)>::new(), Vec::new());
    for step in 0..40 {
        for _ in 0..if step == 0 { 300 } else { random.pick(&[0, 1, 1, 30]) } {
            let (element, value) = (random.below(COUNT / 2 + step * 7), random.word() / 2);
            let back = if random.below(2) == 0 { spare.pop() } else { None };
            let (buffer, value) = back.unwrap_or_else(|| (gpu.buffer(&[value]), value));
            gpu.write(set, 0, element, &[buffer.storage()]);
            match elements.insert(element, (buffer, value)) {
                Some((old, _)) if random.below(2) == 0 => gpu.destroy(old.handle),
                old => spare.extend(old),
            }
        }
        let chosen = Vec::from_iter(elements.keys().copied().filter(|_| random.below(3) > 0));
        reads.write(0, &chosen);
        gpu.run(|cmd| {
            cmd.bind(&pipeline, &[set, reads_set]);
            cmd.dispatch([chosen.len() as u32, 1, 1]);
        });
        let expected = Vec::from_iter(chosen.iter().map(|element| elements[element].1));
        assert_same(&reads.read()[..chosen.len()], &expected, &format!("step {step}"));
        chosen.iter().for_each(|element| elements.get_mut(element).unwrap().1 += 1);
    }
    for (buffer, value) in elements.into_values().chain(spare) {
        assert_eq!(buffer.read::<u32>(), [value]);
    }
}
