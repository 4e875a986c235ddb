//! Why a module was refused, and where.

use std::fmt;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A module that is not valid SPIR-V, or that needs something WebGPU cannot give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    unsupported: bool,
    cause: String,
    feature: Option<Feature>,
    place: Option<String>,
}

/// A Vulkan feature that the translator lacks. Each is named as its member of Vulkan's structures is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    FragmentShaderBarycentric,
    MeshShader,
    PipelineFragmentShadingRate,
    RayQuery,
    RayTracingPipeline,
    ShaderBufferInt64Atomics,
    ShaderResourceMinLod,
    ShaderResourceResidency,
    ShaderStorageImageMultisample,
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut name = format!("{self:?}");
        name[..1].make_ascii_lowercase();
        f.write_str(&name)
    }
}

impl Error {
    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self { unsupported: false, cause: cause.into(), feature: None, place: None }
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self { unsupported: true, ..Self::invalid(cause) }
    }

    pub(crate) fn needs(feature: Feature, cause: impl Into<String>) -> Self {
        Self { feature: Some(feature), ..Self::unsupported(cause) }
    }

    /// Keeps the innermost place, which is the first one given.
    pub(crate) fn at(mut self, place: impl FnOnce() -> String) -> Self {
        self.place.get_or_insert_with(place);
        self
    }

    /// The module may be valid, but it needs a feature or a limit that the driver does not have.
    pub fn is_unsupported(&self) -> bool {
        self.unsupported
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.unsupported { "unsupported" } else { "invalid SPIR-V" };
        write!(f, "{kind}: {}", self.cause)?;
        self.feature.iter().try_for_each(|feature| write!(f, ", of the feature {feature}"))?;
        self.place.iter().try_for_each(|place| write!(f, " ({place})"))
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error::invalid`] with a formatted cause.
macro_rules! invalid {
    ($($format:tt)*) => { return Err($crate::Error::invalid(format!($($format)*))) };
}

/// Returns an [`Error::unsupported`] with a formatted cause.
macro_rules! unsupported {
    ($($format:tt)*) => { return Err($crate::Error::unsupported(format!($($format)*))) };
}

pub(crate) use {invalid, unsupported};
