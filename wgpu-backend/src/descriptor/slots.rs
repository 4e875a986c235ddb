//! The storage of a set's descriptors. Past the first few it comes in pages, so a large set costs what it holds.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Descriptor, Resource};

const PAGE: usize = 64;

static UNWRITTEN: Descriptor =
    Descriptor { ty: ash::vk::DescriptorType::SAMPLER, resource: Resource::Unwritten, sampler: None };

#[derive(Clone, Default)]
pub(super) struct Slots {
    len: usize,
    /// Up to a page of them.
    first: SmallVec<[Descriptor; 4]>,
    /// The other pages, up to the last one that was written. One that never was is empty.
    pages: Vec<Box<[Descriptor]>>,
}

impl Slots {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
        self.first.clear();
        self.pages.clear();
    }

    /// Adds unwritten slots.
    #[inline]
    pub fn grow(&mut self, len: usize) {
        self.len = len;
        self.first.resize_with(len.min(PAGE), Descriptor::default);
    }

    #[inline]
    pub fn get(&self, slot: usize) -> &Descriptor {
        self.page(slot / PAGE).get(slot % PAGE).unwrap_or(&UNWRITTEN)
    }

    #[inline]
    pub fn get_mut(&mut self, slot: usize) -> &mut Descriptor {
        if slot < PAGE { &mut self.first[slot] } else { self.paged_mut(slot) }
    }

    fn paged_mut(&mut self, slot: usize) -> &mut Descriptor {
        let index = slot / PAGE - 1;
        if self.pages.len() <= index {
            self.pages.resize_with(index + 1, Box::default);
        }
        let page = &mut self.pages[index];
        if page.is_empty() {
            *page = vec![Descriptor::default(); PAGE].into();
        }
        &mut page[slot % PAGE]
    }

    #[inline]
    fn page(&self, number: usize) -> &[Descriptor] {
        match number.checked_sub(1) {
            None => &self.first,
            Some(index) => self.pages.get(index).map_or(&[], |page| page),
        }
    }

    /// The slots in a range, but for the pages that were never written.
    pub fn within(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = (usize, &Descriptor)> {
        let pages = range.start / PAGE..range.end.div_ceil(PAGE).min(self.pages.len() + 1);
        let slots = pages.flat_map(|number| {
            self.page(number)
                .iter()
                .enumerate()
                .map(move |(index, descriptor)| (number * PAGE + index, descriptor))
        });
        slots.filter(move |(slot, _)| range.contains(slot))
    }
}
