//! Rules for writes, copies and templates.

use ash::vk::{self, BufferUsageFlags as BufferUsage, DescriptorType as Type, ImageLayout};
use ash::vk::{
    ComponentSwizzle as Swizzle, DescriptorUpdateTemplateEntry as Entry, ImageUsageFlags as ImageUsage,
};

use super::{Check, Subject};
use crate::buffer::Buffer;
use crate::descriptor::{DescriptorInfo, DescriptorSet, LayoutBinding, PipelineLayout, SetLayout};
use crate::image::{ImageView, ViewDescription};
use crate::rules;
use vkwgpu_registry::Feature;

const STORAGE_LAYOUTS: &[ImageLayout] = &[ImageLayout::GENERAL];
const READ_LAYOUTS: &[ImageLayout] = &[
    ImageLayout::GENERAL,
    ImageLayout::SHADER_READ_ONLY_OPTIMAL,
    ImageLayout::READ_ONLY_OPTIMAL,
    ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
    ImageLayout::DEPTH_READ_ONLY_OPTIMAL,
    ImageLayout::STENCIL_READ_ONLY_OPTIMAL,
    ImageLayout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
    ImageLayout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
];

/// The descriptors that an update names, which may run on into later bindings.
struct Run<'a> {
    /// Each with its binding.
    elements: Vec<(&'a LayoutBinding, u32)>,
    /// How many more it names than the set has.
    excess: u32,
}

impl<'a> Run<'a> {
    fn new(layout: &'a SetLayout, variable_count: u32, (binding, element): (u32, u32), count: u32) -> Self {
        let rows = layout.bindings.iter().filter(|row| row.declared.binding >= binding);
        let all =
            rows.flat_map(|row| (0..row.declared.count_in_set(variable_count)).map(move |at| (row, at)));
        let elements: Vec<_> = all.skip(element as usize).take(count as usize).collect();
        Self { excess: count - elements.len() as u32, elements }
    }

    /// The first binding that differs from the one before it.
    fn change<T: PartialEq>(&self, property: impl Fn(&LayoutBinding) -> T) -> Option<u32> {
        let pair = self.elements.windows(2).find(|pair| property(pair[0].0) != property(pair[1].0))?;
        Some(pair[1].0.declared.binding)
    }

    fn is_of_one_type(&self) -> bool {
        self.change(|row| row.declared.ty).is_none()
    }

    fn has_immutable_samplers(&self) -> bool {
        self.elements.first().is_some_and(|(row, _)| !row.declared.immutable_samplers.is_empty())
    }
}

