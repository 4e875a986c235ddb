//! Vulkan's formats: what their bits mean, which texture holds them, and what is reported of them.

mod codec;
mod definition;
mod properties;
mod support;
mod table;

pub(crate) use codec::Codec;
pub use definition::Format;
pub(crate) use definition::{each_aspect, is_storage, map_aspect};
pub use properties::{FormatFeatures, ImageFormatQuery};
pub(crate) use support::Stored;
pub use support::{ColorTarget, Support};
pub use table::storage_format;
