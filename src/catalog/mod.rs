//! Named networks behind read-only `Arc`s, the memory budget and the store.
//!
//! The [`Catalog`] maps each [`Name`] to a [`Version`]: a network with its tables, which never
//! changes. Queries take the current version without a lock, and keep it as long as they need it.
//!
//! A write holds its name's lock (`queue`), has the `builder` make the next version within the
//! [`Budget`], appends it to the [`Store`] if there is one, and then publishes it (`entries`).
//! `write` does that for loads, edits and deletes, and `update` for prices. `follow` publishes what
//! the store holds, `refresh` calls it in the background, and `compact` keeps the store small.
//!
//! A superseded version lives on while it is one of the `pins`, or a call reads it (`stalled`).
//! When memory runs out, `cache` decides what goes. A stored network that has gone is *cold*: `list`
//! still describes it, and its next use builds it again, when it has one of the `turns`.

mod budget;
mod builder;
mod cache;
mod compact;
mod entries;
mod error;
mod follow;
mod list;
mod name;
mod pins;
mod pool;
mod queue;
mod refresh;
mod spare;
mod stalled;
mod store;
#[cfg(any(test, fuzzing))]
pub(crate) mod tests;
mod turns;
mod update;
mod version;
mod write;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, RwLock};
use std::time::Duration;

use futures_util::stream::{BoxStream, StreamExt};
use tokio::sync::Semaphore;

pub(crate) use budget::{Budget, MemoryUse, Reservation};
use builder::{BuildObserver, Builder};
pub(crate) use builder::{CatalogLimits, Workspace};
use entries::{CatalogEntry, Entries, NetworkSlot, State};
pub(crate) use error::{Error, Kind};
use list::StoredSummaries;
pub(crate) use name::Name;
use name::split_pinned;
use pins::Pins;
use pool::Pool;
use queue::{NameLock, WriteQueues};
pub(crate) use refresh::Preload;
use stalled::LongCalls;
use store::Position;
pub(crate) use store::{Inspection, Store};
use turns::{Turn, Turns};
pub(crate) use version::{Lease, NetworkOnly, Summary, Version};

/// How many names may be refreshed or compacted at once.
const MAX_BACKGROUND_TASKS: usize = 64;

pub(crate) struct Catalog {
    entries: Entries,
    queues: WriteQueues,
    slots: Arc<Semaphore>,
    background_permits: Semaphore,
    limits: CatalogLimits,
    budget: Arc<Budget>,
    pool: Pool,
    builder: Builder,
    store: Option<Store>,
    pins: Pins,
    long_calls: LongCalls,
    stored_summaries: StoredSummaries,
    empty_folders: Mutex<BTreeSet<Name>>,
    turns: Turns,
    /// Read while an evicted version is being freed.
    evicting: RwLock<()>,
    cold_starts: AtomicU64,
    evictions: AtomicU64,
}

/// How many networks are out of sync with the store, and why.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StoreHealth {
    /// Networks with a stored object that is damaged, missing or of a newer format.
    pub unreadable: usize,
    /// Networks for which the store was rolled back, or holds a different history.
    pub diverged: usize,
    /// Networks whose newest stored write could not be served for any other reason.
    pub behind: usize,
}

impl Catalog {
    pub fn new(
        limits: CatalogLimits,
        budget: Arc<Budget>,
        store: Option<Store>,
        on_build: BuildObserver,
    ) -> Arc<Self> {
        Self::with_pool(Pool::LOW_PRIORITY, limits, budget, store, on_build)
    }

