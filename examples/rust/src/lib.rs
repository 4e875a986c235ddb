//! Two ordinary Vulkan programs. Nothing here knows of vkwgpu or of the browser: `programs/` chooses the
//! driver and the window, and the tests run the same code on a reference driver.

pub mod compute;
mod context;
pub mod scene;
mod swapchain;

pub use context::Context;
pub use swapchain::Swapchain;
