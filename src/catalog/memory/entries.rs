//! What this server holds for each name, and the map that readers load without a lock.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use arc_swap::ArcSwap;
use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard, OwnedSemaphorePermit, Semaphore};

use crate::catalog::per_name::PerName;
use crate::catalog::store::{Object, Position};
use crate::catalog::{Error, Kind, Name, Summary, Version};
use crate::runtime::locked;

pub struct Entries {
    all: Mutex<BTreeMap<Name, Entry>>,
    /// The map is copied only when a name is added or removed. A new version replaces only the
    /// content of its cell.
    served: ArcSwap<BTreeMap<Name, Arc<ArcSwap<Version>>>>,
    locks: PerName<AsyncMutex<()>>,
    slots: Arc<Semaphore>,
    max_networks: usize,
}

#[derive(Clone, Default)]
pub struct Entry {
    pub state: State,
    /// The newest stored write that this server has served, if any. It never serves an earlier one.
    pub position: Option<Position>,
    pub failure: Option<SyncFailure>,
    /// What a network that is not in memory was at one write, to save reading that write again.
    pub described: Option<(Object, Summary)>,
}

#[derive(Clone, Default)]
pub enum State {
    /// Deleted, or never loaded.
    #[default]
    Absent,
    /// In the store but not in memory. Its first use builds it.
    Cold {
        slot: NetworkSlot,
        /// A write for which there was no room, and the bytes that it needed. It is not downloaded
        /// again until those can be had.
        refused: Option<(Object, usize)>,
    },
    Served(Served),
}

#[derive(Clone)]
pub struct Served {
    pub version: Arc<Version>,
    pub slot: NetworkSlot,
}

/// A permit under `--max-networks`, shared by successive states of one name.
type NetworkSlot = Arc<OwnedSemaphorePermit>;

/// Why this server does not serve the store's newest write.
#[derive(Clone)]
pub struct SyncFailure {
    pub error: Error,
    /// The listing that gave the error, if retrying cannot help. Its objects are not read again
    /// until the listing changes.
    pub listing: Option<Arc<[Object]>>,
}

/// The held write lock of one name.
pub struct NameLock {
    pub name: Name,
    _guard: OwnedMutexGuard<()>,
}

/// How many networks are out of sync with the store, and why.
#[derive(Clone, Copy, Debug, Default)]
pub struct StoreHealth {
    /// Networks with a stored object that is damaged, missing or of a newer format.
    pub unreadable: usize,
    /// Networks for which the store was rolled back, or holds a different history.
    pub diverged: usize,
    /// Networks whose newest stored write could not be served for any other reason.
    pub behind: usize,
}

impl From<Option<Served>> for State {
    fn from(served: Option<Served>) -> Self {
        served.map_or(Self::Absent, Self::Served)
    }
}

impl Entry {
    pub fn is_cold(&self) -> bool {
        matches!(self.state, State::Cold { .. })
    }

    pub fn served(&self) -> Option<&Served> {
        if let State::Served(served) = &self.state { Some(served) } else { None }
    }

    pub fn version(&self) -> Option<&Arc<Version>> {
        self.served().map(|served| &served.version)
    }

    /// Lets go of the version being served, and keeps its summary.
    pub fn make_cold(&mut self) {
        let Some(Served { version, slot }) = self.served().cloned() else { return };
        let summary = Summary { table_bytes: 0, ..version.summary() };
        self.described = self.position.as_ref().map(|position| (position.head().clone(), summary));
        self.state = State::Cold { slot, refused: None };
    }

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

    pub fn is_servable(&self) -> bool {
        self.served().is_some() || (self.is_cold() && self.failure.is_none())
    }

    /// Whether this entry serves the newest write in `listing`, with no failure recorded.
    pub fn is_up_to_date(&self, listing: &[Object]) -> bool {
        self.failure.is_none()
            && !self.is_cold()
            && self.position.as_ref().map(Position::head) == listing.last()
    }

    /// Whether `listing` holds a network that is not in memory, and nothing suggests that it could
    /// not be built.
    pub fn may_stay_cold(&self, listing: &[Object]) -> bool {
        let earliest = if self.is_cold() { self.generation() } else { self.generation() + 1 };
        self.served().is_none()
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
            None if self.is_cold() => None,
            None => self.position.as_ref()?.damage(),
        }
    }

    /// The version being served, if dropping it would free its memory and lose nothing.
    fn evictable(&self) -> Option<&Arc<Version>> {
        let version = self.version()?;
        let is_stored = self.position.as_ref()?.damage().is_none()
            && !self.problem().is_some_and(Error::is_fault_of_store);
        (is_stored && !version.is_leased()).then_some(version)
    }
}

