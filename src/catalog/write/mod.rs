//! Loads, copies, edits and deletes. `update` has new prices.
//!
//! Every write holds its name's lock, builds the next version, and commits it as the write after
//! the store's newest. If another replica wrote first, it tries again. It fails if its
//! `expected_version` is neither 0 nor the version that it would replace.

mod update;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::Instant;

use super::build::{Builder, Workspace};
use super::memory::{Memory, NameLock, Served, State};
use super::per_name::PerName;
use super::replica::Replica;
use super::store::{Delta, Position};
use super::{Error, MemoryUse, Name, Summary, Version};
use crate::engine::{self, Edit, Network, Notice};

/// How long a write may keep losing races with other replicas before its caller is told.
const PATIENCE: Duration = Duration::from_secs(10);

pub(crate) struct Writer {
    memory: Arc<Memory>,
    builder: Arc<Builder>,
    replica: Option<Arc<Replica>>,
    queues: PerName<update::Queue>,
}

/// What a write did.
#[derive(Clone, Debug)]
pub(crate) struct Written {
    /// The version that it replaced. 0 if there was none, or it cannot be read.
    pub previous_hash: u64,
    pub summary: Summary,
}

pub(crate) struct Edited {
    pub written: Written,
    pub previous_trees: usize,
    pub notices: Vec<Notice>,
}

/// A write's attempts to be the one that follows the store's newest.
struct Attempts {
    started: Instant,
    has_lost: bool,
}

impl Attempts {
    fn start() -> Self {
        Self { started: Instant::now(), has_lost: false }
    }

    /// Notes that another replica wrote first, and fails if that has gone on for too long. However
    /// slow the first attempt was, there is a second.
    fn lost(&mut self, name: &Name) -> Result<(), Error> {
        if self.has_lost && self.started.elapsed() >= PATIENCE {
            return Err(Error::Contended(name.to_string()));
        }
        self.has_lost = true;
        Ok(())
    }
}

impl Writer {
    pub(super) fn new(
        memory: &Arc<Memory>,
        builder: &Arc<Builder>,
        replica: Option<Arc<Replica>>,
    ) -> Arc<Self> {
        let memory = Arc::clone(memory);
        Arc::new(Self { memory, builder: Arc::clone(builder), replica, queues: PerName::default() })
    }

    /// Publishes the network that `check` returns, in place of whatever the name holds.
    pub async fn load(
        &self,
        name: Name,
        expected_version: u64,
        workspace: Workspace,
        check: impl FnOnce() -> Result<Network, engine::Error> + Send + 'static,
    ) -> Result<Written, Error> {
        self.replace(&name, expected_version, self.build(&name, workspace, check)).await
    }

    /// A load whose network is that of `source`.
    pub async fn copy(
        &self,
        source: Arc<Version>,
        name: Name,
        expected_version: u64,
    ) -> Result<Written, Error> {
        self.replace(&name, expected_version, self.builder.copy(source.lease(), name.clone())).await
    }

    async fn replace(
        &self,
        name: &Name,
        expected_version: u64,
        build: impl Future<Output = Result<Arc<Version>, Error>>,
    ) -> Result<Written, Error> {
        let mut lock = self.memory.entries.lock(name).await;
        // A load that is stale, or cannot be stored, must not evict others for its build.
        if expected_version != 0 {
            self.newest_write(&lock, expected_version).await?;
        } else if let Some(replica) = &self.replica {
            replica.listing(name).await?;
        }
        let slot = self.memory.entries.slot(name)?;
        let served = Served { version: build.await?, slot };
        let mut attempts = Attempts::start();
        loop {
            let (after, previous_hash) = self.newest_write(&lock, expected_version).await?;
            if self.commit(&lock, after, Some(served.clone()), None).await? {
                return Ok(Written { previous_hash, summary: served.version.summary() });
            }
            lock = self.after_losing(lock, &mut attempts).await?;
        }
    }

    /// Publishes the latest network with `edit` applied.
    pub async fn edit(
        &self,
        name: Name,
        expected_version: u64,
        edit: Arc<Edit>,
    ) -> Result<Edited, Error> {
        let mut lock = self.memory.entries.lock(&name).await;
        let mut attempts = Attempts::start();
        loop {
            let base = self.latest(&lock).await?;
            let Served { version: base, slot } =
                base.ok_or_else(|| Error::NotFound(name.to_string()))?;
            Error::check_version(&name, expected_version, base.hash)?;
            let previous = base.summary();
            let generation = self.memory.entries.get(&name).generation();
            let (version, notices) = self.build_edited(base, Arc::clone(&edit)).await?;

            let written = Written { previous_hash: previous.hash, summary: version.summary() };
            let after = self.newest_position(&lock).await?;
            if after.as_ref().map_or(0, Position::generation) == generation
                && self.commit(&lock, after, Some(Served { version, slot }), None).await?
            {
                return Ok(Edited { written, previous_trees: previous.trees, notices });
            }
            lock = self.after_losing(lock, &mut attempts).await?;
        }
    }

    async fn build_edited(
        &self,
        base: Arc<Version>,
        edit: Arc<Edit>,
    ) -> Result<(Arc<Version>, Vec<Notice>), Error> {
        let name = base.name.clone();
        let network = base.network_only();
        // The tables are let go, since they may have to make room for the new ones.
        drop(base);
        let workspace = self.builder.workspace(network.station_count(), MemoryUse::Network)?;
        let workspace = workspace.wanting(network.bytes_to_edit(&edit));
        let (sender, mut notices) = oneshot::channel();
        let apply = move || {
            let (edited, notices) = network.edited_with_notices(&edit)?;
            let _ = sender.send(notices);
            Ok(edited)
        };
        let version = self.build(&name, workspace, apply).await?;
        Ok((version, notices.try_recv().unwrap_or_default()))
    }

