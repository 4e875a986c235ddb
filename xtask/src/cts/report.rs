//! Prints results: cases gathered by cause, and a table of counts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Reference;
use super::known::KnownFailures;
use super::outcome::{Outcome, Outcomes, Status};
use super::selection::Group;

const CAUSES_SHOWN: usize = 25;
const EXAMPLES_SHOWN: usize = 3;
const MESSAGE_WIDTH: usize = 400;

pub fn print_causes(outcomes: &Outcomes, known: &KnownFailures) {
    let listed = |case: &str| known.cause(case).map(str::to_owned);
    print_section("Known failures", outcomes, |case, outcome| {
        listed(case).filter(|_| outcome.status.is_failure())
    });
    print_section("Unexpected passes", outcomes, |case, outcome| {
        listed(case).filter(|_| outcome.status == Status::Pass)
    });
    print_section("Passes during which the driver reported an error", outcomes, |_, outcome| {
        (outcome.status == Status::Pass && !outcome.driver_error.is_empty())
            .then(|| outcome.driver_error.clone())
    });
    print_section("Failures", outcomes, |case, outcome| {
        let message = if outcome.driver_error.is_empty() { &outcome.message } else { &outcome.driver_error };
        (outcome.status.is_failure() && listed(case).is_none())
            .then(|| format!("{}: {message}", outcome.status.name()))
    });
}

pub fn print_gaps(outcomes: &Outcomes, reference: &Reference) {
    print_section("Unsupported, but SwiftShader passes", outcomes, |case, outcome| {
        let gap = outcome.status == Status::Unsupported && reference.get(case) == Some(&Status::Pass);
        gap.then(|| outcome.message.clone())
    });
}

/// Prints the cases for which `cause` gives a text, the commonest text first.
fn print_section(title: &str, outcomes: &Outcomes, cause: impl Fn(&str, &Outcome) -> Option<String>) {
    let mut causes = BTreeMap::<String, (String, Vec<&str>)>::new();
    for (case, outcome) in outcomes {
        if let Some(text) = cause(case, outcome) {
            let text: String = text.chars().take(MESSAGE_WIDTH).collect();
            causes.entry(without_values(&text)).or_insert((text, Vec::new())).1.push(case);
        }
    }
    let mut causes: Vec<_> = causes.into_values().collect();
    causes.sort_by_key(|(_, cases)| Reverse(cases.len()));
    if !causes.is_empty() {
        println!("\n{title}:");
    }
    for (text, cases) in causes.iter().take(CAUSES_SHOWN) {
        println!("{:6}  {text}", cases.len());
        // Spread out, because neighbours are near copies of each other.
        for case in cases.iter().step_by(cases.len().div_ceil(EXAMPLES_SHOWN)) {
            println!("          {case}");
        }
    }
    if causes.len() > CAUSES_SHOWN {
        println!("        and {} rarer causes", causes.len() - CAUSES_SHOWN);
    }
}

/// Leaves out the words that have a digit: sizes, addresses and formats, which vary within one cause.
fn without_values(text: &str) -> String {
    text.split_whitespace().filter(|word| !word.contains(|c: char| c.is_ascii_digit())).take(40).collect()
}

pub fn print_table(groups: &[Group], outcomes: &Outcomes, reference: &Reference, by_subgroup: bool) {
    let mut rows = BTreeMap::<&str, Tally>::new();
    for group in groups {
        for case in &group.cases {
            let name = if by_subgroup { group.subgroup(case) } else { &group.name };
            rows.entry(name).or_default().add(outcomes[case].status, reference.get(case));
        }
    }
    let mut total = Tally::default();
    outcomes.iter().for_each(|(case, outcome)| total.add(outcome.status, reference.get(case)));

    let width = rows.keys().map(|name| name.len()).max().unwrap_or(0).max(5);
    println!("\n{:width$}    pass    fail   crash    hang  unsupported  missed  passing     cover", "group");
    for (name, tally) in rows.iter().chain([(&"total", &total)]) {
        let [pass, fail, crash, hang, unsupported] = tally.counts;
        let passing = percent(pass, pass + fail + crash + hang);
        let (missed, cover) = (tally.missed, tally.cover());
        println!(
            "{name:width$}{pass:8}{fail:8}{crash:8}{hang:8}{unsupported:13}{missed:8}{passing:>9}{cover:>10}"
        );
    }
}

#[derive(Default)]
struct Tally {
    counts: [usize; Status::ALL.len()],
    /// Passed by both drivers.
    shared: usize,
    /// Passed by SwiftShader alone.
    missed: usize,
    /// Passed by us, and never run on SwiftShader.
    unchecked: usize,
}

impl Tally {
    fn add(&mut self, ours: Status, reference: Option<&Status>) {
        self.counts[ours as usize] += 1;
        match (ours, reference) {
            (Status::Pass, Some(Status::Pass)) => self.shared += 1,
            (_, Some(Status::Pass)) => self.missed += 1,
            (Status::Pass, None) => self.unchecked += 1,
            _ => {}
        }
    }

    fn cover(&self) -> String {
        let covered = self.shared + self.unchecked;
        let bound = if self.missed > 0 && self.unchecked > 0 { "≤ " } else { "" };
        format!("{bound}{}", percent(covered, covered + self.missed))
    }
}

/// Rounded down, so that only a full score reads 100%.
fn percent(part: usize, whole: usize) -> String {
    (part * 1000).checked_div(whole).map_or("-".into(), |tenths| format!("{}.{}%", tenths / 10, tenths % 10))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cover_counts_only_what_swiftshader_passes() {
        let mut tally = Tally::default();
        tally.add(Status::Pass, Some(&Status::Pass));
        tally.add(Status::Pass, Some(&Status::Unsupported));
        tally.add(Status::Fail, Some(&Status::Fail));
        assert_eq!(tally.cover(), "100.0%");
        tally.add(Status::Unsupported, Some(&Status::Pass));
        assert_eq!(tally.cover(), "50.0%");
        tally.add(Status::Pass, None);
        assert_eq!(tally.cover(), "≤ 66.6%");
    }
}
