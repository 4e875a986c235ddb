//! What surrounds every command: no panic crosses the C ABI, and each failure gives one message.
//!
//! In a browser a panic cannot be caught. It stops the program, and the page says why.

use std::any::Any;
use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};

use ash::vk;
use log::Level;
use vkwgpu_backend::error::{Error, Result};
use vkwgpu_backend::report;

/// The result of a command that returns nothing in C. A failure is still reported.
pub type Void = Result<()>;

/// Answers that a correct program expects and handles, and so are no cause for an error message.
const ORDINARY: [vk::Result; 3] = [
    vk::Result::ERROR_OUT_OF_POOL_MEMORY,
    vk::Result::ERROR_FRAGMENTED_POOL,
    vk::Result::ERROR_OUT_OF_DATE_KHR,
];

/// A command's first argument, which knows where messages go.
pub trait Caller: Copy {
    unsafe fn fail(self, error: &Error);
}

/// Global commands have only the log.
impl Caller for () {
    unsafe fn fail(self, error: &Error) {
        report::log(Level::Error, &error.message);
    }
}

/// What a body returns, as the C type `C`.
pub trait Outcome<C> {
    fn finish(self) -> Result<C>;
}

/// What a command returns after a failure.
pub trait Failed {
    fn failed(code: vk::Result) -> Self;
}

impl<C: Failed> Outcome<C> for C {
    fn finish(self) -> Result<C> {
        Ok(self)
    }
}

impl<C: Failed> Outcome<C> for Result<C> {
    fn finish(self) -> Result<C> {
        self
    }
}

impl Outcome<vk::Result> for Result<()> {
    fn finish(self) -> Result<vk::Result> {
        self.map(|()| vk::Result::SUCCESS)
    }
}

impl Failed for vk::Result {
    fn failed(code: vk::Result) -> Self {
        code
    }
}

macro_rules! fails_to_default {
    ($($ty:ty),*) => {$(
        impl Failed for $ty {
            fn failed(_: vk::Result) -> Self {
                Default::default()
            }
        }
    )*};
}

fails_to_default!((), u32, u64, vk::PFN_vkVoidFunction);

#[inline(always)]
pub unsafe fn run<C: Failed, O: Outcome<C>>(name: &str, caller: impl Caller, body: impl FnOnce() -> O) -> C {
    match panic::catch_unwind(AssertUnwindSafe(|| body().finish())) {
        Ok(Ok(value)) => value,
        Ok(Err(error)) => C::failed(fail(name, caller, error)),
        Err(payload) => C::failed(fail(name, caller, panicked(payload))),
    }
}

#[cold]
unsafe fn fail(name: &str, caller: impl Caller, error: Error) -> vk::Result {
    if error.message.is_empty() {
        return error.code;
    }
    let error = error.in_command(name);
    if ORDINARY.contains(&error.code) {
        report::log(Level::Debug, &error.message);
    } else {
        caller.fail(&error);
    }
    error.code
}

#[cold]
fn panicked(payload: Box<dyn Any + Send>) -> Error {
    let text =
        payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    Error::bug(text.unwrap_or("panic"))
}

#[inline(always)]
pub fn traces() -> bool {
    report::logs(Level::Trace)
}

#[cold]
pub fn trace(name: &str, arguments: &[&dyn Debug]) {
    let arguments: Vec<_> = arguments.iter().map(|argument| format!("{argument:?}")).collect();
    report::log(Level::Trace, &format!("{name}({})", arguments.join(", ")));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn panic_becomes_an_error_code() {
        // SAFETY: the caller holds no handle.
        let code: vk::Result = unsafe { run("vkExample", (), || -> Result<()> { panic!("on purpose") }) };
        assert_eq!(code, vk::Result::ERROR_UNKNOWN);
    }
}
