//! Packs rectangles into the layers of an atlas.
//!
//! A rectangle goes into the lowest free space that holds it. What is left becomes two more free spaces: the rest of
//! its row, and all below. Free spaces are never joined again. That suits streaming, where a texture mostly takes
//! the place of one of its own size, and an atlas that is too fragmented is packed anew, tallest first.

use std::collections::BTreeSet;

/// All sizes and places count in blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rect {
    pub height: u32,
    pub width: u32,
    pub layer: u32,
    pub y: u32,
    pub x: u32,
}

#[derive(Default)]
pub(super) struct Packer {
    free: BTreeSet<Rect>,
}

/// An atlas's width, height and layers, and the places of the rectangles that it was packed with.
pub(super) struct Packing {
    pub extent: [u32; 3],
    pub packer: Packer,
    pub rects: Vec<Rect>,
}

impl Packer {
    pub fn allocate(&mut self, [width, height]: [u32; 2]) -> Option<Rect> {
        let mut least = Rect { height, width, layer: 0, y: 0, x: 0 };
        let space = loop {
            match *self.free.range(least..).next()? {
                space if space.width >= width => break space,
                narrow => least.height = narrow.height,
            }
        };
        self.free.remove(&space);
        self.free(Rect { x: space.x + width, width: space.width - width, height, ..space });
        self.free(Rect { y: space.y + height, height: space.height - height, ..space });
        Some(Rect { width, height, ..space })
    }

    pub fn free(&mut self, rect: Rect) {
        if rect.width > 0 && rect.height > 0 {
            self.free.insert(rect);
        }
    }
}

impl Packing {
    /// The smallest of several shapes that holds all of these sizes, with a little room to spare. `limits` are the
    /// largest width, height and number of layers.
    pub fn new(sizes: &[[u32; 2]], limits: [u32; 3]) -> Option<Self> {
        let mut order = Vec::from_iter(0..sizes.len());
        order.sort_by_cached_key(|&index| !(u64::from(sizes[index][1]) << 32 | u64::from(sizes[index][0])));
        let [widest, tallest] = [0, 1].map(|axis| sizes.iter().map(|size| size[axis]).max().unwrap_or(1));
        let area: u64 = sizes.iter().map(|&[width, height]| u64::from(width) * u64::from(height)).sum();
        let square = (area.isqrt() as u32).next_multiple_of(widest);
        let mut best: Option<Self> = None;
        for width in [square, square + widest / 2, widest].map(|width| width.min(limits[0])) {
            for height in [limits[1], tallest.max(limits[1] / 4)] {
                let packing = Self::in_pages(sizes, &order, [width, height, limits[2]]);
                if packing
                    .as_ref()
                    .is_some_and(|new| best.as_ref().is_none_or(|best| new.area() < best.area()))
                {
                    best = packing;
                }
            }
            if best.as_ref().is_some_and(|best| best.area() <= area + area / 6) {
                break;
            }
        }
        best
    }

    fn area(&self) -> u64 {
        self.extent.into_iter().map(u64::from).product()
    }

    fn in_pages(sizes: &[[u32; 2]], order: &[usize], [width, height, max_layers]: [u32; 3]) -> Option<Self> {
        let page = |layer| Rect { height, width, layer, y: 0, x: 0 };
        let (mut packer, mut rects, mut layers) = (Packer::default(), vec![page(0); sizes.len()], 0);
        for &index in order {
            rects[index] = match packer.allocate(sizes[index]) {
                Some(rect) => rect,
                None if layers == max_layers => return None,
                None => {
                    packer.free(page(layers));
                    layers += 1;
                    packer.allocate(sizes[index])?
                }
            };
        }
        // A tenth to spare keeps a program that streams textures in from having them all copied each time.
        if layers > 1 {
            let spare = (layers / 10).min(max_layers - layers);
            (layers..layers + spare).for_each(|layer| packer.free(page(layer)));
            return Some(Self { extent: [width, height, layers + spare], packer, rects });
        }
        let used = rects.iter().map(|rect| rect.y + rect.height).max().unwrap_or(1);
        let height = (used + used / 10).min(height);
        for space in std::mem::take(&mut packer.free) {
            packer.free(Rect { height: space.height.min(height.saturating_sub(space.y)), ..space });
        }
        Some(Self { extent: [width, height, 1], packer, rects })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The levels of textures whose sizes a simple generator picks.
    fn mip_chains(count: u32, size: impl Fn(u32) -> u32) -> Vec<[u32; 2]> {
        let chain = |index: u32| {
            let first = [size(index.wrapping_mul(2_654_435_761) >> 8), size(index.wrapping_mul(40_503) >> 3)];
            (0..=first[0].max(first[1]).ilog2()).map(move |level| first.map(|side| (side >> level).max(1)))
        };
        (1..=count).flat_map(chain).collect()
    }

    #[test]
    fn rectangles_stay_inside_and_apart_and_waste_under_three_tenths() {
        for count in [1, 3, 40, 2000] {
            for sizes in
                [mip_chains(count, |bits| 16 << (bits % 6)), mip_chains(count, |bits| 5 + bits % 300)]
            {
                let Packing { extent: [width, height, layers], rects, .. } =
                    Packing::new(&sizes, [2048, 2048, 256]).unwrap();
                let mut taken = vec![false; (width * height * layers) as usize];
                for (rect, size) in rects.iter().zip(&sizes) {
                    assert_eq!([rect.width, rect.height], *size);
                    assert!(
                        rect.x + rect.width <= width && rect.y + rect.height <= height && rect.layer < layers
                    );
                    for y in rect.y..rect.y + rect.height {
                        let row = &mut taken[((rect.layer * height + y) * width + rect.x) as usize..]
                            [..rect.width as usize];
                        assert!(!row.contains(&true));
                        row.fill(true);
                    }
                }
                let ratio = taken.len() as f64 / taken.iter().filter(|&&taken| taken).count() as f64;
                assert!(ratio <= 1.3 || count < 40, "{count} textures take {ratio} times their area");
            }
        }
    }

    #[test]
    fn freed_room_serves_the_same_size_again() {
        let Packing { mut packer, rects, .. } = Packing::new(&[[64, 64]; 4], [128, 128, 1]).unwrap();
        assert_eq!(packer.allocate([64, 64]), None);
        packer.free(rects[2]);
        assert_eq!(packer.allocate([64, 64]), Some(rects[2]));
    }
}
