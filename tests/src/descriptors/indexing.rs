//! Descriptor indexing for each type: indices that differ between invocations, and updates after binding.

use vkwgpu_harness::*;

use crate::probe::*;

/// Few enough for WebGPU to bind each element, and too many for that.
const COUNTS: [u32; 2] = [3, 40];

/// Invocation `i` reads the element that word `i` of set 0's buffer names, and leaves the value there.
macro_rules! gather {
    ($array:literal, $read:literal) => {
        glsl!(
            comp,
            "#extension GL_EXT_nonuniform_qualifier : require
            #extension GL_EXT_samplerless_texture_functions : require
            layout(local_size_x = 4) in;
            layout(set = 0, binding = 0) buffer Words { uint words[]; };
            #define ELEMENT a[nonuniformEXT(words[gl_LocalInvocationIndex])]",
            $array,
            "void main() { words[gl_LocalInvocationIndex] =",
            $read,
            "; }"
        )
    };
}

fn shader(ty: Type) -> &'static [u32] {
    match ty {
        Type::UNIFORM_BUFFER => {
            gather!("layout(set = 1, binding = 0) uniform A { uint value; } a[];", "ELEMENT.value")
        }
        Type::STORAGE_BUFFER => {
            gather!("layout(set = 1, binding = 0) buffer A { uint value; } a[];", "ELEMENT.value")
        }
        Type::UNIFORM_TEXEL_BUFFER => {
            gather!("layout(set = 1, binding = 0) uniform utextureBuffer a[];", "texelFetch(ELEMENT, 0).x")
        }
        Type::STORAGE_TEXEL_BUFFER => {
            gather!(
                "layout(set = 1, binding = 0, r32ui) uniform uimageBuffer a[];",
                "imageLoad(ELEMENT, 0).x"
            )
        }
        Type::SAMPLED_IMAGE => {
            gather!(
                "layout(set = 1, binding = 0) uniform utexture2D a[];",
                "texelFetch(ELEMENT, ivec2(0), 0).x"
            )
        }
        _ => gather!(
            "layout(set = 1, binding = 0, r32ui) uniform uimage2D a[];",
            "imageLoad(ELEMENT, ivec2(0)).x"
        ),
    }
}

/// The features of every type that SwiftShader can index and update.
fn features() -> vk::PhysicalDeviceVulkan12Features<'static> {
    vk::PhysicalDeviceVulkan12Features::default()
        .descriptor_indexing(true)
        .runtime_descriptor_array(true)
        .descriptor_binding_partially_bound(true)
        .shader_uniform_texel_buffer_array_dynamic_indexing(true)
        .shader_storage_texel_buffer_array_dynamic_indexing(true)
        .shader_uniform_buffer_array_non_uniform_indexing(true)
        .shader_storage_buffer_array_non_uniform_indexing(true)
        .shader_uniform_texel_buffer_array_non_uniform_indexing(true)
        .shader_storage_texel_buffer_array_non_uniform_indexing(true)
        .shader_sampled_image_array_non_uniform_indexing(true)
        .shader_storage_image_array_non_uniform_indexing(true)
        .descriptor_binding_storage_buffer_update_after_bind(true)
        .descriptor_binding_uniform_texel_buffer_update_after_bind(true)
        .descriptor_binding_storage_texel_buffer_update_after_bind(true)
        .descriptor_binding_sampled_image_update_after_bind(true)
        .descriptor_binding_storage_image_update_after_bind(true)
}

/// A descriptor whose first word or texel is `value`.
fn holding(gpu: &Gpu, slots: &Buffer, ty: Type, value: u32) -> Descriptor {
    match ty {
        Type::SAMPLED_IMAGE => texel(gpu, value).sampled(),
        Type::STORAGE_IMAGE => texel(gpu, value).storage(),
        _ => slot(slots, ty, value),
    }
}

/// Commands that replace four indices with what those elements of `set` hold.
fn gathering<'a>(
    gpu: &'a Gpu,
    ty: Type,
    (layout, set): (vk::DescriptorSetLayout, vk::DescriptorSet),
) -> impl Fn([u32; 4]) -> Vec<u32> + 'a {
    let words = gpu.buffer(&[0u32; 4]);
    let (words_layout, words_set) = gpu.set_of(&[words.storage()]);
    let pipeline = gpu.compute(gpu.layout(&[words_layout, layout], 0), shader(ty));
    let commands = gpu.record(|cmd| {
        cmd.bind(&pipeline, &[words_set, set]);
        cmd.dispatch([1, 1, 1]);
    });
    move |indices| {
        words.write(0, &indices);
        commands.run();
        words.read()
    }
}

fn assert_indexes_what_is_written_after_binding(gpu: &Gpu, ty: Type) {
    let slots = slots(gpu, 64);
    for count in COUNTS {
        let (array, last) = (gpu.array_set(ty, count), count - 1);
        let gather = gathering(gpu, ty, array);
        gpu.write(
            array.1,
            0,
            0,
            &Vec::from_iter((0..count).map(|index| holding(gpu, &slots, ty, 10 + index))),
        );
        assert_eq!(gather([last, 0, 1, last]), [10 + last, 10, 11, 10 + last], "{count} of {ty:?}");
        gpu.write(array.1, 0, last, &[holding(gpu, &slots, ty, 7)]);
        assert_eq!(gather([1, last, 0, 0]), [11, 7, 10, 10], "{count} of {ty:?}");
    }
}

