//! Descriptor arrays that are too large to bind whole.

mod table;
mod texture_array;

pub(crate) use table::{Table, TableClass, Tables, class_of};
pub(crate) use texture_array::TextureArray;
