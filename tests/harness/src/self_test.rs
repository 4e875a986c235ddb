//! The list of tests in a program that is not run by libtest: the `vkwgpu` command.

use std::time::Duration;

use crate::runner;

/// What `#[vulkan_test]` registers there.
pub struct SelfTest {
    #[doc(hidden)]
    pub path: &'static str,
    #[doc(hidden)]
    pub settings: &'static str,
    pub runs_in_web_profile: bool,
    #[doc(hidden)]
    pub function: fn(),
}

inventory::collect!(SelfTest);

impl SelfTest {
    pub fn all() -> Vec<&'static Self> {
        let mut all: Vec<_> = inventory::iter::<Self>.into_iter().collect();
        all.sort_by_key(|test| test.path);
        all
    }

    /// As `cargo xtask test` takes it.
    pub fn name(&self) -> &'static str {
        self.path.split_once("::tests::").map_or(self.path, |(_, name)| name)
    }

    /// The environment variables that the test needs.
    pub fn variables(&self) -> impl Iterator<Item = (String, &'static str)> {
        runner::variables(self.settings)
    }

    /// Runs the test on a driver, in a process that has nothing else to do. A failure ends the process.
    pub fn run(&self, driver: ash::Entry, time_limit: Duration) {
        assert!(runner::ENTRY.set(driver).is_ok(), "a process runs one test");
        runner::abort_after(time_limit);
        (self.function)();
        crate::messages::assert_no_errors();
    }
}
