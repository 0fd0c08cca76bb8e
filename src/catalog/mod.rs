//! Named networks behind read-only `Arc`s, the memory budget and the store.
//!
//! Readers load one immutable map and take no lock. Whoever changes a name holds that name's
//! lock from reading its state to publishing the next.

mod budget;
mod builder;
mod error;
mod follow;
mod name;
mod store;
mod write;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};

use arc_swap::ArcSwap;
use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard, OwnedSemaphorePermit, Semaphore};

pub(crate) use budget::{Budget, Need, Reservation};
use builder::{BuildObserver, Builder};
pub(crate) use builder::{Version, Workspace};
pub(crate) use error::Error;
pub(crate) use name::Name;
pub(crate) use store::Store;
use store::{History, Object};
pub(crate) use write::Repricing;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub stations: usize,
    pub networks: usize,
    pub builds: usize,
}

pub(crate) struct Catalog {
    entries: ArcSwap<BTreeMap<Name, Entry>>,
    locks: Mutex<BTreeMap<Name, Weak<AsyncMutex<()>>>>,
    seats: Arc<Semaphore>,
    limits: Limits,
    budget: Arc<Budget>,
    builder: Builder,
    store: Option<Store>,
}

/// One of the `--max-networks` places. It passes from version to version of a name.
type Seat = Arc<OwnedSemaphorePermit>;

#[derive(Clone)]
enum Entry {
    Serving {
        version: Arc<Version>,
        seat: Seat,
        history: History,
    },
    /// Kept only with a store, where it saves reading the tombstone again.
    Deleted {
        history: History,
    },
    Unreadable {
        object: Object,
        error: Error,
    },
}

/// The right to change one name.
struct NameLock {
    name: Name,
    _guard: OwnedMutexGuard<()>,
}

impl Catalog {
    pub fn new(
        limits: Limits,
        budget: Arc<Budget>,
        store: Option<Store>,
        on_build: BuildObserver,
    ) -> Arc<Self> {
        Arc::new(Self {
            entries: ArcSwap::default(),
            locks: Mutex::default(),
            seats: Arc::new(Semaphore::new(limits.networks)),
            limits,
            builder: Builder::new(limits, Arc::clone(&budget), on_build),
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
        self.entries.load().get(Name::or_default(name))?.version().cloned()
    }

    /// As [`current`](Self::current), but an unknown name is looked up in the store, where
    /// another replica may just have put it.
    pub async fn get(self: &Arc<Self>, name: &str) -> Result<Arc<Version>, Error> {
        if let Some(version) = self.current(name) {
            return Ok(version);
        }
        let name = name.parse()?;
        self.look_in_store(&name).await?;
        self.served(&name)
    }

    /// Sorted by name.
    pub fn list(&self) -> Vec<Arc<Version>> {
        self.entries.load().values().filter_map(Entry::version).cloned().collect()
    }

    /// How many networks have a stored object that cannot be read.
    pub fn unreadable_count(&self) -> usize {
        self.entries
            .load()
            .values()
            .filter(|entry| matches!(entry, Entry::Unreadable { .. }))
            .count()
    }

    /// Checks a network's size against the limits and sets aside the memory to receive it.
    pub fn workspace(&self, stations: usize) -> Result<Workspace, Error> {
        self.builder.workspace(stations)
    }

    fn entry(&self, name: &Name) -> Option<Entry> {
        self.entries.load().get(name).cloned()
    }

    fn served(&self, name: &Name) -> Result<Arc<Version>, Error> {
        match self.entry(name) {
            Some(Entry::Serving { version, .. }) => Ok(version),
            Some(Entry::Unreadable { error, .. }) => Err(error),
            Some(Entry::Deleted { .. }) | None => Err(Error::NotFound(name.clone())),
        }
    }

    fn seat(&self, name: &Name) -> Result<Seat, Error> {
        if let Some(Entry::Serving { seat, .. }) = self.entry(name) {
            return Ok(seat);
        }
        let seat = Arc::clone(&self.seats).try_acquire_owned();
        seat.map(Arc::new).map_err(|_| Error::TooManyNetworks(self.limits.networks))
    }

    async fn lock(&self, name: Name) -> Arc<NameLock> {
        let lock = {
            let mut locks = self.locks.lock().expect("nothing panics under this lock");
            locks.retain(|_, lock| lock.strong_count() > 0);
            let lock = locks.get(&name).and_then(Weak::upgrade).unwrap_or_default();
            locks.insert(name.clone(), Arc::downgrade(&lock));
            lock
        };
        Arc::new(NameLock { name, _guard: lock.lock_owned().await })
    }

    fn publish(&self, lock: &NameLock, entry: Entry) {
        let name = &lock.name;
        self.entries.rcu(|entries| {
            let mut entries = BTreeMap::clone(entries);
            match entry {
                Entry::Deleted { .. } if self.store.is_none() => entries.remove(name),
                _ => entries.insert(name.clone(), entry.clone()),
            };
            entries
        });
        match entry {
            Entry::Serving { version, .. } => {
                let (stations, table_bytes) =
                    (version.tables.network().station_count(), version.tables.bytes());
                // As text, because readers of JSON logs round large numbers.
                tracing::info!(%name, version = %version.hash, stations, table_bytes, "serving network");
            }
            Entry::Deleted { .. } => tracing::info!(%name, "network is deleted"),
            Entry::Unreadable { error, .. } => {
                tracing::error!(%name, %error, "cannot serve network")
            }
        }
    }
}

impl Entry {
    fn version(&self) -> Option<&Arc<Version>> {
        match self {
            Self::Serving { version, .. } => Some(version),
            Self::Deleted { .. } | Self::Unreadable { .. } => None,
        }
    }

    fn history(&self) -> Result<&History, &Error> {
        match self {
            Self::Serving { history, .. } | Self::Deleted { history } => Ok(history),
            Self::Unreadable { error, .. } => Err(error),
        }
    }
}
