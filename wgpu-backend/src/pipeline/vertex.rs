//! Vertex input. An attribute that WebGPU cannot fetch is pulled from a storage buffer by the shader.

use std::collections::{BTreeMap, BTreeSet};

use ash::vk;
use vkwgpu_shader::{Attribute, Expansion, TexelFormat};

use super::description::Graphics;
use super::key::DrawKey;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::limits::MAX_VERTEX_BINDINGS;

/// Pulled bindings leave room for the indices, a job's records, and the arena, where any of the program's own
/// buffers can go.
const OTHER_STORAGE_BINDINGS: u32 = 3;

/// A vertex binding that the shader reads.
pub(crate) struct VertexBinding {
    pub binding: usize,
    pub instanced: bool,
    /// It has a divisor other than 1, so the shader always pulls it.
    pub divided: bool,
    /// The end of its last attribute.
    pub reach: u64,
}

#[derive(Default)]
pub(crate) struct VertexInput {
    /// WebGPU's vertex buffers, by slot.
    pub slots: Vec<VertexSlot>,
    pub(super) emulated: BTreeMap<u32, Attribute>,
    /// The bindings that are pulled, if they are too many for each to have a storage binding.
    pub in_arena: BTreeSet<u32>,
}

pub(crate) struct VertexSlot {
    pub binding: usize,
    pub stride: u64,
    pub instanced: bool,
    attributes: Vec<wgpu::VertexAttribute>,
}

fn texel(attribute: &vk::VertexInputAttributeDescription) -> Result<TexelFormat> {
    let vk::VertexInputAttributeDescription { location, binding, format, .. } = attribute;
    if *binding as usize >= MAX_VERTEX_BINDINGS {
        return Err(Error::invalid(format!(
            "attribute {location} is in binding {binding}, past maxVertexInputBindings"
        )));
    }
    let texel = Format::of(*format).ok().and_then(|format| format.texel);
    texel.ok_or_else(|| Error::unsupported(format!("attribute {location} cannot have the format {format:?}")))
}

pub(super) fn bindings(graphics: &Graphics, locations: &[u32]) -> Result<Vec<VertexBinding>> {
    let mut reaches = BTreeMap::new();
    for attribute in graphics.attributes.iter().filter(|attribute| locations.contains(&attribute.location)) {
        let end = u64::from(attribute.offset) + u64::from(texel(attribute)?.bytes);
        reaches.entry(attribute.binding as usize).and_modify(|reach| *reach = end.max(*reach)).or_insert(end);
    }
    let instanced = |binding| graphics.instanced_bindings >> binding & 1 != 0;
    Ok(reaches
        .into_iter()
        .map(|(binding, reach)| VertexBinding {
            binding,
            instanced: instanced(binding),
            divided: graphics.divisor(binding as u32) != 1,
            reach,
        })
        .collect())
}

impl VertexInput {
    /// For the `locations` that the shader reads.
    pub(super) fn new(
        graphics: &Graphics,
        key: &DrawKey,
        locations: &[u32],
        limits: &wgpu::Limits,
    ) -> Result<Self> {
        let (mut input, mut pulled) = (Self::default(), BTreeSet::new());
        let max_stride = u64::from(limits.max_vertex_buffer_array_stride);
        for &location in locations {
            let attribute = graphics.attributes.iter().find(|attribute| attribute.location == location);
            let format = attribute.map(texel).transpose()?;
            let Some((attribute, format)) =
                attribute.zip(format).filter(|(it, _)| key.buffers.missing >> it.binding & 1 == 0)
            else {
                input.emulated.insert(location, format.map_or(Attribute::Missing, Attribute::Null));
                continue;
            };
            let binding = attribute.binding as usize;
            let (offset, size) = (u64::from(attribute.offset), u64::from(format.bytes));
            let stride = u64::from(key.raster.strides[binding]);
            let instanced = graphics.instanced_bindings >> binding & 1 != 0;
            let slot =
                input.slots.iter().position(|slot| slot.binding == binding).unwrap_or(input.slots.len());
            let divisor = graphics.divisor(attribute.binding);
            let fetchable = key.buffers.pulled >> binding & 1 == 0
                && divisor == 1
                && (instanced || key.assembly.expansion == Expansion::None)
                && stride.is_multiple_of(4)
                && stride <= max_stride
                && offset.is_multiple_of(size.min(4))
                && offset + size <= if stride == 0 { max_stride } else { stride }
                && slot < limits.max_vertex_buffers as usize;
            match Format::of(attribute.format)?.vertex.filter(|_| fetchable) {
                Some(format) => {
                    if slot == input.slots.len() {
                        input.slots.push(VertexSlot { binding, stride, instanced, attributes: Vec::new() });
                    }
                    input.slots[slot].attributes.push(wgpu::VertexAttribute {
                        format,
                        offset,
                        shader_location: location,
                    });
                }
                None => {
                    let (buffer, offset) = (attribute.binding, attribute.offset);
                    pulled.insert(buffer);
                    input.emulated.insert(
                        location,
                        Attribute::Pulled { buffer, offset, format, per_instance: instanced, divisor },
                    );
                }
            }
        }
        if pulled.len() as u32 + OTHER_STORAGE_BINDINGS > limits.max_storage_buffers_per_shader_stage {
            input.in_arena = pulled;
        }
        Ok(input)
    }

    pub(super) fn layouts(&self) -> Vec<Option<wgpu::VertexBufferLayout<'_>>> {
        let layouts = self.slots.iter().map(|slot| wgpu::VertexBufferLayout {
            array_stride: slot.stride,
            step_mode: if slot.instanced {
                wgpu::VertexStepMode::Instance
            } else {
                wgpu::VertexStepMode::Vertex
            },
            attributes: &slot.attributes,
        });
        layouts.map(Some).collect()
    }
}
