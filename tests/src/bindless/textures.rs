//! Textures of many kinds whose levels each hold one number, and shaders that read those numbers from an array.

use vkwgpu_harness::*;

use super::COMBINED;

/// More than there are atlases for. Each holds the numbers up to 255 in its red channel.
const FORMATS: [Format; 12] = [
    Format::R8G8B8A8_UNORM,
    Format::BC4_UNORM_BLOCK,
    Format::R8_UNORM,
    Format::BC5_UNORM_BLOCK,
    Format::B8G8R8A8_UNORM,
    Format::R8G8_UNORM,
    Format::R16_SFLOAT,
    Format::R32_SFLOAT,
    Format::A2B10G10R10_UNORM_PACK32,
    Format::D16_UNORM,
    Format::R16G16B16A16_SFLOAT,
    Format::R32G32B32A32_SFLOAT,
];
const SIZES: [[u32; 2]; 7] = [[16, 16], [1, 1], [8, 32], [13, 7], [40, 24], [3, 50], [4, 4]];
/// Each format in each size, with one level and with all.
pub const KINDS: u32 = (FORMATS.len() * SIZES.len() * 2) as u32;

#[derive(Clone, Copy)]
pub struct Texture<'a> {
    pub image: Image<'a>,
    /// What its first level holds. Each further level holds one more.
    pub number: u32,
}

impl<'a> Texture<'a> {
    pub fn new(gpu: &'a Gpu, kind: u32, number: u32) -> Self {
        let (format, rest) = (FORMATS[kind as usize % FORMATS.len()], kind as usize / FORMATS.len());
        let size = SIZES[rest % SIZES.len()];
        let levels =
            if (rest / SIZES.len()).is_multiple_of(2) { size[0].max(size[1]).ilog2() + 1 } else { 1 };
        Self { image: gpu.image_with(&image_info(format, size, Usage::SAMPLED).mip_levels(levels)), number }
    }

    pub fn at_level(&self, level: u32) -> u32 {
        (self.number + level.min(self.image.range.level_count - 1)) % 256
    }

    pub fn destroy(self, gpu: &Gpu) {
        gpu.destroy(self.image.view);
        gpu.destroy(self.image.handle);
    }
}

/// Writes the textures' numbers into them.
pub struct Painter<'a> {
    gpu: &'a Gpu,
    /// For each number, as many compressed blocks of it as a level can have.
    blocks: Buffer<'a>,
}

impl<'a> Painter<'a> {
    const BLOCK_BYTES: u32 = 1024;

    pub fn new(gpu: &'a Gpu) -> Self {
        let blocks =
            (0..256 * Self::BLOCK_BYTES / 8).map(|block| [block / (Self::BLOCK_BYTES / 8) * 0x101, 0]);
        Self { gpu, blocks: gpu.buffer(&Vec::from_iter(blocks)) }
    }

    pub fn paint(&self, cmd: &Commands, texture: &Texture) {
        let (gpu, Image { handle, format, range, .. }) = (self.gpu, texture.image);
        let layout = vk::ImageLayout::GENERAL;
        for level in 0..range.level_count {
            let (number, ranges) = (texture.at_level(level), [range.base_mip_level(level).level_count(1)]);
            let red = number as f32 / 255.0;
            match format {
                Format::BC4_UNORM_BLOCK | Format::BC5_UNORM_BLOCK => {
                    let region = texture.image.region(range.aspect_mask, level);
                    let regions = [region.buffer_offset((number * Self::BLOCK_BYTES).into())];
                    valid!(gpu.cmd_copy_buffer_to_image(
                        cmd.handle,
                        self.blocks.handle,
                        handle,
                        layout,
                        &regions
                    ));
                }
                Format::D16_UNORM => {
                    let value = vk::ClearDepthStencilValue { depth: red, stencil: 0 };
                    valid!(gpu.cmd_clear_depth_stencil_image(cmd.handle, handle, layout, &value, &ranges));
                }
                _ => {
                    let value = vk::ClearColorValue { float32: [red, 0.0, 0.0, 1.0] };
                    valid!(gpu.cmd_clear_color_image(cmd.handle, handle, layout, &value, &ranges));
                }
            }
        }
    }

