//! Vertex and index buffers that are bound with a long range of mapped memory.
//!
//! Each submit compares the mapped ranges that it uses with their last contents. Vulkan binds these buffers from an
//! offset to their end, which in an allocator's block is mostly other data. So for such a buffer a pass uses only the
//! bytes that its draws are known to read. An indexed or indirect draw may read any vertex.

use std::ops::Range;

use smallvec::SmallVec;

use super::call::Call;
use super::job::Draw;
use super::pass::PassBuilder;
use crate::bind::VertexFetch;
use crate::buffer::Buffer;
use crate::limits::MAX_VERTEX_STRIDE;

/// A shorter range takes less time to compare than to follow through the draws.
const LONG: u64 = 64 << 10;

/// Most passes have none.
#[derive(Default)]
pub(super) struct MappedGeometry(SmallVec<[Followed; 2]>);

struct Followed {
    role: Role,
    /// Its index in the usage scope.
    buffer: u32,
    range: Range<u64>,
    /// The end of what WebGPU has bound, if anything. wgpu zeroes all of a binding that was never written.
    bound_end: Option<u64>,
}

#[derive(Clone, Copy)]
pub(super) enum Role {
    Vertices(u8, VertexFetch),
    Indices(wgpu::IndexFormat),
}

impl Role {
    fn slot(self) -> Option<u8> {
        match self {
            Self::Vertices(slot, _) => Some(slot),
            Self::Indices(_) => None,
        }
    }

    /// The call that binds a range of one of the scope's buffers.
    pub fn call(self, buffer: u32, Range { start, end }: Range<u64>) -> Call {
        match self {
            Self::Vertices(slot, _) => Call::VertexBuffer { slot, buffer, start, end },
            Self::Indices(format) => Call::IndexBuffer {
                format,
                buffer,
                start,
                end: end - (end - start) % u64::from(format.byte_size()),
            },
        }
    }

    /// The bytes that a draw reads, counted from the start of the binding.
    fn reach(self, draw: Option<&Draw>) -> Range<u64> {
        let (first, count, stride) = match (self, draw) {
            (Self::Vertices(_, VertexFetch { stride: 0, .. }), _) => (0, 1, MAX_VERTEX_STRIDE),
            (Self::Vertices(_, it), Some(draw)) if it.instanced => {
                (draw.first_instance, draw.instances, it.stride)
            }
            (Self::Vertices(_, it), Some(draw)) if !draw.indexed => (draw.first, draw.count, it.stride),
            (Self::Indices(format), Some(draw)) => {
                (draw.first, draw.count * u32::from(draw.indexed), format.byte_size())
            }
            _ => return 0..u64::MAX,
        };
        u64::from(first) * u64::from(stride)..(u64::from(first) + u64::from(count)) * u64::from(stride)
    }
}

impl MappedGeometry {
    #[inline]
    pub fn is_worth_following(buffer: &Buffer, range: &Range<u64>) -> bool {
        range.end - range.start > LONG
            && buffer.copy().is_ok_and(|(memory, _)| memory.needs_comparing(&buffer.locate(range)))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Lets go of the buffer that had a role.
    #[inline]
    pub fn unbind(&mut self, role: Role) {
        self.0.retain(|followed| followed.role.slot() != role.slot());
    }

    pub fn bind(&mut self, role: Role, buffer: u32, range: Range<u64>) {
        self.0.push(Followed { role, buffer, range, bound_end: None });
    }

    /// Adds what a draw reads to the pass, and binds that far. `draw` is `None` if it is indirect.
    pub fn cover(&mut self, pass: &mut PassBuilder<'_>, fetches: &[VertexFetch], draw: Option<&Draw>) {
        for Followed { role, buffer, range, bound_end } in &mut self.0 {
            if let Role::Vertices(slot, fetch) = role {
                let Some(&current) = fetches.get(usize::from(*slot)) else { continue };
                *fetch = current;
            }
            let (reach, length) = (role.reach(draw), range.end - range.start);
            let [start, end] = [reach.start, reach.end].map(|offset| range.start + offset.min(length));
            pass.scope_mut().extend(*buffer, start..end);
            if bound_end.is_none_or(|bound| bound < end) {
                let ample = range.end.min(end + LONG.max(end - range.start));
                pass.call(role.call(*buffer, range.start..*bound_end.insert(ample)));
            }
        }
    }
}