impl Check<'_> {
    /// Returns whether the write may go on. `infos` is read only if it may.
    pub fn write<'i>(
        self,
        set: &DescriptorSet,
        entry: &Entry,
        infos: impl Iterator<Item = DescriptorInfo<'i>>,
    ) -> bool {
        let &Entry { dst_binding: number, dst_array_element: element, descriptor_count: count, .. } = entry;
        let (ty, whole) = (entry.descriptor_type, self.about(set.describe()));
        let subject = whole.part(format_args!("binding {number}"));
        let last = set.layout.bindings.last().map(|row| row.declared.binding);
        let beyond = Some(number) > last;
        let exists = rules! { subject;
            "VkWriteDescriptorSet-dstBinding-00315", if beyond => "the set's bindings end before it";
            "VkWriteDescriptorSet-dstBinding-00316",
                if !beyond && set.layout.binding(number).is_none_or(|row| row.declared.count == 0)
                => "the binding has no descriptors";
        };
        if !exists {
            return false;
        }

        let run = Run::new(&set.layout, set.variable_count, (number, element), count);
        let rows = || run.elements.iter().map(|(row, _)| &row.declared);
        let held = rows().next().map_or(ty, |first| first.ty);
        let unlike = run.change(|row| (row.declared.ty, row.declared.stages));
        let mixed = run.change(|row| row.declared.immutable_samplers.is_empty());
        let inline = ty == Type::INLINE_UNIFORM_BLOCK;
        rules! { subject;
            "VkWriteDescriptorSet-descriptorCount-00317", if unlike.is_some()
                => "the write runs on into binding {}, which has another type or other stages",
                unlike.unwrap_or_default();
            "VkWriteDescriptorSet-descriptorType-02219", if inline && element % 4 != 0
                => "offset {element} is not a multiple of 4";
            "VkWriteDescriptorSet-descriptorType-02220", if inline && !count.is_multiple_of(4)
                => "{count} bytes are not a multiple of 4";
            "VkWriteDescriptorSet-descriptorType-02752",
                if ty == Type::SAMPLER && run.has_immutable_samplers() && !set.layout.is_pushed()
                => "its samplers are immutable";
        };
        let refusing = rows().find(|binding| binding.is_mutable() && !binding.holds(ty));
        let fits = rules! { subject;
            "VkWriteDescriptorSet-descriptorType-00319", if held != ty && held != Type::MUTABLE_EXT
                => "it holds {held:?}, but the write is of {ty:?}";
            "VkWriteDescriptorSet-dstSet-04611", if refusing.is_some()
                => "{ty:?} is not among its types, {:?}", refusing.map_or(&[][..], |it| &it.mutable_types);
            "VkWriteDescriptorSet-dstArrayElement-00321", if run.excess > 0
                => "{count} elements from element {element} run {} past the set's end", run.excess;
            "VkWriteDescriptorSet-descriptorCount-00318", if mixed.is_some()
                => "the write runs on into binding {}, and only one of the two has immutable samplers",
                mixed.unwrap_or_default();
        };
        if !(fits && run.is_of_one_type()) {
            return false;
        }
        for (&(row, element), info) in run.elements.iter().zip(infos) {
            let subject = whole.part(format_args!("binding {}, element {element}", row.declared.binding));
            self.descriptor(&subject, ty, info, run.has_immutable_samplers());
        }
        true
    }

    fn descriptor(self, subject: &Subject<'_>, ty: Type, info: DescriptorInfo<'_>, immutable_sampler: bool) {
        let no_nulls = self.lacks(Feature::NullDescriptor);
        match info {
            DescriptorInfo::Image { view, sampler, layout } => {
                let (samples, input) = (
                    matches!(ty, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER),
                    ty == Type::INPUT_ATTACHMENT,
                );
                rules! { subject;
                    "VkWriteDescriptorSet-descriptorType-00325",
                        if samples && !immutable_sampler && sampler.is_none()
                        => "the sampler is null";
                    "VkWriteDescriptorSet-descriptorType-07683", if view.is_none() && input
                        => "an input attachment cannot be null";
                    "VkWriteDescriptorSet-descriptorType-02997",
                        if view.is_none() && no_nulls && !input && ty != Type::SAMPLER
                        => "a null view needs the feature nullDescriptor";
                };
                view.inspect(|view| image(subject, ty, view, layout));
            }
            DescriptorInfo::Buffer { buffer: Some(buffer), offset, range } => {
                self.buffer(subject, ty, buffer, offset, range);
            }
            DescriptorInfo::Buffer { buffer: None, offset, range } => {
                rules! { subject;
                    "VkDescriptorBufferInfo-buffer-02998", if no_nulls
                        => "a null buffer needs the feature nullDescriptor";
                    "VkDescriptorBufferInfo-buffer-02999", if offset != 0 || range != vk::WHOLE_SIZE
                        => "a null buffer takes offset 0 and VK_WHOLE_SIZE, not {offset} and {range}";
                };
            }
            DescriptorInfo::Texels(Some(view)) => {
                let (usage, rule) = match ty {
                    Type::UNIFORM_TEXEL_BUFFER => {
                        (BufferUsage::UNIFORM_TEXEL_BUFFER, "VkWriteDescriptorSet-descriptorType-00334")
                    }
                    _ => (BufferUsage::STORAGE_TEXEL_BUFFER, "VkWriteDescriptorSet-descriptorType-00335"),
                };
                buffer_usage(subject, &view.buffer, usage, rule);
            }
            DescriptorInfo::Texels(None) => {
                rules! { subject;
                    "VkWriteDescriptorSet-descriptorType-02995", if no_nulls
                        => "a null view needs the feature nullDescriptor";
                };
            }
        }
    }

    fn buffer(self, subject: &Subject<'_>, ty: Type, buffer: &Buffer, offset: u64, range: u64) {
        let limits = &self.properties().core.limits;
        let uniform = matches!(ty, Type::UNIFORM_BUFFER | Type::UNIFORM_BUFFER_DYNAMIC);
        let (alignment, most) = match uniform {
            true => (limits.min_uniform_buffer_offset_alignment, limits.max_uniform_buffer_range),
            false => (limits.min_storage_buffer_offset_alignment, limits.max_storage_buffer_range),
        };
        let (name, size) = (buffer.name.describe("buffer"), buffer.size);
        let left = size.saturating_sub(offset);
        let bytes = if range == vk::WHOLE_SIZE { left } else { range };
        let (misaligned, too_long) = (!offset.is_multiple_of(alignment), bytes > most.into());
        rules! { subject;
            "VkDescriptorBufferInfo-offset-00340", if offset >= size
                => "offset {offset} is outside the {size} bytes of {name}";
            "VkDescriptorBufferInfo-range-00341", if range == 0 => "the range of {name} is zero";
            "VkDescriptorBufferInfo-range-00342", if bytes > left
                => "{bytes} bytes at {offset} run past the {size} of {name}";
            "VkWriteDescriptorSet-descriptorType-00327", if uniform && misaligned
                => "offset {offset} is not a multiple of minUniformBufferOffsetAlignment, {alignment}";
            "VkWriteDescriptorSet-descriptorType-00328", if !uniform && misaligned
                => "offset {offset} is not a multiple of minStorageBufferOffsetAlignment, {alignment}";
            "VkWriteDescriptorSet-descriptorType-00332", if uniform && too_long
                => "{bytes} bytes of {name} are more than maxUniformBufferRange, {most}";
            "VkWriteDescriptorSet-descriptorType-00333", if !uniform && too_long
                => "{bytes} bytes of {name} are more than maxStorageBufferRange, {most}";
            "VkWriteDescriptorSet-descriptorType-00329", if !buffer.is_bound() => "{name} has no memory";
        };
        let (usage, rule) = match uniform {
            true => (BufferUsage::UNIFORM_BUFFER, "VkWriteDescriptorSet-descriptorType-00330"),
            false => (BufferUsage::STORAGE_BUFFER, "VkWriteDescriptorSet-descriptorType-00331"),
        };
        buffer_usage(subject, buffer, usage, rule);
    }

    /// Takes the arguments of [`DescriptorSet::copy`], and returns whether it may go on.
    pub fn copy(
        self,
        set: &DescriptorSet,
        to: (u32, u32),
        source: &DescriptorSet,
        from: (u32, u32),
        count: u32,
    ) -> bool {
        let (source_name, name) = (source.describe(), set.describe());
        let subject =
            self.about(format!("copy from {source_name}, binding {} to {name}, binding {}", from.0, to.0));
        let exist = rules! { subject;
            "VkCopyDescriptorSet-srcBinding-00345", if source.layout.binding(from.0).is_none()
                => "the source has no such binding";
            "VkCopyDescriptorSet-dstBinding-00347", if set.layout.binding(to.0).is_none()
                => "the destination has no such binding";
        };
        if !exist {
            return false;
        }
        let read = Run::new(&source.layout, source.variable_count, from, count);
        let written = Run::new(&set.layout, set.variable_count, to, count);
        let inline = read.elements.first().is_some_and(|(row, _)| row.declared.is_inline());
        let sampler = written.elements.first().is_some_and(|(row, _)| row.declared.ty == Type::SAMPLER);
        let ends = |run: &Run<'_>| {
            let place = |&(row, element): &(&LayoutBinding, u32)| (row.declared.binding, element);
            run.elements.first().map(place).zip(run.elements.last().map(place))
        };
        let overlap = ends(&read).zip(ends(&written)).is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1);
        let late = |set: &DescriptorSet| {
            set.layout.flags & vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL
        };
        let late_pool =
            |set: &DescriptorSet| set.pool_flags & vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND;
        let host_layout =
            source.layout.flags.contains(vk::DescriptorSetLayoutCreateFlags::HOST_ONLY_POOL_EXT);
        let host_pool = source.pool_flags.contains(vk::DescriptorPoolCreateFlags::HOST_ONLY_EXT);
        rules! { subject;
            "VkCopyDescriptorSet-srcSet-00349", if std::ptr::eq(set, source) && overlap
                => "{count} elements from element {} overlap those from element {}", from.1, to.1;
            "VkCopyDescriptorSet-dstBinding-02753", if sampler && written.has_immutable_samplers()
                => "the destination's samplers are immutable";
            "VkCopyDescriptorSet-srcBinding-02223", if inline && !from.1.is_multiple_of(4)
                => "the source offset {} is not a multiple of 4", from.1;
            "VkCopyDescriptorSet-dstBinding-02224", if inline && !to.1.is_multiple_of(4)
                => "the destination offset {} is not a multiple of 4", to.1;
            "VkCopyDescriptorSet-srcBinding-02225", if inline && !count.is_multiple_of(4)
                => "{count} bytes are not a multiple of 4";
            "VkCopyDescriptorSet-srcSet-01918", if late(source) > late(set)
                => "only the source's layout is UPDATE_AFTER_BIND_POOL";
            "VkCopyDescriptorSet-srcSet-04885", if late(source) < late(set) && !host_layout
                => "only the destination's layout is UPDATE_AFTER_BIND_POOL";
            "VkCopyDescriptorSet-srcSet-01920", if late_pool(source) > late_pool(set)
                => "only the source's pool is UPDATE_AFTER_BIND";
            "VkCopyDescriptorSet-srcSet-04887", if late_pool(source) < late_pool(set) && !host_pool
                => "only the destination's pool is UPDATE_AFTER_BIND";
        };
        let fits = rules! { subject;
            "VkCopyDescriptorSet-srcArrayElement-00346", if read.excess > 0
                => "{count} elements from element {} run {} past the source's end", from.1, read.excess;
            "VkCopyDescriptorSet-dstArrayElement-00348", if written.excess > 0
                => "{count} elements from element {} run {} past the destination's end", to.1, written.excess;
        };
        fits && read.elements.iter().zip(&written.elements).all(|(&(row, element), (target, _))| {
            let active =
                source.contents().descriptor(row, element).filter(|it| it.is_written()).map(|it| it.ty);
            copied_type(&subject, row, active, target)
        })
    }

    /// The set layout whose sets a template for push descriptors writes, if there is one.
    pub fn pushed_template(self, layout: &PipelineLayout, set: u32) -> Option<&SetLayout> {
        let pushed = layout.set(set).filter(|set| set.is_pushed());
        rules! { self.about(layout.describe());
            "VkDescriptorUpdateTemplateCreateInfo-templateType-00353", if pushed.is_none()
                => "set {set} is not for push descriptors";
        };
        pushed.map(|set| &**set)
    }

    pub fn template(self, layout: &SetLayout, entries: &[Entry]) {
        let whole = self.about(layout.describe());
        rules! { whole;
            "VkDescriptorUpdateTemplateCreateInfo-templateType-04615",
                if layout.bindings.iter().any(|row| row.declared.is_mutable())
                => "a template cannot write a set that has mutable descriptors";
        };
        for (index, entry) in entries.iter().enumerate() {
            let &Entry { dst_binding: number, dst_array_element: element, descriptor_count: count, .. } =
                entry;
            let (exists, inline) =
                (layout.binding(number).is_some(), entry.descriptor_type == Type::INLINE_UNIFORM_BLOCK);
            let excess = Run::new(layout, u32::MAX, (number, element), count).excess;
            rules! { whole.part(format_args!("entry {index}"));
                "VkDescriptorUpdateTemplateEntry-dstBinding-00354", if !exists
                    => "there is no binding {number}";
                "VkDescriptorUpdateTemplateEntry-dstArrayElement-00355", if exists && excess > 0
                    => "{count} elements from element {element} of binding {number} are {excess} too many";
                "VkDescriptorUpdateTemplateEntry-descriptor-02226", if inline && element % 4 != 0
                    => "offset {element} is not a multiple of 4";
                "VkDescriptorUpdateTemplateEntry-descriptor-02227", if inline && !count.is_multiple_of(4)
                    => "{count} bytes are not a multiple of 4";
            };
        }
    }
}

