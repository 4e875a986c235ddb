//! Samplers. Shaders add what a WebGPU sampler lacks: borders, LOD bias and unnormalized coordinates.

use std::sync::{Arc, OnceLock};

use ash::vk;
use vkwgpu_shader::{AddressMode, BorderColor, CompareOp, Numeric, SamplerState, SamplerType, SamplerValue};

use crate::error::{Error, Result};
use crate::format::Format;
use crate::gpu::Gpu;

/// No texture has more levels, and WebGPU refuses a clamp that is not finite.
const MAX_LOD: f32 = 32.0;

/// `VkSamplerCreateInfo`.
#[derive(Clone, Copy, Debug)]
pub struct SamplerDescription {
    pub mag_filter: vk::Filter,
    pub min_filter: vk::Filter,
    pub mipmap_mode: vk::SamplerMipmapMode,
    pub address_modes: [vk::SamplerAddressMode; 3],
    pub lod_bias: f32,
    /// `None` where anisotropy is not enabled.
    pub max_anisotropy: Option<f32>,
    /// `None` where comparison is not enabled.
    pub compare: Option<vk::CompareOp>,
    pub min_lod: f32,
    pub max_lod: f32,
    pub border_color: vk::BorderColor,
    /// The bits of a custom colour, and its format if that is known.
    pub custom_border: Option<([u32; 4], vk::Format)>,
    pub unnormalized_coordinates: bool,
}

pub struct Sampler {
    pub id: u64,
    pub state: SamplerState,
    pub(crate) anisotropy: u16,
    pub(crate) values: SamplerValues,
    device: wgpu::Device,
    /// By [`SamplerType`]. Which are needed shows only when a shader uses the sampler.
    bindings: [OnceLock<wgpu::Sampler>; 3],
}

/// The bits of a sampler's numbers. Shaders read them at run time, so a new one makes no new pipeline.
#[derive(Clone, Copy, Hash)]
pub(crate) struct SamplerValues {
    lod_bias: u32,
    min_lod: u32,
    max_lod: u32,
    border: [u32; 4],
}

impl SamplerValues {
    pub fn get(&self, value: SamplerValue) -> u32 {
        match value {
            SamplerValue::LodBias => self.lod_bias,
            SamplerValue::MinLod => self.min_lod,
            SamplerValue::MaxLod => self.max_lod,
            SamplerValue::Border(channel) => self.border[usize::from(channel)],
        }
    }
}

impl Sampler {
    pub fn new(gpu: &Gpu, description: &SamplerDescription) -> Result<Arc<Self>> {
        let [u, v, w] = description.address_modes.map(address_mode);
        let address = [u?, v?, w?];
        let custom = description.custom_border.unwrap_or_default();
        // Samplers that behave alike must compare equal, or each would get a pipeline variant.
        let border = match description.border_color {
            _ if !address.contains(&AddressMode::Border) => BorderColor::TransparentBlack,
            vk::BorderColor::FLOAT_OPAQUE_BLACK | vk::BorderColor::INT_OPAQUE_BLACK => {
                BorderColor::OpaqueBlack
            }
            vk::BorderColor::FLOAT_OPAQUE_WHITE | vk::BorderColor::INT_OPAQUE_WHITE => {
                BorderColor::OpaqueWhite
            }
            vk::BorderColor::INT_CUSTOM_EXT | vk::BorderColor::FLOAT_CUSTOM_EXT => BorderColor::Custom,
            _ => BorderColor::TransparentBlack,
        };
        let min_lod = description.min_lod.max(0.0).clamp(0.0, MAX_LOD);
        let max_lod = description.max_lod.max(min_lod).min(MAX_LOD);
        let values = SamplerValues {
            lod_bias: description.lod_bias.to_bits(),
            min_lod: min_lod.to_bits(),
            max_lod: max_lod.to_bits(),
            border: match description.border_color {
                vk::BorderColor::FLOAT_CUSTOM_EXT => within_format(custom),
                _ => custom.0,
            },
        };
        let state = SamplerState {
            mag_linear: description.mag_filter == vk::Filter::LINEAR,
            min_linear: description.min_filter == vk::Filter::LINEAR,
            mip_linear: description.mipmap_mode == vk::SamplerMipmapMode::LINEAR,
            address,
            has_lod_bias: description.lod_bias != 0.0,
            clamps_lod: min_lod > 0.0 || max_lod < MAX_LOD,
            compare: description.compare.map(compare_op).transpose()?,
            border,
            unnormalized: description.unnormalized_coordinates,
        };
        Ok(Arc::new(Self {
            id: gpu.next_id(),
            state,
            values,
            anisotropy: description.max_anisotropy.map_or(1, |samples| (samples as u16).clamp(1, 16)),
            device: gpu.device.clone(),
            bindings: Default::default(),
        }))
    }

