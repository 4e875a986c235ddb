//! Image views, and the forms in which passes use them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use vkwgpu_shader::{BindingType, Dimension, ImageClass, ImageKey, SampleType, Scalar, Swizzle, TexelFormat};
use wgpu::{TextureUsages, TextureViewDimension};

use super::contents::{Replica, Shape};
use super::crop::{Crop, Crops};
use super::description::Subresources;
use super::resource::Image;
use super::watcher::Watcher;
use crate::blitter::{self, Place, Texels};
use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::format::{self, Stored};
use crate::gpu::Gpu;
use crate::texture::{TextureDescription, ViewRange, binds_any_view};

/// `VkImageViewCreateInfo`.
#[derive(Clone, Copy, Debug)]
pub struct ViewDescription {
    pub view_type: vk::ImageViewType,
    pub format: vk::Format,
    pub components: vk::ComponentMapping,
    pub range: vk::ImageSubresourceRange,
}

/// Which replica of an image a pass uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    /// The texture in the view's format.
    Texture,
    /// A second one, to read while the first is written.
    Twin,
    /// Bytes in the view's format, for storage images that WebGPU does not allow.
    Buffer,
    /// The top left of an attachment that is larger than the pass's others.
    Cropped([u32; 2]),
}

/// Where a view's texels are in [`Form::Buffer`].
pub(crate) struct BufferForm {
    pub buffer: Arc<Buffer>,
    pub range: Range<u64>,
    pub row_pitch: u32,
    pub layer_pitch: u32,
}

pub struct ImageView {
    pub id: u64,
    pub image: Arc<Image>,
    pub format: vk::Format,
    /// In a 2D view of a 3D image, the layers are slices.
    pub range: vk::ImageSubresourceRange,
    pub(crate) stored: Stored,
    /// As the application gave it.
    pub(crate) description: ViewDescription,
    key: ImageKey,
    /// The texture and its twin.
    replicas: [OnceLock<Arc<Replica>>; 2],
    crops: Crops,
    views: Mutex<FxHashMap<(Form, Use), wgpu::TextureView>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Binding(TextureUsages, Dimension),
    Attachment(u32),
}

impl ImageView {
    pub fn new(gpu: &Arc<Gpu>, image: Arc<Image>, description: ViewDescription) -> Result<Arc<Self>> {
        let ViewDescription { view_type, format, components, range } = description;
        let stored = image.description.stored(gpu, format)?;
        let slices = image.description.is_volume() && view_type != vk::ImageViewType::TYPE_3D;
        let range = image.description.clamp_range(range, slices);
        if range.level_count == 0 || range.layer_count == 0 {
            return Err(Error::unsupported(format!("{:?} lies outside the image", description.range)));
        }
        Ok(Arc::new(Self {
            id: gpu.next_id(),
            key: key(&stored, range.aspect_mask, components),
            replicas: Default::default(),
            crops: Default::default(),
            views: Default::default(),
            image,
            format,
            range,
            stored,
            description,
        }))
    }

    /// The first level's width, height, and depth or layer count.
    pub fn extent(&self) -> [u32; 3] {
        let (image, level) = (&self.image.description, self.range.base_mip_level);
        let [width, height, depth] = match self.stored.format.is_compressed() {
            true => image.level_extent(level),
            false => image.blocks(self.image.stored.format, level),
        };
        [
            width,
            height,
            if self.description.view_type == vk::ImageViewType::TYPE_3D {
                depth
            } else {
                self.range.layer_count
            },
        ]
    }

    /// A view of one aspect in one of its layers.
    pub(crate) fn layer(&self, aspect: vk::ImageAspectFlags, layer: u32) -> Result<Arc<Self>> {
        let range = self.range.aspect_mask(aspect).level_count(1).layer_count(1);
        let description = ViewDescription {
            view_type: vk::ImageViewType::TYPE_2D,
            range: range.base_array_layer(range.base_array_layer + layer),
            ..self.description
        };
        Self::new(&self.image.gpu, self.image.clone(), description)
    }

    pub fn samples(&self) -> u32 {
        self.image.description.samples.as_raw()
    }

    pub fn key(&self) -> ImageKey {
        self.key
    }

    pub fn texel(&self) -> Option<TexelFormat> {
        self.stored.format.texel
    }

    /// The dimension in which a shader of the view's own type reads it.
    pub(crate) fn dimension(&self) -> Dimension {
        match self.description.view_type {
            vk::ImageViewType::TYPE_1D_ARRAY | vk::ImageViewType::TYPE_2D_ARRAY => Dimension::D2Array,
            vk::ImageViewType::CUBE => Dimension::Cube,
            vk::ImageViewType::CUBE_ARRAY => Dimension::CubeArray,
            vk::ImageViewType::TYPE_3D => Dimension::D3,
            _ => Dimension::D2,
        }
    }