    /// Publishes `network` unless the store has ever held this name.
    pub async fn load_if_never_stored(&self, name: Name, network: Network) -> Result<(), Error> {
        let lock = self.memory.entries.lock(&name).await;
        let from_file = network.version();
        if self.was_never_stored(&name).await? {
            let slot = self.memory.entries.slot(&name)?;
            let workspace = self.builder.workspace(network.station_count(), MemoryUse::Network)?;
            let version = self.build(&name, workspace, || Ok(network)).await?;
            if self.was_never_stored(&name).await?
                && self.commit(&lock, None, Some(Served { version, slot }), None).await?
            {
                return Ok(());
            }
        }
        let stored = match self.latest(&lock).await {
            Ok(Some(Served { version, .. })) if version.hash == from_file => return Ok(()),
            Ok(Some(Served { version, .. })) => format!("version {}", version.hash),
            Ok(None) => "its deletion".to_owned(),
            Err(_) => "a write that cannot be served".to_owned(),
        };
        tracing::warn!(%name, "the store wins over --load: it holds {stored}, and the file holds version {from_file}");
        Ok(())
    }

    async fn was_never_stored(&self, name: &Name) -> Result<bool, Error> {
        let is_unknown = self.memory.entries.get(name).is_up_to_date(&[]);
        match &self.replica {
            Some(replica) if is_unknown => Ok(replica.listing(name).await?.is_empty()),
            _ => Ok(is_unknown),
        }
    }

    /// Returns the version that it removed, or 0 if that cannot be read.
    pub async fn delete(&self, name: Name) -> Result<u64, Error> {
        let mut lock = self.memory.entries.lock(&name).await;
        let mut attempts = Attempts::start();
        loop {
            let (after, previous_hash) = self.newest_write(&lock, 0).await?;
            let exists = match &after {
                Some(after) => !after.is_delete() || after.damage().is_some(),
                None => previous_hash != 0,
            };
            if !exists {
                self.memory.publish(&lock, State::Absent, after);
                return Err(Error::NotFound(name.to_string()));
            }
            if self.commit(&lock, after, None, None).await? {
                return Ok(previous_hash);
            }
            lock = self.after_losing(lock, &mut attempts).await?;
        }
    }

    async fn build(
        &self,
        name: &Name,
        workspace: Workspace,
        make: impl FnOnce() -> Result<Network, engine::Error> + Send + 'static,
    ) -> Result<Arc<Version>, Error> {
        let permit = self.builder.try_permit()?;
        self.builder.build(name.clone(), workspace, permit, || Ok(make()?)).await
    }

    /// The newest network of this name, which is built if it is not in memory.
    async fn latest(&self, lock: &NameLock) -> Result<Option<Served>, Error> {
        match &self.replica {
            Some(replica) => replica.follow(lock).await,
            None => Ok(self.memory.entries.get(&lock.name).served().cloned()),
        }
    }

    async fn newest_position(&self, lock: &NameLock) -> Result<Option<Position>, Error> {
        match &self.replica {
            Some(replica) => replica.newest_position(lock).await,
            None => Ok(None),
        }
    }

    /// The position of the newest write and its version, which must be `expected` unless that is 0.
    async fn newest_write(
        &self,
        lock: &NameLock,
        expected: u64,
    ) -> Result<(Option<Position>, u64), Error> {
        let name = &lock.name;
        let mut attempts = Attempts::start();
        loop {
            let newest = self.newest_position(lock).await?;
            let hash = match self.version_at(name, newest.as_ref()).await {
                Ok(hash) => hash,
                // A write may replace what it cannot read, unless it depends on that.
                Err(_) if expected == 0 => 0,
                // Another replica has written or compacted since the listing.
                Err(Error::Vanished(_)) => {
                    attempts.lost(name)?;
                    continue;
                }
                Err(error) => return Err(error),
            };
            Error::check_version(name, expected, hash)?;
            return Ok((newest, hash));
        }
    }

    /// The version that a write leads to, or 0 if it leaves no network.
    async fn version_at(&self, name: &Name, write: Option<&Position>) -> Result<u64, Error> {
        let entry = self.memory.entries.get(name);
        if let Some(version) = entry.version()
            && entry.generation() == write.map_or(0, Position::generation)
        {
            return Ok(version.hash);
        }
        drop(entry);
        let Some(replica) = &self.replica else { return Ok(0) };
        let Some(write) = write else { return Ok(0) };
        let summary = replica.summary_at(name, write.head()).await?;
        Ok(summary.map_or(0, |summary| summary.hash))
    }

    /// As [`Replica::commit`]. Without a store it only publishes.
    async fn commit(
        &self,
        lock: &Arc<NameLock>,
        after: Option<Position>,
        served: Option<Served>,
        delta: Option<Delta>,
    ) -> Result<bool, Error> {
        if let Some(served) = &served {
            served.version.mark_used();
        }
        let Some(replica) = self.replica.clone() else {
            self.memory.publish(lock, served.into(), None);
            return Ok(true);
        };
        // In a task of its own, so that a stored write is published even if its caller hangs up.
        let committed = tokio::spawn(replica.commit(Arc::clone(lock), after, served, delta));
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
        Ok(self.memory.entries.lock(&name).await)
    }
}
