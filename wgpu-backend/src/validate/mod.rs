//! The valid-usage rules of the specification's chapter on descriptors, for where there is no validation
//! layer. Nothing here runs unless `VKWGPU_VALIDATE` is on.
//!
//! A check only watches: the call goes on as it would without it. The exception is a call that would then
//! crash, or overwrite descriptors that it did not mean. Those checks return whether the call may go on.

mod binding;
mod buffers;
mod layouts;
mod pools;
mod updates;
mod uses;

use std::fmt;

pub use binding::BindingCheck;
use vkwgpu_registry::Feature;

use crate::capabilities::Properties;
use crate::device::Device;

/// Checks one call.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    device: &'a Device,
    command: &'static str,
}

/// What a rule is applied to, as its message names it.
pub struct Subject<'a> {
    check: Check<'a>,
    name: String,
}

/// Reports each rule that a [`Subject`] breaks, and returns whether it keeps them all.
/// A row is `"VUID without its prefix", if broken => "what is wrong";`.
#[macro_export]
macro_rules! rules {
    ($subject:expr; $($rule:expr, if $broken:expr => $format:literal $(, $argument:expr)*;)+) => {{
        let (subject, mut kept) = (&$subject, true);
        $(if $broken {
            subject.report($rule, format_args!($format $(, $argument)*));
            kept = false;
        })+
        kept
    }};
}

impl<'a> Check<'a> {
    /// `None` unless checking is on.
    #[inline]
    pub fn of(device: &'a Device, command: &'static str) -> Option<Self> {
        device.physical.settings.validate.then_some(Self { device, command })
    }

    pub fn about(self, name: impl Into<String>) -> Subject<'a> {
        Subject { check: self, name: name.into() }
    }

    /// Whether the device was created without a feature.
    fn lacks(self, feature: Feature) -> bool {
        !self.device.features.contains(feature)
    }

    fn properties(self) -> &'a Properties {
        &self.device.capabilities.properties
    }
}

impl Subject<'_> {
    #[cold]
    pub fn report(&self, rule: &str, fault: fmt::Arguments<'_>) {
        let Check { device, command } = self.check;
        device.reporter.validation(&format!("VUID-{rule}"), &format!("{command}: {}: {fault}", self.name));
    }

    /// A part of this subject, such as one binding of a set.
    pub fn part(&self, name: fmt::Arguments<'_>) -> Self {
        self.check.about(format!("{}, {name}", self.name))
    }
}
