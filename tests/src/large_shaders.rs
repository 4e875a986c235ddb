//! Valid shaders that pass one of WGSL's limits on size. The preprocessor writes them out.

use vkwgpu_harness::*;

/// Each invocation replaces its word, which the code sees as `k`, with `x`.
macro_rules! mapping {
    ($globals:literal, $code:literal) => {
        glsl!(
            comp,
            "#define X4(f, n) f(4 * (n)) f(4 * (n) + 1) f(4 * (n) + 2) f(4 * (n) + 3)
            #define X16(f, n) X4(f, 4 * (n)) X4(f, 4 * (n) + 1) X4(f, 4 * (n) + 2) X4(f, 4 * (n) + 3)
            #define X64(f, n) X16(f, 4 * (n)) X16(f, 4 * (n) + 1) X16(f, 4 * (n) + 2) X16(f, 4 * (n) + 3)
            #define X256(f, n) X64(f, 4 * (n)) X64(f, 4 * (n) + 1) X64(f, 4 * (n) + 2) X64(f, 4 * (n) + 3)
            #define X1024(f, n) X256(f, 4 * (n)) X256(f, 4 * (n) + 1) X256(f, 4 * (n) + 2) X256(f, 4 * (n) + 3)
            layout(local_size_x = 4) in;
            layout(binding = 0) buffer Data { uint data[]; };\n",
            $globals,
            "\nvoid main() { uint k = data[gl_LocalInvocationIndex], x = 0;",
            $code,
            "data[gl_LocalInvocationIndex] = x; }"
        )
    };
}

fn map(shader: &[u32], words: [u32; 4]) -> Vec<u32> {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&words);
    gpu.dispatch(shader, &[buffer.storage()], [1, 1, 1]);
    buffer.read()
}

#[vulkan_test]
fn constant_array_may_have_thousands_of_elements() {
    let shader = mapping!(
        "#define SQUARE(n) (n) * (n),
        const uint squares[] = { X1024(SQUARE, 0) X1024(SQUARE, 1) 7, 8, 9, 10, 11 };",
        "uint copy[] = squares; copy[2049] += k; x = squares[k] + copy[2049];"
    );
    let keys = [0, 300, 2047, 2052];
    assert_eq!(map(shader, keys), [8, 90_000 + 308, 2047 * 2047 + 2055, 11 + 2060]);
}

#[vulkan_test(swiftshader = "lavapipe loses track of branches that are nested this deep")]
fn else_if_chain_may_have_hundreds_of_links() {
    let shader =
        mapping!("#define LINK(n) if (k == (n)) x = 3 * (n) + 1; else", "X256(LINK, 0) X64(LINK, 4) x = 5;");
    assert_eq!(map(shader, [0, 150, 319, 320]), [1, 451, 958, 5]);
}

#[vulkan_test(
    swiftshader = "lavapipe loses track of branches that are nested this deep",
    no_browser = "SwiftShader does not finish compiling its WGSL in three minutes"
)]
fn deep_branches_keep_their_loops_jumps_and_barriers() {
    let shader = mapping!(
        "#define OPEN(n) if (limit > (n)) { switch (limit - (n)) { case 1: x += 1000; break; default: x++;
        #define CLOSE(n) } x += 2; }
        shared uint words[4];
        uint descend(uint limit, uint k) {
            uint x = 0;
            for (uint turn = 0; turn < 4; turn++) {
                X64(OPEN, 0)
                words[gl_LocalInvocationIndex] = k + turn;
                barrier();
                x += words[3 - gl_LocalInvocationIndex];
                barrier();
                if (turn == 0) continue;
                if (turn == 2) return x;
                X64(CLOSE, 0)
            }
            return x + 100000;
        }",
        "x = descend(gl_NumWorkGroups.x * 100, k) + descend(gl_NumWorkGroups.x * 40, k);"
    );
    // The first call goes all the way down in three turns, and comes back up in one. The second stops at level 40.
    let expected = |other: u32| (3 * 64 + 3 * other + 3 + 2 * 64) + (4 * (39 + 1000 + 2 * 40) + 100_000);
    assert_eq!(map(shader, [10, 20, 30, 40]), [40, 30, 20, 10].map(expected));
}

#[vulkan_test]
fn thousands_of_statements_in_a_loop_keep_their_values_and_jumps() {
    let shader = mapping!(
        "#define STEP(n) x = x * 33 ^ (x >> 7) + (n);
        #define LEAVE(n) if (k == (n)) { if (turn == 0) continue; if (k > 500) return x + early; break; }
        uint churn(uint k) {
            uint x = k, early = 3 * k;
            for (uint turn = 0; turn < 3; turn++) {
                X256(STEP, 0) LEAVE(255) X256(STEP, 1) LEAVE(511) X256(STEP, 2) LEAVE(767) X256(STEP, 3)
            }
            return x;
        }",
        "x = churn(k);"
    );
    let churn = |k: u32| {
        let steps = |x: u32| (0..=k.min(1023)).fold(x, |x, n| x.wrapping_mul(33) ^ ((x >> 7) + n));
        match k {
            0..=500 => steps(steps(k)),
            501..1024 => steps(steps(k)).wrapping_add(3 * k),
            _ => steps(steps(steps(k))),
        }
    };
    let keys = [255, 511, 767, 5000];
    assert_eq!(map(shader, keys), keys.map(churn));
}
