//! Brings one name up to date with the store, or records why that cannot be done.

use std::mem::discriminant;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Replica;
use crate::catalog::memory::{Entry, NameLock, Served, State, SyncFailure};
use crate::catalog::store::{Content, Deltas, Fetched, Full, Object, Position, Reread, Wanted};
use crate::catalog::{Error, Lease, MemoryUse, Name, Version};

impl Replica {
    /// The newest version of a name that was not being served, or not at the version wanted. It
    /// waits for the name's lock only if the store has something new.
    pub async fn newest_version(
        self: &Arc<Self>,
        name: &Name,
    ) -> Result<Option<Arc<Version>>, Error> {
        let listing = self.listing(name).await?;
        let entry = self.memory.entries.get(name);
        entry.check_known_failure(&listing)?;
        if entry.is_up_to_date(&listing) {
            return Ok(entry.version().cloned());
        }
        drop(entry);
        let lock = self.memory.entries.lock(name).await;
        let replica = Arc::clone(self);
        // Spawned, so that callers who time out and retry do not keep restarting the build.
        let followed = tokio::spawn(async move {
            let entry = replica.memory.entries.get(&lock.name);
            // All who wait for one cold network find it built by the first of them.
            let is_new = listing.last().is_none_or(|it| it.generation <= entry.generation());
            if is_new && entry.served().is_some() {
                return Ok(entry.version().cloned());
            }
            drop(entry);
            let served = replica.follow(&lock).await?;
            Ok(served.map(|served| served.version).inspect(|version| version.mark_used()))
        });
        followed.await.map_err(Error::interrupted)?
    }

    /// [`catch_up`](Self::catch_up), with more tries if other builds left no room.
    pub async fn follow(&self, lock: &NameLock) -> Result<Option<Served>, Error> {
        self.builder.turns.retry(|| self.catch_up(lock, MemoryUse::Network)).await
    }

    /// Publishes the store's newest write to this name, unless it is published already. Returns
    /// what is then served.
    pub async fn catch_up(
        &self,
        lock: &NameLock,
        need: MemoryUse,
    ) -> Result<Option<Served>, Error> {
        let name = &lock.name;
        let listing = self.listing(name).await?;
        self.memory.entries.get(name).check_known_failure(&listing)?;
        let result = self.publish_newest(lock, &listing, need).await;
        match (&result, listing.last()) {
            (Err(error), _) if error.is_persistent() => {
                let failure = SyncFailure { error: error.clone(), listing: Some(listing) };
                self.memory.entries.change(name, |entry| record_failure(name, entry, failure));
            }
            (&Err(Error::OutOfMemory { needed, .. }), Some(newest)) => {
                self.leave_cold(lock, Some((newest.clone(), needed)))?;
            }
            _ => {}
        }
        result
    }

    /// Makes the name cold, with no failure, unless it is being served.
    pub(super) fn leave_cold(
        &self,
        lock: &NameLock,
        refused: Option<(Object, usize)>,
    ) -> Result<(), Error> {
        let slot = self.memory.entries.slot(&lock.name)?;
        self.memory.entries.change(&lock.name, |entry| {
            if entry.served().is_none() {
                entry.state = State::Cold { slot, refused };
                entry.failure = None;
            }
        });
        Ok(())
    }

    /// Lists the name's objects, starting at the generation that is being served.
    pub async fn listing(&self, name: &Name) -> Result<Arc<[Object]>, Error> {
        let entry = self.memory.entries.get(name);
        let from = if entry.is_cold() { 0 } else { entry.generation() };
        drop(entry);
        Ok(self.store.list(name, from).await?.into())
    }

    /// Checks the stored objects that this server's current write depends on.
    pub(super) async fn verify(&self, lock: &NameLock, reread: Reread) -> Result<(), Error> {
        let entry = self.memory.entries.get(&lock.name);
        let Some(position) = &entry.position else { return Ok(()) };
        if entry.is_cold() {
            return Ok(());
        }
        // If there is damage, the version in memory may be the only sound copy.
        let _lease = entry.version().cloned().map(Version::lease);
        let verified = self.store.verify(&lock.name, position, reread).await?;
        if let Some(verified) = verified {
            self.record_verified(lock, verified);
        }
        Ok(())
    }

