//! Devices: a [`Gpu`], and the state that spans its objects.

use std::ops::Deref;
use std::sync::Arc;
use vkwgpu_registry::FeatureSet;

use crate::addresses::Addresses;
use crate::bind::BindCaches;
use crate::buffer::Buffer;
use crate::descriptor::DescriptorTable;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::instance::PhysicalDevice;
use crate::pipeline::Compiler;
use crate::queue::Queue;
use crate::replay::Replayer;

pub struct Device {
    pub(crate) gpu: Arc<Gpu>,
    pub queue: Queue,
    pub compiler: Arc<Compiler>,
    pub descriptors: Arc<DescriptorTable>,
    addresses: Arc<Addresses>,
}

impl Device {
    /// `features` are those that are enabled.
    pub fn new(physical: Arc<PhysicalDevice>, features: FeatureSet) -> Result<Arc<Self>> {
        let gpu = Gpu::new(physical, features)?;
        let compiler = Arc::new(Compiler::new(gpu.clone()));
        let addresses = Arc::<Addresses>::default();
        let descriptors = Arc::new(DescriptorTable::new(addresses.clone()));
        let replayer = Replayer::new(
            BindCaches::new(compiler.clone(), addresses.clone()),
            descriptors.clone(),
            addresses.clone(),
        );
        Ok(Arc::new(Self { queue: Queue::new(gpu.clone(), replayer), gpu, compiler, descriptors, addresses }))
    }

    /// Frees the GPU's resources now, though leaked objects may keep the device itself.
    pub fn destroy(&self) {
        self.queue.close();
        self.descriptors.clear();
        self.gpu.close();
    }

    /// `vkGetBufferDeviceAddress`.
    pub fn buffer_address(&self, buffer: &Arc<Buffer>) -> Result<u64> {
        self.addresses.of(buffer)
    }
}

impl Deref for Device {
    type Target = Arc<Gpu>;

    fn deref(&self) -> &Arc<Gpu> {
        &self.gpu
    }
}
