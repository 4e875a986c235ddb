//! Arithmetic that WGSL lacks, or would refuse.

use vkwgpu_harness::*;

use super::{assert_close, gpu_with_every_number, transform};

#[vulkan_test]
fn infinity_and_nan_are_constants_like_any_other() {
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Data { uint data[]; };
        const float table[3] = float[](1.0 / 0.0, 0.0 / 0.0, 3.4028235e38);
        void main() {
            for (int i = 0; i < 3; i++) {
                float value = table[data[i]];
                data[i] = isinf(value) ? 1 : isnan(value) ? 2 : floatBitsToUint(value);
            }
            data[3] = floatBitsToUint(-0.0);
        }"
    );
    assert_eq!(transform(&Gpu::open(), shader, &[0u32, 1, 2, 3]), [1, 2, 0x7f7f_ffff, 0x8000_0000]);
}

#[vulkan_test]
fn undefined_constant_operands_do_no_harm_where_they_are_not_run() {
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Data { int data[]; };
        void main() {
            int x = data[0];
            if (x == 0) x = x / 0 + (x << 40) + bitfieldExtract(x, 30, 10) + int(clamp(float(x), 2.0, 1.0) + smoothstep(1.0, 1.0, float(x)));
            data[0] = x + 1;
        }"
    );
    assert_eq!(transform(&Gpu::open(), shader, &[41]), [42]);
}

#[vulkan_test]
fn carries_borrows_and_high_products_are_exact() {
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Data { uint a, b, high, low; int signed_high, signed_low; uint sum, carry, difference, borrow; };
        void main() {
            umulExtended(a, b, high, low);
            imulExtended(int(a), int(b), signed_high, signed_low);
            sum = uaddCarry(a, b, carry);
            difference = usubBorrow(b, a, borrow);
        }"
    );
    let (a, b) = (0xfedc_ba98_u32, 0x7654_3210_u32);
    let (product, signed) = (u64::from(a) * u64::from(b), i64::from(a as i32) * i64::from(b));
    let expected = [
        a,
        b,
        (product >> 32) as u32,
        product as u32,
        (signed >> 32) as u32,
        signed as u32,
        a.wrapping_add(b),
        1,
        b.wrapping_sub(a),
        1,
    ];
    assert_eq!(transform(&Gpu::open(), shader, &[a, b, 0, 0, 0, 0, 0, 0, 0, 0]), expected);
}

#[vulkan_test]
fn matrix_times_its_inverse_is_the_identity() {
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Data { mat4 a, b, c; };
        void main() { b = mat4(inverse(mat3(a)) * mat3(a)); c = mat4(inverse(mat2(a)) * mat2(a)); a = inverse(a) * a; }"
    );
    let matrix = [2.0, 1.0, 0.5, 3.0, -1.0, 4.0, 2.0, 1.0, 3.0, 0.25, 5.0, -2.0, 1.0, 2.0, 3.0, 7.0];
    let identity = Vec::from_iter((0..16).map(|index| f32::from(index % 5 == 0)));
    assert_close(&transform(&Gpu::open(), shader, &matrix.repeat(3)), &identity.repeat(3), 1e-4);
}

#[vulkan_test]
fn integers_of_64_bits_match_the_hosts() {
    let shader = glsl!(
        comp,
        "#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { uint64_t rows[][12]; };
        void main() {
            uint64_t a = rows[gl_LocalInvocationIndex][0], b = rows[gl_LocalInvocationIndex][1];
            uint count = uint(b) & 63;
            rows[gl_LocalInvocationIndex] = uint64_t[](
                a + b, a - b, a * b, a / b, a % b, int64_t(a) / int64_t(b), a << count, a >> count,
                int64_t(a) >> count, min(a, b), max(int64_t(a), int64_t(b)), int64_t(int(a)));
        }"
    );
    let mut random = Random(1);
    let mut number = || {
        ((u64::from(random.word()) << 32 | u64::from(random.word())) as i64 >> random.pick(&[0, 0, 20, 40]))
            as u64
    };
    let rows = Vec::from_iter((0..64).map(|_| [(); 12].map(|()| number())));
    let expected = rows.iter().map(|&[a, b, ..]| {
        let (x, y, count) = (a as i64, b as i64, b % 64);
        let [quotient, shifted, greatest, extended] =
            [x / y, x >> count, x.max(y), i64::from(a as i32)].map(|signed| signed as u64);
        [
            a.wrapping_add(b),
            a.wrapping_sub(b),
            a.wrapping_mul(b),
            a / b,
            a % b,
            quotient,
            a << count,
            a >> count,
            shifted,
            a.min(b),
            greatest,
            extended,
        ]
    });
    assert_eq!(transform(&Gpu::open(), shader, &rows), Vec::from_iter(expected));
}

