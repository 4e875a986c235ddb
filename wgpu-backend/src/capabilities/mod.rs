//! What the backend may use of an adapter, and what it therefore reports to Vulkan applications.
//!
//! The two are worked out together, once for each adapter. First the profile narrows the adapter's wgpu features
//! and limits to those that a device will be asked for. Vulkan's features, limits and formats then follow from
//! what is left, so that the `web` profile reports on any adapter what a browser could do. Since nearly
//! everything is emulated, few rows of `table` depend on the adapter at all.
//!
//! The rest of the backend asks [`Capabilities`], never which platform it is on.

mod descriptor_buffer;
mod layered;
mod memory;
#[cfg(test)]
mod page;
mod properties;
mod subgroups;
mod table;
mod text;

use vkwgpu_registry::{Extension, FeatureSet};
use wgpu::{DownlevelFlags, Features};

pub use layered::LayeredApi;
pub(crate) use memory::{HEAP_COUNT, MEMORY_TYPES};
pub use properties::Properties;
pub use table::{API_VERSION, DEVICE_EXTENSIONS, instance_extensions};

use crate::settings::{Profile, Settings};
use crate::{format, platform};

/// The optional features that the web profile keeps, since nearly every browser has them.
const WEB_FEATURES: Features = Features::CORE_FEATURES_AND_LIMITS
    .union(Features::TEXTURE_COMPRESSION_BC)
    .union(Features::TEXTURE_COMPRESSION_ETC2)
    .union(Features::TEXTURE_COMPRESSION_ASTC)
    .union(Features::DEPTH32FLOAT_STENCIL8)
    .union(Features::DEPTH_CLIP_CONTROL)
    .union(Features::INDIRECT_FIRST_INSTANCE)
    .union(Features::TIMESTAMP_QUERY);

/// Beyond WebGPU's, and only those that the backend uses: a feature can cost something just by being on. With
/// binding arrays, for one, Metal has room for fewer samplers.
const NATIVE_FEATURES: Features = Features::TEXTURE_FORMAT_16BIT_NORM
    .union(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES)
    .union(Features::TIMESTAMP_QUERY_INSIDE_ENCODERS)
    .union(Features::TIMESTAMP_QUERY_INSIDE_PASSES)
    .union(Features::MEMORY_DECORATION_COHERENT)
    .union(Features::SUBGROUP)
    .union(Features::SUBGROUP_BARRIER)
    .union(Features::POLYGON_MODE_LINE);

/// Core Vulkan cannot be emulated without these.
const ESSENTIAL: DownlevelFlags = DownlevelFlags::COMPUTE_SHADERS
    .union(DownlevelFlags::INDIRECT_EXECUTION)
    .union(DownlevelFlags::BASE_VERTEX)
    .union(DownlevelFlags::VERTEX_STORAGE)
    .union(DownlevelFlags::FRAGMENT_STORAGE);

pub struct Capabilities {
    /// Exactly what a device is asked for.
    pub(crate) features: Features,
    /// Exactly what a device is asked for.
    pub(crate) limits: wgpu::Limits,
    pub(crate) downlevel: DownlevelFlags,
    pub(crate) subgroups: Option<vkwgpu_shader::Subgroups>,
    /// A fence that guards no read-back signals at submit.
    pub(crate) early_fences: bool,
    /// The Vulkan features.
    pub reported: FeatureSet,
    /// An indirect draw ignores the offset that its index buffer is bound at, as lavapipe 22 does. 26 is known to be
    /// right.
    pub(crate) drops_index_offsets: bool,
    pub formats: format::Support,
    pub properties: Properties,
}

impl Capabilities {
    /// `is_second_choice` ranks the device behind a native driver's. The error completes a sentence about the
    /// adapter.
    pub(crate) fn new(
        adapter: &wgpu::Adapter,
        settings: &Settings,
        is_second_choice: bool,
    ) -> Result<Self, String> {
        let downlevel = adapter.get_downlevel_capabilities().flags;
        if !downlevel.contains(ESSENTIAL) {
            return Err(format!("lacks {:?}", ESSENTIAL - downlevel));
        }
        let (mut features, limits) = match settings.profile {
            Profile::Web => (WEB_FEATURES, wgpu::Limits::defaults().or_worse_values_from(&adapter.limits())),
            Profile::Native => (Features::all_webgpu_mask() | NATIVE_FEATURES, adapter.limits()),
        };
        features &= adapter.features();
        // Asked about each format, the noop backend would deny them all.
        if adapter.get_info().backend == wgpu::Backend::Noop {
            features.remove(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES);
        }
        if limits.max_immediate_size == 0 {
            features.remove(Features::IMMEDIATES);
        }
        let rows = table::FEATURES
            .iter()
            .filter(|row| features.contains(row.needs) && downlevel.contains(row.downlevel));
        Ok(Self {
            reported: rows.map(|row| row.feature).collect(),
            properties: Properties::new(adapter, features, &limits, settings, is_second_choice),
            formats: format::Support::new(adapter, features),
            drops_index_offsets: is_lavapipe_before(26, &adapter.get_info()),
            subgroups: subgroups::of(&adapter.get_info(), features),
            early_fences: platform::EARLY_FENCES,
            features,
            limits,
            downlevel,
        })
    }

    /// `None` is `VK_ERROR_FORMAT_NOT_SUPPORTED`.
    pub fn image_properties(
        &self,
        query: &format::ImageFormatQuery,
    ) -> Option<ash::vk::ImageFormatProperties> {
        self.formats.image_properties(query, &self.limits)
    }

    pub fn extensions(&self) -> impl Iterator<Item = &'static Extension> {
        let layered = self.properties.layered_driver.is_some().then_some(&table::LAYERED_DRIVER);
        table::DEVICE_EXTENSIONS.iter().chain(layered)
    }
}

fn is_lavapipe_before(major: u32, adapter: &wgpu::AdapterInfo) -> bool {
    let version =
        adapter.driver_info.strip_prefix("Mesa ").and_then(|rest| rest.split('.').next()?.parse().ok());
    adapter.driver == "llvmpipe" && version.is_some_and(|version: u32| version < major)
}
