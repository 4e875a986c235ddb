//! The commands, in a file for each kind of object. A command decodes, calls the backend and encodes.

mod buffer;
mod command;
mod debug;
mod descriptor;
mod device;
mod image;
mod instance;
mod labels;
mod layer;
mod memory;
mod physical_device;
mod pipeline;
mod private_data;
mod query;
mod render_pass;
mod surface;
mod swapchain;
mod sync;
mod unsupported;

pub use self::{buffer::*, command::*, debug::*, descriptor::*, device::*, image::*, instance::*, memory::*};
pub use self::{labels::*, swapchain::*, sync::*, unsupported::*};
pub use self::{physical_device::*, pipeline::*, private_data::*, query::*, render_pass::*, surface::*};

// The vocabulary of every file here.
use std::sync::Arc;

use ash::vk;
use vkwgpu_backend::error::{Error, Result};
use vkwgpu_command::command;

use crate::guard::{self, Caller, Void};
use crate::handle::{Handle, create, handles};
use crate::pointer::*;
