//! Which cases to run: named groups or a list, whole or as a seeded sample.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use wildmatch::WildMatch;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::suite::{PACKAGE, Suite};
use crate::flags;

pub struct Group {
    /// A group, a case, or a pattern with `*`.
    pub name: String,
    pub cases: Vec<String>,
}

impl Group {
    /// The whole components of the name before any `*`.
    fn stem(&self) -> &str {
        match self.name.split_once('*') {
            Some((start, _)) => start.rsplit_once('.').map_or("", |(stem, _)| stem),
            None => &self.name,
        }
    }

    /// The group one level below this one that holds `case`, or this one if the case lies directly in it.
    pub fn subgroup<'a>(&self, case: &'a str) -> &'a str {
        let stem = self.stem().len();
        let dot = case.get(stem + 1..).and_then(|rest| rest.find('.'));
        &case[..dot.map_or(stem, |dot| stem + 1 + dot)]
    }

    fn fill<'a>(&mut self, candidates: impl Iterator<Item = &'a str>) {
        let (stem, pattern) = (self.stem(), self.name.contains('*').then(|| WildMatch::new(&self.name)));
        let belongs = |case: &&str| {
            case.strip_prefix(stem).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
                && pattern.as_ref().is_none_or(|pattern| pattern.matches(case))
        };
        self.cases = candidates.filter(belongs).map(str::to_owned).collect();
    }

    /// Keeps at most `cap` cases of each subgroup, and `total` in all.
    fn sample(&mut self, seed: u64, cap: usize, total: usize) {
        let mut cases: Vec<_> = self.cases.iter().map(String::as_str).collect();
        cases.sort_unstable();
        cases.dedup();
        let mut taken = BTreeMap::<_, usize>::new();
        let within_cap = |case: &&str| {
            let count = taken.entry(self.subgroup(case).to_owned()).or_default();
            *count += 1;
            *count <= cap
        };
        let order = in_turn(&cases, self.stem().len() + 1, seed, total);
        self.cases = order.into_iter().filter(within_cap).take(total).map(str::to_owned).collect();
    }
}

/// Orders sorted cases that share `prefix` bytes by taking one from each branch of their tree in turn, at
/// every level. So a branch of many near copies cannot crowd out the others, and a larger sample contains a
/// smaller one. No branch gives more than `most`.
fn in_turn<'a>(cases: &[&'a str], prefix: usize, seed: u64, most: usize) -> Vec<&'a str> {
    if cases.len() == 1 {
        return cases.to_vec();
    }
    let branch = |case: &'a str| &case[..case[prefix..].find('.').map_or(case.len(), |dot| prefix + dot + 1)];
    let mut ranked = Vec::new();
    for members in cases.chunk_by(|a, b| branch(a) == branch(b)) {
        let name = branch(members[0]);
        let place = xxh3_64_with_seed(name.as_bytes(), seed);
        let order = in_turn(members, name.len(), seed, most).into_iter().take(most);
        ranked.extend(order.enumerate().map(|(turn, case)| ((turn, place), case)));
    }
    ranked.sort_unstable_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, case)| case).collect()
}

pub fn select(suite: &Suite, flags: &flags::Cts, last_failures: &Path) -> Result<Vec<Group>> {
    let list = flags.list.as_deref().or(flags.rerun.then_some(last_failures));
    let read =
        |path: &Path| fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()));
    let list = list.map(read).transpose()?;
    // The first word of a line, so that rows of results.tsv serve too.
    let listed = || {
        let words =
            list.iter().flat_map(|list| list.lines()).filter_map(|line| line.split_whitespace().next());
        words.map(|case| case.trim_start_matches(PACKAGE))
    };

    let mut names: Vec<_> = flags.group.iter().map(|name| name.trim_start_matches(PACKAGE)).collect();
    if names.is_empty() {
        names = listed().map(module).collect();
        names.sort_unstable();
        names.dedup();
    }
    ensure!(!names.is_empty(), "nothing to run: name groups, such as api.smoke, or a list that has cases");

    let mut groups = Vec::new();
    for name in names {
        let mut group = Group { name: name.to_owned(), cases: Vec::new() };
        ensure!(!group.stem().is_empty(), "`{name}` must start with a whole group, as in `api.*smoke*`");
        match list {
            Some(_) => group.fill(listed()),
            None => group.fill(suite.listing(group.stem())?.lines()),
        }
        ensure!(!group.cases.is_empty(), "no case matches `{name}`");
        if flags.cap.is_some() || flags.sample.is_some() {
            let [cap, total] = [flags.cap, flags.sample].map(|limit| limit.unwrap_or(usize::MAX));
            group.sample(flags.seed.unwrap_or(1), cap, total);
        }
        groups.push(group);
    }
    Ok(groups)
}

/// The top-level group of a case.
pub fn module(case: &str) -> &str {
    case.split_once('.').map_or(case, |(module, _)| module)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn group(name: &str) -> Group {
        let large = (0..50).map(|i| format!("a.large.case{i}"));
        let others = ["a.small.deep.x", "a.direct", "ab.x"].map(String::from);
        let cases: Vec<_> = large.chain(others).collect();
        let mut group = Group { name: name.into(), cases: Vec::new() };
        group.fill(cases.iter().map(String::as_str));
        group
    }

    #[test]
    fn names_match_whole_components_or_patterns() {
        assert_eq!(group("a").cases.len(), 52);
        assert_eq!(group("a.direct").cases, ["a.direct"]);
        assert_eq!(group("a.*.x").cases, ["a.small.deep.x"]);
    }

    #[test]
    fn samples_reach_small_subgroups_and_nest() {
        let sample = |seed, cap, total| {
            let mut group = group("a");
            group.sample(seed, cap, total);
            group.cases
        };
        assert_eq!(sample(1, 5, usize::MAX).len(), 7);
        assert!(sample(1, usize::MAX, 3).contains(&"a.small.deep.x".into()));
        assert!(sample(1, 9, usize::MAX).starts_with(&sample(1, 5, usize::MAX)));
        assert_ne!(sample(1, 5, usize::MAX), sample(2, 5, usize::MAX));
    }
}
