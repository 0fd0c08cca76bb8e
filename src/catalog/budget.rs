//! Memory is reserved here before it is taken, so the server refuses work rather than dies of it.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::{Error, Name};
use crate::platform;

const TRIM_PERIOD: Duration = Duration::from_secs(1);
const WORTH_TRIMMING: usize = 4 << 20;
const KEPT_FOR: Duration = Duration::from_secs(10);

/// Things that hold reservations only to make work faster, with when they were last used.
type Kept = BTreeMap<Name, (Instant, Box<dyn Any + Send>)>;

/// Who is asking. Each kind stops short of the next one's ceiling, so loads cannot crowd out
/// queries and large messages cannot crowd out small ones.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Need {
    Network,
    LargeMessage,
    Call,
}

impl Need {
    fn ceiling(self, limit: usize) -> usize {
        match self {
            Self::Network => limit / 10 * 8,
            Self::LargeMessage => limit / 10 * 9,
            Self::Call => limit,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Budget {
    limit: usize,
    used: AtomicUsize,
    /// The most in use during the current period of [`keep_trimming`](Self::keep_trimming).
    peak: AtomicUsize,
    kept: Mutex<Kept>,
}

impl Budget {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { limit, used: 0.into(), peak: 0.into(), kept: Mutex::default() })
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// Returns freed memory to the system once use has stayed lower for a whole period. A steady
    /// load never pays to fault it back in.
    pub async fn keep_trimming(self: Arc<Self>) {
        let mut highest = 0;
        loop {
            tokio::time::sleep(TRIM_PERIOD).await;
            let is_idle = |_: &Name, (used, _): &mut (Instant, _)| used.elapsed() >= KEPT_FOR;
            let idle: Kept = self.kept().extract_if(.., is_idle).collect();
            if !idle.is_empty() {
                tokio::task::spawn_blocking(|| drop(idle));
            }
            let recent = self.peak.swap(self.used(), Relaxed);
            highest = recent.max(highest);
            if highest - recent >= WORTH_TRIMMING {
                highest = recent;
                let _ = tokio::task::spawn_blocking(platform::release_free_memory).await;
            }
        }
    }

    /// Holds `value` until it is taken back, has been idle for long, or its memory is needed.
    pub(super) fn keep(&self, name: Name, value: impl Any + Send) {
        let _replaced = self.kept().insert(name, (Instant::now(), Box::new(value)));
    }

    pub(super) fn take_back<T: Any>(&self, name: &Name) -> Option<T> {
        let (_, value) = self.kept().remove(name)?;
        value.downcast().ok().map(|value| *value)
    }

    /// Drops the kept value that has been idle longest. `false` if there is none.
    #[cold]
    fn make_room(&self) -> bool {
        let mut kept = self.kept();
        let oldest = kept.iter().min_by_key(|(_, (used, _))| *used).map(|(name, _)| name.clone());
        // Dropped under the lock, so that nobody is refused while its memory is on the way back.
        oldest.and_then(|name| kept.remove(&name)).is_some()
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().expect("nothing panics under this lock")
    }

    pub fn reserve_nothing(self: &Arc<Self>) -> Reservation {
        Reservation { budget: Arc::clone(self), bytes: 0 }
    }

    /// `what` names the use in the refusal.
    pub fn reserve(
        self: &Arc<Self>,
        bytes: usize,
        need: Need,
        what: &'static str,
    ) -> Result<Reservation, Error> {
        let mut reservation = self.reserve_nothing();
        reservation.grow_to(bytes, need, what)?;
        Ok(reservation)
    }
}

/// A share of the budget, given back on drop.
#[derive(Debug)]
pub(crate) struct Reservation {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Reservation {
    #[inline]
    pub fn grow_to(&mut self, bytes: usize, need: Need, what: &'static str) -> Result<(), Error> {
        if bytes <= self.bytes {
            return Ok(());
        }
        let (needed, limit) = (bytes - self.bytes, self.budget.limit);
        let ceiling = need.ceiling(limit);
        let add = |used: usize| used.checked_add(needed).filter(|&total| total <= ceiling);
        let mut may_be_room = true;
        loop {
            match self.budget.used.fetch_update(Relaxed, Relaxed, add) {
                Ok(used) => {
                    self.bytes = bytes;
                    self.budget.peak.fetch_max(used + needed, Relaxed);
                    return Ok(());
                }
                Err(_) if may_be_room && needed <= ceiling => may_be_room = self.budget.make_room(),
                Err(used) => {
                    let free = ceiling.saturating_sub(used);
                    return Err(Error::OutOfMemory { what, needed, free, limit });
                }
            }
        }
    }

    pub fn shrink_to(&mut self, bytes: usize) {
        let freed = self.bytes.saturating_sub(bytes);
        self.budget.used.fetch_sub(freed, Relaxed);
        self.bytes -= freed;
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}
