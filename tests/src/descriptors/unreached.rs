//! Descriptors that a shader names, in code that does not run. Those may be destroyed, or of another type.

use vk::DescriptorBindingFlags as Flags;
use vkwgpu_harness::*;

use super::binding_flags::open;
use crate::probe::*;

/// Emits 7 unless the push constant is set, which no test does.
macro_rules! unreached {
    ($declaration:literal, $access:literal) => {
        probe!(
            "layout(push_constant) uniform Push { bool reach; }; layout(set = 1, binding = 0)",
            $declaration,
            "; void main() { if (reach) {",
            $access,
            "; } emit(7); }"
        )
    };
}

/// A set of one partially bound descriptor.
fn lone_set(gpu: &Gpu, descriptor: Descriptor) -> (vk::DescriptorSetLayout, vk::DescriptorSet) {
    let (bindings, flags) = ([binding(0, descriptor.ty, 1)], [Flags::PARTIALLY_BOUND]);
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut flags);
    let layout = gpu.set_layout_with(&info);
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, &[descriptor]);
    (layout, set)
}

fn emit(log: &Log, pipeline: &Pipeline, set: vk::DescriptorSet, pushed: u32) -> Vec<u32> {
    log.run(|cmd| {
        cmd.bind(pipeline, &[log.set, set]);
        cmd.push(pipeline, 0, &[pushed]);
        step(cmd);
    })
}

/// An image of each kind that WebGPU tells apart, as a view that covers it.
fn views(gpu: &Gpu, usage: Usage) -> Vec<vk::ImageView> {
    use vk::ImageViewType as View;
    let plain = |format| image_info(format, [2, 2], usage);
    let color = plain(Format::R8G8B8A8_UNORM);
    let mut kinds = vec![
        (color, View::TYPE_2D),
        (plain(Format::R32_UINT), View::TYPE_2D),
        (plain(Format::R32_SINT), View::TYPE_2D),
        (plain(Format::R32_SFLOAT), View::TYPE_2D),
        (color.array_layers(6).flags(vk::ImageCreateFlags::CUBE_COMPATIBLE), View::CUBE),
        (color.image_type(vk::ImageType::TYPE_3D), View::TYPE_3D),
    ];
    if usage == Usage::SAMPLED {
        kinds.push((plain(Format::D32_SFLOAT), View::TYPE_2D));
        let samples = color.samples(vk::SampleCountFlags::TYPE_4);
        kinds.push((samples.usage(usage | Usage::COLOR_ATTACHMENT), View::TYPE_2D));
    }
    kinds.iter().map(|(info, ty)| gpu.image_with(info).view_with(|view| view.view_type(*ty))).collect()
}

fn assert_takes_each(gpu: &Gpu, shaders: &[&[u32]], descriptors: impl IntoIterator<Item = Descriptor>) {
    let (log, sets) = (Log::new(gpu), Vec::from_iter(descriptors.into_iter().map(|it| lone_set(gpu, it))));
    for (row, shader) in shaders.iter().enumerate() {
        let pipeline = log.pipeline(shader, &[sets[0].0], 4);
        for (column, &(_, set)) in sets.iter().enumerate() {
            assert_eq!(emit(&log, &pipeline, set, 0), [7], "shader {row}, descriptor {column}");
        }
    }
}

#[vulkan_test(settings = "validate=1")]
fn buffer_is_destroyed_between_two_submits() {
    let gpu = open();
    let (log, doomed) = (Log::new(&gpu), gpu.buffer(&[9u32]));
    let (layout, set) = lone_set(&gpu, doomed.storage());
    let pipeline = log.pipeline(unreached!("buffer A { uint value; }", "emit(value)"), &[layout], 4);
    assert_eq!(emit(&log, &pipeline, set, 1), [9, 7]);
    gpu.destroy(doomed.handle);
    assert_eq!(emit(&log, &pipeline, set, 0), [7]);
}

#[vulkan_test(settings = "validate=1")]
fn image_is_destroyed_between_two_submits() {
    let gpu = open();
    let (log, doomed) = (Log::new(&gpu), texel(&gpu, 9));
    let (layout, set) = lone_set(&gpu, doomed.sampled());
    let shader = unreached!("uniform utexture2D a", "emit(texelFetch(a, ivec2(0), 0).x)");
    let pipeline = log.pipeline(shader, &[layout], 4);
    assert_eq!(emit(&log, &pipeline, set, 1), [9, 7]);
    gpu.destroy(doomed.view);
    gpu.destroy(doomed.handle);
    assert_eq!(emit(&log, &pipeline, set, 0), [7]);
}

