//! Decides how each buffer is declared, from all accesses to it.

use std::collections::BTreeMap;

use super::segments::Segmented;
use super::words::{Array, Words};
use super::{atomics, is_memory_access};
use crate::ir::{Builder, Op, Shape, Space, Stage, Struct, Type, Value, rewrite};
use crate::lower::offset::Offset;
use crate::lower::resources::{Element, Resources};
use crate::{BindingType, DriverValue, Options, Placement, Segments, Source};

/// WebGPU's default `maxUniformBufferBindingSize`.
pub(super) const MAX_UNIFORM_BYTES: u32 = 1 << 16;
/// Well above any `maxPushConstantsSize`.
const MAX_PUSH_BYTES: u32 = 1 << 12;

#[derive(Default)]
pub(super) struct Plan {
    storage: BTreeMap<Source, Storage>,
    /// The end of the last push constant that is read, and whether any is found by an index.
    pub push_bytes: u32,
    pub indexes_push: bool,
    coherent_attribute: bool,
    exact_bounds: bool,
}

#[derive(Clone, Copy)]
struct Storage {
    /// The bytes in each element: 4, 8 or 16.
    unit: u32,
    written: bool,
    atomic: bool,
    coherent: bool,
}

/// What the root of a place is in WebGPU.
enum Backing {
    Workgroup,
    PushConstants,
    Uniform(Element),
    Storage(Source, Option<Element>),
}

fn backing(b: &Builder, resources: &Resources, root: Value) -> Backing {
    if let Op::Buffer(source) = b.op(root) {
        return Backing::Storage(source, None);
    }
    let Some(element) = resources.element(b, root) else {
        return if b.space(root) == Some(Space::PushConstants) {
            Backing::PushConstants
        } else {
            Backing::Workgroup
        };
    };
    let space = b.shader().globals[element.variable].space;
    match (element.key.placement, space) {
        (Placement::Natural, Space::Descriptor { is_uniform_buffer: true, .. }) => Backing::Uniform(element),
        (Placement::Window(window), _) => Backing::Storage(Source::Window(window), Some(element)),
        (Placement::Arena, _) => Backing::Storage(Source::Arena(0), Some(element)),
        _ => Backing::Storage(Source::Descriptor(element.id), Some(element)),
    }
}

impl Plan {
    pub fn new(b: &Builder, resources: &Resources, options: &Options) -> Self {
        let mut plan = Self {
            coherent_attribute: options.coherent_attribute,
            exact_bounds: options.exact_bounds,
            ..Self::default()
        };
        rewrite(b, &mut |value, _| {
            if is_memory_access(b, value) {
                plan.note(b, resources, value);
            }
            None
        });
        plan
    }

    fn note(&mut self, b: &Builder, resources: &Resources, access: Value) {
        let (op, (root, at)) = (b.op(access), Offset::of(b, b.arg(access, 0)));
        let shape =
            b.try_shape(if let Op::Store(_) = op { b.arg(access, 1) } else { access }).unwrap_or(Shape::UINT);
        let bytes = shape.count * shape.component_bytes();
        // The end of the bytes that the access may touch.
        let end = if at.terms.is_empty() {
            at.constant.saturating_add(bytes)
        } else {
            b.ty(root).size(Default::default())
        };
        match backing(b, resources, root) {
            Backing::PushConstants | Backing::Uniform(_) if op.writes() => {
                _ = b.invalid("a write to constants")
            }
            Backing::Workgroup => {}
            Backing::PushConstants if end > MAX_PUSH_BYTES => {
                _ = b.unsupported(&format!("push constants of {end} bytes"))
            }
            Backing::PushConstants => {
                self.push_bytes = self.push_bytes.max(end);
                self.indexes_push |= !at.terms.is_empty();
            }
            // No range is longer, so whatever a larger block has beyond this is out of bounds.
            Backing::Uniform(element) => {
                element.binding(
                    b,
                    BindingType::Uniform { min_size: end.clamp(1, MAX_UNIFORM_BYTES).next_multiple_of(16) },
                );
            }
            Backing::Storage(..) if op.writes() && b.shader().stage == Stage::Vertex => {
                b.unsupported("a vertex shader that writes to memory, other than as a job");
            }
            Backing::Storage(source, element) => {
                let variable = element.map(|element| element.variable);
                let unit = match (source, b.ty(root)) {
                    // A range may end within a vector.
                    (Source::Descriptor(_), _) if self.exact_bounds => 4,
                    // Only a read through a pointer has no range, and a range is counted in words.
                    (Source::Arena(_), _) if element.is_none() && b.args(root).is_empty() => 16,
                    (Source::Descriptor(_), Type::Struct(block)) if !is_uniform_buffer(b, variable) => {
                        b.spend(block.weight as usize / 64);
                        element_bytes(&block)
                    }
                    _ => 4,
                };
                let storage = self.storage.entry(source).or_insert(Storage {
                    unit,
                    written: false,
                    atomic: false,
                    coherent: false,
                });
                let in_part = op.writes() && (!bytes.is_multiple_of(unit) || at.remainder(unit) != Some(0));
                // Variables on one binding may disagree.
                if in_part || storage.unit != unit {
                    storage.unit = 4;
                }
                storage.written |= op.writes();
                // An atomic load needs no writable binding, unless something else writes.
                storage.atomic |= op.writes() && (matches!(op, Op::Atomic(_)) || bytes < 4);
                storage.coherent |= matches!(op, Op::Atomic(atomic) if atomics::is_plain_access(atomic))
                    || matches!(op, Op::Load(access) | Op::Store(access) if access.coherent)
                    || variable.is_some_and(|variable| is_coherent(b, variable));
            }
        }
    }

