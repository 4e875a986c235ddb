//! `VkImage`: its binding to memory, and the regions that transfers read and write.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;

use super::contents::{Contents, Owner, Shape};
use super::description::{ImageDescription, Layout, Region, Subresources};
use crate::blitter::{Place, Texels};
use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::format::Stored;
use crate::gpu::Gpu;
use crate::memory::Memory;

pub struct Image {
    pub id: u64,
    pub name: crate::name::Name,
    pub description: ImageDescription,
    pub(crate) stored: Stored,
    pub(super) gpu: Arc<Gpu>,
    layout: Layout,
    destroyed: AtomicBool,
    /// Settled at binding, when it shows whether another image has the same texels.
    contents: OnceLock<Arc<Contents>>,
    owner: Mutex<Option<Arc<Owner>>>,
}

impl Image {
    pub fn new(gpu: &Arc<Gpu>, description: ImageDescription) -> Result<Arc<Self>> {
        let stored = description.stored(gpu, description.format)?;
        if stored.loses_precision() {
            let format = description.format;
            gpu.reporter.warn(&format!(
                "WebGPU cannot multisample VK_FORMAT_{format:?}, so the image holds half floats"
            ));
        }
        if stored.codec.is_some() {
            gpu.slow_path(gpu.capabilities.formats.decoding_advice(stored.format));
        }
        let layout = description.checked_layout(&gpu.capabilities.limits)?;
        let (id, gpu) = (gpu.next_id(), gpu.clone());
        Ok(Arc::new(Self {
            id,
            description,
            stored,
            gpu,
            layout,
            name: Default::default(),
            destroyed: AtomicBool::new(false),
            contents: OnceLock::new(),
            owner: Mutex::default(),
        }))
    }

    pub fn memory_requirements(&self) -> vk::MemoryRequirements {
        crate::memory::requirements(self.layout.size)
    }

    pub fn subresource_layout(&self, subresource: vk::ImageSubresource) -> vk::SubresourceLayout {
        self.layout.subresource(subresource.mip_level, subresource.array_layer)
    }

    pub fn bind(&self, memory: &Arc<Memory>, offset: u64) -> Result<()> {
        if self.description.is_linear() {
            let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
            let buffer = Buffer::new(&self.gpu, self.layout.size, usage)?;
            buffer.bind(memory, offset)?;
            self.contents().keep_in(buffer);
            return Ok(());
        }
        if self.description.flags.contains(vk::ImageCreateFlags::ALIAS) {
            let mut opaque = memory.opaque.lock();
            let here = opaque.iter().filter(|(at, _)| *at == offset);
            let mut owners = here.filter_map(|(_, texels)| texels.clone().downcast::<Owner>().ok());
            match owners.find(|owner| owner.0.description == self.description) {
                Some(owner) => self.share(owner),
                None => opaque.extend(self.owner().map(|owner| (offset, owner as _))),
            }
        }
        // This is the last call that can report a lack of memory.
        self.contents().replica(&self.shape()).map(drop)
    }

    /// Binds the image to the texels of `other`, which was made with the same parameters.
    pub fn alias(&self, other: &Image) {
        if let Some(owner) = other.owner() {
            self.share(owner);
        }
    }

    /// Frees the textures, unless an alias has them too. Views and sets may hold on to the rest.
    pub fn destroy(self: &Arc<Self>) {
        let image = self.clone();
        self.gpu.between_submits(move || {
            image.destroyed.store(true, Ordering::Relaxed);
            image.owner.lock().take();
        });
    }

    /// Its bytes, if other resources can alias them.
    pub(crate) fn linear_buffer(&self) -> Option<&Arc<Buffer>> {
        self.description.is_linear().then(|| self.contents().buffer().ok())?
    }

    pub(crate) fn is_destroyed(&self) -> bool {
        self.destroyed.load(Ordering::Relaxed)
    }

    /// The texture of an image with one layer, up to date.
    pub(crate) fn texture(&self, encoder: &mut Encoder) -> Result<wgpu::Texture> {
        let region =
            Region { level: 0, origin: [0; 3], extent: self.description.blocks(self.stored.format, 0) };
        Ok(self.texels(encoder, &region)?.copy_info(self.stored.format.aspects).texture.clone())
    }