    /// A number that changes whenever the texels may have, as of the last [`Self::prepare`].
    pub(crate) fn version(&self) -> u64 {
        self.image.contents().version(&self.subresources())
    }

    /// Notifies the watcher of the image's next write by the GPU, or of its destruction.
    pub(crate) fn watch(&self, watcher: &Arc<Watcher>) {
        self.image.contents().watch(watcher, self.id, true);
    }

    pub(crate) fn unwatch(&self, watcher: &Arc<Watcher>) {
        self.image.contents().watch(watcher, self.id, false);
    }

    /// Whether a shader can write to [`Form::Texture`].
    pub(crate) fn has_storage_texture(&self) -> bool {
        self.stored.wide.is_none() && format::is_storage(self.stored.texture)
    }

    /// The slice of a 3D image that a form has in a texture of its own, since WebGPU binds no 2D view of a 3D texture.
    pub(crate) fn slice(&self, form: Form) -> Option<u32> {
        let image = &self.image.description;
        let is_bound = form == Form::Twin || (image.has_2d_views() && self.is_read_by_shaders());
        (image.is_volume() && self.description.view_type == vk::ImageViewType::TYPE_2D && is_bound)
            .then_some(self.range.base_array_layer)
    }

    /// Whether the two share a subresource. To WebGPU, all slices of a 3D level are one.
    pub(crate) fn overlaps(&self, other: &ImageView) -> bool {
        Arc::ptr_eq(self.image.contents(), other.image.contents())
            && self.subresources().overlaps(&other.subresources())
    }

    /// Brings a form up to date, before a pass uses it.
    pub(crate) fn prepare(&self, encoder: &mut Encoder, form: Form) -> Result<()> {
        let (contents, range) = (self.image.contents(), self.subresources());
        match form {
            Form::Buffer => contents.prepare_bytes(encoder, &range),
            Form::Cropped(size) => {
                self.prepare(encoder, Form::Texture)?;
                self.copy(encoder, Form::Texture, form, size)
            }
            Form::Texture | Form::Twin => {
                if self.is_stacked() {
                    contents.prepare(encoder, &*self.stack()?, &range)?;
                }
                contents.prepare(encoder, self.replica(form)?, &range)
            }
        }
    }

    /// Makes a form the newest, after a pass wrote to it.
    pub(crate) fn written(&self, encoder: &mut Encoder, form: Form) -> Result<()> {
        let (contents, mut range) = (self.image.contents(), self.subresources());
        // Attachments and storage images reach their first level only.
        range.levels.end = range.levels.start + 1;
        match form {
            Form::Buffer => {
                contents.written_bytes(&range);
                Ok(())
            }
            Form::Cropped(size) => {
                self.copy(encoder, form, Form::Texture, size)?;
                self.written(encoder, Form::Texture)
            }
            Form::Texture | Form::Twin => contents.written(encoder, self.replica(form)?, &range),
        }
    }

    /// Whether WebGPU takes it for a binding. Any view can be bound as its bytes.
    pub(crate) fn fits(&self, ty: BindingType) -> bool {
        let scalar = match self.key.class {
            ImageClass::Packed(_) => Scalar::Uint,
            _ => self.stored.format.scalar(self.range.aspect_mask),
        };
        let (dimension, texels_fit) = match ty {
            BindingType::Texture { dimension, sample, multisampled } => {
                let sample_fits = match sample {
                    SampleType::Depth => self.key.class == ImageClass::Depth,
                    SampleType::Filterable | SampleType::Unfilterable => scalar == Scalar::Float,
                    SampleType::Sint => scalar == Scalar::Sint,
                    SampleType::Uint => scalar == Scalar::Uint,
                };
                (dimension, sample_fits && multisampled == (self.samples() > 1))
            }
            BindingType::StorageTexture { dimension, .. } => (dimension, true),
            _ => return true,
        };
        texels_fit
            && match (dimension, self.dimension()) {
                (Dimension::D3, own) | (own, Dimension::D3) => own == Dimension::D3,
                (Dimension::Cube | Dimension::CubeArray, own) => {
                    matches!(own, Dimension::Cube | Dimension::CubeArray)
                }
                _ => true,
            }
    }

