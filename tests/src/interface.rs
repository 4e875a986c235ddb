//! The C interface itself: finding commands, chains, enumeration, and refusing what is not there.

use std::ffi::{CStr, c_void};

use ash::vk::Handle;
use ash::{ext, khr};
use vkwgpu_harness::*;

fn has_command(gpu: &Gpu, name: &CStr) -> bool {
    valid!(gpu.instance.get_device_proc_addr(gpu.handle(), name.as_ptr())).is_some()
}

fn create_device(gpu: &Gpu, info: vk::DeviceCreateInfo) -> vk::Result {
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let created = valid!(gpu.instance.create_device(gpu.physical, &info.queue_create_infos(&queues), None));
    created.map(|device| valid!(device.destroy_device(None))).err().unwrap_or(vk::Result::SUCCESS)
}

#[vulkan_test]
fn extension_commands_exist_only_when_enabled() {
    let (plain, extended) = (
        Gpu::open(),
        Gpu::with().extension(khr::push_descriptor::NAME).extension(khr::maintenance1::NAME).open(),
    );
    for name in [c"vkCmdPushDescriptorSetKHR", c"vkTrimCommandPoolKHR"] {
        assert!(!has_command(&plain, name) && has_command(&extended, name), "{name:?}");
    }
    assert!(has_command(&plain, c"vkTrimCommandPool"));
    for name in [c"vkTrimCommandPoolEXT", c"vkCreateInstance", c"vkGetPhysicalDeviceFeatures", c"vkNothing"] {
        assert!(!has_command(&extended, name), "{name:?}");
    }
}

#[vulkan_test]
fn enumeration_into_too_little_room_is_incomplete() {
    let gpu = Gpu::open();
    let (mut count, mut room) = (2, [vk::ExtensionProperties::default(); 3]);
    let enumerate = gpu.instance.fp_v1_0().enumerate_device_extension_properties;
    let code = valid!(enumerate(gpu.physical, std::ptr::null(), &mut count, room.as_mut_ptr()));
    assert_eq!((code, count), (vk::Result::INCOMPLETE, 2));
    assert_eq!(room.map(|extension| extension.spec_version > 0), [true, true, false]);
}

#[vulkan_test(no_reference = "the validation layer knows every structure")]
fn unknown_structures_are_skipped_and_left_alone() {
    #[repr(C)]
    struct Unknown(i32, *mut c_void, [u32; 4]);

    let gpu = Gpu::open();
    let mut known = vk::PhysicalDeviceTimelineSemaphoreFeatures::default();
    let mut unknown = Unknown(1_999_999_000, (&raw mut known).cast(), [1; 4]);
    let mut features =
        vk::PhysicalDeviceFeatures2 { p_next: (&raw mut unknown).cast(), ..Default::default() };
    valid!(gpu.instance.get_physical_device_features2(gpu.physical, &mut features));
    assert_eq!((known.timeline_semaphore, unknown.2), (vk::TRUE, [1; 4]));

    let info = vk::DeviceCreateInfo { p_next: (&raw const unknown).cast(), ..Default::default() };
    assert_eq!(create_device(&gpu, info), vk::Result::SUCCESS);
}

#[vulkan_test(no_reference = "asks for what is not reported")]
fn missing_extension_is_refused_by_name() {
    let gpu = Gpu::open();
    let names = [khr::ray_query::NAME.as_ptr()];
    let code = create_device(&gpu, vk::DeviceCreateInfo::default().enabled_extension_names(&names));
    assert_eq!(code, vk::Result::ERROR_EXTENSION_NOT_PRESENT);
    assert!(take_errors()[0].contains("VK_KHR_ray_query"));
}

#[vulkan_test(no_reference = "asks for what is not reported")]
fn missing_features_are_refused_by_name() {
    let gpu = Gpu::open();
    let core = vk::PhysicalDeviceFeatures::default().sparse_binding(true).robust_buffer_access(true);
    let mut newer = vk::PhysicalDeviceVulkan11Features::default().protected_memory(true);
    let code =
        create_device(&gpu, vk::DeviceCreateInfo::default().enabled_features(&core).push_next(&mut newer));
    assert_eq!(code, vk::Result::ERROR_FEATURE_NOT_PRESENT);
    assert!(
        take_errors()
            .concat()
            .contains("vkCreateDevice: unsupported features: sparseBinding, protectedMemory")
    );
}

#[vulkan_test(no_reference = "calls a command without its feature")]
fn command_without_its_feature_says_which() {
    let gpu = Gpu::open();
    assert!(valid!(gpu.queue_bind_sparse(gpu.queue, &[], vk::Fence::null())).is_err());
    assert!(take_errors()[0].contains("vkQueueBindSparse: this needs the feature sparseBinding"));
}

#[vulkan_test]
fn private_data_ends_with_its_object() {
    let mut features = vk::PhysicalDevicePrivateDataFeatures::default().private_data(true);
    let gpu = Gpu::with().extension(ext::private_data::NAME).features(&mut features).open();
    let private = ext::private_data::Device::new(&gpu.instance, &gpu);
    let slots =
        [(); 2].map(|()| valid!(private.create_private_data_slot(&Default::default(), None)).unwrap());
    for _ in 0..3 {
        // A new fence may well get the handle of the last.
        let fence = gpu.fence();
        let read = || slots.map(|slot| valid!(private.get_private_data(fence, slot)));
        assert_eq!(read(), [0, 0]);
        for value in [1, fence.as_raw()] {
            valid!(private.set_private_data(fence, slots[1], value)).unwrap();
            assert_eq!(read(), [0, value]);
        }
        gpu.destroy(fence);
    }
    slots.into_iter().for_each(|slot| valid!(private.destroy_private_data_slot(slot, None)));
}

#[vulkan_test(no_reference = "lavapipe's usage does not follow allocations")]
fn budget_follows_allocations() {
    let gpu = Gpu::with().extension(ext::memory_budget::NAME).open();
    let usage = || {
        let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
        let mut properties = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
        valid!(gpu.instance.get_physical_device_memory_properties2(gpu.physical, &mut properties));
        budget.heap_usage[0]
    };
    let before = usage();
    let memory = gpu.memory(1 << 20, DEVICE_LOCAL);
    assert_eq!(usage(), before + (1 << 20));
    gpu.destroy(memory.handle);
    assert_eq!(usage(), before);
}

#[vulkan_test]
fn submitted_message_reaches_the_messenger() {
    let gpu = Gpu::open();
    let data = vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(c"mine").message(c"hello");
    let (severity, kind) =
        (vk::DebugUtilsMessageSeverityFlagsEXT::ERROR, vk::DebugUtilsMessageTypeFlagsEXT::GENERAL);
    valid!(
        ext::debug_utils::Instance::new(&gpu.entry, &gpu.instance)
            .submit_debug_utils_message(severity, kind, &data)
    );
    assert_eq!(take_errors(), ["mine: hello"]);
}