    pub fn words(&self, b: &Builder, resources: &Resources, root: Value) -> Words {
        let rows = || Type::array(Shape::UINT.with_count(4).into(), None);
        let plain = |array| Words { array, unit: 16, atomic: false, range: None, size: None };
        match backing(b, resources, root) {
            Backing::Workgroup => {
                let array = b.node(b.op(root), Type::array(Shape::UINT.into(), None), &[]);
                Words { array: Array::Open(array), unit: 4, atomic: true, range: None, size: None }
            }
            Backing::PushConstants if self.indexes_push => {
                plain(Array::Open(b.node(Op::PushRow(None), rows(), &[])))
            }
            Backing::PushConstants => plain(Array::PushRows),
            Backing::Uniform(element) => {
                let binding = b.op(element.binding(b, BindingType::Uniform { min_size: 0 }));
                Words { size: self.size(b, element), ..plain(Array::Uniform(b.node(binding, rows(), &[]))) }
            }
            Backing::Storage(source, element) => Words {
                range: range(b, root, source, element),
                size: element
                    .filter(|_| matches!(source, Source::Descriptor(_)))
                    .and_then(|it| self.size(b, it)),
                ..self.bind(b, self.storage[&source], source, element)
            },
        }
    }

    fn size(&self, b: &Builder, element: Element) -> Option<Value> {
        self.exact_bounds.then(|| element.value(b, DriverValue::Size(element.id)))
    }

    /// `None` unless the root is in the arena.
    pub fn segmented(
        &self,
        b: &Builder,
        resources: &Resources,
        root: Value,
        segments: Segments,
    ) -> Option<Segmented> {
        let Backing::Storage(first @ Source::Arena(_), element) = backing(b, resources, root) else {
            return None;
        };
        let bind = |index| self.bind(b, self.storage[&first], Source::Arena(index), element);
        Some(Segmented {
            segments: (0..segments.count.max(1)).map(bind).collect(),
            log2_size: segments.log2_size.clamp(4, 31).into(),
            range: range(b, root, first, element),
        })
    }

    /// The whole of a binding.
    fn bind(&self, b: &Builder, storage: Storage, source: Source, element: Option<Element>) -> Words {
        let atomic = storage.atomic || storage.coherent && storage.written;
        let unit = if atomic { 4 } else { storage.unit };
        let name = match (source, element) {
            (Source::Descriptor(_), Some(element)) => element.name(b),
            (Source::Arena(_), _) => "arena".into(),
            (Source::AddressTable, _) => "addresses".into(),
            (Source::Records, _) => "records".into(),
            (Source::Table(..), _) => "table".into(),
            (Source::WorkgroupMemory, _) => "spilled".into(),
            _ => "buffer".into(),
        };
        let number = {
            let bindings = &mut b.shader_mut().bindings;
            let number = bindings.bind(
                source,
                BindingType::Storage { writable: storage.written, min_size: unit },
                &name,
            );
            let bound = bindings.get_mut(number);
            (bound.atomic, bound.coherent) =
                (atomic, self.coherent_attribute && storage.coherent && storage.written);
            number
        };
        let array =
            b.node(Op::Binding(number), Type::array(Shape::UINT.with_count(unit / 4).into(), None), &[]);
        Words { array: Array::Open(array), unit, atomic, range: None, size: None }
    }
}

/// The first byte and the size of the part of a shared binding that a root stands for.
fn range(b: &Builder, root: Value, source: Source, element: Option<Element>) -> Option<[Value; 2]> {
    match element {
        _ if matches!(source, Source::Descriptor(_)) => None,
        Some(element) => {
            Some([DriverValue::Offset, DriverValue::Size].map(|value| element.value(b, value(element.id))))
        }
        None => b.args(root)[..].try_into().ok(),
    }
}

fn is_uniform_buffer(b: &Builder, variable: Option<usize>) -> bool {
    variable.is_some_and(|id| {
        matches!(b.shader().globals[id].space, Space::Descriptor { is_uniform_buffer: true, .. })
    })
}

fn is_coherent(b: &Builder, variable: usize) -> bool {
    let global = &b.shader().globals[variable];
    let members = if let Type::Struct(block) = global.ty.innermost() { &block.members[..] } else { &[] };
    global.decorations.is_coherent() || members.iter().any(|member| member.decorations.is_coherent())
}

/// The size of the elements that suit a storage block.
///
/// WGSL cannot reach a last element that is only partly bound. So elements are vectors only if the block ends in an
/// array whose every item ends with an element.
fn element_bytes(block: &Struct) -> u32 {
    let Some(last) = block.members.iter().max_by_key(|member| member.offset) else { return 4 };
    let Type::Array(array) = &last.ty else { return 4 };
    let bounds = last.offset | array.stride | array.element.size(last.layout);
    [16, 8].into_iter().find(|&unit| bounds.is_multiple_of(unit) && has_vector(&array.element)).unwrap_or(4)
}

fn has_vector(ty: &Type) -> bool {
    match ty.innermost() {
        Type::Struct(structure) => structure.members.iter().any(|member| has_vector(&member.ty)),
        ty => ty.part_count() > 0,
    }
}
