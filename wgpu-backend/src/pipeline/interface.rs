//! What a pipeline's shaders use, in every variant.

use vkwgpu_shader::{DescriptorId, DescriptorUse, IndexExpression, Varying};

use super::assembly::PrimitiveNeeds;
use super::blend::Blending;
use super::seen::SeenValues;
use super::variant::Variant;
use super::vertex::VertexBinding;
use crate::descriptor::{PipelineLayout, SetLayoutBinding};

#[derive(Default)]
pub(crate) struct Interface {
    /// Sorted.
    pub descriptors: Vec<DescriptorUse>,
    /// Those of them that push constants choose from a large array, and those that are constant elements of one.
    pub known_indices: Vec<(DescriptorId, IndexExpression)>,
    pub array_elements: Vec<DescriptorId>,
    /// The arrays that are indexed through a table, each as its first element.
    pub tables: Vec<DescriptorUse>,
    /// By set and binding, those that are indexed through an image table.
    pub image_tables: Vec<(u32, u32)>,
    /// Some of them may be unwritten or destroyed.
    pub partially_bound: bool,
    /// The sets that they are in, one bit each.
    pub sets: u32,
    /// One of those sets has a large array, whether or not the shaders use it.
    pub has_large_arrays: bool,
    pub push_constants: bool,
    pub vertex_bindings: Vec<VertexBinding>,
    pub primitives: PrimitiveNeeds,
    pub early_fragment_tests: bool,
    pub blending: Blending,
    /// The dynamic state that draws have come with.
    pub depth_biases: SeenValues,
    pub strides: SeenValues,
}

impl Interface {
    pub(super) fn new(
        variant: &Variant,
        layout: &PipelineLayout,
        vertex_bindings: Vec<VertexBinding>,
    ) -> Self {
        let translations = || variant.stages.iter().map(|stage| &stage.translation);
        let mut known_indices =
            Vec::from_iter(translations().flat_map(|it| it.known_indices.iter().cloned()));
        known_indices.sort_by_key(|(id, _)| *id);
        known_indices.dedup();
        let mut image_tables = Vec::from_iter(translations().flat_map(|it| it.image_tables.iter().copied()));
        image_tables.sort_unstable();
        image_tables.dedup();

        let ids = || variant.descriptors.iter().map(|used| used.id);
        let places = ids().chain(variant.tables.iter().map(|used| used.id)).map(|id| (id.set, id.binding));
        let places = Vec::from_iter(places.chain(image_tables.iter().copied()));
        let binding_is = |(set, binding), test: fn(&SetLayoutBinding) -> bool| {
            layout.binding(set, binding).is_some_and(|row| !row.declared.is_inline() && test(&row.declared))
        };
        let set_layouts = || places.iter().filter_map(|&(set, _)| layout.set(set));
        let constant = ids().filter(|id| id.element < DescriptorId::FIRST_KNOWN);
        let (first, last) =
            (&variant.stages[0].translation, &variant.stages[variant.stages.len() - 1].translation);
        Self {
            descriptors: variant.descriptors.clone(),
            array_elements: constant
                .filter(|id| binding_is((id.set, id.binding), SetLayoutBinding::is_large_array))
                .collect(),
            tables: variant.tables.clone(),
            partially_bound: places.iter().any(|&at| binding_is(at, SetLayoutBinding::is_bindless))
                || set_layouts().any(|set| set.is_buffered()),
            sets: places.iter().fold(0, |sets, (set, _)| sets | 1 << set),
            has_large_arrays: set_layouts().any(|set| set.has_large_arrays),
            push_constants: variant.plan.push_size > 0 || !known_indices.is_empty(),
            known_indices,
            image_tables,
            vertex_bindings,
            primitives: PrimitiveNeeds {
                sizes_points: first.info.sizes_points,
                flat_values: last.varyings.iter().any(Varying::is_flat),
                cull_distances: first.info.cull_distances > 0,
            },
            early_fragment_tests: last.info.early_fragment_tests,
            ..Self::default()
        }
    }
}
