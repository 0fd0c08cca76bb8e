//! Memory is reserved here before it is allocated, so that the server refuses work instead of
//! running out of memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

use super::error::Error;
use crate::platform;
use crate::runtime::block_in_place;

const TRIM_PERIOD: Duration = Duration::from_secs(1);
const WORTH_TRIMMING: usize = 4 << 20;

/// Holds reservations that it can give up when asked.
pub(super) trait Cache: Send + Sync {
    /// Frees one thing toward the `bytes` that are lacking. `false` if that would not help.
    fn make_room(&self, bytes: usize, need: MemoryUse) -> bool;

    /// What a caller can do when no room could be made.
    fn remedy(&self) -> &'static str;

    /// Drops what has not been used for a while.
    fn evict_idle(&self);
}

/// What memory is wanted for. That decides how much of the budget it may fill, so that loads cannot
/// crowd out queries and large messages cannot crowd out small ones. It also decides what is
/// dropped to make room for it: see `memory::eviction`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MemoryUse {
    /// Something that must displace nothing, such as a network that nobody has asked for yet.
    Optional,
    Network,
    /// Reading and checking a stored write. It displaces what a network does, but for that short
    /// time may also use the memory that is kept for large messages.
    Following,
    LargeMessage,
    Call,
}

impl MemoryUse {
    pub(super) fn ceiling(self, limit: usize) -> usize {
        match self {
            Self::Optional | Self::Network => limit / 10 * 8,
            Self::Following | Self::LargeMessage => limit / 10 * 9,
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
    /// What was in use at the last trim, plus all large reservations since. The allocator may still
    /// hold what those have freed, and cannot always reuse it for another thread.
    untrimmed: AtomicUsize,
    /// Weak, because the cache's reservations hold the budget.
    cache: OnceLock<Weak<dyn Cache>>,
}

impl Budget {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self {
            limit,
            used: 0.into(),
            peak: 0.into(),
            untrimmed: 0.into(),
            cache: OnceLock::new(),
        })
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// Whether `bytes` of a network would fit with nothing dropped.
    pub(super) fn has_room_for(&self, bytes: usize) -> bool {
        self.used().saturating_add(bytes) <= MemoryUse::Optional.ceiling(self.limit)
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

    /// Returns freed memory to the system at once, if `bytes` more could otherwise pass the limit.
    fn trim_before_taking(&self, bytes: usize) {
        if self.untrimmed.fetch_add(bytes, Relaxed).saturating_add(bytes) > self.limit {
            self.untrimmed.store(self.used(), Relaxed);
            block_in_place(platform::release_free_memory);
        }
    }

    /// From now on, `cache` is asked for room before any reservation is refused.
    pub(super) fn reclaim_from(&self, cache: Weak<dyn Cache>) {
        assert!(self.cache.set(cache).is_ok(), "a budget belongs to one catalog");
    }

    fn cache(&self) -> Option<Arc<dyn Cache>> {
        self.cache.get()?.upgrade()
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
        let budget = &self.budget;
        let more = bytes - self.bytes;
        let limit = budget.limit;
        let ceiling = need.ceiling(limit);
        if bytes > ceiling {
            return Err(Error::TooLarge { what, needed: bytes, lacking: bytes - ceiling, limit });
        }
        let add = |used: usize| used.checked_add(more).filter(|&total| total <= ceiling);
        let mut may_be_room = true;
        loop {
            let lacking = match budget.used.fetch_update(Relaxed, Relaxed, add) {
                Ok(used) => {
                    budget.peak.fetch_max(used + more, Relaxed);
                    self.bytes = bytes;
                    if need != MemoryUse::Call {
                        budget.trim_before_taking(more);
                    }
                    return Ok(());
                }
                Err(used) => used.saturating_add(more) - ceiling,
            };
            if !may_be_room {
                let remedy = budget.cache().map_or("raise the limit", |cache| cache.remedy());
                return Err(Error::OutOfMemory { what, needed: bytes, lacking, limit, remedy });
            }
            may_be_room = budget.cache().is_some_and(|cache| cache.make_room(lacking, need));
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Moves up to `bytes` into a reservation of their own.
    pub(super) fn split_off(&mut self, bytes: usize) -> Self {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        Self { budget: Arc::clone(&self.budget), bytes }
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
