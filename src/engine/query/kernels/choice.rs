//! Chooses between the two loops, by timing both on pairs that had to be answered anyway.
//!
//! Which is faster depends on the processor, on the size of the tables, and on what else is using
//! the caches. So the process keeps a running score for each size, and goes on checking it.

use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::loops::{Batch, Loop};

/// Smaller tables stay in a core's own cache, where prefetching only adds instructions.
const SMALL_TABLE_BYTES: usize = 512 << 10;

/// The groups that each loop answers in a trial: about 5 µs of work.
const TRIAL_GROUPS: usize = 128;

/// A long batch is answered in slices of this many groups, each of which may begin with a trial.
const SLICE_GROUPS: usize = 2048;

/// Each of the first `FIRST_TRIALS` slices has a trial, and then one in every `TRIAL_INTERVAL`.
const FIRST_TRIALS: u32 = 16;
const TRIAL_INTERVAL: u32 = 31;

/// The score stays within this distance of 0, so that a few trials can change the choice.
const SCORE_LIMIT: i32 = 4;

/// This process's trials on tables whose sizes have the same `ilog2`.
struct TrialResults {
    /// The slices so far that were long enough for a trial.
    slices: AtomicU32,
    /// The trials that prefetching won, less those that it lost.
    score: AtomicI32,
}

static RESULTS: [TrialResults; usize::BITS as usize] =
    [const { TrialResults { slices: AtomicU32::new(0), score: AtomicI32::new(0) } }; _];

fn results_for(table_bytes: usize) -> Option<&'static TrialResults> {
    if table_bytes < SMALL_TABLE_BYTES {
        None
    } else {
        Some(&RESULTS[table_bytes.ilog2() as usize])
    }
}

/// The loop that has won more of the recent trials for tables of this size.
pub(super) fn preferred(table_bytes: usize) -> Loop {
    match results_for(table_bytes) {
        Some(results) if results.score.load(Relaxed) >= 0 => Loop::Prefetching,
        _ => Loop::Blocks,
    }
}

/// Has `run` answer every part of the batch once, nearly all of it in the preferred loop.
pub(super) fn run_in_best_loop(table_bytes: usize, mut batch: Batch, run: impl Fn(Batch, Loop)) {
    while let Some(results) = results_for(table_bytes)
        && batch.costs.len() >= 2 * TRIAL_GROUPS
    {
        let mut slice = batch.split_off_first(SLICE_GROUPS);
        let number = results.slices.fetch_add(1, Relaxed);
        if number < FIRST_TRIALS || number.is_multiple_of(TRIAL_INTERVAL) {
            let mut time = |tried| {
                let started = Instant::now();
                run(slice.split_off_first(TRIAL_GROUPS), tried);
                started.elapsed()
            };
            // The loop that goes first meets colder caches, so they take turns at that.
            let (blocks, prefetching) = if number.is_multiple_of(2) {
                (time(Loop::Blocks), time(Loop::Prefetching))
            } else {
                let prefetching = time(Loop::Prefetching);
                (time(Loop::Blocks), prefetching)
            };
            results.count_trial(blocks, prefetching);
        }
        run(slice, preferred(table_bytes));
    }
    run(batch, preferred(table_bytes));
}

impl TrialResults {
    /// Prefetching wins a near tie, because it suffers less when the machine gets busy. Two threads
    /// may overwrite each other's trial, which does no harm.
    fn count_trial(&self, blocks: Duration, prefetching: Duration) {
        let change = if prefetching <= blocks + blocks / 20 { 1 } else { -1 };
        let score = self.score.load(Relaxed) + change;
        self.score.store(score.clamp(-SCORE_LIMIT, SCORE_LIMIT), Relaxed);
    }
}
