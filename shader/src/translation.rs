//! What a translation gives: WGSL whose bindings have no numbers yet, and what it needs bound.

use serde::{Deserialize, Serialize};

use crate::{AtlasBinding, DescriptorId, IndexExpression, Scalar, ShaderInfo, StageValue, TexelFormat};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Translation {
    pub info: ShaderInfo,
    /// The descriptors that live code may touch, sorted. Null ones are among them.
    pub descriptors: Vec<DescriptorUse>,
    /// The descriptors whose element depends on the push constants, and how.
    pub known_indices: Vec<(DescriptorId, IndexExpression)>,
    /// The arrays that are read through [`Source::Table`], each as its element 0.
    pub tables: Vec<DescriptorUse>,
    /// By set and binding, those that are read through [`DriverValue::ImageTable`].
    pub image_tables: Vec<(u32, u32)>,
    /// The WebGPU bindings, without the driver block.
    pub bindings: Vec<Binding>,
    /// The end of the last push constant that is read, in bytes.
    pub push_constant_size: u32,
    /// One word each, which follow the push constants in the driver block.
    pub driver_values: Vec<DriverValue>,
    /// The driver block is indexed at run time, which immediates do not allow.
    pub indexes_block: bool,
    /// What a fragment shader reads from the vertex stage.
    pub varyings: Vec<Varying>,
    /// One for each of the bindings, without its numbers.
    pub(crate) declarations: Vec<String>,
    /// The extensions of WGSL that the text needs.
    pub(crate) extensions: Vec<String>,
    pub(crate) body: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DescriptorUse {
    pub id: DescriptorId,
    pub writes: bool,
    /// The code depends on this sampler's state, as when it samples an integer or unfilterable image.
    /// If [`crate::SamplerKey::state`] was not given, the translation assumed a state and is to be redone.
    pub needs_sampler_state: bool,
    /// The image is only ever compared against, so [`crate::ImageClass::Depth`] changes nothing.
    pub only_compared: bool,
    /// The image meets a sampler. Otherwise [`crate::ImageClass::Unfilterable`] changes nothing.
    pub sampled: bool,
    /// The format that a texel buffer or storage image is accessed in.
    pub format: Option<TexelFormat>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binding {
    pub source: Source,
    pub ty: BindingType,
}

/// What to bind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Source {
    /// The descriptor's sampler if the type is a sampler, and its image or buffer otherwise. One
    /// descriptor may have several bindings, of different types.
    Descriptor(DescriptorId),
    Window(u8),
    /// One segment of the storage that holds copies of many buffers.
    Arena(u8),
    /// Rows of four words, whose number is a power of two. The low bits of a device address's high word choose one.
    /// It has that whole word, the buffer's offset in the arena, and the buffer's size.
    AddressTable,
    /// A vertex buffer that attributes are pulled from, by its Vulkan binding number.
    VertexBuffer(u32),
    /// The indices of an expanded draw.
    Indices,
    /// The table of a set and binding, with [`TABLE_ENTRY_WORDS`] for each element.
    Table(u32, u32),
    /// The depth attachment as it was before the draw.
    Depth,
    /// The colour attachment at a location, likewise.
    Color(u32),
    Atlas(AtlasBinding),
    /// The records of the stages that run as jobs.
    Records,
    /// [`WORKGROUP_MEMORY_BYTES`] of any contents, for the workgroup variables that WebGPU has no room for.
    WorkgroupMemory,
}

pub const WORKGROUP_MEMORY_BYTES: u32 = 16 << 20;

/// Word 0 is zero for a null descriptor, and otherwise one more than the class.
/// What lies in [`Source::Arena`] has these values, from word 1 on: offset, size, three of extent,
/// row pitch and layer pitch.
pub const TABLE_ENTRY_WORDS: u32 = 8;

/// The low word of the device address of a buffer's first byte. It leaves room on both sides, so that no step to
/// or from a place near the buffer carries into the high word.
pub const FIRST_BYTE: u32 = 1 << 28;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum BindingType {
    /// `min_size` is the least that WebGPU will let be bound. The descriptor's range may be less.
    Uniform {
        min_size: u32,
    },
    /// Also a texel buffer, and a storage image in buffer form: texels in their Vulkan format, with the
    /// view's first at byte 0, laid out by [`DriverValue::RowPitch`] and [`DriverValue::LayerPitch`].
    Storage {
        writable: bool,
        min_size: u32,
    },
    /// Also an input attachment, and a storage image that is only read.
    Texture {
        dimension: Dimension,
        sample: SampleType,
        multisampled: bool,
    },
    StorageTexture {
        dimension: Dimension,
        format: TexelFormat,
        readable: bool,
    },
    Sampler(SamplerType),
}

/// One-dimensional images are two-dimensional textures of height 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Dimension {
    D2,
    D2Array,
    Cube,
    CubeArray,
    D3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum SampleType {
    Filterable,
    Unfilterable,
    Depth,
    Sint,
    Uint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum SamplerType {
    /// The sampler's own state, without comparison.
    Filtering,
    /// The same with nearest filters.
    NonFiltering,
    Comparison,
}

/// A word that the driver supplies with each draw or dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum DriverValue {
    /// `vertexOffset` or `firstVertex`.
    BaseVertex,
    BaseInstance,
    DrawIndex,
    ViewIndex,
    /// The viewport's width and height as floats, both positive.
    ViewportSize(u8),
    /// The viewport's `minDepth` and `maxDepth`. This and the next three are floats too.
    DepthRange(u8),
    /// The constant factor, the clamp and the slope factor.
    DepthBias(u8),
    LineWidth,
    BlendConstant(u8),
    BaseWorkgroup(u8),
    /// The byte in its window at which a descriptor starts, a multiple of 4.
    Offset(DescriptorId),
    /// The exact range of a buffer or texel buffer in bytes.
    Size(DescriptorId),
    /// The width, height, and depth or layer count (faces count) of an image's view.
    Extent(DescriptorId, u8),
    /// In bytes, for a storage image in buffer form. Both are multiples of 4.
    RowPitch(DescriptorId),
    LayerPitch(DescriptorId),
    /// The byte in [`Source::VertexBuffer`] at which the Vulkan binding starts.
    VertexOffset(u32),
    VertexStride(u32),
    /// The size of a vertex binding's range.
    VertexBytes(u32),
    /// In indices: where the index buffer starts in [`Source::Indices`], and where the draw starts in that buffer.
    IndexOffset,
    FirstIndex,
    /// The layer that is drawn to, and the viewport that is drawn through.
    Layer,
    Viewport,
    Stage(StageValue),
    Sampler(DescriptorId, SamplerValue),
    /// Each of these is the number of a record in the atlases' catalog. A table is named by its set and binding.
    ImageRecord(DescriptorId),
    SamplerRecord(DescriptorId),
    ImageTable(u32, u32),
}

/// A number in a sampler. Each is a float, but for the border of an integer image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum SamplerValue {
    LodBias,
    MinLod,
    MaxLod,
    /// One channel of a custom colour.
    Border(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Varying {
    pub location: u32,
    pub scalar: Scalar,
    pub(crate) components: u32,
    /// WebGPU wants both stages to agree on this, where Vulkan heeds the fragment stage alone.
    pub(crate) interpolation: Interpolation,
    pub(crate) content: Content,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Interpolation {
    pub flat: bool,
    pub linear: bool,
    pub centroid: bool,
    pub sample: bool,
}

/// What a varying carries. The numbers count groups of four distances.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Content {
    Location,
    ClipDistances(u32),
    CullDistances(u32),
    /// One at a vertex whose cull distance is not negative, and zero at the others.
    Unculled(u32),
    PointCoord,
    PrimitiveId,
    /// In pixels, and times clip w: how far a place is from a line's axis, past its start, and short of its end.
    LineCoord,
    /// One if the triangle faces the front.
    Facing,
}

impl Varying {
    pub fn is_flat(&self) -> bool {
        self.interpolation.flat || self.scalar != Scalar::Float
    }
}

/// The numbers that the binding plan gave a translation.
#[derive(Clone, Debug)]
pub struct Link<'a> {
    /// The (group, binding) of each of [`Translation::bindings`].
    pub bindings: &'a [(u32, u32)],
    pub block: Block,
    /// The size of the driver block, a multiple of 16. The push constants are at its start.
    pub block_size: u32,
    /// The byte in the block of this stage's first driver value, a multiple of 16.
    pub values_offset: u32,
}

/// Where the driver block is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    None,
    Uniform { group: u32, binding: u32 },
    Immediate,
}
