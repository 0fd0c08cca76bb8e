//! The path indexes that calls have asked for. One serves all of a name's versions that have the
//! same tree and step costs.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::{Arc, Mutex};

use crate::catalog::{Name, Reservation, Version};
use crate::engine::PathIndex;
use crate::runtime::locked;

/// An index, with the memory that it is counted for.
pub struct Paths {
    pub(in crate::catalog) index: PathIndex,
    pub(in crate::catalog) _memory: Reservation,
}

impl Deref for Paths {
    type Target = PathIndex;

    fn deref(&self) -> &PathIndex {
        &self.index
    }
}

#[derive(Default)]
pub struct PathIndexes(Mutex<BTreeMap<Name, Vec<Arc<Paths>>>>);

impl PathIndexes {
    pub fn get(&self, version: &Version) -> Option<Arc<Paths>> {
        let by_name = locked(&self.0);
        let mut indexes = by_name.get(&version.name)?.iter();
        indexes.find(|paths| paths.serves(version.tables.network())).cloned()
    }

    pub fn add(&self, name: Name, paths: Arc<Paths>) {
        locked(&self.0).entry(name).or_default().push(paths);
    }

    pub fn is_empty(&self) -> bool {
        locked(&self.0).is_empty()
    }

    /// Removes the indexes that `may_go`, and returns them to be freed outside the lock.
    pub fn take(&self, mut may_go: impl FnMut(&Name, &Arc<Paths>) -> bool) -> Vec<Arc<Paths>> {
        let mut taken = Vec::new();
        locked(&self.0).retain(|name, indexes| {
            taken.extend(indexes.extract_if(.., |paths| may_go(name, paths)));
            !indexes.is_empty()
        });
        taken
    }

    /// Frees one index that no call is reading. `false` if there is none.
    pub fn evict_one(&self) -> bool {
        let mut is_found = false;
        self.take(|_, paths| {
            let goes = !is_found && Arc::strong_count(paths) == 1;
            is_found |= goes;
            goes
        });
        is_found
    }
}
