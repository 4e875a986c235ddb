//! Dispatches.

use std::sync::Arc;

use super::bindings::CommandValues;
use super::script::Call;
use super::{Outcome, Replay};
use crate::buffer::Buffer;
use crate::command::Point;
use crate::error::Error;
use crate::fingerprint::Fingerprint;
use crate::pipeline::Shape;

impl Replay<'_, '_> {
    pub(super) fn dispatch(&mut self, base: [u32; 3], groups: [u32; 3]) -> Outcome {
        if groups.contains(&0) {
            return Ok(());
        }
        self.issue_dispatch(base, |_, _| Ok(Call::Dispatch(groups)))
    }

    pub(super) fn dispatch_indirect(&mut self, buffer: &Arc<Buffer>, offset: u64) -> Outcome {
        self.issue_dispatch([0; 3], |replay, setup| {
            Ok(Call::DispatchIndirect { buffer: replay.read(setup, buffer, offset..offset + 12)?, offset })
        })
    }

    fn issue_dispatch(
        &mut self,
        base_workgroup: [u32; 3],
        call: impl Fn(&mut Self, u32) -> Outcome<Call>,
    ) -> Outcome {
        if self.target.is_some() {
            return Err(Error::invalid("a dispatch is inside a render pass").into());
        }
        if self.pass.uses.tangled {
            self.close_pass()?;
        }
        let base = base_workgroup != [0; 3];
        let shape = if base { Fingerprint::of(&base) } else { Fingerprint::default() };
        self.bindings[Point::Compute as usize].set_shape(shape);
        let values = CommandValues { base_workgroup, ..CommandValues::default() };
        self.attempt(|replay| {
            let setup = replay.bind(Point::Compute, &values, |_| Shape::Dispatch { base })?;
            let call = call(replay, setup)?;
            replay.work(call);
            Ok(())
        })
    }
}
