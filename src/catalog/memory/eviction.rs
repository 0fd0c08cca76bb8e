//! What is given up when the budget is full. For a network, in order:
//!
//! 1. Memory claimed for a size that an upload has only declared, what makes updates fast, and
//!    the path indexes.
//! 2. A stalled call that reads a superseded version.
//! 3. The least recently used of the ordinary pins and the networks that the store can give back.
//! 4. The oldest *retained* version: a held pin, or a superseded version that a call reads. These
//!    go only while they have over half of the memory for networks. The oldest then also goes
//!    ahead of any current network that has been used since it was retained.
//! 5. With a store, a stalled call that keeps a current version from being evicted.
//!
//! A call may drop only claims and what makes updates fast. A large message or a path index may
//! then drop what 3 does, and last another index.

use std::collections::HashSet;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use super::long_calls::LongCall;
use super::{Claim, Memory, Paths};
use crate::catalog::budget::{Cache, MemoryUse};
use crate::catalog::{Error, Version};
use crate::runtime::{block_in_place, locked};

/// How long to wait for the messages that are being answered from a dropped version.
const MESSAGE_TIME: Duration = Duration::from_millis(200);

/// A version that is kept for a held pin, or for calls although it is superseded.
struct Retained {
    version: Weak<Version>,
    since: u64,
    bytes: usize,
}

impl Cache for Memory {
    fn make_room(&self, lacking: usize, need: MemoryUse) -> bool {
        if need == MemoryUse::Optional {
            return false;
        }
        if self.release_claims() || self.spares.evict_oldest() {
            return true;
        }
        match need {
            MemoryUse::Optional | MemoryUse::Call => false,
            MemoryUse::LargeMessage => {
                self.drop_one(lacking, self.droppable(), &[]) || self.paths.evict_one()
            }
            MemoryUse::Network | MemoryUse::Following => {
                self.paths.evict_one()
                    || self.long_calls.abort_stalled(&self.calls_on_superseded())
                    || self.drop_one(lacking, self.droppable(), &self.retained_past_half())
                    || self.abort_call_that_blocks_eviction()
            }
        }
    }

    fn remedy(&self) -> &'static str {
        if !self.calls_on_superseded().is_empty() {
            "open calls hold old versions, so retry when they have ended or have gone \
             unread for --stall-timeout, or raise the limit"
        } else if !self.retained().is_empty() {
            "running jobs hold pins, so retry when they have ended, or raise the limit"
        } else if self.store.is_some() {
            "retry later or raise the limit"
        } else {
            "retry later, delete a network or raise the limit"
        }
    }

    fn evict_idle(&self) {
        let spares = self.spares.take_idle();
        let pins = self.pins.end_idle();
        let paths = self.take_unneeded_paths();
        if !spares.is_empty() || !pins.is_empty() || !paths.is_empty() {
            tokio::task::spawn_blocking(|| drop((spares, pins, paths)));
        }
    }
}

impl Memory {
    /// Claims `bytes` if they are free, and nothing if they might be had by dropping something.
    /// Otherwise the upload is refused now, and not after it has been sent.
    pub fn claim(&self, bytes: usize) -> Result<Arc<Claim>, Error> {
        let mut memory = self.budget.reserve_nothing();
        match memory.grow_to(bytes, MemoryUse::Optional, "the network") {
            Err(Error::OutOfMemory { .. }) if self.has_something_to_drop() => {}
            claimed => claimed?,
        }
        let claim = Arc::new(Mutex::new(memory));
        let mut claims = locked(&self.claims);
        claims.retain(|claim| claim.strong_count() > 0);
        claims.push(Arc::downgrade(&claim));
        Ok(claim)
    }

    /// Removes the path indexes that serve neither a current version nor a pinned one.
    pub fn take_unneeded_paths(&self) -> Vec<Arc<Paths>> {
        let pins = self.pins.all();
        self.paths.take(|name, paths| {
            let serves = |it: &Arc<Version>| it.name == *name && paths.serves(it.tables.network());
            let current = self.entries.version(name.as_str());
            !current.as_ref().is_some_and(serves) && !pins.iter().any(|(pinned, _)| serves(pinned))
        })
    }

    fn has_something_to_drop(&self) -> bool {
        self.store.is_some()
            || !self.spares.is_empty()
            || !self.paths.is_empty()
            || !self.pins.all().is_empty()
            || !self.calls_on_superseded().is_empty()
    }

    /// `false` if there were none.
    fn release_claims(&self) -> bool {
        let claims = std::mem::take(&mut *locked(&self.claims));
        for claim in claims.iter().filter_map(Weak::upgrade) {
            locked(&claim).shrink_to(0);
        }
        !claims.is_empty()
    }

    fn calls_on_superseded(&self) -> Vec<LongCall> {
        self.long_calls.except(|version| self.entries.is_serving(version))
    }

