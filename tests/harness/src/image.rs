//! Images, views and samplers. An image stays in the `GENERAL` layout, which allows every use.

use ash::vk::{self, ImageAspectFlags as Aspect, ImageLayout};
use bytemuck::Pod;

use crate::{DEVICE_LOCAL, Descriptor, Format, Gpu, Type, Usage, valid};

#[derive(Clone, Copy)]
pub struct Image<'a> {
    gpu: &'a Gpu,
    pub handle: vk::Image,
    /// A view of the whole image, or null if its usage allows none.
    pub view: vk::ImageView,
    pub format: Format,
    pub extent: vk::Extent3D,
    pub samples: vk::SampleCountFlags,
    /// Every aspect, level and layer.
    pub range: vk::ImageSubresourceRange,
}

/// A plain 2D image that can also be copied from and to. Change it, then pass it to [`Gpu::image_with`].
pub fn image_info(format: Format, [width, height]: [u32; 2], usage: Usage) -> vk::ImageCreateInfo<'static> {
    vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(format)
        .extent(vk::Extent3D { width, height, depth: 1 })
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(usage | Usage::TRANSFER_SRC | Usage::TRANSFER_DST)
}

fn aspects(format: Format) -> Aspect {
    match format {
        Format::D16_UNORM | Format::X8_D24_UNORM_PACK32 | Format::D32_SFLOAT => Aspect::DEPTH,
        Format::S8_UINT => Aspect::STENCIL,
        Format::D16_UNORM_S8_UINT | Format::D24_UNORM_S8_UINT | Format::D32_SFLOAT_S8_UINT => {
            Aspect::DEPTH | Aspect::STENCIL
        }
        _ => Aspect::COLOR,
    }
}

impl Gpu {
    /// A 2D image with undefined contents.
    pub fn image(&self, format: Format, size: [u32; 2], usage: Usage) -> Image<'_> {
        self.image_with(&image_info(format, size, usage))
    }

    /// A sampled 2D image that holds `texels`.
    pub fn texture<T: Pod>(&self, format: Format, size: [u32; 2], texels: &[T]) -> Image<'_> {
        let image = self.image(format, size, Usage::SAMPLED);
        image.write(texels);
        image
    }

    pub fn image_with(&self, info: &vk::ImageCreateInfo) -> Image<'_> {
        let handle = self.own(valid!(self.create_image(info, None)));
        let memory = self.memory_for(valid!(self.get_image_memory_requirements(handle)), DEVICE_LOCAL);
        valid!(self.bind_image_memory(handle, memory.handle, 0)).unwrap();
        self.adopt_image(handle, info)
    }

    /// Takes an image that is bound to memory from its initial layout to `GENERAL`, and makes its view.
    pub fn adopt_image(&self, handle: vk::Image, info: &vk::ImageCreateInfo) -> Image<'_> {
        let &vk::ImageCreateInfo { format, extent, samples, .. } = info;
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(aspects(format))
            .level_count(info.mip_levels)
            .layer_count(info.array_layers);
        let mut image =
            Image { gpu: self, handle, view: vk::ImageView::null(), format, extent, samples, range };
        self.run(|cmd| cmd.transition(handle, range, info.initial_layout, ImageLayout::GENERAL));

        let view_type = match (info.image_type, info.array_layers) {
            (vk::ImageType::TYPE_1D, 1) => vk::ImageViewType::TYPE_1D,
            (vk::ImageType::TYPE_1D, _) => vk::ImageViewType::TYPE_1D_ARRAY,
            (vk::ImageType::TYPE_2D, 1) => vk::ImageViewType::TYPE_2D,
            (vk::ImageType::TYPE_2D, _) => vk::ImageViewType::TYPE_2D_ARRAY,
            _ => vk::ImageViewType::TYPE_3D,
        };
        if info.usage.intersects(!(Usage::TRANSFER_SRC | Usage::TRANSFER_DST)) {
            image.view = image.view_with(|view| view.view_type(view_type));
        }
        image
    }

    /// A sampler that clamps to the edge and reaches every level.
    pub fn sampler(&self, filter: vk::Filter) -> vk::Sampler {
        self.sampler_with(|info| info.mag_filter(filter).min_filter(filter))
    }

    /// A sampler like [`Gpu::sampler`]'s with the nearest filter, after `change`.
    pub fn sampler_with<'a>(
        &self,
        change: impl FnOnce(vk::SamplerCreateInfo<'a>) -> vk::SamplerCreateInfo<'a>,
    ) -> vk::Sampler {
        let clamp = vk::SamplerAddressMode::CLAMP_TO_EDGE;
        let info = vk::SamplerCreateInfo::default()
            .address_mode_u(clamp)
            .address_mode_v(clamp)
            .address_mode_w(clamp);
        self.own(valid!(self.create_sampler(&change(info.max_lod(vk::LOD_CLAMP_NONE)), None)))
    }
}

