//! The benchmark's Vulkan programs, for the desktop and the browser. `docs/performance.md` gives the method.

#[cfg(target_arch = "wasm32")]
mod browser;
mod contender;
pub mod game;
pub mod input;
pub mod vulkan;

pub use contender::{Contender, Stopwatch, on_threads};
