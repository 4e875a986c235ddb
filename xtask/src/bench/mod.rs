//! `cargo xtask bench`: runs the workloads of `bench/`, and prints their ratios.

mod chart;

use std::fs;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use crate::cargo::{cargo, target_dir};
use crate::{flags, setup, web};

const PLACES: [&str; 5] = ["web", "native", "web-noop", "native-noop", "browser"];

/// One workload on vkwgpu, measured against one other way to do it.
struct Comparison {
    place: &'static str,
    workload: String,
    against: String,
    /// The highest ratio that is good enough.
    target: Option<f64>,
    /// The medians of our seconds and theirs.
    seconds: [f64; 2],
    /// The quartiles of the rounds' ratios.
    ratios: [f64; 3],
}

pub fn run_workloads(flags: &flags::Bench) -> Result<()> {
    if let Some(unknown) = flags.on.iter().find(|place| !PLACES.contains(&place.as_str())) {
        bail!("--on takes {}, not `{unknown}`", PLACES.join(", "));
    }
    setup::install(&[setup::RUNTIME, setup::SHADERS])?;
    let mut comparisons = Vec::new();
    for place in
        PLACES.into_iter().filter(|place| flags.on.is_empty() || flags.on.iter().any(|on| on == place))
    {
        let mut command = if place == "browser" { web::bench()? } else { native(place, &flags.filter) };
        let output = command.stderr(Stdio::inherit()).output()?;
        ensure!(output.status.success(), "the benchmark failed on {place} ({})", output.status);
        println!(
            "\n## {place}\n\n| Workload | Against | Ours, ms | Theirs, ms | Ratio | Quartiles | Target |"
        );
        println!("|---|---|--:|--:|--:|--:|---|");
        for line in String::from_utf8(output.stdout)?.lines() {
            let comparison =
                Comparison::parse(place, line).with_context(|| format!("cannot read `{line}`"))?;
            println!("{}", comparison.row());
            comparisons.push(comparison);
        }
    }
    ensure!(!comparisons.is_empty(), "no workload's name contains {}", flags.filter.join(" or "));
    let path = target_dir().join("performance.svg");
    fs::write(&path, chart::draw(&comparisons))?;
    println!("\nThe chart is in {}", path.display());
    Ok(())
}

fn native(place: &str, filters: &[String]) -> Command {
    let mut command = cargo("run --release --package vkwgpu-bench --");
    command.args(filters).env("VKWGPU_PROFILE", place.trim_end_matches("-noop"));
    if place.ends_with("-noop") {
        command.env("VKWGPU_BACKEND", "noop");
    }
    command
}

fn quartiles(mut samples: Vec<f64>) -> Option<[f64; 3]> {
    samples.sort_by(f64::total_cmp);
    (!samples.is_empty()).then(|| [1, 2, 3].map(|quarter| samples[samples.len() * quarter / 4]))
}

impl Comparison {
    /// Reads the workload, the other way, the target, and both ways' seconds in each round, between tabs.
    fn parse(place: &'static str, line: &str) -> Option<Self> {
        let [workload, against, target, ours, theirs] = line.split('\t').collect::<Vec<_>>()[..] else {
            return None;
        };
        let numbers =
            |text: &str| text.split(' ').map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>();
        let (ours, theirs) = (numbers(ours)?, numbers(theirs)?);
        let ratios = quartiles(ours.iter().zip(&theirs).map(|(ours, theirs)| ours / theirs).collect())?;
        let seconds = [quartiles(ours)?[1], quartiles(theirs)?[1]];
        Some(Self {
            place,
            workload: workload.into(),
            against: against.into(),
            target: target.parse().ok(),
            seconds,
            ratios,
        })
    }

    fn row(&self) -> String {
        let ([ours, theirs], [low, ratio, high]) =
            (self.seconds.map(|seconds| seconds * 1000.0), self.ratios);
        let verdict =
            |target: f64| format!("{target:.2}, {}", if ratio <= target { "met" } else { "**missed**" });
        let (workload, against, target) =
            (&self.workload, &self.against, self.target.map(verdict).unwrap_or_default());
        format!(
            "| {workload} | {against} | {ours:.2} | {theirs:.2} | {ratio:.2} | {low:.2} to {high:.2} | {target} |"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratio_is_the_median_of_the_rounds_own_ratios() {
        let comparison =
            Comparison::parse("web", "Draws\twgpu\t1.25\t0.002 0.009 0.004\t0.001 0.009 0.001").unwrap();
        assert_eq!(
            comparison.row(),
            "| Draws | wgpu | 4.00 | 1.00 | 2.00 | 1.00 to 4.00 | 1.25, **missed** |"
        );
    }
}
