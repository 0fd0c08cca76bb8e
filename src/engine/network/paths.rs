//! How many tubes a pair's path has, and their length, in constant time.
//!
//! Both are differences of sums from the root, taken at the two stations and at their lowest common
//! ancestor. For stations at the preorder indices `a < b`, that ancestor has the lowest index among
//! the parents of the stations `a + 1..=b`.

use bytemuck::{Pod, Zeroable};

use super::{Network, Revision, check_length};
use crate::engine::error::{Error, Field};
use crate::engine::large_array::LargeArray;
use crate::engine::limits::MAX_TOTAL_COST;
use crate::platform::{prefetch, prefetch_ahead};

/// The preorder is cut into blocks of this many stations. Only a range within one block is scanned.
const BLOCK: usize = 32;

/// How many pairs are measured together, so that their cache misses overlap.
const PAIRS_AT_ONCE: usize = 64;

/// Gives the number of tubes on a pair's path, and its length: the sum of the step costs in the
/// direction of travel.
///
/// ```
/// let tables = multihop::init(3, 4, &[2, 8, 6], &[9, 9, 9], &[0, 1], &[1, 2])?;
/// let mut costs = [0];
/// tables.query_batch(&[0], &[2], &mut costs)?;
/// let paths = multihop::PathIndex::new(tables.network());
/// let mut tube_counts = [0];
/// let mut lengths = [0];
/// paths.measure(&[0], &[2], &costs, &mut tube_counts, &mut lengths)?;
/// assert_eq!((costs, tube_counts, lengths), ([10], [2], [8]));
/// # Ok::<(), multihop::Error>(())
/// ```
#[derive(Debug)]
pub struct PathIndex {
    step_costs_since: Revision,
    /// By station.
    ends: LargeArray<End>,
    /// By preorder index.
    ancestors: LargeArray<Ancestor>,
    /// Row `k` has the lowest parent in each run of `2^k` blocks.
    runs: Vec<Vec<u32>>,
}

/// A station as one end of a path.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct End {
    to_root: u64,
    from_root: u64,
    depth: u32,
    preorder: u32,
    /// The lowest parent from the start of its block up to and including itself.
    lowest_before: u32,
    /// The lowest parent in the rest of its block.
    lowest_after: u32,
}

/// A station as the top of a path.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Ancestor {
    /// The length to the root and back.
    round_trip: u64,
    depth: u32,
    /// Its parent's preorder index.
    parent: u32,
}

impl PathIndex {
    /// The most memory that an index of this network takes, while it is built too.
    pub fn bytes_for(network: &Network) -> usize {
        network.station_count() * (size_of::<End>() + size_of::<Ancestor>() + 8) + 1024
    }

    /// O(N).
    pub fn new(network: &Network) -> Self {
        let preorder = &network.topology.preorder;
        let stations = network.topology.stations_in_preorder();
        let mut ends = LargeArray::<End>::zeroed(stations.len());
        let mut ancestors = LargeArray::<Ancestor>::zeroed(stations.len());
        for (index, &station) in stations.iter().enumerate() {
            prefetch_ahead(&ends, &stations, index);
            prefetch_ahead(network.parents(), &stations, index);
            // A root is its own parent, and its sums are still 0.
            let parent = network.parents()[station as usize] as usize;
            let mut end = ends[parent];
            if let Some(tube) = network.tube(station) {
                end.to_root += u64::from(tube.step_cost);
                end.from_root += u64::from(tube.reverse_step_cost);
                end.depth += 1;
            }
            end.preorder = index as u32;
            ends[station as usize] = end;
            let round_trip = end.to_root + end.from_root;
            ancestors[index] = Ancestor { round_trip, depth: end.depth, parent: preorder[parent] };
        }

        let mut blocks = Vec::new();
        for (block, stations) in ancestors.chunks(BLOCK).zip(stations.chunks(BLOCK)) {
            let mut lowest_before = u32::MAX;
            for (ancestor, &station) in block.iter().zip(stations) {
                lowest_before = lowest_before.min(ancestor.parent);
                ends[station as usize].lowest_before = lowest_before;
            }
            let mut lowest_after = u32::MAX;
            for (ancestor, &station) in block.iter().zip(stations).rev() {
                ends[station as usize].lowest_after = lowest_after;
                lowest_after = lowest_after.min(ancestor.parent);
            }
            blocks.push(lowest_before);
        }
        let step_costs_since = network.history.step_costs_since;
        Self { step_costs_since, ends, ancestors, runs: minima_of_runs(blocks) }
    }

