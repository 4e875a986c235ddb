//! Adds jobs and steps to a command list, and decides where its passes end.

use std::sync::Arc;

use ash::vk::{self, ImageAspectFlags as Aspects};
use vkwgpu_shader::DriverValue;

use super::attachments::{Clears, Ending};
use super::call::Call;
use super::command_list::{CommandList, Query, Step, Tally};
use super::draw_context::DrawContext;
use super::job::{DispatchJob, DrawJob, KernelJob, Primitives};
use super::layers::{Layer, Layers};
use super::overshoot::Overshoots;
use super::pass::{JobInputs, PassBuilder};
use super::render_pass::RenderPassBuilder;
use super::scope::UsageScope;
use super::stage_job::StageContext;
use crate::addresses::Addresses;
use crate::bind::{BindCaches, Binder, BindingList, DrawInputs, JobKey, Obstacle, Outcome, bind_kernel};
use crate::error::{Error, Failures, Result};
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;
use crate::pipeline::{PipelineKey, Raster, has_room_for_counter};
use crate::query::{Counted, QueryPool};
use crate::render_pass::{Attachment, Load};
use crate::state::{Area, Bindings, Dirty, DrawState, RenderTarget};
use crate::transfer::Transfer;

pub(crate) struct ListBuilder<'a> {
    list: CommandList,
    /// Outside rendering the open pass, and inside it the render pass's prelude.
    compute: PassBuilder<'a>,
    render: RenderPassBuilder<'a>,
    /// Steps that were recorded inside the open pass, and follow it.
    epilogue: Vec<Step>,
    target: Option<RenderTarget<'a>>,
    overshoots: Overshoots,
    layers: Layers<'a>,
    /// How many barriers and render pass instances there have been.
    barriers: u32,
    /// A barrier has followed some of the open pass's draws.
    has_barrier: bool,
    /// A later view pass draws the same again, so this one must leave no trace but its colours.
    colors_only: bool,
    compute_binder: Binder,
    draw_binder: Binder,
    /// All that the draw binder's key was taken from, but for the target.
    draw_key: Option<(Raster, Primitives, bool)>,
    query: Option<Query>,
    /// The query must give the number of samples, and not only whether there were any.
    precise: bool,
    /// The active queries that count primitives, each with its vertex stream.
    counts: Vec<(Query, u32)>,
    labels: Vec<Arc<str>>,
    /// Of passes that could not be closed.
    failures: Failures,
}

impl<'a> ListBuilder<'a> {
    /// Writes a new list into the storage of `list`.
    pub fn new(mut list: CommandList, gpu: &'a Gpu, addresses: &'a Addresses) -> Self {
        list.clear();
        list.bindings = BindingList::new(gpu.next_id());
        Self {
            list,
            compute: PassBuilder::new(gpu, addresses, UsageScope::for_compute()),
            render: RenderPassBuilder::new(PassBuilder::new(gpu, addresses, UsageScope::for_rendering())),
            epilogue: Vec::new(),
            target: None,
            overshoots: Overshoots::default(),
            layers: Layers::default(),
            barriers: 0,
            has_barrier: false,
            colors_only: false,
            compute_binder: Binder::default(),
            draw_binder: Binder::default(),
            draw_key: None,
            query: None,
            precise: false,
            counts: Vec::new(),
            labels: Vec::new(),
            failures: Failures::default(),
        }
    }

    /// The steps so far. The open pass is not yet among them.
    pub fn list(&mut self) -> &mut CommandList {
        &mut self.list
    }

    pub fn finish(mut self) -> (CommandList, Failures) {
        self.close_pass();
        self.list.single_use |= !self.failures.is_empty();
        (self.list, self.failures)
    }

    /// Says that the list depends on something that another submit may find changed.
    pub fn mark_single_use(&mut self) {
        self.list.single_use = true;
    }

    /// Follows the encoding of all steps, when the uniform ring or the arena had no more room.
    pub fn restart_blocks(&mut self) {
        self.list.restart_blocks();
    }

    /// Follows the replacement of a buffer that bind groups hold.
    pub fn invalidate_bindings(&mut self) {
        self.compute_binder.invalidate();
        self.draw_binder.invalidate();
    }

