//! The networks that a server holds: their versions, their memory and their store.
//!
//! The [`Catalog`] maps each [`Name`] to a [`Version`]: a network with its tables, which never
//! changes. Queries take the current version without a lock, and keep it as long as they need it.
//!
//! Each part owns its state, and uses only the parts below it.
//!
//! | part | job |
//! |---|---|
//! | `write` | Loads, copies, edits, updates and deletes |
//! | `replica` | Follows the store and appends to it. Without a store, there is no such part |
//! | `build` | Makes a version, off the async workers and within the [`Budget`] |
//! | `memory` | Holds the entries and the pins, and decides what goes when the budget is full |
//! | `store` | Reads and writes the stored objects |
//!
//! # The life of an entry
//!
//! The *store* is the directory or bucket of `--store`, which other servers may share. A *refresh*
//! is this server's periodic look there for their writes.
//!
//! Each name has one entry, which is *absent*, *cold* (in the store, but not in memory) or *served*.
//! Without a store, nothing goes cold.
//!
//! | from | to | when |
//! |---|---|---|
//! | any | served | A write is acknowledged here, or a call needs a network that the store has |
//! | served | served | A refresh finds another replica's write |
//! | absent | served or cold | A refresh finds a new name. It is built only if that drops nothing |
//! | served | cold | Its memory is needed, or the store has a newer write that cannot be read |
//! | any | absent | It is deleted, here or on another replica |
//!
//! In every state the entry keeps its *position*, the newest stored write that it has served, which
//! is why a replica never goes back. It also keeps any failure to follow the store. It changes only
//! in `Entries::change`, atomically.
//!
//! A version that is no longer served lives on while it is pinned or a call reads it.
//! `memory/pins.rs` has the life of a pin, and `memory/eviction.rs` the order in which things go.
//!
//! # The order of locks
//!
//! 1. For background work: the name's compaction lock, and then a background permit.
//! 2. The name's lock. Whoever publishes holds it, across builds and calls to the store. Readers
//!    of a served name, descriptions and evictions never take it, and nobody takes two.
//! 3. For work that has found no memory, a permit to retry.
//! 4. A *turn*, which limits how much is built at once. It is never held across a call to the store
//!    or a pause.
//! 5. One of the plain mutexes in `memory`. None is held across an `await` or a reservation.

mod budget;
mod build;
mod error;
mod memory;
mod name;
mod per_name;
mod pool;
mod replica;
mod store;
#[cfg(any(test, fuzzing))]
pub(crate) mod tests;
mod version;
mod write;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures_util::stream::{BoxStream, StreamExt};

pub(crate) use budget::{Budget, MemoryUse, Reservation};
pub(crate) use build::Workspace;
use build::{BuildObserver, Builder};
pub(crate) use error::{Error, Kind};
use memory::Memory;
pub(crate) use memory::{Hold, Paths, StoreHealth};
pub(crate) use name::Name;
use name::split_pinned;
use pool::Pool;
pub(crate) use replica::Preload;
use replica::Replica;
pub(crate) use store::{Inspection, Store};
pub(crate) use version::{Lease, NetworkOnly, Summary, Version};
pub(crate) use write::{Edited, Writer, Written};

#[derive(Clone, Copy, Debug)]
pub(crate) struct CatalogLimits {
    pub stations: usize,
    pub networks: usize,
    pub builds: usize,
    /// How long a call may go unread and still keep memory that is needed.
    pub stall_timeout: Duration,
}

pub(crate) struct Catalog {
    memory: Arc<Memory>,
    builder: Arc<Builder>,
    replica: Option<Arc<Replica>>,
    writer: Arc<Writer>,
}

impl Catalog {
    pub fn new(
        limits: CatalogLimits,
        budget: Arc<Budget>,
        mut store: Option<Store>,
        on_build: BuildObserver,
    ) -> Arc<Self> {
        let mut pool = Pool::LOW_PRIORITY;
        if let Some(store) = &mut store {
            store.budget = Arc::clone(&budget);
            // Builds share the store's threads, so that the simulation test can replace both.
            pool = store.pool;
        }
        let store = store.map(Arc::new);
        let memory = Memory::new(limits, budget, store.clone());
        let builder = Builder::new(limits, &memory, pool, store.is_some(), on_build);
        let replica = store.map(|store| Replica::new(store, &memory, &builder));
        let writer = Writer::new(&memory, &builder, replica.clone());
        Arc::new(Self { memory, builder, replica, writer })
    }

