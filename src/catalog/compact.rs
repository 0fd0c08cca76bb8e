//! Schedules the store's compaction. A replica does it when it starts and after its own writes, and
//! at no other time: an idle one must not change a folder that an operator may be moving.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::entries::CatalogEntry;
use super::store::Reread;
use super::{Catalog, Error, Name};

/// After this many failures, compaction is left to a later write or restart.
const MAX_TRIES: usize = 3;
const PAUSE: Duration = Duration::from_secs(2);

impl Catalog {
    /// In the background, writes a snapshot if one is due and deletes superseded objects.
    pub(super) fn compact_soon(self: &Arc<Self>, name: &Name) {
        let (catalog, name, queue) = (Arc::clone(self), name.clone(), self.queues.of(name));
        if queue.is_compaction_waiting.swap(true, SeqCst) {
            return;
        }
        tokio::spawn(async move {
            let _alone = queue.compacting.lock().await;
            queue.is_compaction_waiting.store(false, SeqCst);
            for _ in 0..MAX_TRIES {
                let Err(error) = catalog.compact(&name).await else { break };
                tracing::warn!(%name, %error, "cannot compact the store");
                tokio::time::sleep(PAUSE).await;
            }
        });
    }

    async fn compact(&self, name: &Name) -> Result<(), Error> {
        let _permit = self.background_permits.acquire().await;
        let CatalogEntry { state, position, .. } = self.entries.get(name);
        let network = state.into_served().map(|served| served.version.tables.network().clone());
        let (Some(store), Some(mut position)) = (&self.store, position) else { return Ok(()) };
        let mut listing = store.snapshot_if_due(name, &position, network, &self.budget).await?;
        // A new snapshot becomes the base only when it has been read back.
        if !position.matches(&listing) {
            self.verify(&*self.lock(name).await, Reread::IfChanged).await?;
            position = self.entries.get(name).position.unwrap_or(position);
            listing = store.list(name, 0).await?;
        }
        store.delete_superseded(&position, &listing).await
    }
}