    pub fn is_rendering(&self) -> bool {
        self.target.is_some()
    }

    /// Whether a later command could see something else if the open pass were closed first.
    pub fn has_hazards(&self) -> bool {
        if self.is_rendering() { self.render.scope() } else { self.compute.scope() }.has_hazards()
            || self.layers.have_hazards()
    }

    /// Passes are named after the innermost label.
    pub fn labels(&mut self) -> &mut Vec<Arc<str>> {
        &mut self.labels
    }

    #[inline]
    pub fn draw(&mut self, caches: &mut BindCaches, state: &DrawState<'_>, job: &DrawJob) -> Outcome {
        let target =
            self.target.as_ref().ok_or_else(|| Error::invalid("a draw is outside any render pass"))?;
        let query = self.query.as_ref().filter(|_| !self.colors_only);
        let counts_samples = self.precise && query.is_some() && can_count_samples(state, target)?;
        self.render.count_samples(query.filter(|_| counts_samples))?;
        let draw = DrawContext { job, state, target, counts_samples };
        if state.bindings().dirty().contains(Dirty::GEOMETRY) || self.draw_key.is_none() {
            let key = (draw.raster(), job.primitives, counts_samples);
            if self.draw_key != Some(key) {
                let records = state.records().map(|records| records.id);
                self.draw_binder.set_key(target.key().and(&(
                    key.0,
                    key.1.assembly,
                    key.1.buffers,
                    key.2,
                    records,
                )));
                self.draw_key = Some(key);
            }
        }
        let index = self.draw_binder.bind(caches, &mut self.list.bindings, state.bindings(), &draw)?;
        if self.colors_only && self.list.bindings[index].uses.stores() {
            let message =
                "a shader that stores has colour attachments of more than maxColorAttachmentBytesPerSample";
            return Err(Error::unsupported(message).into());
        }
        if !self.overshoots.is_empty() {
            self.overshoots.add(&state.description()?.blend)?;
        }
        let call = self.render.prepare(&mut self.list, index, &draw, caches.ring().size())?;
        if let Some(query) = query.filter(|_| !counts_samples) {
            self.render.resume_query(query)?;
        }
        self.render.draw(call);
        Ok(())
    }

    /// Inside rendering it goes to the prelude.
    pub fn dispatch(
        &mut self,
        caches: &mut BindCaches,
        state: &Bindings<'_>,
        job: &DispatchJob<'_>,
    ) -> Outcome {
        let base = match *job {
            DispatchJob::Direct { base, .. } => base,
            DispatchJob::Indirect(..) => [0; 3],
        };
        let key = DispatchKey { has_base: base != [0; 3] };
        self.compute_binder.set_key(if key.has_base {
            Fingerprint::of(&true)
        } else {
            Fingerprint::default()
        });
        let index = self.compute_binder.bind(caches, &mut self.list.bindings, state, &key)?;
        let values = |value| match value {
            DriverValue::BaseWorkgroup(axis) => base[usize::from(axis)],
            _ => 0,
        };
        let (push_constants, dirty, ring_size) =
            (state.push_constants(), state.dirty(), caches.ring().size());
        self.bind_compute(
            index,
            &JobInputs { state: Some(state), push_constants, dirty, values, ring_size },
        )?;
        let call = match *job {
            DispatchJob::Direct { groups, .. } => Call::Dispatch(groups),
            DispatchJob::Indirect(buffer, offset) => {
                let buffer = self.compute.read(&self.list.bindings[index], buffer, offset..offset + 12)?;
                Call::DispatchIndirect { buffer, offset }
            }
        };
        self.compute.finish_job(call);
        Ok(())
    }

    /// Inside rendering it goes to the prelude. It then runs before the open pass's earlier draws too, which is
    /// right: if one of those wrote what it reads, a barrier came between, and that closed the pass.
    pub fn run_kernel(&mut self, caches: &mut BindCaches, job: &KernelJob) -> Outcome {
        let index = bind_kernel(caches, &mut self.list.bindings, &job.bindings)?;
        let (push_constants, ring_size) = (&job.parameters[..], caches.ring().size());
        let inputs = JobInputs { state: None, push_constants, dirty: Dirty::all(), values: |_| 0, ring_size };
        self.bind_compute(index, &inputs)?;
        self.compute.finish_job(Call::Dispatch([job.groups, 1, 1]));
        Ok(())
    }

