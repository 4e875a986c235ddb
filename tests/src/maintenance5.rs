//! `VK_KHR_maintenance5`. Neither reference driver has it, and so the values are from the specification alone.

use ash::khr::maintenance5;
use vkwgpu_harness::*;

use crate::probe::*;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

fn open() -> (Gpu, maintenance5::Device) {
    let mut features = vk::PhysicalDeviceMaintenance5FeaturesKHR::default().maintenance5(true);
    let gpu = Gpu::with().extension(maintenance5::NAME).features(&mut features).open();
    let calls = maintenance5::Device::new(&gpu.instance, &gpu);
    (gpu, calls)
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance5")]
fn stage_may_hold_its_code_and_wide_flags_replace_the_narrow_ones() {
    let (gpu, _) = open();
    let log = Log::new(&gpu);
    let mut code = vk::ShaderModuleCreateInfo::default().code(probe!("void main() { emit(42); }"));
    let stage =
        vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE).name(c"main");
    let mut wide = vk::PipelineCreateFlags2CreateInfoKHR::default();
    let info = vk::ComputePipelineCreateInfo::default()
        .flags(vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED)
        .stage(stage.push_next(&mut code))
        .layout(log.layout(&[], 0));
    let pipeline = gpu.compute_from(info.push_next(&mut wide));
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        step(cmd);
    });
    assert_eq!(emitted, [42]);
}

