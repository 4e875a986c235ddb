//! Vulkan programs that check the driver, one file for each area. `docs/testing.md` is the guide.
//!
//! Natively these are libtest tests. On wasm they are the exports of a module that the browser runs.

#![cfg(any(test, target_arch = "wasm32"))]

mod blit;
mod compressed;
mod descriptors;
mod examples;
mod probe;
mod image;
mod interface;
mod smoke;
mod transfer;
#[cfg(target_os = "linux")]
mod window;
