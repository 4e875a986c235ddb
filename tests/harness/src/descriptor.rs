//! Set layouts, pools, sets and their updates.

use std::slice;

use ash::vk;

use crate::{Gpu, Type, valid};

/// One descriptor's contents. Its type says which of the other fields counts.
#[derive(Clone, Copy, Default)]
pub struct Descriptor {
    pub ty: Type,
    pub buffer: vk::DescriptorBufferInfo,
    pub image: vk::DescriptorImageInfo,
    pub texels: vk::BufferView,
}

impl Descriptor {
    /// A view in the `GENERAL` layout, a sampler, or both.
    pub fn image(ty: Type, image_view: vk::ImageView, sampler: vk::Sampler) -> Self {
        let image = vk::DescriptorImageInfo { sampler, image_view, image_layout: vk::ImageLayout::GENERAL };
        Self { ty, image, ..Self::default() }
    }

    pub fn sampler(sampler: vk::Sampler) -> Self {
        Self::image(Type::SAMPLER, vk::ImageView::null(), sampler)
    }

    /// The write of this descriptor to element 0 of a binding, as push descriptors take it.
    pub fn write(&self, binding: u32) -> vk::WriteDescriptorSet<'_> {
        vk::WriteDescriptorSet::default()
            .dst_binding(binding)
            .descriptor_type(self.ty)
            .buffer_info(slice::from_ref(&self.buffer))
            .image_info(slice::from_ref(&self.image))
            .texel_buffer_view(slice::from_ref(&self.texels))
    }
}

/// A binding that every stage which may have its type can see.
pub fn binding(number: u32, ty: Type, count: u32) -> vk::DescriptorSetLayoutBinding<'static> {
    let stages = match ty {
        Type::INPUT_ATTACHMENT => vk::ShaderStageFlags::FRAGMENT,
        _ => vk::ShaderStageFlags::ALL,
    };
    vk::DescriptorSetLayoutBinding::default()
        .binding(number)
        .descriptor_type(ty)
        .descriptor_count(count)
        .stage_flags(stages)
}

impl Gpu {
    pub fn set_layout(&self, bindings: &[vk::DescriptorSetLayoutBinding]) -> vk::DescriptorSetLayout {
        self.set_layout_with(&vk::DescriptorSetLayoutCreateInfo::default().bindings(bindings))
    }

    pub fn set_layout_with(&self, info: &vk::DescriptorSetLayoutCreateInfo) -> vk::DescriptorSetLayout {
        self.own(valid!(self.create_descriptor_set_layout(info, None)))
    }

    /// A pool whose sets can be freed one by one.
    pub fn pool(&self, max_sets: u32, sizes: &[(Type, u32)]) -> vk::DescriptorPool {
        let sizes: Vec<_> = sizes
            .iter()
            .map(|&(ty, descriptor_count)| vk::DescriptorPoolSize { ty, descriptor_count })
            .collect();
        let info = vk::DescriptorPoolCreateInfo::default()
            .flags(vk::DescriptorPoolCreateFlags::FREE_DESCRIPTOR_SET)
            .max_sets(max_sets)
            .pool_sizes(&sizes);
        self.own(valid!(self.create_descriptor_pool(&info, None)))
    }

    pub fn allocate_sets(
        &self,
        pool: vk::DescriptorPool,
        layouts: &[vk::DescriptorSetLayout],
    ) -> Result<Vec<vk::DescriptorSet>, vk::Result> {
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(layouts);
        valid!(self.allocate_descriptor_sets(&info))
    }

    /// An unwritten set, from a pool of its own that has 128 descriptors of each Vulkan 1.0 type.
    pub fn set(&self, layout: vk::DescriptorSetLayout) -> vk::DescriptorSet {
        let sizes: Vec<_> =
            (0..=Type::INPUT_ATTACHMENT.as_raw()).map(|ty| (Type::from_raw(ty), 128)).collect();
        self.allocate_sets(self.pool(1, &sizes), &[layout]).unwrap()[0]
    }

    /// A layout and a set in which binding `i` holds `descriptors[i]`.
    pub fn set_of(&self, descriptors: &[Descriptor]) -> (vk::DescriptorSetLayout, vk::DescriptorSet) {
        let bindings: Vec<_> = descriptors.iter().zip(0..).map(|(each, i)| binding(i, each.ty, 1)).collect();
        let layout = self.set_layout(&bindings);
        let set = self.set(layout);
        let writes: Vec<_> =
            descriptors.iter().zip(0..).map(|(each, i)| each.write(i).dst_set(set)).collect();
        valid!(self.update_descriptor_sets(&writes, &[]));
        (layout, set)
    }

    /// A layout whose one binding is a partially bound array that may be updated after binding, and a set.
    pub fn array_set(&self, ty: Type, count: u32) -> (vk::DescriptorSetLayout, vk::DescriptorSet) {
        use vk::DescriptorBindingFlags as Flags;
        let (bindings, flags) =
            ([binding(0, ty, count)], [Flags::PARTIALLY_BOUND | Flags::UPDATE_AFTER_BIND]);
        let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut flags);
        let layout =
            self.set_layout_with(&info.flags(vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL));
        let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: count }];
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let info = info.flags(vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND);
        let pool = self.own(valid!(self.create_descriptor_pool(&info, None)));
        (layout, self.allocate_sets(pool, &[layout]).unwrap()[0])
    }

    /// One `VkWriteDescriptorSet` of consecutive descriptors, which have one type.
    pub fn write(&self, set: vk::DescriptorSet, binding: u32, element: u32, descriptors: &[Descriptor]) {
        let buffers: Vec<_> = descriptors.iter().map(|each| each.buffer).collect();
        let images: Vec<_> = descriptors.iter().map(|each| each.image).collect();
        let texels: Vec<_> = descriptors.iter().map(|each| each.texels).collect();
        let write = descriptors[0].write(binding).dst_set(set).dst_array_element(element);
        let write = write.buffer_info(&buffers).image_info(&images).texel_buffer_view(&texels);
        valid!(self.update_descriptor_sets(&[write], &[]));
    }
}
