//! `vkwgpu doctor`.

use std::io::Write;

use anyhow::{Context, Result, bail, ensure};
use ash::vk;

use crate::install::Places;
use crate::vulkan::Instance;
use crate::{flags, library, run};

const LOADER_ADVICE: &str = cfg_select! {
    windows => "install the Vulkan runtime from vulkan.lunarg.com",
    target_vendor = "apple" => "install it with `brew install vulkan-loader`",
    _ => "install libvulkan1 on Debian and Ubuntu, vulkan-loader on Fedora, or vulkan-icd-loader on Arch",
};

const HIDDEN_ADVICE: &str = "conformanceVersion is 0.0.0.0, and SDL's GPU API and wgpu hide such a device. If a \
                             program finds none, set VKWGPU_CONFORMANCE_VERSION=1.3.0.0";

pub fn run(profile: Option<flags::Profile>, out: &mut impl Write) -> Result<()> {
    let adapters = adapters(profile);
    let listed = listed_by_loader();
    let registration = registration(listed.as_deref().ok());
    let loader = listed.map(|names| match names.is_empty() {
        true => "lists no device by itself; `vkwgpu run` gives it this driver".into(),
        false => format!("lists {}", names.join("; ")),
    });
    let mut problems = 0;
    for (title, finding) in [("adapters", adapters), ("loader", loader), ("registration", registration)] {
        problems += u32::from(finding.is_err());
        match finding {
            Ok(text) => writeln!(out, "ok       {title}: {text}")?,
            Err(error) => writeln!(out, "PROBLEM  {title}: {error:#}")?,
        }
    }
    if run::variable("VKWGPU_CONFORMANCE_VERSION").is_none() {
        writeln!(out, "note     {HIDDEN_ADVICE}")?;
    }
    #[cfg(windows)]
    if crate::windows::is_elevated() {
        writeln!(out, "note     {}", run::ELEVATED)?;
    }
    ensure!(problems == 0, "{problems} of 3 checks failed");
    Ok(())
}

/// The driver prints its own reasons, with what to install.
fn adapters(profile: Option<flags::Profile>) -> Result<String> {
    let instance = Instance::of_driver(profile).context("the driver does not start")?;
    let devices = instance.devices()?;
    ensure!(!devices.is_empty(), "there is none; see the driver's message above");
    let mut found = Vec::new();
    for device in devices {
        device.try_open().with_context(|| format!("{} makes no device; update its driver", device.name()))?;
        let software = device.properties.device_type == vk::PhysicalDeviceType::CPU;
        found.push(device.name() + if software { ", in software and so slow" } else { "" });
    }
    Ok(found.join("; "))
}

fn listed_by_loader() -> Result<Vec<String>> {
    match Instance::of_loader() {
        Ok(instance) => {
            Ok(instance.devices().unwrap_or_default().iter().map(|device| device.name()).collect())
        }
        // It is there, but has no driver.
        Err(error) if error.is::<vk::Result>() => Ok(Vec::new()),
        Err(error) => bail!("{error}; {LOADER_ADVICE}"),
    }
}

fn registration(listed: Option<&[String]>) -> Result<String> {
    let places = Places::find()?;
    if let Some(manifest) = places.unprotected().first() {
        bail!(
            "elevated programs load {}, which needs no administrator to change; run `vkwgpu install` or \
             `vkwgpu uninstall` as an administrator",
            manifest.display()
        );
    }
    let Places { folder, manifest } = places;
    if !manifest.exists() {
        return Ok("none; `vkwgpu run` needs none, and `vkwgpu install` makes one".into());
    }
    let current = library::is_current(&library::path_in(&folder));
    ensure!(current, "the installed library is missing or from another build; run `vkwgpu install`");
    if listed.is_some_and(|names| !names.iter().any(|name| name.starts_with("vkwgpu"))) {
        match run::DRIVER_VARIABLES.into_iter().find(|name| run::variable(name).is_some()) {
            Some(name) => bail!("{name} hides the registered driver; unset it"),
            None => bail!("the loader passes over {}; VK_LOADER_DEBUG=driver says why", manifest.display()),
        }
    }
    Ok(manifest.display().to_string())
}
