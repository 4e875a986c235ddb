//! What `wasm/runner/bench.js` calls.

use std::cell::RefCell;

use vkwgpu_harness::Gpu;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::Contender;
use crate::input::Binding;
use crate::vulkan::Draws;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance)]
    fn now() -> f64;
}

thread_local! {
    /// Recorded each frame, recorded the same each frame, and submitted again.
    static CONTENDERS: RefCell<[Contender<'static>; 3]> = {
        let gpu = Box::leak(Box::new(Gpu::open()));
        let draws = || Draws::new(gpu, Binding::DynamicOffset, 10_000);
        RefCell::new([draws().recorded_each_frame(), draws().recorded_the_same_each_frame(), draws().submitted_again()])
    };
}

#[unsafe(no_mangle)]
extern "C" fn frame_seconds(contender: usize) -> f64 {
    CONTENDERS.with_borrow_mut(|contenders| contenders[contender].measure(|| now() / 1000.0))
}

#[unsafe(no_mangle)]
extern "C" fn checksum(contender: usize) -> i32 {
    let pixels = CONTENDERS.with_borrow(|contenders| (contenders[contender].output)());
    pixels.into_iter().fold(0, |sum: i32, byte| sum.wrapping_mul(31).wrapping_add(byte.into()))
}
