//! Seeded random commands on the layers and levels of images, through views in two formats, checked against
//! plain arrays. Many go in one submit, so that the layers of one copy were last used in different ways.

use std::ops::Range;

use vkwgpu_harness::*;

use crate::probe::*;

const SIZE: [u32; 2] = [12, 10];
const LEVELS: u32 = 3;
const LAYERS: u32 = 6;
/// The images' own formats. Each is viewed in both.
const FORMATS: [Format; 2] = [Format::R32_UINT, Format::R8G8B8A8_UINT];
const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;
const COLOR: vk::ImageAspectFlags = vk::ImageAspectFlags::COLOR;

/// A shader in which `value(xy, layer)` is the source's word there, plus the salt.
macro_rules! reading {
    ($stage:ident, $code:literal) => {
        glsl!(
            $stage,
            "layout(binding = 0) uniform usampler2DArray source;
            layout(push_constant) uniform Push { uint salt, from_bytes, to_bytes; };
            const uvec4 SHIFTS = uvec4(0, 8, 16, 24);
            uint value(ivec2 xy, int layer) {
                ivec3 size = textureSize(source, 0);
                uvec4 texel = texelFetch(source, ivec3(xy, layer) % size, 0);
                uvec4 bytes = texel << SHIFTS;
                return salt + (from_bytes == 1 ? bytes.x | bytes.y | bytes.z | bytes.w : texel.x);
            }",
            $code
        )
    };
}

const FRAGMENT: &[u32] = reading!(
    frag,
    "layout(location = 0) out uvec4 color;
    void main() {
        uint word = value(ivec2(gl_FragCoord.xy), int(salt % 7));
        color = to_bytes == 1 ? uvec4(word) >> SHIFTS & 255 : uvec4(word);
    }"
);

const COMPUTE: &[u32] = reading!(
    comp,
    "layout(binding = 1, r32ui) uniform writeonly uimage2DArray target;
    void main() { ivec3 at = ivec3(gl_WorkGroupID); imageStore(target, at, uvec4(value(at.xy, at.z))); }"
);

#[vulkan_test]
fn random_commands_give_the_models_texels() {
    let gpu = Gpu::open();
    let set_layout =
        gpu.set_layout(&[binding(0, Type::COMBINED_IMAGE_SAMPLER, 1), binding(1, Type::STORAGE_IMAGE, 1)]);
    let layout = gpu.layout(&[set_layout], 12);
    let passes = FORMATS.map(|format| {
        gpu.pass_with(vk::AttachmentLoadOp::LOAD, &[&gpu.image(format, SIZE, Usage::COLOR_ATTACHMENT)])
    });
    let fixed = Fixed {
        gpu: &gpu,
        set_layout,
        graphics: passes.map(|pass| {
            gpu.graphics_with(&pass, layout, FULLSCREEN, FRAGMENT, |state| {
                state.dynamic.push(vk::DynamicState::SCISSOR)
            })
        }),
        passes,
        compute: gpu.compute(layout, COMPUTE),
        sampler: gpu.sampler(vk::Filter::NEAREST),
    };
    seeds(6).for_each(|seed| Sequence::new(&fixed, seed).check(seed));
}

/// What all sequences share. The passes and their pipelines go by [`FORMATS`].
struct Fixed<'a> {
    gpu: &'a Gpu,
    set_layout: vk::DescriptorSetLayout,
    passes: [Pass; 2],
    graphics: [Pipeline; 2],
    compute: Pipeline,
    sampler: vk::Sampler,
}

/// A rectangle in some layers of one level.
#[derive(Clone)]
struct Part {
    image: usize,
    level: u32,
    layers: Range<u32>,
    origin: [u32; 2],
    size: [u32; 2],
}

