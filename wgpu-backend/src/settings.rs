//! The `VKWGPU_*` settings. docs/settings.md describes them.

use std::path::PathBuf;

use ash::vk;
use log::LevelFilter;

use crate::error::{Error, Result};
use crate::platform::{self, Backend, Search};

#[derive(Clone, Debug)]
pub struct Settings {
    pub profile: Profile,
    pub(crate) search: Search,
    /// A lower-case part of the name of the adapters to use.
    pub adapter: Option<String>,
    /// Zero, which says that the driver is not conformant, unless the user chooses another.
    pub conformance_version: vk::ConformanceVersion,
    pub log: LevelFilter,
    pub shader_dump: Option<PathBuf>,
    pub validate: bool,
    pub summary: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// The adapter's own limits, and those of its features that the driver has a use for.
    Native,
    /// What every browser has.
    Web,
}

/// How the application came to this driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// The user or the application asked for it.
    Chosen,
    /// The loader found it among the system's drivers, so it should rank behind a native one.
    Registered,
}

const PREFIX: &str = "VKWGPU_";

const NAMES: [&str; 9] = [
    "VKWGPU_ADAPTER",
    "VKWGPU_BACKEND",
    "VKWGPU_CONFORMANCE_VERSION",
    "VKWGPU_DRIVERS",
    "VKWGPU_LOG",
    "VKWGPU_PROFILE",
    "VKWGPU_SHADER_DUMP",
    "VKWGPU_SUMMARY",
    "VKWGPU_VALIDATE",
];

const PROFILES: &[(&str, Profile)] = &[("native", Profile::Native), ("web", Profile::Web)];

const BACKENDS: &[(&str, Backend)] = &[
    ("vulkan", Backend::Vulkan),
    ("metal", Backend::Metal),
    ("dx12", Backend::Dx12),
    ("gl", Backend::Gl),
    ("noop", Backend::Noop),
];

const LEVELS: &[(&str, LevelFilter)] = &[
    ("off", LevelFilter::Off),
    ("error", LevelFilter::Error),
    ("warn", LevelFilter::Warn),
    ("info", LevelFilter::Info),
    ("debug", LevelFilter::Debug),
    ("trace", LevelFilter::Trace),
];

const SWITCH: &[(&str, bool)] = &[
    ("1", true),
    ("on", true),
    ("true", true),
    ("yes", true),
    ("0", false),
    ("off", false),
    ("false", false),
    ("no", false),
];

impl Settings {
    /// Reads the environment, or a page's options.
    pub fn read() -> Result<Self> {
        Self::parse(platform::setting)
    }

    pub(crate) fn parse(lookup: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let source = Source(&lookup);
        Ok(Self {
            profile: source.choice("VKWGPU_PROFILE", PROFILES)?.unwrap_or(Profile::Native),
            search: Search {
                backend: source.choice("VKWGPU_BACKEND", BACKENDS)?,
                drivers: source.text("VKWGPU_DRIVERS").map(|list| platform::paths(&list)).unwrap_or_default(),
            },
            adapter: source.text("VKWGPU_ADAPTER").map(|name| name.to_lowercase()),
            conformance_version: source.version("VKWGPU_CONFORMANCE_VERSION")?.unwrap_or_default(),
            log: source.choice("VKWGPU_LOG", LEVELS)?.unwrap_or(LevelFilter::Warn),
            shader_dump: source.text("VKWGPU_SHADER_DUMP").map(PathBuf::from),
            validate: source.choice("VKWGPU_VALIDATE", SWITCH)?.unwrap_or(false),
            summary: source.choice("VKWGPU_SUMMARY", SWITCH)?.unwrap_or(false),
        })
    }
}

/// A warning for each of these variables that looks like a setting, but is none.
pub(crate) fn misspelt(variables: Vec<String>) -> impl Iterator<Item = String> {
    variables.into_iter().filter_map(|name| {
        let is_ours = name.get(..PREFIX.len())?.eq_ignore_ascii_case(PREFIX);
        (is_ours && !NAMES.contains(&&*name))
            .then(|| format!("{name} is ignored, since it is none of the settings: {}", NAMES.join(", ")))
    })
}

struct Source<'a>(&'a dyn Fn(&str) -> Option<String>);

