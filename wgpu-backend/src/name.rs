//! The names that an application gives its objects, for messages and for wgpu's labels.

use parking_lot::Mutex;

/// wgpu takes a label only when it makes an object, so a name reaches those that are made after it is set.
#[derive(Default)]
pub struct Name(Mutex<String>);

impl Name {
    pub fn set(&self, name: &str) {
        name.clone_into(&mut self.0.lock());
    }

    /// `buffer "vertices"`, or just `buffer`.
    pub fn describe(&self, kind: &str) -> String {
        let name = self.0.lock();
        if name.is_empty() { kind.into() } else { format!("{kind} {:?}", *name) }
    }
}
