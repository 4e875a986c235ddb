//! The driver as a WebAssembly module of its own, which lives in another module's memory.
//!
//! wgpu has no WebGPU backend on Emscripten's target, so a C program cannot link the driver in. Instead the
//! two modules share one memory. The driver's stack and data take its first 4 MiB, and its heap is the
//! program's. `js/link.js` joins them.

#![cfg(target_arch = "wasm32")]

use std::alloc::{GlobalAlloc, Layout};

use vkwgpu_driver as _;
use wasm_bindgen::prelude::*;

#[link(wasm_import_module = "program")]
unsafe extern "C" {
    fn allocate(alignment: usize, size: usize) -> *mut u8;
    fn free(address: *mut u8);
}

// SAFETY: the host's functions take any numbers, and write to no memory.
#[link(wasm_import_module = "vkwgpu/host")]
unsafe extern "C" {
    safe fn sleep(milliseconds: f64);
    #[link_name = "waitForFutex"]
    safe fn wait_for_futex(address: usize, expected: i32, milliseconds: f64);
}

#[wasm_bindgen(raw_module = "vkwgpu/host")]
extern "C" {
    fn fail(text: &str);
}

struct ProgramHeap;

#[global_allocator]
static HEAP: ProgramHeap = ProgramHeap;

// SAFETY: the program's functions are C's `memalign` and `free`, which keep the same promises.
unsafe impl GlobalAlloc for ProgramHeap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: a layout's alignment is a power of two.
        unsafe { allocate(layout.align(), layout.size()) }
    }

    unsafe fn dealloc(&self, address: *mut u8, _layout: Layout) {
        // SAFETY: the caller got `address` from `alloc`.
        unsafe { free(address) }
    }
}

/// A panic on wasm is a trap, which says nothing by itself.
#[wasm_bindgen(start)]
fn report_panics() {
    std::panic::set_hook(Box::new(|panic| fail(&format!("The Vulkan driver has a bug: it {panic}"))));
}

/// Lends the program a way to suspend, which its own imports lack.
#[unsafe(no_mangle)]
extern "C" fn vkwgpu_sleep(milliseconds: f64) {
    sleep(milliseconds);
}

/// The same for a wait on one of the program's futexes.
#[unsafe(no_mangle)]
extern "C" fn vkwgpu_wait_for_futex(address: usize, expected: i32, milliseconds: f64) {
    wait_for_futex(address, expected, milliseconds);
}
