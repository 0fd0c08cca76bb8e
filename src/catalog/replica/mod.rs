//! Keeps the entries in step with the store.
//!
//! `follow` publishes what the store holds for one name, and `refresh` calls it in the background.
//! `commit` stores this server's own writes, and `compact` keeps the store small after them.
//! `describe` says what a stored network is without building it.

mod commit;
mod compact;
mod describe;
mod follow;
mod refresh;

use std::collections::BTreeSet;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};

use tokio::sync::Semaphore;

use super::build::Builder;
use super::memory::Memory;
use super::name::Name;
use super::per_name::PerName;
use super::store::Store;
pub(crate) use refresh::Preload;
#[cfg(test)]
pub(super) use refresh::REFRESHES_PER_SCRUB;

/// How many names may be refreshed or compacted at once.
const MAX_BACKGROUND_TASKS: usize = 64;

pub(super) struct Replica {
    pub store: Arc<Store>,
    memory: Arc<Memory>,
    builder: Arc<Builder>,
    background_permits: Semaphore,
    describing_permits: Semaphore,
    compactions: PerName<compact::Compaction>,
    /// Those that have been warned of.
    empty_folders: Mutex<BTreeSet<Name>>,
    pub cold_starts: AtomicU64,
    pub refreshes: AtomicU64,
}

impl Replica {
    pub fn new(store: Arc<Store>, memory: &Arc<Memory>, builder: &Arc<Builder>) -> Arc<Self> {
        Arc::new(Self {
            store,
            memory: Arc::clone(memory),
            builder: Arc::clone(builder),
            background_permits: Semaphore::new(MAX_BACKGROUND_TASKS),
            describing_permits: Semaphore::new(describe::READS_AT_ONCE),
            compactions: PerName::default(),
            empty_folders: Mutex::default(),
            cold_starts: AtomicU64::default(),
            refreshes: AtomicU64::default(),
        })
    }
}
