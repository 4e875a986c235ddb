//! What the device says of itself, and of the API underneath.

use vkwgpu_harness::*;
use vkwgpu_registry::extension::{KHR_MAINTENANCE7, MSFT_LAYERED_DRIVER};
use vkwgpu_registry::*;

fn query<T: vk::ExtendsPhysicalDeviceProperties2>(gpu: &Gpu, mut part: T) -> T {
    let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut part);
    valid!(gpu.instance.get_physical_device_properties2(gpu.physical, &mut all));
    part
}

fn conformance_version() -> [[u8; 4]; 2] {
    let gpu = Gpu::open();
    let older = query(&gpu, vk::PhysicalDeviceDriverProperties::default()).conformance_version;
    let newer = query(&gpu, vk::PhysicalDeviceVulkan12Properties::default()).conformance_version;
    [older, newer].map(|version| [version.major, version.minor, version.subminor, version.patch])
}

#[vulkan_test(no_reference = "both are conformant")]
fn conformance_version_is_zero() {
    assert_eq!(conformance_version(), [[0; 4]; 2]);
}

#[vulkan_test(no_reference = "the setting is vkwgpu's", settings = "conformance_version=1.3.8.2")]
fn conformance_version_is_what_the_user_sets() {
    assert_eq!(conformance_version(), [[1, 3, 8, 2]; 2]);
}

#[vulkan_test]
fn older_property_structures_repeat_those_of_their_version() {
    let gpu = Gpu::open();
    let v1_1 = query(&gpu, vk::PhysicalDeviceVulkan11Properties::default());
    let subgroup = query(&gpu, vk::PhysicalDeviceSubgroupProperties::default());
    assert!(subgroup.supported_stages.contains(vk::ShaderStageFlags::COMPUTE));
    assert_eq!(subgroup.subgroup_size, v1_1.subgroup_size);
    assert_eq!(subgroup.supported_operations, v1_1.subgroup_supported_operations);
    assert_eq!(query(&gpu, vk::PhysicalDeviceIDProperties::default()).driver_uuid, v1_1.driver_uuid);
    let size = query(&gpu, vk::PhysicalDeviceMaintenance4Properties::default()).max_buffer_size;
    assert!(size > 0 && size == query(&gpu, vk::PhysicalDeviceVulkan13Properties::default()).max_buffer_size);
}

#[vulkan_test(no_reference = "neither is layered")]
fn layered_api_is_the_one_in_the_drivers_description() {
    use PhysicalDeviceLayeredApiKHR as Api;
    let gpu = Gpu::open();
    let driver = query(&gpu, vk::PhysicalDeviceDriverProperties::default());
    let expected: &[Api] = match driver.driver_info_as_c_str().unwrap().to_str().unwrap().rsplit(' ').next() {
        Some("vulkan") => &[Api::VULKAN],
        Some("dx12") => &[Api::D3D12],
        Some("metal") => &[Api::METAL],
        Some("gl") => &[Api::OPENGL, Api::OPENGLES],
        _ => &[],
    };
    let count = query(&gpu, PhysicalDeviceLayeredApiPropertiesListKHR::default()).layered_api_count;
    assert_eq!(count, u32::from(!expected.is_empty()));
    let extensions = valid!(gpu.instance.enumerate_device_extension_properties(gpu.physical)).unwrap();
    let names_direct3d =
        extensions.iter().any(|it| it.extension_name_as_c_str() == Ok(MSFT_LAYERED_DRIVER.name));
    assert_eq!(names_direct3d, expected == [Api::D3D12]);
    if count == 0 {
        return;
    }

    let mut underneath = vk::PhysicalDeviceDriverProperties::default();
    let properties =
        vk::PhysicalDeviceProperties2 { p_next: (&raw mut underneath).cast(), ..Default::default() };
    let mut vulkan = PhysicalDeviceLayeredApiVulkanPropertiesKHR { properties, ..Default::default() };
    let mut apis = [PhysicalDeviceLayeredApiPropertiesKHR::default(); 2];
    apis[0].p_next = (&raw mut vulkan).cast();
    let list = PhysicalDeviceLayeredApiPropertiesListKHR {
        layered_api_count: 2,
        p_layered_apis: apis.as_mut_ptr(),
        ..Default::default()
    };
    assert_eq!(query(&gpu, list).layered_api_count, 1);
    assert!(expected.contains(&apis[0].layered_api), "{:?}", apis[0].layered_api);
    let name = valid!(std::ffi::CStr::from_ptr(apis[0].device_name.as_ptr())).to_str().unwrap();
    let ours = valid!(gpu.instance.get_physical_device_properties(gpu.physical));
    assert_eq!(ours.device_name_as_c_str().unwrap().to_str().unwrap(), format!("vkwgpu ({name})"));
    if expected == [Api::VULKAN] {
        let theirs = vulkan.properties.properties;
        assert_eq!((theirs.vendor_id, theirs.device_name), (apis[0].vendor_id, apis[0].device_name));
        assert!(theirs.vendor_id != 0 && underneath.driver_id.as_raw() != 0);
        assert_eq!(theirs.limits.max_image_dimension2_d, 0, "the specification leaves the limits out");
    }
}

