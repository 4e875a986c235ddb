//! What a translation asks the driver for.

use vkwgpu_macros::glsl;
use vkwgpu_shader::*;

use crate::{translate_with, valid_wgsl};

fn types(translation: &Translation) -> Vec<BindingType> {
    valid_wgsl(translation);
    translation.bindings.iter().map(|binding| binding.ty).collect()
}

#[test]
fn resources_in_dead_code_take_no_binding() {
    let shader = glsl!(
        comp,
        "layout(constant_id = 0) const int MODE = 0;
        layout(binding = 0) buffer Data { float value; };
        layout(binding = 1) uniform sampler2D images[8];
        layout(binding = 2) uniform Unused { float unused; };
        float look() { return texelFetch(images[MODE + 1], ivec2(0), 0).x; }
        void main() { value = 1.0; if (MODE > 1) value = look(); }"
    );
    let used = |mode| {
        let translation =
            translate_with(shader, |options| options.specialization = [(0, mode)].into()).unwrap();
        assert_eq!(translation.bindings.len(), translation.descriptors.len());
        Vec::from_iter(translation.descriptors.iter().map(|used| (used.id.binding, used.id.element)))
    };
    assert_eq!(used(0), [(0, 0)]);
    assert_eq!(used(4), [(0, 0), (1, 5)]);
}

#[test]
fn uniform_buffer_need_only_reach_what_is_read() {
    let shader = glsl!(
        vert,
        "layout(binding = 0) uniform Scene { vec4 first; float second; mat4 unread[100]; };
        void main() { gl_Position = first * second; }"
    );
    let translation = translate_with(shader, |_| {}).unwrap();
    assert_eq!(types(&translation), [BindingType::Uniform { min_size: 32 }]);
    assert_eq!((translation.driver_values.len(), translation.push_constant_size), (0, 0));
}

#[test]
fn storage_image_is_a_buffer_only_where_webgpu_has_no_texture_for_its_use() {
    let shader = glsl!(
        comp,
        "layout(binding = 0, rg8) uniform image2D read;
        layout(binding = 1, rgba8) uniform image2D written;
        layout(binding = 2, r32f) uniform image2D word;
        layout(binding = 3, rgba8) uniform image2D both;
        void main() {
            imageStore(written, ivec2(0), imageLoad(read, ivec2(0)));
            imageStore(word, ivec2(0), imageLoad(word, ivec2(1)));
            imageStore(both, ivec2(0), imageLoad(both, ivec2(1)));
        }"
    );
    use BindingType::*;
    let types = types(&translate_with(shader, |_| {}).unwrap());
    let expected = matches!(
        types[..],
        [
            Texture { .. },
            StorageTexture { readable: false, .. },
            StorageTexture { readable: true, .. },
            Storage { writable: true, .. }
        ]
    );
    assert!(expected, "{types:?}");
}

#[test]
fn only_a_barrier_under_a_doubtful_branch_costs_a_vote() {
    let votes =
        |shader| valid_wgsl(&translate_with(shader, |_| {}).unwrap()).matches("= workgroup_any(").count();
    macro_rules! looping_to {
        ($bound:literal) => {
            glsl!(
                comp,
                "layout(push_constant) uniform Push { uint pushed; };
                layout(binding = 0) buffer Data { uint stored; };
                void main() { for (uint i = gl_WorkGroupID.x; i < ",
                $bound,
                "; i++) { if (gl_LocalInvocationIndex == i) stored++; barrier(); } }"
            )
        };
    }
    assert_eq!([votes(looping_to!("pushed")), votes(looping_to!("stored"))], [0, 1]);
}

#[test]
fn empty_fragment_shader_is_valid() {
    let translation = translate(
        &Module::empty_fragment(),
        &Options::new("main", StageOptions::Fragment(Default::default())),
    );
    assert_eq!(types(&translation.unwrap()), []);
}

#[test]
fn index_from_push_constants_is_left_to_the_driver() {
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2D images[100];
        layout(push_constant) uniform Push { float tint; uint material; };
        layout(location = 0) out vec4 color;
        void main() { uint index = material >> 4; color = tint * texture(images[index + 1], vec2(0.5)); }"
    );
    let translation =
        translate_with(shader, |options| _ = options.tables.insert((0, 0), Vec::new())).unwrap();
    let [(_, index)] = &translation.known_indices[..] else { panic!("{:?}", translation.known_indices) };
    assert_eq!(index.evaluate(&[9, 9, 9, 9, 0x70, 1, 0, 0]), 0x18);
    // The texture and its sampler, and of the push constants only the tint.
    assert_eq!((translation.bindings.len(), translation.push_constant_size), (2, 4));
}
