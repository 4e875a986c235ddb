//! The command line. The comments are the text of `--help`.

use std::path::PathBuf;

xflags::xflags! {
    /// Sets up, tests, measures and packages vkwgpu.
    cmd xtask {
        /// Installs the system packages that the other commands need.
        cmd setup {}

        /// Shows a spinning scene through the driver: in a window or, without a display, as a PNG.
        cmd demo {
            /// Writes one frame to this file, and opens no window.
            optional --png file: PathBuf
            /// Builds the gallery of all examples for the browser, and serves it on loopback.
            optional --web
            /// The gallery's port. Default: 8080.
            optional --port number: u16
        }

        /// Writes the packages to target/dist.
        cmd dist {
            /// Only the archive for this system, and nothing for the web.
            optional --native
        }

        /// Brings the generated files that are checked in up to date.
        cmd generate {
            /// Writes nothing, and fails if one is out of date.
            optional --check
        }

        /// Type-checks and lints the code for Windows and macOS.
        cmd cross {}

        /// Without arguments: set-up, rustfmt, clippy and every test. With any: only those Vulkan tests.
        cmd test {
            /// Runs the tests whose name contains this, such as `memory::`.
            repeated filter: String
            /// Runs them only there: web, native, reference or browser. `pages` runs the tests of the web SDK, the
            /// npm package and the gallery instead. May be repeated.
            repeated --on target: String
        }

        /// Measures vkwgpu against hand-written WebGPU, and against the Vulkan driver underneath.
        cmd bench {
            /// Runs the native workloads whose name contains this, such as `draws`.
            repeated filter: String
            /// Runs them only there: web, native, web-noop, native-noop or browser. May be repeated.
            repeated --on place: String
        }

        /// Runs cases of Khronos' conformance suite, and compares the results with SwiftShader's.
        cmd cts {
            /// A group, a case or a pattern: api.smoke, 'draw.*.indexed_draw.*'.
            repeated group: String
            /// The suite's deqp-vk program. Default: $DEQP_VK.
            optional --deqp path: PathBuf
            /// The driver: web (default), native, swiftshader or lavapipe.
            optional --on driver: String
            /// At most this many cases of each subgroup of a named group.
            optional --cap count: usize
            /// At most this many cases of each named group, spread evenly over its tree.
            optional --sample count: usize
            /// Chooses the sample. Default: 1.
            optional --seed number: u64
            /// Takes the cases from this file, one a line. Named groups narrow it.
            optional --list file: PathBuf
            /// Takes the cases that failed in the last run.
            optional --rerun
            /// Runs SwiftShader only on the cases that we do not pass. Cover is then an upper bound.
            optional --quick
            /// Prints a row for each subgroup.
            optional --subgroups
            /// Shows all output, and keeps the suite's log, with images and shaders, as log.qpa.
            optional -v, --verbose
            /// Has the driver write each shader's WGSL to this folder.
            optional --dump folder: PathBuf
            /// The folder for results.tsv and failures.txt. Default: target/cts.
            optional --out folder: PathBuf
            /// Processes to run at once. Default: 1.
            optional -j, --jobs count: usize
            /// Seconds after which a case counts as a hang. Default: 120.
            optional --timeout seconds: u64
            /// Uses the optimised build of the driver.
            optional --release
        }
    }
}
