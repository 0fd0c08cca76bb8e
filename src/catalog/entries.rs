//! What this server holds for each name, and the map that readers load without a lock.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use arc_swap::ArcSwap;
use tokio::sync::OwnedSemaphorePermit;

use super::error::{Error, Kind};
use super::name::Name;
use super::queue::NameLock;
use super::store::{Object, Position};
use super::version::Version;

#[derive(Default)]
pub(super) struct Entries {
    all: Mutex<BTreeMap<Name, CatalogEntry>>,
    /// The map is copied only when a name is added or removed. A new version replaces only the
    /// inner `ArcSwap`.
    served: ArcSwap<BTreeMap<Name, Arc<ArcSwap<Version>>>>,
}

#[derive(Clone, Default)]
pub(super) struct CatalogEntry {
    pub served: Option<Served>,
    /// The stored write that `served` matches. If nothing is served, that write is a delete.
    pub position: Option<Position>,
    pub failure: Option<SyncFailure>,
}

#[derive(Clone)]
pub(super) struct Served {
    pub version: Arc<Version>,
    pub slot: NetworkSlot,
}

/// A permit under `--max-networks`, shared by successive versions of one name.
pub(super) type NetworkSlot = Arc<OwnedSemaphorePermit>;

/// Why this server does not serve the store's newest write.
#[derive(Clone)]
pub(super) struct SyncFailure {
    pub error: Error,
    /// The listing that gave the error, if retrying cannot help. Its objects are not read again
    /// until the listing changes.
    pub listing: Option<Arc<[Object]>>,
}

impl CatalogEntry {
    /// Returns the recorded error if this same listing caused it, to save reading the objects
    /// again.
    pub fn check_known_failure(&self, listing: &[Object]) -> Result<(), Error> {
        match &self.failure {
            Some(failure) if failure.listing.as_deref() == Some(listing) => {
                Err(failure.error.clone())
            }
            _ => Ok(()),
        }
    }

    /// Whether this entry is at the newest write in `listing`, with no failure recorded.
    pub fn is_up_to_date(&self, listing: &[Object]) -> bool {
        self.failure.is_none() && self.position.as_ref().map(Position::head) == listing.last()
    }

    /// Whether a limit of this server, such as its memory, keeps it from the newest write.
    pub fn is_over_limit(&self) -> bool {
        self.failure.as_ref().is_some_and(|failure| failure.error.kind() == Kind::Limit)
    }

    /// Whether any object that `position` depends on has changed. `listing` must cover all of the
    /// name's objects.
    pub fn differs_from(&self, listing: &[Object]) -> bool {
        self.position.as_ref().is_some_and(|position| !position.matches(listing))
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

    pub fn get(&self, name: &Name) -> CatalogEntry {
        self.all().get(name).cloned().unwrap_or_default()
    }

    pub fn names(&self) -> Vec<Name> {
        self.all().keys().cloned().collect()
    }

    pub fn has_failures(&self) -> bool {
        self.all().values().any(|entry| entry.failure.is_some())
    }

    /// At most one error for each name: why it is out of sync with the store, or else the damage to
    /// the objects that its current write depends on.
    pub fn problems(&self) -> Vec<Error> {
        let problem = |entry: &CatalogEntry| match &entry.failure {
            Some(failure) => Some(failure.error.clone()),
            None => entry.position.as_ref()?.damage().cloned(),
        };
        self.all().values().filter_map(problem).collect()
    }

    /// Whether the name is served, and no call holds its version at this moment.
    pub fn has_no_readers(&self, name: &Name) -> bool {
        let all = self.all();
        let served = all.get(name).and_then(|entry| entry.served.as_ref());
        // One reference is in each of the two maps.
        served.is_some_and(|served| Arc::strong_count(&served.version) == 2)
    }

    /// Removes the name's entry and returns its version, unless a call is using that version.
    pub fn take_if_no_readers(&self, lock: &NameLock) -> Option<Version> {
        if !self.has_no_readers(&lock.name) {
            return None;
        }
        let CatalogEntry { served, position, failure } = self.set(lock, CatalogEntry::default());
        let Served { version, slot } = served?;
        // A call may have taken it since the check above.
        let put_back = |version| {
            self.set(
                lock,
                CatalogEntry { served: Some(Served { version, slot }), position, failure },
            )
        };
        Arc::try_unwrap(version).map_err(|version| drop(put_back(version))).ok()
    }

    /// Returns the previous entry.
    pub fn set(&self, lock: &NameLock, entry: CatalogEntry) -> CatalogEntry {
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
            CatalogEntry { served: None, position: None, failure: None } => all.remove(name),
            entry => all.insert(name.clone(), entry),
        };
        old.unwrap_or_default()
    }

    fn all(&self) -> MutexGuard<'_, BTreeMap<Name, CatalogEntry>> {
        self.all.lock().expect("nothing panics under this lock")
    }
}
