//! What becomes of a batch's primitives besides being drawn: transform feedback, and the queries that count them.

use std::sync::Arc;

use super::route::Route;
use crate::buffer::Buffer;
use crate::error::Result;
use crate::list::Tally;
use crate::lower::stages::{Captured, StageMemory, Stream};
use crate::query::Counted;
use crate::replay::jobs::JobRunner;
use crate::state::DrawState;

/// The words of records that each stream has for [`Stream::tally`].
pub(super) const TALLY_WORDS: u32 = 2;

pub(super) fn count_generated(
    runner: &mut JobRunner<'_, '_>,
    records: &Arc<Buffer>,
    number: u32,
    stream: &Stream,
) {
    runner.builder.add_to_query(Counted::Generated, number, || match stream.total {
        Stream::NOWHERE => Tally::Known(stream.factor),
        word => Tally::Words { buffer: records.clone(), word, factor: stream.factor },
    });
}

pub(super) fn capture(
    runner: &mut JobRunner<'_, '_>,
    memory: &mut StageMemory,
    (route, state): (&Route<'_>, &DrawState<'_>),
    records: &Arc<Buffer>,
    number: u32,
    stream: Stream,
) -> Result<()> {
    let gpu = runner.encoder.gpu;
    let captures = route.last.captures.iter().filter(|capture| capture.stream == number).collect();
    let captured = Captured { records, offsets: &memory.offsets(gpu)?, feedback: state.feedback(), captures };
    runner.builder.order_prelude_stores();
    captured.jobs(gpu, stream).iter().try_for_each(|job| runner.kernel(job))?;
    let tally = || Tally::Words { buffer: records.clone(), word: stream.tally, factor: 1 };
    runner.builder.add_to_query(Counted::Captured, number, tally);
    Ok(())
}
