//! Price updates. Those queued for one name form a batch: they are applied in arrival order, and
//! share one pass over the tables, one write to the store and one publication.

use std::sync::Arc;

use tokio::sync::oneshot;

use super::builder::Draft;
use super::entries::{CatalogEntry, Served};
use super::queue::{NameLock, QueuedUpdate, Resolve, UpdateRequest};
use super::store::Delta;
use super::write::MAX_ATTEMPTS;
use super::{Catalog, Error, Name, Summary, Version, pool};
use crate::engine::{Network, ShouldStop, Update};

/// For each update of a batch, the version just after it or why it was refused.
type Outcomes = Vec<Result<u64, Error>>;
/// The same, with each version as the summary that its caller receives.
type Replies = Vec<Result<Summary, Error>>;

impl Catalog {
    /// Applies the update that `resolve` computes from the latest network. Fails if
    /// `expected_version` is neither 0 nor that network's version. `resolve` runs off the async
    /// workers, and runs again if another replica writes first.
    pub async fn reprice(
        self: &Arc<Self>,
        name: Name,
        expected_version: u64,
        resolve: impl Fn(&Network) -> Result<Update, Error> + Send + Sync + 'static,
    ) -> Result<Summary, Error> {
        let resolve: Arc<Resolve> = Arc::new(resolve);
        let request = UpdateRequest { expected_version, resolve: Arc::downgrade(&resolve) };
        let (queue, (reply, answer)) = (self.queues.of(&name), oneshot::channel());
        if queue.push(QueuedUpdate { request, reply }) {
            // Spawned, so that the rest of the batch carries on if this caller cancels.
            let catalog = Arc::clone(self);
            tokio::spawn(async move {
                let lock = Arc::clone(&queue).lock().await;
                catalog.answer(&lock, queue.take_batch()).await;
            });
        }
        answer.await.map_err(Error::interrupted)?
    }

    async fn answer(self: &Arc<Self>, lock: &Arc<NameLock>, batch: Vec<QueuedUpdate>) {
        let mut batches = vec![batch];
        while let Some(mut batch) = batches.pop() {
            batch.retain(|waiting| !waiting.reply.is_closed());
            if batch.is_empty() {
                continue;
            }
            let answers = match self.apply_batch(lock, &mut batch).await {
                Ok(answers) => answers,
                // A single update may have caused this, so retry them one at a time.
                Err(Error::OutOfMemory { .. } | Error::NeedsFormat { .. }) if batch.len() > 1 => {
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

    async fn apply_batch(
        self: &Arc<Self>,
        lock: &Arc<NameLock>,
        batch: &mut [QueuedUpdate],
    ) -> Result<Replies, Error> {
        // The first attempt assumes that no other replica has written, which saves a listing.
        let is_in_step = matches!(
            self.entries.get(&lock.name),
            CatalogEntry { served: Some(_), failure: None, .. }
        );
        for attempt in 0..MAX_ATTEMPTS {
            if attempt > 0 || !is_in_step {
                self.catch_up(lock).await?;
            }
            if let Some(answers) = self.attempt(lock, batch).await? {
                return Ok(answers);
            }
        }
        Err(Error::Contended(lock.name.to_string()))
    }

    /// Applies `batch` to the version being served. `None` if that is not the newest write.
    async fn attempt(
        self: &Arc<Self>,
        lock: &Arc<NameLock>,
        batch: &mut [QueuedUpdate],
    ) -> Result<Option<Replies>, Error> {
        let Served { version: base, slot } = self.served(&lock.name)?;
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
        // Checked even if every update was refused, since a refusal based on a stale version may be
        // wrong.
        if !self.is_serving_newest(lock).await? {
            next.into_iter().for_each(|(version, _)| self.builder.retire(version));
            return Ok(None);
        }
        let mut summary = base.summary();
        if let Some((version, delta)) = next {
            summary = version.summary();
            let served = Served { version: Arc::clone(&version), slot };
            let after = self.entries.get(&lock.name).position;
            if !self.commit(lock, after, Some(served), Some(delta)).await? {
                self.builder.retire(version);
                return Ok(None);
            }
        }
        let answer = |hash| Summary { hash, ..summary.clone() };
        Ok(Some(outcomes.into_iter().map(|outcome| outcome.map(answer)).collect()))
    }

    /// Whether the version being served is the store's newest write. Also records any damage to the
    /// objects that it depends on, so that no delta is stored on top of them.
    async fn is_serving_newest(&self, lock: &NameLock) -> Result<bool, Error> {
        let (Some(store), Some(position)) = (&self.store, self.entries.get(&lock.name).position)
        else {
            return Ok(true);
        };
        let verified = store.verify_newest(&lock.name, &position, &self.budget).await?;
        Ok(verified.map(|verified| self.record_verified(lock, verified)).is_some())
    }

    /// Applies the requests. If any is accepted, it also builds the version that they lead to.
    async fn prepare(
        &self,
        base: &Arc<Version>,
        requests: Vec<UpdateRequest>,
    ) -> Result<(Outcomes, Option<(Arc<Version>, Delta)>), Error> {
        let mut draft = self.builder.draft(base, self.builder.try_permit()?)?;
        let (name, mut delta) = (base.name.clone(), Delta { updates: vec![], version: base.hash });
        let applied = self.pool.run(move |should_stop| {
            let outcomes = apply(&name, &requests, &mut draft, &mut delta, should_stop)?;
            Ok((outcomes, draft, delta))
        });
        let (outcomes, draft, delta) = applied.await?;
        if delta.updates.is_empty() {
            return Ok((outcomes, None));
        }
        let version = self.builder.revise(Arc::clone(base), draft, delta.version).await?;
        Ok((outcomes, Some((version, delta))))
    }
}

/// Applies the requests in order, each to the result of the one before.
fn apply(
    name: &Name,
    requests: &[UpdateRequest],
    Draft { network, .. }: &mut Draft,
    delta: &mut Delta,
    should_stop: ShouldStop,
) -> Result<Outcomes, Error> {
    let mut apply_one = |request: &UpdateRequest| {
        let (expected, current) = (request.expected_version, delta.version);
        if expected != 0 && expected != current {
            return Err(Error::Stale { name: name.to_string(), expected, current });
        }
        let update = request.resolve.upgrade().ok_or_else(pool::stopped)?(network)?;
        network.reprice(&update)?;
        delta.updates.push(update);
        delta.version = network.version();
        Ok(delta.version)
    };
    let unless_stopped =
        |request| if should_stop() { Err(pool::stopped()) } else { Ok(apply_one(request)) };
    requests.iter().map(unless_stopped).collect()
}
