//! Runs of items in a table, for commands and calls that must stay small.

/// A run of items in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    start: u32,
    length: u32,
}

impl Span {
    #[inline]
    pub fn new(start: usize, length: usize) -> Self {
        Self { start: start as u32, length: length as u32 }
    }

    #[inline]
    pub fn append<T: Copy>(table: &mut Vec<T>, items: &[T]) -> Self {
        let start = table.len() as u32;
        match items {
            [] => {}
            &[item] => table.push(item),
            _ => table.extend_from_slice(items),
        }
        Self { start, length: items.len() as u32 }
    }

    #[inline]
    pub fn of<T>(self, table: &[T]) -> &[T] {
        &table[self.start as usize..][..self.length as usize]
    }
}
