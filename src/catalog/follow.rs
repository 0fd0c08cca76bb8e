//! Brings one name up to date with the store, or records why that cannot be done.

use std::mem::discriminant;
use std::sync::Arc;
use std::time::Duration;

use super::builder::Plan;
use super::entries::{CatalogEntry, Served, SyncFailure};
use super::queue::NameLock;
use super::store::{Content, Deltas, Fetched, Full, Object, Position, Reread, Wanted};
use super::{Catalog, Error, MemoryUse, Name};

/// How many times, and how far apart, to check whether a version has no readers.
const IDLE_CHECKS: usize = 50;
const IDLE_CHECK_PAUSE: Duration = Duration::from_millis(2);

/// Where the memory for a new version comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Placement {
    /// The old version is served until the new one is ready.
    BesideOld,
    /// The old version is dropped once the new one is sure to fit. Queries wait for the build.
    InPlaceOfOld,
}

impl Catalog {
    /// Syncs a name that is not being served with the store. It waits for the name's lock only if
    /// the store has something new.
    pub(super) async fn look_in_store(self: &Arc<Self>, name: &Name) -> Result<(), Error> {
        if self.store.is_none() {
            return Ok(());
        }
        let (listing, entry) = (self.listing(name).await?, self.entries.get(name));
        entry.check_known_failure(&listing)?;
        if entry.is_up_to_date(&listing) {
            return Ok(());
        }
        // Spawned, so that callers who time out and retry do not keep restarting the build.
        let (catalog, name) = (Arc::clone(self), name.clone());
        let caught_up = tokio::spawn(async move {
            let lock = catalog.lock(&name).await;
            let is_served_by_now = catalog.entries.get(&name).served.is_some();
            if is_served_by_now { Ok(()) } else { catalog.catch_up(&lock).await }
        });
        caught_up.await.map_err(Error::interrupted)?
    }

    /// Publishes the store's newest write to this name, unless it is published already.
    pub(super) async fn catch_up(&self, lock: &NameLock) -> Result<(), Error> {
        let listing = self.listing(&lock.name).await?;
        let held = self.entries.get(&lock.name).position.map_or(0, |at| at.generation());
        let has_missed_writes = listing.last().is_some_and(|newest| newest.generation > held + 1);
        match self.publish_newest(lock, &listing, Placement::BesideOld).await {
            // After missed writes, the old and new versions may not fit together even with the
            // writer's limits: the writer may have deleted the old one before loading the new.
            Err(Error::OutOfMemory { .. })
                if has_missed_writes
                    && poll_briefly(|| self.entries.has_no_readers(&lock.name)).await =>
            {
                self.publish_newest(lock, &listing, Placement::InPlaceOfOld).await
            }
            result => result,
        }
    }

    /// Lists the name's objects, starting at the generation that this server has.
    pub(super) async fn listing(&self, name: &Name) -> Result<Arc<[Object]>, Error> {
        let Some(store) = &self.store else { return Ok(Arc::default()) };
        let from = self.entries.get(name).position.map_or(0, |at| at.generation());
        Ok(store.list(name, from).await?.into())
    }

    /// Reads the listed writes that this server lacks. `None` if it is up to date, which also
    /// clears any recorded failure.
    pub(super) async fn fetch(
        &self,
        lock: &NameLock,
        listing: &Arc<[Object]>,
        wanted: Wanted,
    ) -> Result<Option<Fetched>, Error> {
        let Some(store) = &self.store else { return Ok(None) };
        let (name, entry) = (&lock.name, self.entries.get(&lock.name));
        entry.check_known_failure(listing)?;
        let fetched = store.fetch(name, entry.position.as_ref(), listing, wanted, &self.budget);
        let fetched =
            fetched.await.inspect_err(|it| self.record_if_persistent(lock, it, listing))?;
        if fetched.is_none() && entry.failure.is_some() {
            self.publish(lock, entry.served, entry.position);
        }
        Ok(fetched)
    }

    /// Checks the stored objects that this server's current write depends on.
    pub(super) async fn verify(&self, lock: &NameLock, reread: Reread) -> Result<(), Error> {
        if let (Some(store), Some(position)) = (&self.store, self.entries.get(&lock.name).position)
            && let Some(verified) =
                store.verify(&lock.name, &position, reread, &self.budget).await?
        {
            self.record_verified(lock, verified);
        }
        Ok(())
    }

    /// Keeps what a check of the stored objects found, and logs damage that is new.
    pub(super) fn record_verified(&self, lock: &NameLock, verified: Position) {
        let (name, entry) = (&lock.name, self.entries.get(&lock.name));
        let known = entry.position.as_ref().and_then(Position::damage).map(Error::to_string);
        match verified.damage().map(Error::to_string) {
            found if found == known => {}
            Some(error) => tracing::error!(%name, %error, "a restart would lose this network"),
            None => tracing::info!(%name, "the stored objects are sound again"),
        }
        self.entries.set(lock, CatalogEntry { position: Some(verified), ..entry });
    }

