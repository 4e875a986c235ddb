//! An image's replicas, and which of them hold the newest texels.
//!
//! Each write gives its subresources a new version, and each replica knows the versions that it holds. A
//! linear image's bytes are always the newest, since the host may look at them, and its versions are the
//! stamps of its memory.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;

use super::description::{ImageDescription, Layout, Region, Subresources};
use super::watcher::Watcher;
use crate::blitter::{self, Bytes, Place, Texels};
use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::format::{Format, Stored};
use crate::gpu::Gpu;
use crate::texture::{Texture, TextureDescription};

/// The version of a subresource that was never written, or that a replica has never held.
const UNDEFINED: u64 = u64::MAX;

/// The place of the image's bytes among its holders. Its textures follow.
const BYTES: usize = 0;

pub(super) struct Contents {
    pub description: ImageDescription,
    pub layout: Layout,
    format: &'static Format,
    gpu: Arc<Gpu>,
    buffer: OnceLock<Arc<Buffer>>,
    state: Mutex<State>,
}

struct State {
    replicas: Vec<Arc<Replica>>,
    /// The version of each subresource in each holder.
    held: Vec<Vec<u64>>,
    newest: Vec<u64>,
    writes: u64,
    /// Who is to hear of the next write, and for which view.
    watchers: Vec<(Arc<Watcher>, u64)>,
}

/// What tells one texture of an image from another.
#[derive(Clone, Debug)]
pub(super) struct Shape {
    pub stored: Stored,
    pub range: Subresources,
    pub twin: bool,
    /// The layers lie one below the other in a single layer.
    pub stacked: bool,
    pub dimension: Option<wgpu::TextureViewDimension>,
    /// It is a 2D texture with this slice of one level of a 3D image. A version stands for a whole level, so such a
    /// texture is never the only one with the newest texels, nor the source of another's.
    pub slice: Option<u32>,
}

/// A texture that holds some or all of an image.
pub(super) struct Replica {
    pub shape: Shape,
    pub texture: Arc<Texture>,
    holder: usize,
}

/// Keeps an image's texels alive. The images that alias them share it, with their memory. Views and
/// descriptor sets hold only the [`Contents`], so they keep no texture.
pub(super) struct Owner(pub Arc<Contents>);

impl Drop for Owner {
    fn drop(&mut self) {
        let contents = self.0.clone();
        self.0.gpu.between_submits(move || contents.destroy());
    }
}

impl State {
    fn notify(&mut self) {
        self.watchers.drain(..).for_each(|(watcher, view)| watcher.notify(view));
    }

    /// The slice of a holder that has only one.
    fn slice(&self, holder: usize) -> Option<u32> {
        self.replicas.get(holder.checked_sub(1)?)?.shape.slice
    }
}

impl Shape {
    pub fn of(stored: Stored, range: Subresources) -> Self {
        Self { stored, range, twin: false, stacked: false, dimension: None, slice: None }
    }
}

impl Replica {
    /// The texels at a level and origin of the image.
    pub fn texels(&self, stored: Stored, level: u32, [x, y, z]: [u32; 3]) -> Texels {
        let Subresources { levels, layers } = &self.shape.range;
        let z = z - self.shape.slice.unwrap_or(layers.start);
        let origin = match self.shape.stacked {
            true => [x, y + z * (self.texture.description.extent[1] / layers.len() as u32), 0],
            false => [x, y, z],
        };
        Texels { texture: self.texture.clone(), stored, level: level - levels.start, origin }
    }
}

impl Contents {
    pub fn new(
        gpu: &Arc<Gpu>,
        description: ImageDescription,
        format: &'static Format,
        layout: Layout,
    ) -> Self {
        let newest = vec![UNDEFINED; (description.levels * description.layers) as usize];
        let (replicas, watchers) = Default::default();
        let state = Mutex::new(State { replicas, held: vec![newest.clone()], newest, writes: 0, watchers });
        Self { description, layout, format, gpu: gpu.clone(), buffer: OnceLock::new(), state }
    }

    /// Gives a linear image its memory.
    pub fn keep_in(&self, buffer: Arc<Buffer>) {
        self.buffer.get_or_init(|| buffer);
    }

    pub fn buffer(&self) -> Result<&Arc<Buffer>> {
        match self.buffer.get() {
            Some(buffer) => Ok(buffer),
            None => Buffer::internal(&self.gpu, self.layout.size).map(|new| self.buffer.get_or_init(|| new)),
        }
    }