    pub fn budget(&self) -> &Arc<Budget> {
        &self.memory.budget
    }

    pub fn writer(&self) -> &Arc<Writer> {
        &self.writer
    }

    /// The version that `NAME` or `NAME@VERSION` stands for, if it is in memory. Never waits.
    #[inline]
    pub fn current(&self, name: &str) -> Option<Arc<Version>> {
        let version = self.memory.entries.version(Name::or_default(name)).or_else(|| {
            let (name, hash) = split_pinned(name)?;
            self.memory.pins.renew(name, hash)
        })?;
        version.mark_used();
        Some(version)
    }

    /// As [`current`](Self::current), but any other name is looked up in the store. It may be cold,
    /// or another replica may just have written it.
    pub async fn get(&self, name: &str) -> Result<Arc<Version>, Error> {
        if let Some(version) = self.current(name) {
            return Ok(version);
        }
        let Some((name, hash)) = split_pinned(name) else {
            return self.newest(&name.parse()?).await;
        };
        let name: Name = name.parse()?;
        let current = match self.current(name.as_str()) {
            Some(version) if version.hash == hash => Ok(version),
            _ => self.newest(&name).await,
        };
        match current {
            Ok(version) if version.hash == hash => self.pin(version),
            Ok(_) | Err(Error::NotFound(_)) => Err(self.memory.pins.lost(&name, hash)),
            Err(error) => Err(error),
        }
    }

    /// As [`get`](Self::get), but a name that is not pinned first catches up with the store.
    pub async fn get_newest(&self, name: &str) -> Result<Arc<Version>, Error> {
        if split_pinned(name).is_some() {
            return self.get(name).await;
        }
        self.newest(&name.parse()?).await
    }

    async fn newest(&self, name: &Name) -> Result<Arc<Version>, Error> {
        let version = match &self.replica {
            Some(replica) => replica.newest_version(name).await?,
            None => self.current(name.as_str()),
        };
        version.ok_or_else(|| Error::NotFound(name.to_string()))
    }

    /// Describes what [`get`](Self::get) would give, but builds, pins and drops nothing.
    pub async fn describe(&self, name: &str) -> Result<Summary, Error> {
        let Some((name, hash)) = split_pinned(name) else {
            let summary = self.describe_current(&name.parse()?, None).await?;
            return summary.ok_or_else(|| Error::NotFound(Name::or_default(name).to_owned()));
        };
        if let Some(pinned) = self.memory.pins.renew(name, hash) {
            return Ok(pinned.pinned_summary());
        }
        let name: Name = name.parse()?;
        match self.describe_current(&name, Some(hash)).await? {
            Some(summary) if summary.hash == hash => Ok(summary.pinned()),
            _ => Err(self.memory.pins.lost(&name, hash)),
        }
    }

    /// Looks in the store if the name is not served, or not at the version that is `wanted`.
    async fn describe_current(
        &self,
        name: &Name,
        wanted: Option<u64>,
    ) -> Result<Option<Summary>, Error> {
        let served = self.memory.entries.version(name.as_str()).map(|version| version.summary());
        let is_wanted = |summary: &Summary| wanted.is_none_or(|hash| hash == summary.hash);
        match &self.replica {
            Some(replica) if !served.as_ref().is_some_and(is_wanted) => {
                replica.describe(name).await
            }
            _ => Ok(served),
        }
    }

    /// Describes the networks whose names are wanted, sorted by name. It builds and drops nothing.
    pub async fn list(&self, is_wanted: impl Fn(&Name) -> bool) -> Result<Vec<Summary>, Error> {
        match &self.replica {
            Some(replica) => replica.list(is_wanted).await,
            None => Ok(self.memory.entries.summaries(is_wanted).into_values().collect()),
        }
    }

