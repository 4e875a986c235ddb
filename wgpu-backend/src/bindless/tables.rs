//! Finds the table for an array, as its set is now.
//!
//! Short tables are shared by all arrays with equal contents. A long one belongs to one set and follows its writes, so
//! that a write costs the same whatever the array's size.

use std::sync::Arc;

use super::table::Table;
use crate::cache::Cache;
use crate::descriptor::{Contents, DescriptorSet, Journal, LayoutBinding};
use crate::error::Result;
use crate::gpu::Gpu;

/// The most entries of a table that is shared.
const SHORT: u32 = 256;

#[derive(Default)]
pub(crate) struct Tables {
    shared: Cache<Arc<Table>>,
    own: Cache<OwnTable>,
}

struct OwnTable {
    table: Arc<Table>,
    journal: Journal,
    /// The writes until it is built again. That lets go of the buffers that have left the array.
    writes_left: usize,
}

impl Tables {
    /// A table is good for one `generation` of the arena's layout.
    pub fn get(
        &mut self,
        gpu: &Gpu,
        set: &DescriptorSet,
        row: &LayoutBinding,
        generation: u64,
    ) -> Result<Arc<Table>> {
        let mut contents = set.contents();
        let identity = contents.array_identity(row).and(&generation);
        if let Some(own) = self.own.get_mut(identity)
            && own.follow(&contents, row)
        {
            return Ok(own.table.clone());
        }
        let key =
            contents.array_fingerprint(row).and(&(set.layout.definition, row.declared.binding, generation));
        if let Some(table) = self.shared.get(key).filter(|table| table.is_intact()) {
            return Ok(table);
        }
        let table = Arc::new(Table::new(gpu, &mut contents.elements(row))?);
        if table.len() <= SHORT {
            return Ok(self.shared.insert(key, table.clone(), table.weight()));
        }
        let (journal, writes_left) = (contents.start_journal(row), table.len() as usize);
        self.own.put(identity, OwnTable { table: table.clone(), journal, writes_left }, table.weight());
        Ok(table)
    }

    pub fn end_submit(&mut self) {
        self.shared.age();
        self.own.age();
    }
}

impl OwnTable {
    /// Returns whether the table took all new writes. If not, it is of no further use.
    fn follow(&mut self, contents: &Contents, row: &LayoutBinding) -> bool {
        let written = self.journal.take();
        let is_current = written.len() < self.writes_left
            && self.table.is_intact()
            && written.iter().all(|&element| self.table.patch(element, contents.descriptor(row, element)));
        self.writes_left = if is_current { self.writes_left - written.len() } else { 0 };
        is_current
    }
}