#[vulkan_test(settings = "validate=1")]
fn sampled_image_may_be_of_any_type() {
    let gpu = open();
    let shaders = [
        unreached!("uniform sampler2D a", "emit(uint(textureLod(a, vec2(0), 0).x))"),
        unreached!("uniform usampler2D a", "emit(textureLod(a, vec2(0), 0).x)"),
        unreached!("uniform samplerCube a", "emit(uint(textureLod(a, vec3(1), 0).x))"),
        unreached!("uniform sampler3D a", "emit(uint(textureLod(a, vec3(0), 0).x))"),
        unreached!("uniform sampler2DShadow a", "emit(uint(textureLod(a, vec3(0), 0)))"),
        unreached!("uniform sampler2DMS a", "emit(uint(texelFetch(a, ivec2(0), 1).x))"),
    ];
    let sampler = gpu.sampler(vk::Filter::NEAREST);
    let combined = |view| Descriptor::image(Type::COMBINED_IMAGE_SAMPLER, view, sampler);
    assert_takes_each(&gpu, &shaders, views(&gpu, Usage::SAMPLED).into_iter().map(combined));
}

#[vulkan_test(settings = "validate=1")]
fn storage_image_may_be_of_any_type() {
    let gpu = open();
    let shaders = [
        unreached!("layout(r32ui) uniform uimage2D a", "imageStore(a, ivec2(0), uvec4(1))"),
        unreached!("layout(r32ui) uniform uimage2D a", "imageAtomicAdd(a, ivec2(0), 1)"),
        unreached!("layout(rgba8) uniform image3D a", "imageStore(a, ivec3(0), vec4(1))"),
        unreached!("layout(rgba8) uniform image2D a", "imageStore(a, ivec2(0), imageLoad(a, ivec2(1)))"),
        unreached!("layout(r32i) uniform iimageCube a", "emit(imageLoad(a, ivec3(0)).x)"),
    ];
    let storage = |view| Descriptor::image(Type::STORAGE_IMAGE, view, vk::Sampler::null());
    assert_takes_each(&gpu, &shaders, views(&gpu, Usage::STORAGE).into_iter().map(storage));
}

#[vulkan_test(settings = "validate=1")]
fn texel_buffer_may_be_of_any_format() {
    let gpu = open();
    let shaders = [
        unreached!("layout(r32ui) uniform uimageBuffer a", "imageAtomicAdd(a, 0, 1)"),
        unreached!("layout(rgba8) uniform imageBuffer a", "imageStore(a, 0, imageLoad(a, 1))"),
    ];
    let buffer = gpu.buffer(&[0u32; 16]);
    let formats = [Format::R8G8B8A8_UNORM, Format::R32_SINT, Format::R32G32B32A32_SFLOAT];
    assert_takes_each(&gpu, &shaders, formats.map(|it| buffer.texels(Type::STORAGE_TEXEL_BUFFER, it, 0, 64)));
}

#[vulkan_test(settings = "validate=1")]
fn variables_of_several_types_share_a_binding() {
    let gpu = open();
    let shader = probe!(
        "layout(push_constant) uniform Push { uint kind; };
        layout(set = 1, binding = 0) uniform utexture2D flat_;
        layout(set = 1, binding = 0) uniform utexture3D volume;
        layout(set = 1, binding = 0) uniform texture2D floats;
        void main() {
            if (kind == 0) emit(texelFetch(flat_, ivec2(0), 0).x);
            if (kind == 1) emit(texelFetch(volume, ivec3(0), 0).x);
            if (kind == 2) emit(uint(texelFetch(floats, ivec2(0), 0).x));
        }"
    );
    let volume = image_info(Format::R32_UINT, [1, 1], Usage::SAMPLED).image_type(vk::ImageType::TYPE_3D);
    let volume = gpu.image_with(&volume);
    volume.write(&[5u32]);
    let images = [texel(&gpu, 4), volume, gpu.texture(Format::R32_SFLOAT, [1, 1], &[6f32])];
    let (log, sets) = (Log::new(&gpu), images.map(|image| lone_set(&gpu, image.sampled())));
    let pipeline = log.pipeline(shader, &[sets[0].0], 4);
    assert_eq!([0, 1, 2].map(|kind| emit(&log, &pipeline, sets[kind].1, kind as u32)), [[4], [5], [6]]);
}
