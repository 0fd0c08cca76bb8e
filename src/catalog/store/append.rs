//! Stores one write, and finds out whether it won its generation.

use std::io::{self, ErrorKind};
use std::time::Duration;

use bytes::Bytes;
use futures_util::{StreamExt, stream};

use super::object::{Object, ObjectKind, find, path_of};
use super::position::{History, Position};
use super::record::{Body, Delta, RecordKind};
use super::{CALLS_AT_ONCE, MAX_LISTINGS, Store};
use crate::catalog::{Error, Name};
use crate::engine::Network;

/// How many times to try a create that fails transiently, and the first pause, which then doubles.
const MAX_TRIES: u32 = 6;
const FIRST_PAUSE: Duration = Duration::from_millis(50);

const OUTCOME_HIDDEN: &str = "later writes hide its outcome";

/// The result of an attempted write, as a listing shows it.
enum Outcome {
    /// With the object, unless later writes have superseded it already.
    Won(Option<Object>),
    /// Another write took this generation.
    Lost,
    /// The store has nothing of this generation or later.
    Absent,
    /// The write that this one follows was removed while this one was on its way.
    ParentGone,
}

/// One write on its way to the store.
struct PendingWrite<'a> {
    store: &'a Store,
    name: &'a Name,
    history: &'a History,
    /// For a delta, the write that it applies to.
    parent: Option<&'a Position>,
}

impl Store {
    /// Stores `network`, or a delete if it is `None`, as the write after `after`. For an update,
    /// `delta` holds the changes since `after`. `None` if another replica wrote first.
    pub(in crate::catalog) async fn append(
        &self,
        name: &Name,
        after: Option<&Position>,
        network: Option<Network>,
        delta: Option<Delta>,
    ) -> Result<Option<Position>, Error> {
        if let Some(error @ Error::NewerFormat { .. }) = after.and_then(Position::damage) {
            return Err(error.clone());
        }
        self.probe().await?;
        let history = after.map(|after| after.history.clone()).unwrap_or_default().next();
        let body = self.choose_body(after, network, delta)?;
        let parent = if matches!(body, Body::Delta { .. }) { after } else { None };
        let (bytes, _memory) = self.encode(body, &history).await?;
        let write = PendingWrite { store: self, name, history: &history, parent };
        let Some(head) = write.create(&bytes).await? else { return Ok(None) };
        Ok(Some(match parent {
            Some(parent) => parent.extended(history, &[head]),
            None => Position::standalone(history, head),
        }))
    }

    /// The position for a load or a delete to follow when `damage` makes the newest write
    /// unreadable. Fails if any object has a newer format.
    pub(in crate::catalog) async fn position_despite(
        &self,
        damage: Error,
        name: &Name,
    ) -> Result<Option<Position>, Error> {
        let listing = self.list(name, 0).await?;
        let Some(head) = listing.last() else { return Ok(None) };
        let reads: Vec<_> = listing.iter().map(|object| self.header(object)).collect();
        let mut headers = stream::iter(reads).buffered(CALLS_AT_ONCE);
        while let Some(header) = headers.next().await {
            match header {
                Ok(_) | Err(Error::Damaged { .. } | Error::Vanished(_)) => {}
                Err(error) => return Err(error),
            }
        }
        let _memory = self.reserve_for_reading(head.size)?;
        let (history, is_delete) = match self.record(head).await {
            Ok(record) => (History::of(head, &record.header), record.kind == RecordKind::Tombstone),
            // The next write will record no ancestors, so no replica rejects it as diverged.
            Err(Error::Damaged { .. }) => {
                (History { generation: head.generation, ids: [0].into() }, false)
            }
            Err(error) => return Err(error),
        };
        let position = Position::standalone(history, head.clone());
        // An intact tombstone is another replica's delete, which has superseded the damage.
        Ok(Some(Position { damage: (!is_delete).then_some(damage), ..position }))
    }

    /// Chooses a delta if the format allows it, the objects that it would depend on are intact, and
    /// it is much smaller than the network.
    fn choose_body(
        &self,
        after: Option<&Position>,
        network: Option<Network>,
        delta: Option<Delta>,
    ) -> Result<Body, Error> {
        let Some(network) = network else { return Ok(Body::Tombstone) };
        if let Some(after) = after
            && let Some(delta) = delta
            && after.sound_base().is_some()
        {
            let body = Body::Delta { network: network.clone(), last_full: after.last_full, delta };
            if body.format() <= self.format && after.weight(body.size()) < after.full_bytes {
                return Ok(body);
            }
        }
        let body = Body::Full(network);
        if body.format() > self.format {
            return Err(Error::NeedsFormat { needed: body.format(), allowed: self.format });
        }
        Ok(body)
    }
}