    /// What to bind for a texture or storage texture binding.
    pub(crate) fn binding(&self, form: Form, ty: BindingType) -> Result<wgpu::TextureView> {
        let (usage, dimension, level_count) = match ty {
            BindingType::Texture { dimension, .. } => {
                (TextureUsages::TEXTURE_BINDING, dimension, self.range.level_count)
            }
            BindingType::StorageTexture { dimension, .. } => (TextureUsages::STORAGE_BINDING, dimension, 1),
            _ => return Err(Error::unsupported(format!("an image view cannot be bound as {ty:?}"))),
        };
        self.view(form, Use::Binding(usage, dimension), || {
            let first = match self.is_stacked() {
                true => self.stack()?.texels(self.stored, 0, [0, 0, self.range.base_array_layer]),
                false => self.texels(form, 0)?,
            };
            let layer_count = match dimension {
                Dimension::D2 | Dimension::D3 => 1,
                Dimension::Cube => 6,
                Dimension::D2Array | Dimension::CubeArray => self.range.layer_count,
            };
            let range = ViewRange {
                dimension: map_dimension(dimension),
                aspects: self.range.aspect_mask,
                levels: first.level..first.level + level_count,
                layers: first.origin[2]..first.origin[2] + layer_count,
            };
            Ok(first.texture.view(&self.stored, usage, range))
        })
    }

    /// One of the view's layers with all its aspects, and its slice if the texture is 3D.
    pub(crate) fn attachment(&self, form: Form, layer: u32) -> Result<(wgpu::TextureView, Option<u32>)> {
        let texels = self.texels(form, layer)?;
        if matches!(form, Form::Cropped(_)) {
            return Ok((texels.attachment(), None));
        }
        Ok((self.view(form, Use::Attachment(layer), || Ok(texels.attachment()))?, texels.slice()))
    }

    /// The texture of [`Form::Cropped`]. Whoever keeps an [attachment](Self::attachment) in that form must keep
    /// this too.
    pub(crate) fn crop(&self, [width, height]: [u32; 2]) -> Result<Arc<Crop>> {
        let plain = TextureDescription::plain(self.stored, [width, height, self.extent()[2]]);
        self.crops.get(&self.image.gpu, TextureDescription { samples: self.samples(), ..plain })
    }

    pub(crate) fn buffer_form(&self) -> Result<BufferForm> {
        let (contents, level) = (self.image.contents(), self.range.base_mip_level);
        let pitches = contents.layout.levels[level as usize];
        let mut range = contents.layout.range(level, self.subresources().layers);
        if let Some(slice) = self.slice(Form::Buffer) {
            range.start += u64::from(slice) * pitches.layer_pitch;
            range.end = range.start + pitches.layer_pitch;
        }
        Ok(BufferForm {
            buffer: contents.buffer()?.clone(),
            range,
            row_pitch: pitches.row_pitch as u32,
            layer_pitch: pitches.layer_pitch as u32,
        })
    }

    /// The start and extent of the part of a rectangle that lies in the view's texture, up to date.
    pub(crate) fn area(
        &self,
        encoder: &mut Encoder,
        area: vk::Rect2D,
        layers: Range<u32>,
    ) -> Result<(Texels, [u32; 3])> {
        self.prepare(encoder, Form::Texture)?;
        let start = [area.offset.x.max(0) as u32, area.offset.y.max(0) as u32, layers.start];
        let (size, limit) = ([area.extent.width, area.extent.height, layers.len() as u32], self.extent());
        let extent = std::array::from_fn(|axis| size[axis].min(limit[axis].saturating_sub(start[axis])));
        Ok((self.texels(Form::Texture, 0)?.shifted(start), extent))
    }

    /// The top left of one of the view's layers, in a form that is a texture.
    pub(crate) fn texels(&self, form: Form, layer: u32) -> Result<Texels> {
        let Form::Cropped(size) = form else {
            let origin = [0, 0, self.range.base_array_layer + layer];
            return Ok(self.replica(form)?.texels(self.stored, self.range.base_mip_level, origin));
        };
        let texture = self.crop(size)?.texture.clone();
        Ok(Texels { texture, stored: self.stored, level: 0, origin: [0, 0, layer] })
    }

    fn view(
        &self,
        form: Form,
        usage: Use,
        create: impl FnOnce() -> Result<wgpu::TextureView>,
    ) -> Result<wgpu::TextureView> {
        let mut views = self.views.lock();
        match views.get(&(form, usage)) {
            Some(view) => Ok(view.clone()),
            None => Ok(views.entry((form, usage)).or_insert(create()?).clone()),
        }
    }

    fn copy(&self, encoder: &mut Encoder, from: Form, to: Form, [width, height]: [u32; 2]) -> Result<()> {
        let (src, dst) = (Place::Texels(self.texels(from, 0)?), Place::Texels(self.texels(to, 0)?));
        blitter::copy(encoder, &src, &dst, self.stored.format.aspects, [width, height, self.extent()[2]])
    }

