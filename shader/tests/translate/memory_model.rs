//! Accesses that other workgroups must see, as Metal and Direct3D get them. A CPU's caches would hide a mistake.

use naga::back::{hlsl, msl};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use vkwgpu_macros::glsl;
use vkwgpu_shader::BindingType;

use crate::{translate_with, valid_wgsl};

/// The same code with GLSL's decorations, and with the operands of Vulkan's memory model in their place.
macro_rules! in_both_models {
    ($code:literal) => {
        [
            glsl!(comp, vulkan1_2, "#extension GL_EXT_buffer_reference : require\n", $code),
            glsl!(
                comp,
                vulkan1_2,
                "#extension GL_EXT_buffer_reference : require\n#pragma use_vulkan_memory_model\n",
                $code
            ),
        ]
    };
}

const COHERENT: [[&[u32]; 2]; 5] = [
    in_both_models!("layout(binding = 0) coherent buffer Data { uint a, b; }; void main() { a = b; }"),
    in_both_models!("layout(binding = 0) buffer Data { uint a; volatile uint b; }; void main() { a = b; }"),
    in_both_models!(
        "layout(buffer_reference) coherent buffer Data { uint a, b; };
        layout(push_constant) uniform Push { Data data; };
        void main() { data.a = data.b; }"
    ),
    in_both_models!(
        "layout(binding = 0, r32ui) coherent uniform uimage2D image;
        void main() { imageStore(image, ivec2(0), imageLoad(image, ivec2(1))); }"
    ),
    in_both_models!(
        "layout(binding = 0, r32ui) coherent uniform uimageBuffer texels;
        void main() { imageStore(texels, 0, imageLoad(texels, 1)); }"
    ),
];

/// The MSL and the HLSL for a device that has `@coherent`.
fn native_code(shader: &[u32]) -> [String; 2] {
    let wgsl = translate_with(shader, |options| options.coherent_attribute = true).unwrap().standalone_wgsl();
    let module = naga::front::wgsl::parse_str(&wgsl).unwrap();
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module).unwrap();
    let options = msl::Options { lang_version: (3, 2), ..Default::default() };
    let (metal, _) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    let mut direct3d = String::new();
    hlsl::Writer::new(&mut direct3d, &Default::default(), &Default::default())
        .write(&module, &info, None)
        .unwrap();
    [metal, direct3d]
}

#[test]
fn coherent_accesses_are_atomic_in_a_browser() {
    for shader in COHERENT.as_flattened() {
        let translation = translate_with(shader, |_| {}).unwrap();
        let text = valid_wgsl(&translation);
        assert!(
            text.contains("atomicLoad(") && text.contains("atomicStore(") && !text.contains("@coherent"),
            "{text}"
        );
        assert!(translation.bindings.iter().all(|binding| matches!(binding.ty, BindingType::Storage { .. })));
    }
}

#[test]
fn coherent_buffers_bypass_the_caches_of_metal_and_direct3d() {
    for shader in COHERENT.as_flattened() {
        let [metal, direct3d] = native_code(shader);
        assert!(metal.contains("coherent device") && metal.contains("atomic_load_explicit"), "{metal}");
        assert!(direct3d.contains("globallycoherent RWByteAddressBuffer"), "{direct3d}");
    }
}

#[test]
fn other_buffers_pay_nothing() {
    for shader in in_both_models!("layout(binding = 0) buffer Data { uint a, b; }; void main() { a = b; }") {
        for code in native_code(shader) {
            assert!(!code.contains("coherent") && !code.contains("atomic"), "{code}");
        }
    }
}
