//! What this server holds for each name, and the map that readers load without a lock.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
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
    /// content of its cell.
    served: ArcSwap<BTreeMap<Name, Arc<Cell>>>,
    /// Goes up whenever a network is used that was not the last one used.
    clock: AtomicU64,
}

struct Cell {
    version: ArcSwap<Version>,
    /// By the clock, and 0 if no call has used it yet.
    last_used: AtomicU64,
}

#[derive(Clone, Default)]
pub(super) struct CatalogEntry {
    pub state: State,
    /// The newest stored write that this server has served, if any. It never serves an earlier one.
    pub position: Option<Position>,
    pub failure: Option<SyncFailure>,
}

#[derive(Clone, Default)]
pub(super) enum State {
    /// Deleted, or never loaded.
    #[default]
    Absent,
    /// In the store but not in memory. Its first use builds it.
    Cold {
        slot: NetworkSlot,
        /// About how much memory that will take.
        bytes: usize,
        /// A write for which there was no room. It is not downloaded again until `bytes` can be had.
        refused: Option<Object>,
    },
    Served(Served),
}

#[derive(Clone)]
pub(super) struct Served {
    pub version: Arc<Version>,
    pub slot: NetworkSlot,
}

/// A permit under `--max-networks`, shared by successive states of one name.
pub(super) type NetworkSlot = Arc<OwnedSemaphorePermit>;

/// Why this server does not serve the store's newest write.
#[derive(Clone)]
pub(super) struct SyncFailure {
    pub error: Error,
    /// The listing that gave the error, if retrying cannot help. Its objects are not read again
    /// until the listing changes.
    pub listing: Option<Arc<[Object]>>,
}

impl Served {
    pub fn to_cold(&self) -> State {
        State::cold(Arc::clone(&self.slot), self.version.tables.bytes())
    }
}

impl State {
    pub fn cold(slot: NetworkSlot, bytes: usize) -> Self {
        Self::Cold { slot, bytes, refused: None }
    }

    pub fn is_cold(&self) -> bool {
        matches!(self, Self::Cold { .. })
    }

    pub fn served(&self) -> Option<&Served> {
        if let Self::Served(served) = self { Some(served) } else { None }
    }

    pub fn into_served(self) -> Option<Served> {
        self.served().cloned()
    }

    pub fn slot(&self) -> Option<NetworkSlot> {
        match self {
            Self::Absent => None,
            Self::Cold { slot, .. } | Self::Served(Served { slot, .. }) => Some(Arc::clone(slot)),
        }
    }
}

impl From<Option<Served>> for State {
    fn from(served: Option<Served>) -> Self {
        served.map_or(Self::Absent, Self::Served)
    }
}

impl CatalogEntry {
    /// 0 before any write.
    pub fn generation(&self) -> u64 {
        self.position.as_ref().map_or(0, Position::generation)
    }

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

    /// Whether this entry serves the newest write in `listing`, with no failure recorded.
    pub fn is_up_to_date(&self, listing: &[Object]) -> bool {
        self.failure.is_none()
            && !self.state.is_cold()
            && self.position.as_ref().map(Position::head) == listing.last()
    }

    /// Whether `listing` holds a network that is not in memory, and nothing suggests that it could
    /// not be built.
    pub fn may_stay_cold(&self, listing: &[Object]) -> bool {
        let earliest = self.generation() + u64::from(!self.state.is_cold());
        self.state.served().is_none()
            && !self.failure.as_ref().is_some_and(|failure| failure.error.is_persistent())
            && listing.last().is_some_and(|it| !it.is_tombstone() && it.generation >= earliest)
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

    /// Why it is out of sync with the store, or else the damage to the objects that its current
    /// write depends on.
    fn problem(&self) -> Option<&Error> {
        match &self.failure {
            Some(failure) => Some(&failure.error),
            None => self.position.as_ref().filter(|_| !self.state.is_cold())?.damage(),
        }
    }

    /// The version being served, if dropping it would free its memory and lose nothing.
    fn evictable(&self) -> Option<&Served> {
        let is_stored = self.position.as_ref().is_some_and(|position| position.damage().is_none())
            && !self.problem().is_some_and(Error::is_fault_of_store);
        self.state.served().filter(|served| is_stored && !served.version.is_leased())
    }
}

impl Entries {
    /// The version being served. This counts as a use of the network.
    #[inline]
    pub fn use_version(&self, name: &str) -> Option<Arc<Version>> {
        let served = self.served.load();
        let Cell { version, last_used } = &**served.get(name)?;
        // A busy network is usually the last one used, and then nothing is written.
        let time = last_used.load(Relaxed);
        if time == 0 || time != self.clock.load(Relaxed) {
            last_used.store(self.clock.fetch_add(1, Relaxed) + 1, Relaxed);
        }
        Some(version.load_full())
    }

