//! Compares bytes at the speed of memory.

/// The system's `memcmp` uses vector instructions.
#[cfg(not(target_arch = "wasm32"))]
pub(crate) fn same_bytes(a: &[u8], b: &[u8]) -> bool {
    a == b
}

/// wasm's `memcmp` takes a byte at a time. Every browser that has WebGPU has these instructions.
#[cfg(target_arch = "wasm32")]
#[target_feature(enable = "simd128")]
pub(crate) fn same_bytes(a: &[u8], b: &[u8]) -> bool {
    use std::arch::wasm32::{v128, v128_any_true, v128_or, v128_xor};
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<64>(), b.as_chunks::<64>());
    for (a, b) in a_runs.iter().zip(b_runs) {
        // SAFETY: both are 64 bytes, and any bits are valid vectors.
        let (a, b) = unsafe {
            (a.as_ptr().cast::<[v128; 4]>().read_unaligned(), b.as_ptr().cast::<[v128; 4]>().read_unaligned())
        };
        let low = v128_or(v128_xor(a[0], b[0]), v128_xor(a[1], b[1]));
        let high = v128_or(v128_xor(a[2], b[2]), v128_xor(a[3], b[3]));
        if v128_any_true(v128_or(low, high)) {
            return false;
        }
    }
    a.len() == b.len() && a_rest == b_rest
}