/// Whether one descriptor may be copied. `active` is the type that it was written with.
fn copied_type(
    subject: &Subject<'_>,
    from: &LayoutBinding,
    active: Option<Type>,
    to: &LayoutBinding,
) -> bool {
    let (from, to) = (&from.declared, &to.declared);
    let ty = if from.is_mutable() { active.unwrap_or(Type::MUTABLE_EXT) } else { from.ty };
    let unwritten = ty == Type::MUTABLE_EXT;
    rules! { subject;
        "VkCopyDescriptorSet-dstBinding-02632", if !from.is_mutable() && !to.is_mutable() && ty != to.ty
            => "the source holds {ty:?}, and the destination {:?}", to.ty;
        "VkCopyDescriptorSet-srcSet-04613", if from.is_mutable() && !to.is_mutable() && ty != to.ty
            => "the source's active type is {ty:?}, and the destination holds {:?}", to.ty;
        "VkCopyDescriptorSet-dstSet-04612", if to.is_mutable() && !unwritten && !to.holds(ty)
            => "{ty:?} is not among the destination's types, {:?}", to.mutable_types;
        "VkCopyDescriptorSet-dstSet-04614",
            if to.is_mutable() && unwritten && from.mutable_types != to.mutable_types
            => "the source's types are {:?}, and the destination's {:?}",
            from.mutable_types, to.mutable_types;
    }
}

