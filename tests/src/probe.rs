//! Ways to see what a shader reads: resources whose contents name them, and places to write the values.

use std::cell::Cell;

use vkwgpu_harness::*;

/// The size of a slot, which meets every driver's offset alignments.
pub const SLOT: u32 = 256;

/// A buffer of slots, in which every word of slot `i` is `i`.
pub fn slots(gpu: &Gpu, count: u32) -> Buffer<'_> {
    gpu.buffer(&Vec::from_iter((0..count * SLOT / 4).map(|word| word / (SLOT / 4))))
}

/// A descriptor of any buffer or texel buffer type, for one slot.
pub fn slot(slots: &Buffer, ty: Type, index: u32) -> Descriptor {
    let (offset, size) = (u64::from(index * SLOT), u64::from(SLOT));
    match ty {
        Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
            slots.texels(ty, Format::R32_UINT, offset, size)
        }
        _ => slots.range(ty, offset, size),
    }
}

/// An image of one `R32_UINT` texel, for sampling or storage.
pub fn texel(gpu: &Gpu, value: u32) -> Image<'_> {
    let image = gpu.image(Format::R32_UINT, [1, 1], Usage::SAMPLED | Usage::STORAGE);
    image.write(&[value]);
    image
}

/// A compute shader of one invocation that can call `emit(uint)`, to append to a [`Log`] in set 0.
/// `UNIFORM(set, binding, name)` and `STORAGE(set, binding, name)` declare a buffer with a member `value`.
macro_rules! probe {
    ($($body:literal),+) => {
        glsl!(
            comp,
            "#extension GL_EXT_samplerless_texture_functions : require
            #define UNIFORM(s, b, name) layout(set = s, binding = b) uniform Uniform##s##b { uint value; } name
            #define STORAGE(s, b, name) layout(set = s, binding = b) buffer Storage##s##b { uint value; } name
            layout(set = 0, binding = 0) buffer Log { uint count; uint entries[]; };
            void emit(uint value) { entries[count++] = value; }",
            $($body),+
        )
    };
}
pub(crate) use probe;

/// The values that shaders have emitted, in order.
pub struct Log<'a> {
    gpu: &'a Gpu,
    pub buffer: Buffer<'a>,
    pub set_layout: vk::DescriptorSetLayout,
    pub set: vk::DescriptorSet,
}

impl<'a> Log<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        let buffer = gpu.buffer(&[0u32; 4096]);
        let (set_layout, set) = gpu.set_of(&[buffer.storage()]);
        Self { gpu, buffer, set_layout, set }
    }

    /// A layout with the log as set 0, and then `sets`.
    pub fn layout(&self, sets: &[vk::DescriptorSetLayout], push_bytes: u32) -> vk::PipelineLayout {
        self.gpu.layout(&[&[self.set_layout], sets].concat(), push_bytes)
    }

    pub fn pipeline(&self, code: &[u32], sets: &[vk::DescriptorSetLayout], push_bytes: u32) -> Pipeline {
        self.gpu.compute(self.layout(sets, push_bytes), code)
    }

    /// What a shader emits with `set` as set 1.
    pub fn read_set(
        &self,
        code: &[u32],
        layout: vk::DescriptorSetLayout,
        set: vk::DescriptorSet,
    ) -> Vec<u32> {
        let pipeline = self.pipeline(code, &[layout], 0);
        self.run(|cmd| {
            cmd.bind(&pipeline, &[self.set, set]);
            step(cmd);
        })
    }

    /// What a shader emits when binding `i` of set 1 holds `descriptors[i]`.
    pub fn read(&self, code: &[u32], descriptors: &[Descriptor]) -> Vec<u32> {
        let (layout, set) = self.gpu.set_of(descriptors);
        self.read_set(code, layout, set)
    }

    /// Runs commands, and takes what they emit.
    pub fn run(&self, record: impl FnOnce(&Commands)) -> Vec<u32> {
        self.gpu.run(record);
        self.take()
    }

    pub fn take(&self) -> Vec<u32> {
        let words = self.buffer.read::<u32>();
        self.buffer.write(0, &[0u32]);
        words[1..][..words[0] as usize].to_vec()
    }
}

