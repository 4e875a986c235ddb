//! Replay: turns a recording into a command list, at submit, unless an earlier list serves.
//!
//! [`commands`] is the loop over the recorded commands. It keeps the bound state (`state`), has draws lowered
//! (`lower`), and adds the jobs to a list (`list`), which is then encoded (`encode`). [`reuse`] and [`recurrence`]
//! keep lists for recordings that are submitted again, or recorded again.

mod commands;
mod condition;
mod draws;
mod jobs;
mod recurrence;
mod reuse;
mod stages;

pub(crate) use reuse::{Progress, Replayer};