    /// The texture of this shape, which is made if there is none.
    pub fn replica(&self, shape: &Shape) -> Result<Arc<Replica>> {
        let srgb_views = self.description.flags.contains(vk::ImageCreateFlags::MUTABLE_FORMAT)
            && self.gpu.capabilities.downlevel.contains(wgpu::DownlevelFlags::VIEW_FORMATS);
        let serves = |own: &Shape| {
            (&own.range, own.twin, own.stacked, own.dimension, own.slice)
                == (&shape.range, shape.twin, shape.stacked, shape.dimension, shape.slice)
                && own.stored.same_bits(&shape.stored)
                && (srgb_views || own.stored.texture == shape.stored.texture)
        };
        let mut state = self.state.lock();
        if let Some(replica) = state.replicas.iter().find(|replica| serves(&replica.shape)) {
            return Ok(replica.clone());
        }
        let description = TextureDescription {
            stored: shape.stored,
            extent: self.texture_extent(shape)?,
            volume: self.is_volume(shape),
            levels: shape.range.levels.len() as u32,
            samples: self.description.samples.as_raw(),
            storage: self.description.usage.contains(vk::ImageUsageFlags::STORAGE),
            srgb_views,
            dimension: shape.dimension,
        };
        let texture = Texture::new(&self.gpu, description)?;
        let replica = Arc::new(Replica { shape: shape.clone(), texture, holder: state.held.len() });
        let nothing = vec![UNDEFINED; state.newest.len()];
        state.held.push(nothing);
        state.replicas.push(replica.clone());
        Ok(replica)
    }

    /// Brings part of a texture up to date.
    pub fn prepare(&self, encoder: &mut Encoder, replica: &Replica, range: &Subresources) -> Result<()> {
        let mut state = self.state.lock();
        if state.replicas.len() == 1 && self.buffer.get().is_none() {
            return Ok(());
        }
        if self.description.is_linear() {
            self.stamp(encoder, &mut state, BYTES, range)?;
        }
        // Only bytes can be decoded. As they come first among the holders, they are then every other's source too.
        if replica.shape.stored.codec.is_some() {
            self.refresh(encoder, &mut state, BYTES, range)?;
        }
        self.refresh(encoder, &mut state, replica.holder, range)
    }

    /// Makes part of a texture the newest.
    pub fn written(&self, encoder: &mut Encoder, replica: &Replica, range: &Subresources) -> Result<()> {
        if replica.shape.slice.is_some() && !self.description.is_linear() {
            return self.write_slice_back(encoder, replica, range);
        }
        let mut state = self.state.lock();
        if !self.description.is_linear() {
            self.advance(&mut state, replica.holder, range);
            return Ok(());
        }
        for level in range.levels.clone() {
            self.copy(encoder, &state, [replica.holder, BYTES], level, range.layers.clone())?;
        }
        self.stamp(encoder, &mut state, replica.holder, range)
    }

    fn write_slice_back(&self, encoder: &mut Encoder, slice: &Replica, range: &Subresources) -> Result<()> {
        let whole = self.replica(&Shape::of(slice.shape.stored, self.description.subresources()))?;
        let (state, level) = (&mut *self.state.lock(), range.levels.start);
        self.refresh(encoder, state, whole.holder, range)?;
        self.copy(encoder, state, [slice.holder, whole.holder], level, 0..1)?;
        self.advance(state, whole.holder, range);
        let index = self.index(level, 0);
        state.held[slice.holder][index] = state.newest[index];
        Ok(())
    }

    /// Brings part of the image's bytes up to date.
    pub fn prepare_bytes(&self, encoder: &mut Encoder, range: &Subresources) -> Result<()> {
        if self.description.is_linear() {
            return Ok(());
        }
        self.refresh(encoder, &mut self.state.lock(), BYTES, range)
    }

    /// Makes part of the image's bytes the newest.
    pub fn written_bytes(&self, range: &Subresources) {
        if !self.description.is_linear() {
            self.advance(&mut self.state.lock(), BYTES, range);
        }
    }

    /// Changes whenever part of the image may have. Versions only grow, so their sum does too.
    pub fn version(&self, range: &Subresources) -> u64 {
        let state = self.state.lock();
        let runs = range.levels.clone().map(|level| self.run(level, range.layers.clone()));
        runs.flat_map(|run| &state.newest[run]).fold(0, |sum, version| sum.wrapping_add(*version))
    }

    /// Starts or ends a watch for one view.
    pub fn watch(&self, watcher: &Arc<Watcher>, view: u64, wanted: bool) {
        let watchers = &mut self.state.lock().watchers;
        watchers.retain(|&(_, watched)| watched != view);
        watchers.extend(wanted.then(|| (watcher.clone(), view)));
    }

    /// A region of the image's bytes, to read or to replace.
    pub fn bytes(&self, encoder: &mut Encoder, region: &Region, write: bool) -> Result<Bytes> {
        let level = self.layout.levels[region.level as usize];
        let block = self.format.block_bytes(vk::ImageAspectFlags::COLOR);
        let pitch = [block.into(), level.row_pitch, level.layer_pitch];
        let offset = level.offset + Bytes::distance(pitch, region.origin);
        Bytes::of(encoder, self.buffer()?, offset, pitch, region.extent, write)
    }

