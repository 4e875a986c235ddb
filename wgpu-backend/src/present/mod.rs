//! Surfaces and swapchains.
//!
//! WebGPU lends out one surface texture at a time, with few usages, and a browser takes it back as soon
//! as the program waits. So a swapchain's images are ordinary images, and presenting draws one into the
//! surface texture. That also lets every surface offer the same formats and usages.

mod output;
mod painter;
mod surface;
mod swapchain;

pub use surface::Surface;
pub use swapchain::{Swapchain, SwapchainDescription};