    /// Whether `network` is a version of the indexed one with the same step costs. O(1).
    pub fn serves(&self, network: &Network) -> bool {
        network.history.step_costs_since == self.step_costs_since
    }

    /// Sets each pair's tube count and length. `costs` are what a query gave for those pairs. Where
    /// one is a marker for a missing cost, both are 0.
    ///
    /// # Errors
    ///
    /// If the lengths of the lists differ.
    ///
    /// # Panics
    ///
    /// If a pair that has a cost is not two stations of this network.
    pub fn measure(
        &self,
        sources: &[u32],
        destinations: &[u32],
        costs: &[u64],
        tube_counts: &mut [u32],
        lengths: &mut [u64],
    ) -> Result<(), Error> {
        for (list, length) in [
            (Field::Destinations, destinations.len()),
            (Field::Costs, costs.len()),
            (Field::TubeCounts, tube_counts.len()),
            (Field::Lengths, lengths.len()),
        ] {
            check_length(list, length, sources.len(), "one for each of sources")?;
        }
        let ends = &*self.ends;
        let ancestors = &*self.ancestors;
        let mut tops = [0; PAIRS_AT_ONCE];
        for start in (0..sources.len()).step_by(PAIRS_AT_ONCE) {
            let pairs = start..sources.len().min(start + PAIRS_AT_ONCE);
            for (pair, top) in pairs.clone().zip(&mut tops) {
                prefetch_ahead(ends, sources, pair);
                prefetch_ahead(ends, destinations, pair);
                // The path from station 0 to itself has nothing to count.
                let has_path = costs[pair] <= MAX_TOTAL_COST;
                let source = &ends[if has_path { sources[pair] as usize } else { 0 }];
                let destination = &ends[if has_path { destinations[pair] as usize } else { 0 }];
                tube_counts[pair] = source.depth + destination.depth;
                lengths[pair] = source.to_root + destination.from_root;
                *top = self.common_ancestor(source, destination) as usize;
                prefetch(ancestors, *top);
            }
            for (pair, &top) in pairs.zip(&tops) {
                tube_counts[pair] -= 2 * ancestors[top].depth;
                lengths[pair] -= ancestors[top].round_trip;
            }
        }
        Ok(())
    }

    /// The preorder index of the lowest common ancestor of two stations of one tree.
    #[inline(always)]
    fn common_ancestor(&self, a: &End, b: &End) -> u32 {
        let is_in_order = a.preorder < b.preorder;
        let (first, last) = std::hint::select_unpredictable(is_in_order, (a, b), (b, a));
        let first_block = first.preorder as usize / BLOCK;
        let last_block = last.preorder as usize / BLOCK;
        if first_block == last_block {
            let between = &self.ancestors[first.preorder as usize + 1..=last.preorder as usize];
            return between.iter().map(|station| station.parent).min().unwrap_or(first.preorder);
        }
        let at_the_ends = first.lowest_after.min(last.lowest_before);
        let Some(row) = (last_block - first_block - 1).checked_ilog2() else { return at_the_ends };
        // Two runs that may overlap cover the blocks between.
        let runs = &self.runs[row as usize];
        at_the_ends.min(runs[first_block + 1]).min(runs[last_block - (1 << row)])
    }
}

/// A sparse table: row `k` has the least of each `2^k` neighbouring values.
fn minima_of_runs(values: Vec<u32>) -> Vec<Vec<u32>> {
    let mut rows = vec![values];
    loop {
        let half = 1 << (rows.len() - 1);
        let row = &rows[rows.len() - 1];
        if row.len() <= half {
            return rows;
        }
        rows.push(row.iter().zip(&row[half..]).map(|(&a, &b)| a.min(b)).collect());
    }
}