    pub fn is_serving(&self, version: &Version) -> bool {
        let is_it = |cell: &Arc<Cell>| std::ptr::eq(&**cell.version.load(), version);
        self.served.load().get(&version.name).is_some_and(is_it)
    }

    /// Sorted by name.
    pub fn versions(&self) -> Vec<Arc<Version>> {
        self.served.load().values().map(|cell| cell.version.load_full()).collect()
    }

    pub fn get(&self, name: &Name) -> CatalogEntry {
        self.all().get(name).cloned().unwrap_or_default()
    }

    pub fn names(&self) -> Vec<Name> {
        self.all().keys().cloned().collect()
    }

    pub fn any(&self, predicate: impl Fn(&CatalogEntry) -> bool) -> bool {
        self.all().values().any(predicate)
    }

    /// At most one error for each name.
    pub fn problems(&self) -> Vec<Error> {
        self.all().values().filter_map(|entry| entry.problem().cloned()).collect()
    }

    /// The versions that [`evict`](Self::evict) would take, least recently used first.
    pub fn evictable(&self) -> Vec<Arc<Version>> {
        let (all, cells) = (self.all(), self.served.load());
        let served = all.values().filter_map(CatalogEntry::evictable);
        let mut versions: Vec<_> = served.map(|served| Arc::clone(&served.version)).collect();
        versions.sort_by_cached_key(|version| cells[&version.name].last_used.load(Relaxed));
        versions
    }

    /// Makes this version's name cold, if it is still evictable.
    ///
    /// It takes no name's lock, since the write that holds one may be what needs the room. That is
    /// safe because the position stays, and a writer keeps its own reference to what it builds on.
    pub fn evict(&self, version: &Arc<Version>) -> bool {
        let mut all = self.all();
        let Some(entry) = all.get_mut(&version.name) else { return false };
        let Some(served) = entry.evictable().filter(|it| Arc::ptr_eq(&it.version, version)) else {
            return false;
        };
        entry.state = served.to_cold();
        self.set_cell(&version.name, None);
        true
    }

    /// Returns the previous entry.
    pub fn set(&self, lock: &NameLock, entry: CatalogEntry) -> CatalogEntry {
        let (name, mut all) = (&lock.name, self.all());
        self.set_cell(name, entry.state.served().map(|served| Arc::clone(&served.version)));
        let old = match entry {
            CatalogEntry { state: State::Absent, position: None, failure: None } => {
                all.remove(name)
            }
            entry => all.insert(name.clone(), entry),
        };
        old.unwrap_or_default()
    }

    /// The caller holds the lock of `all`.
    fn set_cell(&self, name: &Name, version: Option<Arc<Version>>) {
        let cells = self.served.load_full();
        match (cells.get(name), version) {
            (Some(cell), Some(version)) => cell.version.store(version),
            (None, None) => {}
            (_, version) => {
                let mut cells = BTreeMap::clone(&cells);
                cells.remove(name);
                let cell = |version| Cell { version: ArcSwap::new(version), last_used: 0.into() };
                cells.extend(version.map(|version| (name.clone(), Arc::new(cell(version)))));
                self.served.store(Arc::new(cells));
            }
        }
    }

    fn all(&self) -> MutexGuard<'_, BTreeMap<Name, CatalogEntry>> {
        self.all.lock().expect("nothing panics under this lock")
    }
}
