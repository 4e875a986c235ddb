//! The capabilities that can be translated, and the Vulkan feature behind each of the others.

use spirv::Capability::{self, *};
use spirv::Op;

use super::Module;
use crate::error::{Error, Feature, Result, unsupported};

#[rustfmt::skip]
const TRANSLATED: &[Capability] = &[
    Matrix, Shader, DerivativeControl, SampleRateShading, InterpolationFunction, ClipDistance, CullDistance,
    DrawParameters, MultiView, DeviceGroup, DemoteToHelperInvocation, ExpectAssumeKHR, FloatControls2,
    VulkanMemoryModel, VulkanMemoryModelDeviceScope, PhysicalStorageBufferAddresses,
    VariablePointers, VariablePointersStorageBuffer,
    AtomicFloat32AddEXT, AtomicFloat32MinMaxEXT, WorkgroupMemoryExplicitLayoutKHR,
    WorkgroupMemoryExplicitLayout8BitAccessKHR, WorkgroupMemoryExplicitLayout16BitAccessKHR,
    // Subgroups.
    GroupNonUniform, GroupNonUniformVote, GroupNonUniformBallot, GroupNonUniformArithmetic, GroupNonUniformShuffle,
    GroupNonUniformShuffleRelative, GroupNonUniformClustered, GroupNonUniformRotateKHR, GroupNonUniformQuad,
    // Stages before the rasterizer.
    Geometry, GeometryPointSize, GeometryStreams, Tessellation, TessellationPointSize, TransformFeedback,
    MultiViewport, ShaderLayer, ShaderViewportIndex, ShaderViewportIndexLayerEXT,
    // Numbers.
    Int8, Int16, Int64, Float16, Float64,
    DotProduct, DotProductInputAll, DotProductInput4x8Bit, DotProductInput4x8BitPacked,
    StorageBuffer8BitAccess, UniformAndStorageBuffer8BitAccess, StoragePushConstant8, StorageBuffer16BitAccess,
    UniformAndStorageBuffer16BitAccess, StoragePushConstant16, StorageInputOutput16,
    // Images.
    Sampled1D, Image1D, SampledBuffer, ImageBuffer, SampledCubeArray, ImageCubeArray, InputAttachment, ImageQuery,
    ImageGatherExtended, StorageImageExtendedFormats, StorageImageReadWithoutFormat, StorageImageWriteWithoutFormat,
    // Arrays of descriptors.
    RuntimeDescriptorArray, ShaderNonUniform,
    UniformBufferArrayDynamicIndexing, UniformBufferArrayNonUniformIndexing,
    StorageBufferArrayDynamicIndexing, StorageBufferArrayNonUniformIndexing,
    SampledImageArrayDynamicIndexing, SampledImageArrayNonUniformIndexing,
    StorageImageArrayDynamicIndexing, StorageImageArrayNonUniformIndexing,
    InputAttachmentArrayDynamicIndexing, InputAttachmentArrayNonUniformIndexing,
    UniformTexelBufferArrayDynamicIndexing, UniformTexelBufferArrayNonUniformIndexing,
    StorageTexelBufferArrayDynamicIndexing, StorageTexelBufferArrayNonUniformIndexing,
];

/// Compilers declare these where no instruction needs them, so only their use is refused.
const OFTEN_UNUSED: &[Capability] = &[SparseResidency, MinLod, StorageImageMultisample];

fn feature(capability: Capability) -> Option<Feature> {
    Some(match capability {
        Int64Atomics => Feature::ShaderBufferInt64Atomics,
        ImageMSArray => Feature::ShaderStorageImageMultisample,
        RayQueryKHR => Feature::RayQuery,
        RayTracingKHR => Feature::RayTracingPipeline,
        MeshShadingEXT => Feature::MeshShader,
        FragmentBarycentricKHR => Feature::FragmentShaderBarycentric,
        FragmentShadingRateKHR => Feature::PipelineFragmentShadingRate,
        _ => return None,
    })
}

impl Module {
    pub(crate) fn check_capabilities(&self) -> Result<()> {
        for inst in self.preamble().filter(|inst| inst.op == Op::Capability) {
            let number = inst.word(0)?;
            let Some(capability) = Capability::from_u32(number) else { unsupported!("capability {number}") };
            match feature(capability) {
                _ if TRANSLATED.contains(&capability) || OFTEN_UNUSED.contains(&capability) => {}
                Some(feature) => return Err(Error::needs(feature, format!("capability {capability:?}"))),
                None => unsupported!("capability {capability:?}"),
            }
        }
        Ok(())
    }
}
