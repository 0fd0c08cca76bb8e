//! Load, edit and delete, and the last step of every write: make it durable, then publish it.

use std::future::ready;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::entries::{Served, State};
use super::queue::NameLock;
use super::store::{Delta, Position, Wanted};
use super::{Catalog, Error, MemoryUse, Name, Summary, Workspace};
use crate::engine::{self, Edit, Network};

/// How long a write may keep losing races with other replicas before its caller is told.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSES: [Duration; 2] = [Duration::from_millis(10), Duration::from_secs(1)];

/// A write's attempts to be the one that follows the store's newest.
pub(super) struct Attempts {
    started: Instant,
    has_lost: bool,
}

impl Attempts {
    pub fn start() -> Self {
        Self { started: Instant::now(), has_lost: false }
    }

    /// Notes that another replica wrote first, and fails if that has gone on for too long. However
    /// slow the first attempt was, there is a second.
    pub fn lost(&mut self, name: &Name) -> Result<(), Error> {
        if std::mem::replace(&mut self.has_lost, true) && self.started.elapsed() >= PATIENCE {
            return Err(Error::Contended(name.to_string()));
        }
        Ok(())
    }
}

impl Catalog {
    /// Publishes the network that `check` returns, in place of whatever the name holds. Fails if
    /// `expected_version` is neither 0 nor the version of that.
    pub async fn load(
        self: &Arc<Self>,
        name: Name,
        expected_version: u64,
        workspace: Workspace,
        check: impl FnOnce() -> Result<Network, engine::Error> + Send + 'static,
    ) -> Result<Summary, Error> {
        let mut lock = self.lock(&name).await;
        // A load that is stale, or cannot be stored, must not evict others for its build.
        match expected_version {
            0 => drop(self.listing(&name).await?),
            _ => drop(self.position_at_version(&lock, expected_version).await?),
        }
        let served = self.build_new(&lock, workspace, check).await?;
        let mut attempts = Attempts::start();
        loop {
            let after = self.position_at_version(&lock, expected_version).await?;
            if self.commit(&lock, after, Some(served.clone()), None).await? {
                return Ok(served.version.summary());
            }
            lock = self.after_losing(lock, &mut attempts).await?;
        }
    }

    /// Publishes the latest network with `edit` applied. Returns the summaries of that network
    /// before and after. Fails if `expected_version` is neither 0 nor the version before.
    pub async fn edit(
        self: &Arc<Self>,
        name: Name,
        expected_version: u64,
        edit: Arc<Edit>,
    ) -> Result<[Summary; 2], Error> {
        let (mut lock, mut attempts) = (self.lock(&name).await, Attempts::start());
        loop {
            let base = self.follow(&lock, MemoryUse::Network).await?;
            let base = base.ok_or_else(|| Error::NotFound(name.to_string()))?.version;
            Error::check_version(&name, expected_version, base.hash)?;
            // The tables are let go, since they may have to make room for the new ones.
            let (before, network) = (base.summary(), base.network_only());
            drop(base);
            let generation = self.entries.get(&name).generation();
            let mut workspace = self.workspace(before.stations)?;
            workspace.grow_to(network.bytes_to_edit(&edit))?;
            let edit = Arc::clone(&edit);
            let served = self.build_new(&lock, workspace, move || network.edited(&edit)).await?;

            let (after, summary) = (self.newest_position(&lock).await?, served.version.summary());
            if after.as_ref().map_or(0, Position::generation) == generation
                && self.commit(&lock, after, Some(served), None).await?
            {
                return Ok([before, summary]);
            }
            lock = self.after_losing(lock, &mut attempts).await?;
        }
    }

    /// Publishes `network` unless the store has ever held this name.
    pub async fn load_if_never_stored(
        self: &Arc<Self>,
        name: Name,
        network: Network,
    ) -> Result<(), Error> {
        let (lock, from_file) = (self.lock(&name).await, network.version());
        let is_unknown = self.entries.get(&name).is_up_to_date(&[]);
        if is_unknown && self.listing(&name).await?.is_empty() {
            let workspace = self.workspace(network.station_count())?;
            let served = self.build_new(&lock, workspace, || Ok(network)).await?;
            if self.listing(&name).await?.is_empty()
                && self.commit(&lock, None, Some(served), None).await?
            {
                return Ok(());
            }
        }
        let stored = match self.follow(&lock, MemoryUse::Network).await {
            Ok(Some(Served { version, .. })) if version.hash == from_file => return Ok(()),
            Ok(Some(Served { version, .. })) => format!("version {}", version.hash),
            Ok(None) => "its deletion".to_owned(),
            Err(_) => "a write that cannot be served".to_owned(),
        };
        tracing::warn!(%name, "the store wins over --load: it holds {stored}, and the file holds version {from_file}");
        Ok(())
    }

