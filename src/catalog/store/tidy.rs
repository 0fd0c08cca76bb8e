//! Writes snapshots and deletes what they replace.

use std::io::ErrorKind;
use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};

use super::Store;
use super::object::{Object, Role, path_of};
use super::position::{Chores, Position};
use super::reader::Kind;
use super::record::Body;
use crate::catalog::{Budget, Error, Name, Need};
use crate::engine::Network;

const DELETES_AT_ONCE: usize = 16;

impl Store {
    /// Does the chores that a listing shows at `position`, where the name holds `network`.
    pub(in crate::catalog) async fn tidy(
        &self,
        name: &Name,
        position: &Position,
        network: Option<Network>,
        budget: &Arc<Budget>,
    ) -> Result<(), Error> {
        let mut listing = self.list(name, 0).await?;
        let Chores { base, needs_snapshot, .. } = position.chores(&listing);
        let mut own_snapshot = None;
        if let Some(network) = network.filter(|_| needs_snapshot) {
            if base.is_none() && listing.last() == Some(position.head()) {
                tracing::warn!(%name, "the store lacks an object that updates rest on; writing a snapshot");
            }
            own_snapshot = self.snapshot(name, position, network, budget).await?;
            listing = self.list(name, 0).await?;
        }

        let Chores { base, garbage, .. } = position.chores(&listing);
        let Some(base) = base.filter(|_| !garbage.is_empty()) else { return Ok(()) };
        if base != position.head() && own_snapshot.as_ref() != Some(&base.path) {
            match self.verify(base, &listing, budget).await {
                // Another replica has replaced it, and will tidy.
                Err(Error::Vanished(_)) => return Ok(()),
                verified => verified?,
            }
        }
        // Whoever put it there may not have synced it yet.
        match self.calls.sync(base).await {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            synced => synced.map_err(Error::store_failed)?,
        }
        let deletes: Vec<_> =
            garbage.iter().map(|object| self.calls.delete(&object.path)).collect();
        let deleted = stream::iter(deletes).buffer_unordered(DELETES_AT_ONCE).try_collect();
        deleted.await.map_err(Error::store_failed)
    }

    /// Returns its path, unless it was there already.
    async fn snapshot(
        &self,
        name: &Name,
        position: &Position,
        network: Network,
        budget: &Arc<Budget>,
    ) -> Result<Option<String>, Error> {
        let (bytes, _memory) =
            super::encode(Body::Whole(network), &position.history, budget).await?;
        let path = path_of(name, position.generation(), Role::Snapshot);
        match self.calls.create(&path, &bytes).await {
            Ok(()) => Ok(Some(path)),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(None),
            Err(error) => Err(Error::store_failed(error)),
        }
    }

    /// Checks that `base` can be read, and is what the writes after it rest on.
    async fn verify(
        &self,
        base: &Object,
        listing: &[Object],
        budget: &Arc<Budget>,
    ) -> Result<(), Error> {
        let _memory = budget.reserve(base.size, Need::Network, "checking a snapshot")?;
        let (record, id) = (self.record(base).await?, self.id_at(listing, base.generation).await?);
        if matches!(record.kind, Kind::Whole { .. }) && id == Some(record.header.writes[0]) {
            return Ok(());
        }
        Err(record.damaged("it is not what the updates after it rest on"))
    }
}