    /// Adds a stage of a draw to the prelude. `state` has that stage's own pipeline bound.
    pub fn run_stage(
        &mut self,
        caches: &mut BindCaches,
        state: &DrawState<'_>,
        job: &DrawJob,
        groups: u32,
    ) -> Outcome {
        let target =
            self.target.as_ref().ok_or_else(|| Error::invalid("a draw is outside any render pass"))?;
        let (stage, mut binder) =
            (StageContext(DrawContext { job, state, target, counts_samples: false }), Binder::default());
        binder.set_key(stage.fingerprint());
        let index = binder.bind(caches, &mut self.list.bindings, state.bindings(), &stage)?;
        let inputs = JobInputs {
            state: Some(state.bindings()),
            push_constants: state.bindings().push_constants(),
            dirty: Dirty::all(),
            values: |value| stage.value(value),
            ring_size: caches.ring().size(),
        };
        if self.compute.scope().has_stale_copy() {
            return Err(Obstacle::Conflict.into());
        }
        self.compute.bind(&mut self.list, index, &inputs)?;
        self.compute.finish_job(Call::Dispatch([groups, 1, 1]));
        Ok(())
    }

    /// Comes before a job of the prelude that writes the program's memory. That must not overtake the draws that a
    /// barrier has put before it.
    pub fn order_prelude_stores(&mut self) {
        if self.has_barrier {
            self.close_pass();
        }
    }

    /// Lets the prelude's jobs so far be encoded, and leaves the render pass open.
    pub fn close_prelude(&mut self) {
        if self.is_rendering() {
            self.list
                .steps
                .extend(self.compute.close(self.labels.last()).map(|pass| Step::Compute(Box::new(pass))));
        }
    }

    pub fn is_colors_only(&self) -> bool {
        self.colors_only
    }

    /// While this stays the same, a draw's arguments do.
    pub fn barriers(&self) -> u32 {
        self.barriers
    }

    /// How many layers a shader can choose from.
    pub fn layer_count(&self) -> u32 {
        let rendering = self.target.as_ref().map(RenderTarget::rendering);
        rendering.filter(|it| it.view_mask == 0).map_or(1, |it| it.layers.max(1))
    }

    /// Sends the next draws to a layer. They may have other records, too. Layer 0 must be chosen again before any
    /// other command.
    pub fn draw_to_layer(&mut self, number: u32) {
        self.draw_key = None;
        let Some(target) = self.target.take_if(|_| number != self.layers.current) else { return };
        self.render.suspend_query();
        let empty = self.render.sibling();
        let render = std::mem::replace(&mut self.render, empty);
        let current = Layer { target, render, overshoots: std::mem::take(&mut self.overshoots) };
        let next = self.layers.exchange(current, number, || self.render.sibling());
        (self.target, self.render, self.overshoots) = (Some(next.target), next.render, next.overshoots);
    }

    fn bind_compute(&mut self, index: u32, inputs: &JobInputs<'_, impl Fn(DriverValue) -> u32>) -> Outcome {
        if self.compute.scope().has_stale_copy() {
            return Err(Obstacle::Conflict.into());
        }
        self.compute.bind(&mut self.list, index, inputs)
    }

    /// Adds a step that cannot be inside a pass.
    pub fn step(&mut self, step: Step) {
        self.close_pass();
        self.list.steps.push(step);
    }

    /// Adds one of the recording's own transfers.
    pub fn transfer(&mut self, transfer: &Arc<Transfer>) -> Result<()> {
        if self.is_rendering() {
            return Err(Error::invalid("a transfer is inside a render pass"));
        }
        self.step(Step::RecordedTransfer(self.list.transfers.len()));
        self.list.transfers.push(transfer.clone());
        Ok(())
    }