    /// Makes and paints a texture for each kind and number.
    pub fn textures(&self, wanted: impl Iterator<Item = (u32, u32)>) -> Vec<Texture<'a>> {
        let textures = Vec::from_iter(wanted.map(|(kind, number)| Texture::new(self.gpu, kind, number)));
        self.gpu.run(|cmd| textures.iter().for_each(|texture| self.paint(cmd, texture)));
        textures
    }
}

/// One read of an array's element.
#[derive(Clone, Copy, Debug)]
pub struct Read {
    pub element: u32,
    pub level: u32,
    /// It is beside the image.
    pub outside: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Index {
    /// A draw for each read, with the element in its push constants.
    Pushed,
    NonUniform,
}

/// Each instance is one read.
const INSTANCES: &[u32] = glsl!(
    vert,
    "layout(location = 0) flat out uint i;
    void main() {
        gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
        i = gl_InstanceIndex;
    }"
);

macro_rules! reader {
    ($element:literal) => {
        glsl!(
            frag,
            "#extension GL_EXT_nonuniform_qualifier : require
            layout(binding = 0) uniform sampler2D textures[];
            layout(set = 1, binding = 0) buffer Reads { uvec4 reads[]; };
            layout(push_constant) uniform Push { uint pushed; };
            layout(location = 0) flat in uint i;
            layout(location = 0) out vec4 unused;
            void main() {
                vec2 uv = vec2(reads[i].z == 0 ? 0.5 : 2.5, 0.5);
                reads[i].w = uint(round(255.0 * textureLod(textures[",
            $element,
            "], uv, float(reads[i].y)).r));
            }"
        )
    };
}

/// An array of combined image samplers, and what reads it.
pub struct Array<'a> {
    gpu: &'a Gpu,
    pub set: vk::DescriptorSet,
    reads: Buffer<'a>,
    reads_set: vk::DescriptorSet,
    pass: Pass,
    pipelines: [Pipeline; 2],
}

impl<'a> Array<'a> {
    pub fn new(gpu: &'a Gpu, elements: u32, most_reads: usize) -> Self {
        let (layout, set) = gpu.array_set(COMBINED, elements);
        let reads = gpu.buffer(&vec![[0u32; 4]; most_reads]);
        let (reads_layout, reads_set) = gpu.set_of(&[reads.storage()]);
        let layout = gpu.layout(&[layout, reads_layout], 4);
        let pass = gpu.pass(&[&gpu.image(Format::R8_UNORM, [1, 1], Usage::COLOR_ATTACHMENT)]);
        let pipelines = [reader!("pushed"), reader!("nonuniformEXT(reads[i].x)")]
            .map(|it| gpu.graphics(&pass, layout, INSTANCES, it));
        Self { gpu, set, reads, reads_set, pass, pipelines }
    }

    /// Records reads, whose results go to [`Self::results`] from `first` on.
    pub fn record(&self, cmd: &Commands, index: Index, first: usize, reads: &[Read]) {
        let words =
            Vec::from_iter(reads.iter().map(|it| [it.element, it.level, it.outside.into(), u32::MAX]));
        self.reads.write(16 * first as u64, &words);
        let pipeline = &self.pipelines[index as usize];
        cmd.bind(pipeline, &[self.set, self.reads_set]);
        let batch = if index == Index::Pushed { 1 } else { reads.len() };
        cmd.pass(&self.pass, || {
            for (number, read) in (first as u32..).zip(reads).step_by(batch) {
                cmd.push(pipeline, 0, &[read.element]);
                valid!(self.gpu.cmd_draw(cmd.handle, 3, batch as u32, 0, number));
            }
        });
        cmd.barrier();
    }

    pub fn results(&self, count: usize) -> Vec<u32> {
        self.reads.read::<[u32; 4]>()[..count].iter().map(|read| read[3]).collect()
    }

    /// The numbers in the first level of some elements.
    pub fn numbers(&self, index: Index, elements: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let reads =
            Vec::from_iter(elements.into_iter().map(|element| Read { element, level: 0, outside: false }));
        self.gpu.run(|cmd| self.record(cmd, index, 0, &reads));
        self.results(reads.len())
    }
}