    /// The region in the image's texture, up to date.
    pub(crate) fn texels(&self, encoder: &mut Encoder, region: &Region) -> Result<Texels> {
        let replica = self.contents().replica(&self.shape())?;
        self.contents().prepare(encoder, &replica, &self.subresources(region)?)?;
        Ok(replica.texels(self.stored, region.level, region.origin))
    }

    /// Lets `write` change the region in the image's texture.
    pub(crate) fn write_texels(
        &self,
        encoder: &mut Encoder,
        region: &Region,
        write: impl FnOnce(&mut Encoder, Texels) -> Result<()>,
    ) -> Result<()> {
        let texels = self.texels(encoder, region)?;
        write(encoder, texels)?;
        self.contents().written(
            encoder,
            &*self.contents().replica(&self.shape())?,
            &self.subresources(region)?,
        )
    }

    /// Where to copy the region from.
    pub(crate) fn place(&self, encoder: &mut Encoder, region: &Region) -> Result<Place> {
        if self.is_copied_as_bytes() {
            self.contents().prepare_bytes(encoder, &self.subresources(region)?)?;
            return self.contents().bytes(encoder, region, false).map(Place::Bytes);
        }
        self.texels(encoder, region).map(Place::Texels)
    }

    /// Lets `write` replace the region, wherever it is best copied to.
    pub(crate) fn write_place(
        &self,
        encoder: &mut Encoder,
        region: &Region,
        write: impl FnOnce(&mut Encoder, Place) -> Result<()>,
    ) -> Result<()> {
        if self.is_copied_as_bytes() {
            self.contents().prepare_bytes(encoder, &self.subresources(region)?)?;
            let bytes = self.contents().bytes(encoder, region, true)?;
            self.contents().written_bytes(&self.subresources(region)?);
            return write(encoder, Place::Bytes(bytes));
        }
        self.write_texels(encoder, region, |encoder, texels| write(encoder, Place::Texels(texels)))
    }

    /// The region that a transfer command names in texels. Its depth is that of `extent` in a 3D image.
    pub(crate) fn region(
        &self,
        subresource: vk::ImageSubresourceLayers,
        offset: vk::Offset3D,
        extent: vk::Extent3D,
    ) -> Region {
        let [width, height] = self.stored.format.block();
        let first = subresource.base_array_layer;
        let (z, depth) = match self.description.is_volume() {
            true => (offset.z as u32, extent.depth),
            false => (first, subresource.layer_count.min(self.description.layers.saturating_sub(first))),
        };
        Region {
            level: subresource.mip_level,
            origin: [offset.x as u32 / width, offset.y as u32 / height, z],
            extent: [extent.width.div_ceil(width), extent.height.div_ceil(height), depth],
        }
    }

    /// Copies alone never give a linear image a texture, and a decoded one no longer has the bits.
    fn is_copied_as_bytes(&self) -> bool {
        self.description.is_linear() || self.stored.codec.is_some()
    }

    fn subresources(&self, region: &Region) -> Result<Subresources> {
        let (level, z, count) = (region.level, region.origin[2], region.extent[2]);
        if level >= self.description.levels
            || z.saturating_add(count) > self.description.level_extent(level)[2]
        {
            let image = self.name.describe("image");
            return Err(Error::invalid(format!(
                "the {image} has no level {level} with {count} layers or slices from {z}"
            )));
        }
        let layers = if self.description.is_volume() { 0..1 } else { z..z + count };
        Ok(Subresources { levels: level..level + 1, layers })
    }

    fn shape(&self) -> Shape {
        Shape::of(self.stored, self.description.subresources())
    }

    pub(super) fn contents(&self) -> &Arc<Contents> {
        self.contents.get_or_init(|| {
            let contents =
                Contents::new(&self.gpu, self.description, self.stored.format, self.layout.clone());
            self.owner.lock().insert(Arc::new(Owner(Arc::new(contents)))).0.clone()
        })
    }

    /// `None` once the image is destroyed.
    fn owner(&self) -> Option<Arc<Owner>> {
        self.contents();
        self.owner.lock().clone()
    }

    fn share(&self, owner: Arc<Owner>) {
        self.contents.get_or_init(|| self.owner.lock().insert(owner).0.clone());
    }
}