    /// Keeps what a check of the stored objects found, and logs damage that is new.
    pub(super) fn record_verified(&self, lock: &NameLock, verified: Position) {
        let name = &lock.name;
        let found = verified.damage().map(Error::to_string);
        let before = self.memory.entries.change(name, |entry| entry.position.replace(verified));
        if found == before.as_ref().and_then(Position::damage).map(Error::to_string) {
            return;
        }
        match found {
            Some(error) => tracing::error!(%name, %error, "a restart would lose this network"),
            None => tracing::info!(%name, "the stored objects are sound again"),
        }
    }

    async fn publish_newest(
        &self,
        lock: &NameLock,
        listing: &[Object],
        need: MemoryUse,
    ) -> Result<Option<Served>, Error> {
        let name = &lock.name;
        let Entry { state, position, failure, .. } = self.memory.entries.get(name);
        let mut wanted = Wanted::Changes;
        let mut old = None;
        match state {
            State::Absent => {}
            State::Served(served) => old = Some(served.version.lease()),
            State::Cold { refused, .. } => {
                wanted = Wanted::FullNetwork;
                if let Some((write, bytes)) = refused
                    && listing.last() == Some(&write)
                {
                    self.memory.budget.reserve(bytes, need, "the network")?;
                }
            }
        }

        let fetched = self.store.fetch(name, position.as_ref(), listing, wanted).await?;
        let is_unchanged = fetched.is_none() && failure.is_none() && wanted == Wanted::Changes;
        let (position, content) = match fetched {
            Some(Fetched { position, content }) => (Some(position), content),
            None => (position, Content::Same),
        };
        let served = match (content, old) {
            (Content::Deleted, _) | (Content::Same, None) => None,
            (Content::Same, Some(old)) => {
                let slot = self.memory.entries.slot(name)?;
                Some(Served { version: Arc::clone(old.version()), slot })
            }
            (Content::Deltas(deltas), Some(base)) => Some(self.apply_deltas(base, deltas).await?),
            (Content::Deltas(_), None) => unreachable!("only a served network is given deltas"),
            (Content::Full(full), old) => Some(self.rebuild(name, full, old, need).await?),
        };
        if position.is_none() && wanted == Wanted::FullNetwork {
            tracing::error!(%name, "the store no longer has this network");
        }
        if !is_unchanged {
            self.memory.publish(lock, served.clone().into(), position);
        }
        Ok(served)
    }

    async fn apply_deltas(&self, base: Lease, deltas: Deltas) -> Result<Served, Error> {
        let slot = self.memory.entries.slot(&base.name)?;
        let drafted = self.builder.draft(&base, None, |network, _| deltas.replay(network));
        let (draft, hash) = drafted.await?;
        Ok(Served { version: self.builder.revise(base, draft, hash).await?, slot })
    }

    async fn rebuild(
        &self,
        name: &Name,
        mut full: Full,
        old: Option<Lease>,
        need: MemoryUse,
    ) -> Result<Served, Error> {
        let slot = self.memory.entries.slot(name)?;
        let is_cold_start = old.is_none() && need == MemoryUse::Network;
        let mut workspace = self.builder.workspace(full.station_count(), need)?;
        workspace.replaced = old;
        workspace = workspace.wanting(full.bytes_to_decode());
        // The records are not counted twice, so a reader needs no more memory than the writer did.
        workspace.absorb(full.take_memory());
        let version = self.builder.build(name.clone(), workspace, None, || full.network()).await?;
        if is_cold_start {
            self.cold_starts.fetch_add(1, Relaxed);
        }
        Ok(Served { version, slot })
    }
}

/// Records why the name is out of sync with the store, and logs it unless it is a repeat. Stops
/// serving the name if a newer write is unreadable, since stale data must not stand in for that.
pub(super) fn record_failure(name: &Name, entry: &mut Entry, failure: SyncFailure) {
    let error = &failure.error;
    let is_known = entry.failure.as_ref().is_some_and(|known| {
        discriminant(&known.error) == discriminant(error) && !error.is_unreadable()
    });
    if !is_known {
        tracing::error!(%name, %error, "cannot follow the store");
    }
    let newest = failure.listing.as_ref().and_then(|listing| listing.last());
    if error.is_unreadable() && newest.is_none_or(|it| it.generation != entry.generation()) {
        entry.make_cold();
    }
    entry.failure = Some(failure);
}
