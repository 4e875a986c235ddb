//! `cargo xtask cts`: runs Khronos' conformance suite. `docs/conformance.md` is the guide.

mod known;
mod outcome;
mod reference;
mod report;
mod run;
mod selection;
mod suite;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs, path, process};

use anyhow::{Context, Result, bail, ensure};
use vkwgpu_drivers::Driver;

use self::known::KnownFailures;
use self::outcome::{Outcomes, Status};
use self::run::Runner;
use self::suite::Suite;
use crate::{cargo, flags, setup};

pub fn run(flags: &flags::Cts) -> Result<()> {
    let deqp = flags.deqp.clone().or_else(|| env::var_os("DEQP_VK").map(PathBuf::from));
    let suite = Suite::open(&deqp.context("name the suite's deqp-vk program with --deqp or DEQP_VK")?)?;
    let driver = match flags.on.as_deref().unwrap_or("web") {
        "web" => Driver::Web,
        "native" => Driver::Native,
        "swiftshader" => Driver::SwiftShader,
        "lavapipe" => Driver::Lavapipe,
        other => bail!("--on takes web, native, swiftshader or lavapipe, not `{other}`"),
    };
    if driver != Driver::SwiftShader {
        setup::conda(&vkwgpu_drivers::LAVAPIPE)?;
    }
    let known = KnownFailures::load()?;
    let output = path::absolute(flags.out.clone().unwrap_or_else(|| cargo::target_dir().join("cts")))?;
    let failures = output.join("failures.txt");
    let groups = selection::select(&suite, flags, &failures)?;

    let scratch = Scratch::new(&output)?;
    if !driver.is_reference() {
        // A copy, so that a build during a long run does not change the driver under it.
        let library = format!("{DLL_PREFIX}vkwgpu_driver{DLL_SUFFIX}");
        fs::copy(cargo::build_driver(flags.release)?.join(&library), scratch.0.join(&library))?;
    }
    let runner = Runner {
        suite: &suite,
        driver,
        scratch: &scratch.0,
        jobs: flags.jobs.unwrap_or(1).max(1),
        timeout: Duration::from_secs(flags.timeout.unwrap_or(120)),
        log: flags.verbose.then(|| output.join("log.qpa")),
        shader_dump: flags.dump.as_deref().map(path::absolute).transpose()?,
    };
    let outcomes = runner.run(groups.iter().flat_map(|group| &group.cases))?;
    save(&outcomes, &output.join("results.tsv"), &failures)?;

    let expected = if driver.is_reference() { KnownFailures::default() } else { known };
    report::print_causes(&outcomes, &expected);
    let reference = reference::statuses(&runner, &outcomes, flags.quick)?;
    report::print_gaps(&outcomes, &reference);
    report::print_table(&groups, &outcomes, &reference, flags.subgroups);
    println!("Each case's result is in {}", output.join("results.tsv").display());

    let surprises = outcomes.iter().filter(|(case, outcome)| expected.is_surprise(case, outcome.status));
    let surprises = surprises.count();
    ensure!(surprises == 0, "{surprises} results differ from {}", known::PATH);
    Ok(())
}

fn save(outcomes: &Outcomes, results: &Path, failures: &Path) -> Result<()> {
    let rows = outcomes.iter().map(|(case, outcome)| {
        format!("{case}\t{}\t{}\t{}\n", outcome.status.name(), outcome.message, outcome.driver_error)
    });
    fs::write(results, rows.collect::<String>())?;
    let failed = outcomes.iter().filter(|(_, outcome)| outcome.status.is_failure());
    Ok(fs::write(failures, failed.map(|(case, _)| format!("{case}\n")).collect::<String>())?)
}

/// A folder for one run's working files, since several runs may share an output folder.
struct Scratch(PathBuf);

impl Scratch {
    fn new(output: &Path) -> Result<Self> {
        let folder = output.join(format!("run-{}", process::id()));
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Self(folder))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // What cannot be removed only takes up room.
        fs::remove_dir_all(&self.0).ok();
    }
}

/// The statuses of cases on the reference driver, as far as they are known.
type Reference = std::collections::HashMap<String, Status>;