    fn abort_call_that_blocks_eviction(&self) -> bool {
        let calls = self.long_calls.except(|version| !version.is_leased());
        self.store.is_some() && self.long_calls.abort_stalled(&calls)
    }

    /// The current versions that the store could give back.
    fn evictable(&self) -> Vec<Arc<Version>> {
        match &self.store {
            Some(store) if store.backend.is_reachable() => self.entries.evictable(),
            _ => Vec::new(),
        }
    }

    /// The stored networks and ordinary pins whose memory could be freed, least recently used
    /// first.
    fn droppable(&self) -> Vec<Arc<Version>> {
        let mut versions = self.evictable();
        for (pinned, held_since) in self.pins.all() {
            if held_since.is_some() {
                versions.retain(|version| !Arc::ptr_eq(version, &pinned));
            } else if !pinned.is_leased() && !self.entries.is_serving(&pinned) {
                versions.push(pinned);
            }
        }
        // A pin may tie with the version that superseded it, and then goes first.
        versions.sort_by_cached_key(|it| (it.last_used(), self.entries.is_serving(it)));
        versions
    }

    /// Oldest first. A current version counts only if its memory would be freed with its pin.
    fn retained(&self) -> Vec<Retained> {
        let evictable: HashSet<*const Version> = self.evictable().iter().map(Arc::as_ptr).collect();
        let mut retained = Vec::new();
        for (pinned, held_since) in self.pins.all() {
            if let Some(since) = held_since
                && (evictable.contains(&Arc::as_ptr(&pinned)) || !self.entries.is_serving(&pinned))
            {
                let version = Arc::downgrade(&pinned);
                retained.push(Retained { version, since, bytes: pinned.tables.bytes() });
            }
        }
        for LongCall { version, network_bytes, since, .. } in self.calls_on_superseded() {
            let bytes = match version.upgrade() {
                Some(read) if read.is_leased() || self.pins.contains(&read) => read.tables.bytes(),
                _ => network_bytes,
            };
            retained.push(Retained { version, since, bytes });
        }
        retained.sort_by_key(|it| it.since);
        let mut seen = HashSet::new();
        retained.retain(|it| seen.insert(it.version.as_ptr()));
        retained
    }

    /// The oldest retained versions, as many as must go to bring the rest within their half.
    fn retained_past_half(&self) -> Vec<Retained> {
        let half = MemoryUse::Network.ceiling(self.budget.limit()) / 2;
        let mut retained = self.retained();
        let mut kept = 0;
        while let Some(newest) = retained.pop_if(|newest| kept + newest.bytes <= half) {
            kept += newest.bytes;
        }
        retained
    }

    /// Drops one version, but only if dropping all of these would free what is `lacking`.
    fn drop_one(
        &self,
        lacking: usize,
        droppable: Vec<Arc<Version>>,
        retained: &[Retained],
    ) -> bool {
        let droppable_bytes: usize = droppable.iter().map(|it| it.tables.bytes()).sum();
        let retained_bytes: usize = retained.iter().map(|it| it.bytes).sum();
        if droppable_bytes + retained_bytes < lacking {
            drop(droppable);
            // Another thread may be freeing what this one would have taken.
            return self.freeing.try_write().is_err()
                && block_in_place(|| self.freeing.write().is_ok());
        }
        let oldest = retained.first();
        let goes_before_oldest = |version: &Arc<Version>| {
            oldest.is_none_or(|oldest| version.last_used() < oldest.since)
                || !self.entries.is_serving(version)
        };
        let first = droppable.into_iter().find(goes_before_oldest);
        block_in_place(|| {
            let _freeing = self.freeing.read();
            if let Some(version) = first {
                let is_unpinned = self.pins.end_ordinary(&version, "its memory was needed");
                self.free(version, is_unpinned);
            } else if let Some(oldest) = oldest {
                self.release(oldest);
            }
        });
        true
    }

    /// Ends the pin and the calls that retain a version.
    fn release(&self, retained: &Retained) {
        for call in self.calls_on_superseded() {
            if call.version.ptr_eq(&retained.version) {
                call.abort(Error::Displaced);
            }
        }
        if let Some(version) = retained.version.upgrade() {
            let cause = "its memory was needed, and held pins and old versions had over half of \
                         the memory for networks";
            self.pins.end(&version, cause);
            self.free(version, true);
        }
    }

    /// Evicts `version` if it is current. If that or the caller has `released` it, waits until it is
    /// freed. Otherwise another thread has taken it first, and is waiting for this one to let go.
    fn free(&self, version: Arc<Version>, is_released: bool) {
        let is_evicted = self.entries.evict(&version);
        if is_evicted {
            self.evictions.fetch_add(1, Relaxed);
            tracing::debug!(name = %version.name, "dropped from memory to make room");
        }
        if is_released || is_evicted {
            drop(version.once_no_readers(MESSAGE_TIME));
        }
    }
}