impl Entries {
    pub fn new(max_networks: usize) -> Self {
        Self {
            all: Mutex::default(),
            served: ArcSwap::default(),
            locks: PerName::default(),
            slots: Arc::new(Semaphore::new(max_networks)),
            max_networks,
        }
    }

    /// The version being served. It takes no lock.
    #[inline]
    pub fn version(&self, name: &str) -> Option<Arc<Version>> {
        Some(self.served.load().get(name)?.load_full())
    }

    pub fn is_serving(&self, version: &Arc<Version>) -> bool {
        self.version(version.name.as_str()).is_some_and(|served| Arc::ptr_eq(&served, version))
    }

    /// The versions being served, sorted by name.
    pub fn versions(&self) -> Vec<Arc<Version>> {
        self.served.load().values().map(|cell| cell.load_full()).collect()
    }

    /// Those of the wanted networks that are being served.
    pub fn summaries(&self, is_wanted: impl Fn(&Name) -> bool) -> BTreeMap<Name, Summary> {
        let wanted = self.versions().into_iter().filter(|version| is_wanted(&version.name));
        wanted.map(|version| (version.name.clone(), version.summary())).collect()
    }

    /// A copy of the entry as it is now.
    pub fn get(&self, name: &Name) -> Entry {
        locked(&self.all).get(name).cloned().unwrap_or_default()
    }

    pub fn names(&self) -> Vec<Name> {
        locked(&self.all).keys().cloned().collect()
    }

    pub fn any(&self, predicate: impl Fn(&Entry) -> bool) -> bool {
        locked(&self.all).values().any(predicate)
    }

    pub fn store_health(&self) -> StoreHealth {
        let mut health = StoreHealth::default();
        for error in locked(&self.all).values().filter_map(Entry::problem) {
            match error {
                Error::Diverged { .. } => health.diverged += 1,
                error if error.is_unreadable() => health.unreadable += 1,
                _ => health.behind += 1,
            }
        }
        health
    }

    pub async fn lock(&self, name: &Name) -> Arc<NameLock> {
        let _guard = self.locks.of(name).lock_owned().await;
        Arc::new(NameLock { name: name.clone(), _guard })
    }

    /// The name's slot, or a new one if it has none.
    pub fn slot(&self, name: &Name) -> Result<NetworkSlot, Error> {
        if let State::Cold { slot, .. } | State::Served(Served { slot, .. }) = self.get(name).state
        {
            return Ok(slot);
        }
        let slot = Arc::clone(&self.slots).try_acquire_owned();
        slot.map(Arc::new).map_err(|_| Error::TooManyNetworks(self.max_networks))
    }

    pub fn slots_taken(&self) -> usize {
        self.max_networks - self.slots.available_permits()
    }

    /// The versions that [`evict`](Self::evict) would take.
    pub fn evictable(&self) -> Vec<Arc<Version>> {
        locked(&self.all).values().filter_map(Entry::evictable).cloned().collect()
    }

    /// Makes this version's name cold, if it is still evictable.
    ///
    /// It takes no name's lock, since the write that holds one may be what needs the room. That is
    /// safe because the position stays, and a writer keeps its own reference to what it builds on.
    pub fn evict(&self, version: &Arc<Version>) -> bool {
        self.change(&version.name, |entry| {
            let may_go = entry.evictable().is_some_and(|served| Arc::ptr_eq(served, version));
            if may_go {
                entry.make_cold();
            }
            may_go
        })
    }

    /// The one way to change an entry. Nothing else changes it between what `change` reads and
    /// what it writes.
    pub fn change<T>(&self, name: &Name, change: impl FnOnce(&mut Entry) -> T) -> T {
        let mut all = locked(&self.all);
        let entry = all.entry(name.clone()).or_default();
        let old_version = entry.version().cloned();
        let result = change(entry);
        self.set_cell(name, entry.version().cloned());
        if let Entry { state: State::Absent, position: None, failure: None, .. } = entry {
            all.remove(name);
        }
        // Freeing tables takes time, so the lock goes first.
        drop(all);
        drop(old_version);
        result
    }

    /// The caller holds the lock of `all`.
    fn set_cell(&self, name: &Name, version: Option<Arc<Version>>) {
        let cells = self.served.load_full();
        match (cells.get(name), version) {
            (Some(cell), Some(version)) => cell.store(version),
            (None, None) => {}
            (_, version) => {
                let mut cells = BTreeMap::clone(&cells);
                match version {
                    Some(version) => cells.insert(name.clone(), Arc::new(ArcSwap::new(version))),
                    None => cells.remove(name),
                };
                self.served.store(Arc::new(cells));
            }
        }
    }
}
