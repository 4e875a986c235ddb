//! Everything besides the module that decides a translation.
//!
//! The defaults describe the likely pipeline. Whatever departs from them makes a variant.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Dimension, EarlyOptions, Expansion, LineStyle, Merge, Scalar, TexelFormat, Varying};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Options {
    pub entry_point: String,
    pub stage: StageOptions,
    pub early: EarlyOptions,
    /// The little-endian bits of each specialization constant, by its ID.
    pub specialization: BTreeMap<u32, u64>,
    /// The layout's descriptor count by (set, binding). It sizes runtime arrays and caps sized ones.
    pub descriptor_counts: BTreeMap<(u32, u32), u32>,
    /// The descriptors whose resource keys are not the default one.
    pub resources: BTreeMap<DescriptorId, ResourceKey>,
    /// `robustImageAccess` is enabled: a texel outside an image reads as zero, not as some other texel.
    pub robust_images: bool,
    /// `robustBufferAccess2` is enabled: outside a range, reads give zero and writes vanish.
    pub exact_bounds: bool,
    /// The device takes `@coherent`, an attribute of wgpu's own. Without it Direct3D may cache an atomic load.
    pub coherent_attribute: bool,
    /// The device has `shader-f16`. Without it, 16-bit floats are held in 32 bits, and rounded after each step.
    pub native_halves: bool,
    /// By (set, binding), the arrays that are too large to bind whole, and the classes of their elements.
    /// An index into one that the driver cannot work out goes through [`crate::DriverValue::ImageTable`] for sampled
    /// images and samplers, and through [`crate::Source::Table`] for the rest.
    pub tables: BTreeMap<(u32, u32), Vec<Class>>,
    /// `None` if the arena is one binding.
    pub arena_segments: Option<Segments>,
}

/// How the arena is cut into bindings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Segments {
    pub count: u8,
    /// Of the bytes in each but the last. It is from 4 to 31.
    pub log2_size: u8,
}

