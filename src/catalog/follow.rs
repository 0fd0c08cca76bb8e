//! Brings one name up to date with the store, or records why that cannot be done.

use std::mem::discriminant;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::entries::{CatalogEntry, Served, State, SyncFailure};
use super::queue::NameLock;
use super::store::{Content, Deltas, Fetched, Full, Object, Position, Reread, Wanted};
use super::{Catalog, Error, Lease, MemoryUse, Name, Version};

impl Catalog {
    /// The newest version of a name that was not being served, or not at the version wanted. It
    /// waits for the name's lock only if the store has something new.
    pub(super) async fn look_in_store(
        self: &Arc<Self>,
        name: &Name,
    ) -> Result<Arc<Version>, Error> {
        let (listing, entry) = (self.listing(name).await?, self.entries.get(name));
        entry.check_known_failure(&listing)?;
        let not_found = || Error::NotFound(name.to_string());
        if entry.is_up_to_date(&listing) {
            return Ok(entry.state.into_served().ok_or_else(not_found)?.version);
        }
        drop(entry);
        let (lock, catalog) = (self.lock(name).await, Arc::clone(self));
        // Spawned, so that callers who time out and retry do not keep restarting the build.
        let followed = tokio::spawn(async move {
            let entry = catalog.entries.get(&lock.name);
            let is_new = listing.last().is_none_or(|it| it.generation <= entry.generation());
            // All who wait for one cold network find it built by the first of them.
            let served = match entry.state.into_served().filter(|_| is_new) {
                None => catalog.follow(&lock, MemoryUse::Network).await?,
                served => served,
            };
            catalog.mark_used(&lock.name);
            Ok::<_, Error>(served)
        });
        Ok(followed.await.map_err(Error::interrupted)??.ok_or_else(not_found)?.version)
    }

    /// [`catch_up`](Self::catch_up) in its turn, with a second try if other builds left no room.
    pub(super) async fn follow(
        &self,
        lock: &NameLock,
        need: MemoryUse,
    ) -> Result<Option<Served>, Error> {
        let mut turn = self.turn(&lock.name).await;
        match need {
            MemoryUse::Network => turn.run(|| self.catch_up(lock, need)).await,
            _ => self.catch_up(lock, need).await,
        }
    }

    /// Publishes the store's newest write to this name, unless it is published already. Returns
    /// what is then served.
    pub(super) async fn catch_up(
        &self,
        lock: &NameLock,
        need: MemoryUse,
    ) -> Result<Option<Served>, Error> {
        let listing = self.listing(&lock.name).await?;
        let result = self.publish_newest(lock, &listing, need).await;
        let entry = self.entries.get(&lock.name);
        match (&result, listing.last()) {
            (Err(error), _)
                if error.is_persistent() && entry.check_known_failure(&listing).is_ok() =>
            {
                let (error, listing) = (error.clone(), Some(Arc::clone(&listing)));
                self.record_failure(lock, SyncFailure { error, listing });
            }
            (&Err(Error::OutOfMemory { needed, .. }), Some(newest))
                if entry.state.served().is_none() =>
            {
                let (slot, refused) = (self.slot(&lock.name)?, Some(newest.clone()));
                self.publish(lock, State::Cold { slot, bytes: needed, refused }, entry.position);
            }
            _ => {}
        }
        result
    }

    /// Lists the name's objects, starting at the generation that is being served.
    pub(super) async fn listing(&self, name: &Name) -> Result<Arc<[Object]>, Error> {
        let Some(store) = &self.store else { return Ok(Arc::default()) };
        let from = Some(self.entries.get(name)).filter(|entry| !entry.state.is_cold());
        let from = from.map_or(0, |entry| entry.generation());
        Ok(store.list(name, from).await?.into())
    }

