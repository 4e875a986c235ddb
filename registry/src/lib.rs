//! What the driver needs to know from Khronos' vk.xml, and ash does not say: which member of which structure
//! is which feature, which older property structures are parts of a version's own, and the structures that are
//! newer than ash.
//!
//! `cargo xtask generate` writes the files in `generated/`, for the core versions and for the extensions that
//! the backend's `capabilities/table.rs` names. They are checked in, so that building needs only Rust.

#[rustfmt::skip]
mod generated {
    pub mod extension;
    pub mod features;
    pub mod promoted;
    pub mod structures;
}

use std::ffi::CStr;
use std::fmt;

use ash::vk;

pub use generated::extension;
pub use generated::features::{CORE_FEATURES, FEATURE_STRUCTURES, Feature};
pub use generated::structures::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extension {
    pub name: &'static CStr,
    pub version: u32,
}

/// A `VkBool32` of a feature structure.
#[derive(Clone, Copy)]
pub struct Member {
    pub feature: Feature,
    /// In bytes, from the start of the structure.
    pub offset: u16,
}

/// One of the structures, such as `VkPhysicalDeviceVulkan12Properties`, that gather a version's properties.
pub trait VersionProperties {
    /// Fills `out` if it is one of the smaller structures whose members this one repeats.
    ///
    /// # Safety
    /// `out` points to a whole structure of the type that it names.
    unsafe fn fill_part(&self, out: *mut vk::BaseOutStructure<'_>);
}

/// Writes the name that the specification uses.
impl fmt::Display for Feature {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl Feature {
    pub fn name(self) -> &'static str {
        generated::features::NAMES[self as usize]
    }
}

#[derive(Clone, Copy, Default)]
pub struct FeatureSet([u64; generated::features::NAMES.len().div_ceil(64)]);

impl FeatureSet {
    pub fn contains(&self, feature: Feature) -> bool {
        self.0[feature as usize / 64] >> (feature as usize % 64) & 1 == 1
    }

    pub fn insert(&mut self, feature: Feature) {
        self.0[feature as usize / 64] |= 1 << (feature as usize % 64);
    }
}

impl FromIterator<Feature> for FeatureSet {
    fn from_iter<I: IntoIterator<Item = Feature>>(features: I) -> Self {
        let mut set = Self::default();
        features.into_iter().for_each(|feature| set.insert(feature));
        set
    }
}