struct Sequence<'a> {
    fixed: &'a Fixed<'a>,
    random: Random,
    images: [Image<'a>; 2],
    /// The model, by [`Part::texels`].
    words: Vec<u32>,
    /// Buffers that commands have copied texels to, and what each should hold.
    downloads: Vec<(Buffer<'a>, Vec<u32>)>,
}

impl Part {
    fn whole(image: usize, level: u32, layers: Range<u32>) -> Self {
        Self { image, level, layers, origin: [0; 2], size: SIZE.map(|side| side >> level) }
    }

    fn meets(&self, other: &Part) -> bool {
        (self.image, self.level) == (other.image, other.level)
            && self.layers.start < other.layers.end
            && other.layers.start < self.layers.end
    }

    /// The index in the model of a texel, counted from the level's corner in the part's first layer.
    fn index(&self, [x, y, layer]: [u32; 3]) -> usize {
        let layer = (self.image as u32 * LEVELS + self.level) * LAYERS + self.layers.start + layer;
        ((layer * SIZE[1] + y) * SIZE[0] + x) as usize
    }

    /// In the order of a tightly packed buffer.
    fn texels(&self) -> Vec<[u32; 3]> {
        let [columns, rows] = [0, 1].map(|axis| self.origin[axis]..self.origin[axis] + self.size[axis]);
        let mut texels = Vec::new();
        for layer in 0..self.layers.len() as u32 {
            rows.clone().for_each(|y| texels.extend(columns.clone().map(|x| [x, y, layer])));
        }
        texels
    }

    fn range(&self) -> vk::ImageSubresourceRange {
        let range = vk::ImageSubresourceRange::default().aspect_mask(COLOR).level_count(1);
        range
            .base_mip_level(self.level)
            .base_array_layer(self.layers.start)
            .layer_count(self.layers.len() as u32)
    }

    fn region(&self) -> vk::BufferImageCopy {
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(COLOR).mip_level(self.level);
        vk::BufferImageCopy::default()
            .image_subresource(
                layers.base_array_layer(self.layers.start).layer_count(self.layers.len() as u32),
            )
            .image_offset(vk::Offset3D { x: self.origin[0] as i32, y: self.origin[1] as i32, z: 0 })
            .image_extent(vk::Extent3D { width: self.size[0], height: self.size[1], depth: 1 })
    }
}

impl<'a> Sequence<'a> {
    fn new(fixed: &'a Fixed, seed: u64) -> Self {
        let images = FORMATS.map(|format| {
            let info = image_info(format, SIZE, Usage::COLOR_ATTACHMENT | Usage::SAMPLED | Usage::STORAGE);
            fixed.gpu.image_with(
                &info.mip_levels(LEVELS).array_layers(LAYERS).flags(vk::ImageCreateFlags::MUTABLE_FORMAT),
            )
        });
        let words = vec![0; (2 * LEVELS * LAYERS * SIZE[0] * SIZE[1]) as usize];
        Self { fixed, random: Random(seed), images, words, downloads: Vec::new() }
    }

    fn check(mut self, seed: u64) {
        let everything =
            || (0..2).flat_map(|image| (0..LEVELS).map(move |level| Part::whole(image, level, 0..LAYERS)));
        self.fixed.gpu.run(|cmd| everything().for_each(|part| self.upload(cmd, &part)));
        for round in 0..4 {
            self.fixed.gpu.run(|cmd| {
                for _ in 0..30 {
                    self.command(cmd);
                    cmd.barrier();
                }
                // In some rounds, what is newest stays where the commands left it.
                if round % 2 == 1 {
                    everything().for_each(|part| self.download(cmd, &part));
                }
            });
            for (buffer, expected) in self.downloads.drain(..) {
                assert_same(&buffer.read(), &expected, &format!("seed {seed}, round {round}"));
            }
        }
    }

    /// Records one command and applies it to the model, unless chance has it read what it writes.
    fn command(&mut self, cmd: &Commands) {
        let (to, from) = (self.part(), self.part());
        match self.random.below(9) {
            0 => self.upload(cmd, &to),
            1 => self.download(cmd, &from),
            2 => self.clear(cmd, &to),
            3..6 => self.copy(cmd, from, to),
            _ if from.meets(&to) => {}
            6 => self.dispatch(cmd, &from, &Part { origin: [0; 2], ..to }),
            _ => self.draw(cmd, &from, &Part { layers: to.layers.start..to.layers.start + 1, ..to }),
        }
    }

    fn part(&mut self) -> Part {
        let first = self.random.below(LAYERS);
        let layers = first..first + 1 + self.random.below(LAYERS - first);
        let mut part = Part::whole(self.random.below(2) as usize, self.random.below(LEVELS), layers);
        for axis in 0..2 * self.random.below(2) as usize {
            part.origin[axis] = self.random.below(part.size[axis]);
            part.size[axis] = 1 + self.random.below(part.size[axis] - part.origin[axis]);
        }
        part
    }

    fn get(&self, part: &Part) -> Vec<u32> {
        part.texels().into_iter().map(|at| self.words[part.index(at)]).collect()
    }

    fn set(&mut self, part: &Part, words: Vec<u32>) {
        part.texels().into_iter().zip(words).for_each(|(at, word)| self.words[part.index(at)] = word);
    }

    fn upload(&mut self, cmd: &Commands, to: &Part) {
        let words = Vec::from_iter(to.texels().iter().map(|_| self.random.word()));
        let (gpu, image) = (self.fixed.gpu, self.images[to.image].handle);
        valid!(gpu.cmd_copy_buffer_to_image(
            cmd.handle,
            gpu.buffer(&words).handle,
            image,
            GENERAL,
            &[to.region()]
        ));
        self.set(to, words);
    }

    fn download(&mut self, cmd: &Commands, from: &Part) {
        let (gpu, image, words) = (self.fixed.gpu, self.images[from.image].handle, self.get(from));
        let buffer = gpu.buffer(&vec![0u32; words.len()]);
        valid!(gpu.cmd_copy_image_to_buffer(cmd.handle, image, GENERAL, buffer.handle, &[from.region()]));
        self.downloads.push((buffer, words));
    }

    /// Clears the layers, from the part's level to the last.
    fn clear(&mut self, cmd: &Commands, to: &Part) {
        let bytes = self.random.word().to_le_bytes();
        // A float holds this exactly, and a load operation takes its colour as floats.
        let word = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], 0]);
        let uint32 = if to.image == 0 { [word; 4] } else { word.to_le_bytes().map(u32::from) };
        let (image, range) = (self.images[to.image].handle, to.range().level_count(vk::REMAINING_MIP_LEVELS));
        valid!(self.fixed.gpu.cmd_clear_color_image(
            cmd.handle,
            image,
            GENERAL,
            &vk::ClearColorValue { uint32 },
            &[range]
        ));
        for part in (to.level..LEVELS).map(|level| Part::whole(to.image, level, to.layers.clone())) {
            self.set(&part, vec![word; part.texels().len()]);
        }
    }

    /// Copies as much as both parts have. Within one image, it may be a blit.
    fn copy(&mut self, cmd: &Commands, mut from: Part, mut to: Part) {
        let (size, layers) =
            ([0, 1].map(|axis| from.size[axis].min(to.size[axis])), from.layers.len().min(to.layers.len()));
        for part in [&mut from, &mut to] {
            (part.size, part.layers.end) = (size, part.layers.start + layers as u32);
        }
        if from.meets(&to) {
            return;
        }
        let (gpu, [src, dst]) = (self.fixed.gpu, [&from, &to].map(|part| self.images[part.image].handle));
        let [a, b] = [&from, &to].map(Part::region);
        if src == dst && self.random.below(2) == 0 {
            let corners = |at: vk::Offset3D| {
                [at, vk::Offset3D { x: at.x + size[0] as i32, y: at.y + size[1] as i32, z: 1 }]
            };
            let region = vk::ImageBlit {
                src_subresource: a.image_subresource,
                src_offsets: corners(a.image_offset),
                dst_subresource: b.image_subresource,
                dst_offsets: corners(b.image_offset),
            };
            valid!(gpu.cmd_blit_image(
                cmd.handle,
                src,
                GENERAL,
                dst,
                GENERAL,
                &[region],
                vk::Filter::NEAREST
            ));
        } else {
            let region = vk::ImageCopy {
                src_subresource: a.image_subresource,
                src_offset: a.image_offset,
                dst_subresource: b.image_subresource,
                dst_offset: b.image_offset,
                extent: a.image_extent,
            };
            valid!(gpu.cmd_copy_image(cmd.handle, src, GENERAL, dst, GENERAL, &[region]));
        }
        self.set(&to, self.get(&from));
    }

    fn view(&self, part: &Part, format: usize) -> vk::ImageView {
        self.images[part.image].view_with(|view| {
            view.view_type(vk::ImageViewType::TYPE_2D_ARRAY)
                .format(FORMATS[format])
                .subresource_range(part.range())
        })
    }

    /// Binds a pipeline that reads `from`'s layers, in either format. Returns the salt.
    fn bind(
        &mut self,
        cmd: &Commands,
        pipeline: &Pipeline,
        from: &Part,
        storage: Option<&Part>,
        to_format: usize,
    ) -> u32 {
        let (Fixed { gpu, sampler, .. }, format, salt) =
            (self.fixed, self.random.below(2), self.random.word());
        let set = gpu.set(self.fixed.set_layout);
        gpu.write(
            set,
            0,
            0,
            &[Descriptor::image(Type::COMBINED_IMAGE_SAMPLER, self.view(from, format as usize), *sampler)],
        );
        if let Some(to) = storage {
            gpu.write(
                set,
                1,
                0,
                &[Descriptor::image(Type::STORAGE_IMAGE, self.view(to, 0), vk::Sampler::null())],
            );
        }
        cmd.bind(pipeline, &[set]);
        cmd.push(pipeline, 0, &[salt, format, to_format as u32]);
        salt
    }

    /// Does to the model what the shaders' `value` does, from `first_layer` of the source on.
    fn shade(&mut self, from: &Part, to: &Part, first_layer: u32, salt: u32) {
        let [width, height] = SIZE.map(|side| side >> from.level);
        let source = |[x, y, layer]: [u32; 3]| {
            from.index([x % width, y % height, (first_layer + layer) % from.layers.len() as u32])
        };
        self.set(to, to.texels().into_iter().map(|at| self.words[source(at)].wrapping_add(salt)).collect());
    }

    fn dispatch(&mut self, cmd: &Commands, from: &Part, to: &Part) {
        let salt = self.bind(cmd, &self.fixed.compute, from, Some(to), 0);
        cmd.dispatch([to.size[0], to.size[1], to.layers.len() as u32]);
        self.shade(from, to, 0, salt);
    }

    fn draw(&mut self, cmd: &Commands, from: &Part, to: &Part) {
        let (gpu, format) = (self.fixed.gpu, self.random.below(2) as usize);
        let mut target = self.images[to.image];
        target.view = self.view(to, format);
        [target.extent.width, target.extent.height] = SIZE.map(|side| side >> to.level);
        let pass = gpu.pass_on(self.fixed.passes[format].handle, 1, &[&target]);
        let salt = self.bind(cmd, &self.fixed.graphics[format], from, None, format);
        let offset = vk::Offset2D { x: to.origin[0] as i32, y: to.origin[1] as i32 };
        let extent = vk::Extent2D { width: to.size[0], height: to.size[1] };
        valid!(gpu.cmd_set_scissor(cmd.handle, 0, &[vk::Rect2D { offset, extent }]));
        cmd.pass(&pass, || cmd.draw(3));
        self.shade(from, to, salt % 7, salt);
    }
}