    /// WebGPU orders dispatches and passes by itself, but not the draws of one pass.
    #[inline]
    pub fn barrier(&mut self) {
        if self.is_rendering() {
            self.barriers += 1;
            self.has_barrier = self.render.has_draws() || !self.layers.is_empty();
            if self.has_hazards() {
                self.close_pass();
            }
        }
    }

    pub fn close_pass(&mut self) {
        self.end_pass(Ending::Split);
    }

    fn end_pass(&mut self, ending: Ending) {
        let (steps, label) = (&mut self.list.steps, self.labels.last());
        steps.extend(self.compute.close(label).map(|pass| Step::Compute(Box::new(pass))));
        if let Some(target) = &self.target {
            match self.render.close(target, ending, label) {
                Ok(pass) => steps.extend(pass.map(|pass| Step::Render(Box::new(pass)))),
                Err(error) => self.failures.add(error),
            }
            self.overshoots.clamp(target, steps);
        }
        for Layer { target, render, overshoots } in self.layers.others() {
            match render.close(target, Ending::Split, label) {
                Ok(pass) => steps.extend(pass.map(|pass| Step::Render(Box::new(pass)))),
                Err(error) => self.failures.add(error),
            }
            overshoots.clamp(target, steps);
        }
        self.has_barrier = false;
        steps.append(&mut self.epilogue);
    }

    /// With `colors_only`, draws must not store, and queries do not count.
    pub fn begin_rendering(&mut self, target: RenderTarget<'a>, colors_only: bool) {
        self.end_rendering();
        self.render.begin(&target);
        self.overshoots = Overshoots::new(&target);
        let area = target.render_area();
        let mut clears = Vec::new();
        for (aspect, index, attachment) in target.rendering().attachments() {
            if let Load::Clear(value) = attachment.load {
                clears.push((aspect, index, attachment.clone(), value));
            }
        }
        (self.target, self.colors_only, self.draw_key) = (Some(target), colors_only, None);
        for (aspect, index, attachment, value) in clears {
            self.clear(aspect, index, &attachment, value, area.clone());
        }
    }

    pub fn end_rendering(&mut self) {
        let resolves = self.target.as_ref().map_or(0, |target| self.render.take_on_resolves(target));
        self.end_pass(Ending::Last { resolves });
        (self.colors_only, self.layers) = (false, Layers::default());
        self.barriers += 1;
        let Some(target) = self.target.take() else { return };
        for (aspect, index, attachment) in target.rendering().attachments() {
            let is_done = aspect == Aspects::COLOR && resolves >> index & 1 != 0;
            if let Some((resolved, mode)) = attachment.resolve.clone().filter(|_| !is_done) {
                let (source, area) = (attachment.view.clone(), target.render_area());
                self.list.steps.push(Step::Resolve { source, target: resolved, aspect, mode, area });
            }
        }
    }

    pub fn clear_attachments(&mut self, clears: &[vk::ClearAttachment], rects: &[vk::ClearRect]) {
        let Some(target) = &self.target else { return };
        let rendering = target.rendering().clone();
        let area = |it: &vk::ClearRect| {
            target.area(it.rect, it.base_array_layer..it.base_array_layer + it.layer_count)
        };
        for area in rects.iter().map(area).collect::<Vec<_>>() {
            for clear in clears {
                for (aspect, index, attachment) in rendering.attachments() {
                    if clear.aspect_mask.contains(aspect)
                        && (aspect != Aspects::COLOR || index == clear.color_attachment as usize)
                    {
                        self.clear(aspect, index, attachment, clear.clear_value, area.clone());
                    }
                }
            }
        }
    }

    /// By the load operation of the next pass where that is exact, and by a step of its own otherwise.
    fn clear(
        &mut self,
        aspect: Aspects,
        index: usize,
        attachment: &Attachment,
        value: vk::ClearValue,
        mut area: Area,
    ) {
        let by_load = self.target.as_ref().is_some_and(|target| target.is_filled_by(&area))
            && Clears::can_hold(aspect, attachment, value);
        area.layers.start += u32::from(by_load);
        if !area.layers.is_empty() && area.rect.extent.width > 0 && area.rect.extent.height > 0 {
            self.step(Step::Clear { view: attachment.view.clone(), aspect, value, area });
        }
        if by_load {
            if self.render.has_draws() {
                self.close_pass();
            }
            self.render.clear(aspect, index, attachment, value);
        }
    }

