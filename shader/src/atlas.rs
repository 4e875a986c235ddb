//! The records through which a shader samples from atlases. `library/atlas.wgsl` reads them.
//!
//! WebGPU binds 16 textures and 16 samplers to a stage, and none by an index. Past that, the driver copies each level
//! and layer of an image to a rectangle in one of a few large textures, the *atlases*. The *catalog* is a texture of
//! records, four words each, that say where those rectangles are and what each sampler does. So a shader has the
//! same bindings and the same code whatever its descriptors hold.
//!
//! | Record | Holds |
//! |---|---|
//! | 0 and 1 | Zeroes: the null image, the null sampler, and the element past a table's end |
//! | An image's | [`AtlasImage::record`]. For each level and layer, another has x, y, the atlas's layer and its size |
//! | A sampler's two | [`SamplerState::records`] |
//! | A table's | The first of its elements' records, and their number. Each has an image's record and a sampler's |

use serde::{Deserialize, Serialize};

use crate::library::Library;
use crate::options::{BorderColor, CompareOp, ImageClass, ImageKey, SamplerState, Swizzle};
use crate::{BindingType, Dimension, SampleType, SamplerType, SamplerValue};

pub type Record = [u32; 4];

/// The records in a row of the catalog.
pub const CATALOG_WIDTH: u32 = 1024;
/// Those at the start, which are all zeroes.
pub const NULL_RECORDS: u32 = 2;

/// The slots that atlases are bound in. The first ones of a type take whichever format needs them.
pub mod slots {
    use std::ops::Range;

    pub const FILTERED: Range<u8> = 0..6;
    /// `rgba16float`, for the filterable formats that have no slot of their own.
    pub const HALVES: u8 = 6;
    /// `r32float` and `rgba32float`, for depth and all that WebGPU does not filter.
    pub const FLOATS1: u8 = 7;
    pub const FLOATS4: u8 = 8;
    pub const UINTS: Range<u8> = 9..10;
    pub const UINTS4: u8 = 10;
    pub const SINTS: Range<u8> = 11..12;
    pub const SINTS4: u8 = 12;
    pub const COUNT: u8 = 13;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum AtlasBinding {
    Slot(u8),
    Catalog,
    /// Its magnifying filter is linear, and its minifying filter the nearest.
    Sampler,
}

impl AtlasBinding {
    /// The binding that a declaration in the library stands for, if it is one.
    pub(crate) fn of(declaration: Library) -> Option<Self> {
        let slot = (declaration as usize).wrapping_sub(Library::AtlasFiltered0 as usize);
        match declaration {
            Library::AtlasCatalog => Some(Self::Catalog),
            Library::AtlasBilinear => Some(Self::Sampler),
            _ => (slot < slots::COUNT.into()).then_some(Self::Slot(slot as u8)),
        }
    }

    pub(crate) fn ty(self) -> BindingType {
        let (dimension, sample) = match self {
            Self::Sampler => return BindingType::Sampler(SamplerType::Filtering),
            Self::Catalog => (Dimension::D2, SampleType::Uint),
            Self::Slot(..=slots::HALVES) => (Dimension::D2Array, SampleType::Filterable),
            Self::Slot(slots::FLOATS1 | slots::FLOATS4) => (Dimension::D2Array, SampleType::Unfilterable),
            Self::Slot(slot) if slot <= slots::UINTS4 => (Dimension::D2Array, SampleType::Uint),
            Self::Slot(_) => (Dimension::D2Array, SampleType::Sint),
        };
        BindingType::Texture { dimension, sample, multisampled: false }
    }
}

/// How many textures a shader binds to filter floats from atlases.
pub const ATLAS_TEXTURES: u32 = slots::FLOATS4 as u32 + 2;

/// What a shader must know of an image view besides its texels.
pub struct AtlasImage {
    /// The first level's width, height, and depth or layer count.
    pub extent: [u32; 3],
    pub levels: u32,
    pub key: ImageKey,
    /// Its depth is normalized, so a comparison clamps the reference.
    pub clamps_reference: bool,
    pub slot: u8,
}

impl AtlasImage {
    /// The record of one layer of one level, which starts at `origin` in an atlas of this width and height.
    pub fn rectangle([x, y, layer]: [u32; 3], [width, height]: [u32; 2]) -> Record {
        [x, y, layer, (width - 1) | (height - 1) << 16]
    }

    /// `first_rectangle` is the record of the first level's first layer. The other layers follow it, and then the
    /// other levels, each with as many records as the first.
    pub fn record(&self, first_rectangle: u32) -> Record {
        let [width, height, layers] = self.extent;
        let single = matches!(self.key.class, ImageClass::Depth | ImageClass::Stencil);
        let mut flags = u32::from(self.key.missing_channels) << 12 | u32::from(self.clamps_reference) << 16;
        flags |= u32::from(self.slot) << 20;
        let channels = self.key.swizzle.unwrap_or([Swizzle::R, Swizzle::G, Swizzle::B, Swizzle::A]);
        for (channel, shift) in channels.into_iter().zip([0, 3, 6, 9]) {
            let source = match channel {
                Swizzle::Zero => 0,
                Swizzle::One => 1,
                Swizzle::G | Swizzle::B if single => 0,
                Swizzle::A if single => 1,
                channel => 4 + channel as u32,
            };
            flags |= source << shift;
        }
        [width | height << 16, layers | self.levels << 16, first_rectangle, flags]
    }
}

impl SamplerState {
    /// Its state, and its border colour if that is a custom one.
    pub fn records(&self, anisotropy: u16, value: &dyn Fn(SamplerValue) -> u32) -> [Record; 2] {
        let (ones, custom) = match self.border {
            BorderColor::TransparentBlack => (0, [0; 4]),
            BorderColor::OpaqueBlack => (0b1000, [0; 4]),
            BorderColor::OpaqueWhite => (0b1111, [0; 4]),
            BorderColor::Custom => (0, [0, 1, 2, 3].map(|channel| value(SamplerValue::Border(channel)))),
        };
        let fields = [
            (0, self.mag_linear.into()),
            (1, self.min_linear.into()),
            (2, self.mip_linear.into()),
            (3, self.unnormalized.into()),
            (4, self.address[0] as u32),
            (7, self.address[1] as u32),
            (10, self.address[2] as u32),
            (13, self.compare.unwrap_or(CompareOp::Always) as u32),
            (16, anisotropy.into()),
            (24, ones),
        ];
        let flags = fields.into_iter().fold(0, |flags, (shift, value): (u32, u32)| flags | value << shift);
        [
            [flags, value(SamplerValue::LodBias), value(SamplerValue::MinLod), value(SamplerValue::MaxLod)],
            custom,
        ]
    }
}
