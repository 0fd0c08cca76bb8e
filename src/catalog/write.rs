//! Load and delete, and the end of every write: make it durable, then publish.

use std::sync::Arc;
use std::time::Duration;

use super::store::{Change, News, Position};
use super::{Catalog, Entry, Error, Name, NameLock, Served, Version, Workspace};
use crate::engine::{self, Network};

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
        loop {
            let (after, _) = self.latest(&lock).await?;
            if self.commit(&lock, after, Some(served.clone()), None).await? {
                return Ok(served.version);
            }
        }
    }

    /// Publishes `network` unless the store has ever held this name.
    pub async fn fill(self: &Arc<Self>, name: Name, network: Network) -> Result<(), Error> {
        let (lock, from_file) = (self.lock(&name).await, network.version());
        let is_unknown = || self.entries.get(&name).reflects(&[]);
        if is_unknown() {
            let workspace = self.workspace(network.station_count())?;
            let served = self.build_new(&lock, workspace, || Ok(network)).await?;
            self.catch_up(&lock).await?;
            while is_unknown() && !self.commit(&lock, None, Some(served.clone()), None).await? {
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
        loop {
            let (after, exists) = self.latest(&lock).await?;
            if !exists {
                self.publish(&lock, None, after);
                return Err(Error::NotFound(name.to_string()));
            }
            if self.commit(&lock, after, None, None).await? {
                return Ok(());
            }
        }
    }

    /// Stores and publishes `served`, or a delete, as the write that follows `after`. `change`
    /// leads there from that write, if it is an update. `false` if another replica wrote first.
    pub(super) async fn commit(
        self: &Arc<Self>,
        lock: &Arc<NameLock>,
        after: Option<Position>,
        served: Option<Served>,
        change: Option<Change>,
    ) -> Result<bool, Error> {
        if self.store.is_none() {
            self.publish(lock, served, None);
            return Ok(true);
        }
        let (catalog, lock) = (Arc::clone(self), Arc::clone(lock));
        // In a task of its own, so that a caller who hangs up cannot part the store from memory.
        let committed = tokio::spawn(async move {
            let (name, store) = (&lock.name, catalog.store.as_ref().expect("checked above"));
            let network = served.as_ref().map(|served| served.version.tables.network().clone());
            let appended = store.append(name, after.as_ref(), network, change, &catalog.budget);
            let log = |error: &Error| tracing::error!(%name, %error, "cannot store a write");
            let Some(position) = appended.await.inspect_err(log)? else {
                // Two replicas that retry in step would keep colliding.
                tokio::time::sleep(Duration::from_millis(fastrand::u64(..10))).await;
                return Ok(false);
            };
            let is_time_to_tidy = position.is_time_to_tidy();
            catalog.publish(&lock, served, Some(position));
            if is_time_to_tidy {
                catalog.tidy_soon(name);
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
        let (seat, turn) = (self.seat(&lock.name)?, self.builder.turn_now()?);
        let version =
            self.builder.build(lock.name.clone(), turn, workspace, || Ok(make()?)).await?;
        Ok(Served { version, seat })
    }

    /// The name's newest write, and whether it leaves a network. It builds no tables for what is
    /// about to go.
    async fn latest(&self, lock: &NameLock) -> Result<(Option<Position>, bool), Error> {
        let news = self.news(lock, &self.listing(&lock.name).await?).await?;
        let Entry { served, position, .. } = self.entries.get(&lock.name);
        Ok(match news {
            Some(News { position, .. }) => (Some(position.clone()), !position.is_delete()),
            None => (position, served.is_some()),
        })
    }
}
