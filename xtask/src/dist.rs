//! `cargo xtask dist`: the archive for this system, and the packages for the web.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::cargo::{cargo, root, run, target_dir};
use crate::{flags, web};

const DOCUMENTS: [&str; 4] = ["LICENSE-APACHE", "LICENSE-MIT", "docs/install.md", "docs/settings.md"];

pub fn build(flags: &flags::Dist) -> Result<()> {
    let folder = target_dir().join("dist");
    run(&mut cargo("build --release --package vkwgpu"))?;
    let archive = pack(&target_dir().join(format!("release/vkwgpu{EXE_SUFFIX}")), &folder)?;
    println!("{}", archive.display());
    if !flags.native {
        web::dist(&folder)?;
    }
    Ok(())
}

/// Packs the command with the library and the manifest that it carries.
fn pack(command: &Path, folder: &Path) -> Result<PathBuf> {
    let name = format!("vkwgpu-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION"));
    let contents = folder.join(&name);
    if contents.exists() {
        fs::remove_dir_all(&contents)?;
    }
    run(Command::new(command).args(["install", "--to"]).arg(&contents))?;
    for file in DOCUMENTS.iter().map(|name| root().join(name)).chain([command.to_owned()]) {
        fs::copy(&file, contents.join(file.file_name().unwrap_or_default()))?;
    }
    let archive = format!("{name}.tar.gz");
    run(Command::new("tar").current_dir(folder).args(["-czf", &archive, &name]))?;
    Ok(folder.join(archive))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    const PROGRAM: &str = r#"fn main() {
        let entry = vkwgpu_driver::entry();
        let instance = unsafe { entry.create_instance(&Default::default(), None) }.unwrap();
        let physical = unsafe { instance.enumerate_physical_devices() }.unwrap()[0];
        println!("{:?}", unsafe { instance.get_physical_device_properties(physical) }.device_name_as_c_str());
    }"#;

    fn shell(folder: &Path, script: &str) -> String {
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).current_dir(folder).env("ROOT", root()).env("HERE", folder);
        // Sharing the target folder, and so the dependencies' builds, saves minutes.
        shell.env("CARGO_TARGET_DIR", target_dir()).env("XDG_CACHE_HOME", folder.join("cache"));
        let output = shell.output().unwrap();
        assert!(output.status.success(), "{script}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    #[test]
    fn command_archive_and_library_work_without_the_checkout() {
        let folder = std::env::temp_dir().join(format!("vkwgpu-install-{}", std::process::id()));
        fs::create_dir_all(folder.join("program/src")).unwrap();
        shell(
            &folder,
            r#"git init -q --bare repository
            git() { command git --git-dir=repository --work-tree="$ROOT" -c user.name=test -c user.email=@ "$@"; }
            git add --all && git commit -qm copy --no-gpg-sign
            cargo install -q --debug --locked --git "file://$HERE/repository" --root installed vkwgpu"#,
        );

        let workspace = fs::read_to_string(root().join("Cargo.toml")).unwrap();
        let manifest = format!(
            "[workspace]\n[package]\nname = 'program'\nedition = '2024'\n\
             [dependencies]\nvkwgpu-driver.git = 'file://{}/repository'\n{}",
            folder.display(),
            &workspace[workspace.find("[profile.dev]").unwrap()..],
        );
        fs::write(folder.join("program/Cargo.toml"), manifest).unwrap();
        fs::write(folder.join("program/src/main.rs"), PROGRAM).unwrap();
        let program = r#"cd program && cp "$ROOT/Cargo.lock" . && cargo run -q && rm -rf ../repository"#;

        let archive = pack(&folder.join("installed/bin/vkwgpu"), &folder.join("dist")).unwrap();
        fs::rename(archive, folder.join("archive.tar.gz")).unwrap();
        for script in [
            program,
            "installed/bin/vkwgpu run -- vulkaninfo --summary && rm -r installed dist cache",
            "tar -xzf archive.tar.gz && vkwgpu-*/vkwgpu run -- vulkaninfo --summary",
            "VK_ICD_FILENAMES=$(echo $HERE/vkwgpu-*/vkwgpu_icd.json) vulkaninfo --summary",
        ] {
            assert!(shell(&folder, script).contains("vkwgpu ("), "{script}");
        }
        fs::remove_dir_all(folder).unwrap();
    }
}
