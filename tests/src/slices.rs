//! 2D views of 3D images, in descriptors.

use ash::vk::{DescriptorType as Type, ImageViewType};
use vkwgpu_harness::*;

fn open_with_slices() -> Gpu {
    let mut features = vk::PhysicalDeviceImage2DViewOf3DFeaturesEXT::default()
        .image2_d_view_of3_d(true)
        .sampler2_d_view_of3_d(true);
    Gpu::with().extension(ash::ext::image_2d_view_of_3d::NAME).features(&mut features).open()
}

/// Two texels in each of three slices, counting from one.
fn volume(gpu: &Gpu, format: Format) -> Image<'_> {
    let info = image_info(format, [2, 1], Usage::SAMPLED | Usage::STORAGE)
        .image_type(vk::ImageType::TYPE_3D)
        .extent(vk::Extent3D { width: 2, height: 1, depth: 3 })
        .flags(vk::ImageCreateFlags::TYPE_2D_VIEW_COMPATIBLE_EXT);
    let image = gpu.image_with(&info);
    image.write(&[1u32, 2, 3, 4, 5, 6]);
    image
}

fn slice(image: &Image<'_>, ty: Type, z: u32, sampler: vk::Sampler) -> Descriptor {
    let view = image.view_with(|info| {
        info.view_type(ImageViewType::TYPE_2D)
            .subresource_range(info.subresource_range.base_array_layer(z).layer_count(1))
    });
    Descriptor::image(ty, view, sampler)
}

#[vulkan_test]
fn slices_and_their_volume_see_each_others_writes() {
    let gpu = open_with_slices();
    let (image, sampler) = (volume(&gpu, Format::R32_UINT), gpu.sampler(vk::Filter::NEAREST));
    let scale = glsl!(
        comp,
        "layout(binding = 0, r32ui) uniform uimage2D slice;
        void main() {
            ivec2 at = ivec2(gl_GlobalInvocationID.xy);
            imageStore(slice, at, imageLoad(slice, at) * 10);
        }"
    );
    let increment = glsl!(
        comp,
        "layout(binding = 0, r32ui) uniform uimage3D volume;
        void main() { imageStore(volume, ivec3(gl_GlobalInvocationID), imageLoad(volume, ivec3(gl_GlobalInvocationID)) + 1); }"
    );
    let (layout, whole) = gpu.set_of(&[image.storage()]);
    let (_, middle) = gpu.set_of(&[slice(&image, Type::STORAGE_IMAGE, 1, vk::Sampler::null())]);
    let [scale, increment] = [scale, increment].map(|code| gpu.compute(gpu.layout(&[layout], 0), code));
    gpu.run(|cmd| {
        for (pipeline, set, depth) in [(&scale, middle, 1), (&increment, whole, 3), (&scale, middle, 1)] {
            cmd.bind(pipeline, &[set]);
            cmd.dispatch([2, 1, depth]);
            cmd.barrier();
        }
    });
    assert_eq!(image.read::<u32>(), [2, 3, 310, 410, 6, 7]);

    let add = glsl!(
        frag,
        "layout(binding = 0) uniform usampler2D first;
        layout(binding = 1) uniform usampler2D second;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out uint sum;
        void main() { sum = texture(first, uv).r + texture(second, uv).r; }"
    );
    let slices = [1, 2].map(|z| slice(&image, Type::COMBINED_IMAGE_SAMPLER, z, sampler));
    assert_eq!(gpu.shade(add, &slices, Format::R32_UINT, [2, 1]).read::<u32>(), [316, 417]);
}

#[vulkan_test]
fn one_dispatch_reads_a_slice_and_writes_another() {
    let gpu = open_with_slices();
    let image = volume(&gpu, Format::R8G8B8A8_UINT);
    let add = glsl!(
        comp,
        "layout(binding = 0, rgba8ui) uniform readonly uimage2D source;
        layout(binding = 1, rgba8ui) uniform uimage2D target;
        void main() {
            ivec2 at = ivec2(gl_GlobalInvocationID.xy);
            imageStore(target, at, imageLoad(source, at) + imageLoad(target, at));
        }"
    );
    gpu.dispatch(add, &[2, 1].map(|z| slice(&image, Type::STORAGE_IMAGE, z, vk::Sampler::null())), [2, 1, 1]);
    assert_eq!(image.read::<u32>(), [1, 2, 8, 10, 5, 6]);
}
