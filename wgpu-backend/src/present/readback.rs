//! Presenting through the host, for an adapter that cannot reach the window. wgpu's GL backend must know
//! the display before it has an adapter, which is earlier than Vulkan says it.

use std::sync::{Arc, OnceLock};

use ash::vk;

use crate::encoder::Encoder;
use crate::error::Result;
use crate::image::Image;
use crate::platform::Window;

pub(super) fn present(encoder: &mut Encoder, image: &Image, window: &Window) -> Result<()> {
    encoder
        .gpu
        .slow_path("each frame is read back to reach the window; a Vulkan driver under wgpu avoids that");
    let vk::Extent3D { width, height, .. } = image.description.extent;
    let pitch = (width * 4).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let size = u64::from(pitch) * u64::from(height);
    let (texture, buffer) = (image.texture(encoder)?, encoder.scratch(size)?);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(pitch), ..Default::default() };
    let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
    encoder.commands().copy_texture_to_buffer(texture.as_image_copy(), target, texture.size());

    let red_first = texture.format().remove_srgb_suffix() == wgpu::TextureFormat::Rgba8Unorm;
    let blue_first =
        move |&[a, b, c, _]: &[u8; 4]| if red_first { [c, b, a, u8::MAX] } else { [a, b, c, u8::MAX] };
    let pixels = Arc::new(OnceLock::<Vec<[u8; 4]>>::new());
    let sender = pixels.clone();
    encoder.download(&buffer, 0, size, move |bytes| {
        let rows = bytes.chunks(pitch as usize).map(|row| &row.as_chunks().0[..width as usize]);
        _ = sender.set(rows.flatten().map(blue_first).collect());
    })?;
    encoder.wait()?;
    pixels.get().map_or(Ok(()), |pixels| window.put_image(width, pixels))
}
