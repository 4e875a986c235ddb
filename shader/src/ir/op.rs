//! The operations of nodes. Each comment lists the operands in order.

use super::{FunctionId, GlobalId, ImageType, Intrinsic, Io, Math, Value};
use crate::library::Library;
use crate::{DriverValue, Source, TexelFormat};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    // What WGSL has.
    None,
    /// A scalar. Fewer than 32 bits are extended to 32, and a 16-bit float has the bits of the equal 32-bit one.
    Literal(u64),
    /// The parts, or one scalar for all components, or nothing for zero.
    Construct,
    /// A value, seen as another type that is held in the same way.
    Copy,
    /// A composite or a place.
    Part(u32),
    /// A composite or a place, and an index.
    Index,
    /// A vector. The result's type says how many components are taken.
    Swizzle([u8; 4]),
    /// A number. An integer is extended by its own signedness, or loses its upper bits.
    Convert,
    Bitcast,
    Math(Math),
    Intrinsic(Intrinsic),
    Library(Library),
    /// Four words, to four channels.
    Decode(TexelFormat),
    /// Four channels, to four words.
    Encode(TexelFormat),
    Call(FunctionId),
    Parameter,
    /// A parameter that is a caller's variable.
    Reference,
    /// A parameter of the entry point.
    Input(Io),
    /// A variable of a function, with its first value if that is not zero.
    Variable,
    Global(GlobalId),
    /// By its number in [`super::Bindings`].
    Binding(usize),
    /// A row of four words in the driver block. `None` is the array of all rows.
    PushRow(Option<u32>),
    DriverRow(u32),
    /// A place, as the argument for a reference or an atomic function.
    AddressOf,
    /// A place.
    Load(Access),
    /// A place and a value.
    Store(Access),
    Discard,

    // Places that only Vulkan has.
    /// A device address. `derived` says that an offset has been added to it.
    Pointee {
        derived: bool,
    },
    /// A variable pointer. See [`crate::lower::pointers`].
    Target {
        in_workgroup: bool,
    },
    /// One descriptor, by its number among those that the shader uses. The operands are the words of its table entry.
    Descriptor(usize),
    /// A buffer of the driver's own. Any operands are the first byte and the size of the range that may be used.
    Buffer(Source),
    /// A place: what lies so many bytes further on.
    Skip(u32),
    /// A place and an index: what lies so many bytes further on for each.
    Advance(u32),
    /// An image and a coordinate.
    Texel(ImageType),
    /// An image and a sampler.
    SampledImage,

    // Operations that only Vulkan has.
    /// A place in memory that has an address.
    DeviceAddress,
    /// A place in a storage buffer or in workgroup memory: a variable pointer to it.
    PointerTo,
    /// The place of a runtime array.
    ArrayLength,
    /// A buffer: the size of its binding.
    ByteCount,
    /// A place, a word, and the word to compare with. The result is the earlier word.
    Atomic(Atomic),
    /// See [`SampleOperands`].
    Sample(Sample),
    /// An image, a coordinate, a level or sample, and an offset.
    ImageRead(ImageType, Access),
    /// An image, a coordinate and a texel.
    ImageWrite(ImageType, Access),
    /// An image and a level.
    ImageQuery(ImageType, Query),
    /// The place of an input, and a sample's number or an offset.
    Interpolate(InterpolateAt),
    Driver(DriverValue),
    /// The workgroup waits for all of its invocations.
    Barrier,
    Subgroup(Subgroup),
    /// Orders accesses to buffers and images.
    Fence,
    /// Ends the invocation. A `Return` follows.
    Terminate,
    Demote,
    /// Of a geometry shader, on this stream.
    EmitVertex(u8),
    EndPrimitive(u8),
}

/// What a load or store says of itself.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Access {
    /// The address is a multiple of 16.
    pub aligned: bool,
    /// Other invocations see it while the shader runs.
    pub coherent: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Atomic {
    Load,
    Store,
    Exchange,
    CompareExchange,
    Add,
    Subtract,
    Min,
    Max,
    SignedMin,
    SignedMax,
    And,
    Or,
    Xor,
    FloatAdd,
    FloatMin,
    FloatMax,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Subgroup {
    /// The invocation's number in its subgroup.
    Lane,
    Size,
    Barrier,
    /// A condition.
    Ballot,
    /// A value: the one that the first active lane has.
    First,
    /// A value, and the lane to take it from.
    Shuffle,
    /// A value, and the operation's identity. `cluster` may be more than the subgroup's size.
    Combine {
        math: Math,
        scan: Scan,
        cluster: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scan {
    None,
    Inclusive,
    Exclusive,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Query {
    Size,
    Levels,
    Samples,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum InterpolateAt {
    Centroid,
    Sample,
    Offset,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub image: ImageType,
    pub level: Level,
    pub compares: bool,
    /// The offsets are constants from -8 to 7, which are all that WGSL takes.
    pub small_offsets: bool,
    /// Neighbouring invocations may choose other descriptors.
    pub non_uniform: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    Implicit,
    Bias,
    Zero,
    Explicit,
    Gradients,
    /// Of this channel.
    Gather(u8),
    /// Nothing is read. The result is the level that would be, and the level of detail.
    Query,
}

/// The operands of [`Op::Sample`]. What the instruction lacks is [`Value::NONE`].
#[derive(Clone, Copy)]
pub(crate) struct SampleOperands {
    pub image: Value,
    pub sampler: Value,
    /// Without the layer, and divided by any projection.
    pub coordinate: Value,
    pub layer: Value,
    pub reference: Value,
    /// A bias, a level or two gradients.
    pub level: [Value; 2],
    /// One offset, or one for each texel of a gather.
    pub offsets: [Value; 4],
}

impl SampleOperands {
    pub fn new(args: &[Value]) -> Self {
        let [image, sampler, coordinate, layer, reference, x, y, offsets @ ..] =
            args.first_chunk::<11>().copied().unwrap_or_default();
        Self { image, sampler, coordinate, layer, reference, level: [x, y], offsets }
    }

    pub fn args(self) -> [Value; 11] {
        let Self { image, sampler, coordinate, layer, reference, level: [x, y], offsets: [a, b, c, d] } =
            self;
        [image, sampler, coordinate, layer, reference, x, y, a, b, c, d]
    }
}

impl Op {
    /// It leads from the place that is its first operand to another.
    pub fn is_step(self) -> bool {
        matches!(self, Op::Part(_) | Op::Index | Op::Skip(_) | Op::Advance(_) | Op::Texel(_))
    }

    /// It changes the place or image that is its first operand.
    pub fn writes(self) -> bool {
        matches!(self, Op::Store(_) | Op::ImageWrite(..) | Op::Atomic(_)) && self != Op::Atomic(Atomic::Load)
    }

    /// Its first operand is a place or an image.
    pub fn accesses(self) -> bool {
        use Op::*;
        self.writes()
            || matches!(self, Load(_) | Atomic(_) | ArrayLength | ByteCount)
            || matches!(self, Sample(_) | ImageRead(..) | ImageQuery(..))
    }
}
