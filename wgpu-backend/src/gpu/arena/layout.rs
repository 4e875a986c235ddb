//! Where each block lies in the arena. This is arithmetic only.
//!
//! A block holds a range of *bytes*, numbered so that buffers which alias have the same numbers. Blocks whose
//! bytes overlap share one *extent* of the arena, so that a write through one shows in the other.

use std::ops::Range;

use rangemap::{RangeMap, RangeSet};
use rustc_hash::FxHashMap;

/// No block lies below this offset. Accesses that belong nowhere go there.
pub(super) const SINK: u64 = 256;

pub(super) struct Layout {
    capacity: u64,
    free: RangeSet<u64>,
    blocks: FxHashMap<u64, Block>,
    extents: FxHashMap<u64, Extent>,
    /// The extents that have live blocks, by their bytes.
    live: RangeMap<u64, u64>,
    /// The size of those extents, and of the blocks that wait for a place.
    demand: u64,
    waiting: usize,
    /// The end of the last extent that there has been.
    end: u64,
}

struct Block {
    bytes: Range<u64>,
    /// `None` while it waits for [`Layout::packed`].
    extent: Option<u64>,
    /// Its buffer is destroyed, so no shader reaches it. It only keeps its contents.
    retired: bool,
}

struct Extent {
    bytes: Range<u64>,
    offset: u64,
    blocks: u32,
    live_blocks: u32,
}

/// The contents of a block, on their way to a new layout.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Move {
    pub from: u64,
    pub to: u64,
    pub size: u64,
}

fn size(range: &Range<u64>) -> u64 {
    range.end - range.start
}

impl Layout {
    pub fn new(capacity: u64) -> Self {
        let free = RangeSet::from_iter(std::iter::once(SINK..capacity));
        let (blocks, extents, live) = Default::default();
        Self { capacity, free, blocks, extents, live, demand: 0, waiting: 0, end: SINK }
    }

    pub fn end(&self) -> u64 {
        self.end
    }

    pub fn needs_packing(&self) -> bool {
        self.waiting > 0
    }

    /// Whether a live block holds any of these bytes.
    pub fn holds(&self, bytes: &Range<u64>) -> bool {
        self.live.overlaps(bytes)
    }

    pub fn offset(&self, id: u64) -> Option<u64> {
        let block = &self.blocks[&id];
        let extent = &self.extents[&block.extent?];
        Some(extent.offset + block.bytes.start - extent.bytes.start)
    }

    /// Adds a block, unless even packing would leave no room for it. Returns whether it did.
    pub fn add(&mut self, id: u64, bytes: Range<u64>) -> bool {
        let around = self.live.get_key_value(&bytes.start).filter(|(extent, _)| extent.end >= bytes.end);
        let mut extent = around.map(|(_, &extent)| extent);
        if extent.is_none() {
            if SINK + self.demand + size(&bytes) > self.capacity {
                return false;
            }
            if !self.holds(&bytes) && self.add_extent(id, &bytes, true) {
                extent = Some(id);
            }
        }
        self.insert(id, Block { bytes, extent, retired: false });
        true
    }

    pub fn retire(&mut self, id: u64) {
        let Some(block) = self.blocks.get_mut(&id).filter(|block| !block.retired) else { return };
        block.retired = true;
        let Some(extent) = block.extent.and_then(|extent| self.extents.get_mut(&extent)) else {
            self.waiting -= 1;
            self.demand -= size(&block.bytes);
            return;
        };
        extent.live_blocks -= 1;
        if extent.live_blocks == 0 {
            self.live.remove(extent.bytes.clone());
            self.demand -= size(&extent.bytes);
        }
    }

    pub fn remove(&mut self, id: u64) {
        self.retire(id);
        let Some(key) = self.blocks.remove(&id).and_then(|block| block.extent) else { return };
        let Some(extent) = self.extents.get_mut(&key) else { return };
        extent.blocks -= 1;
        if extent.blocks == 0 {
            self.free.insert(extent.offset..extent.offset + size(&extent.bytes));
            self.extents.remove(&key);
        }
    }

