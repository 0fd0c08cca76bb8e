//! Load and delete, and the last step of every write: make it durable, then publish it.

use std::sync::Arc;
use std::time::Duration;

use super::entries::Served;
use super::queue::NameLock;
use super::store::{Delta, Position, Wanted};
use super::{Catalog, Error, Name, Version, Workspace};
use crate::engine::{self, Network};

/// How many races with other replicas a write may lose before its caller is told to retry.
pub(super) const MAX_ATTEMPTS: usize = 500;

impl Catalog {
    /// Publishes the network that `check` returns, in place of whatever the name holds.
    pub async fn load(
        self: &Arc<Self>,
        name: Name,
        workspace: Workspace,
        check: impl FnOnce() -> Result<Network, engine::Error> + Send + 'static,
    ) -> Result<Arc<Version>, Error> {
        let lock = self.lock(&name).await;
        let served = self.build_new(&lock, workspace, check).await?;
        for _ in 0..MAX_ATTEMPTS {
            let after = self.newest_position(&lock).await?;
            if self.commit(&lock, after, Some(served.clone()), None).await? {
                return Ok(served.version);
            }
        }
        Err(Error::Contended(name.to_string()))
    }

    /// Publishes `network` unless the store has ever held this name.
    pub async fn load_if_never_stored(
        self: &Arc<Self>,
        name: Name,
        network: Network,
    ) -> Result<(), Error> {
        let (lock, from_file) = (self.lock(&name).await, network.version());
        let is_unknown = || self.entries.get(&name).is_up_to_date(&[]);
        if is_unknown() {
            let workspace = self.workspace(network.station_count())?;
            let served = self.build_new(&lock, workspace, || Ok(network)).await?;
            self.catch_up(&lock).await?;
            if is_unknown() && !self.commit(&lock, None, Some(served), None).await? {
                self.catch_up(&lock).await?;
            }
        }
        let stored = match self.served(&name) {
            Ok(Served { version, .. }) if version.hash == from_file => return Ok(()),
            Ok(Served { version, .. }) => format!("version {}", version.hash),
            Err(Error::NotFound(_)) => "its deletion".to_owned(),
            Err(_) => "a write that cannot be served".to_owned(),
        };
        tracing::warn!(%name, "the store wins over --load: it holds {stored}, and the file holds version {from_file}");
        Ok(())
    }

    pub async fn delete(self: &Arc<Self>, name: Name) -> Result<(), Error> {
        let lock = self.lock(&name).await;
        for _ in 0..MAX_ATTEMPTS {
            let after = self.newest_position(&lock).await?;
            let exists = match &after {
                Some(after) => !after.is_delete() || after.damage().is_some(),
                None => self.entries.get(&name).served.is_some(),
            };
            if !exists {
                self.publish(&lock, None, after);
                return Err(Error::NotFound(name.to_string()));
            }
            if self.commit(&lock, after, None, None).await? {
                return Ok(());
            }
        }
        Err(Error::Contended(name.to_string()))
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
            self.publish(lock, served, None);
            return Ok(true);
        }
        let (catalog, lock) = (Arc::clone(self), Arc::clone(lock));
        // In a task of its own, so that a stored write is published even if its caller hangs up.
        let committed = tokio::spawn(async move {
            let (name, store) = (&lock.name, catalog.store.as_ref().expect("checked above"));
            let network = served.as_ref().map(|served| served.version.tables.network().clone());
            let appended = store.append(name, after.as_ref(), network, delta, &catalog.budget);
            let log = |error: &Error| tracing::error!(%name, %error, "cannot store a write");
            let Some(position) = appended.await.inspect_err(log)? else {
                // Random backoff, so that two replicas do not keep colliding.
                tokio::time::sleep(Duration::from_millis(fastrand::u64(..10))).await;
                return Ok(false);
            };
            if after.as_ref().and_then(Position::damage).is_some() {
                tracing::info!(%name, "this write supersedes the damaged objects");
            }
            let needs_compaction = position.needs_compaction();
            catalog.publish(&lock, served, Some(position));
            if needs_compaction {
                catalog.compact_soon(name);
            }
            Ok(true)
        });
        committed.await.map_err(Error::interrupted)?
    }

    async fn build_new(
        &self,
        lock: &NameLock,
        workspace: Workspace,
        make: impl FnOnce() -> Result<Network, engine::Error> + Send + 'static,
    ) -> Result<Served, Error> {
        let (slot, permit) = (self.slot(&lock.name)?, self.builder.try_permit()?);
        let plan = self.builder.plan(lock.name.clone(), permit, workspace, || Ok(make()?)).await?;
        Ok(Served { version: self.builder.build(plan).await?, slot })
    }

    /// The store's newest write, even if it is damaged, for a load or a delete to follow. No tables
    /// are built for it, since it is about to be replaced.
    async fn newest_position(&self, lock: &NameLock) -> Result<Option<Position>, Error> {
        let Some(store) = &self.store else { return Ok(None) };
        match self.fetch(lock, &self.listing(&lock.name).await?, Wanted::Changes).await {
            Ok(Some(fetched)) => Ok(Some(fetched.position)),
            Ok(None) => Ok(self.entries.get(&lock.name).position),
            Err(damage @ Error::Damaged { .. }) => {
                store.position_despite(damage, &lock.name, &self.budget).await
            }
            Err(error) => Err(error),
        }
    }
}
