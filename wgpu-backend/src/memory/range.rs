//! Ranges of bytes.

use std::ops::Range;

/// WebGPU moves bytes four at a time.
pub(crate) fn whole_words(range: Range<u64>) -> Range<u64> {
    range.start & !3..range.end.next_multiple_of(4)
}

pub(crate) fn intersection(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

pub(crate) fn hull(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.min(b.start)..a.end.max(b.end)
}

/// The indices of `part` in a slice that holds `whole`.
pub(super) fn within(whole: &Range<u64>, part: &Range<u64>) -> Range<usize> {
    (part.start - whole.start) as usize..(part.end - whole.start) as usize
}