#[vulkan_test(settings = "validate=1")]
fn invocations_index_buffers_that_are_written_after_binding() {
    let gpu = Gpu::with().features(&mut features()).open();
    for ty in [Type::STORAGE_BUFFER, Type::UNIFORM_TEXEL_BUFFER, Type::STORAGE_TEXEL_BUFFER] {
        assert_indexes_what_is_written_after_binding(&gpu, ty);
    }
}

#[vulkan_test(settings = "validate=1")]
fn invocations_index_images_that_are_written_after_binding() {
    let gpu = Gpu::with().features(&mut features()).open();
    for ty in [Type::SAMPLED_IMAGE, Type::STORAGE_IMAGE] {
        assert_indexes_what_is_written_after_binding(&gpu, ty);
    }
}

#[vulkan_test(settings = "validate=1")]
fn invocations_index_uniform_buffers_that_are_written_after_binding() {
    let mut features = features().descriptor_binding_uniform_buffer_update_after_bind(true);
    let gpu = Gpu::with().features(&mut features).open();
    assert_indexes_what_is_written_after_binding(&gpu, Type::UNIFORM_BUFFER);
}

#[vulkan_test]
fn invocations_index_uniform_buffers_of_a_plain_set() {
    let gpu = Gpu::with().features(&mut features()).open();
    let (ty, slots) = (Type::UNIFORM_BUFFER, slots(&gpu, 8));
    let layout = gpu.set_layout(&[binding(0, ty, 3)]);
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, &[7, 3, 5].map(|index| slot(&slots, ty, index)));
    assert_eq!(gathering(&gpu, ty, (layout, set))([2, 0, 1, 2]), [5, 7, 3, 5]);
}

#[vulkan_test]
fn invocations_store_and_add_to_the_storage_images_that_they_index() {
    let gpu = Gpu::with().features(&mut features()).open();
    let shader = glsl!(
        comp,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 4) in;
        layout(binding = 0, r32ui) uniform uimage2D a[];
        void main() {
            uint i = gl_LocalInvocationIndex;
            if (i == 0) imageStore(a[nonuniformEXT(i)], ivec2(0), uvec4(9));
            else imageAtomicAdd(a[nonuniformEXT(1 + i % 2)], ivec2(0), i);
        }"
    );
    for count in COUNTS {
        let (layout, set) = gpu.array_set(Type::STORAGE_IMAGE, count);
        let images = Vec::from_iter((0..count).map(|_| texel(&gpu, 100)));
        gpu.write(set, 0, 0, &Vec::from_iter(images.iter().map(Image::storage)));
        let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
        gpu.run(|cmd| {
            cmd.bind(&pipeline, &[set]);
            cmd.dispatch([1, 1, 1]);
        });
        let mut expected = vec![100; count as usize];
        expected[..3].copy_from_slice(&[9, 102, 104]);
        assert_eq!(Vec::from_iter(images.iter().map(|image| image.read::<u32>()[0])), expected);
    }
}

#[vulkan_test]
fn pixels_index_input_attachments() {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .shader_input_attachment_array_dynamic_indexing(true)
        .shader_input_attachment_array_non_uniform_indexing(true);
    let gpu = Gpu::with().features(&mut features).open();
    let images = [[0u32, 0], [10, 11], [20, 21]].map(|texels| {
        let image = gpu.image(Format::R32_UINT, [2, 1], Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT);
        image.write(&texels);
        image
    });
    let general = vk::ImageLayout::GENERAL;
    let attachment = vk::AttachmentDescription::default().format(Format::R32_UINT).samples(images[0].samples);
    let attachments = [attachment.initial_layout(general).final_layout(general); 3];
    let references = [0, 1, 2].map(|attachment| vk::AttachmentReference { attachment, layout: general });
    let subpasses = [vk::SubpassDescription::default()
        .color_attachments(&references[..1])
        .input_attachments(&references[1..])];
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    let pass = gpu.pass_on(gpu.own(valid!(gpu.create_render_pass(&info, None))), 1, &images.each_ref());

    let layout = gpu.set_layout(&[binding(0, Type::INPUT_ATTACHMENT, 2)]);
    let set = gpu.set(layout);
    let input =
        |index: usize| Descriptor::image(Type::INPUT_ATTACHMENT, images[index].view, vk::Sampler::null());
    gpu.write(set, 0, 0, &[1, 2].map(input));
    let shader = glsl!(
        frag,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0, input_attachment_index = 0) uniform usubpassInput a[2];
        layout(push_constant) uniform Push { uint index; };
        layout(location = 0) out uint color;
        void main() { color = 100 * subpassLoad(a[index]).x + subpassLoad(a[nonuniformEXT(int(gl_FragCoord.x))]).x; }"
    );
    let pipeline = gpu.graphics(&pass, gpu.layout(&[layout], 4), FULLSCREEN, shader);
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[set]);
            cmd.push(&pipeline, 0, &[1u32]);
            cmd.draw(3);
        })
    });
    assert_eq!(images[0].read::<u32>(), [2010, 2121]);
}