    /// Keeps `version` readable as `NAME@VERSION`, and returns what that name then stands for.
    pub fn pin(&self, version: Arc<Version>) -> Result<Arc<Version>, Error> {
        let pinned = self.memory.pins.add(version);
        self.memory.check_not_deleted(&pinned)?;
        Ok(pinned)
    }

    /// Pins `version`, and holds that pin until the result is dropped.
    pub fn hold(&self, version: Arc<Version>) -> Result<Hold, Error> {
        let hold = self.memory.pins.hold(Arc::clone(&version))?;
        self.memory.check_not_deleted(&version)?;
        Ok(hold)
    }

    /// The path index of `version`, which is built at its first use.
    pub async fn paths(&self, version: &Arc<Version>) -> Result<Arc<Paths>, Error> {
        match self.cached_paths(version) {
            Some(paths) => Ok(paths),
            None => self.builder.paths(Arc::clone(version).lease()).await,
        }
    }

    /// As [`paths`](Self::paths), but `None` in place of any wait.
    pub fn cached_paths(&self, version: &Version) -> Option<Arc<Paths>> {
        self.memory.paths.get(version)
    }

    /// Passes on `responses`, which come from `version`. If its memory is needed, they may be
    /// dropped, and an error then says why.
    pub fn unless_stalled<T: 'static, E: From<Error> + 'static>(
        &self,
        version: &Arc<Version>,
        responses: BoxStream<'static, Result<T, E>>,
    ) -> BoxStream<'static, Result<T, E>> {
        self.memory.long_calls.track(version, responses).boxed()
    }

    /// Checks the size that a load declares against the limits. It drops nothing.
    pub fn workspace(&self, stations: usize) -> Result<Workspace, Error> {
        self.builder.declare(stations)
    }

    /// Refuses a new name if `--max-networks` has been reached.
    pub fn check_room(&self, name: &Name) -> Result<(), Error> {
        self.memory.entries.slot(name).map(drop)
    }

    /// Lists the store, and builds the networks that `preload` says. One that fails is reported and
    /// does not stop the others.
    pub async fn restore(&self, preload: Preload) -> Result<(), Error> {
        match &self.replica {
            Some(replica) => replica.restore(preload).await,
            None => Ok(()),
        }
    }

    /// Follows other replicas' writes and looks for damage, for ever.
    pub async fn keep_following(self: Arc<Self>, period: Duration, preload: Preload) {
        if let Some(replica) = &self.replica {
            replica.keep_following(period, preload).await;
        }
    }

    /// `false` if there are stored networks, and every one of them has failed to load.
    pub fn can_serve(&self) -> bool {
        let entries = &self.memory.entries;
        entries.any(|entry| entry.is_servable()) || !entries.any(|entry| entry.failure.is_some())
    }

    pub async fn until_it_can_serve(&self) {
        while !self.can_serve() {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// The current versions that are in memory, sorted by name.
    pub fn in_memory(&self) -> Vec<Arc<Version>> {
        self.memory.entries.versions()
    }

    /// In memory or not. Another replica's new name counts from the refresh that finds it.
    pub fn network_count(&self) -> usize {
        self.memory.entries.slots_taken()
    }

    pub fn pin_count(&self) -> usize {
        self.memory.pins.all().len()
    }

    /// How many times a stored network has been dropped from memory.
    pub fn evictions(&self) -> u64 {
        self.memory.evictions.load(Relaxed)
    }

    /// How many times a call has waited for a stored network to be built.
    pub fn cold_starts(&self) -> u64 {
        self.replica.as_ref().map_or(0, |replica| replica.cold_starts.load(Relaxed))
    }

    /// How many refreshes have ended, with all the work that they began.
    pub fn refreshes(&self) -> u64 {
        self.replica.as_ref().map_or(0, |replica| replica.refreshes.load(Relaxed))
    }

    pub fn store_failures(&self) -> u64 {
        self.replica.as_ref().map_or(0, |replica| replica.store.backend.failures())
    }

    pub fn store_health(&self) -> StoreHealth {
        self.memory.entries.store_health()
    }
}
