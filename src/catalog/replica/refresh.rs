//! Background work: loading the store at start, polling it for other replicas' writes, and
//! periodically rereading every object to find damage (scrubbing).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures_util::future::{join, join_all};
use tokio::task::{AbortHandle, JoinSet};

use super::Replica;
use super::follow::record_failure;
use crate::catalog::memory::{NameLock, SyncFailure};
use crate::catalog::store::{Listings, Object, Reread};
use crate::catalog::{Error, MemoryUse, Name};
use crate::runtime::locked;

/// How often every object is read again, to find damage that no listing shows. It comes to an hour
/// with the default `--refresh`.
pub const REFRESHES_PER_SCRUB: u32 = 1800;

/// A write that is past this server's limits is tried again after 1, 2, 4 and so on refreshes, and
/// at last after every so many, because each try downloads it.
const MAX_REFRESHES_BETWEEN_TRIES: u32 = 32;

/// Which stored networks are built before any call asks for them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preload {
    AsManyAsFit,
    /// `--lazy`.
    None,
}

impl Replica {
    pub async fn restore(self: &Arc<Self>, preload: Preload) -> Result<(), Error> {
        let listings = self.store.list_all().await?;
        self.warn_of_empty_folders(&listings);
        let probed = self.store.probe().await;
        match &probed {
            Err(Error::Overwrites) => return probed,
            Err(error) => tracing::warn!(%error, "cannot write to the store; reading it"),
            Ok(()) => {}
        }
        let mut sizes = Vec::new();
        for (name, listing) in &listings {
            sizes.push(async move {
                let _permit = self.background_permits.acquire().await;
                match preload {
                    Preload::AsManyAsFit => (self.store.working_memory(listing).await, name),
                    Preload::None => (0, name),
                }
            });
        }
        // One at a time, starting with the one that needs the most working memory. If the networks
        // fitted in the order in which they were written, they fit in this order too.
        let mut sizes = join_all(sizes).await;
        sizes.sort_by_key(|&(size, _)| Reverse(size));
        let mut too_large = usize::MAX;
        let mut not_built = Vec::new();
        for (size, name) in sizes {
            // Once one has found no room, others of about its size are not downloaded in vain.
            if size == 0 || size >= too_large / 8 * 7 {
                not_built.push(self.refresh(name, &listings[name], Preload::None));
                continue;
            }
            self.refresh(name, &listings[name], preload).await;
            if self.memory.entries.get(name).is_cold() {
                too_large = size;
            }
        }
        join_all(not_built).await;

        // A server that stopped just after a write may have left the objects that it superseded.
        for (name, listing) in &listings {
            let position = self.memory.entries.get(name).position;
            if probed.is_ok() && position.is_some_and(|it| !it.superseded(listing).is_empty()) {
                self.compact_soon(name);
            }
        }
        Ok(())
    }

    pub async fn keep_following(self: &Arc<Self>, period: Duration, preload: Preload) {
        let scrub_period = period.saturating_mul(REFRESHES_PER_SCRUB);
        join(self.keep_refreshing(period, preload), self.keep_scrubbing(scrub_period)).await;
    }

    async fn keep_refreshing(self: &Arc<Self>, period: Duration, preload: Preload) {
        // A task for each name, so that one long build holds no other name back.
        let mut tasks = JoinSet::new();
        let mut busy = BTreeMap::<Name, AbortHandle>::new();
        let mut over_limit = BTreeMap::new();
        let mut was_reachable = true;
        loop {
            tokio::time::sleep(period).await;
            let listings = self.store.list_all().await;
            match (&listings, was_reachable) {
                (Err(error), true) => {
                    tracing::warn!(%error, "cannot reach the store; still serving what is loaded")
                }
                (Ok(_), false) => tracing::info!("the store is reachable again"),
                _ => {}
            }
            was_reachable = listings.is_ok();
            let Ok(listings) = listings else { continue };
            self.warn_of_empty_folders(&listings);
            while tasks.try_join_next().is_some() {}
            busy.retain(|_, task| !task.is_finished());
            if busy.is_empty() {
                self.refreshes.fetch_add(1, Relaxed);
            }
            for (name, listing) in self.due_for_refresh(listings, &mut over_limit) {
                busy.entry(name.clone()).or_insert_with(|| {
                    let replica = Arc::clone(self);
                    tasks.spawn(async move { replica.refresh(&name, &listing, preload).await })
                });
            }
        }
    }

