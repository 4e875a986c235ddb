//! 64-bit floats, against the host's.

use vkwgpu_harness::*;

use super::transform;

/// Numbers at the edges of the format, and then ones with random bits at nearby exponents.
fn operands() -> Vec<[f64; 2]> {
    let tiny = [0.0, f64::from_bits(1), f64::from_bits(0xf_ffff_ffff_ffff), f64::MIN_POSITIVE, 1e-40];
    let others =
        [0.5, 1.0, 1.0 + f64::EPSILON, 2.5, 3.0, 4503599627370495.5, 1e39, f64::MAX, f64::INFINITY, f64::NAN];
    let edges = Vec::from_iter(tiny.into_iter().chain(others).flat_map(|x| [x, -x]));
    let mut pairs = Vec::from_iter(edges.iter().flat_map(|&x| edges.iter().map(move |&y| [x, y])));
    let mut state = 1u64;
    let mut random = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let bits = state ^ (state >> 29);
        f64::from_bits((bits & 0x83ff_ffff_ffff_ffff) + (991 << 52))
    };
    pairs.resize_with(4096, || [random(), random()]);
    pairs
}

#[vulkan_test]
fn arithmetic_rounds_as_the_hosts_does() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Operands { dvec2 operands[]; };
        layout(binding = 1) buffer Results { double results[][12]; };
        void main() {
            double x = operands[gl_GlobalInvocationID.x].x, y = operands[gl_GlobalInvocationID.x].y;
            results[gl_GlobalInvocationID.x] = double[](
                x + y, x - y, x * y, x / y, sqrt(x), floor(x), ceil(x), trunc(x), roundEven(x),
                uintBitsToFloat(floatBitsToUint(float(x)) + gl_WorkGroupID.y),
                int(x < y) + 2 * int(x == y) + 4 * int(x >= y) + 8 * int(x != y),
                abs(x) < 2e9 ? int(x) : 0);
        }"
    );
    let (gpu, pairs) = (Gpu::open(), operands());
    let (input, results) = (gpu.buffer(&pairs), gpu.buffer(&vec![[0f64; 12]; pairs.len()]));
    gpu.dispatch(shader, &[input.storage(), results.storage()], [64, 1, 1]);
    for ([x, y], result) in pairs.into_iter().zip(results.read::<[f64; 12]>()) {
        let order = u8::from(x < y) + 2 * u8::from(x == y) + 4 * u8::from(x >= y) + 8 * u8::from(x != y);
        let whole = if x.abs() < 2e9 { x as i32 } else { 0 };
        let expected = [
            [x + y, x - y, x * y, x / y, x.sqrt(), x.floor()],
            [x.ceil(), x.trunc(), x.round_ties_even(), f64::from(x as f32), order.into(), whole.into()],
        ];
        for (index, (actual, expected)) in result.into_iter().zip(expected.concat()).enumerate() {
            // Vulkan lets a device flush what is subnormal.
            let may_flush = [x, y, expected].iter().any(|it| it.is_subnormal()) || (x as f32).is_subnormal();
            let is_right = actual == expected || actual.is_nan() && expected.is_nan() || may_flush;
            assert!(is_right, "result {index} of {x:e} and {y:e} is {actual:e}, not {expected:e}");
        }
    }
}

const X: f64 = 3.0 * 1_000_000_001.0;
const Y: f64 = 4.0 * 1_000_000_001.0;
const Z: f64 = -2.5;

/// A shader that sets `result` from `v`, which is (X, Y, Z, 1), and from a matrix `m`.
macro_rules! computing {
    ($code:literal) => {
        glsl!(
            comp,
            "#extension GL_ARB_gpu_shader_int64 : require
            layout(binding = 0, row_major) buffer Data { dmat2x3 m; dvec4 v, result; };
            void main() {",
            $code,
            "}"
        )
    };
}

#[track_caller]
fn check(shader: &[u32], expected: [f64; 4]) {
    let data = [[2.0, 1.0, 0.0, 4.0], [0.5, 0.0, 0.0, 0.0], [X, Y, Z, 1.0], [0.0; 4]];
    let actual = transform(&Gpu::open(), shader, &data)[3];
    let is_close = actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-14 * b.abs());
    assert!(is_close, "{actual:?} should be {expected:?}");
}

#[vulkan_test]
fn matrix_multiplies_from_either_side() {
    let shader = computing!("result = dvec4(m * v.xy, (v.xyz * m).y);");
    check(shader, [2.0 * X + Y, 4.0 * Y, X / 2.0, X + 4.0 * Y]);
}

#[vulkan_test]
fn matrix_has_an_inverse_and_a_determinant() {
    let shader = computing!(
        "dmat2 square = dmat2(m); result = dvec4(inverse(square)[1], determinant(square), transpose(m)[0].y);"
    );
    check(shader, [-0.125, 0.25, 8.0, 1.0]);
}

#[vulkan_test]
fn geometry_keeps_what_a_float_would_lose() {
    let shader =
        computing!("result = dvec4(cross(v.xyz, m[1]).z, normalize(v.xy), reflect(v.xy, dvec2(0, 1)).y);");
    check(shader, [4.0 * X - Y, 0.6, 0.8, -Y]);
}

#[vulkan_test]
fn doubles_are_taken_apart_converted_and_looked_up() {
    let shader = computing!(
        "const dvec2 steps[2] = { dvec2(0.1lf, 0.2lf), dvec2(0.3lf, 0.4lf) };
        int exponent;
        double fraction = frexp(v.x, exponent), next = packDouble2x32(unpackDouble2x32(v.w) + uvec2(1, 0));
        result = dvec4(ldexp(fraction, exponent + 1), mod(v.x, 7), double(int64_t(v.x * -1e6lf)), (next - 1) * steps[int(v.w)].y);"
    );
    check(shader, [2.0 * X, X % 7.0, X * -1e6, 0.4 * f64::EPSILON]);
}
