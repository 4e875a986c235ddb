//! An instance, a device and its queue, and the objects to destroy with them.

use std::ffi::{CStr, c_char};
use std::ops::Deref;
use std::sync::Mutex;
use std::thread;

use ash::ext::debug_utils;
use ash::prelude::VkResult;
use ash::vk;

use crate::{Object, entry, messages, valid};

/// A device. It dereferences to [`ash::Device`], for every call that has no shorter form here.
pub struct Gpu {
    pub entry: ash::Entry,
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub limits: vk::PhysicalDeviceLimits,
    pub device: ash::Device,
    /// The first queue of family 0.
    pub queue: vk::Queue,
    messenger: vk::DebugUtilsMessengerEXT,
    owned: Mutex<Vec<Owned>>,
}

struct Owned {
    key: (vk::ObjectType, u64),
    destroy: Box<dyn FnOnce(&ash::Device) + Send>,
}

#[derive(Default)]
pub struct GpuBuilder<'a> {
    instance_extensions: Vec<&'static CStr>,
    extensions: Vec<*const c_char>,
    info: vk::DeviceCreateInfo<'a>,
    robust: bool,
}

/// A Vulkan 1.3 instance with `VK_EXT_debug_utils` and `extensions`, which the caller destroys.
pub fn instance(entry: &ash::Entry, extensions: &[&CStr]) -> VkResult<ash::Instance> {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let names: Vec<_> = extensions.iter().chain([&debug_utils::NAME]).map(|name| name.as_ptr()).collect();
    let mut messenger = messages::messenger_info();
    let info = vk::InstanceCreateInfo::default()
        .application_info(&application)
        .enabled_extension_names(&names)
        .push_next(&mut messenger);
    valid!(entry.create_instance(&info, None))
}

impl<'a> GpuBuilder<'a> {
    pub fn instance_extension(mut self, name: &'static CStr) -> Self {
        self.instance_extensions.push(name);
        self
    }

    pub fn extension(mut self, name: &'static CStr) -> Self {
        self.extensions.push(name.as_ptr());
        self
    }

    /// Chains a structure of features to enable.
    pub fn features(mut self, features: &'a mut impl vk::ExtendsDeviceCreateInfo) -> Self {
        self.info = self.info.push_next(features);
        self
    }

    /// Enables `robustBufferAccess`.
    pub fn robust(self) -> Self {
        Self { robust: true, ..self }
    }

    pub fn open(self) -> Gpu {
        self.open_on(entry())
    }

    /// Opens the first device of a given driver or loader.
    pub fn open_on(self, entry: ash::Entry) -> Gpu {
        let instance = instance(&entry, &self.instance_extensions).expect("vkCreateInstance");
        let debug = debug_utils::Instance::new(&entry, &instance);
        let messenger =
            valid!(debug.create_debug_utils_messenger(&messages::messenger_info(), None)).unwrap();
        let physical = valid!(instance.enumerate_physical_devices()).unwrap()[0];

        let features =
            valid!(instance.get_physical_device_features(physical)).robust_buffer_access(self.robust);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = self
            .info
            .queue_create_infos(&queues)
            .enabled_extension_names(&self.extensions)
            .enabled_features(&features);
        let device = valid!(instance.create_device(physical, &info, None)).expect("vkCreateDevice");

        let queue = valid!(device.get_device_queue(0, 0));
        let limits = valid!(instance.get_physical_device_properties(physical)).limits;
        Gpu { entry, instance, physical, limits, device, queue, messenger, owned: Mutex::default() }
    }
}

impl Gpu {
    /// A device with no extensions, and every Vulkan 1.0 feature that it has but `robustBufferAccess`.
    pub fn open() -> Self {
        Self::with().open()
    }

    /// Starts a device that needs more. A driver that lacks it fails the test.
    pub fn with<'a>() -> GpuBuilder<'a> {
        GpuBuilder::default()
    }

    /// Unwraps a new object, and destroys it with the device: `gpu.own(valid!(gpu.create_event(..)))`.
    #[track_caller]
    pub fn own<T: Object>(&self, created: VkResult<T>) -> T {
        let object = created.unwrap();
        let destroy = Box::new(move |device: &ash::Device| object.destroy(device));
        self.owned.lock().unwrap().push(Owned { key: (T::TYPE, object.as_raw()), destroy });
        object
    }

    /// Destroys an owned object now.
    pub fn destroy<T: Object>(&self, object: T) {
        let mut owned = self.owned.lock().unwrap();
        let index = owned.iter().rposition(|owned| owned.key == (T::TYPE, object.as_raw()));
        (owned.remove(index.expect("the object is not owned")).destroy)(&self.device);
    }
}

impl Deref for Gpu {
    type Target = ash::Device;

    fn deref(&self) -> &ash::Device {
        &self.device
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // After a failure the queue may wait for something that will never come.
        if thread::panicking() {
            return;
        }
        // A lost device is idle too.
        let idle = valid!(self.device.device_wait_idle());
        assert!(matches!(idle, Ok(()) | Err(vk::Result::ERROR_DEVICE_LOST)), "vkDeviceWaitIdle: {idle:?}");
        for owned in self.owned.get_mut().unwrap().drain(..).rev() {
            (owned.destroy)(&self.device);
        }
        valid!(self.device.destroy_device(None));
        let debug = debug_utils::Instance::new(&self.entry, &self.instance);
        valid!(debug.destroy_debug_utils_messenger(self.messenger, None));
        valid!(self.instance.destroy_instance(None));
    }
}
