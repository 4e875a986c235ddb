//! Rules for descriptor buffers.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Type};

use super::binding::BindingCheck;
use super::bound::Source;
use super::{Check, Subject};
use crate::descriptor::{
    BUFFER_BINDINGS, BufferPlace, DESCRIPTOR_SIZE, DescriptorTable, PipelineLayout, SET_ALIGNMENT, SetLayout,
};
use crate::pipeline::BindPoint;
use crate::rules;
use vkwgpu_registry::Feature;

impl Check<'_> {
    fn needs_descriptor_buffers(self, subject: &Subject<'_>, rule: &str) {
        rules! { subject;
            rule, if self.lacks(Feature::DescriptorBuffer) => "this needs the feature descriptorBuffer";
        };
    }

    /// For the query of a layout's size, or that of a `binding`'s offset.
    pub fn layout_query(self, layout: &SetLayout, binding: bool) {
        let [feature, flag] = match binding {
            false => {
                ["vkGetDescriptorSetLayoutSizeEXT-None-08011", "vkGetDescriptorSetLayoutSizeEXT-layout-08012"]
            }
            true => [
                "vkGetDescriptorSetLayoutBindingOffsetEXT-None-08013",
                "vkGetDescriptorSetLayoutBindingOffsetEXT-layout-08014",
            ],
        };
        let subject = self.about(layout.describe());
        self.needs_descriptor_buffers(&subject, feature);
        rules! { subject; flag, if !layout.is_buffered() => "it was created without DESCRIPTOR_BUFFER"; };
    }

    /// `null` says that there is no view or address.
    pub fn get_descriptor(self, ty: Type, size: usize, null: bool) {
        let subject = self.about(format!("a {ty:?} descriptor"));
        self.needs_descriptor_buffers(&subject, "vkGetDescriptorEXT-None-08015");
        let null_rule = match ty {
            Type::COMBINED_IMAGE_SAMPLER => "VkDescriptorDataEXT-type-08034",
            Type::SAMPLED_IMAGE => "VkDescriptorDataEXT-type-08035",
            Type::STORAGE_IMAGE => "VkDescriptorDataEXT-type-08036",
            Type::UNIFORM_TEXEL_BUFFER => "VkDescriptorDataEXT-type-08037",
            Type::STORAGE_TEXEL_BUFFER => "VkDescriptorDataEXT-type-08038",
            Type::UNIFORM_BUFFER => "VkDescriptorDataEXT-type-08039",
            Type::STORAGE_BUFFER => "VkDescriptorDataEXT-type-08040",
            _ => "",
        };
        rules! { subject;
            "vkGetDescriptorEXT-dataSize-08120", if size != DESCRIPTOR_SIZE
                => "dataSize is {size}, but a descriptor has {DESCRIPTOR_SIZE} bytes";
            "VkDescriptorGetInfoEXT-type-08018",
                if matches!(ty, Type::UNIFORM_BUFFER_DYNAMIC | Type::STORAGE_BUFFER_DYNAMIC)
                => "it cannot be in a descriptor buffer";
            "VkDescriptorGetInfoEXT-type-08021", if null && ty == Type::INPUT_ATTACHMENT
                => "it cannot be null";
            null_rule, if null && !null_rule.is_empty() && self.lacks(Feature::NullDescriptor)
                => "a null one needs the feature nullDescriptor";
        };
    }

    /// `VkDescriptorAddressInfoEXT`, with an address that is not zero.
    pub fn descriptor_address(self, table: &DescriptorTable, address: u64, range: u64) {
        let place = table.locate(address);
        let left = place.as_ref().map_or(u64::MAX, |(buffer, offset)| buffer.size - offset);
        let name = place.as_ref().map(|(buffer, _)| buffer.name.describe("buffer")).unwrap_or_default();
        rules! { self.about(format!("address {address:#x}"));
            "VkDescriptorAddressInfoEXT-None-08044", if place.is_none() => "it is in no buffer";
            "VkDescriptorAddressInfoEXT-range-08046", if range == vk::WHOLE_SIZE
                => "the range is VK_WHOLE_SIZE";
            "VkDescriptorAddressInfoEXT-range-08045", if range != vk::WHOLE_SIZE && range > left
                => "{range} bytes are more than the {left} that are left of {name}";
        };
    }

    pub(crate) fn bind_descriptor_buffers(
        self,
        table: &DescriptorTable,
        infos: &[vk::DescriptorBufferBindingInfoEXT<'_>],
    ) {
        let whole = self.about("the command buffer");
        self.needs_descriptor_buffers(&whole, "vkCmdBindDescriptorBuffersEXT-None-08047");
        rules! { whole;
            "vkCmdBindDescriptorBuffersEXT-bufferCount-08051", if infos.len() > BUFFER_BINDINGS
                => "{} buffers are more than maxDescriptorBufferBindings, {BUFFER_BINDINGS}", infos.len();
        };
        for (index, &vk::DescriptorBufferBindingInfoEXT { address, usage, .. }) in infos.iter().enumerate() {
            let buffer = table.locate(address).map(|(buffer, _)| buffer);
            let has = buffer.as_ref().map_or(Usage::empty(), |buffer| buffer.usage);
            let name = buffer.map_or("no buffer".into(), |buffer| buffer.name.describe("buffer"));
            let subject = self.about(format!("binding {index}, at address {address:#x} in {name}"));
            rules! { subject;
                "VkDescriptorBufferBindingInfoEXT-address-08057", if address % SET_ALIGNMENT != 0
                    => "it is not a multiple of descriptorBufferOffsetAlignment, {SET_ALIGNMENT}";
            };
            for (flag, rule) in [
                (Usage::SAMPLER_DESCRIPTOR_BUFFER_EXT, "VkDescriptorBufferBindingInfoEXT-usage-08122"),
                (Usage::RESOURCE_DESCRIPTOR_BUFFER_EXT, "VkDescriptorBufferBindingInfoEXT-usage-08123"),
            ] {
                rules! { subject;
                    rule, if (usage & !has).contains(flag) => "the buffer lacks the usage {flag:?}";
                };
            }
        }
    }
}

