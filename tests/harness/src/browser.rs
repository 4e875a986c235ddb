//! Runs a test in a browser, where the driver is linked in. `wasm/runner/vulkan-tests.js` is the other half.

use wasm_bindgen::prelude::*;

use crate::messages;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console, js_name = error)]
    fn log_error(text: &str);
}

pub fn entry() -> ash::Entry {
    vkwgpu_driver::entry()
}

/// Runs a test to its end. A failure panics, which the page's runner sees as a trap.
pub fn run(test: fn()) {
    std::panic::set_hook(Box::new(|panic| log_error(&panic.to_string())));
    // Tests share the module, which a process for each spares them natively.
    messages::take_warnings();
    test();
    messages::assert_no_errors();
}