    pub(crate) fn binding(&self, ty: SamplerType) -> wgpu::Sampler {
        self.bindings[ty as usize].get_or_init(|| self.create(ty)).clone()
    }

    fn create(&self, ty: SamplerType) -> wgpu::Sampler {
        let state = &self.state;
        // WebGPU allows anisotropy with linear filters only. Vulkan leaves anisotropic minification to the
        // driver, so that becomes linear; nearest magnification is kept, and loses the anisotropy.
        let anisotropic = self.anisotropy > 1 && state.mag_linear && ty != SamplerType::NonFiltering;
        let linear = [state.mag_linear, state.min_linear, state.mip_linear]
            .map(|linear| anisotropic || linear && ty != SamplerType::NonFiltering);
        // A clamp below one half is Vulkan's way to turn mipmaps off, which a linear filter would not heed.
        let clamp = |bits| match f32::from_bits(bits) {
            lod if anisotropic && !state.mip_linear => (lod - 0.5).ceil().max(0.0),
            lod => lod,
        };
        let filter = |linear| if linear { wgpu::FilterMode::Linear } else { wgpu::FilterMode::Nearest };
        let [address_mode_u, address_mode_v, address_mode_w] = state.address.map(|mode| match mode {
            AddressMode::Repeat => wgpu::AddressMode::Repeat,
            AddressMode::Mirror => wgpu::AddressMode::MirrorRepeat,
            AddressMode::Clamp | AddressMode::Border | AddressMode::MirrorOnce => {
                wgpu::AddressMode::ClampToEdge
            }
        });
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            label: None,
            address_mode_u,
            address_mode_v,
            address_mode_w,
            mag_filter: filter(linear[0]),
            min_filter: filter(linear[1]),
            mipmap_filter: if linear[2] {
                wgpu::MipmapFilterMode::Linear
            } else {
                wgpu::MipmapFilterMode::Nearest
            },
            lod_min_clamp: clamp(self.values.min_lod),
            lod_max_clamp: clamp(self.values.max_lod),
            compare: (ty == SamplerType::Comparison)
                .then(|| COMPARISONS[state.compare.unwrap_or(CompareOp::Always) as usize].1),

            anisotropy_clamp: if anisotropic { self.anisotropy } else { 1 },
            border_color: None,
        })
    }
}

/// A border of floats, clamped to what its format can hold. WGSL has no constants that are not finite.
fn within_format((bits, format): ([u32; 4], vk::Format)) -> [u32; 4] {
    let (low, high) = match Format::of(format).ok().and_then(|format| format.texel).map(|texel| texel.numeric)
    {
        Some(Numeric::Unorm | Numeric::Srgb) => (0.0, 1.0),
        Some(Numeric::Snorm) => (-1.0, 1.0),
        Some(Numeric::Ufloat | Numeric::SharedExponent) => (0.0, f32::MAX),
        _ => (f32::MIN, f32::MAX),
    };
    bits.map(f32::from_bits).map(|value| if value.is_nan() { 0 } else { value.clamp(low, high).to_bits() })
}

/// In the order of `VkCompareOp`, which is that of [`CompareOp`] too.
pub(crate) const COMPARISONS: [(CompareOp, wgpu::CompareFunction); 8] = [
    (CompareOp::Never, wgpu::CompareFunction::Never),
    (CompareOp::Less, wgpu::CompareFunction::Less),
    (CompareOp::Equal, wgpu::CompareFunction::Equal),
    (CompareOp::LessOrEqual, wgpu::CompareFunction::LessEqual),
    (CompareOp::Greater, wgpu::CompareFunction::Greater),
    (CompareOp::NotEqual, wgpu::CompareFunction::NotEqual),
    (CompareOp::GreaterOrEqual, wgpu::CompareFunction::GreaterEqual),
    (CompareOp::Always, wgpu::CompareFunction::Always),
];

fn compare_op(op: vk::CompareOp) -> Result<CompareOp> {
    let known = COMPARISONS.get(op.as_raw() as usize);
    known.map(|&(op, _)| op).ok_or_else(|| Error::unsupported(format!("{op:?} is not a VkCompareOp")))
}

fn address_mode(mode: vk::SamplerAddressMode) -> Result<AddressMode> {
    Ok(match mode {
        vk::SamplerAddressMode::REPEAT => AddressMode::Repeat,
        vk::SamplerAddressMode::MIRRORED_REPEAT => AddressMode::Mirror,
        vk::SamplerAddressMode::CLAMP_TO_EDGE => AddressMode::Clamp,
        vk::SamplerAddressMode::CLAMP_TO_BORDER => AddressMode::Border,
        vk::SamplerAddressMode::MIRROR_CLAMP_TO_EDGE => AddressMode::MirrorOnce,
        _ => return Err(Error::unsupported(format!("{mode:?} is not a VkSamplerAddressMode"))),
    })
}
