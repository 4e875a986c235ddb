//! Pipeline caches, which hold translations.
//!
//! The data is Vulkan's 32-byte header, then little-endian fields: the format's version in 4 bytes, and
//! entries. An entry is its length in 4 bytes, an XXH3 checksum of what follows in 8, a key in 16, and a
//! translation or a shader's facts in postcard's encoding.
//! The key covers the module, the options and the translator's revision,
//! so an entry of another revision is kept but never found.

use std::collections::BTreeMap;
use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;
use vkwgpu_shader::{ShaderInfo, Translation};
use xxhash_rust::xxh3::xxh3_64;

use crate::gpu::Gpu;

const FORMAT_VERSION: u32 = 1;
const VULKAN_HEADER: usize = 32;

/// What a cache can hold.
pub(super) trait Entry: Serialize + DeserializeOwned {}

impl Entry for Translation {}
impl Entry for ShaderInfo {}

pub struct PipelineCache {
    header: Vec<u8>,
    /// Encoded, since most entries of a large cache are never asked for.
    entries: Mutex<BTreeMap<u128, Arc<[u8]>>>,
}

impl PipelineCache {
    /// What is foreign or damaged in `data` is left out.
    pub fn new(gpu: &Gpu, data: &[u8]) -> Arc<Self> {
        let properties = &gpu.capabilities.properties.core;
        let version = vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32;
        let words = [VULKAN_HEADER as u32, version, properties.vendor_id, properties.device_id];
        let mut header = words.map(u32::to_le_bytes).concat();
        header.extend(properties.pipeline_cache_uuid);
        header.extend(FORMAT_VERSION.to_le_bytes());
        let entries = data.strip_prefix(&header[..]).map(read_entries).unwrap_or_default();
        Arc::new(Self { header, entries: Mutex::new(entries) })
    }

    pub fn merge(&self, other: &Self) {
        let entries = other.entries.lock().clone();
        self.entries.lock().extend(entries);
    }

    /// As much as fits in `room` bytes, and whether that is all.
    pub fn data(&self, room: usize) -> (Vec<u8>, bool) {
        if room < self.header.len() {
            return (Vec::new(), false);
        }
        let mut data = self.header.clone();
        for (key, encoded) in self.entries.lock().iter() {
            let body = [&key.to_le_bytes()[..], encoded].concat();
            if data.len() + 12 + body.len() > room {
                return (data, false);
            }
            data.extend((body.len() as u32).to_le_bytes());
            data.extend(xxh3_64(&body).to_le_bytes());
            data.extend(body);
        }
        (data, true)
    }

    pub(super) fn get<T: Entry>(&self, key: u128) -> Option<T> {
        let encoded = self.entries.lock().get(&key)?.clone();
        postcard::from_bytes(&encoded).ok()
    }

    pub(super) fn insert(&self, key: u128, entry: &impl Entry) {
        if let Ok(encoded) = postcard::to_allocvec(entry) {
            self.entries.lock().insert(key, encoded.into());
        }
    }
}

fn read_entries(mut data: &[u8]) -> BTreeMap<u128, Arc<[u8]>> {
    let mut next = || {
        let (length, rest) = data.split_first_chunk()?;
        let (checksum, rest) = rest.split_first_chunk()?;
        let (body, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        data = rest;
        Some((u64::from_le_bytes(*checksum), body))
    };
    let whole = std::iter::from_fn(&mut next).filter(|&(checksum, body)| xxh3_64(body) == checksum);
    let entries = whole.filter_map(|(_, body)| body.split_first_chunk());
    entries.map(|(key, encoded)| (u128::from_le_bytes(*key), encoded.into())).collect()
}