#[vulkan_test]
fn half_floats_are_copied_with_the_payload_of_a_nan() {
    let shader = glsl!(
        comp,
        vulkan1_2,
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(binding = 0) buffer Data { float16_t a, b, c, d; };
        void main() { c = a; d = b; }"
    );
    let results = transform(&gpu_with_every_number(), shader, &[0xfedc_u16, 0xfc00, 0, 0]);
    assert_eq!(results, [0xfedc, 0xfc00, 0xfedc, 0xfc00]);
}

#[vulkan_test]
fn narrow_numbers_wrap_and_round_at_their_own_width() {
    let shader = glsl!(
        comp,
        vulkan1_2,
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(binding = 0) buffer Data { int data[]; };
        void main() {
            data[0] = int8_t(data[0]) + int8_t(100);
            data[1] = int(uint16_t(data[1]) * uint16_t(300));
            data[2] = int16_t(data[2]) >> 4;
            data[3] = int(packFloat2x16(f16vec2(data[3], 0) + float16_t(1)));
            data[4] = pack32(unpack8(data[4]).wzyx);
        }"
    );
    let results = transform(&gpu_with_every_number(), shader, &[100, 300, 0x8000, 4096, 0x0102_03f4]);
    assert_eq!(results, [-56, 24464, -2048, 0x3c00_6c00, 0xf403_0201_u32 as i32]);
}

#[vulkan_test]
fn integer_dot_products_extend_signs_and_saturate() {
    let mut features = vk::PhysicalDeviceVulkan13Features::default().shader_integer_dot_product(true);
    let gpu = Gpu::with().features(&mut features).open();
    let shader = spirv!(
        vulkan1_3,
        r#"OpCapability Shader
        OpCapability DotProduct
        OpCapability DotProductInput4x8BitPacked
        OpCapability DotProductInputAll
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main" %data
        OpExecutionMode %main LocalSize 1 1 1
        OpDecorate %Words ArrayStride 4
        OpDecorate %Data Block
        OpMemberDecorate %Data 0 Offset 0
        OpDecorate %data DescriptorSet 0
        OpDecorate %data Binding 0
        %void = OpTypeVoid
        %Main = OpTypeFunction %void
        %uint = OpTypeInt 32 0
        %uvec2 = OpTypeVector %uint 2
        %zero = OpConstant %uint 0
        %seven = OpConstant %uint 7
        %Words = OpTypeArray %uint %seven
        %Data = OpTypeStruct %Words
        %DataPointer = OpTypePointer StorageBuffer %Data
        %WordsPointer = OpTypePointer StorageBuffer %Words
        %data = OpVariable %DataPointer StorageBuffer
        %main = OpFunction %void None %Main
        %entry = OpLabel
        %place = OpAccessChain %WordsPointer %data %zero
        %words = OpLoad %Words %place
        %a = OpCompositeExtract %uint %words 0
        %b = OpCompositeExtract %uint %words 1
        %near_max = OpCompositeExtract %uint %words 2
        %near_min = OpCompositeExtract %uint %words 3
        %three = OpCompositeExtract %uint %words 4
        %pair = OpCompositeConstruct %uvec2 %three %near_max
        %unsigned = OpUDot %uint %a %b PackedVectorFormat4x8Bit
        %signed = OpSDot %uint %a %b PackedVectorFormat4x8Bit
        %mixed = OpSUDot %uint %a %b PackedVectorFormat4x8Bit
        %high = OpUDotAccSat %uint %a %b %near_max PackedVectorFormat4x8Bit
        %low = OpSDotAccSat %uint %a %b %near_min PackedVectorFormat4x8Bit
        %within = OpSUDotAccSat %uint %a %b %three PackedVectorFormat4x8Bit
        %wide = OpSDot %uint %pair %pair
        %results = OpCompositeConstruct %Words %unsigned %signed %mixed %high %low %within %wide
        OpStore %place %results
        OpReturn
        OpFunctionEnd"#
    );
    let [a, b] = [[1i8, -2, 3, -4], [5, 6, -7, 8]].map(bytemuck::cast::<_, i32>);
    let results = transform(&gpu, shader, &[a, b, -10, i32::MIN + 10, 3, 0, 0]);
    assert_eq!(results, [4292, -60, 708, -1, i32::MIN, 711, 109]);
}
