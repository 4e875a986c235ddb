//! Each type of descriptor reaches the shader.

use ash::ext::robustness2;
use vkwgpu_harness::*;

use crate::probe::*;

#[vulkan_test]
fn one_set_holds_every_buffer_and_image_type() {
    let gpu = Gpu::open();
    let (log, slots, sampler) = (Log::new(&gpu), slots(&gpu, 8), gpu.sampler(vk::Filter::NEAREST));
    let descriptors = [
        slot(&slots, Type::UNIFORM_BUFFER, 1),
        slot(&slots, Type::STORAGE_BUFFER, 2),
        slot(&slots, Type::UNIFORM_TEXEL_BUFFER, 3),
        slot(&slots, Type::STORAGE_TEXEL_BUFFER, 4),
        texel(&gpu, 5).combined(sampler),
        texel(&gpu, 6).sampled(),
        Descriptor::sampler(sampler),
        texel(&gpu, 7).storage(),
    ];
    let shader = probe!(
        "UNIFORM(1, 0, a); STORAGE(1, 1, b);
        layout(set = 1, binding = 2) uniform utextureBuffer c;
        layout(set = 1, binding = 3, r32ui) uniform uimageBuffer d;
        layout(set = 1, binding = 4) uniform usampler2D e;
        layout(set = 1, binding = 5) uniform utexture2D f;
        layout(set = 1, binding = 6) uniform sampler g;
        layout(set = 1, binding = 7, r32ui) uniform uimage2D h;
        void main() {
            emit(a.value); emit(b.value); emit(texelFetch(c, 0).x); emit(imageLoad(d, 0).x);
            emit(textureLod(e, vec2(0.5), 0.0).x); emit(textureLod(usampler2D(f, g), vec2(0.5), 0.0).x);
            emit(imageLoad(h, ivec2(0)).x);
        }"
    );
    assert_eq!(log.read(shader, &descriptors), [1, 2, 3, 4, 5, 6, 7]);
}

#[vulkan_test]
fn one_image_is_sampled_through_two_samplers() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R8_UNORM, [2, 1], &[0u8, 200]);
    let [nearest, linear] =
        [vk::Filter::NEAREST, vk::Filter::LINEAR].map(|filter| Descriptor::sampler(gpu.sampler(filter)));
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform texture2D image;
        layout(set = 1, binding = 1) uniform sampler nearest;
        layout(set = 1, binding = 2) uniform sampler linear;
        void show(sampler how) { emit(uint(textureLod(sampler2D(image, how), vec2(0.625, 0.5), 0.0).x * 25.5 + 0.5)); }
        void main() { show(nearest); show(linear); }"
    );
    assert_eq!(Log::new(&gpu).read(shader, &[image.sampled(), nearest, linear]), [20, 15]);
}

#[vulkan_test]
fn combined_descriptor_serves_as_a_separate_image_and_sampler() {
    let gpu = Gpu::open();
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform utexture2D image;
        layout(set = 1, binding = 0) uniform sampler how;
        void main() { emit(textureLod(usampler2D(image, how), vec2(0.5), 0.0).x); }"
    );
    let combined = texel(&gpu, 42).combined(gpu.sampler(vk::Filter::NEAREST));
    assert_eq!(Log::new(&gpu).read(shader, &[combined]), [42]);
}

#[vulkan_test]
fn one_pipeline_reads_texel_buffers_of_several_formats() {
    let gpu = Gpu::open();
    let (log, buffer) = (Log::new(&gpu), gpu.buffer(&Vec::from_iter((0..512).map(|i| i as u8))));
    let layout = gpu.set_layout(&[binding(0, Type::UNIFORM_TEXEL_BUFFER, 1)]);
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform utextureBuffer texels;
        void main() { uvec4 t = texelFetch(texels, 1); emit(textureSize(texels)); emit(t.x); emit(t.y); emit(t.w); }"
    );
    let pipeline = log.pipeline(shader, &[layout], 0);
    let emitted = log.run(|cmd| {
        for format in [Format::R8_UINT, Format::R8G8B8A8_UINT, Format::R16G16_UINT] {
            let set = gpu.set(layout);
            gpu.write(set, 0, 0, &[buffer.texels(Type::UNIFORM_TEXEL_BUFFER, format, 256, 12)]);
            cmd.bind(&pipeline, &[log.set, set]);
            step(cmd);
        }
    });
    assert_eq!(emitted, [[12, 1, 0, 1], [3, 4, 5, 7], [3, 0x0504, 0x0706, 1]].concat());
}

