//! Descriptors that WebGPU cannot bind one by one: those in large arrays, and those past its limits.
//!
//! Sampled images and samplers go into the texture [`store`], and an [`image_table`] leads there from an index. A
//! [`table`] does the same for buffers and storage images, which go into the arena. An element that push constants
//! choose needs neither, since `bind` binds it as it does any other descriptor.

mod atlas;
mod catalog;
mod image_table;
mod packer;
mod residency;
mod resident;
mod store;
mod table;
mod tables;

pub(crate) use image_table::{ImageTables, TableId};
pub(crate) use store::{Lease, SharedStore};
pub(crate) use table::{Table, TableClass, class_of};
pub(crate) use tables::Tables;
