//! State cached between a network's updates, so that an update recomputes only what it changes.
//!
//! This is double buffering: one set of tables is served while the other is brought up to date.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::budget::{MemoryUse, Reservation};
use super::error::Error;
use super::name::Name;
use super::pool;
use super::version::Version;
use crate::engine::{Blueprint, Network, ShouldStop, Tables};

/// About how fast tables are copied into fresh memory.
const BYTES_PER_MICROSECOND: usize = 2000;
const KEPT_FOR: Duration = Duration::from_secs(10);

pub(super) struct Spare {
    blueprint: Blueprint,
    _memory: Reservation,
    /// Another version of the same tree, which may still have readers.
    pub retired: Option<Arc<Version>>,
}

impl Spare {
    /// `memory` covers the blueprint.
    pub fn new(served: &Version, memory: Reservation) -> Self {
        Self { blueprint: Blueprint::of(&served.tables), _memory: memory, retired: None }
    }

    /// Tables for `network`, which is the served network with new prices. `memory` is the
    /// reservation for those prices.
    pub fn tables_for(
        &mut self,
        network: Network,
        served: &Version,
        mut memory: Reservation,
        should_stop: ShouldStop,
    ) -> Result<(Tables, Reservation), Error> {
        self.blueprint.reprice(network);
        let bytes = self.blueprint.table_bytes();
        // Waiting for its readers is worth no more time than a copy would take.
        let copying = Duration::from_micros((bytes / BYTES_PER_MICROSECOND) as u64);
        let retired = self.retired.take().and_then(|version| version.once_no_readers(copying));
        let old = retired.map(|version| version.into_tables(&mut memory));
        memory.grow_to(bytes, MemoryUse::Network, "building the tables")?;
        // A copy is of no use if the entries' widths have changed.
        let old = old.or_else(|| (served.tables.bytes() == bytes).then(|| served.tables.clone()));
        let tables = match old {
            Some(old) => self.blueprint.rebuild(old, should_stop),
            None => self.blueprint.build(should_stop),
        };
        Ok((tables.ok_or_else(pool::stopped)?, memory))
    }
}

/// Each name's spare, with the time when it was last used.
#[derive(Default)]
pub(super) struct Spares(Mutex<BTreeMap<Name, (Instant, Spare)>>);

impl Spares {
    /// Holds `spare` until it is taken, has been idle for long, or its memory is needed.
    pub fn put(&self, name: Name, spare: Spare) {
        let _replaced = self.lock().insert(name, (Instant::now(), spare));
    }

    pub fn take(&self, name: &Name) -> Option<Spare> {
        self.lock().remove(name).map(|(_, spare)| spare)
    }

    /// `false` if there is none.
    pub fn evict_oldest(&self) -> bool {
        let mut spares = self.lock();
        let oldest = spares.iter().min_by_key(|(_, (used, _))| *used).map(|(name, _)| name.clone());
        // Dropped under the lock, so that nobody is refused while its memory is being freed.
        oldest.and_then(|name| spares.remove(&name)).is_some()
    }

    pub fn evict_idle(&self) {
        let is_idle = |_: &Name, (used, _): &mut (Instant, Spare)| used.elapsed() >= KEPT_FOR;
        let idle: Vec<_> = self.lock().extract_if(.., is_idle).collect();
        if !idle.is_empty() {
            tokio::task::spawn_blocking(|| drop(idle));
        }
    }

    fn lock(&self) -> MutexGuard<'_, BTreeMap<Name, (Instant, Spare)>> {
        self.0.lock().expect("nothing panics under this lock")
    }
}
