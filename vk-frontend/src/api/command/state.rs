//! Dynamic state.

use ash::vk::StencilFaceFlags as Faces;
use vkwgpu_backend::pipeline::{State, StencilOps};

use super::*;

#[command]
unsafe fn vkCmdSetViewport(
    buffer: vk::CommandBuffer,
    first: u32,
    count: u32,
    viewports: *const vk::Viewport,
) {
    State::viewports(first, array(viewports, count)).for_each(|state| buffer.get_mut().set_state(state));
}

#[command]
unsafe fn vkCmdSetViewportWithCount(buffer: vk::CommandBuffer, count: u32, viewports: *const vk::Viewport) {
    buffer.get_mut().set_state(State::ViewportCount(count));
    State::viewports(0, array(viewports, count)).for_each(|state| buffer.get_mut().set_state(state));
}

#[command]
unsafe fn vkCmdSetScissor(buffer: vk::CommandBuffer, first: u32, count: u32, scissors: *const vk::Rect2D) {
    State::scissors(first, array(scissors, count)).for_each(|state| buffer.get_mut().set_state(state));
}

#[command]
unsafe fn vkCmdSetScissorWithCount(buffer: vk::CommandBuffer, count: u32, scissors: *const vk::Rect2D) {
    State::scissors(0, array(scissors, count)).for_each(|state| buffer.get_mut().set_state(state));
}

#[command]
unsafe fn vkCmdSetPatchControlPointsEXT(buffer: vk::CommandBuffer, count: u32) {
    buffer.get_mut().set_state(State::PatchControlPoints(count));
}

#[command]
unsafe fn vkCmdSetDepthBias(buffer: vk::CommandBuffer, constant: f32, clamp: f32, slope: f32) {
    buffer.get_mut().set_state(State::DepthBias { constant, clamp, slope });
}

#[command]
unsafe fn vkCmdSetBlendConstants(buffer: vk::CommandBuffer, constants: &[f32; 4]) {
    buffer.get_mut().set_state(State::BlendConstants(*constants));
}

#[command]
unsafe fn vkCmdSetStencilCompareMask(buffer: vk::CommandBuffer, faces: Faces, value: u32) {
    buffer.get_mut().set_state(State::StencilCompareMask(faces, value));
}

#[command]
unsafe fn vkCmdSetStencilWriteMask(buffer: vk::CommandBuffer, faces: Faces, value: u32) {
    buffer.get_mut().set_state(State::StencilWriteMask(faces, value));
}

#[command]
unsafe fn vkCmdSetStencilReference(buffer: vk::CommandBuffer, faces: Faces, value: u32) {
    buffer.get_mut().set_state(State::StencilReference(faces, value));
}

#[command]
unsafe fn vkCmdSetStencilOp(
    buffer: vk::CommandBuffer,
    faces: Faces,
    fail: vk::StencilOp,
    pass: vk::StencilOp,
    depth_fail: vk::StencilOp,
    compare: vk::CompareOp,
) {
    buffer.get_mut().set_state(State::StencilOps(faces, StencilOps { fail, pass, depth_fail, compare }));
}

#[command]
unsafe fn vkCmdSetCullMode(buffer: vk::CommandBuffer, value: vk::CullModeFlags) {
    buffer.get_mut().set_state(State::CullMode(value));
}

#[command]
unsafe fn vkCmdSetFrontFace(buffer: vk::CommandBuffer, value: vk::FrontFace) {
    buffer.get_mut().set_state(State::FrontFace(value));
}

#[command]
unsafe fn vkCmdSetPrimitiveTopology(buffer: vk::CommandBuffer, value: vk::PrimitiveTopology) {
    buffer.get_mut().set_state(State::Topology(value));
}

#[command]
unsafe fn vkCmdSetDepthCompareOp(buffer: vk::CommandBuffer, value: vk::CompareOp) {
    buffer.get_mut().set_state(State::DepthCompare(value));
}

#[command]
unsafe fn vkCmdSetDepthTestEnable(buffer: vk::CommandBuffer, enable: vk::Bool32) {
    buffer.get_mut().set_state(State::DepthTest(enable != vk::FALSE));
}

#[command]
unsafe fn vkCmdSetDepthWriteEnable(buffer: vk::CommandBuffer, enable: vk::Bool32) {
    buffer.get_mut().set_state(State::DepthWrite(enable != vk::FALSE));
}

#[command]
unsafe fn vkCmdSetStencilTestEnable(buffer: vk::CommandBuffer, enable: vk::Bool32) {
    buffer.get_mut().set_state(State::StencilTest(enable != vk::FALSE));
}

#[command]
unsafe fn vkCmdSetRasterizerDiscardEnable(buffer: vk::CommandBuffer, enable: vk::Bool32) {
    buffer.get_mut().set_state(State::RasterizerDiscard(enable != vk::FALSE));
}

#[command]
unsafe fn vkCmdSetPrimitiveRestartEnable(buffer: vk::CommandBuffer, enable: vk::Bool32) {
    buffer.get_mut().set_state(State::PrimitiveRestart(enable != vk::FALSE));
}

#[command]
unsafe fn vkCmdSetDepthBiasEnable(buffer: vk::CommandBuffer, enable: vk::Bool32) {
    buffer.get_mut().set_state(State::DepthBiasEnable(enable != vk::FALSE));
}

#[command]
unsafe fn vkCmdSetLineWidth(buffer: vk::CommandBuffer, width: f32) {
    buffer.get_mut().set_state(State::LineWidth(width));
}

#[command]
unsafe fn vkCmdSetLogicOpEXT(buffer: vk::CommandBuffer, op: vk::LogicOp) {
    buffer.get_mut().set_state(State::LogicOp(op));
}

#[command]
unsafe fn vkCmdSetColorWriteEnableEXT(buffer: vk::CommandBuffer, count: u32, enables: *const vk::Bool32) {
    buffer.get_mut().set_state(State::color_writes(array(enables, count)));
}

#[command]
unsafe fn vkCmdBeginConditionalRenderingEXT(
    buffer: vk::CommandBuffer,
    info: &vk::ConditionalRenderingBeginInfoEXT<'_>,
) {
    let inverted = info.flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
    buffer.get_mut().begin_conditional_rendering((info.buffer.get(), info.offset), inverted);
}

#[command]
unsafe fn vkCmdEndConditionalRenderingEXT(buffer: vk::CommandBuffer) {
    buffer.get_mut().end_conditional_rendering();
}

// Without stippled lines and `depthBounds`, a valid program sets these only to values that change nothing.

#[command]
unsafe fn vkCmdSetLineStippleKHR(_: vk::CommandBuffer, _factor: u32, _pattern: u16) {}

#[command(vk::PFN_vkCmdSetLineStippleKHR)]
unsafe fn vkCmdSetLineStippleEXT(_: vk::CommandBuffer, _factor: u32, _pattern: u16) {}

#[command]
unsafe fn vkCmdSetDepthBounds(_: vk::CommandBuffer, _min: f32, _max: f32) {}

#[command]
unsafe fn vkCmdSetDepthBoundsTestEnable(_: vk::CommandBuffer, _: vk::Bool32) {}
