//! Stand-ins for the top left of an attachment, since WebGPU wants all of a pass's attachments to be one size.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::texture::{Texture, TextureDescription};

/// A texture that lasts while a command list draws to it.
pub(crate) struct Crop {
    pub(super) texture: Arc<Texture>,
    gpu: Arc<Gpu>,
}

/// Those of one view. It keeps only the newest alive, so that a window that is resized leaves none behind.
#[derive(Default)]
pub(super) struct Crops(Mutex<Made>);

#[derive(Default)]
struct Made {
    newest: Option<Arc<Crop>>,
    all: Vec<Weak<Crop>>,
}

impl Crops {
    pub fn get(&self, gpu: &Arc<Gpu>, description: TextureDescription) -> Result<Arc<Crop>> {
        let Made { newest, all } = &mut *self.0.lock();
        all.retain(|crop| crop.strong_count() > 0);
        let mut alive = all.iter().filter_map(Weak::upgrade);
        if let Some(crop) = alive.find(|crop| crop.texture.description.extent == description.extent) {
            return Ok(crop);
        }
        let crop = Arc::new(Crop { texture: Texture::new(gpu, description)?, gpu: gpu.clone() });
        all.push(Arc::downgrade(&crop));
        Ok(newest.insert(crop).clone())
    }
}

impl Drop for Crop {
    fn drop(&mut self) {
        let texture = self.texture.clone();
        self.gpu.between_submits(move || texture.destroy());
    }
}