    fn subresources(&self) -> Subresources {
        let vk::ImageSubresourceRange { base_mip_level: level, base_array_layer: layer, .. } = self.range;
        Subresources {
            levels: level..level + self.range.level_count,
            layers: if self.image.description.is_volume() {
                0..1
            } else {
                layer..layer + self.range.layer_count
            },
        }
    }

    fn replica(&self, form: Form) -> Result<&Replica> {
        let twin = form == Form::Twin;
        let slot = &self.replicas[usize::from(twin)];
        if let Some(replica) = slot.get() {
            return Ok(replica);
        }
        let shape = match self.slice(form) {
            None => self.shape(),
            slice => Shape { slice, ..Shape::of(self.stored, self.subresources()) },
        };
        let replica = self.image.contents().replica(&Shape { twin, ..shape })?;
        Ok(slot.get_or_init(|| replica))
    }

    fn shape(&self) -> Shape {
        let (image, mut range) = (&self.image.description, self.subresources());
        // Blocks as texels: their count does not halve from level to level as a texture's size does.
        if self.image.stored.format.is_compressed() && !self.stored.format.is_compressed() {
            return Shape::of(self.stored, range);
        }
        let whole = Shape::of(self.stored, image.subresources());
        if binds_any_view(&self.image.gpu) || !self.is_read_by_shaders() || self.samples() > 1 {
            return whole;
        }
        // OpenGL binds all layers of a texture, in the one dimension that it was made for.
        let dimension = match self.dimension() {
            _ if image.is_volume() => return whole,
            Dimension::D2 if image.layers == 1 => return whole,
            Dimension::D2Array if image.layers > 1 && range.layers == whole.range.layers => return whole,
            dimension => map_dimension(dimension),
        };
        range.levels = 0..image.levels;
        Shape { dimension: Some(dimension), ..Shape::of(self.stored, range) }
    }

    fn is_read_by_shaders(&self) -> bool {
        use vk::ImageUsageFlags as Usage;
        self.image.description.usage.intersects(Usage::SAMPLED | Usage::STORAGE | Usage::INPUT_ATTACHMENT)
    }

    /// WebGPU has no multisampled arrays, so shaders find such a view's layers one below the other.
    fn is_stacked(&self) -> bool {
        self.samples() > 1 && self.range.layer_count > 1 && self.is_read_by_shaders()
    }

    fn stack(&self) -> Result<Arc<Replica>> {
        self.image.contents().replica(&Shape { stacked: true, ..Shape::of(self.stored, self.subresources()) })
    }
}

pub(crate) fn map_dimension(dimension: Dimension) -> TextureViewDimension {
    match dimension {
        Dimension::D2 => TextureViewDimension::D2,
        Dimension::D2Array => TextureViewDimension::D2Array,
        Dimension::Cube => TextureViewDimension::Cube,
        Dimension::CubeArray => TextureViewDimension::CubeArray,
        Dimension::D3 => TextureViewDimension::D3,
    }
}

fn key(stored: &Stored, aspects: vk::ImageAspectFlags, components: vk::ComponentMapping) -> ImageKey {
    const IDENTITY: [Swizzle; 4] = [Swizzle::R, Swizzle::G, Swizzle::B, Swizzle::A];
    const ABSENT: [Swizzle; 4] = [Swizzle::Zero, Swizzle::Zero, Swizzle::Zero, Swizzle::One];

    let channel =
        |index: usize| if stored.extra_channels() >> index & 1 == 1 { ABSENT } else { IDENTITY }[index];
    let components = [components.r, components.g, components.b, components.a];
    let swizzle = std::array::from_fn(|index| match components[index] {
        vk::ComponentSwizzle::ZERO => Swizzle::Zero,
        vk::ComponentSwizzle::ONE => Swizzle::One,
        vk::ComponentSwizzle::R => channel(0),
        vk::ComponentSwizzle::G => channel(1),
        vk::ComponentSwizzle::B => channel(2),
        vk::ComponentSwizzle::A => channel(3),
        _ => channel(index),
    });
    let class = match aspects {
        vk::ImageAspectFlags::STENCIL => ImageClass::Stencil,
        _ if let Some(texel) = stored.format.texel.filter(|_| stored.packed) => ImageClass::Packed(texel),
        _ if !stored.format.is_color() => ImageClass::Depth,
        _ if stored.format.scalar(aspects) == Scalar::Float && !stored.filterable() => {
            ImageClass::Unfilterable
        }
        _ => ImageClass::Plain,
    };
    let missing_channels = stored.format.missing_channels();
    ImageKey { class, swizzle: (swizzle != IDENTITY).then_some(swizzle), missing_channels }
}
