//! Feature structures. The registry crate says which of their members is which feature.

use std::ffi::c_void;

use vkwgpu_backend::capabilities::Capabilities;
use vkwgpu_registry::{CORE_FEATURES, FEATURE_STRUCTURES, Feature, FeatureSet, Member};

use super::*;

/// A feature, and its place in one of the application's structures.
type Place = (Feature, *mut vk::Bool32);

fn places(structure: *const c_void, members: &'static [Member]) -> impl Iterator<Item = Place> {
    members.iter().map(move |member| (member.feature, structure.wrapping_byte_add(member.offset.into()) as _))
}

/// The members of all known structures in a chain.
unsafe fn chained(next: *const c_void) -> impl Iterator<Item = Place> {
    let known = |link: *mut vk::BaseOutStructure<'_>| {
        if (*link).s_type == vk::StructureType::PHYSICAL_DEVICE_FEATURES_2 {
            let core = &raw const (*link.cast::<vk::PhysicalDeviceFeatures2<'_>>()).features;
            return Some(places(core.cast(), CORE_FEATURES));
        }
        let (_, members) = FEATURE_STRUCTURES.iter().find(|(tag, _)| *tag == (*link).s_type)?;
        Some(places(link.cast(), members))
    };
    chain(next).filter_map(known).flatten()
}

#[command]
unsafe fn vkGetPhysicalDeviceFeatures(physical: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures) {
    report(capabilities(physical), places(out.cast(), CORE_FEATURES));
}

#[command]
unsafe fn vkGetPhysicalDeviceFeatures2(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceFeatures2<'_>,
) {
    report(capabilities(physical), chained(out.cast()));
}

unsafe fn report(capabilities: &Capabilities, places: impl Iterator<Item = Place>) {
    for (feature, out) in places {
        out.write(capabilities.reported.contains(feature).into());
    }
}

/// The features that a device is asked for, all of which must be supported.
pub unsafe fn select_features(
    capabilities: &Capabilities,
    info: &vk::DeviceCreateInfo<'_>,
) -> Result<FeatureSet> {
    let core = if info.p_enabled_features.is_null() { &[] } else { CORE_FEATURES };
    let (mut enabled, mut missing) = (FeatureSet::default(), Vec::new());
    for (feature, value) in places(info.p_enabled_features.cast(), core).chain(chained(info.p_next)) {
        if *value != vk::FALSE {
            enabled.insert(feature);
            if !capabilities.reported.contains(feature) {
                missing.push(feature.name());
            }
        }
    }
    if missing.is_empty() {
        return Ok(enabled);
    }
    Err(Error::new(
        vk::Result::ERROR_FEATURE_NOT_PRESENT,
        format!("unsupported features: {}", missing.join(", ")),
    ))
}
