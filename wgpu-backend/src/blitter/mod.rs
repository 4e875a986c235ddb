//! Moves texels between textures and buffers, in all the ways that WebGPU's own copies cannot.
//!
//! Each operation takes WebGPU's route where that is exact ([`direct`]). Two internal programs do the rest: a
//! compute shader that moves rows of bytes at any alignment ([`rows`]), and a draw that fills a rectangle
//! ([`draw`]). [`copy`] chooses among them. Nothing here knows an image: both the transfer commands and an
//! image's own replicas are built on it.

mod copy;
mod decode;
mod direct;
mod draw;
mod pipelines;
mod place;
mod program;
mod rows;
mod widening;

pub(crate) use copy::{between_textures, convert, copy};
pub(crate) use draw::{Clears, Input, begin_pass, clamp};
pub(crate) use place::{Bytes, Place, Texels};
pub(crate) use program::Read;
pub(crate) use rows::copy as copy_rows;
