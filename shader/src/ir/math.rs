//! Operators and built-in functions, with their spellings in WGSL.

/// Declares an enumeration whose variants each have a spelling.
macro_rules! spelled {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $spelling:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
        pub(crate) enum $name { $($variant,)* }

        impl $name {
            pub fn spelling(self) -> &'static str {
                const SPELLINGS: &[&str] = &[$($spelling,)*];
                SPELLINGS[self as usize]
            }
        }
    };
}

spelled! {
    /// A function of its operands alone, with the operands in WGSL's order. An integer operation is signed if they are.
    /// `f.m` is member `m` of the result of `f`. The last group is not in WGSL.
    Math {
        Negate "-", Not "!", Complement "~",
        Add "+", Subtract "-", Multiply "*", Divide "/", Remainder "%",
        And "&", Or "|", Xor "^", ShiftLeft "<<", ShiftRight ">>",
        Equal "==", NotEqual "!=", Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=",

        Select "select", Any "any", All "all",
        Abs "abs", Sign "sign", Min "min", Max "max", Clamp "clamp",
        Round "round", Trunc "trunc", Floor "floor", Ceil "ceil", Fract "fract",
        Radians "radians", Degrees "degrees", Sin "sin", Cos "cos", Tan "tan", Asin "asin", Acos "acos",
        Atan "atan", Atan2 "atan2", Sinh "sinh", Cosh "cosh", Tanh "tanh", Asinh "asinh", Acosh "acosh",
        Atanh "atanh", Pow "pow", Exp "exp", Log "log", Exp2 "exp2", Log2 "log2", Sqrt "sqrt",
        InverseSqrt "inverseSqrt", Mix "mix", Step "step", SmoothStep "smoothstep", Fma "fma", Ldexp "ldexp",
        ModfFraction "modf.fract", ModfWhole "modf.whole", FrexpFraction "frexp.fract", FrexpExponent "frexp.exp",
        Dot "dot", Length "length", Distance "distance", Cross "cross", Normalize "normalize",
        FaceForward "faceForward", Reflect "reflect", Refract "refract",
        Transpose "transpose", Determinant "determinant",
        PackSnorm4 "pack4x8snorm", PackUnorm4 "pack4x8unorm", PackSnorm2 "pack2x16snorm",
        PackUnorm2 "pack2x16unorm", UnpackSnorm4 "unpack4x8snorm", UnpackUnorm4 "unpack4x8unorm",
        UnpackSnorm2 "unpack2x16snorm", UnpackUnorm2 "unpack2x16unorm", UnpackHalves "unpack2x16float",
        ReverseBits "reverseBits", CountBits "countOneBits", FirstBit "firstTrailingBit",
        LastBit "firstLeadingBit", ExtractBits "extractBits", InsertBits "insertBits",
        Dpdx "dpdx", Dpdy "dpdy", Fwidth "fwidth", DpdxFine "dpdxFine", DpdyFine "dpdyFine",
        FwidthFine "fwidthFine", DpdxCoarse "dpdxCoarse", DpdyCoarse "dpdyCoarse", FwidthCoarse "fwidthCoarse",

        Modulo "mod", MultiplyHigh "mulHigh", AddSaturating "addSat", IsNan "isNan", IsInfinite "isInf",
        NumberMin "nmin", NumberMax "nmax", Quantize "quantize", Inverse "inverse", PackHalves "packHalves",
    }
}

impl Math {
    pub fn is_prefix(self) -> bool {
        self <= Math::Complement
    }

    pub fn is_infix(self) -> bool {
        (Math::Add..=Math::GreaterEqual).contains(&self)
    }

    pub fn is_comparison(self) -> bool {
        (Math::Equal..=Math::GreaterEqual).contains(&self)
    }

    /// It takes a scalar beside a vector.
    pub fn is_arithmetic(self) -> bool {
        (Math::Add..=Math::Remainder).contains(&self)
    }
}

spelled! {
    /// A function of WGSL's that reaches memory or other invocations.
    Intrinsic {
        ArrayLength "arrayLength",
        AtomicLoad "atomicLoad", AtomicStore "atomicStore", AtomicExchange "atomicExchange",
        AtomicTryExchange "atomicCompareExchangeWeak.exchanged", AtomicAdd "atomicAdd", AtomicSub "atomicSub",
        AtomicMin "atomicMin", AtomicMax "atomicMax", AtomicAnd "atomicAnd", AtomicOr "atomicOr",
        AtomicXor "atomicXor",
        StorageBarrier "storageBarrier", TextureBarrier "textureBarrier", WorkgroupBarrier "workgroupBarrier",
        WorkgroupUniformLoad "workgroupUniformLoad",
        Dimensions "textureDimensions", NumLayers "textureNumLayers", NumLevels "textureNumLevels",
        NumSamples "textureNumSamples", TextureLoad "textureLoad", TextureStore "textureStore",
        Sample "textureSample", SampleBias "textureSampleBias", SampleLevel "textureSampleLevel",
        SampleGrad "textureSampleGrad", SampleCompare "textureSampleCompare",
        SampleCompareLevel "textureSampleCompareLevel", Gather "textureGather",
        GatherCompare "textureGatherCompare",
        SubgroupBarrier "subgroupBarrier", SubgroupBallot "subgroupBallot",
        SubgroupBroadcastFirst "subgroupBroadcastFirst", SubgroupShuffle "subgroupShuffle",
        SubgroupAdd "subgroupAdd", SubgroupMul "subgroupMul", SubgroupMin "subgroupMin", SubgroupMax "subgroupMax",
        SubgroupAnd "subgroupAnd", SubgroupOr "subgroupOr", SubgroupXor "subgroupXor",
        SubgroupInclusiveAdd "subgroupInclusiveAdd", SubgroupInclusiveMul "subgroupInclusiveMul",
        SubgroupExclusiveAdd "subgroupExclusiveAdd", SubgroupExclusiveMul "subgroupExclusiveMul",
    }
}

impl Intrinsic {
    pub fn is_subgroup_operation(self) -> bool {
        (Intrinsic::SubgroupBarrier..=Intrinsic::SubgroupExclusiveMul).contains(&self)
    }
}

spelled! {
    WgslBuiltIn {
        Position "position", VertexIndex "vertex_index", InstanceIndex "instance_index",
        FrontFacing "front_facing", SampleIndex "sample_index", SampleMask "sample_mask", FragDepth "frag_depth",
        ClipDistances "clip_distances",
        PrimitiveIndex "primitive_index",
        GlobalId "global_invocation_id", LocalId "local_invocation_id", LocalIndex "local_invocation_index",
        WorkgroupId "workgroup_id", NumWorkgroups "num_workgroups", Lane "subgroup_invocation_id",
    }
}
