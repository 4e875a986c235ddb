//! A case's result, and reading results from what `deqp-vk` prints.

use std::collections::BTreeMap;

pub type Outcomes = BTreeMap<String, Outcome>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// The suite's quality and compatibility warnings are passes too, as they are for Khronos.
    Pass,
    Fail,
    Crash,
    Hang,
    Unsupported,
}

impl Status {
    pub const ALL: [Self; 5] = [Self::Pass, Self::Fail, Self::Crash, Self::Hang, Self::Unsupported];

    pub fn name(self) -> &'static str {
        ["pass", "fail", "crash", "hang", "unsupported"][self as usize]
    }

    pub fn is_failure(self) -> bool {
        matches!(self, Self::Fail | Self::Crash | Self::Hang)
    }

    fn of_verdict(word: &str) -> Option<Self> {
        match word {
            "Pass" | "QualityWarning" | "CompatibilityWarning" => Some(Self::Pass),
            "Fail" | "ResourceError" | "InternalError" | "DeviceLost" | "Pending" | "Waiver" => {
                Some(Self::Fail)
            }
            "Crash" => Some(Self::Crash),
            "Timeout" => Some(Self::Hang),
            "NotSupported" => Some(Self::Unsupported),
            _ => None,
        }
    }
}

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub status: Status,
    pub message: String,
    /// The first error or panic that the driver printed during the case, on one line. May be empty.
    pub driver_error: String,
}

/// Follows one process's output, in which the driver's lines stand between a case's name and its verdict.
#[derive(Default)]
pub struct Transcript {
    case: Option<String>,
    printed: Vec<String>,
}

impl Transcript {
    /// Takes a line, and returns the case that it ends, if any.
    pub fn read(&mut self, line: &str) -> Option<(String, Outcome)> {
        if let Some(name) = line.strip_prefix("Test case '").and_then(|rest| rest.strip_suffix("'..")) {
            self.case = Some(name.trim_start_matches(super::suite::PACKAGE).to_owned());
            self.printed.clear();
        } else if let Some((word, message)) = line.strip_prefix("  ").and_then(|rest| rest.split_once(" ("))
            && let Some(status) = Status::of_verdict(word)
        {
            return self.end(status, message.strip_suffix(')').unwrap_or(message));
        } else if !line.trim().is_empty() && self.printed.len() < 200 {
            self.printed.push(line.trim().replace('\t', " "));
        }
        None
    }

    /// Ends the case that is running, if one is.
    pub fn end(&mut self, status: Status, message: &str) -> Option<(String, Outcome)> {
        let is_error = |line: &str| line.starts_with("vkwgpu error:") || line.contains("panicked at");
        let mut lines = self.printed.iter().skip_while(|line| !is_error(line));
        let first = lines.next();
        let rest = lines.take_while(|line| !line.starts_with("vkwgpu")).take(8);
        let driver_error = first.into_iter().chain(rest).cloned().collect::<Vec<_>>().join(" ");
        Some((self.case.take()?, Outcome { status, message: message.replace('\t', " "), driver_error }))
    }

    pub fn printed(&self) -> String {
        self.printed.join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn driver_errors_go_to_the_case_that_printed_them() {
        let output = "Test case 'dEQP-VK.a.b'..\nvkwgpu warning: slow\nvkwgpu error: no room\n  in the pool\n\
                      vkwgpu error: again\n  Fail (bad (very))\n\nTest case 'dEQP-VK.a.c'..\n  QualityWarning (meh)";
        let mut transcript = Transcript::default();
        let results: Vec<_> = output.lines().filter_map(|line| transcript.read(line)).collect();
        let outcome = |status, message: &str, error: &str| Outcome {
            status,
            message: message.into(),
            driver_error: error.into(),
        };
        assert_eq!(
            results,
            [
                ("a.b".into(), outcome(Status::Fail, "bad (very)", "vkwgpu error: no room in the pool")),
                ("a.c".into(), outcome(Status::Pass, "meh", "")),
            ]
        );
        assert_eq!(transcript.end(Status::Crash, "between cases"), None);
    }
}
