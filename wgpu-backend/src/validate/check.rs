//! What every rule is checked and reported with.

use std::fmt;

use vkwgpu_registry::Feature;

use crate::capabilities::Properties;
use crate::gpu::Gpu;

/// Checks one call.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    pub(super) gpu: &'a Gpu,
    pub(super) command: &'static str,
}

/// What a rule is applied to, as its message names it.
pub struct Subject<'a> {
    pub(super) check: Check<'a>,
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
    pub(super) fn new(gpu: &'a Gpu, command: &'static str) -> Self {
        Self { gpu, command }
    }

    /// `None` unless checking is on.
    #[inline]
    pub fn of(gpu: &'a Gpu, command: &'static str) -> Option<Self> {
        gpu.physical.settings.validate.then_some(Self { gpu, command })
    }

    pub fn about(self, name: impl Into<String>) -> Subject<'a> {
        Subject { check: self, name: name.into() }
    }

    /// Whether the device was created without a feature.
    pub(super) fn lacks(self, feature: Feature) -> bool {
        !self.gpu.features.contains(feature)
    }

    pub(super) fn properties(self) -> &'a Properties {
        &self.gpu.capabilities.properties
    }
}

impl Subject<'_> {
    #[cold]
    pub fn report(&self, rule: &str, fault: fmt::Arguments<'_>) {
        let Check { gpu, command } = self.check;
        gpu.reporter.validation(&format!("VUID-{rule}"), &format!("{command}: {}: {fault}", self.name));
    }

    /// A part of this subject, such as one binding of a set.
    pub fn part(&self, name: fmt::Arguments<'_>) -> Self {
        self.check.about(format!("{}, {name}", self.name))
    }
}
