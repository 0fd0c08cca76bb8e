//! Price updates. Those queued for one name form a batch: they are applied in arrival order, and
//! share one pass over the tables, one write to the store and one publication.

use std::sync::Arc;

use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;

use super::builder::Draft;
use super::entries::Served;
use super::queue::{NameLock, QueuedUpdate, Resolve, UpdateRequest};
use super::store::Delta;
use super::write::Attempts;
use super::{Catalog, Error, Lease, MemoryUse, Name, Summary, Version, pool};
use crate::engine::{Network, NetworkUpdate, ShouldStop};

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
        resolve: impl Fn(&Network) -> Result<NetworkUpdate, Error> + Send + Sync + 'static,
    ) -> Result<Summary, Error> {
        let resolve: Arc<Resolve> = Arc::new(resolve);
        let caller_left = CancellationToken::new();
        let _leave_on_drop = caller_left.clone().drop_guard();
        let request =
            UpdateRequest { expected_version, resolve: Arc::downgrade(&resolve), caller_left };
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
            let answers = match self.apply_batch(lock, &batch).await {
                Ok(answers) => answers,
                // A single update may have caused this, so retry them one at a time.
                Err(
                    Error::OutOfMemory { .. } | Error::TooLarge { .. } | Error::NeedsFormat { .. },
                ) if batch.len() > 1 => {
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
        batch: &[QueuedUpdate],
    ) -> Result<Replies, Error> {
        // The first attempt assumes that no other replica has written, which saves a listing.
        let (mut attempts, mut may_be_behind) = (Attempts::start(), false);
        loop {
            let mut turn = self.turn(&lock.name).await;
            if let Some(answers) = turn.run(|| self.attempt(lock, batch, may_be_behind)).await? {
                return Ok(answers);
            }
            attempts.lost(&lock.name)?;
            may_be_behind = true;
        }
    }

    /// Applies `batch` to the version being served. `None` if that is not the newest write.
    async fn attempt(
        self: &Arc<Self>,
        lock: &Arc<NameLock>,
        batch: &[QueuedUpdate],
        may_be_behind: bool,
    ) -> Result<Option<Replies>, Error> {
        let in_step = Some(self.entries.get(&lock.name)).filter(|it| it.failure.is_none());
        let served = match in_step.and_then(|it| it.state.into_served()).filter(|_| !may_be_behind)
        {
            None => self.catch_up(lock, MemoryUse::Network).await?,
            served => served,
        };
        let Served { version: base, slot } =
            served.ok_or_else(|| Error::NotFound(lock.name.to_string()))?;
        self.mark_used(&lock.name);
        let mut summary = base.summary();
        let requests = batch.iter().map(|waiting| waiting.request.clone()).collect();
        let all_leave = async {
            for waiting in batch {
                waiting.request.caller_left.cancelled().await;
            }
        };
        let (outcomes, next) = tokio::select! {
            biased;
            prepared = self.prepare(base.lease(), requests) => prepared?,
            () = all_leave => return Err(pool::stopped()),
        };
        // Checked even if every update was refused, since a refusal based on a stale version may be
        // wrong.
        if !self.is_serving_newest(lock).await? {
            next.into_iter().for_each(|(version, _)| self.builder.retire(version));
            return Ok(None);
        }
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
        base: Lease,
        requests: Vec<UpdateRequest>,
    ) -> Result<(Outcomes, Option<(Arc<Version>, Delta)>), Error> {
        let mut draft = self.builder.draft(&base, self.builder.try_permit()?)?;
        let (name, mut delta) = (base.name.clone(), Delta { updates: vec![], version: base.hash });
        let applied = self.pool.run(move |should_stop| {
            let outcomes = apply(&name, &requests, &mut draft, &mut delta, should_stop)?;
            Ok((outcomes, draft, delta))
        });
        let (outcomes, draft, delta) = applied.await?;
        if delta.updates.is_empty() {
            return Ok((outcomes, None));
        }
        let version = self.builder.revise(base, draft, delta.version).await?;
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
        Error::check_version(name, request.expected_version, delta.version)?;
        let update = request.resolve.upgrade().ok_or_else(pool::stopped)?(network)?;
        network.apply(&update)?;
        delta.updates.push(update);
        delta.version = network.version();
        Ok(delta.version)
    };
    let unless_stopped =
        |request| if should_stop() { Err(pool::stopped()) } else { Ok(apply_one(request)) };
    requests.iter().map(unless_stopped).collect()
}
