//! The open render pass: its draws, with their vertex and index buffers, pass state and occlusion queries.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, ImageAspectFlags as Aspects};
use vkwgpu_shader::{DriverValue, Expansion};

use super::attachments::{Attachments, Clears, Ending, resolves_in_pass};
use super::call::Call;
use super::command_list::{CommandList, Query, RenderPass, RingCopy};
use super::draw_context::DrawContext;
use super::job::{Arguments, DrawJob, Indices, IndirectArguments};
use super::mapped_geometry::{MappedGeometry, Role};
use super::pass::{JobInputs, PassBuilder};
use super::scope::UsageScope;
use crate::bind::{ImageAccess, ImageUse, Obstacle, Outcome, ResolvedBindings};
use crate::buffer::Buffer;
use crate::error::{Error, Result};
use crate::image::Form;
use crate::pipeline::{MAX_VERTEX_BINDINGS, blend_constant, index_format};
use crate::render_pass::Attachment;
use crate::state::{Dirty, DrawState, RenderTarget};

pub(crate) const QUERIES_IN_A_PASS: u32 = 1024;

pub(super) struct RenderPassBuilder<'a> {
    pass: PassBuilder<'a>,
    clears: Clears,
    /// Of a pass without attachments, whose pipelines decide it.
    samples: Option<u32>,
    queries: Vec<Query>,
    query_running: bool,
    /// The precise query that all of the pass's draws count towards.
    counted: Option<Query>,
    ring_copies: Vec<RingCopy>,
    emitted: Emitted,
}

/// What the pass's calls have set so far.
#[derive(Default)]
struct Emitted {
    /// The resolved bindings that the vertex and index buffers were last checked for.
    buffers_for: Option<u32>,
    /// Each slot's buffer ID and range.
    vertex_buffers: [(u64, Range<u64>); MAX_VERTEX_BINDINGS],
    index_buffer: (u64, Range<u64>, wgpu::IndexFormat),
    mapped_geometry: MappedGeometry,
    viewport: Option<[f32; 6]>,
    scissor: Option<[u32; 4]>,
    blend_constant: Option<[f32; 4]>,
    stencil_reference: u32,
}

impl<'a> RenderPassBuilder<'a> {
    pub fn new(pass: PassBuilder<'a>) -> Self {
        let (clears, queries, ring_copies, emitted) = Default::default();
        Self {
            pass,
            clears,
            samples: None,
            queries,
            query_running: false,
            counted: None,
            ring_copies,
            emitted,
        }
    }

    /// Another that has not begun.
    pub fn sibling(&self) -> Self {
        Self::new(self.pass.sibling(UsageScope::for_rendering()))
    }

    pub fn scope(&self) -> &UsageScope {
        self.pass.scope()
    }

    pub fn has_draws(&self) -> bool {
        self.pass.jobs() > 0
    }

    /// Starts the first pass of a render pass instance.
    pub fn begin(&mut self, target: &RenderTarget<'_>) {
        self.clears = Clears::of_undefined(target);
        self.use_attachments(target);
    }

    pub fn use_attachments(&mut self, target: &RenderTarget<'_>) {
        for (_, _, Attachment { view, .. }) in target.rendering().attachments() {
            let used =
                ImageUse { view: view.clone(), form: target.form(view), access: ImageAccess::Attachment };
            // The first uses of a scope are never refused.
            _ = self.pass.scope_mut().add_image(&used);
        }
    }

    /// Clears a whole layer by the load operation. The pass must have no draws yet.
    pub fn clear(&mut self, aspect: Aspects, index: usize, attachment: &Attachment, value: vk::ClearValue) {
        self.clears.set(aspect, index, attachment, value);
        self.pass.scope_mut().mark_used();
    }

