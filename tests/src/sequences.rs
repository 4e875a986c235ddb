//! Seeded random commands on aliased buffers, images and mapped memory, checked against plain byte arrays.

use std::ops::Range;

use vkwgpu_harness::*;

use crate::probe::*;

const MEMORY_SIZE: usize = 4096;
/// The images' width and height. A row has [`SLOT`] bytes less one texel, which WebGPU cannot copy directly.
const SIDE: usize = 63;
const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

const COMPUTE: &[u32] = glsl!(
    comp,
    "layout(binding = 0) uniform Factor { uint factor; };
    layout(binding = 1) readonly buffer From { uint from[]; };
    layout(binding = 2) buffer To { uint to[]; };
    layout(push_constant) uniform Push { uint first, salt; };
    void main() { uint i = first + gl_GlobalInvocationID.x; to[i] = to[i] * 3 + from[i] * factor + salt; }"
);

const FRAGMENT: &[u32] = glsl!(
    frag,
    "layout(binding = 0) uniform Factor { uint factor; };
    layout(binding = 1) uniform usampler2D other;
    layout(push_constant) uniform Push { uint first, salt; };
    layout(location = 0) out uint color;
    void main() { color = texelFetch(other, ivec2(gl_FragCoord.xy), 0).x + factor + salt; }"
);

#[vulkan_test]
fn random_commands_give_the_models_bytes() {
    let gpu = Gpu::open();
    let images = [(); 2]
        .map(|()| gpu.image(Format::R32_UINT, [SIDE as u32; 2], Usage::COLOR_ATTACHMENT | Usage::SAMPLED));
    let passes = images.map(|image| gpu.pass_with(vk::AttachmentLoadOp::LOAD, &[&image]));
    let layout = |types: &[Type]| {
        gpu.set_layout(&Vec::from_iter(types.iter().zip(0..).map(|(&ty, i)| binding(i, ty, 1))))
    };
    let set_layouts = [
        layout(&[Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER, Type::STORAGE_BUFFER]),
        layout(&[Type::UNIFORM_BUFFER, Type::COMBINED_IMAGE_SAMPLER]),
    ];
    let layouts = set_layouts.map(|set_layout| gpu.layout(&[set_layout], 8));
    let graphics = gpu.graphics_with(&passes[0], layouts[1], FULLSCREEN, FRAGMENT, |state| {
        state.dynamic.push(vk::DynamicState::SCISSOR)
    });
    let fixed = Fixed {
        gpu: &gpu,
        images,
        passes,
        set_layouts,
        compute: gpu.compute(layouts[0], COMPUTE),
        graphics,
        sampler: gpu.sampler(vk::Filter::NEAREST),
    };
    seeds(10).for_each(|seed| Sequence::new(&fixed, seed).check(seed));
}

/// What all sequences share.
struct Fixed<'a> {
    gpu: &'a Gpu,
    images: [Image<'a>; 2],
    passes: [Pass; 2],
    set_layouts: [vk::DescriptorSetLayout; 2],
    compute: Pipeline,
    graphics: Pipeline,
    sampler: vk::Sampler,
}

/// A part of a buffer.
#[derive(Clone)]
struct Span<'a> {
    buffer: Buffer<'a>,
    offset: u64,
    /// Where it lies in [`Sequence::bytes`].
    bytes: Range<usize>,
}