    /// Checks the stored objects that this server's current write depends on.
    pub(super) async fn verify(&self, lock: &NameLock, reread: Reread) -> Result<(), Error> {
        let CatalogEntry { state, position, .. } = self.entries.get(&lock.name);
        let position = position.filter(|_| !state.is_cold());
        // If there is damage, the version in memory may be the only sound copy.
        let _lease = state.into_served().map(|served| served.version.lease());
        if let (Some(store), Some(position)) = (&self.store, position)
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
        let (name, mut entry, error) = (&lock.name, self.entries.get(&lock.name), &failure.error);
        let is_known = entry.failure.as_ref().is_some_and(|known| {
            discriminant(&known.error) == discriminant(error) && !error.is_unreadable()
        });
        if !is_known {
            tracing::error!(%name, %error, "cannot follow the store");
        }
        let newest = failure.listing.as_ref().and_then(|listing| listing.last());
        // Stale data must not be served in place of a newer write that cannot be read.
        if let Some(served) = entry.state.served()
            && error.is_unreadable()
            && newest.is_none_or(|newest| newest.generation != entry.generation())
        {
            entry.state = served.to_cold();
            self.builder.forget(name);
        }
        self.entries.set(lock, CatalogEntry { failure: Some(failure), ..entry });
    }

    async fn publish_newest(
        &self,
        lock: &NameLock,
        listing: &[Object],
        need: MemoryUse,
    ) -> Result<Option<Served>, Error> {
        let entry = self.entries.get(&lock.name);
        let Some(store) = &self.store else { return Ok(entry.state.into_served()) };
        entry.check_known_failure(listing)?;
        let CatalogEntry { state, position, failure } = entry;
        if let State::Cold { refused: Some(write), bytes, .. } = &state
            && listing.last() == Some(write)
        {
            self.budget.reserve(*bytes, need, "the network")?;
        }
        let wanted = if state.is_cold() { Wanted::FullNetwork } else { Wanted::Changes };
        let old = state.into_served().map(|served| (served.version.lease(), served.slot));
        let kept = |old: Option<(Lease, _)>| {
            old.map(|(it, slot)| Served { version: Arc::clone(it.version()), slot })
        };

        let fetched = store.fetch(&lock.name, position.as_ref(), listing, wanted, &self.budget);
        let Some(Fetched { position, content }) = fetched.await? else {
            let served = kept(old);
            if failure.is_some() || wanted == Wanted::FullNetwork {
                self.publish(lock, served.clone().into(), position);
            }
            return Ok(served);
        };
        let served = match (content, old) {
            (Content::Same, old) => kept(old),
            (Content::Deleted, _) => None,
            (Content::Deltas(deltas), Some((base, slot))) => {
                Some(Served { version: self.apply_deltas(base, deltas).await?, slot })
            }
            (Content::Deltas(_), None) => unreachable!("only a served network is given deltas"),
            (Content::Full(full), old) => {
                Some(self.rebuild(lock, full, old.map(|(lease, _)| lease), need).await?)
            }
        };
        self.publish(lock, served.clone().into(), Some(position));
        Ok(served)
    }

    async fn apply_deltas(&self, base: Lease, deltas: Deltas) -> Result<Arc<Version>, Error> {
        let mut draft = self.builder.draft(&base, None)?;
        let replayed = self.pool.run(move |_| Ok((deltas.replay(&mut draft.network)?, draft)));
        let (hash, draft) = replayed.await?;
        self.builder.revise(base, draft, hash).await
    }

    async fn rebuild(
        &self,
        lock: &NameLock,
        mut full: Full,
        old: Option<Lease>,
        need: MemoryUse,
    ) -> Result<Served, Error> {
        let slot = self.slot(&lock.name)?;
        // The old version is evicted only once the new one is known to fit, which takes planning.
        let planning = if old.is_some() { MemoryUse::Following } else { need };
        // Move the records' reservation into the workspace, so that they are not counted twice and
        // a reader needs no more memory than the writer did.
        let bytes = full.hand_over_memory();
        let mut workspace = self.builder.workspace(full.station_count(), planning)?;
        workspace.grow_to(bytes)?;
        let planned = self.builder.plan(lock.name.clone(), None, workspace, || full.network());
        let plan = planned.await?;
        let is_cold_start = old.is_none() && need == MemoryUse::Network;
        drop(old);
        let version = self.builder.build(plan, need).await?;
        self.cold_starts.fetch_add(is_cold_start.into(), Relaxed);
        Ok(Served { version, slot })
    }
}
