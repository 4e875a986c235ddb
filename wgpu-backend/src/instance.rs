//! Instances, and the physical devices that they find: one for each wgpu adapter.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use ash::vk;
use log::Level;

use crate::capabilities::{Capabilities, HEAP_COUNT};
use crate::error::{Error, Result};
use crate::platform::{self, Problem};
use crate::report::{self, Reporter};
use crate::settings::{self, Profile, Selection, Settings};

pub struct Instance {
    pub reporter: Arc<Reporter>,
    settings: Arc<Settings>,
    selection: Selection,
    /// Found on first use: the loader makes an instance of every driver, wanted or not.
    physical_devices: OnceLock<Vec<Arc<PhysicalDevice>>>,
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

/// To be called when the Vulkan loader loads this driver. The drivers underneath are then loaded at the same
/// point as they would be without it: before any layer, and before the application's later exit handlers.
pub fn prepare(selection: Selection) {
    platform::stay_loaded();
    // The loader itself loads the system's drivers beside a registered one.
    if let Ok(Settings { search, .. }) = Settings::read()
        && (selection == Selection::Chosen || !search.drivers.is_empty())
    {
        // An instance will meet the same problems, and has someone to tell.
        platform::load_drivers(&search);
    }
}

impl Instance {
    pub fn new(reporter: Arc<Reporter>, selection: Selection) -> Result<Arc<Self>> {
        platform::stay_loaded();
        let settings = Arc::new(Settings::read()?);
        report::set_level(settings.log);
        settings::misspelt(platform::setting_names()).for_each(|warning| reporter.warn(&warning));
        if !settings.search.drivers.is_empty() {
            let mut problems = platform::load_drivers(&settings.search).into_iter();
            if let Some(problem) = problems.find(|problem| problem.level == Level::Error) {
                return Err(Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, problem.text));
            }
        }
        Ok(Arc::new(Self { reporter, settings, selection, physical_devices: OnceLock::new() }))
    }

    /// The best comes first. Having none is reported, but is no error in Vulkan.
    pub fn physical_devices(&self) -> &[Arc<PhysicalDevice>] {
        self.physical_devices.get_or_init(|| self.find())
    }

    fn find(&self) -> Vec<Arc<PhysicalDevice>> {
        let mut passed_over = Vec::new();
        for (instances, problems) in platform::instances(&self.settings.search, self.flags()) {
            for Problem { level, text } in problems {
                match level {
                    Level::Error => self.reporter.error(&text),
                    _ => report::log(level, &text),
                }
            }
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
        let backend = self.settings.search.backend.map(|backend| format!(" for VKWGPU_BACKEND={backend:?}"));
        let why =
            if passed_over.is_empty() { platform::NO_ADAPTER_ADVICE.into() } else { passed_over.concat() };
        let message = format!("found no adapter{}. {}", backend.unwrap_or_default(), why.trim_end());
        match self.selection {
            Selection::Chosen => self.reporter.error(&message),
            Selection::Registered => self.reporter.info(&message),
        }
        Vec::new()
    }

    fn examine(&self, adapter: &wgpu::Adapter) -> Result<Capabilities, String> {
        if let Some(wanted) = &self.settings.adapter
            && !adapter.get_info().name.to_lowercase().contains(wanted)
        {
            return Err(format!("does not match VKWGPU_ADAPTER={wanted}"));
        }
        let is_second_choice = self.selection == Selection::Registered
            && platform::has_native_driver(&self.settings.search, adapter);
        Capabilities::new(adapter, &self.settings, is_second_choice)
    }

    fn flags(&self) -> wgpu::InstanceFlags {
        use wgpu::InstanceFlags as Flags;
        // Browsers do both: indirect arguments are checked, and timestamps count nanoseconds.
        let mut flags = Flags::VALIDATION_INDIRECT_CALL | Flags::AUTOMATIC_TIMESTAMP_NORMALIZATION;
        flags.set(Flags::STRICT_WEBGPU_COMPLIANCE, self.settings.profile == Profile::Web);
        flags.set(Flags::DEBUG, report::logs(Level::Debug));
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
