//! New prices. Updates that wait together are applied in the order in which they came, and share
//! one pass over the tables, one write to the store and one publication.

use std::sync::Arc;

use tokio::sync::oneshot;

use super::builder::Draft;
use super::desk::{Request, Resolve, Waiting};
use super::store::Change;
use super::{Catalog, Error, Name, NameLock, Served, Summary, Version, pool};
use crate::engine::{Network, ShouldStop, Update};

/// For each update of a batch, the version just after it or why it was refused.
type Outcomes = Vec<Result<u64, Error>>;

impl Catalog {
    /// Applies the update that `resolve` makes of the latest version, if that is
    /// `expected_version` or 0 is given. `resolve` runs off the async workers, maybe again if
    /// another replica writes first.
    pub async fn reprice(
        self: &Arc<Self>,
        name: Name,
        expected_version: u64,
        resolve: impl Fn(&Network) -> Result<Update, Error> + Send + Sync + 'static,
    ) -> Result<Summary, Error> {
        let resolve: Arc<Resolve> = Arc::new(resolve);
        let request = Request { expected_version, resolve: Arc::downgrade(&resolve) };
        let (desk, (reply, answer)) = (self.desks.of(&name), oneshot::channel());
        if desk.queue(Waiting { request, reply }) {
            // In a task of its own, because the others must not depend on this caller.
            let catalog = Arc::clone(self);
            tokio::spawn(async move {
                let lock = Arc::clone(&desk).lock().await;
                catalog.answer(&lock, desk.take_batch()).await;
            });
        }
        answer.await.map_err(Error::interrupted)?
    }

    async fn answer(self: &Arc<Self>, lock: &Arc<NameLock>, batch: Vec<Waiting>) {
        let mut batches = vec![batch];
        while let Some(mut batch) = batches.pop() {
            batch.retain(|waiting| !waiting.reply.is_closed());
            if batch.is_empty() {
                continue;
            }
            let answers = match self.attempt(lock, &mut batch).await {
                Ok(Some(answers)) => answers,
                Ok(None) => {
                    batches.push(batch);
                    continue;
                }
                // One of them may be to blame, so each gets a try of its own.
                Err(Error::OutOfMemory { .. } | Error::NeedsFormat2) if batch.len() > 1 => {
                    batches.extend(batch.into_iter().rev().map(|waiting| vec![waiting]));
                    continue;
                }
                Err(error) => vec![Err(error); batch.len()],
            };
            for (waiting, answer) in batch.into_iter().zip(answers) {
                let _ = waiting.reply.send(answer);
            }
        }
    }

    /// An answer for each of `batch`, or `None` if another replica wrote first.
    async fn attempt(
        self: &Arc<Self>,
        lock: &Arc<NameLock>,
        batch: &mut [Waiting],
    ) -> Result<Option<Vec<Result<Summary, Error>>>, Error> {
        self.catch_up(lock).await?;
        let Served { version: base, seat } = self.served(&lock.name)?;
        let requests = batch.iter().map(|waiting| waiting.request.clone()).collect();
        let all_leave = async {
            for waiting in batch {
                waiting.reply.closed().await;
            }
        };
        let (outcomes, next) = tokio::select! {
            biased;
            prepared = self.prepare(&base, requests) => prepared?,
            () = all_leave => return Err(pool::stopped()),
        };
        let mut summary = base.summary();
        if let Some((version, change)) = next {
            summary = version.summary();
            let served = Served { version: Arc::clone(&version), seat };
            let after = self.entries.get(&lock.name).position;
            if !self.commit(lock, after, Some(served), Some(change)).await? {
                self.builder.retire(version);
                return Ok(None);
            }
        }
        let answer = |hash| Summary { hash, ..summary.clone() };
        Ok(Some(outcomes.into_iter().map(|outcome| outcome.map(answer)).collect()))
    }

    /// Also returns the version that the accepted requests lead to, if there are any.
    async fn prepare(
        &self,
        base: &Arc<Version>,
        requests: Vec<Request>,
    ) -> Result<(Outcomes, Option<(Arc<Version>, Change)>), Error> {
        let mut draft = self.builder.draft(base, self.builder.turn_now()?)?;
        let (name, mut change) =
            (base.name.clone(), Change { updates: vec![], version: base.hash });
        let applied = pool::run(move |should_stop| {
            let outcomes = apply(&name, &requests, &mut draft, &mut change, should_stop)?;
            Ok((outcomes, draft, change))
        });
        let (outcomes, draft, change) = applied.await?;
        if change.updates.is_empty() {
            return Ok((outcomes, None));
        }
        let version = self.builder.revise(Arc::clone(base), draft, change.version).await?;
        Ok((outcomes, Some((version, change))))
    }
}

/// Each request meets the version that the one before it left, as if they had come one by one.
fn apply(
    name: &Name,
    requests: &[Request],
    Draft { network, .. }: &mut Draft,
    change: &mut Change,
    should_stop: ShouldStop,
) -> Result<Outcomes, Error> {
    let mut apply_one = |request: &Request| {
        let (expected, current) = (request.expected_version, change.version);
        if expected != 0 && expected != current {
            return Err(Error::Stale { name: name.to_string(), expected, current });
        }
        let update = request.resolve.upgrade().ok_or_else(pool::stopped)?(network)?;
        network.reprice(&update)?;
        change.updates.push(update);
        change.version = network.version();
        Ok(change.version)
    };
    let unless_stopped =
        |request| if should_stop() { Err(pool::stopped()) } else { Ok(apply_one(request)) };
    requests.iter().map(unless_stopped).collect()
}
