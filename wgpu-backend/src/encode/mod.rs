//! From a command list to wgpu's calls.
//!
//! Encoding a step first brings all that it uses up to date: the host's writes go up, and the copies of a memory or
//! an image catch up with each other. A list that is encoded a second time puts its draws in render bundles.
//!
//! A step that fails is left out, and the others still run. In particular, events and queries still get their
//! signals, so that nothing waits for them for ever.

mod bundle;
mod calls;
mod pass;
mod queries;
mod sample_count;
mod spare;
mod steps;

pub(crate) use steps::ListEncoder;
