//! What is in memory: each name's entry, and all else that keeps a version or speeds up its use.

mod entries;
mod eviction;
mod long_calls;
mod paths;
pub(super) mod pins;
mod spare;

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, RwLock, Weak};

use super::store::{Position, Store};
use super::{Budget, CatalogLimits, Error, Reservation, Summary, Version};
use crate::runtime::block_in_place;
pub(crate) use entries::StoreHealth;
pub(super) use entries::{Entries, Entry, NameLock, Served, State, SyncFailure};
use long_calls::LongCalls;
use paths::PathIndexes;
pub(crate) use paths::Paths;
pub(crate) use pins::Hold;
use pins::Pins;
use spare::Spares;
pub(super) use spare::{Prices, Spare};

/// Free memory that is set aside for the size that an upload declares. Any real need takes it back.
pub(super) type Claim = Mutex<Reservation>;

pub(super) struct Memory {
    pub budget: Arc<Budget>,
    pub entries: Entries,
    pub pins: Pins,
    pub long_calls: LongCalls,
    pub spares: Spares,
    pub paths: PathIndexes,
    claims: Mutex<Vec<Weak<Claim>>>,
    /// Where a network that is dropped can be had again.
    store: Option<Arc<Store>>,
    /// Read while a dropped version is being freed.
    freeing: RwLock<()>,
    pub evictions: AtomicU64,
}

impl Memory {
    pub fn new(limits: CatalogLimits, budget: Arc<Budget>, store: Option<Arc<Store>>) -> Arc<Self> {
        let memory = Arc::new(Self {
            budget,
            entries: Entries::new(limits.networks),
            pins: Pins::default(),
            long_calls: LongCalls::new(limits.stall_timeout),
            spares: Spares::default(),
            paths: PathIndexes::default(),
            claims: Mutex::default(),
            store,
            freeing: RwLock::default(),
            evictions: AtomicU64::default(),
        });
        memory.budget.reclaim_from(Arc::<Self>::downgrade(&memory));
        memory
    }

    /// Makes `state` visible to readers, and records `position` as the stored write that it
    /// matches.
    pub fn publish(&self, lock: &NameLock, state: State, position: Option<Position>) {
        let name = &lock.name;
        let new = Entry { state: state.clone(), position, ..Entry::default() };
        let old = self.entries.change(name, |entry| std::mem::replace(entry, new));
        if old.failure.is_some() {
            tracing::info!(%name, "in step with the store again");
        }
        match (old.state, state) {
            (State::Served(old), State::Served(new)) => self.supersede(old.version, &new.version),
            (_, State::Served(new)) => self.start_serving(&new.version),
            (State::Absent, State::Absent) | (_, State::Cold { .. }) => {}
            (old, State::Absent) => {
                // Freeing large tables would hold up the queries on this thread.
                block_in_place(|| {
                    self.spares.take(name);
                    self.pins.end_all_of(name);
                    drop(old);
                });
                tracing::info!(%name, "network is deleted");
            }
        }
    }

    fn supersede(&self, old: Arc<Version>, new: &Arc<Version>) {
        if Arc::ptr_eq(&old, new) {
            return;
        }
        new.inherit_last_use(&old);
        if !old.tables.network().has_same_tree(new.tables.network()) {
            return block_in_place(|| {
                self.start_serving(new);
                drop(old);
            });
        }
        tracing::debug!(name = %new.name, version = %new.hash, "serving new prices");
        if !self.pins.contains(&old) {
            self.spares.retire(old);
        }
    }

    fn start_serving(&self, version: &Version) {
        // The name's spare belongs to the tree that was served before.
        self.spares.take(&version.name);
        let Summary { name, hash, stations, trees, table_bytes } = version.summary();
        // A version is logged as text, because readers of JSON logs round large numbers.
        tracing::info!(%name, version = %hash, stations, trees, table_bytes, "serving network");
    }

    /// Takes back a new pin if its network has been deleted since the version was looked up.
    pub fn check_not_deleted(&self, pinned: &Version) -> Result<(), Error> {
        if matches!(self.entries.get(&pinned.name).state, State::Absent) {
            self.pins.end_all_of(&pinned.name);
            return Err(self.pins.lost(&pinned.name, pinned.hash));
        }
        Ok(())
    }
}
