//! Describes every network, in memory or not, and builds no tables.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

use futures_util::{StreamExt, TryStreamExt, stream};

use super::entries::SyncFailure;
use super::store::Object;
use super::{Catalog, Error, Name, Store, Summary};

/// How many networks are read from the store at once.
const READS_AT_ONCE: usize = 8;

/// What each network that is not in memory was found to be at one write, so that it is read again
/// only when it has changed. `None` if it could not be read.
#[derive(Default)]
pub(super) struct StoredSummaries(Mutex<BTreeMap<Name, (Object, Option<Summary>)>>);

impl StoredSummaries {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<Name, (Object, Option<Summary>)>> {
        self.0.lock().expect("nothing panics under this lock")
    }
}

impl Catalog {
    /// The networks whose names are wanted, sorted by name. While the store is unreachable, only
    /// those in memory.
    pub async fn list(&self, is_wanted: impl Fn(&Name) -> bool) -> Result<Vec<Summary>, Error> {
        let listings = match &self.store {
            Some(store) if self.entries.any(|it| it.state.is_cold() || it.is_over_limit()) => {
                store.list_all().await.ok().map(|listings| (store, listings))
            }
            _ => None,
        };
        let in_memory = self.entries.versions().into_iter().filter(|it| is_wanted(&it.name));
        let mut summaries: Vec<_> = in_memory.map(|version| version.summary()).collect();
        let Some((store, listings)) = listings else { return Ok(summaries) };

        let has_network = |name: &Name| {
            listings.get(name).and_then(|it| it.last()).is_some_and(|it| !it.is_tombstone())
        };
        self.stored_summaries.lock().retain(|name, _| has_network(name));
        let is_listed = |name: &Name| {
            summaries.binary_search_by(|it| it.name.as_str().cmp(name.as_str())).is_ok()
        };
        let mut reads = Vec::new();
        for (name, listing) in &listings {
            if is_wanted(name) && has_network(name) && !is_listed(name) {
                reads.push(self.stored_summary(store, name, listing.last().cloned()));
            }
        }
        let stored: Vec<_> = stream::iter(reads).buffered(READS_AT_ONCE).try_collect().await?;
        summaries.extend(stored.into_iter().flatten());
        summaries.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(summaries)
    }

    /// `None` if the name is deleted, or this server could not serve its newest write.
    async fn stored_summary(
        &self,
        store: &Store,
        name: &Name,
        mut newest: Option<Object>,
    ) -> Result<Option<Summary>, Error> {
        let earliest = self.entries.get(name).generation();
        if newest.as_ref().is_some_and(|write| write.generation < earliest) {
            newest = store.list(name, earliest).await?.pop();
        }
        let mut turn = self.turns.wait(0, false).await;
        while let Some(write) = newest.take() {
            if let Some((_, known)) =
                self.stored_summaries.lock().get(name).filter(|it| it.0 == write)
            {
                return Ok(known.clone());
            }
            let summary = match turn.run(|| store.version_at(&write, &self.budget)).await {
                Ok(found) => found.map(|(hash, stations)| Summary {
                    name: name.to_string(),
                    hash,
                    stations,
                    trees: 0,
                    table_bytes: 0,
                }),
                Err(Error::Vanished(_)) => {
                    newest = store.list(name, earliest).await?.pop();
                    continue;
                }
                Err(error) if error.is_persistent() => {
                    drop(turn);
                    let lock = self.lock(name).await;
                    if self.entries.get(name).state.is_cold() {
                        self.record_failure(&lock, SyncFailure { error, listing: None });
                    }
                    None
                }
                Err(error) => return Err(error),
            };
            self.stored_summaries.lock().insert(name.clone(), (write, summary.clone()));
            return Ok(summary);
        }
        Ok(None)
    }
}
