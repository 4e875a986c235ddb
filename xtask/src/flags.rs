//! The command line. The comments are the text of `--help`.

xflags::xflags! {
    /// Sets up, tests, measures and packages vkwgpu.
    cmd xtask {
        /// Installs the system packages that the other commands need.
        cmd setup {}

        /// Without arguments: set-up, rustfmt, clippy and every test. With any: only those Vulkan tests.
        cmd test {
            /// Runs the tests whose name contains this, such as `memory::`.
            repeated filter: String
            /// Runs them only there: web, native, reference or browser. May be repeated.
            repeated --on target: String
        }
    }
}
