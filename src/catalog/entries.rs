//! What this server holds for each name, and the map that readers load without a lock.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use arc_swap::ArcSwap;
use tokio::sync::OwnedSemaphorePermit;

use super::desk::NameLock;
use super::store::{Object, Position};
use super::{Error, Name, Version};

#[derive(Default)]
pub(super) struct Entries {
    all: Mutex<BTreeMap<Name, Entry>>,
    /// Copied only when a name starts or stops being served. A new version swaps its own cell.
    served: ArcSwap<BTreeMap<Name, Arc<ArcSwap<Version>>>>,
}

#[derive(Clone, Default)]
pub(super) struct Entry {
    pub served: Option<Served>,
    /// The stored write that `served` reflects, which is a delete if nothing is served.
    pub position: Option<Position>,
    pub trouble: Option<Trouble>,
}

#[derive(Clone)]
pub(super) struct Served {
    pub version: Arc<Version>,
    pub seat: Seat,
}

/// One of the `--max-networks` places. It passes from version to version of a name.
pub(super) type Seat = Arc<OwnedSemaphorePermit>;

/// Why memory does not reflect the store's newest write.
#[derive(Clone)]
pub(super) struct Trouble {
    pub error: Error,
    /// The objects that cause a lasting error. They are not read again until they change.
    pub listing: Option<Arc<[Object]>>,
}

impl Entry {
    /// The lasting error that this very listing has given before.
    pub fn verdict_on(&self, listing: &[Object]) -> Result<(), Error> {
        match &self.trouble {
            Some(trouble) if trouble.listing.as_deref() == Some(listing) => {
                Err(trouble.error.clone())
            }
            _ => Ok(()),
        }
    }

    /// Whether there is nothing to learn from these objects.
    pub fn reflects(&self, listing: &[Object]) -> bool {
        self.trouble.is_none() && self.position.as_ref().map(Position::head) == listing.last()
    }
}

impl Entries {
    #[inline]
    pub fn version(&self, name: &str) -> Option<Arc<Version>> {
        Some(self.served.load().get(name)?.load_full())
    }

    /// Sorted by name.
    pub fn versions(&self) -> Vec<Arc<Version>> {
        self.served.load().values().map(|cell| cell.load_full()).collect()
    }

    pub fn get(&self, name: &Name) -> Entry {
        self.all().get(name).cloned().unwrap_or_default()
    }

    pub fn names(&self) -> Vec<Name> {
        self.all().keys().cloned().collect()
    }

    pub fn troubles(&self) -> Vec<Error> {
        self.all()
            .values()
            .filter_map(|entry| Some(entry.trouble.as_ref()?.error.clone()))
            .collect()
    }

    /// Returns what the name held.
    pub fn set(&self, lock: &NameLock, entry: Entry) -> Entry {
        let (name, mut all) = (&lock.name, self.all());
        let cells = self.served.load_full();
        match (cells.get(name), &entry.served) {
            (Some(cell), Some(served)) => cell.store(Arc::clone(&served.version)),
            (None, None) => {}
            (_, served) => {
                let mut cells = BTreeMap::clone(&cells);
                cells.remove(name);
                cells.extend(served.as_ref().map(|Served { version, .. }| {
                    (name.clone(), Arc::new(ArcSwap::new(Arc::clone(version))))
                }));
                self.served.store(Arc::new(cells));
            }
        }
        let old = match entry {
            Entry { served: None, position: None, trouble: None } => all.remove(name),
            entry => all.insert(name.clone(), entry),
        };
        old.unwrap_or_default()
    }

    fn all(&self) -> MutexGuard<'_, BTreeMap<Name, Entry>> {
        self.all.lock().expect("nothing panics under this lock")
    }
}
