//! Which stations the latest updates changed, so that an older version can be brought up to date
//! without comparing every price.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most stations that a history lists. Past that, refilling their entries takes far longer than
/// comparing the prices does.
const MAX_LISTED: usize = 256;

/// Names one state of a network's prices. No two states in a process share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) struct Revision(u64);

impl Revision {
    pub fn next() -> Self {
        static COUNTER: AtomicU64 = AtomicU64::new(0);
        Self(COUNTER.fetch_add(1, Relaxed))
    }
}

#[derive(Clone, Debug)]
pub(in crate::engine) struct History {
    revision: Revision,
    /// The revision since which no step cost has changed.
    pub step_costs_since: Revision,
    /// Each station that an update changed, with the revision that it was applied to. The oldest
    /// come first, and an update is listed whole or not at all.
    changes: Arc<[(Revision, u32)]>,
}

impl History {
    pub fn new() -> Self {
        let revision = Revision::next();
        Self { revision, step_costs_since: revision, changes: Arc::default() }
    }

    /// Adds an update that changed these stations, or their tubes to their parents.
    pub fn record(&mut self, stations: impl Iterator<Item = u32>) {
        let latest = stations.take(MAX_LISTED + 1).map(|station| (self.revision, station));
        let mut changes: Vec<_> = self.changes.iter().copied().chain(latest).collect();
        if changes.len() == self.changes.len() {
            return;
        }
        if changes.len() > MAX_LISTED {
            let (last_dropped, _) = changes[changes.len() - MAX_LISTED - 1];
            changes.retain(|(revision, _)| revision.0 > last_dropped.0);
        }
        self.changes = changes.into();
        self.revision = Revision::next();
    }

    /// The stations that may differ from those of `older`, with repeats. `None` if that is not a
    /// recent ancestor.
    pub fn changed_since(&self, older: &Self) -> Option<impl Iterator<Item = u32> + use<'_>> {
        let start = if older.revision == self.revision {
            self.changes.len()
        } else {
            self.changes.iter().position(|&(revision, _)| revision == older.revision)?
        };
        Some(self.changes[start..].iter().map(|&(_, station)| station))
    }
}