impl BindingCheck {
    /// One set of `vkCmdSetDescriptorBufferOffsetsEXT`. `bound` is what the `buffer` index names.
    pub(crate) fn buffer_offset(
        &mut self,
        point: BindPoint,
        layout: &Arc<PipelineLayout>,
        index: u32,
        (buffer, offset): (u32, u64),
        bound: Option<&BufferPlace>,
    ) {
        let check = self.call("vkCmdSetDescriptorBufferOffsetsEXT");
        let subject = check.about(format!("{}, set {index}", layout.describe()));
        check.needs_descriptor_buffers(&subject, "vkCmdSetDescriptorBufferOffsetsEXT-None-08060");
        let left = bound.map_or(u64::MAX, |(buffer, start)| (buffer.size - start).saturating_sub(offset));
        let size = layout.set(index).map_or(0, |set| set.buffer_size(0));
        let possible = (buffer as usize) < BUFFER_BINDINGS;
        rules! { subject;
            "vkCmdSetDescriptorBufferOffsetsEXT-firstSet-08066", if layout.set(index).is_none()
                => "there is no such set";
            "vkCmdSetDescriptorBufferOffsetsEXT-pOffsets-08061", if offset % SET_ALIGNMENT != 0
                => "offset {offset} is not a multiple of descriptorBufferOffsetAlignment, {SET_ALIGNMENT}";
            "vkCmdSetDescriptorBufferOffsetsEXT-pBufferIndices-08064", if !possible
                => "buffer {buffer} is not below maxDescriptorBufferBindings, {BUFFER_BINDINGS}";
            "vkCmdSetDescriptorBufferOffsetsEXT-pBufferIndices-08065", if possible && bound.is_none()
                => "buffer {buffer} is not bound";
            "vkCmdSetDescriptorBufferOffsetsEXT-pOffsets-08063", if size > left
                => "it has {size} bytes, but the buffer has {left} after offset {offset}";
        };
        self.bind(point, layout, index, Source::Buffer);
    }

    pub(crate) fn embedded_samplers(&mut self, point: BindPoint, layout: &Arc<PipelineLayout>, index: u32) {
        let check = self.call("vkCmdBindDescriptorBufferEmbeddedSamplersEXT");
        let subject = check.about(format!("{}, set {index}", layout.describe()));
        check.needs_descriptor_buffers(&subject, "vkCmdBindDescriptorBufferEmbeddedSamplersEXT-None-08068");
        let embedded = vk::DescriptorSetLayoutCreateFlags::EMBEDDED_IMMUTABLE_SAMPLERS_EXT;
        rules! { subject;
            "vkCmdBindDescriptorBufferEmbeddedSamplersEXT-set-08071", if layout.set(index).is_none()
                => "there is no such set";
            "vkCmdBindDescriptorBufferEmbeddedSamplersEXT-set-08070",
                if layout.set(index).is_some_and(|set| !set.flags.contains(embedded))
                => "its layout was created without EMBEDDED_IMMUTABLE_SAMPLERS";
        };
        self.bind(point, layout, index, Source::Buffer);
    }
}
