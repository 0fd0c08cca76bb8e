//! Load, update and delete: build first, then make it durable, then publish.

use std::sync::Arc;
use std::time::Duration;

use super::store::{Appended, History, record};
use super::{Catalog, Entry, Error, Name, NameLock, Need, Seat, Version, Workspace};
use crate::engine::{self, Network, PriceChange};

/// An update. As on the wire, 0 means any version or an unchanged price.
pub(crate) struct Repricing {
    pub expected_version: u64,
    pub step_cost: u32,
    pub changes: Vec<PriceChange>,
}

/// What a name holds after a write; `None` deletes it.
type Content = Option<(Arc<Version>, Seat)>;

impl Catalog {
    /// Publishes the network that `check` returns, in place of whatever the name holds.
    pub async fn load(
        self: &Arc<Self>,
        name: Name,
        workspace: Workspace,
        check: impl FnOnce() -> Result<Network, engine::Error> + Send + 'static,
    ) -> Result<Arc<Version>, Error> {
        let lock = self.lock(name).await;
        let (version, seat) = self.build_new(&lock, workspace, check).await?;
        loop {
            let (history, _) = self.latest(&lock).await?;
            if self.commit(&lock, history, Some((Arc::clone(&version), Arc::clone(&seat)))).await? {
                return Ok(version);
            }
        }
    }

    /// Publishes `network` unless the store has ever held this name.
    pub async fn fill(self: &Arc<Self>, name: Name, network: Network) -> Result<(), Error> {
        let lock = self.lock(name).await;
        let (name, from_file) = (&lock.name, network.version());
        if self.entry(name).is_none() {
            let workspace = self.workspace(network.station_count())?;
            let content = self.build_new(&lock, workspace, || Ok(network)).await?;
            while self.entry(name).is_none()
                && !self.commit(&lock, History::default(), Some(content.clone())).await?
            {
                self.catch_up(&lock).await?;
            }
        }
        let stored = match self.served(name) {
            Ok(version) if version.hash == from_file => return Ok(()),
            Ok(version) => format!("version {}", version.hash),
            Err(Error::NotFound(_)) => "its deletion".to_owned(),
            Err(_) => "an unreadable object".to_owned(),
        };
        tracing::warn!(%name, "the store wins over --load: it holds {stored}, and the file holds version {from_file}");
        Ok(())
    }

    pub async fn update(
        self: &Arc<Self>,
        name: Name,
        repricing: Repricing,
    ) -> Result<Arc<Version>, Error> {
        let lock = self.lock(name).await;
        let (name, repricing) = (&lock.name, Arc::new(repricing));
        loop {
            self.catch_up(&lock).await?;
            let base = self.served(name)?;
            let (expected, current) = (repricing.expected_version, base.hash);
            if expected != 0 && expected != current {
                return Err(Error::Stale { name: name.clone(), expected, current });
            }
            let workspace = self.workspace(base.tables.network().station_count())?;
            let repricing = Arc::clone(&repricing);
            let reprice =
                move || base.tables.network().repriced(repricing.step_cost, &repricing.changes);
            let (version, seat) = self.build_new(&lock, workspace, reprice).await?;
            if self.commit(&lock, self.known(name)?.0, Some((Arc::clone(&version), seat))).await? {
                return Ok(version);
            }
        }
    }

    pub async fn delete(self: &Arc<Self>, name: Name) -> Result<(), Error> {
        let lock = self.lock(name).await;
        loop {
            let (history, exists) = self.latest(&lock).await?;
            if !exists {
                self.catch_up(&lock).await?;
                return Err(Error::NotFound(lock.name.clone()));
            }
            if self.commit(&lock, history, None).await? {
                return Ok(());
            }
        }
    }

    async fn build_new(
        &self,
        lock: &NameLock,
        workspace: Workspace,
        make: impl FnOnce() -> Result<Network, engine::Error> + Send + 'static,
    ) -> Result<(Arc<Version>, Seat), Error> {
        let (seat, turn) = (self.seat(&lock.name)?, self.builder.turn_now()?);
        let version =
            self.builder.build(lock.name.clone(), turn, workspace, || Ok(make()?)).await?;
        Ok((version, seat))
    }

    /// The name's history as this server knows it, and whether it holds a network.
    fn known(&self, name: &Name) -> Result<(History, bool), Error> {
        self.entry(name).map_or(Ok((History::default(), false)), |entry| {
            Ok((entry.history().map_err(Error::clone)?.clone(), entry.version().is_some()))
        })
    }

    /// As [`known`](Self::known), but by the store. It builds no tables for what is about to go.
    async fn latest(&self, lock: &NameLock) -> Result<(History, bool), Error> {
        match self.fetch_news(lock).await? {
            Some(stored) => Ok((stored.history, stored.record.station_count() > 0)),
            None => self.known(&lock.name),
        }
    }

    /// Stores and publishes `content` as the write after `history`. `false` if another replica
    /// wrote first.
    async fn commit(
        self: &Arc<Self>,
        lock: &Arc<NameLock>,
        history: History,
        content: Content,
    ) -> Result<bool, Error> {
        let (catalog, lock) = (Arc::clone(self), Arc::clone(lock));
        // In a task of its own, so that a caller who hangs up cannot part the store from memory.
        let committed = tokio::spawn(async move {
            let history = history.next();
            let version = content.as_ref().map(|(version, _)| Arc::clone(version));
            if catalog.append(&lock, &history, version).await? == Appended::Outrun {
                // Two replicas that retry in step would keep colliding.
                tokio::time::sleep(Duration::from_millis(fastrand::u64(..10))).await;
                return Ok(false);
            }
            let generation = history.generation;
            let entry = match content {
                Some((version, seat)) => Entry::Serving { version, seat, history },
                None => Entry::Deleted { history },
            };
            catalog.publish(&lock, entry);
            if let Some(store) = &catalog.store {
                store.sweep(&lock.name, generation).await;
            }
            Ok(true)
        });
        committed.await.map_err(Error::interrupted)?
    }

    async fn append(
        &self,
        lock: &NameLock,
        history: &History,
        version: Option<Arc<Version>>,
    ) -> Result<Appended, Error> {
        let Some(store) = &self.store else { return Ok(Appended::Durable) };
        let _memory = match &version {
            Some(version) => {
                let bytes = record::size(version.tables.network().station_count());
                self.budget.reserve(bytes, Need::Network, "storing the network")?
            }
            // A delete frees memory, so it must never fail for want of any.
            None => self.budget.reserve_nothing(),
        };
        let writes = Arc::clone(&history.writes);
        let encode = move || {
            record::encode(&writes, version.as_ref().map(|version| version.tables.network()))
        };
        let bytes = tokio::task::spawn_blocking(encode).await.map_err(Error::interrupted)?;
        store.append(&lock.name, history, bytes).await
    }
}