impl Image<'_> {
    /// A 2D view of the whole image in its own format, after `change`.
    pub fn view_with<'a>(
        &self,
        change: impl FnOnce(vk::ImageViewCreateInfo<'a>) -> vk::ImageViewCreateInfo<'a>,
    ) -> vk::ImageView {
        let info = vk::ImageViewCreateInfo::default()
            .image(self.handle)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(self.format)
            .subresource_range(self.range);
        self.gpu.own(valid!(self.gpu.create_image_view(&change(info), None)))
    }

    /// The copy between tightly packed texels and every layer of one level.
    pub fn region(&self, aspect: Aspect, level: u32) -> vk::BufferImageCopy {
        let vk::Extent3D { width, height, depth } = self.extent;
        let [width, height, depth] = [width, height, depth].map(|size| (size >> level).max(1));
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(aspect).mip_level(level);
        vk::BufferImageCopy::default()
            .image_subresource(layers.layer_count(self.range.layer_count))
            .image_extent(vk::Extent3D { width, height, depth })
    }

    /// Fills level 0 of an image that has one aspect.
    pub fn write<T: Pod>(&self, texels: &[T]) {
        self.write_region(self.region(self.range.aspect_mask, 0), texels);
    }

    pub fn write_region<T: Pod>(&self, region: vk::BufferImageCopy, texels: &[T]) {
        let (gpu, staging) = (self.gpu, self.gpu.buffer(texels).handle);
        gpu.run(|cmd| {
            valid!(gpu.cmd_copy_buffer_to_image(
                cmd.handle,
                staging,
                self.handle,
                ImageLayout::GENERAL,
                &[region]
            ))
        });
    }

    /// Level 0 of an image that has one aspect, row by row. `T` is one texel, such as `[u8; 4]`.
    pub fn read<T: Pod>(&self) -> Vec<T> {
        self.read_region(self.region(self.range.aspect_mask, 0))
    }

    pub fn read_region<T: Pod>(&self, region: vk::BufferImageCopy) -> Vec<T> {
        let vk::Extent3D { width, height, depth } = region.image_extent;
        let count = width * height * depth * region.image_subresource.layer_count;
        let (gpu, staging) = (self.gpu, self.gpu.buffer(&vec![T::zeroed(); count as usize]));
        gpu.run(|cmd| {
            let (from, to) = (self.handle, staging.handle);
            valid!(gpu.cmd_copy_image_to_buffer(cmd.handle, from, ImageLayout::GENERAL, to, &[region]))
        });
        staging.read()
    }

    pub fn combined(&self, sampler: vk::Sampler) -> Descriptor {
        Descriptor::image(Type::COMBINED_IMAGE_SAMPLER, self.view, sampler)
    }

    pub fn sampled(&self) -> Descriptor {
        Descriptor::image(Type::SAMPLED_IMAGE, self.view, vk::Sampler::null())
    }

    pub fn storage(&self) -> Descriptor {
        Descriptor::image(Type::STORAGE_IMAGE, self.view, vk::Sampler::null())
    }
}
