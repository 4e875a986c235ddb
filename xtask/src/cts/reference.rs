//! SwiftShader's results, which cover is measured against. Each case is run once and then remembered.

use std::fs::{self, File};
use std::io::Write;

use anyhow::Result;
use vkwgpu_drivers::Driver;

use super::Reference;
use super::outcome::{Outcomes, Status};
use super::run::Runner;
use super::suite::stamp;

/// Enough of SwiftShader's results for the exact cover or, if `quick`, for an upper bound on it.
pub fn statuses(runner: &Runner, ours: &Outcomes, quick: bool) -> Result<Reference> {
    let manifest = Driver::SwiftShader.manifest(runner.scratch)?;
    let path = runner.suite.cache.join(format!("swiftshader-{}.tsv", stamp(&manifest)?));
    let parse = |line: &str| {
        let (case, name) = line.split_once('\t')?;
        let status = Status::ALL.into_iter().find(|status| status.name() == name)?;
        ours.contains_key(case).then(|| (case.to_owned(), status))
    };
    let mut known: Reference =
        fs::read_to_string(&path).unwrap_or_default().lines().filter_map(parse).collect();

    let remember = |known: &mut Reference, outcomes: &Outcomes| {
        let mut rows = String::new();
        for (case, outcome) in outcomes {
            // A hang may only mean that the machine was busy.
            if known.insert(case.clone(), outcome.status).is_none() && outcome.status != Status::Hang {
                rows += &format!("{case}\t{}\n", outcome.status.name());
            }
        }
        let mut file = File::options().create(true).append(true).open(&path)?;
        file.lock()?;
        anyhow::Ok(file.write_all(rows.as_bytes())?)
    };
    if runner.driver == Driver::SwiftShader {
        remember(&mut known, ours)?;
    }
    let runner = Runner { driver: Driver::SwiftShader, log: None, ..runner.clone() };
    let learn = |known: &mut Reference, cases: Vec<&String>| {
        let outcomes = runner.run(cases.into_iter().filter(|case| !known.contains_key(*case)))?;
        remember(known, &outcomes)
    };

    learn(&mut known, ours.keys().filter(|case| ours[*case].status != Status::Pass).collect())?;
    // Where we miss none of SwiftShader's passes, cover is 100% whatever it does with the other cases.
    let missed = |case: &String| ours[case].status != Status::Pass && known[case] == Status::Pass;
    if !quick && ours.keys().any(missed) {
        learn(&mut known, ours.keys().collect())?;
    }
    Ok(known)
}
