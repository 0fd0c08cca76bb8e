//! Describes stored networks. It builds no tables, drops nothing and takes no name's lock.

use std::time::Duration;

use futures_util::{StreamExt, stream};

use super::Replica;
use super::follow::record_failure;
use crate::catalog::memory::SyncFailure;
use crate::catalog::store::{MAX_LISTINGS, Object};
use crate::catalog::{Error, Name, Summary};

/// How many networks are read at once, which bounds the buffers that the budget does not count.
pub(super) const READS_AT_ONCE: usize = 8;
/// How long a list waits for the store to say anything, before it answers from what is known.
const LIST_PATIENCE: Duration = Duration::from_millis(1500);

impl Replica {
    /// The networks whose names are wanted, sorted by name. While the store is unreachable, those
    /// that are not in memory are as this server last saw them.
    pub async fn list(&self, is_wanted: impl Fn(&Name) -> bool) -> Result<Vec<Summary>, Error> {
        let entries = &self.memory.entries;
        let mut listings = None;
        if entries.any(|entry| entry.is_cold() || entry.is_over_limit()) {
            listings = self.store.list_all_within(LIST_PATIENCE).await.ok();
        }
        let mut summaries = entries.summaries(&is_wanted);
        let Some(mut listings) = listings else {
            for name in entries.names().into_iter().filter(is_wanted) {
                if let Some((_, summary)) = entries.get(&name).described {
                    summaries.entry(name).or_insert(summary);
                }
            }
            return Ok(summaries.into_values().collect());
        };

        listings.retain(|name, _| is_wanted(name) && !summaries.contains_key(name));
        let reads = stream::iter(listings).map(|(name, listing)| async move {
            let described = self.describe_listed(&name, listing).await;
            (name, described)
        });
        let mut reads = reads.buffer_unordered(READS_AT_ONCE);
        while let Some((name, described)) = reads.next().await {
            match described {
                Ok(Some(summary)) => drop(summaries.insert(name, summary)),
                Ok(None) => {}
                // It has been recorded, and must not hide the sound networks.
                Err(error) if error.is_fault_of_store() => {}
                // Nor may one that cannot be read just now.
                Err(error) => {
                    tracing::warn!(%name, %error, "listing a network without its version");
                    let unknown = Summary { name: name.to_string(), ..Summary::default() };
                    summaries.insert(name, unknown);
                }
            }
        }
        Ok(summaries.into_values().collect())
    }

    /// The store's newest write to this name. `None` if there is no such network.
    pub async fn describe(&self, name: &Name) -> Result<Option<Summary>, Error> {
        let listing = self.store.list(name, 0).await?;
        self.describe_listed(name, listing).await
    }

    async fn describe_listed(
        &self,
        name: &Name,
        mut listing: Vec<Object>,
    ) -> Result<Option<Summary>, Error> {
        let entries = &self.memory.entries;
        let generation = entries.get(name).generation();
        let newest = |listing: &[Object]| listing.last().map_or(0, |write| write.generation);
        // This server may have written since the listing was made.
        if newest(&listing) < generation {
            listing = self.store.list(name, 0).await?;
        }
        if let Err(error) = entries.get(name).check_known_failure(&listing)
            && error.is_fault_of_store()
        {
            return Err(error);
        }
        let mut listings = 1;
        let described = loop {
            let described = match listing.last() {
                _ if newest(&listing) < generation => {
                    Err(Error::Diverged { name: name.to_string(), generation })
                }
                Some(write) => self.summary_at(name, write).await,
                None => Ok(None),
            };
            match described {
                Err(Error::Vanished(_)) if listings < MAX_LISTINGS => listings += 1,
                described => break described,
            }
            listing = self.store.list(name, 0).await?;
        };
        entries.change(name, |entry| {
            if entry.served().is_some() || entry.generation() != generation {
                return;
            }
            match &described {
                Err(error) if error.is_fault_of_store() => {
                    let listing = Some(listing.into());
                    record_failure(name, entry, SyncFailure { error: error.clone(), listing });
                }
                Err(_) => {}
                Ok(_) => {
                    // A sound write supersedes the damage of an earlier one.
                    let is_earlier = |failed: &[Object]| newest(failed) < newest(&listing);
                    entry.failure.take_if(|it| {
                        it.listing.as_deref().is_some_and(is_earlier) && it.error.is_unreadable()
                    });
                }
            }
        });
        described
    }

    /// The network that this write leads to. `None` if it is a delete.
    pub async fn summary_at(&self, name: &Name, write: &Object) -> Result<Option<Summary>, Error> {
        let entry = self.memory.entries.get(name);
        drop(entry.state);
        if let Some((described, summary)) = entry.described
            && described == *write
        {
            return Ok(Some(summary));
        }
        let known = entry.position.as_ref();
        let read = async |permits: usize| {
            let _permits = self.describing_permits.acquire_many(permits as u32).await;
            self.store.summary(name, write, known).await
        };
        let summary = match read(1).await {
            // Other reads may have held the memory.
            Err(Error::OutOfMemory { .. }) => read(READS_AT_ONCE).await?,
            summary => summary?,
        };
        self.memory.entries.change(name, |entry| {
            if entry.served().is_none() && entry.generation() <= write.generation {
                entry.described = summary.clone().map(|summary| (write.clone(), summary));
            }
        });
        Ok(summary)
    }
}
