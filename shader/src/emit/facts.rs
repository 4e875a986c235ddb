//! What later code may show about earlier code.
//!
//! A plain load from a buffer is written differently if the buffer turns out to be used atomically too.
//! Rather than look ahead, the emitter assumes that a fact is false until it learns otherwise, and starts
//! again if it has acted on a wrong assumption. Facts only accumulate, and most shaders take one pass.

use rustc_hash::FxHashSet;

use crate::module::Id;
use crate::{DescriptorId, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    /// The buffer is an array of atomic words.
    AtomicBuffer(Source),
    /// The buffer is an array of words, not of vectors.
    WordBuffer(Source),
    /// The workgroup variable is an array of atomic words.
    AtomicVariable(Id),
    ImageRead(DescriptorId),
    ImageWritten(DescriptorId),
    ImageAtomic(DescriptorId),
    /// The image has a depth texture binding.
    ImageCompared(DescriptorId),
    IndexedPushConstants,
    /// Some barrier orders accesses to buffers or images.
    DeviceFence,
    ReadWriteTexture,
    /// The shader asks whether it is a helper invocation.
    HelperQueried,
    /// Code other than the entry point needs the fragment's position, or the samples that it covers.
    PositionQueried,
    CoverageQueried,
    Demotes,
    Stores,
}

#[derive(Default)]
pub(super) struct Facts {
    known: FxHashSet<Fact>,
    denied: FxHashSet<Fact>,
}

impl Facts {
    pub fn holds(&mut self, fact: Fact) -> bool {
        self.known.contains(&fact) || {
            self.denied.insert(fact);
            false
        }
    }

    pub fn learn(&mut self, fact: Fact) {
        self.known.insert(fact);
    }

    /// Ends a pass, and tells whether all that it assumed was right.
    pub fn settle(&mut self) -> bool {
        std::mem::take(&mut self.denied).is_disjoint(&self.known)
    }
}
