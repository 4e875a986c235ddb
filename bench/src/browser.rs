//! What `wasm/runner/bench.js` calls.

use std::cell::RefCell;

use vkwgpu_harness::Gpu;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::input::{self, Binding};
use crate::vulkan::{Draws, game_frame};
use crate::{Contender, game};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance)]
    fn now() -> f64;
}

thread_local! {
    /// In the order of `WORKLOADS` in bench.js.
    static CONTENDERS: RefCell<[Contender<'static>; 4]> = {
        let gpu = Box::leak(Box::new(Gpu::open()));
        let draws = || Draws::new(gpu, Binding::DynamicOffset, 10_000);
        RefCell::new([
            game_frame(gpu),
            draws().recorded_each_frame(),
            draws().recorded_the_same_each_frame(),
            draws().submitted_again(),
        ])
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

/// The JavaScript baselines get their input from this, by its name and number.
#[wasm_bindgen]
pub fn input(name: &str, number: u32) -> Vec<u8> {
    match name {
        "objects" => input::objects(number),
        "material" => input::material(number).into(),
        "mesh" => bytemuck::bytes_of(&game::mesh(number)).into(),
        "main" => bytemuck::cast_slice(&game::Frame::new(number).main).into(),
        "shadow" => bytemuck::cast_slice(&game::Frame::new(number).shadow).into(),
        "interface" => bytemuck::cast_slice(&game::Frame::new(number).interface).into(),
        "shaders" => include_bytes!("baseline/game.wgsl").into(),
        _ => panic!("there is no input called {name}"),
    }
}