fn buffer_usage(subject: &Subject<'_>, buffer: &Buffer, usage: BufferUsage, rule: &str) {
    rules! { subject;
        rule, if !buffer.usage.contains(usage)
            => "{} has the usage {:?}, without {usage:?}", buffer.name.describe("buffer"), buffer.usage;
    };
}

fn image(subject: &Subject<'_>, ty: Type, view: &ImageView, layout: ImageLayout) {
    let (usage, layouts, numbers) = match ty {
        Type::SAMPLED_IMAGE => (ImageUsage::SAMPLED, READ_LAYOUTS, ["00337", "04149"]),
        Type::COMBINED_IMAGE_SAMPLER => (ImageUsage::SAMPLED, READ_LAYOUTS, ["00337", "04150"]),
        Type::INPUT_ATTACHMENT => (ImageUsage::INPUT_ATTACHMENT, READ_LAYOUTS, ["00338", "04151"]),
        _ => (ImageUsage::STORAGE, STORAGE_LAYOUTS, ["00339", "04152"]),
    };
    let [usage_rule, layout_rule] =
        numbers.map(|number| format!("VkWriteDescriptorSet-descriptorType-{number}"));
    let (name, has) = (view.image.name.describe("image"), view.image.description.usage);
    let ViewDescription { view_type, components: vk::ComponentMapping { r, g, b, a }, .. } = view.description;
    let mut components = [r, g, b, a].into_iter().zip([Swizzle::R, Swizzle::G, Swizzle::B, Swizzle::A]);
    let swizzled = components.any(|(given, own)| given != own && given != Swizzle::IDENTITY);
    let slices = |of_type| view.image.description.is_volume() && view_type == of_type;
    let both = view.range.aspect_mask.contains(vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL);
    rules! { subject;
        &usage_rule, if !has.contains(usage) => "{name} has the usage {has:?}, without {usage:?}";
        &layout_rule, if !layouts.contains(&layout) => "{name} cannot be a {ty:?} in the layout {layout:?}";
        "VkWriteDescriptorSet-descriptorType-00336", if swizzled && usage != ImageUsage::SAMPLED
            => "the view of {name} has a swizzle, which a {ty:?} may not";
        "VkDescriptorImageInfo-imageView-06711", if slices(vk::ImageViewType::TYPE_2D)
            => "the view is a slice of the 3D {name}";
        "VkDescriptorImageInfo-imageView-06712", if slices(vk::ImageViewType::TYPE_2D_ARRAY)
            => "the view is an array of slices of the 3D {name}";
        "VkDescriptorImageInfo-imageView-01976", if both => "the view of {name} has both depth and stencil";
    };
}
