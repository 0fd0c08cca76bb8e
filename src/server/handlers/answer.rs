//! Prices lists of pairs, and measures their paths.

use std::ops::Range;

use tonic::Result;

use super::stations::in_native_order;
use crate::engine::{self, PathIndex, Tables};
use crate::proto::codec::without_stalling;
use crate::proto::named::QueryBatchResponse;
use crate::server::status::invalid;

/// Pairs answered between yields: a fraction of a millisecond of work.
const SLICE_PAIRS: usize = 16_384;

/// Sources and destinations, as they are on the wire.
type Pairs<'a> = [&'a [[u8; 4]]; 2];

/// The fullest form of an answer. The other responses are made from it.
pub type Answer = QueryBatchResponse;

impl Answer {
    /// Measures the next slice of the pairs that were priced. `false` once that was the last.
    pub(super) fn measure_slice(&mut self, index: &PathIndex, pairs: Pairs<'_>) -> bool {
        let start = self.lengths.len();
        let end = self.costs.len().min(start + SLICE_PAIRS);
        let [sources, destinations] = pairs.map(|list| in_native_order(&list[start..end]));
        self.tube_counts.resize(end, 0);
        self.lengths.resize(end, 0);
        let costs = &self.costs[start..end];
        let tube_counts = &mut self.tube_counts[start..];
        let lengths = &mut self.lengths[start..];
        let measured = index.measure(&sources, &destinations, costs, tube_counts, lengths);
        measured.expect("the lists are of one length");
        end < self.costs.len()
    }

    /// The answer for some of the pairs.
    pub(super) fn part(&self, pairs: Range<usize>) -> Self {
        Self {
            tube_counts: self.tube_counts.get(pairs.clone()).unwrap_or_default().to_vec(),
            lengths: self.lengths.get(pairs.clone()).unwrap_or_default().to_vec(),
            costs: self.costs[pairs].to_vec(),
            version: self.version,
        }
    }
}

/// Prices the pairs in slices, between which other calls run.
pub(super) async fn price_all(
    tables: &Tables,
    allow_missing: bool,
    [sources, destinations]: Pairs<'_>,
) -> Result<Vec<u64>> {
    let mut costs = vec![0_u64; sources.len()];
    let mut is_sound = sources.len() == destinations.len();
    let mut start = 0;
    while is_sound && start < costs.len() {
        if start > 0 {
            tokio::task::yield_now().await;
        }
        let end = costs.len().min(start + SLICE_PAIRS);
        let pairs = [&sources[start..end], &destinations[start..end]];
        is_sound = price(tables, allow_missing, pairs, &mut costs[start..end]).is_ok();
        start = end;
    }
    if !is_sound {
        // The whole lists are tried, so that the refusal gives a position in them and not in a slice.
        let whole = || price(tables, allow_missing, [sources, destinations], &mut costs);
        without_stalling(size_of_val(sources), whole).map_err(invalid)?;
    }
    Ok(costs)
}

pub(super) fn price(
    tables: &Tables,
    allow_missing: bool,
    [sources, destinations]: Pairs<'_>,
    costs: &mut [u64],
) -> Result<(), engine::Error> {
    let bytes = bytemuck::cast_slice_mut(costs);
    if allow_missing {
        tables.answer_bytes_allowing_missing(sources, destinations, bytes)?;
    } else {
        tables.answer_bytes(sources, destinations, bytes)?;
    }
    costs.iter_mut().for_each(|cost| *cost = u64::from_le(*cost));
    Ok(())
}
