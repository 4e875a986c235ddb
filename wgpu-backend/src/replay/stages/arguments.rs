//! Reads the arguments of indirect draws on the host.

use crate::buffer::Buffer;
use crate::error::Result;
use crate::list::{Arguments, Draw};
use crate::lower::Indirect;
use crate::replay::jobs::JobRunner;

/// So many bytes are read at once, so that the draws which follow with the same buffer need not wait again.
const READ_AHEAD: u64 = 256 << 10;

#[derive(Default)]
pub(super) struct ArgumentReader {
    /// The list builder's count of barriers when these were read.
    barriers: u32,
    /// Each is a buffer's ID, a multiple of [`READ_AHEAD`], and the bytes from there on.
    pages: Vec<(u64, u64, Vec<u8>)>,
}

impl ArgumentReader {
    pub fn draws(&mut self, runner: &mut JobRunner<'_, '_>, indirect: &Indirect) -> Result<Vec<Draw>> {
        let &Indirect { indexed, ref buffer, offset, mut draws, stride, ref count } = indirect;
        if let Some((buffer, offset)) = count {
            draws = draws.min(self.words::<1>(runner, buffer, *offset)?[0]);
        }
        let offsets = (0..u64::from(draws)).map(|index| offset + index * u64::from(stride));
        let held = offsets.take_while(|offset| offset + u64::from(Arguments::size(indexed)) <= buffer.size);
        held.map(|offset| Ok(Draw::from_words(indexed, self.words(runner, buffer, offset)?))).collect()
    }

    /// Words past the buffer's end are zero.
    pub fn words<const N: usize>(
        &mut self,
        runner: &mut JobRunner<'_, '_>,
        buffer: &Buffer,
        offset: u64,
    ) -> Result<[u32; N]> {
        if std::mem::replace(&mut self.barriers, runner.builder.barriers()) != self.barriers {
            self.pages.clear();
        }
        let start = offset / READ_AHEAD * READ_AHEAD;
        let page = match self.pages.iter().position(|page| (page.0, page.1) == (buffer.id, start)) {
            Some(page) => page,
            None => {
                runner.encoder.gpu.slow_path(
                    "a submit reads the arguments of an indirect draw that has stages in compute, and may wait for them",
                );
                let length = READ_AHEAD + u64::from(Arguments::size(true));
                self.pages.push((buffer.id, start, runner.fetch(buffer, buffer.range(start, length))?));
                self.pages.len() - 1
            }
        };
        let (words, _) = self.pages[page].2.get((offset - start) as usize..).unwrap_or_default().as_chunks();
        Ok(std::array::from_fn(|index| words.get(index).map_or(0, |&word| u32::from_le_bytes(word))))
    }
}
