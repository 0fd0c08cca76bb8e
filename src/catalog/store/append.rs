//! Stores one write, and finds out whether it counted.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::Duration;

use super::object::{Object, Role, find, path_of};
use super::position::{History, Position};
use super::record::{Body, Change};
use super::{MOST_READS, Store};
use crate::catalog::{Budget, Error, Name};
use crate::engine::Network;

/// How often to ask a store that says "try again", and the first of the doubling pauses.
const MOST_TRIES: u32 = 6;
const FIRST_PAUSE: Duration = Duration::from_millis(50);

const HIDDEN: &str = "later writes hide its outcome";

enum Verdict {
    /// With the object, unless later writes have replaced it already.
    Durable(Option<Object>),
    /// Another write took this generation.
    Outrun,
    /// The store has nothing of this generation or later.
    Absent,
    /// Nor has it the write that this one follows.
    Restored,
    /// It is a link, and the write that it rests on went while it was on its way.
    Dangling,
}

impl Store {
    /// Stores `network`, or a delete, as the write that follows `after`. `change` leads there from
    /// that write, if it is an update. `None` if `after` is no longer the newest.
    pub(in crate::catalog) async fn append(
        &self,
        name: &Name,
        after: Option<&Position>,
        network: Option<Network>,
        change: Option<Change>,
        budget: &Arc<Budget>,
    ) -> Result<Option<Position>, Error> {
        self.probe().await?;
        let history = after.map(|after| after.history.clone()).unwrap_or_default().next();
        let body = self.body(after, network, change)?;
        let rests_on = after.filter(|_| matches!(body, Body::Link { .. }));
        let (bytes, _memory) = super::encode(body, &history, budget).await?;
        let (generation, size) = (history.generation, bytes.len());
        let path = path_of(name, generation, Role::Write);
        // A restore during the build frees this generation too, and the create would not notice.
        if self.list(name, generation - 1).await?.last() != after.map(Position::head) {
            return Ok(None);
        }

        // Every try sends the same id, so a write applies once however many of them land.
        let mut tries = 0;
        let listed = loop {
            let created = self.calls.create(&path, &bytes).await;
            tries += 1;
            let verdict = self.judge(name, &history, rests_on, created.is_ok()).await;
            let unconfirmed = |reason: String| {
                Error::Unconfirmed(created.as_ref().err().map_or(reason, ToString::to_string))
            };
            match (verdict.map_err(|error| unconfirmed(reason_of(error)))?, &created) {
                (Verdict::Durable(listed), _) => break listed,
                (Verdict::Outrun, _) => return Ok(None),
                (Verdict::Restored, _) => {
                    return Err(unconfirmed("the store has gone back".into()));
                }
                (Verdict::Dangling, _) => {
                    let removed = self.calls.delete(&path).await;
                    return removed.map(|()| None).map_err(|error| unconfirmed(error.to_string()));
                }
                (Verdict::Absent, Err(error)) if is_try_again(error) && tries < MOST_TRIES => {
                    tokio::time::sleep(FIRST_PAUSE * (1 << (tries - 1))).await;
                }
                (Verdict::Absent, Err(error)) if self.is_final(error) => {
                    return Err(Error::store_failed(error));
                }
                (Verdict::Absent, _) => return Err(unconfirmed("the object is not listed".into())),
            }
        };
        let unlisted =
            || Object { generation, role: Role::Write, path, size, stamp: String::new() };
        let (since, whole_bytes) =
            rests_on.map_or((generation, size), |after| (after.since, after.whole_bytes));
        let head = listed.unwrap_or_else(unlisted);
        Ok(Some(Position { history, head, since, whole_bytes, is_own: true }))
    }

    /// A link if that is allowed and much smaller than the network.
    fn body(
        &self,
        after: Option<&Position>,
        network: Option<Network>,
        change: Option<Change>,
    ) -> Result<Body, Error> {
        let Some(network) = network else { return Ok(Body::Tombstone) };
        if let Some((after, change)) = after.zip(change) {
            let link = Body::Link { stations: network.station_count(), since: after.since, change };
            if link.format() <= self.format && after.weight(link.size()) < after.whole_bytes {
                return Ok(link);
            }
        }
        Some(Body::Whole(network))
            .filter(|it| it.format() <= self.format)
            .ok_or(Error::NeedsFormat2)
    }

    /// The create's own result is not the verdict. It succeeds on a number that was used and swept
    /// meanwhile, and fails when a retry meets its own first attempt. The ids in the store tell.
    async fn judge(
        &self,
        name: &Name,
        history: &History,
        rests_on: Option<&Position>,
        created: bool,
    ) -> Result<Verdict, Error> {
        for _ in 0..MOST_READS {
            let listing = self.list(name, history.generation - 1).await?;
            match self.judge_by(&listing, history, rests_on, created).await {
                Err(Error::Vanished(_)) => {}
                verdict => return verdict,
            }
        }
        Err(Error::store_failed(HIDDEN))
    }

    async fn judge_by(
        &self,
        listing: &[Object],
        history: &History,
        rests_on: Option<&Position>,
        created: bool,
    ) -> Result<Verdict, Error> {
        let generation = history.generation;
        let newest = match listing.last() {
            Some(newest) if newest.generation >= generation => newest,
            None if generation > 1 => return Ok(Verdict::Restored),
            _ => return Ok(Verdict::Absent),
        };
        let is_newest = newest.generation == generation;
        if !(created && is_newest) {
            let id = self.id_at(listing, generation).await?;
            if id.ok_or_else(|| Error::store_failed(HIDDEN))? != history.id() {
                return Ok(Verdict::Outrun);
            }
        }
        if let Some(before) = rests_on
            && is_newest
            && find(listing, generation, Role::Snapshot).is_none()
            && !self.holds(listing, before).await?
        {
            return Ok(Verdict::Dangling);
        }
        // A file can be in place although syncing it failed. A later write syncs it too.
        if !created && is_newest {
            self.calls.sync(newest).await.map_err(Error::store_failed)?;
        }
        Ok(Verdict::Durable(find(listing, generation, Role::Write).cloned()))
    }

    /// Whether this write is listed, if only as a copy.
    async fn holds(&self, listing: &[Object], write: &Position) -> Result<bool, Error> {
        Ok(match find(listing, write.generation(), Role::Write) {
            Some(listed) if listed == write.head() => true,
            Some(listed) => self.header(listed).await?.writes[0] == write.history.id(),
            None => false,
        })
    }

    /// Whether a create that failed so, and left no object, never will.
    fn is_final(&self, error: &io::Error) -> bool {
        !self.calls.is_remote() && error.kind() != ErrorKind::TimedOut
    }
}

fn is_try_again(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::ResourceBusy | ErrorKind::AlreadyExists | ErrorKind::NotFound)
}

/// Without the claim that nothing was changed.
fn reason_of(error: Error) -> String {
    match error {
        Error::StoreFailed(reason) => reason,
        error => error.to_string(),
    }
}