    /// The same blocks with no gaps between them, and the copies that take their contents there. `None` if
    /// the retired blocks leave too little room.
    pub fn packed(&self) -> Option<(Self, Vec<Move>)> {
        let mut blocks: Vec<_> = self.blocks.iter().collect();
        blocks.sort_by_cached_key(|(_, block)| block.bytes.start);
        let (retired, live): (Vec<_>, Vec<_>) = blocks.into_iter().partition(|(_, block)| block.retired);

        let mut new = Self::new(self.capacity);
        let mut rest = &live[..];
        while let Some(&(&first, block)) = rest.first() {
            let (mut bytes, mut count) = (block.bytes.clone(), 1);
            while let Some((_, next)) = rest.get(count).filter(|(_, next)| next.bytes.start < bytes.end) {
                (bytes.end, count) = (bytes.end.max(next.bytes.end), count + 1);
            }
            new.add_extent(first, &bytes, true).then_some(())?;
            for &(&id, block) in &rest[..count] {
                new.insert(id, Block { bytes: block.bytes.clone(), extent: Some(first), retired: false });
            }
            rest = &rest[count..];
        }
        for (&id, block) in retired {
            if block.extent.is_some() {
                new.add_extent(id, &block.bytes, false).then_some(())?;
            }
            new.insert(
                id,
                Block { bytes: block.bytes.clone(), extent: block.extent.and(Some(id)), retired: true },
            );
        }
        let moves = self.blocks.iter().filter_map(|(&id, block)| {
            Some(Move { from: self.offset(id)?, to: new.offset(id)?, size: size(&block.bytes) })
        });
        let moves = moves.collect();
        Some((new, moves))
    }

    /// Takes the first gap that is large enough. Returns whether there is one.
    fn add_extent(&mut self, key: u64, bytes: &Range<u64>, live: bool) -> bool {
        let Some(offset) = self.free.iter().find(|gap| size(gap) >= size(bytes)).map(|gap| gap.start) else {
            return false;
        };
        self.free.remove(offset..offset + size(bytes));
        self.end = self.end.max(offset + size(bytes));
        self.extents.insert(key, Extent { bytes: bytes.clone(), offset, blocks: 0, live_blocks: 0 });
        if live {
            self.live.insert(bytes.clone(), key);
            self.demand += size(bytes);
        }
        true
    }

    fn insert(&mut self, id: u64, block: Block) {
        match block.extent.and_then(|extent| self.extents.get_mut(&extent)) {
            Some(extent) => {
                extent.blocks += 1;
                extent.live_blocks += u32::from(!block.retired);
            }
            None if block.retired => {}
            None => {
                self.waiting += 1;
                self.demand += size(&block.bytes);
            }
        }
        self.blocks.insert(id, block);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packing_makes_room_of_scattered_gaps() {
        let mut layout = Layout::new(SINK + 64);
        (0..4).for_each(|id| assert!(layout.add(id, id * 100..id * 100 + 16)));
        assert!(!layout.add(4, 400..416));
        [0, 2].into_iter().for_each(|id| layout.remove(id));
        assert!(layout.add(4, 400..432) && layout.needs_packing());

        let (layout, mut moves) = layout.packed().unwrap();
        moves.sort_by_key(|it| it.from);
        assert_eq!([1, 3, 4].map(|id| layout.offset(id).unwrap() - SINK), [0, 16, 32]);
        assert_eq!(
            moves,
            [(16, 0), (48, 16)].map(|(from, to)| Move { from: SINK + from, to: SINK + to, size: 16 })
        );
        assert!(!layout.needs_packing());
    }

    #[test]
    fn live_blocks_that_alias_share_their_place() {
        let mut layout = Layout::new(4096);
        assert!(layout.add(0, 100..164) && layout.add(1, 116..132) && !layout.needs_packing());
        assert!(layout.add(2, 148..196) && layout.needs_packing());
        let (mut layout, _) = layout.packed().unwrap();
        assert_eq!([0, 1, 2].map(|id| layout.offset(id).unwrap() - SINK), [0, 16, 48]);

        (0..3).for_each(|id| layout.retire(id));
        assert!(layout.add(3, 180..212) && !layout.needs_packing());
        assert_eq!(layout.offset(3), Some(SINK + 96));
    }
}