/// Runs one invocation, and orders it before all that follows.
pub fn step(cmd: &Commands) {
    cmd.dispatch([1, 1, 1]);
    cmd.barrier();
}

/// A row of `uvec4` pixels, of which each draw fills the next.
pub struct Strip<'a> {
    gpu: &'a Gpu,
    pub image: Image<'a>,
    /// Keeps what earlier passes drew.
    pub pass: Pass,
    next: Cell<u32>,
}

impl<'a> Strip<'a> {
    pub fn new(gpu: &'a Gpu, width: u32) -> Self {
        let image = gpu.image(Format::R32G32B32A32_UINT, [width, 1], Usage::COLOR_ATTACHMENT);
        image.write(&vec![[0u32; 4]; width as usize]);
        Self { gpu, image, pass: gpu.pass_with(vk::AttachmentLoadOp::LOAD, &[&image]), next: Cell::new(0) }
    }

    pub fn pipeline(&self, layout: vk::PipelineLayout, vertex: &[u32], fragment: &[u32]) -> Pipeline {
        self.gpu.graphics_with(&self.pass, layout, vertex, fragment, |state| {
            state.dynamic.push(vk::DynamicState::SCISSOR)
        })
    }

    /// Confines drawing to the next pixel.
    pub fn advance(&self, cmd: &Commands) {
        let x = self.next.replace((self.next.get() + 1) % self.image.extent.width) as i32;
        let pixel =
            vk::Rect2D { offset: vk::Offset2D { x, y: 0 }, extent: vk::Extent2D { width: 1, height: 1 } };
        valid!(self.gpu.cmd_set_scissor(cmd.handle, 0, &[pixel]));
    }

    pub fn draw(&self, cmd: &Commands) {
        self.advance(cmd);
        cmd.draw(3);
    }

    /// Runs commands inside one pass, and returns the pixels.
    pub fn run(&self, record: impl FnOnce(&Commands)) -> Vec<[u32; 4]> {
        self.gpu.run(|cmd| cmd.pass(&self.pass, || record(cmd)));
        self.image.read()
    }

    /// The first channel of each pixel.
    pub fn reds(&self) -> Vec<u32> {
        self.image.read::<[u32; 4]>().iter().map(|pixel| pixel[0]).collect()
    }
}

/// A fragment shader for a [`Strip`] that shows the first push constant.
pub const SHOW_PUSHED: &[u32] = glsl!(
    frag,
    "layout(push_constant) uniform Push { uint pushed; };
    layout(location = 0) out uvec4 color;
    void main() { color = uvec4(pushed); }"
);

/// A probe that emits the first push constant.
pub const EMIT_PUSHED: &[u32] =
    probe!("layout(push_constant) uniform Push { uint pushed; }; void main() { emit(pushed); }");

/// A probe that emits the first word of the uniform buffer in binding 0 of set 1.
pub const EMIT_UNIFORM: &[u32] = probe!("UNIFORM(1, 0, a); void main() { emit(a.value); }");

/// A fragment shader for a [`Strip`] that shows the vertex shader's flat `uvec4`.
pub const SHOW_VARYING: &[u32] = glsl!(
    frag,
    "layout(location = 0) flat in uvec4 values;
    layout(location = 0) out uvec4 color;
    void main() { color = values; }"
);

/// A fragment shader for a [`Strip`] that shows the first word of the uniform buffer in binding 0 of set 0.
pub const SHOW_UNIFORM: &[u32] = glsl!(
    frag,
    "layout(binding = 0) uniform A { uint value; };
    layout(location = 0) out uvec4 color;
    void main() { color = uvec4(value); }"
);

/// Like `assert_eq!` for long lists: it shows only the first difference.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Debug>(actual: &[T], expected: &[T], context: &str) {
    if let Some(index) = actual.iter().zip(expected).position(|(a, b)| a != b) {
        let [actual, expected] = [actual, expected].map(|list| &list[index..list.len().min(index + 8)]);
        panic!("{context}: from index {index} on, {actual:?} should be {expected:?}");
    }
    assert_eq!(actual.len(), expected.len(), "{context}: the lengths differ");
}