    fn with_pool(
        pool: Pool,
        limits: CatalogLimits,
        budget: Arc<Budget>,
        store: Option<Store>,
        on_build: BuildObserver,
    ) -> Arc<Self> {
        let catalog = Arc::new(Self {
            entries: Entries::default(),
            queues: WriteQueues::default(),
            slots: Arc::new(Semaphore::new(limits.networks)),
            background_permits: Semaphore::new(MAX_BACKGROUND_TASKS),
            limits,
            pool,
            builder: Builder::new(limits, Arc::clone(&budget), pool, store.is_some(), on_build),
            turns: Turns::new(budget.limit(), store.is_some()),
            budget,
            store,
            pins: Pins::default(),
            long_calls: LongCalls::new(limits.stall_timeout),
            stored_summaries: StoredSummaries::default(),
            empty_folders: Mutex::default(),
            evicting: RwLock::default(),
            cold_starts: 0.into(),
            evictions: 0.into(),
        });
        catalog.budget.reclaim_from(Arc::<Self>::downgrade(&catalog));
        catalog
    }

    pub fn budget(&self) -> &Arc<Budget> {
        &self.budget
    }

    /// The version that `NAME` or `NAME@VERSION` stands for, if it is in memory. Never waits.
    #[inline]
    pub fn current(&self, name: &str) -> Option<Arc<Version>> {
        self.entries.use_version(Name::or_default(name)).or_else(|| {
            split_pinned(name).and_then(|(name, hash)| self.pins.use_version(name, hash))
        })
    }

    /// As [`current`](Self::current), but any other name is looked up in the store. It may be cold,
    /// or another replica may just have written it.
    pub async fn get(self: &Arc<Self>, name: &str) -> Result<Arc<Version>, Error> {
        if let Some(version) = self.current(name) {
            return Ok(version);
        }
        let Some((name, hash)) = split_pinned(name) else {
            return self.look_in_store(&name.parse()?).await;
        };
        let (name, is_wanted) = (name.parse::<Name>()?, |it: &Arc<Version>| it.hash == hash);
        let current = match self.current(name.as_str()).filter(is_wanted) {
            Some(version) => Ok(version),
            None => self.look_in_store(&name).await,
        };
        match current {
            Ok(version) if is_wanted(&version) => self.pin(version),
            Ok(_) | Err(Error::NotFound(_)) => Err(self.pins.lost(&name, hash)),
            Err(error) => Err(error),
        }
    }

    /// Keeps `version` readable as `NAME@VERSION`, and returns what that name then stands for.
    pub fn pin(&self, version: Arc<Version>) -> Result<Arc<Version>, Error> {
        let pinned = self.pins.add(version);
        // A delete may have come since the version was looked up.
        if matches!(self.entries.get(&pinned.name).state, State::Absent) {
            self.unpin_deleted(&pinned.name);
            return Err(self.pins.lost(&pinned.name, pinned.hash));
        }
        Ok(pinned)
    }

