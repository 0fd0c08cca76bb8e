//! State cached between a network's updates, so that an update takes time only for what it changes.
//!
//! This is double buffering: one set of tables is served while the other is brought up to date.
//! The price lists that those tables had are brought up to date too, for the update after.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::catalog::pool;
use crate::catalog::{Error, MemoryUse, Name, Reservation, Version};
use crate::engine::{Blueprint, Network, ShouldStop};
use crate::runtime::locked;

/// About how fast tables are copied into fresh memory.
const BYTES_PER_MICROSECOND: usize = 2000;
const KEPT_FOR: Duration = Duration::from_secs(10);

/// A network that no tables use, with the memory for price lists of its own.
pub struct Prices {
    pub network: Network,
    pub memory: Reservation,
}

pub struct Spare {
    blueprint: Blueprint,
    _memory: Reservation,
    /// Another version of the same tree, which may still have readers.
    retired: Option<Arc<Version>>,
    /// Other prices of the same tree.
    prices: Option<Prices>,
    used: Instant,
}

impl Spare {
    /// `memory` covers the blueprint.
    pub fn new(served: &Version, memory: Reservation) -> Self {
        let blueprint = Blueprint::of(&served.tables);
        Self { blueprint, _memory: memory, retired: None, prices: None, used: Instant::now() }
    }

    /// The version after `served`, which has these prices and this hash.
    pub fn next_version(
        &mut self,
        served: &Version,
        Prices { network, mut memory }: Prices,
        hash: u64,
        should_stop: ShouldStop,
    ) -> Result<Version, Error> {
        self.blueprint.reprice(network);
        let bytes = self.blueprint.table_bytes();
        // Waiting for its readers is worth no more time than a copy would take.
        let copying = Duration::from_micros((bytes / BYTES_PER_MICROSECOND) as u64);
        let retired = self.retired.take().and_then(|version| version.once_no_readers(copying));
        let mut old = None;
        if let Some(retired) = retired {
            // The tables and the prices trade lists, and so trade reservations.
            let (tables, tables_memory) = retired.into_tables();
            let network = tables.network().clone();
            self.prices = Some(Prices { network, memory });
            memory = tables_memory;
            old = Some(tables);
        }
        memory.grow_to(bytes, MemoryUse::Network, "building the tables")?;
        let tables = match old {
            Some(old) => self.blueprint.rebuild(old, should_stop),
            // A copy is of no use if the entries' widths have changed.
            None if served.tables.bytes() != bytes => self.blueprint.build(should_stop),
            None => self.blueprint.rebuild(served.tables.clone(), should_stop),
        };
        Ok(Version::new(served.name.clone(), hash, tables.ok_or_else(pool::stopped)?, memory))
    }
}

#[derive(Default)]
pub struct Spares(Mutex<BTreeMap<Name, Spare>>);

impl Spares {
    /// Holds `spare` until it is taken, has been idle for long, or its memory is needed.
    pub fn put(&self, name: Name, spare: Spare) {
        let _replaced = locked(&self.0).insert(name, Spare { used: Instant::now(), ..spare });
    }

    pub fn take(&self, name: &Name) -> Option<Spare> {
        locked(&self.0).remove(name)
    }

    /// Lets the next update reuse the tables of a version that is not served.
    pub fn retire(&self, version: Arc<Version>) {
        let name = version.name.clone();
        if let Some(spare) = self.take(&name) {
            self.put(name, Spare { retired: Some(version), ..spare });
        }
    }

    pub fn take_prices(&self, name: &Name) -> Option<Prices> {
        locked(&self.0).get_mut(name)?.prices.take()
    }

    /// Keeps the prices of an update that came to nothing.
    pub fn put_prices(&self, name: &Name, prices: Prices) {
        if let Some(spare) = locked(&self.0).get_mut(name) {
            spare.prices = Some(prices);
        }
    }

    pub fn is_empty(&self) -> bool {
        locked(&self.0).is_empty()
    }

    /// `false` if there is none.
    pub fn evict_oldest(&self) -> bool {
        let mut spares = locked(&self.0);
        let oldest = spares.iter().min_by_key(|(_, spare)| spare.used);
        let Some(name) = oldest.map(|(name, _)| name.clone()) else { return false };
        // Dropped under the lock, so that nobody is refused while its memory is being freed.
        spares.remove(&name);
        true
    }

    pub fn take_idle(&self) -> Vec<(Name, Spare)> {
        locked(&self.0).extract_if(.., |_, spare| spare.used.elapsed() >= KEPT_FOR).collect()
    }
}
