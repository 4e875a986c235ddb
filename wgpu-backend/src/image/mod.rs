//! Images and their views.
//!
//! One `VkImage` can be used in more ways than one WebGPU texture: in other formats, as bytes in mapped
//! memory, as a storage image of any format, or read while it is written. So an image has several
//! *replicas*, each made on first use, and its [`contents`] record which of them hold each subresource's
//! newest texels. Most images only ever have one.

mod contents;
mod crop;
mod description;
mod resource;
mod view;
mod watcher;

pub(crate) use crop::Crop;
pub use description::ImageDescription;
pub(crate) use description::Region;
pub use resource::Image;
pub(crate) use view::{Form, map_dimension};
pub use view::{ImageView, ViewDescription};
pub(crate) use watcher::Watcher;