impl Source<'_> {
    /// Without the spaces and quotes that `set` in a Windows shell, and files of variables, leave around a
    /// value. An empty value counts as none, since shells make unsetting awkward.
    fn text(&self, name: &str) -> Option<String> {
        debug_assert!(NAMES.contains(&name));
        let value = (self.0)(name)?;
        let value = value.trim();
        let value = match value.as_bytes() {
            [b'"', .., b'"'] | [b'\'', .., b'\''] => value[1..value.len() - 1].trim(),
            _ => value,
        };
        (!value.is_empty()).then(|| value.to_owned())
    }

    fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.text(name) else { return Ok(None) };
        match choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(&value)) {
            Some(&(_, choice)) => Ok(Some(choice)),
            None => {
                let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
                Err(bad_value(name, &value, &format!("one of: {}", words.join(", "))))
            }
        }
    }

    /// Numbers that are left out at the end are zero.
    fn version(&self, name: &str) -> Result<Option<vk::ConformanceVersion>> {
        let Some(value) = self.text(name) else { return Ok(None) };
        let mut numbers = [0; 4];
        for (index, part) in value.split('.').enumerate() {
            match (numbers.get_mut(index), part.parse()) {
                (Some(number), Ok(parsed)) => *number = parsed,
                _ => return Err(bad_value(name, &value, "up to four numbers below 256, such as 1.3.0.0")),
            }
        }
        let [major, minor, subminor, patch] = numbers;
        Ok(Some(vk::ConformanceVersion { major, minor, subminor, patch }))
    }
}

fn bad_value(name: &str, value: &str, expected: &str) -> Error {
    Error::new(
        vk::Result::ERROR_INITIALIZATION_FAILED,
        format!("{name} is {value:?}, but must be {expected}"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(name: &str, value: &str) -> Result<Settings> {
        Settings::parse(|asked| (asked == name).then(|| value.to_owned()))
    }

    #[test]
    fn values_are_read_in_any_letter_case() {
        assert_eq!(with("VKWGPU_PROFILE", "WeB").unwrap().profile, Profile::Web);
        assert_eq!(with("VKWGPU_BACKEND", " GL ").unwrap().search.backend, Some(Backend::Gl));
        assert!(with("VKWGPU_VALIDATE", "On").unwrap().validate);
    }

    #[test]
    fn empty_value_is_the_default() {
        let default = format!("{:?}", Settings::parse(|_| None).unwrap());
        for (name, value) in NAMES.iter().flat_map(|name| ["", " \r", "\"\""].map(|value| (name, value))) {
            assert_eq!(format!("{:?}", with(name, value).unwrap()), default, "{name}={value}");
        }
    }

    #[test]
    fn spaces_and_quotes_around_a_value_are_dropped() {
        assert_eq!(with("VKWGPU_PROFILE", "\"web\" ").unwrap().profile, Profile::Web);
        assert_eq!(with("VKWGPU_ADAPTER", " Iris Xe\r").unwrap().adapter.unwrap(), "iris xe");
        assert_eq!(with("VKWGPU_SHADER_DUMP", "'my wgsl' ").unwrap().shader_dump, Some("my wgsl".into()));
        let list = ["a.json ", "", " b c.json"].join(if cfg!(windows) { ";" } else { ":" });
        let drivers = with("VKWGPU_DRIVERS", &list).unwrap().search.drivers;
        assert_eq!(drivers, ["a.json", "b c.json"].map(PathBuf::from));
    }

    #[test]
    fn conformance_version_has_up_to_four_bytes() {
        let read = |text| {
            let version = with("VKWGPU_CONFORMANCE_VERSION", text).ok()?.conformance_version;
            Some([version.major, version.minor, version.subminor, version.patch])
        };
        assert_eq!(["1.3.8.2", "1.3", ""].map(read), [[1, 3, 8, 2], [1, 3, 0, 0], [0; 4]].map(Some));
        assert_eq!(["1.3.0.0.0", "1,3", "1..3", "256", "on"].map(read), [None; 5]);
    }

    #[test]
    fn only_names_that_look_like_settings_are_misspelt() {
        let names = ["VKWGPU_PROFIL", "vkwgpu_log", "VKWGPU_LOG", "PATH", "VKWGPU", "VKWGPUé"];
        let warnings: Vec<_> = misspelt(names.map(String::from).into()).collect();
        let named: Vec<_> = warnings.iter().map(|warning| warning.split(' ').next().unwrap()).collect();
        assert_eq!(named, ["VKWGPU_PROFIL", "vkwgpu_log"]);
    }

    #[test]
    fn bad_value_lists_the_good_ones() {
        let error = with("VKWGPU_PROFILE", "browser").unwrap_err();
        assert_eq!(error.message, "VKWGPU_PROFILE is \"browser\", but must be one of: native, web");
    }
}
