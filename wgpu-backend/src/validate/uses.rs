//! Rules for what a draw or dispatch uses. Some hold when it is recorded, and some when it is submitted.

use std::sync::Arc;

use ash::vk::{self, DescriptorBindingFlags as Flags};
use rustc_hash::FxHashMap;
use vkwgpu_shader::DescriptorId;

use super::bound::{BoundState, Slot, Source};
use super::{Check, Subject};
use crate::descriptor::{Descriptor, DescriptorSet, LayoutBinding, Resource};
use crate::fingerprint::Fingerprint;
use crate::pipeline::Pipeline;
use crate::rules;
use vkwgpu_registry::Feature;

/// Each use that a command buffer makes of a set: by the pipeline's ID, the set's number and its address.
#[derive(Default)]
pub(super) struct Uses(FxHashMap<(u64, u32, usize), Use>);

#[derive(Clone)]
struct Use {
    /// The first command that made it.
    command: &'static str,
    pipeline: Arc<Pipeline>,
    index: u32,
    set: Arc<DescriptorSet>,
    /// The descriptors that may no longer change, as they were.
    fixed: FxHashMap<DescriptorId, Fingerprint>,
}

impl Uses {
    pub fn extend(&mut self, other: &Self) {
        for (&key, used) in &other.0 {
            self.0.entry(key).or_insert_with(|| used.clone());
        }
    }

    /// Checks a draw or dispatch, and notes its sets.
    pub fn add(&mut self, check: Check<'_>, point: &mut BoundState) {
        let command = check.command;
        if std::mem::replace(&mut point.checked, true) {
            return;
        }
        let rule = |end: &str| format!("{command}-{end}");
        rules! { check.about("the command buffer");
            &rule("None-02700"), if point.pipeline.is_none() => "no pipeline is bound";
        };
        let Some(pipeline) = &point.pipeline else { return };
        let whole = check.about(pipeline.name.describe("pipeline"));
        if pipeline.interface().push_constants && check.lacks(Feature::Maintenance4) {
            rules! { whole;
                &rule("maintenance4-06425"), if point.pushed_with.is_none()
                    => "it reads push constants, but none were pushed";
                &rule("maintenance4-06425"),
                    if point.pushed_with.is_some_and(|it| it != pipeline.layout().ranges)
                    => "it reads push constants, but they were pushed with a layout of other ranges";
            };
        }

        let buffered = pipeline.flags.contains(vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT);
        for (index, slot) in (0..).zip(&point.sets).filter(|(at, _)| pipeline.interface().sets >> at & 1 != 0)
        {
            let subject = whole.part(format_args!("set {index}"));
            let fault = match slot {
                Slot::Empty => Some("nothing is bound there".into()),
                Slot::Disturbed(by, layout) => {
                    Some(format!("it was disturbed when set {by} was bound with {}", layout.describe()))
                }
                Slot::Bound(layout, _) => (layout.incompatibility(pipeline.layout(), index)).map(|why| {
                    format!("it was bound with {}, which is not compatible: {why}", layout.describe())
                }),
            };
            rules! { subject; &rule("None-02697"), if fault.is_some() => "{}", fault.unwrap_or_default(); };
            let Slot::Bound(_, source) = slot else { continue };
            let Source::Set(set) = source else {
                rules! { subject;
                    &rule("None-08117"), if !buffered
                        => "it is in a descriptor buffer, but the pipeline lacks DESCRIPTOR_BUFFER";
                };
                continue;
            };
            rules! { subject;
                &rule("None-08115"), if buffered && !set.layout.is_buffered()
                    => "{} is bound there, but the pipeline is for descriptor buffers", set.describe();
            };
            self.0.entry((pipeline.id, index, Arc::as_ptr(set).addr())).or_insert_with(|| {
                let mut used = Use {
                    command,
                    pipeline: pipeline.clone(),
                    index,
                    set: set.clone(),
                    fixed: Default::default(),
                };
                used.validity(check, false);
                // These may change where a shader could reach them but does not.
                let loose = Flags::PARTIALLY_BOUND | Flags::UPDATE_UNUSED_WHILE_PENDING;
                let fixed = used.descriptors().filter(|(_, row, _)| {
                    !row.declared.flags.contains(Flags::UPDATE_AFTER_BIND)
                        && !row.declared.flags.contains(loose)
                });
                used.fixed = fixed.map(|(id, _, descriptor)| (id, descriptor.fingerprint(0))).collect();
                used
            });
        }
    }