impl Options {
    pub fn new(entry_point: impl Into<String>, stage: StageOptions) -> Self {
        Self {
            entry_point: entry_point.into(),
            stage,
            early: EarlyOptions::default(),
            specialization: BTreeMap::new(),
            descriptor_counts: BTreeMap::new(),
            resources: BTreeMap::new(),
            robust_images: false,
            exact_bounds: false,
            coherent_attribute: false,
            native_halves: false,
            tables: BTreeMap::new(),
            arena_segments: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StageOptions {
    Vertex(VertexOptions),
    Fragment(FragmentOptions),
    Compute(ComputeOptions),
}

/// One element of one binding of one set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DescriptorId {
    pub set: u32,
    pub binding: u32,
    pub element: u32,
}

impl DescriptorId {
    /// Class `n` of a table is the descriptor whose element is this plus `n`, with a resource key and bindings of its own.
    pub const FIRST_CLASS: u32 = 1 << 31;
    /// An element from here on stands for one of [`crate::Translation::known_indices`].
    pub const FIRST_KNOWN: u32 = 1 << 30;
}

/// The elements of a table that the same code and bindings serve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Class {
    pub kind: ClassKind,
    /// Of an image: the view's dimension, the type of its texels, and whether it is multisampled.
    pub view: Option<(Dimension, Scalar, bool)>,
    pub has_sampler: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ClassKind {
    Sampler,
    /// A sampled image, with or without a sampler, or an input attachment.
    Image,
    StorageImage,
    Buffer,
    Texels,
}

/// What a shader must know of the resource in a descriptor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ResourceKey {
    /// A null or unwritten descriptor: reads and sizes give zero, writes vanish, and it takes no binding.
    pub null: bool,
    pub image: ImageKey,
    pub sampler: SamplerKey,
    /// The format of a texel buffer or storage image. `None` is the one that the shader declares, or
    /// four 32-bit channels where it declares none.
    pub format: Option<TexelFormat>,
    pub placement: Placement,
    /// What the descriptor is, if it may not be what the shader declares. It is null to the variables
    /// that this does not suit.
    pub class: Option<Class>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ImageKey {
    pub class: ImageClass,
    /// Applied to each texel that is read. `None` is the identity.
    pub swizzle: Option<[Swizzle; 4]>,
    /// The channels that the Vulkan format lacks, one bit each from red up. A border colour loses them too.
    pub missing_channels: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ImageClass {
    /// A filterable or integer colour image, or whatever a shader compares against.
    #[default]
    Plain,
    /// Floats that WebGPU will not filter.
    Unfilterable,
    /// A depth aspect, which reads as (d, 0, 0, 1).
    Depth,
    /// A stencil aspect, which reads as (s, 0, 0, 1).
    Stencil,
    /// A multisampled texture that holds the bits of this format as [`TexelFormat::halves`].
    Packed(TexelFormat),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Swizzle {
    R,
    G,
    B,
    A,
    Zero,
    One,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SamplerKey {
    /// The whole state. It is given when [`SamplerState::needs_shader`], and for the samplers that
    /// [`crate::DescriptorUse::needs_sampler_state`] names.
    pub state: Option<SamplerState>,
}

/// What of a `VkSampler` decides a shader's code. Its numbers are [`crate::DriverValue::Sampler`] values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SamplerState {
    pub mag_linear: bool,
    pub min_linear: bool,
    pub mip_linear: bool,
    pub address: [AddressMode; 3],
    pub has_lod_bias: bool,
    /// `minLod` or `maxLod` may rule out a level.
    pub clamps_lod: bool,
    pub compare: Option<CompareOp>,
    pub border: BorderColor,
    pub unnormalized: bool,
}

impl SamplerState {
    /// Whether a WebGPU sampler alone would give other results.
    pub fn needs_shader(&self) -> bool {
        self.unnormalized
            || self.has_lod_bias
            || self.address.iter().any(|mode| matches!(mode, AddressMode::Border | AddressMode::MirrorOnce))
    }
}

/// The WebGPU sampler clamps to the edge where the mode is `Border` or `MirrorOnce`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AddressMode {
    Repeat,
    Mirror,
    Clamp,
    Border,
    MirrorOnce,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BorderColor {
    TransparentBlack,
    OpaqueBlack,
    OpaqueWhite,
    Custom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompareOp {
    Never,
    Less,
    Equal,
    LessOrEqual,
    Greater,
    NotEqual,
    GreaterOrEqual,
    Always,
}

/// Where the bytes or texels of a descriptor are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Placement {
    /// In a binding of the natural type.
    #[default]
    Natural,
    /// In a storage buffer binding of its own, though it is a uniform buffer or a storage image.
    Storage,
    /// Inside [`crate::Source::Window`] of this number, which several descriptors share. That serves
    /// descriptors that overlap.
    Window(u8),
    /// Inside [`crate::Source::Arena`]. That serves descriptors past the limit on bindings.
    Arena,
    /// A sampled image is in an atlas, and a sampler is a record in the catalog. Neither takes a binding of its own.
    Atlas,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct VertexOptions {
    /// The fragment stage's [`crate::Translation::varyings`]. The vertex stage writes exactly these.
    /// `None` writes whatever the shader declares.
    pub varyings: Option<Vec<Varying>>,
    /// The attributes that are not plain WebGPU attributes, by location.
    pub attributes: BTreeMap<u32, Attribute>,
    /// They come from more buffers than can be bound, so all of those are in [`crate::Source::Arena`].
    pub pulls_from_arena: bool,
    /// An attribute that is pulled from past [`crate::DriverValue::VertexBytes`] is zero.
    pub checks_attributes: bool,
    /// The viewport's height is negative, so Vulkan's y already points as WebGPU's does.
    pub upside_down: bool,
    /// The viewport's `minDepth` is above its `maxDepth`, and WebGPU is given them swapped.
    pub reversed_depth: bool,
    /// The clip volume's z starts at -w.
    pub negative_depth: bool,
    /// The shader maps depth to [`crate::DriverValue::DepthRange`], and WebGPU's viewport goes from 0 to 1. Depth
    /// that is not clipped can then leave the range.
    pub maps_depth: bool,
    /// The adapter has `clip-distances`.
    pub native_clip_distances: bool,
    pub expansion: Expansion,
    /// Every primitive is put outside the clip volume, for rasterizer discard and cull-all.
    pub discard: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Attribute {
    /// The pipeline gives none: it reads as (0, 0, 0, 1).
    Missing,
    /// Its buffer is null: it reads as if all of its bytes were zero.
    Null(TexelFormat),
    /// Read from [`crate::Source::VertexBuffer`], at any alignment. `divisor` instances share an element, and all do
    /// if it is zero.
    Pulled { buffer: u32, offset: u32, format: TexelFormat, per_instance: bool, divisor: u32 },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct FragmentOptions {
    /// The colour targets by location. Each gets four channels of its type, and other outputs are
    /// dropped. `None` keeps whatever the shader declares.
    pub targets: Option<Vec<Option<Target>>>,
    /// The vertex stage's [`crate::ShaderInfo::clip_distances`] and `cull_distances`.
    pub clip_distances: u8,
    pub cull_distances: u8,
    /// Points are expanded, so `PointCoord` is a varying.
    pub expanded_points: bool,
    /// The points or lines are those of triangles, so `FrontFacing` is a varying.
    pub outlines: bool,
    pub line_style: LineStyle,
    pub samples: u8,
    pub sample_shading: bool,
    /// The shader does alpha-to-coverage, where WebGPU's rules keep the pipeline from it.
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    /// Without a depth attachment, `FragDepth` is dropped.
    pub has_depth: bool,
    /// For a shader that [`crate::ShaderInfo::stores_after_tests`].
    pub early_depth: Option<EarlyDepth>,
    /// The shader adds [`crate::DriverValue::DepthBias`] to its depth.
    pub depth_bias: Option<DepthBias>,
    /// The depth that it writes is clamped to [`crate::DriverValue::DepthRange`].
    pub clamps_depth: bool,
    /// The only target blends with two sources, by the adapter's `dual-source-blending`.
    pub dual_source: bool,
    /// `PrimitiveId` is the adapter's `primitive-index`, and no varying.
    pub native_primitive_id: bool,
    /// By location, the targets whose new colour the shader works out itself.
    pub merges: BTreeMap<u32, Merge>,
    /// The location of one more target, to which each fragment writes one.
    pub counter: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DepthBias {
    /// The depth attachment has only 16 bits.
    pub coarse: bool,
}

/// WebGPU runs a shader that stores even where the depth test fails. So the shader makes that test itself, against
/// [`crate::Source::Depth`], and stores nothing where it clearly fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EarlyDepth {
    pub compare: CompareOp,
    /// The attachment has only 16 bits.
    pub coarse: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub scalar: Scalar,
    /// The Vulkan format, where the texture is wider: the output is clamped and rounded to it.
    pub narrow_to: Option<TexelFormat>,
    /// The texture holds the bits of `narrow_to` as [`TexelFormat::halves`].
    pub packed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ComputeOptions {
    /// Adds [`crate::DriverValue::BaseWorkgroup`] to the workgroup and global IDs.
    pub dispatch_base: bool,
    /// The most that WebGPU allows in a workgroup, along x or y. Each runs several of a larger workgroup's.
    pub max_invocations: u32,
    /// WebGPU's limit on workgroup memory. The rest goes to [`crate::Source::WorkgroupMemory`].
    pub max_workgroup_bytes: u32,
    /// Without the adapter's, they are emulated.
    pub subgroups: Option<Subgroups>,
}

/// Programs size their workgroups by it, so it is what fills most GPUs' own. A mask of that many fits in one word.
pub const EMULATED_SUBGROUP_SIZE: u32 = 32;

/// The subgroups of an adapter on which they all have one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subgroups {
    /// A power of two, from 4 to 128.
    pub size: u32,
    /// There is wgpu's own `subgroupBarrier`.
    pub have_barrier: bool,
    /// Browsers want `enable subgroups`, and naga refuses it.
    pub need_enabling: bool,
}

/// The invocations and the bytes of memory that a workgroup may have on any adapter.
pub const MAX_INVOCATIONS: u32 = 1024;
pub const MAX_WORKGROUP_BYTES: u32 = 32 << 10;

/// The limits are WebGPU's default ones.
impl Default for ComputeOptions {
    fn default() -> Self {
        Self { dispatch_base: false, max_invocations: 256, max_workgroup_bytes: 16384, subgroups: None }
    }
}

impl Placement {
    /// Whether the descriptor is a range of a binding that others are in too.
    pub fn is_shared(self) -> bool {
        matches!(self, Self::Window(_) | Self::Arena)
    }
}
