//! Runs the compute example on vkwgpu, and prints its table.

#![cfg_attr(target_arch = "wasm32", no_main)]

use ash::prelude::VkResult;
use vkwgpu_examples::{Context, compute};

fn main() -> VkResult<()> {
    let entry = vkwgpu_driver::entry();
    // SAFETY: the description is valid, and the context ends before the instance does.
    let table = unsafe {
        let instance = entry.create_instance(&Default::default(), None)?;
        let table = compute::tabulate(&Context::new(&instance, &[])?);
        instance.destroy_instance(None);
        table?
    };
    for ((name, _, first), row) in compute::POLYNOMIALS.iter().zip(table) {
        log(&format!("{name} from x = {first}: {row:?}"));
    }
    Ok(())
}

#[cfg(not(target_arch = "wasm32"))]
fn log(line: &str) {
    println!("{line}");
}

#[cfg(target_arch = "wasm32")]
#[wasm_bindgen::prelude::wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console)]
    fn log(line: &str);
}

/// What the page gives to `run`. wasm-bindgen would call a `main` by itself, where it cannot block.
#[cfg(target_arch = "wasm32")]
#[unsafe(no_mangle)]
extern "C" fn start() {
    main().unwrap_or_else(|error| wasm_bindgen::throw_str(&error.to_string()));
}