    /// Checks what may have happened to the sets since they were recorded.
    pub fn check_submit(&self, check: Check<'_>) {
        const INVALIDATED: &str = "vkQueueSubmit-pCommandBuffers-00070";
        for used in self.0.values() {
            let alive = rules! { check.about(used.set.describe());
                INVALIDATED, if used.set.is_freed() => "it was freed after {} used it", used.command;
            };
            if !alive {
                continue;
            }
            used.validity(check, true);
            let differs =
                |id, now: &Descriptor| used.fixed.get(&id).is_some_and(|&then| then != now.fingerprint(0));
            let changed = used.descriptors().find(|(id, _, now)| differs(*id, now));
            if let Some((id, ..)) = changed {
                let fault = format_args!(
                    "it is not UPDATE_AFTER_BIND, but was updated after {} used it",
                    used.command
                );
                used.subject(check, id).report(INVALIDATED, fault);
            }
        }
    }
}

impl Use {
    /// The descriptors of the set that the pipeline's shaders can reach.
    fn descriptors(&self) -> impl Iterator<Item = (DescriptorId, &LayoutBinding, Descriptor)> {
        let interface = &self.pipeline.interface();
        let indexed = (interface.tables.iter().map(|table| (table.id.set, table.id.binding)))
            .chain(interface.known_indices.iter().map(|(id, _)| (id.set, id.binding)))
            .chain(interface.image_tables.iter().copied());
        let in_tables = indexed.filter(|&(set, _)| set == self.index).flat_map(|(set, binding)| {
            let declared = self.set.layout.binding(binding).map(|row| &row.declared);
            let whole = declared.filter(|declared| !declared.flags.contains(Flags::PARTIALLY_BOUND));
            let count = whole.map_or(0, |declared| declared.count_in_set(self.set.variable_count));
            (0..count).map(move |element| DescriptorId { set, binding, element })
        });
        let ids = interface.descriptors.iter().map(|used| used.id).filter(|id| id.set == self.index);
        ids.chain(in_tables).filter_map(|id| {
            let row = self.set.layout.binding(id.binding).filter(|row| !row.declared.is_inline())?;
            Some((id, row, self.set.contents().descriptor(row, id.element)?.clone()))
        })
    }

    fn subject<'a>(
        &self,
        check: Check<'a>,
        DescriptorId { binding, element, .. }: DescriptorId,
    ) -> Subject<'a> {
        check.about(format!("{}, binding {binding}, element {element}", self.set.describe()))
    }

    /// Reports the first invalid descriptor of each binding that is, or is not, updated after it is bound.
    fn validity(&self, check: Check<'_>, after_bind: bool) {
        let mut reported = None;
        for (id, row, descriptor) in self.descriptors() {
            let flags = row.declared.flags;
            // Only the shader knows which descriptors of a partially bound array it uses.
            let exempt = flags.contains(Flags::PARTIALLY_BOUND) || reported == Some(id.binding);
            if exempt || flags.contains(Flags::UPDATE_AFTER_BIND) != after_bind {
                continue;
            }
            let fault = match &descriptor.resource {
                _ if !descriptor.is_written() => "it was never written".into(),
                Resource::Image(view) if view.image.is_destroyed() => {
                    format!("{} is destroyed", view.image.name.describe("its image"))
                }
                resource => match resource.buffer().filter(|buffer| !buffer.is_bound()) {
                    Some(buffer) => {
                        format!("{} is destroyed, or has no memory", buffer.name.describe("its buffer"))
                    }
                    None => continue,
                },
            };
            let (pipeline, index) = (self.pipeline.name.describe("pipeline"), self.index);
            let rule = format!("{}-None-08114", self.command);
            self.subject(check, id)
                .report(&rule, format_args!("{pipeline} uses it in set {index}, but {fault}"));
            reported = Some(id.binding);
        }
    }
}
