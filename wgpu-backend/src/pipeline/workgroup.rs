//! A compute shader's workgroup, between the limits that WebGPU has and the larger ones that are reported.

use vkwgpu_shader::{ComputeOptions, Source, Translation};

use crate::capabilities::Capabilities;
use crate::error::{Error, Result};
use crate::gpu::Gpu;

pub(super) fn options(capabilities: &Capabilities, dispatch_base: bool) -> ComputeOptions {
    let limits = &capabilities.limits;
    let side = limits.max_compute_workgroup_size_x.min(limits.max_compute_workgroup_size_y);
    ComputeOptions {
        dispatch_base,
        max_invocations: limits.max_compute_invocations_per_workgroup.min(side),
        max_workgroup_bytes: limits.max_compute_workgroup_storage_size,
        subgroups: capabilities.subgroups,
    }
}

/// Refuses a workgroup that is past a reported limit, and makes room for one that is only past WebGPU's.
pub(super) fn admit(gpu: &Gpu, translation: &Translation) -> Result<()> {
    let (limits, info) = (&gpu.capabilities.properties.core.limits, &translation.info);
    let invocations = info.workgroup_size.into_iter().fold(1, u32::saturating_mul);
    let needs = [
        ("maxComputeWorkGroupInvocations", invocations, limits.max_compute_work_group_invocations),
        ("maxComputeWorkGroupSize[2]", info.workgroup_size[2], limits.max_compute_work_group_size[2]),
        ("maxComputeSharedMemorySize", info.workgroup_bytes, limits.max_compute_shared_memory_size),
    ];
    if let Some((name, needed, limit)) = needs.into_iter().find(|(_, needed, limit)| needed > limit) {
        return Err(Error::invalid(format!(
            "the compute shader needs a {name} of {needed}, and that is {limit}"
        )));
    }
    if translation.bindings.iter().any(|binding| binding.source == Source::WorkgroupMemory) {
        gpu.slow_path("a shader has more workgroup memory than WebGPU allows, so some of it is in a buffer");
        gpu.workgroup_memory()?;
    }
    Ok(())
}
