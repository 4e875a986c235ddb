//! Draws, and the state of a render pass that goes with them.

use ash::vk;
use vkwgpu_shader::Expansion;

use super::bindings::CommandValues;
use super::rendering::Target;
use super::script::Call;
use super::{Outcome, Replay, Stop};
use crate::command::{Draw, Point};
use crate::error::{Error, Result};
use crate::pipeline::{DrawShape, Graphics, Shape, blend_constant};

const GRAPHICS: usize = Point::Graphics as usize;

impl<'a> Replay<'a, '_> {
    #[inline]
    pub(super) fn draw(&mut self, mut draw: Draw, draw_index: u32) -> Outcome {
        self.route(draw.indexed)?;
        let route = &self.draw.route;
        if route.nothing || draw.count == 0 || draw.instances == 0 {
            return Ok(());
        }
        let base_vertex = if draw.indexed { draw.vertex_offset as u32 } else { draw.first };
        let values = CommandValues {
            base_vertex,
            base_instance: draw.first_instance,
            draw_index,
            base_workgroup: [0; 3],
        };
        if !route.is_direct(draw.vertex_offset) || route.by_face || route.runs_past_buffers(&draw) {
            return self.draw_by_detour(draw, &values);
        }
        self.clamp_to_indices(&mut draw);
        self.issue(&values, |_, _| Ok(Call::Draw(draw)))
    }

    #[inline]
    pub(super) fn clamp_to_indices(&self, draw: &mut Draw) {
        if let Some((_, range)) = self.draw.index_buffer.as_ref().filter(|_| draw.indexed) {
            let indices = (range.end - range.start) >> self.draw.index_format.byte_size().trailing_zeros();
            draw.first = u64::from(draw.first).min(indices) as u32;
            draw.count = u64::from(draw.count).min(indices - u64::from(draw.first)) as u32;
        }
    }

    fn graphics(&self) -> Result<&'a Graphics> {
        self.bindings[GRAPHICS]
            .pipeline()?
            .graphics()
            .ok_or_else(|| Error::invalid("the pipeline is not for graphics"))
    }

    fn target(&self) -> Result<&Target<'a>> {
        self.target.as_ref().ok_or_else(|| Error::invalid("a draw is outside any render pass"))
    }

    #[inline]
    pub(super) fn route(&mut self, indexed: bool) -> Result<()> {
        if self.draw.routed && self.draw.route.indexed == indexed { Ok(()) } else { self.reroute(indexed) }
    }

    fn reroute(&mut self, indexed: bool) -> Result<()> {
        let bindings = &self.bindings[GRAPHICS];
        self.draw.route = self.draw.find_route(self.device, bindings.pipeline()?, self.graphics()?, indexed);
        (self.draw.routed, self.draw.told.buffers_for) = (true, None);
        self.bindings[GRAPHICS].change_surroundings();
        Ok(())
    }

    #[inline]
    pub(super) fn issue(
        &mut self,
        values: &CommandValues,
        call: impl Fn(&mut Self, u32) -> Outcome<Call>,
    ) -> Outcome {
        self.attempt(|replay| {
            if replay.draw.told.buffers_for.is_none() {
                replay.shape()?;
            }
            let setup = replay.bind(Point::Graphics, values, Self::draw_shape)?;
            if replay.draw.told.buffers_for != Some(setup) {
                replay.bind_buffers(setup)?;
            }
            let call = call(replay, setup)?;
            if !replay.draw.told.state {
                replay.set_pass_state()?;
            }
            if replay.rehearsal {
                replay.check_rehearsal()?;
            } else if replay.query.is_some() {
                replay.resume_query()?;
            }
            replay.work(call);
            Ok(())
        })
    }

    /// Takes the fingerprint of the shape, if that has changed.
    fn shape(&mut self) -> Outcome {
        let shaped = (self.draw.raster(), self.draw.route.assembly, self.draw.route.buffers);
        if self.draw.shaped != Some(shaped) {
            let key = self.target()?.key.and(&shaped);
            self.bindings[GRAPHICS].set_shape(key);
            self.draw.shaped = Some(shaped);
        }
        let samples = self.graphics()?.multisample.samples;
        if *self.pass.samples.get_or_insert(samples) != samples {
            return Err(Stop::Conflict.into());
        }
        Ok(())
    }

    fn draw_shape(&self) -> Shape {
        let formats = self.target.as_ref().map(|target| target.rendering.formats()).unwrap_or_default();
        Shape::Draw(Box::new(DrawShape::new(
            self.draw.raster(),
            formats,
            self.draw.route.assembly,
            self.draw.route.buffers,
        )))
    }

    fn bind_buffers(&mut self, setup: u32) -> Outcome {
        // If it writes a buffer that is bound, the twin must take its place.
        let afresh = self.script.calls.setups[setup as usize].writes_buffers;
        for slot in 0..self.script.calls.setups[setup as usize].variant.vertex_input.slots.len() {
            let binding = self.script.calls.setups[setup as usize].variant.vertex_input.slots[slot].binding;
            let Some((buffer, range)) = self.draw.vertex_buffers[binding].clone() else { continue };
            if afresh || self.draw.told.vertex_buffers[slot] != (buffer.id, range.clone()) {
                let index = self.read(setup, buffer, range.clone())?;
                self.call(Call::VertexBuffer {
                    slot: slot as u8,
                    buffer: index,
                    start: range.start,
                    end: range.end,
                });
                self.draw.told.vertex_buffers[slot] = (buffer.id, range);
            }
        }
        let (route, format) = (self.draw.route, self.draw.index_format);
        match (self.draw.index_list.clone(), self.draw.index_buffer.clone()) {
            _ if route.assembly.expansion != Expansion::None => {}
            (Some(list), _) => {
                self.draw.told.index_buffer.0 = list.id;
                self.call(Call::IndexList(self.script.calls.index_lists.len() as u32));
                self.script.calls.index_lists.push(list);
            }
            (None, Some((buffer, range))) if route.indexed => {
                if afresh || self.draw.told.index_buffer != (buffer.id, range.clone(), format) {
                    let index = self.read(setup, buffer, range.clone())?;
                    let end = range.end - (range.end - range.start) % u64::from(format.byte_size());
                    self.call(Call::IndexBuffer { format, buffer: index, start: range.start, end });
                    self.draw.told.index_buffer = (buffer.id, range, format);
                }
            }
            (None, _) => {}
        }
        self.draw.told.buffers_for = Some(setup);
        Ok(())
    }

    fn set_pass_state(&mut self) -> Result<()> {
        let state = &self.draw.state;
        let vk::Viewport { x, y, width, height, min_depth, max_depth } = state.viewport;
        let [near, far] =
            [min_depth.min(max_depth), min_depth.max(max_depth)].map(|depth| depth.clamp(0.0, 1.0));
        let viewport = [x, y.min(y + height), width, height.abs(), near, far];
        let scissor = self.target()?.clip(state.scissor);
        let scissor =
            [scissor.offset.x as u32, scissor.offset.y as u32, scissor.extent.width, scissor.extent.height];
        let constant = blend_constant(self.graphics()?, state.blend_constants);
        let reference = self
            .draw
            .raster()
            .shared_stencil(state.stencil_reference)
            .map_or(0, |shared| shared.reference.into());
        let (told, calls) = (&mut self.draw.told, &mut self.script.calls.list);
        calls.extend((told.viewport.replace(viewport) != Some(viewport)).then_some(Call::Viewport(viewport)));
        calls.extend((told.scissor.replace(scissor) != Some(scissor)).then_some(Call::Scissor(scissor)));
        calls.extend(
            (told.blend_constant.replace(constant) != Some(constant))
                .then_some(Call::BlendConstant(constant)),
        );
        calls.extend(
            (std::mem::replace(&mut told.stencil_reference, reference) != reference)
                .then_some(Call::StencilReference(reference)),
        );
        told.state = true;
        Ok(())
    }
}
