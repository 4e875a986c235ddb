//! Instances, and the physical devices that they find: one for each wgpu adapter.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use ash::vk;

use crate::capabilities::{Capabilities, HEAP_COUNT};
use crate::error::{Error, Result};
use crate::platform;
use crate::report::{self, Reporter};
use crate::settings::{Profile, Settings};

pub struct Instance {
    pub reporter: Arc<Reporter>,
    settings: Arc<Settings>,
    standing: Standing,
    /// Found on first use: the loader makes an instance of every driver, wanted or not.
    physical_devices: OnceLock<Vec<Arc<PhysicalDevice>>>,
}

/// How the application came to this driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Chosen,
    /// The loader found it among the system's drivers, so it should rank behind a native one.
    Registered,
}

pub struct PhysicalDevice {
    /// For queries. It never makes a device: see [`PhysicalDevice::open`].
    pub(crate) adapter: wgpu::Adapter,
    pub(crate) instance: wgpu::Instance,
    /// The adapter's place among those of `instance`.
    index: usize,
    /// The bytes that its devices hold in each heap.
    pub(crate) allocated: [AtomicU64; HEAP_COUNT],
    pub capabilities: Arc<Capabilities>,
    pub settings: Arc<Settings>,
    pub reporter: Arc<Reporter>,
}

impl Instance {
    pub fn new(reporter: Arc<Reporter>, standing: Standing) -> Result<Arc<Self>> {
        let settings = Arc::new(Settings::read()?);
        report::set_level(settings.log);
        Ok(Arc::new(Self { reporter, settings, standing, physical_devices: OnceLock::new() }))
    }

    /// The best comes first. Having none is reported, but is no error in Vulkan.
    pub fn physical_devices(&self) -> &[Arc<PhysicalDevice>] {
        self.physical_devices.get_or_init(|| self.find())
    }

    fn find(&self) -> Vec<Arc<PhysicalDevice>> {
        let mut passed_over = Vec::new();
        for instances in platform::instances(&self.settings, self.flags()) {
            let mut found = Vec::new();
            for instance in instances {
                for (index, adapter) in platform::adapters(&instance).into_iter().enumerate() {
                    match self.examine(&adapter) {
                        Ok(capabilities) => found.push(Arc::new(PhysicalDevice {
                            adapter,
                            instance: instance.clone(),
                            index,
                            allocated: Default::default(),
                            capabilities: Arc::new(capabilities),
                            settings: self.settings.clone(),
                            reporter: self.reporter.clone(),
                        })),
                        Err(why) => passed_over.push(format!("{:?} {why}. ", adapter.get_info().name)),
                    }
                }
            }
            if !found.is_empty() {
                found.sort_by_cached_key(|physical| u64::from(rank(physical.adapter.get_info().device_type)));
                return found;
            }
        }
        let backend = self.settings.backend.map(|backend| format!(" for VKWGPU_BACKEND={backend:?}"));
        let why =
            if passed_over.is_empty() { platform::NO_ADAPTER_ADVICE.into() } else { passed_over.concat() };
        let message = format!("found no adapter{}. {}", backend.unwrap_or_default(), why.trim_end());
        match self.standing {
            Standing::Chosen => self.reporter.error(&message),
            Standing::Registered => self.reporter.info(&message),
        }
        Vec::new()
    }

    fn examine(&self, adapter: &wgpu::Adapter) -> Result<Capabilities, String> {
        if let Some(wanted) = &self.settings.adapter
            && !adapter.get_info().name.to_lowercase().contains(wanted)
        {
            return Err(format!("does not match VKWGPU_ADAPTER={wanted}"));
        }
        Capabilities::new(adapter, self.settings.profile, self.standing)
    }

    fn flags(&self) -> wgpu::InstanceFlags {
        use wgpu::InstanceFlags as Flags;
        // Browsers do both: indirect arguments are checked, and timestamps count nanoseconds.
        let mut flags = Flags::VALIDATION_INDIRECT_CALL | Flags::AUTOMATIC_TIMESTAMP_NORMALIZATION;
        flags.set(Flags::STRICT_WEBGPU_COMPLIANCE, self.settings.profile == Profile::Web);
        flags.set(Flags::DEBUG, report::logs(log::Level::Debug));
        flags
    }
}

fn rank(device_type: wgpu::DeviceType) -> u8 {
    match device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    }
}

impl PhysicalDevice {
    /// WebGPU says nothing of other processes, so each whole heap is its budget.
    pub fn budget(&self) -> vk::PhysicalDeviceMemoryBudgetPropertiesEXT<'static> {
        let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
        for (heap, allocated) in self.allocated.iter().enumerate() {
            budget.heap_budget[heap] = self.capabilities.properties.memory.memory_heaps[heap].size;
            budget.heap_usage[heap] = allocated.load(Ordering::Relaxed);
        }
        budget
    }

    /// Makes a wgpu device with the capabilities' features and limits.
    pub(crate) fn open(&self) -> Result<(wgpu::Device, wgpu::Queue)> {
        let failed = |why: String| Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, why);
        // A WebGPU adapter makes one device only, and expires when a device is lost.
        let adapter = platform::adapters(&self.instance).into_iter().nth(self.index);
        let adapter = adapter.ok_or_else(|| failed("the adapter is gone".into()))?;
        if adapter.get_info().backend == wgpu::Backend::Gl {
            self.reporter.warn("GL lacks parts of WebGPU, so some programs draw wrongly. A Vulkan or Direct3D 12 driver has them all");
        }
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("vkwgpu"),
            required_features: self.capabilities.features,
            required_limits: self.capabilities.limits.clone(),
            ..Default::default()
        };
        platform::block_on(adapter.request_device(&descriptor))
            .map_err(|error| failed(format!("the adapter gave no device: {error}")))
    }
}
