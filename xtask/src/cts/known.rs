//! The list of cases that are expected to fail, each with its cause.

use std::fs;

use anyhow::{Context, Result};
use wildmatch::WildMatch;

use super::outcome::Status;
use crate::cargo;

pub const PATH: &str = "tests/cts-known-failures.txt";

#[derive(Default)]
pub struct KnownFailures(Vec<(WildMatch, String)>);

impl KnownFailures {
    pub fn load() -> Result<Self> {
        Self::parse(&fs::read_to_string(cargo::root().join(PATH)).context(PATH)?).context(PATH)
    }

    /// Paragraphs of `#` lines, which give a cause, followed by case names that may contain `*`.
    fn parse(text: &str) -> Result<Self> {
        let (mut entries, mut cause) = (Vec::new(), None::<String>);
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            if line.is_empty() {
                cause = None;
            } else if let Some(words) = line.strip_prefix('#') {
                cause.get_or_insert_default().push_str(words);
            } else {
                let cause = cause.as_ref().with_context(|| format!("line {number} has no cause above it"))?;
                let pattern = WildMatch::new(line.trim_start_matches(super::suite::PACKAGE));
                entries.push((pattern, cause.trim().to_owned()));
            }
        }
        Ok(Self(entries))
    }

    pub fn cause(&self, case: &str) -> Option<&str> {
        self.0.iter().find(|(pattern, _)| pattern.matches(case)).map(|(_, cause)| cause.as_str())
    }

    /// Whether a result is a failure that is not listed, or a pass that is.
    pub fn is_surprise(&self, case: &str, status: Status) -> bool {
        status != Status::Unsupported && status.is_failure() != self.cause(case).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listed_passes_and_unlisted_failures_are_surprises() {
        let known = KnownFailures::parse("# Too\n# wide.\na.*.wide\n").unwrap();
        assert_eq!(known.cause("a.b.c.wide"), Some("Too wide."));
        assert!(known.is_surprise("a.b.wide", Status::Pass));
        assert!(known.is_surprise("a.b.narrow", Status::Crash));
        assert!(!known.is_surprise("a.b.wide", Status::Fail));
        assert!(!known.is_surprise("a.b.narrow", Status::Pass));
    }

    #[test]
    fn every_case_needs_a_cause() {
        assert!(KnownFailures::parse("# A cause.\n\na.b\n").is_err());
        KnownFailures::load().unwrap();
    }
}
