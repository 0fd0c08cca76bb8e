//! Background work: loading the store at start, polling it for other replicas' writes, and
//! periodically rereading every object to find damage (scrubbing).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::future::ready;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{join, join_all};
use tokio::task::{AbortHandle, JoinSet};

use super::builder::USUAL_BYTES_PER_STATION;
use super::entries::{State, SyncFailure};
use super::queue::NameLock;
use super::store::{Object, Reread};
use super::{Catalog, Error, MemoryUse, Name, Store};

/// How often every object is read again, to find damage that no listing shows. It comes to an hour
/// with the default `--refresh`.
pub(super) const REFRESHES_PER_SCRUB: u32 = 1800;

/// A write that is past this server's limits is tried again after 1, 2, 4 and so on refreshes, and
/// at last after every so many, because each try downloads it.
const MAX_REFRESHES_BETWEEN_TRIES: u32 = 32;

/// Which stored networks are built before any call asks for them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Preload {
    AsManyAsFit,
    /// `--lazy`.
    None,
}

impl Catalog {
    /// Lists the store, and builds the networks that `preload` says. One that fails is reported and
    /// does not stop the others.
    pub async fn restore(self: &Arc<Self>, preload: Preload) -> Result<(), Error> {
        let Some(store) = &self.store else { return Ok(()) };
        let listings = store.list_all().await?;
        self.warn_of_empty_folders(&listings);
        let can_write = match store.probe().await {
            Err(error @ Error::Overwrites) => return Err(error),
            Err(error) => {
                tracing::warn!(%error, "cannot write to the store; reading it");
                false
            }
            Ok(()) => true,
        };
        let mut sizes = Vec::new();
        for (name, listing) in &listings {
            sizes.push(async move {
                let _permit = self.background_permits.acquire().await;
                match preload {
                    Preload::AsManyAsFit => (Reverse(store.working_memory(listing).await), name),
                    Preload::None => (Reverse(0), name),
                }
            });
        }
        // One at a time, starting with the one that needs the most working memory. If the networks
        // fitted in the order in which they were written, they fit in this order too.
        let mut sizes = join_all(sizes).await;
        sizes.sort();
        let (to_build, others) = sizes.split_at(sizes.partition_point(|(size, _)| size.0 > 0));
        let mut too_large = usize::MAX;
        for &(Reverse(size), name) in to_build {
            // Once one has found no room, others of about its size are not downloaded in vain.
            let is_tried = size < too_large / 8 * 7;
            let may_fit = ready(is_tried && self.budget.has_room_for(size));
            self.refresh(name, &listings[name], may_fit).await;
            if is_tried && self.entries.get(name).state.is_cold() {
                too_large = size;
            }
        }
        let refresh = |&(_, name)| self.refresh(name, &listings[name], ready(false));
        join_all(others.iter().map(refresh).collect::<Vec<_>>()).await;

        // A server that stopped just after a write may have left the objects that it superseded.
        for (name, listing) in listings.iter().filter(|_| can_write) {
            if self.entries.get(name).position.is_some_and(|at| !at.superseded(listing).is_empty())
            {
                self.compact_soon(name);
            }
        }
        Ok(())
    }

    /// Follows other replicas' writes and looks for damage, for ever.
    pub async fn keep_following(self: Arc<Self>, period: Duration, preload: Preload) {
        let Some(store) = &self.store else { return };
        let scrub_period = period.saturating_mul(REFRESHES_PER_SCRUB);
        join(self.keep_refreshing(store, period, preload), self.keep_scrubbing(scrub_period)).await;
    }