    /// The listings that differ from their entries. `over_limit` has the writes that are past a
    /// limit, each with the number of refreshes since it first failed.
    fn due_for_refresh(
        &self,
        mut listings: Listings,
        over_limit: &mut BTreeMap<Object, u32>,
    ) -> Listings {
        // A name that the store has lost must be noticed too.
        for name in self.memory.entries.names() {
            listings.entry(name).or_default();
        }
        let were_over_limit = std::mem::take(over_limit);
        listings.retain(|name, listing| {
            let entry = self.memory.entries.get(name);
            if entry.is_cold() && entry.failure.is_none() && entry.may_stay_cold(listing) {
                return false;
            }
            if let Some(newest) = listing.last()
                && entry.is_over_limit()
            {
                let waited = were_over_limit.get(newest).map_or(0, |waited| waited + 1);
                over_limit.insert(newest.clone(), waited);
                return waited.is_multiple_of(MAX_REFRESHES_BETWEEN_TRIES)
                    || waited.is_power_of_two();
            }
            listing.is_empty() || !entry.is_up_to_date(listing) || entry.differs_from(listing)
        });
        listings
    }

    /// Syncs one name with the store. If `listing` shows a change to the objects that its current
    /// write depends on, it also checks those.
    async fn refresh(&self, name: &Name, listing: &[Object], preload: Preload) {
        let _permit = self.background_permits.acquire().await;
        let lock = self.memory.entries.lock(name).await;
        let Err(error) = self.follow_unless_cold(&lock, listing, preload).await else {
            if self.memory.entries.get(name).differs_from(listing) {
                self.verify_or_warn(&lock, Reread::IfChanged).await;
            }
            return;
        };
        self.memory.entries.change(name, |entry| {
            // An outage must not overwrite a more specific failure that is recorded already.
            let would_hide = matches!(error, Error::StoreFailed(_)) && entry.failure.is_some();
            let stays_cold = error.is_lack_of_memory() && entry.is_cold();
            if !error.is_persistent() && !would_hide && !stays_cold {
                record_failure(name, entry, SyncFailure { error, listing: None });
            }
        });
    }

    /// A network that is not in memory is built only if it is new, and displaces no other.
    async fn follow_unless_cold(
        &self,
        lock: &NameLock,
        listing: &[Object],
        preload: Preload,
    ) -> Result<(), Error> {
        let entry = self.memory.entries.get(&lock.name);
        if entry.served().is_some() {
            drop(entry);
            return self.follow(lock).await.map(drop);
        }
        if entry.may_stay_cold(listing) {
            let is_built = !entry.is_cold()
                && preload == Preload::AsManyAsFit
                && self.memory.budget.has_room_for(self.store.working_memory(listing).await);
            if !is_built {
                return self.leave_cold(lock, None);
            }
        }
        self.catch_up(lock, MemoryUse::Optional).await.map(drop)
    }

    /// Warns once of each folder that has lost all of its objects, as a bad backup leaves one.
    fn warn_of_empty_folders(&self, listings: &Listings) {
        let empty = listings.iter().filter(|(_, listing)| listing.is_empty());
        let empty: BTreeSet<Name> = empty.map(|(name, _)| name.clone()).collect();
        let mut known = locked(&self.empty_folders);
        for name in empty.difference(&known) {
            tracing::warn!(%name, "{}", Error::EmptyFolder(name.to_string()));
        }
        *known = empty;
    }

    async fn keep_scrubbing(&self, period: Duration) {
        loop {
            tokio::time::sleep(period).await;
            for name in self.memory.entries.names() {
                let lock = self.memory.entries.lock(&name).await;
                self.verify_or_warn(&lock, Reread::Always).await;
            }
        }
    }

    async fn verify_or_warn(&self, lock: &NameLock, reread: Reread) {
        if let Err(error) = self.verify(lock, reread).await {
            tracing::warn!(name = %lock.name, %error, "cannot check the stored objects");
        }
    }
}
