//! Price updates. Those queued for one name form a batch: they are applied in arrival order, and
//! share one pass over the tables, one write to the store and one publication.

use std::sync::{Arc, Mutex, Weak};

use tokio::sync::mpsc;

use super::{Attempts, Writer, Written};
use crate::catalog::memory::{NameLock, Served};
use crate::catalog::pool;
use crate::catalog::store::Delta;
use crate::catalog::{Error, Lease, MemoryUse, Name, Summary, Version};
use crate::engine::{Network, NetworkUpdate};
use crate::runtime::locked;

/// The updates that wait for a name's lock.
pub(super) type Queue = Mutex<Vec<Request>>;

/// An update whose stations are looked up only when it is applied, in the version current then.
#[derive(Clone)]
pub(super) struct Request {
    expected_version: u64,
    /// Weak, because it owns the request's bytes, which must be freed when the caller leaves.
    resolve: Weak<Resolve>,
    /// It carries one answer, and closes when the caller leaves.
    reply: mpsc::Sender<Result<Written, Error>>,
}

type Resolve = dyn Fn(&Network) -> Result<NetworkUpdate, Error> + Send + Sync;

/// For each update of a batch, the versions just before and after it, or why it was refused.
type Outcomes = Vec<Result<(u64, u64), Error>>;
/// The same, as their callers receive them.
type Replies = Vec<Result<Written, Error>>;

impl Writer {
    /// Applies the update that `resolve` computes from the latest network. `resolve` runs off the
    /// async workers, and runs again if another replica writes first.
    pub async fn update(
        self: &Arc<Self>,
        name: Name,
        expected_version: u64,
        resolve: impl Fn(&Network) -> Result<NetworkUpdate, Error> + Send + Sync + 'static,
    ) -> Result<Written, Error> {
        let resolve: Arc<Resolve> = Arc::new(resolve);
        let (reply, mut answer) = mpsc::channel(1);
        let request = Request { expected_version, resolve: Arc::downgrade(&resolve), reply };
        let queue = self.queues.of(&name);
        let is_first = enqueue(&queue, request);
        if is_first {
            // Spawned, so that the rest of the batch carries on if this caller cancels.
            let writer = Arc::clone(self);
            tokio::spawn(async move {
                let lock = writer.memory.entries.lock(&name).await;
                let batch = std::mem::take(&mut *locked(&queue));
                writer.answer(&lock, batch).await;
            });
        }
        answer.recv().await.ok_or_else(|| Error::interrupted("channel closed"))?
    }

    async fn answer(&self, lock: &Arc<NameLock>, batch: Vec<Request>) {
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
                let _ = waiting.reply.try_send(answer);
            }
        }
    }

    async fn apply_batch(&self, lock: &Arc<NameLock>, batch: &[Request]) -> Result<Replies, Error> {
        let mut attempts = Attempts::start();
        loop {
            // The first attempt assumes that no other replica has written, which saves a listing.
            let attempt = || self.attempt(lock, batch, attempts.has_lost);
            if let Some(answers) = self.builder.turns.retry(attempt).await? {
                return Ok(answers);
            }
            attempts.lost(&lock.name)?;
        }
    }

    /// Applies `batch` to the version being served. `None` if that is not the newest write.
    async fn attempt(
        &self,
        lock: &Arc<NameLock>,
        batch: &[Request],
        may_be_behind: bool,
    ) -> Result<Option<Replies>, Error> {
        let Served { version: base, slot } = self.base(lock, may_be_behind).await?;
        base.mark_used();
        let mut summary = base.summary();
        let all_leave = async {
            for waiting in batch {
                waiting.reply.closed().await;
            }
        };
        let (outcomes, next) = tokio::select! {
            biased;
            prepared = self.prepare(base.lease(), batch.to_vec()) => prepared?,
            () = all_leave => return Err(pool::stopped()),
        };
        // Checked even if every update was refused, since a refusal based on a stale version may be
        // wrong.
        let is_newest = match &self.replica {
            Some(replica) => replica.is_serving_newest(lock).await?,
            None => true,
        };
        if let Some((version, delta)) = next {
            summary = version.summary();
            let served = Served { version: Arc::clone(&version), slot };
            let after = self.memory.entries.get(&lock.name).position;
            if !is_newest || !self.commit(lock, after, Some(served), Some(delta)).await? {
                self.memory.spares.retire(version);
                return Ok(None);
            }
        }
        let written = |(previous_hash, hash)| Written {
            previous_hash,
            summary: Summary { hash, ..summary.clone() },
        };
        let replies = outcomes.into_iter().map(|outcome| outcome.map(written));
        Ok(is_newest.then(|| replies.collect()))
    }

    /// What is served, once it has caught up with the store if there is any sign that it must.
    async fn base(&self, lock: &NameLock, may_be_behind: bool) -> Result<Served, Error> {
        let entry = self.memory.entries.get(&lock.name);
        let is_in_step = entry.served().is_some() && entry.failure.is_none() && !may_be_behind;
        let served = match &self.replica {
            Some(replica) if !is_in_step => {
                drop(entry);
                replica.catch_up(lock, MemoryUse::Network).await?
            }
            _ => entry.served().cloned(),
        };
        served.ok_or_else(|| Error::NotFound(lock.name.to_string()))
    }

    /// Applies the requests in order, each to the result of the one before. If any is accepted, it
    /// also builds the version that they lead to.
    async fn prepare(
        &self,
        base: Lease,
        requests: Vec<Request>,
    ) -> Result<(Outcomes, Option<(Arc<Version>, Delta)>), Error> {
        let permit = self.builder.try_permit()?;
        let name = base.name.clone();
        let mut delta = Delta { updates: Vec::new(), version: base.hash };
        let drafted = self.builder.draft(&base, permit, move |network, should_stop| {
            let mut outcomes = Outcomes::new();
            for request in &requests {
                if should_stop() {
                    return Err(pool::stopped());
                }
                outcomes.push(apply(&name, request, network, &mut delta));
            }
            Ok((outcomes, delta))
        });
        let (draft, (outcomes, delta)) = drafted.await?;
        if delta.updates.is_empty() {
            self.memory.spares.put_prices(&base.name, draft.prices);
            return Ok((outcomes, None));
        }
        let version = self.builder.revise(base, draft, delta.version).await?;
        Ok((outcomes, Some((version, delta))))
    }
}

/// Adds an update to the next batch, and tells whether it is the first in that batch.
fn enqueue(queue: &Queue, update: Request) -> bool {
    let mut waiting = locked(queue);
    let is_first = waiting.is_empty();
    if waiting.len().is_power_of_two() {
        waiting.retain(|waiting| !waiting.reply.is_closed());
    }
    waiting.push(update);
    is_first
}

/// Applies one request to `network`, and adds it to `delta`. Returns the versions before and after.
fn apply(
    name: &Name,
    request: &Request,
    network: &mut Network,
    delta: &mut Delta,
) -> Result<(u64, u64), Error> {
    let before = delta.version;
    Error::check_version(name, request.expected_version, before)?;
    let resolve = request.resolve.upgrade().ok_or_else(pool::stopped)?;
    let update = resolve(network)?;
    network.apply(&update)?;
    delta.updates.push(update);
    delta.version = network.version();
    Ok((before, delta.version))
}
