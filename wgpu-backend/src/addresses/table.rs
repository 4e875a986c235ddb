//! The address table, which takes shaders from a pointer's high word to a block of the arena.
//!
//! The high word is a *tag* that no other buffer has had. Its low bits choose a row, and the row repeats the
//! whole tag, so a null or stale pointer matches no row. Tags count up from one, passing over those whose rows
//! are taken. Tags with different rows still have different rows when the table doubles.

use rangemap::RangeSet;

use crate::error::Result;
use crate::gpu::Gpu;

const FIRST_ROWS: usize = 64;

/// As shaders read it: the tag, the block's offset, its size, and padding.
type Row = [u32; 4];

pub(super) struct Table<T> {
    /// Each value has its tag. Their number is a power of two, and at most half are taken.
    values: Vec<Option<(u32, T)>>,
    rows: Vec<Row>,
    taken: usize,
    last_tag: u32,
    /// The rows that the GPU has yet to be given.
    dirty: RangeSet<usize>,
    buffer: Option<wgpu::Buffer>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        let (values, rows, dirty) = Default::default();
        Self { values, rows, taken: 0, last_tag: 0, dirty, buffer: None }
    }
}

impl<T> Table<T> {
    /// Whether the next insertion doubles it.
    pub fn is_crowded(&self) -> bool {
        2 * self.taken >= self.values.len()
    }

    /// Whether it would be crowded again soon.
    pub fn is_filling(&self) -> bool {
        4 * self.taken >= self.values.len()
    }

    pub fn double(&mut self) {
        let count = (2 * self.values.len()).max(FIRST_ROWS);
        let values =
            std::mem::replace(&mut self.values, std::iter::repeat_with(|| None).take(count).collect());
        let rows = std::mem::replace(&mut self.rows, vec![Row::default(); count]);
        for (value, row) in values.into_iter().zip(rows) {
            if let Some((tag, _)) = value {
                let index = self.index(tag);
                (self.values[index], self.rows[index]) = (value, row);
            }
        }
    }

    /// Returns the value's tag. Its row reaches no bytes until it is [placed](Self::place).
    pub fn insert(&mut self, value: T) -> u32 {
        loop {
            self.last_tag = self.last_tag.checked_add(1).unwrap_or(1);
            let index = self.index(self.last_tag);
            if self.values[index].is_none() {
                self.values[index] = Some((self.last_tag, value));
                self.taken += 1;
                return self.last_tag;
            }
        }
    }

    pub fn get(&mut self, tag: u32) -> Option<&mut T> {
        let index = self.index(tag);
        self.values.get_mut(index)?.as_mut().filter(|(own, _)| *own == tag).map(|(_, value)| value)
    }

    pub fn tags(&self) -> Vec<u32> {
        self.values.iter().flatten().map(|&(tag, _)| tag).collect()
    }

    pub fn remove(&mut self, tag: u32) -> Option<T> {
        self.get(tag)?;
        let index = self.index(tag);
        self.set_row(index, Row::default());
        self.taken -= 1;
        self.values[index].take().map(|(_, value)| value)
    }

    pub fn place(&mut self, tag: u32, offset: u64, size: u64) {
        self.set_row(self.index(tag), [tag, offset as u32, size as u32, 0]);
    }

    pub fn buffer(&self) -> Option<wgpu::Buffer> {
        self.buffer.clone()
    }

    /// Whether the wgpu buffer has as many rows as there are.
    pub fn is_ready(&self) -> bool {
        self.buffer.as_ref().is_some_and(|buffer| buffer.size() == size_of_val(&self.rows[..]) as u64)
    }

    /// Makes it ready. No command that uses the old wgpu buffer may be waiting for a flush.
    pub fn rebuild(&mut self, gpu: &Gpu) -> Result<()> {
        if self.rows.is_empty() {
            self.double();
        }
        if !self.is_ready() {
            let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST;
            let buffer = gpu.create_buffer("address table", size_of_val(&self.rows[..]) as u64, usage)?;
            self.buffer.replace(buffer).inspect(|old| old.destroy());
            self.dirty.insert(0..self.rows.len());
        }
        Ok(())
    }

    /// Sends the rows that have changed, once it is ready. Earlier commands see them too, which is harmless: they had no pointer
    /// to a buffer that is new, and none to one that is gone.
    pub fn upload(&mut self, gpu: &Gpu) {
        let Some(buffer) = &self.buffer else { return };
        for rows in std::mem::take(&mut self.dirty) {
            let offset = (rows.start * size_of::<Row>()) as u64;
            gpu.queue.write_buffer(buffer, offset, bytemuck::cast_slice(&self.rows[rows]));
        }
    }

    fn set_row(&mut self, index: usize, row: Row) {
        if std::mem::replace(&mut self.rows[index], row) != row {
            self.dirty.insert(index..index + 1);
        }
    }

    fn index(&self, tag: u32) -> usize {
        tag as usize & self.values.len().wrapping_sub(1)
    }
}
