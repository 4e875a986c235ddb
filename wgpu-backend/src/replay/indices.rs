//! Lists of indices that the driver makes, for primitives that WebGPU cannot assemble.

use std::sync::Arc;

use ash::vk::PrimitiveTopology as Topology;
use wgpu::util::DeviceExt;

use super::Replay;
use crate::command::Draw;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;

/// 32-bit indices of separate primitives, without the draw's base vertex.
pub(super) struct IndexList {
    pub id: u64,
    pub buffer: wgpu::Buffer,
    pub count: u32,
}

impl Replay<'_, '_> {
    /// `None` if the draw has no whole primitive.
    pub(super) fn index_list(&mut self, draw: &Draw) -> Result<Option<Arc<IndexList>>> {
        let (device, raster, format) = (self.device, self.draw.state.raster, self.draw.index_format);
        if u64::from(draw.count) * 12 > device.capabilities.limits.max_storage_buffer_binding_size {
            return Err(Error::out_of_memory(format!(
                "{} vertices are too many for a {:?}",
                draw.count, raster.topology
            )));
        }
        let size = u64::from(format.byte_size());
        let source = self.draw.index_buffer.clone().filter(|_| draw.indexed).map(|(buffer, range)| {
            let start = range.start + u64::from(draw.first) * size;
            (buffer, start..start + u64::from(draw.count) * size)
        });
        let mut key = Fingerprint::of(&(raster.topology, draw.indexed, draw.count));
        if let Some((buffer, range)) = &source {
            self.catch_up_on_writes()?;
            key = key.and(&(
                buffer.id,
                range,
                format,
                raster.primitive_restart,
                self.encoder.stamp(buffer, range.clone())?,
            ));
        }
        if let Some(list) = self.caches.index_lists.get(key) {
            return Ok(Some(list));
        }
        let indices: Vec<u32> = match source {
            Some((buffer, range)) => {
                device.slow_path("the host reads an index buffer, for fans, wireframe, sized points or strips without restart");
                let bytes = self.encoder.fetch(buffer, range)?;
                match format {
                    wgpu::IndexFormat::Uint16 => {
                        bytes.as_chunks().0.iter().map(|&it| u16::from_le_bytes(it).into()).collect()
                    }
                    wgpu::IndexFormat::Uint32 => {
                        bytes.as_chunks().0.iter().map(|&it| u32::from_le_bytes(it)).collect()
                    }
                }
            }
            // A null index buffer reads as zeroes.
            None => (0..draw.count).map(|index| if draw.indexed { 0 } else { index }).collect(),
        };
        let restart = (draw.indexed && raster.primitive_restart).then_some(u32::MAX >> (32 - 8 * size));
        let list = separate(raster.topology, &indices, restart);
        if list.is_empty() {
            return Ok(None);
        }
        let usage = wgpu::BufferUsages::INDEX | wgpu::BufferUsages::STORAGE;
        let descriptor = wgpu::util::BufferInitDescriptor {
            label: Some("index list"),
            contents: bytemuck::cast_slice(&list),
            usage,
        };
        let buffer = device.checked(|| device.gpu.device.create_buffer_init(&descriptor))?;
        let made = IndexList { id: device.next_id(), buffer, count: list.len() as u32 };
        Ok(Some(self.caches.index_lists.insert(key, Arc::new(made), 1 + list.len() / 256)))
    }
}

/// The corners of each primitive, with Vulkan's provoking vertex first and its winding kept.
fn separate(topology: Topology, indices: &[u32], restart: Option<u32>) -> Vec<u32> {
    let mut list = Vec::new();
    for run in indices.split(|&index| Some(index) == restart) {
        match topology {
            Topology::LINE_LIST => list.extend(run.as_chunks::<2>().0.as_flattened()),
            Topology::TRIANGLE_LIST => list.extend(run.as_chunks::<3>().0.as_flattened()),
            Topology::LINE_STRIP => list.extend(run.windows(2).flatten()),
            Topology::TRIANGLE_STRIP => {
                list.extend(
                    run.windows(3)
                        .enumerate()
                        .flat_map(|(index, it)| [it[0], it[1 + index % 2], it[2 - index % 2]]),
                );
            }
            Topology::TRIANGLE_FAN => {
                list.extend(run.windows(2).skip(1).flat_map(|edge| [edge[0], edge[1], run[0]]))
            }
            _ => list.extend(run),
        }
    }
    list
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fan_starts_again_at_a_restart() {
        let list = separate(Topology::TRIANGLE_FAN, &[0, 1, 2, 3, 99, 4, 99, 5, 6, 7], Some(99));
        assert_eq!(list, [1, 2, 0, 2, 3, 0, 6, 7, 5]);
    }

    #[test]
    fn strip_keeps_its_winding() {
        assert_eq!(separate(Topology::TRIANGLE_STRIP, &[0, 1, 2, 3], None), [0, 1, 2, 1, 3, 2]);
    }
}
