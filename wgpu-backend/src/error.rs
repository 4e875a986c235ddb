//! Failures: the code that Vulkan returns, whose fault it is, and the cause in words.

use ash::vk;

/// More distinct failures than this in one submit tell the reader nothing new.
const MAX_FAILURES: usize = 16;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub code: vk::Result,
    pub kind: ErrorKind,
    /// Empty if the failure has been reported already.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The program broke a valid-usage rule, in a way that shows without looking for it.
    Program,
    /// The program is valid, but asks for more than WebGPU or the driver can do.
    Limit,
    /// The driver is at fault.
    Bug,
    /// The code says it all: a lost device or window, a missing extension, a full pool.
    Ordinary,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The failures of a submit, which goes on after each. Those that are the same count once.
#[derive(Default)]
pub(crate) struct Failures(Vec<Error>);

impl Error {
    #[cold]
    pub fn new(code: vk::Result, message: impl Into<String>) -> Self {
        Self { code, kind: ErrorKind::Ordinary, message: message.into() }
    }

    /// See [`ErrorKind::Limit`]. Any command may return this code.
    pub fn unsupported(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Limit, ..Self::new(vk::Result::ERROR_UNKNOWN, message) }
    }

    /// See [`ErrorKind::Program`].
    pub fn invalid(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Program, ..Self::new(vk::Result::ERROR_UNKNOWN, message) }
    }

    pub fn bug(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Bug, ..Self::new(vk::Result::ERROR_UNKNOWN, message) }
    }

    pub fn out_of_memory(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Limit, ..Self::new(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, message) }
    }

    /// The same failure for a later call to return, without a second message.
    pub fn reported(&self) -> Self {
        Self { message: String::new(), ..*self }
    }

    /// The same failure, with the message that the programmer sees when `command` meets it.
    pub fn in_command(&self, command: &str) -> Self {
        let blame = match self.kind {
            ErrorKind::Program => ", the program's fault",
            ErrorKind::Limit => ", a limit of vkwgpu",
            ErrorKind::Bug => ", a bug in vkwgpu",
            ErrorKind::Ordinary => "",
        };
        Self { message: format!("{command}: {} (VK_{:?}{blame})", self.message, self.code), ..*self }
    }
}

impl Failures {
    #[cold]
    pub fn add(&mut self, error: Error) {
        if self.0.len() < MAX_FAILURES && self.0.iter().all(|other| other.message != error.message) {
            self.0.push(error);
        }
    }

    #[inline]
    pub fn note(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.add(error);
        }
    }

    pub fn extend(&mut self, other: Self) {
        other.0.into_iter().for_each(|error| self.add(error));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// In the order in which they happened.
    pub fn as_slice(&self) -> &[Error] {
        &self.0
    }
}
