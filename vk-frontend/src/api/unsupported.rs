//! Core commands that need a feature which is not reported. A valid program never calls them, and any
//! other gets an error that names the feature.

use vkwgpu_registry::Feature;

use super::*;

pub(super) fn needs(feature: Feature) -> Result<()> {
    Err(Error::invalid(format!("this needs the feature {feature}, which is not supported")))
}

#[command]
unsafe fn vkQueueBindSparse(
    _: vk::Queue,
    _: u32,
    _: *const vk::BindSparseInfo<'_>,
    _: vk::Fence,
) -> Result<()> {
    needs(Feature::SparseBinding)
}

#[command]
unsafe fn vkCreateSamplerYcbcrConversion(
    _: vk::Device,
    _: &vk::SamplerYcbcrConversionCreateInfo<'_>,
    _: Allocator<'_>,
    _: *mut vk::SamplerYcbcrConversion,
) -> Result<()> {
    needs(Feature::SamplerYcbcrConversion)
}

#[command]
unsafe fn vkDestroySamplerYcbcrConversion(
    _: vk::Device,
    conversion: vk::SamplerYcbcrConversion,
    _: Allocator<'_>,
) -> Void {
    if conversion == vk::SamplerYcbcrConversion::null() {
        Ok(())
    } else {
        needs(Feature::SamplerYcbcrConversion)
    }
}
