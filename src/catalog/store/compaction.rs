//! Writes snapshots, and deletes the objects that a snapshot or a full write supersedes.

use std::io::ErrorKind;

use futures_util::future::try_join_all;

use super::object::{Object, ObjectKind, in_generations, path_of};
use super::position::Position;
use super::record::Body;
use super::{CALLS_AT_ONCE, Store};
use crate::catalog::{Error, Name};
use crate::engine::Network;

impl Store {
    /// Stores `network`, which is the state at `position`, as a snapshot if one is due. Returns a
    /// listing of the folder afterwards.
    pub(in crate::catalog) async fn snapshot_if_due(
        &self,
        name: &Name,
        position: &Position,
        network: Option<Network>,
    ) -> Result<Vec<Object>, Error> {
        let listing = self.list(name, 0).await?;
        let generation = position.generation();
        let later = in_generations(&listing, generation + 1..=u64::MAX);
        let is_due = position.needs_snapshot()
            && listing.contains(position.head())
            && position.matches(&listing)
            && later.iter().all(|object| object.kind != ObjectKind::Snapshot);
        let network = match network {
            Some(network) if is_due => network,
            _ => return Ok(listing),
        };

        let (bytes, memory) = self.encode(Body::Full(network), &position.history).await?;
        let path = path_of(name, generation, ObjectKind::Snapshot);
        let created = self.backend.create(&path, &bytes).await;
        drop((bytes, memory));
        let listing = self.list(name, 0).await?;
        if self.store_lacks_write(&listing, position).await? {
            // A backup replaced the folder during the upload. Left there, this snapshot could be
            // read in place of the backup's objects.
            self.backend.delete(&path).await.map_err(Error::store_failed)?;
        }
        match created {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                Err(Error::store_failed(error))
            }
            _ => Ok(listing),
        }
    }

    /// Whether the store has lost this write: the listed writes end before it, or belong to another
    /// history.
    async fn store_lacks_write(
        &self,
        listing: &[Object],
        position: &Position,
    ) -> Result<bool, Error> {
        if listing.contains(position.head()) {
            return Ok(false);
        }
        let newest = listing.iter().rfind(|object| object.kind == ObjectKind::Write);
        if newest.is_none_or(|newest| newest.generation < position.generation()) {
            return Ok(true);
        }
        let id = self.id_at(listing, position.generation()).await?;
        Ok(id.is_some_and(|id| id != position.history.id()))
    }

    /// Deletes the listed objects that lie before the base of `position`.
    pub(in crate::catalog) async fn delete_superseded(
        &self,
        position: &Position,
        listing: &[Object],
    ) -> Result<(), Error> {
        let superseded = position.superseded(listing);
        let base = match position.sound_base() {
            Some(base) if !superseded.is_empty() => base,
            _ => return Ok(()),
        };
        // Whoever stored the base may not have synced it yet.
        match self.backend.sync(base).await {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            synced => synced.map_err(Error::store_failed)?,
        }
        for (index, batch) in superseded.chunks(CALLS_AT_ONCE).enumerate() {
            // If the folder is being replaced, these paths may by now hold the backup's objects.
            if index > 0 && !self.is_unchanged(base).await? {
                break;
            }
            let deletes: Vec<_> = batch.iter().map(|it| self.backend.delete(&it.path)).collect();
            try_join_all(deletes).await.map_err(Error::store_failed)?;
        }
        Ok(())
    }
}

impl Position {
    /// The listed objects that can be deleted, oldest first. There are none unless the listing
    /// holds both this write and its base.
    pub fn superseded<'a>(&self, listing: &'a [Object]) -> Vec<&'a Object> {
        let is_listed = |object| listing.binary_search(object).is_ok();
        let base = match self.sound_base() {
            Some(base) if is_listed(base) && is_listed(&self.head) => base,
            _ => return Vec::new(),
        };
        // The last deltas before a snapshot stay, so that a follower which is a little behind need
        // not build its tables from nothing.
        let mut weight_to_keep = self.full_bytes / 2;
        let can_go = |object: &&Object| {
            if object.kind == ObjectKind::Snapshot || object.generation <= self.last_full {
                return true;
            }
            weight_to_keep = weight_to_keep.saturating_sub(self.weight(object.size));
            weight_to_keep == 0
        };
        let before_base = in_generations(listing, 0..=base.generation - 1);
        let mut superseded: Vec<_> = before_base.iter().rev().filter(can_go).collect();
        superseded.reverse();
        superseded
    }
}
