//! Named networks behind read-only `Arc`s, the memory budget and the store.
//!
//! The [`Catalog`] maps each [`Name`] to a [`Version`]: a network with its tables, which never
//! changes. Queries take the current version without a lock, and keep it as long as they need it.
//!
//! A write holds its name's lock (`queue`), has the `builder` make the next version within the
//! [`Budget`], appends it to the [`Store`] if there is one, and then publishes it (`entries`).
//! `write` does that for loads and deletes, and `update` for prices. `follow` publishes what other
//! replicas have stored, `refresh` calls it in the background, and `compact` keeps the store small.

mod budget;
mod builder;
mod compact;
mod entries;
mod error;
mod follow;
mod name;
mod pool;
mod queue;
mod refresh;
mod spare;
mod store;
#[cfg(any(test, fuzzing))]
pub(crate) mod tests;
mod update;
mod version;
mod write;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

pub(crate) use budget::{Budget, MemoryUse, Reservation};
use builder::{BuildObserver, Builder};
pub(crate) use builder::{CatalogLimits, Workspace};
use entries::{CatalogEntry, Entries, NetworkSlot, Served};
pub(crate) use error::{Error, Kind};
pub(crate) use name::Name;
use pool::Pool;
use queue::{NameLock, WriteQueues};
use store::Position;
pub(crate) use store::{Inspection, Store};
pub(crate) use version::{Summary, Version};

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
    pub store_failures: u64,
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
        Arc::new(Self {
            entries: Entries::default(),
            queues: WriteQueues::default(),
            slots: Arc::new(Semaphore::new(limits.networks)),
            background_permits: Semaphore::new(MAX_BACKGROUND_TASKS),
            limits,
            pool,
            builder: Builder::new(limits, Arc::clone(&budget), pool, store.is_some(), on_build),
            budget,
            store,
        })
    }

    pub fn budget(&self) -> &Arc<Budget> {
        &self.budget
    }

    /// The version being served, if there is one. Never waits.
    #[inline]
    pub fn current(&self, name: &str) -> Option<Arc<Version>> {
        self.entries.version(Name::or_default(name))
    }

    /// As [`current`](Self::current), but an unknown name is looked up in the store, where
    /// another replica may just have put it.
    pub async fn get(self: &Arc<Self>, name: &str) -> Result<Arc<Version>, Error> {
        if let Some(version) = self.current(name) {
            return Ok(version);
        }
        let name = name.parse()?;
        self.look_in_store(&name).await?;
        Ok(self.served(&name)?.version)
    }

    /// Sorted by name.
    pub fn list(&self) -> Vec<Arc<Version>> {
        self.entries.versions()
    }

    pub fn store_health(&self) -> StoreHealth {
        let store_failures = self.store.as_ref().map_or(0, Store::failures);
        let mut store_health = StoreHealth { store_failures, ..StoreHealth::default() };
        for error in self.entries.problems() {
            match error {
                Error::Diverged { .. } => store_health.diverged += 1,
                error if error.is_unreadable() => store_health.unreadable += 1,
                _ => store_health.behind += 1,
            }
        }
        store_health
    }

    /// `false` if no network is served and at least one stored network has failed to load.
    pub fn can_serve(&self) -> bool {
        !self.list().is_empty() || !self.entries.has_failures()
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

    fn served(&self, name: &Name) -> Result<Served, Error> {
        let CatalogEntry { served, failure, .. } = self.entries.get(name);
        served.ok_or_else(|| {
            failure.map_or_else(|| Error::NotFound(name.to_string()), |failure| failure.error)
        })
    }

    fn slot(&self, name: &Name) -> Result<NetworkSlot, Error> {
        if let Some(served) = self.entries.get(name).served {
            return Ok(served.slot);
        }
        let slot = Arc::clone(&self.slots).try_acquire_owned();
        slot.map(Arc::new).map_err(|_| Error::TooManyNetworks(self.limits.networks))
    }

    async fn lock(&self, name: &Name) -> Arc<NameLock> {
        self.queues.of(name).lock().await
    }

    /// Makes `served` visible to readers, and records `position` as the stored write that it
    /// matches.
    fn publish(&self, lock: &NameLock, served: Option<Served>, position: Option<Position>) {
        let (name, new) = (&lock.name, served.as_ref().map(|served| Arc::clone(&served.version)));
        let old = self.entries.set(lock, CatalogEntry { served, position, failure: None });
        if old.failure.is_some() {
            tracing::info!(%name, "in step with the store again");
        }
        // Versions are logged as text, because readers of JSON logs round large numbers.
        match (old.served.map(|served| served.version), new) {
            (Some(old), Some(new)) if Arc::ptr_eq(&old, &new) => {}
            (Some(old), Some(new)) if old.tables.network().has_same_tree(new.tables.network()) => {
                tracing::debug!(%name, version = %new.hash, "serving new prices");
                self.builder.retire(old);
            }
            (_, Some(new)) => {
                self.builder.forget(name);
                let Summary { hash, stations, trees, table_bytes, .. } = new.summary();
                tracing::info!(%name, version = %hash, stations, trees, table_bytes, "serving network");
            }
            (Some(_), None) => {
                self.builder.forget(name);
                tracing::info!(%name, "network is deleted");
            }
            (None, None) => {}
        }
    }
}