    /// Sets all that a draw needs, and returns the call that [`Self::draw`] is to make.
    #[inline]
    pub fn prepare(
        &mut self,
        list: &mut CommandList,
        index: u32,
        draw: &DrawContext<'_>,
        ring_size: u64,
    ) -> Outcome<Call> {
        let state = draw.state.bindings();
        let dirty = state.dirty();
        if dirty.contains(Dirty::GEOMETRY) || self.samples.is_none() {
            let samples = draw.state.description()?.multisample.samples;
            if *self.samples.get_or_insert(samples) != samples {
                return Err(Obstacle::Conflict.into());
            }
        }
        let values = |value| draw.value(value);
        let inputs = JobInputs {
            state: Some(state),
            push_constants: state.push_constants(),
            dirty,
            values,
            ring_size,
        };
        self.pass.bind(list, index, &inputs)?;
        let bindings = &list.bindings[index];
        if dirty.contains(Dirty::GEOMETRY) || self.emitted.buffers_for != Some(index) {
            self.set_vertex_buffers(bindings, draw.state)?;
            self.set_index_buffer(bindings, draw)?;
            self.emitted.buffers_for = Some(index);
        }
        if !self.emitted.mapped_geometry.is_empty() {
            let direct = if let Arguments::Direct(draw) = &draw.job.arguments { Some(draw) } else { None };
            self.emitted.mapped_geometry.cover(&mut self.pass, &bindings.vertex_slots, direct);
        }
        if dirty.contains(Dirty::PASS_STATE) || self.emitted.viewport.is_none() {
            self.set_pass_state(draw)?;
        }
        match &draw.job.arguments {
            Arguments::Direct(draw) => Ok(Call::Draw(*draw)),
            Arguments::Indirect(arguments) => self.read_arguments(bindings, draw.job, arguments),
        }
    }

    #[inline]
    pub fn draw(&mut self, call: Call) {
        self.pass.finish_job(call);
    }

    fn set_vertex_buffers(&mut self, bindings: &ResolvedBindings, state: &DrawState<'_>) -> Outcome {
        for (slot, &fetch) in bindings.vertex_slots.iter().enumerate() {
            let Some((buffer, range)) = state.vertex_buffers()[usize::from(fetch.binding)].clone() else {
                continue;
            };
            // If the shaders write a buffer that is bound, its twin must take its place.
            if bindings.uses.writes_buffers || self.emitted.vertex_buffers[slot] != (buffer.id, range.clone())
            {
                self.set_buffer(bindings, Role::Vertices(slot as u8, fetch), buffer, range.clone())?;
                self.emitted.vertex_buffers[slot] = (buffer.id, range);
            }
        }
        Ok(())
    }

    fn set_index_buffer(&mut self, bindings: &ResolvedBindings, draw: &DrawContext<'_>) -> Outcome {
        let expands = draw.job.primitives.assembly.expansion != Expansion::None;
        let Some((buffer, range, ty)) = draw.indices().filter(|_| !expands) else { return Ok(()) };
        let format = index_format(ty).ok_or_else(|| Error::bug("8-bit indices were not lowered"))?;
        if bindings.uses.writes_buffers || self.emitted.index_buffer != (buffer.id, range.clone(), format) {
            self.set_buffer(bindings, Role::Indices(format), buffer, range.clone())?;
            self.emitted.index_buffer = (buffer.id, range, format);
        }
        Ok(())
    }

    #[inline]
    fn set_buffer(
        &mut self,
        bindings: &ResolvedBindings,
        role: Role,
        buffer: &Arc<Buffer>,
        range: Range<u64>,
    ) -> Outcome {
        let mapped = &mut self.emitted.mapped_geometry;
        mapped.unbind(role);
        if MappedGeometry::is_worth_following(buffer, &range) {
            mapped.bind(role, self.pass.read(bindings, buffer, range.start..range.start)?, range);
        } else {
            let index = self.pass.read(bindings, buffer, range.clone())?;
            self.pass.call(role.call(index, range));
        }
        Ok(())
    }

    fn set_pass_state(&mut self, draw: &DrawContext<'_>) -> Result<()> {
        let state = draw.state.graphics();
        let vk::Viewport { x, y, width, height, min_depth, max_depth } = state.viewport;
        let [near, far] = match draw.state.description()?.rasterization.maps_depth() {
            true => [0.0, 1.0],
            false => [min_depth.min(max_depth), min_depth.max(max_depth)].map(|depth| depth.clamp(0.0, 1.0)),
        };
        let viewport = [x, y.min(y + height), width, height.abs(), near, far];
        let vk::Rect2D { offset, extent } = draw.target.clip(state.scissor);
        let scissor = [offset.x as u32, offset.y as u32, extent.width, extent.height];
        let constant = blend_constant(draw.state.description()?, state.blend_constants);
        let stencil = draw.raster().shared_stencil(state.stencil_reference);
        let reference = stencil.map_or(0, |shared| shared.reference.into());

        let (emitted, pass) = (&mut self.emitted, &mut self.pass);
        if emitted.viewport.replace(viewport) != Some(viewport) {
            pass.call(Call::Viewport(viewport));
        }
        if emitted.scissor.replace(scissor) != Some(scissor) {
            pass.call(Call::Scissor(scissor));
        }
        if emitted.blend_constant.replace(constant) != Some(constant) {
            pass.call(Call::BlendConstant(constant));
        }
        if std::mem::replace(&mut emitted.stencil_reference, reference) != reference {
            pass.call(Call::StencilReference(reference));
        }
        Ok(())
    }

