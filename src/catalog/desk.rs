//! Where the writers of one name take turns. A desk lasts only while somebody is at it.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, Weak};

use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard, oneshot};

use super::{Error, Name, Summary};
use crate::engine::{Network, Update};

#[derive(Default)]
pub(super) struct Desks(Mutex<BTreeMap<Name, Weak<Desk>>>);

pub(super) struct Desk {
    name: Name,
    writing: Arc<AsyncMutex<()>>,
    waiting: Mutex<Vec<Waiting>>,
    /// Tidying has a lock of its own, so that no writer waits for it.
    pub tidying: AsyncMutex<()>,
    pub tidying_is_queued: AtomicBool,
}

/// The right to change one name.
pub(super) struct NameLock {
    pub name: Name,
    _guard: OwnedMutexGuard<()>,
    _desk: Arc<Desk>,
}

/// An update, in terms of whichever version it will meet.
#[derive(Clone)]
pub(super) struct Request {
    /// 0 for any.
    pub expected_version: u64,
    /// It owns the request's bytes, which must go when the caller and its allowance do.
    pub resolve: Weak<Resolve>,
}

pub(super) type Resolve = dyn Fn(&Network) -> Result<Update, Error> + Send + Sync;

pub(super) struct Waiting {
    pub request: Request,
    pub reply: oneshot::Sender<Result<Summary, Error>>,
}

impl Desks {
    pub fn of(&self, name: &Name) -> Arc<Desk> {
        let mut desks = self.0.lock().expect("nothing panics under this lock");
        if let Some(desk) = desks.get(name).and_then(Weak::upgrade) {
            return desk;
        }
        // Only now and then, or many names at once would take quadratic time.
        if desks.len().is_power_of_two() {
            desks.retain(|_, desk| desk.strong_count() > 0);
        }
        let desk = Arc::new(Desk {
            name: name.clone(),
            writing: Arc::default(),
            waiting: Mutex::default(),
            tidying: AsyncMutex::default(),
            tidying_is_queued: AtomicBool::default(),
        });
        desks.insert(name.clone(), Arc::downgrade(&desk));
        desk
    }
}

impl Desk {
    pub async fn lock(self: Arc<Self>) -> Arc<NameLock> {
        let _guard = Arc::clone(&self.writing).lock_owned().await;
        Arc::new(NameLock { name: self.name.clone(), _guard, _desk: self })
    }

    /// Adds an update to the next batch, and tells whether it opens one.
    pub fn queue(&self, update: Waiting) -> bool {
        let mut waiting = self.waiting();
        let is_first = waiting.is_empty();
        if waiting.len().is_power_of_two() {
            waiting.retain(|waiting| !waiting.reply.is_closed());
        }
        waiting.push(update);
        is_first
    }

    pub fn take_batch(&self) -> Vec<Waiting> {
        std::mem::take(&mut self.waiting())
    }

    fn waiting(&self) -> MutexGuard<'_, Vec<Waiting>> {
        self.waiting.lock().expect("nothing panics under this lock")
    }
}
