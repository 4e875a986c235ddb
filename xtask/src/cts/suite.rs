//! A build of the suite, and the cache of what has been learnt from it.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result, ensure};

/// The start of every case's name. Names are kept without it.
pub const PACKAGE: &str = "dEQP-VK.";

pub struct Suite {
    program: PathBuf,
    /// Outside the workspace, so that every checkout shares it.
    pub cache: PathBuf,
}

/// Changes when a file does.
pub fn stamp(file: &Path) -> Result<String> {
    let metadata = fs::metadata(file)?;
    Ok(format!("{:x}-{:x}", metadata.len(), metadata.modified()?.duration_since(UNIX_EPOCH)?.as_secs()))
}

impl Suite {
    pub fn open(program: &Path) -> Result<Self> {
        let program =
            program.canonicalize().with_context(|| format!("no program at {}", program.display()))?;
        let caches = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        let caches = caches.or_else(|| Some(env::home_dir()?.join(".cache"))).unwrap_or_else(env::temp_dir);
        let cache = caches.join("vkwgpu-cts").join(stamp(&program)?);
        fs::create_dir_all(&cache).with_context(|| format!("cannot make {}", cache.display()))?;
        Ok(Self { program, cache })
    }

    pub fn command(&self, log: &Path) -> Command {
        let mut command = Command::new(&self.program);
        // The suite's data lies beside the program.
        command.current_dir(self.program.parent().expect("a file has a folder"));
        command.arg(format!("--deqp-log-filename={}", log.display()));
        command
    }

    /// Lines that name every case in `group`, and perhaps the others of a larger group.
    pub fn listing(&self, group: &str) -> Result<String> {
        let file = |group: &str| self.cache.join(format!("cases-{group}.txt"));
        let ancestors = group.rmatch_indices('.').map(|(end, _)| &group[..end]);
        if let Some(listing) =
            [group].into_iter().chain(ancestors).find_map(|g| fs::read_to_string(file(g)).ok())
        {
            return Ok(listing);
        }

        eprintln!("Listing the cases of {group}");
        let draft = self.cache.join(format!("draft-{}", process::id()));
        let mut command = self.command(&draft);
        command.arg("--deqp-runmode=stdout-caselist");
        let output = command.arg(format!("--deqp-case={PACKAGE}{group},{PACKAGE}{group}.*")).output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "deqp-vk cannot list {group} ({}): {errors}", output.status);
        let printed = String::from_utf8_lossy(&output.stdout);
        let cases = printed.lines().filter_map(|line| line.strip_prefix("TEST: ")?.strip_prefix(PACKAGE));
        let listing: String = cases.flat_map(|case| [case, "\n"]).collect();
        fs::write(&draft, &listing)?;
        fs::rename(draft, file(group))?;
        Ok(listing)
    }

    /// A file for the suite's compiled shaders, and a lock on it: two processes would mix their writes.
    pub fn shader_cache(&self, module: &str) -> Result<(PathBuf, File)> {
        for slot in 0.. {
            let path = self.cache.join(format!("shaders-{module}-{slot}.bin"));
            let lock = File::create(path.with_extension("lock"))?;
            match lock.try_lock() {
                Ok(()) => return Ok((path, lock)),
                Err(fs::TryLockError::WouldBlock) => {}
                Err(fs::TryLockError::Error(error)) => return Err(error.into()),
            }
        }
        unreachable!("some slot is free")
    }
}
