//! Vulkan's meaning, in WebGPU's terms.
