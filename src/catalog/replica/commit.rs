//! The last step of a write: find the stored write that it follows, make it durable, and publish it.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::Replica;
use crate::catalog::error::Error;
use crate::catalog::memory::{NameLock, Served};
use crate::catalog::store::{Delta, Position, Wanted};

/// The bounds on the longest pause after a lost race.
const MIN_BACKOFF: Duration = Duration::from_millis(10);
const MAX_BACKOFF: Duration = Duration::from_secs(1);

impl Replica {
    /// The store's newest write, even if it is damaged, for a full write or a delete to follow. No
    /// tables are built for it, since it is about to be replaced.
    pub async fn newest_position(&self, lock: &NameLock) -> Result<Option<Position>, Error> {
        let name = &lock.name;
        let listing = self.listing(name).await?;
        let known = self.memory.entries.get(name).position;
        match self.store.fetch(name, known.as_ref(), &listing, Wanted::Changes).await {
            Ok(fetched) => Ok(fetched.map(|fetched| fetched.position).or(known)),
            Err(damage @ Error::Damaged { .. }) => self.store.position_despite(damage, name).await,
            Err(error) => Err(error),
        }
    }

    /// Whether the version being served is the store's newest write. Also records any damage to the
    /// objects that it depends on, so that no delta is stored on top of them.
    pub async fn is_serving_newest(&self, lock: &NameLock) -> Result<bool, Error> {
        let name = &lock.name;
        let Some(position) = self.memory.entries.get(name).position else { return Ok(true) };
        let verified = self.store.verify_newest(name, &position).await?;
        let Some(verified) = verified else { return Ok(false) };
        self.record_verified(lock, verified);
        Ok(true)
    }

    /// Stores and publishes `served`, or a delete if it is `None`, as the write after `after`. For
    /// an update, `delta` holds the changes since `after`. `false` if another replica wrote first.
    pub async fn commit(
        self: Arc<Self>,
        lock: Arc<NameLock>,
        after: Option<Position>,
        served: Option<Served>,
        delta: Option<Delta>,
    ) -> Result<bool, Error> {
        let name = &lock.name;
        let network = served.as_ref().map(|served| served.version.tables.network().clone());
        let started = Instant::now();
        let appended = self.store.append(name, after.as_ref(), network, delta);
        let log = |error: &Error| tracing::error!(%name, %error, "cannot store a write");
        let Some(position) = appended.await.inspect_err(log)? else {
            // Random backoff, so that two replicas do not keep colliding. It grows with the time
            // that the write took, so that a large one does not keep the store busy.
            let longest = (2 * started.elapsed()).clamp(MIN_BACKOFF, MAX_BACKOFF);
            tokio::time::sleep(longest.mul_f64(fastrand::f64())).await;
            return Ok(false);
        };
        if after.as_ref().and_then(Position::damage).is_some() {
            tracing::info!(%name, "this write supersedes the damaged objects");
        }
        let needs_compaction = position.needs_compaction();
        self.memory.publish(&lock, served.into(), Some(position));
        if needs_compaction {
            self.compact_soon(name);
        }
        Ok(true)
    }
}
