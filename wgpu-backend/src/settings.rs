//! The `VKWGPU_*` settings. docs/settings.md describes them.

use std::path::PathBuf;

use ash::vk;
use log::LevelFilter;

use crate::error::{Error, Result};
use crate::platform;

#[derive(Clone, Debug)]
pub struct Settings {
    pub profile: Profile,
    /// `None` takes the first of the platform's backends that has an adapter.
    pub backend: Option<Backend>,
    /// A lower-case part of the name of the adapters to use.
    pub adapter: Option<String>,
    /// The manifests of the Vulkan drivers to run over. Empty means those that the system has.
    pub drivers: Vec<PathBuf>,
    pub log: LevelFilter,
    pub shader_dump: Option<PathBuf>,
    pub validate: bool,
    pub summary: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// Whatever the adapter has.
    Native,
    /// What every browser has.
    Web,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Vulkan,
    Metal,
    Dx12,
    Gl,
    /// Draws nothing, and so measures the driver's own overhead.
    Noop,
}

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

const SWITCH: &[(&str, bool)] =
    &[("1", true), ("on", true), ("true", true), ("0", false), ("off", false), ("false", false)];

impl Settings {
    /// Reads the environment, or a page's options.
    pub fn read() -> Result<Self> {
        Self::parse(platform::setting)
    }

    pub(crate) fn parse(lookup: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let source = Source(&lookup);
        Ok(Self {
            profile: source.choice("VKWGPU_PROFILE", PROFILES)?.unwrap_or(Profile::Native),
            backend: source.choice("VKWGPU_BACKEND", BACKENDS)?,
            adapter: source.text("VKWGPU_ADAPTER").map(|name| name.to_lowercase()),
            drivers: source.text("VKWGPU_DRIVERS").map(|list| platform::paths(&list)).unwrap_or_default(),
            log: source.choice("VKWGPU_LOG", LEVELS)?.unwrap_or(LevelFilter::Warn),
            shader_dump: source.text("VKWGPU_SHADER_DUMP").map(PathBuf::from),
            validate: source.choice("VKWGPU_VALIDATE", SWITCH)?.unwrap_or(false),
            summary: source.choice("VKWGPU_SUMMARY", SWITCH)?.unwrap_or(false),
        })
    }
}

struct Source<'a>(&'a dyn Fn(&str) -> Option<String>);

impl Source<'_> {
    /// An empty value counts as none, since shells make unsetting awkward.
    fn text(&self, name: &str) -> Option<String> {
        (self.0)(name).filter(|value| !value.trim().is_empty())
    }

    fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.text(name) else { return Ok(None) };
        match choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(value.trim())) {
            Some(&(_, choice)) => Ok(Some(choice)),
            None => {
                let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
                let message = format!("{name} is {value:?}, but must be one of: {}", words.join(", "));
                Err(Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, message))
            }
        }
    }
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
        assert_eq!(with("VKWGPU_BACKEND", " GL ").unwrap().backend, Some(Backend::Gl));
        assert!(with("VKWGPU_VALIDATE", "On").unwrap().validate);
    }

    #[test]
    fn empty_value_is_the_default() {
        assert_eq!(with("VKWGPU_LOG", "").unwrap().log, LevelFilter::Warn);
    }

    #[test]
    fn bad_value_lists_the_good_ones() {
        let error = with("VKWGPU_PROFILE", "browser").unwrap_err();
        assert_eq!(error.message, "VKWGPU_PROFILE is \"browser\", but must be one of: native, web");
    }
}
