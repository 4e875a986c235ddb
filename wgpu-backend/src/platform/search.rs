//! Where to look for adapters, and what can go wrong there.

use std::path::PathBuf;

/// The API under wgpu.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Vulkan,
    Metal,
    Dx12,
    Gl,
    /// Draws nothing, and so measures the driver's own overhead.
    Noop,
}

/// The user's part in the choice of adapters. A browser makes the whole choice itself.
#[derive(Clone, Debug, Default)]
pub struct Search {
    /// `None` takes the first of the platform's backends that has an adapter.
    pub backend: Option<Backend>,
    /// The Vulkan drivers to run over, as manifests or their folders. Empty means the system's.
    pub drivers: Vec<PathBuf>,
}

/// A driver underneath that cannot be used.
pub struct Problem {
    /// `Error` where the user asked for that very driver.
    pub level: log::Level,
    pub text: String,
}
