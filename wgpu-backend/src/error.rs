//! Failures: the code that Vulkan returns, and the cause in words.

use ash::vk;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub code: vk::Result,
    pub message: String,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    #[cold]
    pub fn new(code: vk::Result, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// Something that WebGPU cannot do. Any command may return this code.
    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::new(vk::Result::ERROR_UNKNOWN, message)
    }

    /// The application broke a valid-usage rule, in a way that shows without looking for it.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(vk::Result::ERROR_UNKNOWN, message)
    }

    pub fn out_of_memory(message: impl Into<String>) -> Self {
        Self::new(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, message)
    }
}