    pub async fn delete(self: &Arc<Self>, name: Name) -> Result<(), Error> {
        let (mut lock, mut attempts) = (self.lock(&name).await, Attempts::start());
        loop {
            let after = self.newest_position(&lock).await?;
            let exists = match &after {
                Some(after) => !after.is_delete() || after.damage().is_some(),
                None => self.entries.get(&name).state.served().is_some(),
            };
            if !exists {
                self.publish(&lock, State::Absent, after);
                return Err(Error::NotFound(name.to_string()));
            }
            if self.commit(&lock, after, None, None).await? {
                return Ok(());
            }
            lock = self.after_losing(lock, &mut attempts).await?;
        }
    }

    /// Stores and publishes `served`, or a delete if it is `None`, as the write after `after`. For
    /// an update, `delta` holds the changes since `after`. `false` if another replica wrote first.
    pub(super) async fn commit(
        self: &Arc<Self>,
        lock: &Arc<NameLock>,
        after: Option<Position>,
        served: Option<Served>,
        delta: Option<Delta>,
    ) -> Result<bool, Error> {
        if self.store.is_none() {
            self.publish(lock, served.into(), None);
            return Ok(true);
        }
        let (catalog, lock) = (Arc::clone(self), Arc::clone(lock));
        // In a task of its own, so that a stored write is published even if its caller hangs up.
        let committed = tokio::spawn(async move {
            let (name, store) = (&lock.name, catalog.store.as_ref().expect("checked above"));
            let network = served.as_ref().map(|served| served.version.tables.network().clone());
            let started = Instant::now();
            let appended = store.append(name, after.as_ref(), network, delta, &catalog.budget);
            let log = |error: &Error| tracing::error!(%name, %error, "cannot store a write");
            let Some(position) = appended.await.inspect_err(log)? else {
                // Random backoff, so that two replicas do not keep colliding. It grows with the
                // time that the write took, so that a large one does not keep the store busy.
                let longest = (2 * started.elapsed()).clamp(PAUSES[0], PAUSES[1]);
                tokio::time::sleep(longest.mul_f64(fastrand::f64())).await;
                return Ok(false);
            };
            if after.as_ref().and_then(Position::damage).is_some() {
                tracing::info!(%name, "this write supersedes the damaged objects");
            }
            let needs_compaction = position.needs_compaction();
            catalog.publish(&lock, served.into(), Some(position));
            catalog.mark_used(name);
            if needs_compaction {
                catalog.compact_soon(name);
            }
            Ok(true)
        });
        committed.await.map_err(Error::interrupted)?
    }

    /// Lets whoever waits for the name go first, so that this replica keeps following the store
    /// while a write retries.
    async fn after_losing(
        &self,
        lock: Arc<NameLock>,
        attempts: &mut Attempts,
    ) -> Result<Arc<NameLock>, Error> {
        let name = lock.name.clone();
        drop(lock);
        attempts.lost(&name)?;
        Ok(self.lock(&name).await)
    }

    async fn build_new(
        &self,
        lock: &NameLock,
        workspace: Workspace,
        make: impl FnOnce() -> Result<Network, engine::Error> + Send + 'static,
    ) -> Result<Served, Error> {
        let (slot, permit) = (self.slot(&lock.name)?, self.builder.try_permit()?);
        let mut turn = self.turns.wait(workspace.expected_bytes(), false).await;
        let planned = self.builder.plan(lock.name.clone(), permit, workspace, || Ok(make()?));
        let mut plan = planned.await?;
        turn.run(|| ready(plan.reserve(MemoryUse::Network))).await?;
        Ok(Served { version: self.builder.build(plan, MemoryUse::Network).await?, slot })
    }

    /// [`newest_position`](Self::newest_position), if `expected` is 0 or the version there.
    async fn position_at_version(
        &self,
        lock: &NameLock,
        expected: u64,
    ) -> Result<Option<Position>, Error> {
        let newest = self.newest_position(lock).await?;
        if expected == 0 {
            return Ok(newest);
        }
        let entry = self.entries.get(&lock.name);
        let is_newest = entry.generation() == newest.as_ref().map_or(0, Position::generation);
        let served = entry.state.into_served().filter(|_| is_newest).map(|it| it.version.hash);
        let current = match (served, self.store.as_ref().zip(newest.as_ref())) {
            (None, Some((store, newest))) => {
                store.version_at(newest.head(), &self.budget).await?.map(|(version, _)| version)
            }
            _ => served,
        };
        Error::check_version(&lock.name, expected, current.unwrap_or(0)).map(|()| newest)
    }

    /// The store's newest write, even if it is damaged, for a full write or a delete to follow. No
    /// tables are built for it, since it is about to be replaced.
    async fn newest_position(&self, lock: &NameLock) -> Result<Option<Position>, Error> {
        let Some(store) = &self.store else { return Ok(None) };
        let (name, listing) = (&lock.name, self.listing(&lock.name).await?);
        let known = self.entries.get(name).position;
        match store.fetch(name, known.as_ref(), &listing, Wanted::Changes, &self.budget).await {
            Ok(fetched) => Ok(fetched.map(|fetched| fetched.position).or(known)),
            Err(damage @ Error::Damaged { .. }) => {
                store.position_despite(damage, name, &self.budget).await
            }
            Err(error) => Err(error),
        }
    }
}