#[vulkan_test(settings = "validate=1", no_reference = "the validation layer is older than maintenance5")]
fn buffer_and_view_take_their_usage_from_the_wide_flags() {
    let (gpu, _) = open();
    let usage = vk::BufferUsageFlags2KHR::UNIFORM_BUFFER | vk::BufferUsageFlags2KHR::UNIFORM_TEXEL_BUFFER;
    let mut wide = vk::BufferUsageFlags2CreateInfoKHR::default().usage(usage);
    let handle = gpu
        .own(valid!(gpu.create_buffer(&vk::BufferCreateInfo::default().size(16).push_next(&mut wide), None)));
    let memory = gpu.memory_for(valid!(gpu.get_buffer_memory_requirements(handle)), COHERENT);
    valid!(gpu.bind_buffer_memory(handle, memory.handle, 0)).unwrap();
    let buffer = Buffer { handle, size: 16, memory, offset: 0 };
    buffer.write(0, &[5u32, 6]);

    let mut wide =
        vk::BufferUsageFlags2CreateInfoKHR::default().usage(vk::BufferUsageFlags2KHR::UNIFORM_TEXEL_BUFFER);
    let info = vk::BufferViewCreateInfo::default().buffer(handle).format(Format::R32_UINT).range(8);
    let texels = gpu.own(valid!(gpu.create_buffer_view(&info.push_next(&mut wide), None)));
    let shader = probe!(
        "UNIFORM(1, 0, a); layout(set = 1, binding = 1) uniform utextureBuffer b;
        void main() { emit(a.value); emit(texelFetch(b, 1).x); }"
    );
    let view = Descriptor { ty: Type::UNIFORM_TEXEL_BUFFER, texels, ..Default::default() };
    assert_eq!(Log::new(&gpu).read(shader, &[buffer.uniform(), view]), [5, 6]);
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance5")]
fn points_without_a_size_are_drawn_from_sized_index_and_vertex_buffers() {
    let (gpu, calls) = open();
    let strip = Strip::new(&gpu, 4);
    let vertex = glsl!(
        vert,
        "layout(location = 0) in uint value;
        layout(location = 0) flat out uvec4 values;
        void main() { gl_Position = vec4((gl_VertexIndex + 0.5) / 2.0 - 1.0, 0, 0, 1); values = uvec4(value); }"
    );
    let pipeline = gpu.graphics_with(&strip.pass, gpu.layout(&[], 0), vertex, SHOW_VARYING, |state| {
        state.input_assembly.topology = vk::PrimitiveTopology::POINT_LIST;
        state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(4));
        state.vertex_attributes.push(vk::VertexInputAttributeDescription::default().format(Format::R32_UINT));
    });
    let (values, indices) = (gpu.buffer(&[9u32, 10, 11, 12, 13]).handle, gpu.buffer(&[2u16, 1, 2, 3]).handle);
    strip.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        valid!(gpu.cmd_bind_vertex_buffers2(cmd.handle, 0, &[values], &[4], Some(&[vk::WHOLE_SIZE]), None));
        for (offset, size) in [(2, 2), (6, vk::WHOLE_SIZE)] {
            valid!(calls.cmd_bind_index_buffer2(cmd.handle, indices, offset, size, vk::IndexType::UINT16));
            valid!(gpu.cmd_draw_indexed(cmd.handle, 1, 1, 0, 0, 0));
        }
    });
    assert_eq!(strip.reds(), [0, 11, 0, 13]);
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance5")]
fn transfers_take_the_remaining_layers() {
    let (gpu, _) = open();
    let layers =
        |count| gpu.image_with(&image_info(Format::R8_UNORM, [1, 1], Usage::empty()).array_layers(count));
    let (first, second, third) = (layers(4), layers(3), layers(2));
    let from = |image: &Image, layer| {
        let mut region = image.region(vk::ImageAspectFlags::COLOR, 0);
        region.image_subresource =
            region.image_subresource.base_array_layer(layer).layer_count(vk::REMAINING_ARRAY_LAYERS);
        region
    };
    first.write_region(from(&first, 1), &[1u8, 2, 3]);
    let copy = vk::ImageCopy::default()
        .src_subresource(from(&first, 1).image_subresource)
        .dst_subresource(from(&second, 0).image_subresource)
        .extent(first.extent);
    let corners = [vk::Offset3D::default(), vk::Offset3D { x: 1, y: 1, z: 1 }];
    let blit = vk::ImageBlit {
        src_subresource: from(&second, 1).image_subresource,
        src_offsets: corners,
        dst_subresource: from(&third, 0).image_subresource,
        dst_offsets: corners,
    };
    let result = gpu.buffer(&[9u8; 4]);
    gpu.run(|cmd| {
        valid!(gpu.cmd_copy_image(cmd.handle, first.handle, GENERAL, second.handle, GENERAL, &[copy]));
        cmd.barrier();
        valid!(gpu.cmd_blit_image(
            cmd.handle,
            second.handle,
            GENERAL,
            third.handle,
            GENERAL,
            &[blit],
            vk::Filter::NEAREST
        ));
        cmd.barrier();
        valid!(gpu.cmd_copy_image_to_buffer(
            cmd.handle,
            third.handle,
            GENERAL,
            result.handle,
            &[from(&third, 0)]
        ));
    });
    assert_eq!(result.read::<u8>(), [2, 3, 9, 9]);
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance5")]
fn texels_are_copied_between_images_of_every_type() {
    let (gpu, _) = open();
    let types = [vk::ImageType::TYPE_1D, vk::ImageType::TYPE_2D, vk::ImageType::TYPE_3D];
    let image = |ty| gpu.image_with(&image_info(Format::R32_UINT, [3, 1], Usage::empty()).image_type(ty));
    for (from, to) in types.into_iter().flat_map(|from| types.map(|to| (from, to))) {
        let (source, target) = (image(from), image(to));
        source.write(&[1u32, 2, 3]);
        let layers = source.region(vk::ImageAspectFlags::COLOR, 0).image_subresource;
        let copy =
            vk::ImageCopy::default().src_subresource(layers).dst_subresource(layers).extent(source.extent);
        gpu.run(|cmd| {
            valid!(gpu.cmd_copy_image(cmd.handle, source.handle, GENERAL, target.handle, GENERAL, &[copy]))
        });
        assert_eq!(target.read::<u32>(), [1, 2, 3], "from {from:?} to {to:?}");
    }
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance5")]
fn layout_of_a_linear_image_is_known_before_it_is_made() {
    let (gpu, calls) = open();
    let info = image_info(Format::R8G8B8A8_UNORM, [3, 2], Usage::empty()).tiling(vk::ImageTiling::LINEAR);
    let color = vk::ImageSubresource::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let subresource = vk::ImageSubresource2KHR::default().image_subresource(color);
    let [mut before, mut after] = [vk::SubresourceLayout2KHR::default(); 2];
    let query = vk::DeviceImageSubresourceInfoKHR::default().create_info(&info).subresource(&subresource);
    valid!(calls.get_device_image_subresource_layout(&query, &mut before));
    let image = gpu.own(valid!(gpu.create_image(&info, None)));
    valid!(calls.get_image_subresource_layout2(image, &subresource, &mut after));
    let layouts = [
        valid!(gpu.get_image_subresource_layout(image, color)),
        before.subresource_layout,
        after.subresource_layout,
    ]
    .map(|layout| (layout.offset, layout.row_pitch, layout.size));
    assert_eq!(layouts, [layouts[0]; 3]);
    assert!(layouts[0].1 >= 12, "{layouts:?}");
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance5")]
fn queries_with_unknown_values_say_that_they_are_unsupported() {
    let (gpu, _) = open();
    let unknown = 1_000_999_000;
    let features =
        valid!(gpu.instance.get_physical_device_format_properties(gpu.physical, Format::from_raw(unknown)));
    assert!(
        (features.optimal_tiling_features | features.linear_tiling_features | features.buffer_features)
            .is_empty()
    );

    let known = vk::PhysicalDeviceImageFormatInfo2::default()
        .format(Format::R8G8B8A8_UNORM)
        .ty(vk::ImageType::TYPE_2D)
        .usage(Usage::SAMPLED);
    let supported = |info| {
        let mut out = vk::ImageFormatProperties2::default();
        valid!(gpu.instance.get_physical_device_image_format_properties2(gpu.physical, &info, &mut out))
    };
    assert_eq!(supported(known), Ok(()));
    for info in [
        known.format(Format::from_raw(unknown)),
        known.ty(vk::ImageType::from_raw(unknown)),
        known.tiling(vk::ImageTiling::from_raw(unknown)),
        known.usage(Usage::SAMPLED | Usage::from_raw(1 << 30)),
        known.flags(vk::ImageCreateFlags::from_raw(1 << 30)),
    ] {
        let values = (info.format.as_raw(), info.ty.as_raw(), info.tiling.as_raw(), info.usage, info.flags);
        assert_eq!(supported(info), Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED), "{values:?}");
    }
}