    fn destroy(&self) {
        self.state.lock().notify();
        self.state.lock().replicas.iter().for_each(|replica| replica.texture.destroy());
        if let Some(buffer) = self.buffer.get() {
            buffer.release();
        }
    }

    fn texture_extent(&self, shape: &Shape) -> Result<[u32; 3]> {
        let level = shape.range.levels.start;
        let [width, height, depth] = match shape.stored.format.is_compressed() {
            true => self.description.level_extent(level),
            false => self.description.blocks(self.format, level),
        };
        let layers = shape.range.layers.len() as u32;
        let limit = self.gpu.capabilities.limits.max_texture_dimension_2d;
        match shape.stacked {
            true if height * layers > limit => Err(Error::unsupported(format!(
                "a shader reads {layers} multisampled layers of height {height}, which exceed {limit} rows together"
            ))),
            true => Ok([width, height * layers, 1]),
            false => Ok([width, height, if self.is_volume(shape) { depth } else { layers }]),
        }
    }

    fn is_volume(&self, shape: &Shape) -> bool {
        self.description.is_volume() && shape.slice.is_none()
    }

    fn index(&self, level: u32, layer: u32) -> usize {
        (level * self.description.layers + layer) as usize
    }

    fn run(&self, level: u32, layers: Range<u32>) -> Range<usize> {
        self.index(level, layers.start)..self.index(level, layers.end)
    }

    fn advance(&self, state: &mut State, holder: usize, range: &Subresources) {
        state.writes += 1;
        state.notify();
        for level in range.levels.clone() {
            let run = self.run(level, range.layers.clone());
            state.newest[run.clone()].fill(state.writes);
            state.held[holder][run].fill(state.writes);
        }
    }

    /// Takes a linear image's versions from its memory, and notes that `holder` has them.
    fn stamp(
        &self,
        encoder: &mut Encoder,
        state: &mut State,
        holder: usize,
        range: &Subresources,
    ) -> Result<()> {
        for level in range.levels.clone() {
            for layer in range.layers.clone() {
                let stamp = encoder.stamp(self.buffer()?, self.layout.range(level, layer..layer + 1))?;
                let index = self.index(level, layer);
                (state.newest[index], state.held[BYTES][index], state.held[holder][index]) =
                    (stamp, stamp, stamp);
            }
        }
        Ok(())
    }

    /// Copies into `holder` each run of layers that another has newer.
    fn refresh(
        &self,
        encoder: &mut Encoder,
        state: &mut State,
        holder: usize,
        range: &Subresources,
    ) -> Result<()> {
        let stacked = holder != BYTES && state.replicas[holder - 1].shape.stacked;
        for level in range.levels.clone() {
            let source = |state: &State, layer| {
                let index = self.index(level, layer);
                let is_newest = |holder: usize| state.held[holder][index] == state.newest[index];
                let mut sources = (0..state.held.len()).filter(|&other| state.slice(other).is_none());
                if is_newest(holder) { None } else { sources.find(|&other| is_newest(other)) }
            };
            let mut start = range.layers.start;
            while start < range.layers.end {
                let from = source(state, start);
                let differs = |&layer: &u32| stacked || source(state, layer) != from;
                let end = (start + 1..range.layers.end).find(differs).unwrap_or(range.layers.end);
                if let Some(from) = from {
                    self.copy(encoder, state, [from, holder], level, start..end)?;
                    let run = self.run(level, start..end);
                    state.held[holder][run.clone()].copy_from_slice(&state.newest[run]);
                }
                start = end;
            }
        }
        Ok(())
    }

    fn copy(
        &self,
        encoder: &mut Encoder,
        state: &State,
        [from, to]: [usize; 2],
        level: u32,
        layers: Range<u32>,
    ) -> Result<()> {
        let mut extent = self.description.blocks(self.format, level);
        if !self.description.is_volume() {
            extent[2] = layers.len() as u32;
        }
        let mut region = Region { level, origin: [0, 0, layers.start], extent };
        if let Some(slice) = state.slice(from).or(state.slice(to)) {
            (region.origin[2], region.extent[2]) = (slice, 1);
        }
        let mut place = |holder: usize| match holder {
            BYTES => self.bytes(encoder, &region, holder == to).map(Place::Bytes),
            _ => {
                let replica = &state.replicas[holder - 1];
                Ok(Place::Texels(replica.texels(replica.shape.stored, level, region.origin)))
            }
        };
        let (src, dst) = (place(from)?, place(to)?);
        blitter::copy(encoder, &src, &dst, self.format.aspects, region.extent)
    }
}