#[vulkan_test]
fn storage_texel_buffers_convert_stores_and_do_atomics() {
    let gpu = Gpu::open();
    let (colors, counter) = (gpu.buffer(&[[9u8; 4]; 4]), gpu.buffer(&[100u32]));
    let shader = glsl!(
        comp,
        "layout(binding = 0, rgba8) uniform imageBuffer colors;
        layout(binding = 1, r32ui) uniform uimageBuffer counter;
        void main() {
            imageStore(colors, int(gl_GlobalInvocationID.x), vec4(2.0, -1.0, 0.2, gl_GlobalInvocationID.x));
            imageAtomicAdd(counter, 0, 5u);
        }"
    );
    let view = |buffer: Buffer, format| buffer.texels(Type::STORAGE_TEXEL_BUFFER, format, 0, vk::WHOLE_SIZE);
    gpu.dispatch(shader, &[view(colors, Format::R8G8B8A8_UNORM), view(counter, Format::R32_UINT)], [2, 1, 1]);
    assert_eq!(colors.read::<[u8; 4]>(), [[255, 0, 51, 0], [255, 0, 51, 255], [9; 4], [9; 4]]);
    assert_eq!(counter.read::<u32>(), [110]);
}

#[vulkan_test(no_reference = "neither has both formats for storage texel buffers")]
fn storage_texel_buffers_decode_and_encode_srgb() {
    let gpu = Gpu::open();
    let (from, to) = (gpu.buffer(&[[188u8, 255, 0, 100]]), gpu.buffer(&[[0u8; 4]]));
    let shader = glsl!(
        comp,
        "#extension GL_EXT_shader_image_load_formatted : require
        layout(binding = 0) readonly uniform imageBuffer from;
        layout(binding = 1) writeonly uniform imageBuffer to;
        void main() { imageStore(to, 0, imageLoad(from, 0) * 0.5); }"
    );
    let views = [
        from.texels(Type::STORAGE_TEXEL_BUFFER, Format::R8G8B8A8_SRGB, 0, 4),
        to.texels(Type::STORAGE_TEXEL_BUFFER, Format::B8G8R8A8_SRGB, 0, 4),
    ];
    gpu.dispatch(shader, &views, [1, 1, 1]);
    assert_eq!(to.read::<[u8; 4]>(), [[0, 188, 137, 50]]);
}

#[vulkan_test]
fn vertex_shader_reads_buffers_texels_and_images() {
    let gpu = Gpu::open();
    let (strip, slots) = (Strip::new(&gpu, 1), slots(&gpu, 4));
    let (layout, set) = gpu.set_of(&[
        slot(&slots, Type::UNIFORM_BUFFER, 1),
        slot(&slots, Type::STORAGE_BUFFER, 2),
        slot(&slots, Type::UNIFORM_TEXEL_BUFFER, 3),
        texel(&gpu, 4).storage(),
    ]);
    let vertex = glsl!(
        vert,
        "layout(binding = 0) uniform A { uint a; };
        layout(binding = 1) readonly buffer B { uint b; };
        layout(binding = 2) uniform usamplerBuffer c;
        layout(binding = 3, r32ui) readonly uniform uimage2D d;
        layout(location = 0) flat out uvec4 values;
        void main() {
            values = uvec4(a, b, texelFetch(c, 0).x, imageLoad(d, ivec2(0)).x);
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0, 1);
        }"
    );
    let pipeline = strip.pipeline(gpu.layout(&[layout], 0), vertex, SHOW_VARYING);
    let pixels = strip.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        strip.draw(cmd);
    });
    assert_eq!(pixels, [[1, 2, 3, 4]]);
}

#[vulkan_test]
fn input_attachment_holds_what_the_last_subpass_drew() {
    let gpu = Gpu::open();
    let [first, second] = [(); 2]
        .map(|()| gpu.image(Format::R32_UINT, [2, 1], Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT));
    let general = vk::ImageLayout::GENERAL;
    let attachment = vk::AttachmentDescription::default().format(first.format).samples(first.samples);
    let attachments =
        [attachment.load_op(vk::AttachmentLoadOp::DONT_CARE).initial_layout(general).final_layout(general);
            2];
    let references = [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout: general }]);
    let subpasses = [
        vk::SubpassDescription::default().color_attachments(&references[0]),
        vk::SubpassDescription::default().input_attachments(&references[0]).color_attachments(&references[1]),
    ];
    let dependency = [vk::SubpassDependency::default()
        .dst_subpass(1)
        .src_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
        .src_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags::ALL_GRAPHICS)
        .dst_access_mask(vk::AccessFlags::INPUT_ATTACHMENT_READ | vk::AccessFlags::COLOR_ATTACHMENT_WRITE)];
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(&subpasses)
        .dependencies(&dependency);
    let pass = gpu.pass_on(gpu.own(valid!(gpu.create_render_pass(&info, None))), 1, &[&first, &second]);

    let (set_layout, set) =
        gpu.set_of(&[Descriptor::image(Type::INPUT_ATTACHMENT, first.view, vk::Sampler::null())]);
    let layout = gpu.layout(&[set_layout], 0);
    let write = glsl!(
        frag,
        "layout(location = 0) out uint color; void main() { color = 10 + uint(gl_FragCoord.x); }"
    );
    let double = glsl!(
        frag,
        "layout(binding = 0, input_attachment_index = 0) uniform usubpassInput before;
        layout(location = 0) out uint color;
        void main() { color = 2 * subpassLoad(before).x; }"
    );
    let write = gpu.graphics(&pass, layout, FULLSCREEN, write);
    let double = gpu.graphics_with(&pass, layout, FULLSCREEN, double, |state| state.subpass = 1);
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&write, &[set]);
            cmd.draw(3);
            valid!(gpu.cmd_next_subpass(cmd.handle, vk::SubpassContents::INLINE));
            cmd.bind(&double, &[]);
            cmd.draw(3);
        })
    });
    assert_eq!(second.read::<u32>(), [20, 22]);
}

