//! The C ABI of vkwgpu.
