//! Runs a test in a browser, where the driver is linked in.

use crate::messages;

pub fn entry() -> ash::Entry {
    vkwgpu_driver::entry()
}

/// Runs a test to its end. A failure panics, which the page's runner sees as a trap.
pub fn run(test: fn()) {
    test();
    messages::assert_no_errors();
}
