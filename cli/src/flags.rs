//! The command line. The comments are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::str::FromStr;

xflags::xflags! {
    /// Runs Vulkan programs on wgpu. Further settings are VKWGPU_* environment variables.
    cmd vkwgpu {
        /// Prints the version.
        default cmd version {
            optional -V, --version
        }

        /// Runs a program on this driver: vkwgpu run -- vkcube --c 100
        cmd run {
            /// The program and its arguments, after `--`.
            repeated command: OsString
            /// native (default): the adapter's own limits. web: only what every browser has.
            optional --profile name: Profile
        }

        /// Shows the adapters, and what is reported on each.
        cmd info {
            /// native (default) or web.
            optional --profile name: Profile
        }

        /// Prints a SPIR-V file as WGSL, or says which .spv files in a folder will work on the web.
        cmd shader {
            /// A file, or a folder to search.
            required path: PathBuf
            /// Only the entry points of this name.
            optional --entry name: String
            /// Prints the translator's IR instead: after this pass, or `input`, or `all` for each pass that changes it.
            optional --ir pass: String
        }

        /// Checks the driver, the adapters, the loader and the registration, and says how to mend them.
        cmd doctor {
            /// Instead tests values and pixels on your adapter, and prints a report for a bug tracker.
            optional --test
            /// Runs only the tests whose name contains this.
            optional --only text: String
            /// native (default) or web.
            optional --profile name: Profile
        }

        /// Registers the driver with the Vulkan loader, behind any native driver.
        cmd install {
            /// Only writes the library and its manifest to this folder, and registers nothing.
            optional --to folder: PathBuf
        }

        /// Undoes `install`.
        cmd uninstall {}
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Profile(pub &'static str);

impl FromStr for Profile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let found = ["native", "web"].into_iter().find(|name| name.eq_ignore_ascii_case(text));
        found.map(Self).ok_or("must be one of: native, web")
    }
}