    fn query_of_view(&self, pool: &Arc<QueryPool>, index: u32) -> Query {
        Query {
            pool: pool.clone(),
            index: index + self.target.as_ref().map_or(0, RenderTarget::views_before),
        }
    }

    pub fn begin_query(&mut self, pool: &Arc<QueryPool>, index: u32, precise: bool) {
        if !self.colors_only {
            self.render.suspend_query();
            self.query = Some(self.query_of_view(pool, index));
            self.set_precise(precise);
        }
    }

    pub fn end_query(&mut self) {
        if !self.colors_only {
            self.render.suspend_query();
            self.epilogue.extend(self.query.take().map(Step::FinishQuery));
            self.set_precise(false);
        }
    }

    fn set_precise(&mut self, precise: bool) {
        if std::mem::replace(&mut self.precise, precise) != precise {
            self.draw_key = None;
        }
    }

    /// Begins a query that counts the primitives of a vertex stream.
    pub fn begin_count(&mut self, pool: &Arc<QueryPool>, index: u32, stream: u32) {
        if !self.colors_only {
            self.counts.push((self.query_of_view(pool, index), stream));
        }
    }

    /// Without `finish`, an earlier command list has given its result.
    pub fn end_count(&mut self, pool: &Arc<QueryPool>, stream: u32, finish: bool) {
        let is_it = |(query, its): &mut (Query, u32)| {
            !self.colors_only && Arc::ptr_eq(&query.pool, pool) && *its == stream
        };
        let ended = self.counts.extract_if(.., is_it).filter(|_| finish);
        self.epilogue.extend(ended.map(|(query, _)| Step::FinishQuery(query)));
    }

    #[inline]
    pub fn counts_primitives(&self) -> bool {
        !self.counts.is_empty() && !self.colors_only
    }

    /// Adds to the active query of a kind and a stream, if there is one, once the open pass has run.
    pub fn add_to_query(&mut self, counted: Counted, stream: u32, tally: impl FnOnce() -> Tally) {
        let found =
            self.counts.iter().find(|(query, its)| query.pool.counted() == Some(counted) && *its == stream);
        if let Some((query, _)) = found.filter(|_| !self.colors_only) {
            self.epilogue.push(Step::CountPrimitives(query.clone(), tally()));
        }
    }

    /// Ends a query whose result an earlier command list has given.
    pub fn drop_query(&mut self) {
        self.query = None;
    }

    /// Vulkan lets a timestamp be taken later than asked, so one inside a render pass follows it.
    pub fn write_timestamp(&mut self, pool: &Arc<QueryPool>, index: u32) {
        if !self.colors_only {
            self.epilogue.push(Step::WriteTimestamp(self.query_of_view(pool, index)));
        }
        if !self.is_rendering() {
            self.close_pass();
        }
    }
}

/// Whether a draw can have the attachment that counts samples. Without it, WebGPU's own query must do.
#[cold]
fn can_count_samples(state: &DrawState<'_>, target: &RenderTarget<'_>) -> Result<bool> {
    let pipeline = state.bindings().pipeline()?;
    let gpu = pipeline.gpu();
    let fits = !pipeline.interface().blending.dual_source
        && has_room_for_counter(&gpu.capabilities, &target.rendering().formats());
    gpu.slow_path(match fits {
        true => "a precise occlusion query takes a pass of its own, and a sum over the framebuffer",
        false => {
            "a pass has no room to count samples, so a precise occlusion query may only tell zero from more"
        }
    });
    Ok(fits)
}

struct DispatchKey {
    has_base: bool,
}

impl JobKey for DispatchKey {
    fn pipeline_key(&self) -> PipelineKey {
        PipelineKey::Dispatch { base: self.has_base }
    }

    fn inputs(&self) -> DrawInputs<'_> {
        DrawInputs::default()
    }

    fn and_buffers(&self, key: Fingerprint) -> Fingerprint {
        key.and(&0)
    }
}