fn null(ty: Type) -> Descriptor {
    Descriptor { ty, buffer: vk::DescriptorBufferInfo::default().range(vk::WHOLE_SIZE), ..Default::default() }
}

fn gpu_with_null_descriptors() -> Gpu {
    let mut features = vk::PhysicalDeviceRobustness2FeaturesEXT::default().null_descriptor(true);
    Gpu::with().extension(robustness2::NAME).features(&mut features).open()
}

#[vulkan_test]
fn null_descriptors_read_as_zero_and_drop_writes() {
    let gpu = gpu_with_null_descriptors();
    let descriptors = [
        null(Type::UNIFORM_BUFFER),
        null(Type::STORAGE_BUFFER),
        null(Type::UNIFORM_TEXEL_BUFFER),
        Descriptor::image(
            Type::COMBINED_IMAGE_SAMPLER,
            vk::ImageView::null(),
            gpu.sampler(vk::Filter::NEAREST),
        ),
        null(Type::STORAGE_IMAGE),
    ];
    let shader = probe!(
        "UNIFORM(1, 0, a); STORAGE(1, 1, b);
        layout(set = 1, binding = 2) uniform utextureBuffer c;
        layout(set = 1, binding = 3) uniform usampler2D d;
        layout(set = 1, binding = 4, r32ui) uniform uimage2D e;
        void main() {
            emit(a.value); emit(b.value); emit(texelFetch(c, 0).x); emit(textureLod(d, vec2(0.5), 0.0).x);
            emit(imageLoad(e, ivec2(0)).x);
            b.value = 7; imageStore(e, ivec2(0), uvec4(7));
        }"
    );
    let log = Log::new(&gpu);
    // The second run would show a write that had been kept.
    for _ in 0..2 {
        assert_eq!(log.read(shader, &descriptors), [0; 5]);
    }
}

#[vulkan_test]
fn null_descriptors_have_no_size() {
    let gpu = gpu_with_null_descriptors();
    let shader = probe!(
        "layout(set = 1, binding = 0) buffer A { uint a[]; };
        layout(set = 1, binding = 1) uniform utextureBuffer b;
        layout(set = 1, binding = 2) uniform utexture2D c;
        void main() { emit(a.length()); emit(textureSize(b)); emit(textureSize(c, 0).x); }"
    );
    let descriptors = [Type::STORAGE_BUFFER, Type::UNIFORM_TEXEL_BUFFER, Type::SAMPLED_IMAGE].map(null);
    assert_eq!(Log::new(&gpu).read(shader, &descriptors), [0; 3]);
}

#[vulkan_test]
fn texel_buffer_starts_at_the_least_offset_that_is_reported() {
    let mut features =
        vk::PhysicalDeviceTexelBufferAlignmentFeaturesEXT::default().texel_buffer_alignment(true);
    let gpu = Gpu::with().extension(ash::ext::texel_buffer_alignment::NAME).features(&mut features).open();
    let mut limits = vk::PhysicalDeviceTexelBufferAlignmentProperties::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut limits);
    valid!(gpu.instance.get_physical_device_properties2(gpu.physical, &mut properties));
    let least = |bytes: u64, single_texel| if single_texel == vk::TRUE { bytes.min(4) } else { bytes };
    let offsets = [
        least(
            limits.uniform_texel_buffer_offset_alignment_bytes,
            limits.uniform_texel_buffer_offset_single_texel_alignment,
        ),
        least(
            limits.storage_texel_buffer_offset_alignment_bytes,
            limits.storage_texel_buffer_offset_single_texel_alignment,
        ),
    ];
    // Each word holds its own offset.
    let words = gpu.buffer(&Vec::from_iter((0..512u32).step_by(4)));
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform utextureBuffer a;
        layout(set = 1, binding = 1, r32ui) uniform readonly uimageBuffer b;
        void main() { emit(texelFetch(a, 0).x); emit(imageLoad(b, 0).x); }"
    );
    let descriptors = [
        words.texels(Type::UNIFORM_TEXEL_BUFFER, Format::R32_UINT, offsets[0], 4),
        words.texels(Type::STORAGE_TEXEL_BUFFER, Format::R32_UINT, offsets[1], 4),
    ];
    assert_eq!(Log::new(&gpu).read(shader, &descriptors), offsets.map(|offset| offset as u32));
}