fn with_maintenance7() -> Gpu {
    let mut features = PhysicalDeviceMaintenance7FeaturesKHR { maintenance7: vk::TRUE, ..Default::default() };
    Gpu::with().extension(KHR_MAINTENANCE7.name).features(&mut features).open()
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance7")]
fn totals_of_dynamic_buffers_hold_both_kinds() {
    let gpu = with_maintenance7();
    let totals = query(&gpu, PhysicalDeviceMaintenance7PropertiesKHR::default());
    let uniform = gpu.limits.max_descriptor_set_uniform_buffers_dynamic;
    let storage = gpu.limits.max_descriptor_set_storage_buffers_dynamic;
    assert!(totals.max_descriptor_set_total_uniform_buffers_dynamic >= uniform);
    assert!(totals.max_descriptor_set_total_storage_buffers_dynamic >= storage);
    assert!(totals.max_descriptor_set_total_buffers_dynamic >= uniform + storage);
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance7")]
fn subpass_mixes_its_own_draws_with_secondary_command_buffers() {
    let gpu = with_maintenance7();
    let color = gpu.image(Format::R32_UINT, [3, 1], Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&color]);
    let shader = glsl!(
        frag,
        "layout(push_constant) uniform Push { uint first; };
        layout(location = 0) out uint color;
        void main() { if (gl_FragCoord.x < float(first)) discard; color = first + 1; }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 4), FULLSCREEN, shader, |_| ());
    let draw = |cmd: &Commands, first: u32| {
        cmd.bind(&pipeline, &[]);
        cmd.push(&pipeline, 0, &[first]);
        cmd.draw(3);
    };
    let secondary = gpu.commands(vk::CommandBufferLevel::SECONDARY);
    let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(pass.handle);
    let begin =
        vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE);
    secondary.record_with(&begin.inheritance_info(&inherited), |cmd| draw(cmd, 1));
    gpu.run(|cmd| {
        let clear = [vk::ClearValue::default()];
        let begin = vk::RenderPassBeginInfo::default().render_pass(pass.handle).framebuffer(pass.framebuffer);
        // Maintenance7 took this value over from VK_EXT_nested_command_buffer.
        let contents = vk::SubpassContents::INLINE_AND_SECONDARY_COMMAND_BUFFERS_EXT;
        valid!(gpu.cmd_begin_render_pass(
            cmd.handle,
            &begin.render_area(pass.extent.into()).clear_values(&clear),
            contents
        ));
        draw(cmd, 0);
        valid!(gpu.cmd_execute_commands(cmd.handle, &[secondary.handle]));
        draw(cmd, 2);
        valid!(gpu.cmd_end_render_pass(cmd.handle));
    });
    assert_eq!(color.read::<u32>(), [1, 2, 3]);
}
