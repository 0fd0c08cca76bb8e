//! Named networks behind read-only `Arc`s, the memory budget and the store.
//!
//! Readers take no lock. Whoever changes a name holds that name's lock from reading its state to
//! publishing the next: `write` for loads and deletes, `update` for prices, and `follow` for what
//! other replicas have stored. `refresh` does the last in the background, and tidies the store.

mod budget;
mod builder;
mod desk;
mod entries;
mod error;
mod follow;
mod name;
mod pool;
mod refresh;
#[cfg(test)]
mod simulation;
mod spare;
pub(crate) mod store;
mod update;
mod version;
mod write;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

pub(crate) use budget::{Budget, Need, Reservation};
use builder::{BuildObserver, Builder};
pub(crate) use builder::{Limits, Workspace};
use desk::{Desks, NameLock};
use entries::{Entries, Entry, Seat, Served};
pub(crate) use error::{Error, Kind};
pub(crate) use name::Name;
use store::Position;
pub(crate) use store::Store;
pub(crate) use version::{Summary, Version};

/// How many names may be followed or tidied at once.
const MOST_ERRANDS: usize = 64;

pub(crate) struct Catalog {
    entries: Entries,
    desks: Desks,
    seats: Arc<Semaphore>,
    errands: Semaphore,
    limits: Limits,
    budget: Arc<Budget>,
    builder: Builder,
    store: Option<Store>,
}

/// How following the store is going.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Figures {
    /// Networks with a stored object that is damaged, missing or of a newer format.
    pub unreadable: usize,
    /// Networks on which the store has gone back or has another history.
    pub diverged: usize,
    /// Networks whose newest stored write could not be taken up for any other reason.
    pub behind: usize,
    pub store_failures: u64,
}

impl Catalog {
    pub fn new(
        limits: Limits,
        budget: Arc<Budget>,
        store: Option<Store>,
        on_build: BuildObserver,
    ) -> Arc<Self> {
        Arc::new(Self {
            entries: Entries::default(),
            desks: Desks::default(),
            seats: Arc::new(Semaphore::new(limits.networks)),
            errands: Semaphore::new(MOST_ERRANDS),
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

    pub fn figures(&self) -> Figures {
        let store_failures = self.store.as_ref().map_or(0, Store::failures);
        let mut figures = Figures { store_failures, ..Figures::default() };
        for error in self.entries.troubles() {
            match error {
                Error::Diverged { .. } => figures.diverged += 1,
                error if error.is_unreadable() => figures.unreadable += 1,
                _ => figures.behind += 1,
            }
        }
        figures
    }

    /// `false` while the store holds networks and not one of them could be read.
    pub fn can_serve(&self) -> bool {
        !self.list().is_empty() || self.entries.troubles().is_empty()
    }

    pub async fn until_it_can_serve(&self) {
        while !self.can_serve() {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// Checks a network's size against the limits and sets aside the memory to receive it.
    pub fn workspace(&self, stations: usize) -> Result<Workspace, Error> {
        self.builder.workspace(stations)
    }

    /// Refuses a new name if `--max-networks` leaves no place for it now.
    pub fn check_room(&self, name: &Name) -> Result<(), Error> {
        self.seat(name).map(drop)
    }

    fn served(&self, name: &Name) -> Result<Served, Error> {
        let Entry { served, trouble, .. } = self.entries.get(name);
        served.ok_or_else(|| {
            trouble.map_or_else(|| Error::NotFound(name.to_string()), |trouble| trouble.error)
        })
    }

    fn seat(&self, name: &Name) -> Result<Seat, Error> {
        if let Some(served) = self.entries.get(name).served {
            return Ok(served.seat);
        }
        let seat = Arc::clone(&self.seats).try_acquire_owned();
        seat.map(Arc::new).map_err(|_| Error::TooManyNetworks(self.limits.networks))
    }

    async fn lock(&self, name: &Name) -> Arc<NameLock> {
        self.desks.of(name).lock().await
    }

    /// Makes `served`, which the store holds at `position`, what readers get.
    fn publish(&self, lock: &NameLock, served: Option<Served>, position: Option<Position>) {
        let (name, new) = (&lock.name, served.as_ref().map(|served| Arc::clone(&served.version)));
        let old = self.entries.set(lock, Entry { served, position, trouble: None });
        if old.trouble.is_some() {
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
                let Summary { hash, stations, table_bytes, .. } = new.summary();
                tracing::info!(%name, version = %hash, stations, table_bytes, "serving network");
            }
            (Some(_), None) => {
                self.builder.forget(name);
                tracing::info!(%name, "network is deleted");
            }
            (None, None) => {}
        }
    }
}
