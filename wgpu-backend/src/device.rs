//! Devices: a [`Gpu`], and the state that spans its objects.

use std::ops::Deref;
use std::sync::Arc;
use vkwgpu_registry::FeatureSet;

use crate::addresses::Addresses;
use crate::buffer::Buffer;
use crate::descriptor::DescriptorTable;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::instance::PhysicalDevice;
use crate::pipeline::Layouts;
use crate::queue::Queue;

pub struct Device {
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) queue: Queue,
    pub(crate) layouts: Layouts,
    pub(crate) addresses: Addresses,
    pub descriptors: DescriptorTable,
}

impl Device {
    /// `features` are those that are enabled.
    pub fn new(physical: Arc<PhysicalDevice>, features: FeatureSet) -> Result<Arc<Self>> {
        Ok(Arc::new(Self {
            gpu: Gpu::new(physical, features)?,
            queue: Queue::default(),
            layouts: Layouts::default(),
            addresses: Addresses::default(),
            descriptors: DescriptorTable::default(),
        }))
    }

    /// Frees the GPU's resources now, though leaked objects may keep the device itself.
    pub fn destroy(&self) {
        self.queue.clear();
        self.descriptors.clear();
        self.gpu.close();
    }

    /// `vkGetBufferDeviceAddress`.
    pub fn buffer_address(&self, buffer: &Arc<Buffer>) -> Result<u64> {
        let address = self.addresses.of(buffer)?;
        self.descriptors.add_address(buffer, address);
        Ok(address)
    }
}

impl Deref for Device {
    type Target = Arc<Gpu>;

    fn deref(&self) -> &Arc<Gpu> {
        &self.gpu
    }
}