    fn read_arguments(
        &mut self,
        bindings: &ResolvedBindings,
        job: &DrawJob,
        arguments: &IndirectArguments,
    ) -> Outcome<Call> {
        let &IndirectArguments { indexed, ref buffer, offset, ref original, .. } = arguments;
        for &(place, value) in &bindings.block.job_values {
            let Some((original, range)) = original else { break };
            // Both kinds of arguments end with the base vertex and the base instance.
            let from = match (value, &job.indices) {
                (DriverValue::FirstIndex, Indices::Bound) => range.start + 8,
                (DriverValue::BaseVertex, _) => range.end - 8,
                (DriverValue::BaseInstance, _) => range.end - 4,
                _ => continue,
            };
            let buffer = self.pass.read(bindings, original, range.clone())?;
            self.ring_copies.push(RingCopy { buffer, from, to: (self.pass.block_offset() + place).into() });
        }
        let buffer =
            self.pass.read(bindings, buffer, offset..offset + u64::from(Arguments::size(indexed)))?;
        Ok(Call::DrawIndirect { indexed, buffer, offset })
    }

    /// Makes sure that the next draw counts towards a query. Each stretch of a pass in which a Vulkan query is
    /// active gets a WebGPU query, and the host adds them up.
    pub fn resume_query(&mut self, query: &Query) -> Outcome {
        if !self.query_running {
            let index = self.queries.len() as u32;
            if index == QUERIES_IN_A_PASS {
                return Err(Obstacle::Conflict.into());
            }
            self.queries.push(query.clone());
            self.query_running = true;
            self.pass.call(Call::BeginQuery(index));
        }
        Ok(())
    }

    /// Says which precise query the next draw counts towards. A pass has one counter.
    #[inline]
    pub fn count_samples(&mut self, query: Option<&Query>) -> Outcome {
        if self.counted.as_ref() != query {
            if self.has_draws() {
                return Err(Obstacle::Conflict.into());
            }
            // A draw that failed may have set a pipeline for the other attachments.
            self.pass.discard_calls();
            (self.counted, self.emitted) = (query.cloned(), Emitted::default());
        }
        Ok(())
    }

    pub fn suspend_query(&mut self) {
        if std::mem::take(&mut self.query_running) {
            self.pass.call(Call::EndQuery);
        }
    }

    /// Takes on the resolves that the pass can do as it ends. Returns their colour attachments, one bit each.
    pub fn take_on_resolves(&mut self, target: &RenderTarget<'_>) -> u32 {
        let mut resolves = 0;
        for (aspect, index, attachment) in target.rendering().attachments() {
            if let Some((view, _)) = attachment.resolve.clone()
                && aspect == Aspects::COLOR
                && self.scope().is_used()
                && resolves_in_pass(target, attachment)
            {
                let used = ImageUse { view, form: Form::Texture, access: ImageAccess::Attachment };
                resolves |= u32::from(self.pass.scope_mut().add_image(&used).is_ok()) << index;
            }
        }
        resolves
    }

    /// Closes the pass, and opens an empty one. Returns the pass if it draws or clears.
    pub fn close(
        &mut self,
        target: &RenderTarget<'_>,
        ending: Ending,
        label: Option<&Arc<str>>,
    ) -> Result<Option<RenderPass>> {
        self.suspend_query();
        self.emitted = Emitted::default();
        let (pass, samples) = (self.pass.close(label), self.samples.take().unwrap_or(1));
        let (queries, ring_copies) =
            (std::mem::take(&mut self.queries), std::mem::take(&mut self.ring_copies));
        let (clears, counted) = (std::mem::take(&mut self.clears), self.counted.take());
        if matches!(ending, Ending::Split) {
            self.use_attachments(target);
        }
        let Some(pass) = pass else { return Ok(None) };
        let attachments = Attachments::new(target, &clears, ending, samples)?;
        Ok(Some(RenderPass { pass, attachments, queries, counted, ring_copies, bundles: None }))
    }
}
