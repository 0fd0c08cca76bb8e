//! One state of a network, and the ways to hold on to it.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::budget::Reservation;
use super::name::Name;
use crate::engine::{Network, Tables};

const PAUSE: Duration = Duration::from_micros(100);

/// Orders the uses of versions. Only the order matters, so all catalogs can share it.
static CLOCK: AtomicU64 = AtomicU64::new(1);

/// A time that is later than any before it.
pub(super) fn tick() -> u64 {
    CLOCK.fetch_add(1, Relaxed) + 1
}

/// One immutable state of a named network. Its memory is counted until the last reader drops it.
#[derive(Debug)]
pub(crate) struct Version {
    pub name: Name,
    pub hash: u64,
    pub tables: Tables,
    tables_memory: Reservation,
    network_memory: Arc<Reservation>,
    /// Each [`Lease`] holds a clone.
    leases: Arc<()>,
    /// A [`tick`], or 0 if no call has used it yet.
    last_used: AtomicU64,
}

/// A version's metadata, for responses. It does not keep the tables alive.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    /// `NAME`, or `NAME@VERSION` if it was asked for by that.
    pub name: String,
    pub hash: u64,
    pub stations: usize,
    pub trees: usize,
    /// 0 for a network that is not in memory.
    pub table_bytes: usize,
}

impl Summary {
    pub(super) fn pinned(self) -> Self {
        Self { name: format!("{}@{}", self.name, self.hash), ..self }
    }
}

/// A version that is held for longer than one message. It is not evicted meanwhile, since that
/// would free nothing.
#[derive(Clone)]
pub(crate) struct Lease {
    version: Arc<Version>,
    _counted: Arc<()>,
}

/// A version's network without its tables, which are most of the memory and can be freed meanwhile.
#[derive(Clone)]
pub(crate) struct NetworkOnly {
    network: Network,
    _memory: Arc<Reservation>,
}

impl Version {
    /// `memory` covers at least the tables, and any more of it is given back.
    pub(super) fn new(name: Name, hash: u64, tables: Tables, mut memory: Reservation) -> Self {
        memory.shrink_to(tables.bytes());
        let network_memory = Arc::new(memory.split_off(tables.network().bytes()));
        Self {
            name,
            hash,
            tables,
            tables_memory: memory,
            network_memory,
            leases: Arc::default(),
            last_used: AtomicU64::default(),
        }
    }

    pub fn summary(&self) -> Summary {
        Summary {
            name: self.name.to_string(),
            hash: self.hash,
            stations: self.tables.network().station_count(),
            trees: self.tables.network().tree_count(),
            table_bytes: self.tables.bytes(),
        }
    }

    pub fn pinned_summary(&self) -> Summary {
        self.summary().pinned()
    }

    #[inline]
    pub(super) fn mark_used(&self) {
        // A busy version is usually the last one used, and then nothing is written.
        if self.last_used() != CLOCK.load(Relaxed) {
            self.last_used.store(tick(), Relaxed);
        }
    }

    #[inline]
    pub(super) fn last_used(&self) -> u64 {
        self.last_used.load(Relaxed)
    }

    pub(super) fn inherit_last_use(&self, superseded: &Self) {
        self.last_used.fetch_max(superseded.last_used(), Relaxed);
    }

    pub fn lease(self: Arc<Self>) -> Lease {
        Lease { _counted: Arc::clone(&self.leases), version: self }
    }

    pub(super) fn is_leased(&self) -> bool {
        Arc::strong_count(&self.leases) > 1
    }

    pub fn network_only(&self) -> NetworkOnly {
        let network = self.tables.network().clone();
        NetworkOnly { network, _memory: Arc::clone(&self.network_memory) }
    }

    /// Blocks until every other holder has let go. `None` if that takes longer than `patience`.
    pub(super) fn once_no_readers(self: Arc<Self>, patience: Duration) -> Option<Self> {
        let started = Instant::now();
        while Arc::strong_count(&self) > 1 && started.elapsed() < patience {
            std::thread::sleep(PAUSE);
        }
        Arc::into_inner(self)
    }

    /// Gives up the tables for reuse, with what was reserved for them.
    pub(super) fn into_tables(mut self) -> (Tables, Reservation) {
        if let Some(network_memory) = Arc::into_inner(self.network_memory) {
            self.tables_memory.merge(network_memory);
        }
        (self.tables, self.tables_memory)
    }
}

impl Lease {
    pub fn version(&self) -> &Arc<Version> {
        &self.version
    }
}

impl Deref for Lease {
    type Target = Version;

    fn deref(&self) -> &Version {
        &self.version
    }
}

impl AsRef<Tables> for Version {
    fn as_ref(&self) -> &Tables {
        &self.tables
    }
}

impl Deref for NetworkOnly {
    type Target = Network;

    fn deref(&self) -> &Network {
        &self.network
    }
}