    /// Records why the name is out of sync with the store, and logs it unless it is a repeat. Stops
    /// serving the name if a newer write is unreadable.
    pub(super) fn record_failure(&self, lock: &NameLock, failure: SyncFailure) {
        let (name, entry, error) = (&lock.name, self.entries.get(&lock.name), &failure.error);
        let is_known = entry.failure.as_ref().is_some_and(|known| {
            discriminant(&known.error) == discriminant(error) && !error.is_unreadable()
        });
        if !is_known {
            tracing::error!(%name, %error, "cannot follow the store");
        }
        let newest = failure.listing.as_ref().and_then(|listing| listing.last());
        let holds_newest =
            newest.map(|it| it.generation) == entry.position.as_ref().map(Position::generation);
        // Stale data must not be served in place of a newer write that cannot be read.
        let must_stop_serving = error.is_unreadable() && !holds_newest;
        let kept = if must_stop_serving { CatalogEntry::default() } else { entry };
        self.entries.set(lock, CatalogEntry { failure: Some(failure), ..kept });
        if must_stop_serving {
            self.builder.forget(name);
        }
    }

    fn record_if_persistent(&self, lock: &NameLock, error: &Error, listing: &Arc<[Object]>) {
        if error.is_persistent() {
            let (error, listing) = (error.clone(), Some(Arc::clone(listing)));
            self.record_failure(lock, SyncFailure { error, listing });
        }
    }

    async fn publish_newest(
        &self,
        lock: &NameLock,
        listing: &Arc<[Object]>,
        placement: Placement,
    ) -> Result<(), Error> {
        let wanted = match placement {
            Placement::BesideOld => Wanted::Changes,
            Placement::InPlaceOfOld => Wanted::FullNetwork,
        };
        let Some(Fetched { position, content }) = self.fetch(lock, listing, wanted).await? else {
            return Ok(());
        };
        let served = match content {
            Content::Same => Ok(self.entries.get(&lock.name).served),
            Content::Deleted => Ok(None),
            Content::Deltas(deltas) => self.apply_deltas(lock, deltas).await.map(Some),
            Content::Full(full) => self.rebuild(lock, full, placement).await.map(Some),
        };
        let served = served.inspect_err(|error| self.record_if_persistent(lock, error, listing))?;
        self.publish(lock, served, Some(position));
        Ok(())
    }

    async fn apply_deltas(&self, lock: &NameLock, deltas: Deltas) -> Result<Served, Error> {
        let Served { version: base, slot } = self.served(&lock.name)?;
        let mut draft = self.builder.draft(&base, self.builder.wait_for_permit().await?)?;
        let replayed = self.pool.run(move |_| Ok((deltas.replay(&mut draft.network)?, draft)));
        let (hash, draft) = replayed.await?;
        Ok(Served { version: self.builder.revise(base, draft, hash).await?, slot })
    }

    async fn rebuild(
        &self,
        lock: &NameLock,
        mut full: Full,
        placement: Placement,
    ) -> Result<Served, Error> {
        let (slot, permit) = (self.slot(&lock.name)?, self.builder.wait_for_permit().await?);
        // The size of the new tables is known only after planning, which must therefore fit beside
        // the old ones. For that short time it may use the memory that is kept for large messages.
        let is_in_place = placement == Placement::InPlaceOfOld;
        let need = if is_in_place { MemoryUse::LargeMessage } else { MemoryUse::Network };
        // Move the records' reservation into the workspace, so that they are not counted twice and
        // a reader needs no more memory than the writer did.
        let bytes = full.hand_over_memory();
        let mut workspace = self.builder.workspace(full.station_count(), need)?;
        workspace.grow_to(bytes)?;
        let planned = self.builder.plan(lock.name.clone(), permit, workspace, || full.network());
        let mut plan = planned.await?;
        if is_in_place {
            self.evict_for(lock, &mut plan).await?;
        }
        Ok(Served { version: self.builder.build(plan).await?, slot })
    }

    /// Stops serving the name and gives its memory to `plan`, but only if that is enough and no
    /// call is reading the old version, since a reader would keep the memory in use.
    async fn evict_for(&self, lock: &NameLock, plan: &mut Plan) -> Result<(), Error> {
        let old_bytes = self.served(&lock.name)?.version.memory.bytes();
        plan.reserve_all_but(old_bytes)?;
        let mut evicted = None;
        poll_briefly(|| {
            evicted = self.entries.take_if_no_readers(lock);
            evicted.is_some()
        })
        .await;
        if let Some(old) = evicted {
            tracing::warn!(name = %lock.name, "two versions do not fit, so queries wait for the new one");
            self.builder.forget(&lock.name);
            plan.take_memory_of(old);
        }
        Ok(())
    }
}

/// Whether `condition` holds now or within a short time.
async fn poll_briefly(mut condition: impl FnMut() -> bool) -> bool {
    for _ in 0..IDLE_CHECKS {
        if condition() {
            return true;
        }
        tokio::time::sleep(IDLE_CHECK_PAUSE).await;
    }
    false
}
