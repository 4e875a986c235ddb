//! Puts single bytes that the host changed into a range whose other bytes only the GPU knows.

use crate::error::Result;
use crate::gpu::RawEncoder;
use crate::kernel::Kernel;

/// The bytes of one dispatch, well within the limits on workgroups and bindings.
const STEP: usize = 4 << 20;

const PATCH: Kernel = Kernel {
    label: "patch host writes",
    wgsl: "
@group(0) @binding(0) var<storage, read_write> words: array<u32>;
@group(0) @binding(1) var<storage> old: array<u32>;
@group(0) @binding(2) var<storage> fresh: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&fresh) { return; }
    let changed = unpack4xU8(old[id.x] ^ fresh[id.x]) != vec4u();
    let mask = pack4xU8(select(vec4u(), vec4u(255), changed));
    // The binding starts early, where it is aligned.
    let at = arrayLength(&words) - arrayLength(&fresh) + id.x;
    words[at] = (words[at] & ~mask) | (fresh[id.x] & mask);
}",
};

/// Writes the bytes of `new` that differ from `old`, from `offset` on.
pub(super) fn apply(
    encoder: &mut RawEncoder<'_>,
    target: &wgpu::Buffer,
    offset: u64,
    old: &[u8],
    new: &[u8],
) -> Result<()> {
    encoder
        .gpu
        .slow_path("the host writes to a range that the GPU is writing: bind only what a shader writes");
    for (start, (old, new)) in (offset..).step_by(STEP).zip(old.chunks(STEP).zip(new.chunks(STEP))) {
        let size = new.len() as u64;
        let (old, new) = (encoder.upload(old)?, encoder.upload(new)?);
        let places = [(target, start), (&old.buffer, old.offset), (&new.buffer, new.offset)];
        PATCH.run(encoder, &places.map(|(buffer, start)| (buffer, start..start + size)), (size / 4) as u32);
    }
    Ok(())
}
