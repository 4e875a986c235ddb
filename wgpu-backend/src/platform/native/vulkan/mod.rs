//! The system's Vulkan drivers, loaded without the Vulkan loader.
//!
//! The loader holds a lock while it calls us, so wgpu's usual way in would deadlock. This module therefore
//! does the loader's work for the drivers underneath: it reads their manifests, loads their libraries, agrees
//! on a version of the loader interface, and makes the surfaces that a driver leaves to the loader.
//!
//! The order of loading matters. The dynamic linker gives a library whichever build of its dependencies was
//! loaded first, and the loader loads drivers before layers. A driver that brings newer dependencies than the
//! system's counts on that, so [`load`] runs when the loader loads us, ahead of [`instances`].

mod driver;
mod manifest;
mod surfaces;

use std::path::PathBuf;

use crate::platform::search::Problem;
use driver::Driver;

pub use driver::identity;
pub use manifest::are_named;

pub fn load(named: &[PathBuf]) -> Vec<Problem> {
    with_each(named, |_| Ok(())).1
}

/// One instance for each driver that works.
pub fn instances(named: &[PathBuf], flags: wgpu::InstanceFlags) -> (Vec<wgpu::Instance>, Vec<Problem>) {
    with_each(named, |driver| driver.create_instance(flags))
}

fn with_each<T>(named: &[PathBuf], start: impl Fn(Driver) -> driver::Result<T>) -> (Vec<T>, Vec<Problem>) {
    let (mut started, mut problems) = (Vec::new(), Vec::new());
    for manifest in manifest::find(named) {
        match manifest.library.map_err(Into::into).and_then(|path| Driver::load(&path)).and_then(&start) {
            Ok(value) => started.push(value),
            Err(error) => problems.push(Problem {
                level: manifest.level,
                text: format!("cannot use the Vulkan driver {}: {error}", manifest.path.display()),
            }),
        }
    }
    (started, problems)
}
