//! What is kept between a network's updates, so that each costs only what it touches.
//!
//! Two sets of tables take turns: one is served while the other is brought up to date.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Budget, Error, Need, Reservation, Version, pool};
use crate::engine::{Blueprint, Network, ShouldStop, Tables};

/// About how fast tables are copied into fresh memory.
const BYTES_PER_MICROSECOND: usize = 2000;
const PAUSE: Duration = Duration::from_micros(100);

pub(super) struct Spare {
    blueprint: Blueprint,
    _memory: Reservation,
    /// Another version of the same tree, which may still have readers.
    pub retired: Option<Arc<Version>>,
}

impl Spare {
    pub fn new(served: &Version, budget: &Arc<Budget>) -> Result<Self, Error> {
        let bytes = Blueprint::bytes_for(served.tables.network());
        let _memory = budget.reserve(bytes, Need::Network, "updating the tables")?;
        Ok(Self { blueprint: Blueprint::of(&served.tables), _memory, retired: None })
    }

    /// Tables for `network`, a repriced clone of `served`'s whose prices `memory` covers.
    pub fn tables_for(
        &mut self,
        network: Network,
        served: &Version,
        memory: Reservation,
        should_stop: ShouldStop,
    ) -> Result<(Tables, Reservation), Error> {
        self.blueprint.reprice(network);
        let bytes = self.blueprint.table_bytes();
        let (old, mut memory) = match self.retired.take().and_then(once_unread) {
            Some(Version { tables, memory, .. }) => (Some(tables), memory),
            None => (None, memory),
        };
        memory.grow_to(bytes, Need::Network, "building the tables")?;
        // A copy is of no use if the entries' widths have changed.
        let old = old.or_else(|| (served.tables.bytes() == bytes).then(|| served.tables.clone()));
        let tables = match old {
            Some(old) => self.blueprint.rebuild(old, should_stop),
            None => self.blueprint.build(should_stop),
        };
        memory.shrink_to(bytes);
        Ok((tables.ok_or_else(pool::stopped)?, memory))
    }
}

/// Most readers are done within a message, so it waits for as long as a copy would take.
fn once_unread(version: Arc<Version>) -> Option<Version> {
    let copying = Duration::from_micros((version.tables.bytes() / BYTES_PER_MICROSECOND) as u64);
    let started = Instant::now();
    while Arc::strong_count(&version) > 1 && started.elapsed() < copying {
        std::thread::sleep(PAUSE);
    }
    Arc::into_inner(version)
}
