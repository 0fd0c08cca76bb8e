//! One log line for each write that ends, applied or refused.
//!
//! A fast feed, or a client that keeps being refused, gets a few lines in each period. When the
//! period ends, its last write is logged too, with the number of those that were left out.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::catalog::Name;
use crate::runtime::locked;

const PERIOD: Duration = Duration::from_secs(10);
const LINES_A_PERIOD: usize = 10;

/// What is known of a write. The layers and the handler fill it in as far as the call gets.
#[derive(Default)]
pub(super) struct Write {
    pub method: &'static str,
    pub name: Option<Name>,
    /// The place of the token's line.
    pub token: Option<String>,
    pub rows: Option<usize>,
    /// The versions before and after, where 0 stands for no network.
    pub versions: Option<[u64; 2]>,
    /// The name of its gRPC status.
    pub outcome: &'static str,
    /// The message of its refusal.
    pub reason: Option<String>,
}

/// The `report` layer puts this in the extensions of each call that writes.
pub(super) type SharedWrite = Arc<Mutex<Write>>;

/// Writes that are alike in all of this share their lines.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    method: &'static str,
    outcome: &'static str,
    token: Option<String>,
    /// Left out for a refusal, since a client could make up a new name for each.
    name: Option<Name>,
}

#[derive(Default)]
struct Tally {
    count: usize,
    /// The newest write that has had no line.
    unlogged: Option<Write>,
}

/// The writes of the current period.
#[derive(Default)]
pub(super) struct WriteLog(Mutex<BTreeMap<Kind, Tally>>);

impl WriteLog {
    pub fn record(&self, ended: Write) {
        let mut tallies = locked(&self.0);
        let tally = tallies.entry(ended.kind()).or_default();
        tally.count += 1;
        if tally.count > LINES_A_PERIOD {
            tally.unlogged = Some(ended);
            return;
        }
        drop(tallies);
        ended.log(None);
    }

    /// Runs for ever.
    pub async fn keep_ending_periods(&self) {
        loop {
            tokio::time::sleep(PERIOD).await;
            self.end_period();
        }
    }

    pub fn end_period(&self) {
        let tallies = std::mem::take(&mut *locked(&self.0));
        for tally in tallies.into_values() {
            if let Some(last) = tally.unlogged {
                last.log(Some(tally.count - LINES_A_PERIOD - 1));
            }
        }
    }
}

impl Write {
    fn kind(&self) -> Kind {
        let name = if self.reason.is_none() { self.name.clone() } else { None };
        Kind { method: self.method, outcome: self.outcome, token: self.token.clone(), name }
    }

    fn log(&self, left_out: Option<usize>) {
        // Versions are logged as text, because readers of JSON logs round large numbers.
        tracing::info!(
            name = self.name.as_ref().map(display),
            method = self.method,
            token = self.token,
            outcome = self.outcome,
            before = self.versions.map(|[before, _]| display(before)),
            after = self.versions.map(|[_, after]| display(after)),
            rows = self.rows,
            left_out,
            reason = self.reason,
            "a write has ended"
        );
    }
}
