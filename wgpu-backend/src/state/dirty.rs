//! What has changed since the last draw or dispatch.

bitflags::bitflags! {
    #[derive(Clone, Copy)]
    pub(crate) struct Dirty: u8 {
        /// The pipeline, or the contents of a bound set.
        const DESCRIPTORS = 1;
        /// A set was bound, so its dynamic offsets may differ.
        const DYNAMIC_OFFSETS = 1 << 1;
        const PUSH_CONSTANTS = 1 << 2;
        /// Vertex or index buffers, or state that WebGPU keeps in a pipeline.
        const GEOMETRY = 1 << 3;
        /// State that WebGPU keeps in the pass: viewport, scissor, blend constant and stencil reference.
        const PASS_STATE = 1 << 4;
    }
}

impl Default for Dirty {
    fn default() -> Self {
        Self::all()
    }
}
