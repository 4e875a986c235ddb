//! Surfaces and swapchains.
//!
//! WebGPU lends out one surface texture at a time, with few usages, and a browser takes it back as soon
//! as the program waits. So a swapchain's images are ordinary images, and presenting draws one into the
//! surface texture. That also lets every surface offer the same formats and usages.
//!
//! A present is a piece of queue work, so it comes after all that was submitted before it. With one queue, an
//! image is free again as soon as it has been presented, and acquiring never waits. The pace comes from the wgpu
//! surface, which blocks for its next texture, or else from the platform's window, after the queue is unlocked.
//!
//! A frame reaches its window through `gpu_surface` where the adapter can present, and else through `readback`.

mod gpu_surface;
mod readback;
mod surface;
mod swapchain;

pub use surface::Surface;
pub use swapchain::{Swapchain, SwapchainDescription};
