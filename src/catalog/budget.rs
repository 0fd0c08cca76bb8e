//! Memory is reserved here before it is allocated, so that the server refuses work instead of
//! running out of memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

use super::error::Error;
use crate::platform;

const TRIM_PERIOD: Duration = Duration::from_secs(1);
const WORTH_TRIMMING: usize = 4 << 20;

/// Holds reservations only to make work faster, and gives them up when asked.
pub(super) trait Cache: Send + Sync {
    /// Drops the item that has been idle longest. `false` if there is none.
    fn evict_oldest(&self) -> bool;

    /// Drops the items that have not been used for a while.
    fn evict_idle(&self);
}

/// What memory is wanted for. Each kind may fill less of the budget than the next, so loads cannot
/// crowd out queries and large messages cannot crowd out small ones.
#[derive(Clone, Copy, Debug)]
pub(crate) enum MemoryUse {
    Network,
    LargeMessage,
    Call,
}

impl MemoryUse {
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
    /// Weak, because the cache's reservations hold the budget.
    cache: OnceLock<Weak<dyn Cache>>,
}

impl Budget {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { limit, used: 0.into(), peak: 0.into(), cache: OnceLock::new() })
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// Runs for ever. Evicts idle cache items, and returns freed memory to the system once use has
    /// stayed lower for a whole period. The delay spares a steady load from repeated page faults.
    pub async fn keep_trimming(self: Arc<Self>) {
        let mut highest = 0;
        loop {
            tokio::time::sleep(TRIM_PERIOD).await;
            if let Some(cache) = self.cache() {
                cache.evict_idle();
            }
            let recent = self.peak.swap(self.used(), Relaxed);
            highest = recent.max(highest);
            if highest - recent >= WORTH_TRIMMING {
                highest = recent;
                let _ = tokio::task::spawn_blocking(platform::release_free_memory).await;
            }
        }
    }

    /// From now on, `cache` is emptied before any reservation is refused.
    pub(super) fn reclaim_from(&self, cache: Weak<dyn Cache>) {
        assert!(self.cache.set(cache).is_ok(), "a budget belongs to one catalog");
    }

    fn cache(&self) -> Option<Arc<dyn Cache>> {
        self.cache.get()?.upgrade()
    }

    /// `false` if there was nothing left to free.
    #[cold]
    fn make_room(&self) -> bool {
        self.cache().is_some_and(|cache| cache.evict_oldest())
    }

    pub fn reserve_nothing(self: &Arc<Self>) -> Reservation {
        Reservation { budget: Arc::clone(self), bytes: 0 }
    }

    /// `what` names the allocation in the error message.
    pub fn reserve(
        self: &Arc<Self>,
        bytes: usize,
        need: MemoryUse,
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
    pub fn grow_to(
        &mut self,
        bytes: usize,
        need: MemoryUse,
        what: &'static str,
    ) -> Result<(), Error> {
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

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Takes over `other`, which is a share of the same budget.
    pub(super) fn merge(&mut self, mut other: Self) {
        self.bytes += std::mem::take(&mut other.bytes);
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
