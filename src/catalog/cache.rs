//! What the catalog gives up when the budget is full. In order:
//!
//! | what is dropped | for |
//! |---|---|
//! | What is kept to make updates fast | Anything |
//! | A stalled call that holds a superseded version | A network |
//! | The least recently used network that the store can give back | A network or a large message |
//! | The least recently used pin | A network |
//! | With a store, a stalled call that keeps a current version from being evicted | A network |

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::budget::Cache;
use super::{Catalog, MemoryUse, Store, Version};
use crate::runtime::block_in_place;

/// How long to wait for the messages that are being answered from a dropped version.
const MESSAGE_TIME: Duration = Duration::from_millis(200);

impl Cache for Catalog {
    fn make_room(&self, bytes: usize, need: MemoryUse) -> bool {
        if self.builder.spares.evict_oldest() {
            return true;
        }
        match need {
            MemoryUse::Optional | MemoryUse::Call => false,
            MemoryUse::LargeMessage => self.evict_one(bytes, false),
            MemoryUse::Network | MemoryUse::Following => {
                self.long_calls.abort_one(|version| self.entries.is_serving(version))
                    || self.evict_one(bytes, true)
                    || self.store.is_some()
                        && self.long_calls.abort_one(|version| !version.is_leased())
            }
        }
    }

    fn remedy(&self) -> &'static str {
        if !self.long_calls.holding_others(|version| self.entries.is_serving(version)).is_empty() {
            "open calls hold old versions, so retry when they have ended or have gone \
             unread for --stall-timeout, or raise the limit"
        } else if self.store.is_some() {
            "retry later or raise the limit"
        } else {
            "retry later, delete a network or raise the limit"
        }
    }

    fn evict_idle(&self) {
        self.builder.spares.evict_idle();
        let idle = self.pins.remove_idle();
        if !idle.is_empty() {
            tokio::task::spawn_blocking(|| drop(idle));
        }
    }
}

impl Catalog {
    /// Drops one version, but only if dropping all that may go would free `bytes`.
    fn evict_one(&self, bytes: usize, may_unpin: bool) -> bool {
        let mut versions = self.entries.evictable();
        // A network that is dropped while the store is down could not be built again.
        versions.retain(|_| self.store.as_ref().is_some_and(Store::is_reachable));
        let mut pins = if may_unpin { self.pins.versions() } else { Vec::new() };
        pins.retain(|pin| {
            versions.iter().any(|evictable| Arc::ptr_eq(evictable, pin))
                || !pin.is_leased() && !self.entries.is_serving(pin)
        });
        versions.retain(|version| !self.pins.holds(version));
        versions.extend(pins);
        if versions.iter().map(|version| version.tables.bytes()).sum::<usize>() < bytes {
            // Another thread may be freeing what this one would have taken.
            return self.evicting.try_write().is_err()
                && block_in_place(|| self.evicting.write().is_ok());
        }
        let version = versions.swap_remove(0);
        drop(versions);
        block_in_place(|| {
            let _evicting = self.evicting.read();
            let is_lost = |it: &Arc<Version>| may_unpin && Arc::ptr_eq(it, &version);
            let is_unpinned = !self.pins.remove("its memory was needed", is_lost).is_empty();
            let is_evicted = self.entries.evict(&version);
            if is_evicted {
                self.evictions.fetch_add(1, Relaxed);
                tracing::debug!(name = %version.name, "dropped from memory to make room");
            }
            // Otherwise another thread has taken it first, and is waiting for this one to let go.
            if is_unpinned || is_evicted {
                drop(Version::once_no_readers(version, MESSAGE_TIME));
            }
        });
        true
    }
}