impl PendingWrite<'_> {
    /// Returns the new object, or `None` if another write took its generation.
    async fn create(&self, bytes: &Bytes) -> Result<Option<Object>, Error> {
        let generation = self.history.generation;
        let path = path_of(self.name, generation, ObjectKind::Write);
        // Every try sends the same id, so a write applies once however many of them land.
        let mut tries = 0;
        loop {
            let created = self.store.backend.create(&path, bytes).await;
            tries += 1;
            // After an earlier try, a refusal says nothing of whether that one will land.
            if let Err(error) = &created
                && tries == 1
                && error.kind() == ErrorKind::PermissionDenied
            {
                return Err(Error::store_failed(error));
            }
            let outcome = self.outcome(created.is_ok()).await;
            let unconfirmed = |reason: String| match &created {
                Ok(()) => Error::Unconfirmed(reason),
                Err(error) => Error::Unconfirmed(error.to_string()),
            };
            let outcome = outcome.map_err(|error| unconfirmed(reason_of(error)))?;
            match (outcome, &created) {
                (Outcome::Won(Some(listed)), _) => return Ok(Some(listed)),
                (Outcome::Won(None), _) => {
                    let kind = ObjectKind::Write;
                    let etag = String::new();
                    return Ok(Some(Object { generation, kind, path, size: bytes.len(), etag }));
                }
                (Outcome::Lost, _) => return Ok(None),
                (Outcome::ParentGone, _) => {
                    return Err(unconfirmed("the write before it has been removed".into()));
                }
                (Outcome::Absent, Err(error)) if is_try_again(error) && tries < MAX_TRIES => {
                    tokio::time::sleep(FIRST_PAUSE * (1 << (tries - 1))).await;
                }
                (Outcome::Absent, Err(error)) if self.is_final(error) => {
                    return Err(match error.kind() {
                        ErrorKind::StorageFull => Error::StoreFull(error.to_string()),
                        _ => Error::store_failed(error),
                    });
                }
                (Outcome::Absent, _) => return Err(unconfirmed("the object is not listed".into())),
            }
        }
    }

    /// Decides from the stored ids whether the write won. The result of the create is not enough:
    /// it succeeds on a generation that was used and deleted meanwhile, and it fails when a retry
    /// finds the object of its own first attempt.
    async fn outcome(&self, created: bool) -> Result<Outcome, Error> {
        for _ in 0..MAX_LISTINGS {
            let listing = self.store.list(self.name, self.history.generation - 1).await?;
            match self.outcome_in(&listing, created).await {
                Err(Error::Vanished(_)) => {}
                outcome => return outcome,
            }
        }
        Err(Error::store_failed(OUTCOME_HIDDEN))
    }

    async fn outcome_in(&self, listing: &[Object], created: bool) -> Result<Outcome, Error> {
        let generation = self.history.generation;
        let newest = match listing.last() {
            Some(newest) if newest.generation >= generation => newest,
            None if generation > 1 => return Ok(Outcome::ParentGone),
            _ => return Ok(Outcome::Absent),
        };
        let is_newest = newest.generation == generation;
        if !(created && is_newest) {
            let id = self.store.id_at(listing, generation).await?;
            if id.ok_or_else(|| Error::store_failed(OUTCOME_HIDDEN))? != self.history.id() {
                return Ok(Outcome::Lost);
            }
        }
        if let Some(parent) = self.parent
            && is_newest
            && find(listing, generation, ObjectKind::Snapshot).is_none()
            && !self.holds(listing, parent).await?
        {
            return Ok(Outcome::ParentGone);
        }
        // A file can be in place although syncing it failed. A later write syncs it too.
        if !created && is_newest {
            self.store.backend.sync(newest).await.map_err(Error::store_failed)?;
        }
        Ok(Outcome::Won(find(listing, generation, ObjectKind::Write).cloned()))
    }

    /// Whether `write` is listed, either as the same object or as a copy with the same id.
    async fn holds(&self, listing: &[Object], write: &Position) -> Result<bool, Error> {
        Ok(match find(listing, write.generation(), ObjectKind::Write) {
            Some(listed) if listed == write.head() => true,
            Some(listed) => self.store.header(listed).await?.ids[0] == write.history.id(),
            None => false,
        })
    }

    /// Whether a create that failed with this error, and has left no object, can never leave one.
    fn is_final(&self, error: &io::Error) -> bool {
        !self.store.backend.is_remote() && error.kind() != ErrorKind::TimedOut
    }
}

fn is_try_again(error: &io::Error) -> bool {
    use ErrorKind::{AlreadyExists, ConnectionReset, NotFound, ResourceBusy};
    matches!(error.kind(), ResourceBusy | ConnectionReset | AlreadyExists | NotFound)
}

/// The error's text, without its claim that nothing was changed.
fn reason_of(error: Error) -> String {
    match error {
        Error::StoreFailed(reason) => reason,
        error => error.to_string(),
    }
}
