//! The key of a job whose sets have large arrays.
//!
//! The fingerprint of such a set changes with each texture that is streamed in. So the key takes in only what the job
//! binds of those arrays, and the jobs that do not bind the new texture keep their resolved bindings.

use super::cache::BindCaches;
use super::descriptor::locate;
use super::obstacle::Outcome;
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::pipeline::Pipeline;
use crate::state::Bindings;

/// All that does not depend on the push constants. This brings the job's tables up to date.
pub(super) fn fixed_key(
    caches: &mut BindCaches,
    pipeline: &Pipeline,
    state: &Bindings<'_>,
) -> Outcome<Fingerprint> {
    let (interface, sets) = (pipeline.interface(), state.sets());
    let rests = state.used_sets(pipeline).map(|set| set.map(|set| set.set.contents().fingerprint_of_rest()));
    let mut key = rests.fold(Fingerprint::default(), |key, rest| key.and(&rest.unwrap_or_default()));
    for &id in &interface.array_elements {
        let (set, row) = locate((id.set, id.binding), sets)?;
        key = key.and(&set.set.contents().descriptor(row, id.element).map(|it| it.fingerprint(0)));
    }
    for table in &interface.tables {
        let (set, row) = locate((table.id.set, table.id.binding), sets)?;
        key = key.and(&caches.table((set, row))?.id).and(&set.set.contents().array_fingerprint(row));
    }
    for &at in &interface.image_tables {
        key = key.and(&caches.image_table(locate(at, sets)?));
    }
    if !interface.image_tables.is_empty() {
        caches.settle_store()?;
    }
    Ok(key)
}

/// Adds the descriptors that the push constants choose.
#[inline]
pub(super) fn and_known(
    mut key: Fingerprint,
    pipeline: &Pipeline,
    state: &Bindings<'_>,
) -> Result<Fingerprint> {
    for (id, index) in &pipeline.interface().known_indices {
        let (set, row) = locate((id.set, id.binding), state.sets())?;
        let element = index.evaluate(state.push_constants());
        key = key.and(
            &set.set.contents().descriptor(row, element).map(|it| it.fingerprint(0)).unwrap_or_default(),
        );
    }
    Ok(key)
}
