//! Schedules the store's compaction. A replica does it when it starts and after its own writes, and
//! at no other time: an idle one must not change a folder that an operator may be moving.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use tokio::sync::Mutex as AsyncMutex;

use super::Replica;
use crate::catalog::store::Reread;
use crate::catalog::{Error, Name};

/// After this many failures, compaction is left to a later write or restart.
const MAX_TRIES: usize = 3;
const PAUSE: Duration = Duration::from_secs(2);

/// A name's compaction has a lock of its own, so that no writer waits for it.
#[derive(Default)]
pub(super) struct Compaction {
    running: AsyncMutex<()>,
    is_waiting: AtomicBool,
}

impl Replica {
    /// In the background, writes a snapshot if one is due and deletes superseded objects.
    pub(super) fn compact_soon(self: &Arc<Self>, name: &Name) {
        let compaction = self.compactions.of(name);
        if compaction.is_waiting.swap(true, SeqCst) {
            return;
        }
        let replica = Arc::clone(self);
        let name = name.clone();
        tokio::spawn(async move {
            let _running = compaction.running.lock().await;
            compaction.is_waiting.store(false, SeqCst);
            for _ in 0..MAX_TRIES {
                let Err(error) = replica.compact(&name).await else { break };
                tracing::warn!(%name, %error, "cannot compact the store");
                tokio::time::sleep(PAUSE).await;
            }
        });
    }

    async fn compact(&self, name: &Name) -> Result<(), Error> {
        let _permit = self.background_permits.acquire().await;
        let entry = self.memory.entries.get(name);
        let network = entry.version().map(|version| version.tables.network().clone());
        drop(entry.state);
        let Some(mut position) = entry.position else { return Ok(()) };
        let mut listing = self.store.snapshot_if_due(name, &position, network).await?;
        // A new snapshot becomes the base only when it has been read back.
        if !position.matches(&listing) {
            let lock = self.memory.entries.lock(name).await;
            self.verify(&lock, Reread::IfChanged).await?;
            drop(lock);
            position = self.memory.entries.get(name).position.unwrap_or(position);
            listing = self.store.list(name, 0).await?;
        }
        self.store.delete_superseded(&position, &listing).await
    }
}