    async fn keep_refreshing(self: &Arc<Self>, store: &Store, period: Duration, preload: Preload) {
        // A task for each name, so that one long build holds no other name back.
        let mut tasks = JoinSet::new();
        let mut busy = BTreeMap::<Name, AbortHandle>::new();
        // The writes that are past a limit, each with the refreshes since it first failed.
        let mut over_limit = BTreeMap::<Object, u32>::new();
        let mut is_reachable = true;
        loop {
            tokio::time::sleep(period).await;
            let listings = store.list_all().await;
            match (&listings, std::mem::replace(&mut is_reachable, listings.is_ok())) {
                (Err(error), true) => {
                    tracing::warn!(%error, "cannot reach the store; still serving what is loaded")
                }
                (Ok(_), false) => tracing::info!("the store is reachable again"),
                _ => {}
            }
            let Ok(mut listings) = listings else { continue };
            self.warn_of_empty_folders(&listings);
            // A name that the store has lost must be noticed too.
            for name in self.entries.names() {
                listings.entry(name).or_default();
            }
            while tasks.try_join_next().is_some() {}
            busy.retain(|_, task| !task.is_finished());
            let were_over_limit = std::mem::take(&mut over_limit);
            for (name, listing) in listings {
                let entry = self.entries.get(&name);
                if entry.state.is_cold() && entry.failure.is_none() && entry.may_stay_cold(&listing)
                {
                    continue;
                }
                if let Some(newest) = listing.last().filter(|_| entry.is_over_limit()) {
                    let waited = were_over_limit.get(newest).map_or(0, |waited| waited + 1);
                    over_limit.insert(newest.clone(), waited);
                    if !(waited.is_multiple_of(MAX_REFRESHES_BETWEEN_TRIES)
                        || waited.is_power_of_two())
                    {
                        continue;
                    }
                }
                if listing.is_empty()
                    || !entry.is_up_to_date(&listing)
                    || entry.differs_from(&listing)
                {
                    busy.entry(name).or_insert_with_key(|name| {
                        let (catalog, name) = (Arc::clone(self), name.clone());
                        tasks.spawn(async move {
                            let may_fit = catalog.may_preload(&listing, preload);
                            catalog.refresh(&name, &listing, may_fit).await;
                        })
                    });
                }
            }
        }
    }

    async fn may_preload(&self, listing: &[Object], preload: Preload) -> bool {
        let store = self.store.as_ref().filter(|_| preload == Preload::AsManyAsFit);
        let Some(store) = store else { return false };
        self.budget.has_room_for(store.working_memory(listing).await)
    }

    /// Syncs one name with the store. If `listing` shows a change to the objects that its current
    /// write depends on, it also checks those. `may_fit` is awaited only for a new network.
    async fn refresh(&self, name: &Name, listing: &[Object], may_fit: impl Future<Output = bool>) {
        let _permit = self.background_permits.acquire().await;
        let lock = self.lock(name).await;
        let Err(error) = self.follow_unless_cold(&lock, listing, may_fit).await else {
            if self.entries.get(name).differs_from(listing) {
                self.verify_or_warn(&lock, Reread::IfChanged).await;
            }
            return;
        };
        // An outage must not overwrite a more specific failure that is recorded already.
        let would_hide =
            matches!(error, Error::StoreFailed(_)) && self.entries.get(name).failure.is_some();
        let stays_cold = error.is_lack_of_memory() && self.entries.get(name).state.is_cold();
        if !error.is_persistent() && !would_hide && !stays_cold {
            self.record_failure(&lock, SyncFailure { error, listing: None });
        }
    }

    /// A network that is not in memory is built only if it is new, and displaces no other.
    async fn follow_unless_cold(
        &self,
        lock: &NameLock,
        listing: &[Object],
        may_fit: impl Future<Output = bool>,
    ) -> Result<(), Error> {
        let entry = self.entries.get(&lock.name);
        if entry.may_stay_cold(listing) && (entry.state.is_cold() || !may_fit.await) {
            // A station takes at least 12 bytes in the store.
            let stations = listing.iter().map(|object| object.size / 12).max().unwrap_or(0);
            let cold = State::cold(self.slot(&lock.name)?, stations * USUAL_BYTES_PER_STATION);
            self.publish(lock, cold, entry.position);
            return Ok(());
        }
        let need = entry.state.served().map_or(MemoryUse::Optional, |_| MemoryUse::Network);
        drop(entry);
        self.follow(lock, need).await.map(drop)
    }

    /// Warns once of each folder that has lost all of its objects, as a bad backup leaves one.
    fn warn_of_empty_folders(&self, listings: &BTreeMap<Name, Vec<Object>>) {
        let empty = listings.iter().filter(|(_, listing)| listing.is_empty());
        let empty: BTreeSet<_> = empty.map(|(name, _)| name.clone()).collect();
        let mut known = self.empty_folders.lock().expect("nothing panics under this lock");
        for name in empty.difference(&known) {
            tracing::warn!(%name, "{}", Error::EmptyFolder(name.to_string()));
        }
        *known = empty;
    }

    async fn keep_scrubbing(&self, period: Duration) {
        loop {
            tokio::time::sleep(period).await;
            for name in self.entries.names() {
                self.verify_or_warn(&*self.lock(&name).await, Reread::Always).await;
            }
        }
    }

    async fn verify_or_warn(&self, lock: &NameLock, reread: Reread) {
        if let Err(error) = self.verify(lock, reread).await {
            tracing::warn!(name = %lock.name, %error, "cannot check the stored objects");
        }
    }
}