    /// Passes on `responses`, which come from `version`. They end with an error if they go unread
    /// and their memory is needed.
    pub fn unless_stalled<T: 'static, E: From<Error> + 'static>(
        &self,
        version: &Arc<Version>,
        responses: BoxStream<'static, Result<T, E>>,
    ) -> BoxStream<'static, Result<T, E>> {
        self.long_calls.track(version, responses).boxed()
    }

    /// The current versions that are in memory, sorted by name.
    pub fn in_memory(&self) -> Vec<Arc<Version>> {
        self.entries.versions()
    }

    /// In memory or not. Another replica's new name counts from the refresh that finds it.
    pub fn network_count(&self) -> usize {
        self.limits.networks - self.slots.available_permits()
    }

    pub fn pin_count(&self) -> usize {
        self.pins.versions().len()
    }

    /// How many times a call has waited for a stored network to be built.
    pub fn cold_starts(&self) -> u64 {
        self.cold_starts.load(Relaxed)
    }

    /// How many times a stored network has been dropped from memory.
    pub fn evictions(&self) -> u64 {
        self.evictions.load(Relaxed)
    }

    pub fn store_failures(&self) -> u64 {
        self.store.as_ref().map_or(0, Store::failures)
    }

    pub fn store_health(&self) -> StoreHealth {
        let mut store_health = StoreHealth::default();
        for error in self.entries.problems() {
            match error {
                Error::Diverged { .. } => store_health.diverged += 1,
                error if error.is_unreadable() => store_health.unreadable += 1,
                _ => store_health.behind += 1,
            }
        }
        store_health
    }

    /// `false` if there are stored networks, and every one of them has failed to load.
    pub fn can_serve(&self) -> bool {
        let is_servable = |entry: &CatalogEntry| match entry.state {
            State::Absent => false,
            State::Cold { .. } => entry.failure.is_none(),
            State::Served(_) => true,
        };
        self.entries.any(is_servable) || !self.entries.any(|entry| entry.failure.is_some())
    }

    pub async fn until_it_can_serve(&self) {
        while !self.can_serve() {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// Checks a network's size against the limits and sets aside the memory to receive it.
    pub fn workspace(&self, stations: usize) -> Result<Workspace, Error> {
        self.builder.workspace(stations, MemoryUse::Network)
    }

    /// Refuses a new name if `--max-networks` has been reached.
    pub fn check_room(&self, name: &Name) -> Result<(), Error> {
        self.slot(name).map(drop)
    }

    fn mark_used(&self, name: &Name) {
        self.entries.use_version(name.as_str());
    }

    fn unpin_deleted(&self, name: &Name) {
        self.pins.remove("its network was deleted", |version| version.name == *name);
    }

    fn slot(&self, name: &Name) -> Result<NetworkSlot, Error> {
        if let Some(slot) = self.entries.get(name).state.slot() {
            return Ok(slot);
        }
        let slot = Arc::clone(&self.slots).try_acquire_owned();
        slot.map(Arc::new).map_err(|_| Error::TooManyNetworks(self.limits.networks))
    }

    async fn lock(&self, name: &Name) -> Arc<NameLock> {
        self.queues.of(name).lock().await
    }

    /// Waits for the turn to build the name's next version, if that is of about its present size.
    async fn turn(&self, name: &Name) -> Turn<'_> {
        let (bytes, is_cold) = match self.entries.get(name).state {
            State::Served(served) => (served.version.tables.bytes(), false),
            State::Cold { bytes, .. } => (bytes, true),
            State::Absent => (0, true),
        };
        self.turns.wait(bytes, is_cold).await
    }

    /// Makes `state` visible to readers, and records `position` as the stored write that it
    /// matches.
    fn publish(&self, lock: &NameLock, state: State, position: Option<Position>) {
        let (name, new) = (&lock.name, state.clone());
        let old = self.entries.set(lock, CatalogEntry { state, position, failure: None });
        if old.failure.is_some() {
            tracing::info!(%name, "in step with the store again");
        }
        let has_same_tree =
            |a: &Version, b: &Version| a.tables.network().has_same_tree(b.tables.network());
        // Versions are logged as text, because readers of JSON logs round large numbers.
        match (old.state, new) {
            (State::Served(old), State::Served(new)) if Arc::ptr_eq(&old.version, &new.version) => {
            }
            (State::Served(old), State::Served(new))
                if has_same_tree(&old.version, &new.version) =>
            {
                tracing::debug!(%name, version = %new.version.hash, "serving new prices");
                if !self.pins.holds(&old.version) {
                    self.builder.retire(old.version);
                }
            }
            (_, State::Served(new)) => {
                self.builder.forget(name);
                let Summary { hash, stations, trees, table_bytes, .. } = new.version.summary();
                tracing::info!(%name, version = %hash, stations, trees, table_bytes, "serving network");
            }
            (State::Absent, State::Absent) | (_, State::Cold { .. }) => {}
            (_, State::Absent) => {
                self.builder.forget(name);
                self.unpin_deleted(name);
                match self.store.is_some() && self.entries.get(name).position.is_none() {
                    true => tracing::error!(%name, "the store no longer has this network"),
                    false => tracing::info!(%name, "network is deleted"),
                }
            }
        }
    }
}
