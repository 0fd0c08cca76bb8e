//! Each name's write lock, and the updates that wait for it. A queue exists only while in use.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, Weak};

use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard, oneshot};
use tokio_util::sync::CancellationToken;

use super::error::Error;
use super::name::Name;
use super::version::Summary;
use crate::engine::{Network, NetworkUpdate};

#[derive(Default)]
pub(super) struct WriteQueues(Mutex<BTreeMap<Name, Weak<WriteQueue>>>);

pub(super) struct WriteQueue {
    name: Name,
    writing: Arc<AsyncMutex<()>>,
    waiting: Mutex<Vec<QueuedUpdate>>,
    /// Compaction has a lock of its own, so that no writer waits for it.
    pub compacting: AsyncMutex<()>,
    pub is_compaction_waiting: AtomicBool,
}

/// The held write lock of one name.
pub(super) struct NameLock {
    pub name: Name,
    _guard: OwnedMutexGuard<()>,
    _queue: Arc<WriteQueue>,
}

/// An update whose stations are looked up only when it is applied, in the version current then.
#[derive(Clone)]
pub(super) struct UpdateRequest {
    /// 0 for any.
    pub expected_version: u64,
    /// Weak, because it owns the request's bytes, which must be freed when the caller leaves.
    pub resolve: Weak<Resolve>,
    pub caller_left: CancellationToken,
}

pub(super) type Resolve = dyn Fn(&Network) -> Result<NetworkUpdate, Error> + Send + Sync;

pub(super) struct QueuedUpdate {
    pub request: UpdateRequest,
    pub reply: oneshot::Sender<Result<Summary, Error>>,
}

impl WriteQueues {
    pub fn of(&self, name: &Name) -> Arc<WriteQueue> {
        let mut queues = self.0.lock().expect("nothing panics under this lock");
        if let Some(queue) = queues.get(name).and_then(Weak::upgrade) {
            return queue;
        }
        // Unused queues are removed only now and then, or many names would take quadratic time.
        if queues.len().is_power_of_two() {
            queues.retain(|_, queue| queue.strong_count() > 0);
        }
        let queue = Arc::new(WriteQueue {
            name: name.clone(),
            writing: Arc::default(),
            waiting: Mutex::default(),
            compacting: AsyncMutex::default(),
            is_compaction_waiting: AtomicBool::default(),
        });
        queues.insert(name.clone(), Arc::downgrade(&queue));
        queue
    }
}

impl WriteQueue {
    pub async fn lock(self: Arc<Self>) -> Arc<NameLock> {
        let _guard = Arc::clone(&self.writing).lock_owned().await;
        Arc::new(NameLock { name: self.name.clone(), _guard, _queue: self })
    }

    /// Adds an update to the next batch, and tells whether it is the first in that batch.
    pub fn push(&self, update: QueuedUpdate) -> bool {
        let mut waiting = self.waiting();
        let is_first = waiting.is_empty();
        if waiting.len().is_power_of_two() {
            waiting.retain(|waiting| !waiting.reply.is_closed());
        }
        waiting.push(update);
        is_first
    }

    pub fn take_batch(&self) -> Vec<QueuedUpdate> {
        std::mem::take(&mut self.waiting())
    }

    fn waiting(&self) -> MutexGuard<'_, Vec<QueuedUpdate>> {
        self.waiting.lock().expect("nothing panics under this lock")
    }
}