struct Sequence<'a> {
    fixed: &'a Fixed<'a>,
    random: Random,
    /// Mapped coherent memory, and then device-local memory.
    memories: [Memory<'a>; 2],
    /// Each with where it starts in `bytes`.
    buffers: Vec<(Buffer<'a>, usize)>,
    /// Those that lack the storage usage, which the driver may keep in another way.
    read_only: Vec<vk::Buffer>,
    pool: vk::DescriptorPool,
    /// The model: both memories, one after the other, and both images.
    bytes: Vec<u8>,
    texels: [Vec<u32>; 2],
    /// The bytes that a command since the last wait may have read or written. The host leaves them alone.
    busy: Vec<bool>,
    /// Those that a command since the last wait has set, in order.
    events: Vec<vk::Event>,
}

impl<'a> Sequence<'a> {
    fn new(fixed: &'a Fixed, seed: u64) -> Self {
        let (gpu, mut random) = (fixed.gpu, Random(seed));
        let memories = [COHERENT, DEVICE_LOCAL].map(|properties| gpu.memory(MEMORY_SIZE as u64, properties));
        let bytes: Vec<_> = (0..2 * MEMORY_SIZE).map(|_| random.word() as u8).collect();
        let texels = [0, 1].map(|_| Vec::from_iter((0..SIDE * SIDE).map(|_| random.word())));
        memories[0].write(0, &bytes[..MEMORY_SIZE]);
        let (whole, staging) = (memories[1].buffer(0, MEMORY_SIZE as u64), gpu.buffer(&bytes[MEMORY_SIZE..]));
        gpu.run(|cmd| cmd.copy(&staging, 0, &whole, 0, whole.size));
        gpu.destroy(whole.handle);
        fixed.images.iter().zip(&texels).for_each(|(image, texels)| image.write(texels));

        let types = [Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER, Type::COMBINED_IMAGE_SAMPLER];
        let pool = gpu.pool(1000, &types.map(|ty| (ty, 2000)));
        let (buffers, busy, events) = (Vec::new(), vec![false; bytes.len()], Vec::new());
        let mut sequence = Self {
            fixed,
            random,
            memories,
            buffers,
            read_only: Vec::new(),
            pool,
            bytes,
            texels,
            busy,
            events,
        };
        (0..6).for_each(|_| sequence.add_buffer());
        sequence
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound as u32) as usize
    }

    fn add_buffer(&mut self) {
        let (memory, slot) = (self.below(2), SLOT as usize);
        let offset = self.below(MEMORY_SIZE / slot - 3) * slot;
        let size = 2 * slot + self.below(MEMORY_SIZE - offset - 3 * slot + 1);
        let start = memory * MEMORY_SIZE + offset;
        let (memory, offset, size) = (self.memories[memory], offset as u64, size as u64);
        if self.below(3) > 0 {
            return self.buffers.push((memory.buffer(offset, size), start));
        }
        use vk::BufferUsageFlags as Usage;
        let handle = self
            .fixed
            .gpu
            .unbound_buffer(size, Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::UNIFORM_BUFFER);
        valid!(self.fixed.gpu.bind_buffer_memory(handle, memory.handle, offset)).unwrap();
        self.read_only.push(handle);
        self.buffers.push((Buffer { handle, size, memory, offset }, start));
    }

    fn check(mut self, seed: u64) {
        let gpu = self.fixed.gpu;
        for round in 0..12 {
            self.run_round();
            assert_same(
                &self.memories[0].read(0, MEMORY_SIZE),
                &self.bytes[..MEMORY_SIZE],
                &format!("seed {seed}, round {round}"),
            );

            self.write_from_host();
            if self.below(2) == 0 {
                let index = self.below(self.buffers.len());
                let handle = self.buffers.swap_remove(index).0.handle;
                self.read_only.retain(|&other| other != handle);
                gpu.destroy(handle);
                self.add_buffer();
            }
        }
        let device = self.memories[1].buffer(0, MEMORY_SIZE as u64).read();
        assert_same(&device, &self.bytes[MEMORY_SIZE..], &format!("seed {seed}, device-local memory"));
        for (image, texels) in self.fixed.images.iter().zip(&self.texels) {
            assert_same(&image.read(), texels, &format!("seed {seed}, an image"));
        }
        gpu.destroy(self.pool);
    }

    /// A few submits, between which the host writes and waits for some of the earlier work.
    fn run_round(&mut self) {
        let (gpu, mut submits) = (self.fixed.gpu, Vec::new());
        for _ in 0..1 + self.below(4) {
            let commands = gpu.record(|cmd| (0..self.below(12)).for_each(|_| self.command(cmd)));
            let fence = if self.below(3) == 0 { gpu.fence() } else { vk::Fence::null() };
            commands.submit(&[], &[], fence);
            submits.push((commands.pool, fence));
            self.write_from_host();
            if !self.events.is_empty() && self.below(2) == 0 {
                let event = self.random.pick(&self.events);
                while !valid!(gpu.get_event_status(event)).unwrap() {}
                self.write_from_host();
            }
        }
        valid!(gpu.queue_wait_idle(gpu.queue)).unwrap();
        self.busy.fill(false);
        for (pool, fence) in submits {
            gpu.destroy(pool);
            (fence != vk::Fence::null()).then(|| gpu.destroy(fence));
        }
        self.events.drain(..).for_each(|event| gpu.destroy(event));
    }

    fn write_from_host(&mut self) {
        for _ in 0..self.below(4) {
            let start = self.below(MEMORY_SIZE);
            let length = 1 + self.below(300.min(MEMORY_SIZE - start));
            for byte in (start..start + length).filter(|&byte| !self.busy[byte]) {
                self.bytes[byte] = self.random.word() as u8;
                self.memories[0].write(byte as u64, &[self.bytes[byte]]);
            }
        }
    }

    /// `size` bytes at a multiple of `alignment` in some buffer, which share no byte with `apart`.
    fn span(&mut self, size: usize, alignment: usize, apart: &[&Span]) -> Option<Span<'a>> {
        let (buffer, start) = self.random.pick(&self.buffers);
        let offset = self.below((buffer.size as usize - size) / alignment + 1) * alignment;
        let bytes = start + offset..start + offset + size;
        let overlaps =
            apart.iter().any(|other| other.bytes.start < bytes.end && bytes.start < other.bytes.end);
        (!overlaps).then_some(Span { buffer, offset: offset as u64, bytes })
    }

    fn occupy(&mut self, bytes: &Range<usize>) {
        self.busy[bytes.clone()].fill(true);
    }

    fn words(&self, span: &Span) -> Vec<u32> {
        self.bytes[span.bytes.clone()].as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)).collect()
    }

    /// A rectangle of at most 128 texels, and the index of each.
    fn rectangle(&mut self) -> (vk::Rect2D, Vec<usize>) {
        let width = 1 + self.below(SIDE);
        let height = 1 + self.below(SIDE.min(128 / width));
        let (x, y) = (self.below(SIDE - width + 1), self.below(SIDE - height + 1));
        let (offset, extent) = (
            vk::Offset2D { x: x as i32, y: y as i32 },
            vk::Extent2D { width: width as u32, height: height as u32 },
        );
        (
            vk::Rect2D { offset, extent },
            (y..y + height).flat_map(|y| y * SIDE + x..y * SIDE + x + width).collect(),
        )
    }

    /// Records one command and applies it to the model, unless chance picks ranges that overlap.
    fn command(&mut self, cmd: &Commands) {
        let recorded = match self.below(11) {
            0 | 1 => self.copy(cmd),
            2 => self.fill_or_update(cmd),
            3 | 4 | 10 => self.dispatch(cmd),
            5 | 6 => self.draw(cmd),
            7 | 8 => self.image_copy(cmd),
            _ => self.set_event(cmd),
        };
        recorded.inspect(|()| cmd.barrier());
    }

    fn set_event(&mut self, cmd: &Commands) -> Option<()> {
        let gpu = self.fixed.gpu;
        let event = gpu.own(valid!(gpu.create_event(&Default::default(), None)));
        valid!(gpu.cmd_set_event(cmd.handle, event, vk::PipelineStageFlags::ALL_COMMANDS));
        self.events.push(event);
        Some(())
    }

    fn copy(&mut self, cmd: &Commands) -> Option<()> {
        let alignment = self.random.pick(&[1, 4]);
        let size = (1 + self.below(512 / alignment)) * alignment;
        let from = self.span(size, alignment, &[])?;
        let to = self.span(size, alignment, &[&from])?;
        cmd.copy(&from.buffer, from.offset, &to.buffer, to.offset, size as u64);
        [&from, &to].into_iter().for_each(|span| self.occupy(&span.bytes));
        self.bytes.copy_within(from.bytes, to.bytes.start);
        Some(())
    }

    fn fill_or_update(&mut self, cmd: &Commands) -> Option<()> {
        let mut words = vec![self.random.pick(&[0, 0x0102_0304]); 1 + self.below(128)];
        let to = self.span(words.len() * 4, 4, &[])?;
        self.occupy(&to.bytes);
        if self.below(2) == 0 {
            cmd.fill(&to.buffer, to.offset, to.bytes.len() as u64, words[0]);
        } else {
            words.fill_with(|| self.random.word());
            valid!(self.fixed.gpu.cmd_update_buffer(
                cmd.handle,
                to.buffer.handle,
                to.offset,
                bytemuck::cast_slice(&words)
            ));
        }
        self.bytes[to.bytes].copy_from_slice(bytemuck::cast_slice(&words));
        Some(())
    }

    fn bind(
        &mut self,
        cmd: &Commands,
        pipeline: &Pipeline,
        layout: vk::DescriptorSetLayout,
        descriptors: &[Descriptor],
        first: usize,
    ) -> u32 {
        let (gpu, salt) = (self.fixed.gpu, self.random.word());
        let set = gpu.allocate_sets(self.pool, &[layout]).unwrap()[0];
        descriptors.iter().zip(0..).for_each(|(&descriptor, i)| gpu.write(set, i, 0, &[descriptor]));
        cmd.bind(pipeline, &[set]);
        cmd.push(pipeline, 0, &[first as u32, salt]);
        salt
    }

    fn dispatch(&mut self, cmd: &Commands) -> Option<()> {
        let slot = SLOT as usize;
        let to = self.span(slot, slot, &[])?;
        let (factor, from) = (self.span(16, slot, &[&to])?, self.span(slot, slot, &[&to])?);
        if [&from, &to].iter().any(|span| self.read_only.contains(&span.buffer.handle)) {
            return None;
        }
        let first = self.below(64);
        let count = 1 + self.below(64 - first);
        let descriptors = [
            factor.descriptor(Type::UNIFORM_BUFFER),
            from.descriptor(Type::STORAGE_BUFFER),
            to.descriptor(Type::STORAGE_BUFFER),
        ];
        let salt = self.bind(cmd, &self.fixed.compute, self.fixed.set_layouts[0], &descriptors, first);
        cmd.dispatch([count as u32, 1, 1]);
        // The rest of what is bound stays the host's.
        self.occupy(&factor.bytes);
        for start in [from.bytes.start, to.bytes.start] {
            self.occupy(&(start + 4 * first..start + 4 * (first + count)));
        }

        let (factor, from, mut words) = (self.words(&factor)[0], self.words(&from), self.words(&to));
        for i in first..first + count {
            words[i] = words[i].wrapping_mul(3).wrapping_add(from[i].wrapping_mul(factor)).wrapping_add(salt);
        }
        self.bytes[to.bytes].copy_from_slice(bytemuck::cast_slice(&words));
        Some(())
    }

    /// One pass of draws and clears, each within a rectangle.
    fn draw(&mut self, cmd: &Commands) -> Option<()> {
        let (fixed, target) = (self.fixed, self.below(2));
        let factor = self.span(16, SLOT as usize, &[])?;
        self.occupy(&factor.bytes);
        cmd.pass(&fixed.passes[target], || {
            for _ in 0..1 + self.below(4) {
                let (rect, indices) = self.rectangle();
                if self.below(3) == 0 {
                    let value = self.random.word();
                    let clear_value = vk::ClearValue { color: vk::ClearColorValue { uint32: [value; 4] } };
                    let clear = vk::ClearAttachment {
                        aspect_mask: vk::ImageAspectFlags::COLOR,
                        color_attachment: 0,
                        clear_value,
                    };
                    valid!(fixed.gpu.cmd_clear_attachments(
                        cmd.handle,
                        &[clear],
                        &[vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }]
                    ));
                    indices.into_iter().for_each(|i| self.texels[target][i] = value);
                } else {
                    let descriptors = [
                        factor.descriptor(Type::UNIFORM_BUFFER),
                        fixed.images[1 - target].combined(fixed.sampler),
                    ];
                    let added = self
                        .bind(cmd, &fixed.graphics, fixed.set_layouts[1], &descriptors, 0)
                        .wrapping_add(self.words(&factor)[0]);
                    valid!(fixed.gpu.cmd_set_scissor(cmd.handle, 0, &[rect]));
                    cmd.draw(3);
                    indices.into_iter().for_each(|i| {
                        self.texels[target][i] = self.texels[1 - target][i].wrapping_add(added)
                    });
                }
            }
        });
        Some(())
    }

    fn image_copy(&mut self, cmd: &Commands) -> Option<()> {
        let (gpu, index, (rect, indices)) = (self.fixed.gpu, self.below(2), self.rectangle());
        let (image, span) = (self.fixed.images[index], self.span(indices.len() * 4, 4, &[])?);
        self.occupy(&span.bytes);
        let region = image
            .region(vk::ImageAspectFlags::COLOR, 0)
            .buffer_offset(span.offset)
            .image_extent(rect.extent.into());
        let regions = [region.image_offset(vk::Offset3D { x: rect.offset.x, y: rect.offset.y, z: 0 })];
        if self.below(2) == 0 {
            valid!(gpu.cmd_copy_buffer_to_image(
                cmd.handle,
                span.buffer.handle,
                image.handle,
                GENERAL,
                &regions
            ));
            indices.into_iter().zip(self.words(&span)).for_each(|(i, word)| self.texels[index][i] = word);
        } else {
            valid!(gpu.cmd_copy_image_to_buffer(
                cmd.handle,
                image.handle,
                GENERAL,
                span.buffer.handle,
                &regions
            ));
            let words: Vec<_> = indices.into_iter().map(|i| self.texels[index][i]).collect();
            self.bytes[span.bytes].copy_from_slice(bytemuck::cast_slice(&words));
        }
        Some(())
    }
}

impl Span<'_> {
    fn descriptor(&self, ty: Type) -> Descriptor {
        self.buffer.range(ty, self.offset, self.bytes.len() as u64)
    }
}
