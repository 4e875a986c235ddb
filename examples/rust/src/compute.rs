//! Tabulates polynomials. Dynamic offsets choose the polynomial and its row; a push constant says where to start.

use ash::prelude::VkResult;
use ash::vk::{self, BufferUsageFlags, DescriptorType, PipelineBindPoint, ShaderStageFlags};
use vkwgpu_macros::glsl;

use crate::Context;

/// A name, the coefficients of 1, x, x² and x³, and the first x.
pub const POLYNOMIALS: [(&str, [i32; 4], i32); 3] =
    [("2x + 1", [1, 2, 0, 0], 0), ("x² - x + 41", [41, -1, 1, 0], 1), ("x³ - 2x", [0, -2, 0, 1], -4)];

pub const COLUMNS: usize = 8;

/// No Vulkan device needs offsets to be aligned to more than this.
const STRIDE: usize = 256;

const SHADER: &[u32] = glsl!(
    comp,
    "layout(local_size_x = 8) in;
    layout(binding = 0) uniform Polynomial { ivec4 c; };
    layout(binding = 1) writeonly buffer Row { int values[]; };
    layout(push_constant) uniform Start { int first; };
    void main() {
        int x = first + int(gl_LocalInvocationIndex);
        values[gl_LocalInvocationIndex] = ((c.w * x + c.z) * x + c.y) * x + c.x;
    }"
);

/// One row of values for each of [`POLYNOMIALS`].
pub fn tabulate(context: &Context) -> VkResult<Vec<[i32; COLUMNS]>> {
    let mut bytes = [[0; STRIDE]; POLYNOMIALS.len()];
    let table = context.buffer(BufferUsageFlags::STORAGE_BUFFER, bytes.as_flattened())?;
    for (slot, (_, coefficients, _)) in bytes.iter_mut().zip(&POLYNOMIALS) {
        slot[..size_of_val(coefficients)].copy_from_slice(bytemuck::bytes_of(coefficients));
    }
    let polynomials = context.buffer(BufferUsageFlags::UNIFORM_BUFFER, bytes.as_flattened())?;

    let [polynomial, row] = [&polynomials, &table]
        .map(|buffer| [vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 0, range: STRIDE as u64 }]);
    let write = vk::WriteDescriptorSet::default();
    let mut writes = [
        write.descriptor_type(DescriptorType::UNIFORM_BUFFER_DYNAMIC).buffer_info(&polynomial),
        write.descriptor_type(DescriptorType::STORAGE_BUFFER_DYNAMIC).buffer_info(&row),
    ];
    let (layout, set) = context.layout_and_set(ShaderStageFlags::COMPUTE, 4, &mut writes)?;

    let device = &context.device;
    let stage = context.stage(ShaderStageFlags::COMPUTE, SHADER)?;
    let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
    // SAFETY: the layout declares what the shader uses.
    let created = unsafe { device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None) };
    let pipeline = context.keep(created.map_err(|(_, error)| error)?[0], ash::Device::destroy_pipeline);

    // SAFETY: each dispatch has its set, with offsets inside the buffers, and its push constant.
    context.run(|cmd| unsafe {
        device.cmd_bind_pipeline(cmd, PipelineBindPoint::COMPUTE, pipeline);
        for (index, (_, _, first)) in POLYNOMIALS.iter().enumerate() {
            let offsets = [(index * STRIDE) as u32; 2];
            device.cmd_bind_descriptor_sets(cmd, PipelineBindPoint::COMPUTE, layout, 0, &[set], &offsets);
            device.cmd_push_constants(cmd, layout, ShaderStageFlags::COMPUTE, 0, &first.to_ne_bytes());
            device.cmd_dispatch(cmd, 1, 1, 1);
        }
    })?;
    Ok(table.read().chunks(STRIDE).map(|row| bytemuck::pod_read_unaligned(&row[..COLUMNS * 4])).collect())
}
