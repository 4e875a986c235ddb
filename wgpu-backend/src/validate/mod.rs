//! The valid-usage rules of the specification's chapter on descriptors, for where there is no validation
//! layer. Nothing here runs unless `VKWGPU_VALIDATE` is on.
//!
//! A check only watches: the call goes on as it would without it. The exception is a call that would then
//! crash, or overwrite descriptors that it did not mean. Those checks return whether the call may go on.

mod binding;
mod bound;
mod buffers;
mod check;
mod layouts;
mod pools;
mod updates;
mod uses;

pub use binding::BindingCheck;
pub use check::{Check, Subject};
