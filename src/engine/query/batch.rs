//! The cost of one pair, or of a list of pairs.

use std::collections::HashSet;
use std::hint::select_unpredictable;

use super::kernels::{Cost, Kernel, StationBytes};
use crate::engine::error::{Error, Field, Place};
use crate::engine::network::check_length;
use crate::engine::tables::{Head, Tables};

/// Where missing costs are allowed, this stands for the cost of a pair that has no route: its
/// stations are in different trees, or a tube between them is closed.
pub const NO_ROUTE: u64 = u64::MAX;

/// Where missing costs are allowed, this stands for the cost to or from an unknown station.
pub const UNKNOWN_STATION: u64 = u64::MAX - 1;

impl Tables {
    /// The least cost from `source` to `destination`: four memory reads and no allocation.
    ///
    /// # Errors
    ///
    /// If either is not a station, or there is no route between them.
    #[inline]
    pub fn query(&self, source: u32, destination: u32) -> Result<u64, Error> {
        self.network.check_station(Place::Single(Field::Source), source)?;
        self.network.check_station(Place::Single(Field::Destination), destination)?;
        let cost = self.lookup().cost(source, destination);
        if cost == NO_ROUTE {
            return Err(self.no_route(Place::Single(Field::Destination), source, destination));
        }
        Ok(cost)
    }

    /// Sets `costs[i]` to the least cost from `sources[i]` to `destinations[i]`.
    /// Faster than [`query`](Self::query) in a loop, because the memory reads overlap.
    ///
    /// # Errors
    ///
    /// If the three lengths differ or a value is not a station; `costs` is then untouched. If a
    /// pair has no route; `costs` is then all zeros.
    pub fn query_batch(
        &self,
        sources: &[u32],
        destinations: &[u32],
        costs: &mut [u64],
    ) -> Result<(), Error> {
        self.query_batch_with(Kernel::best(), sources, destinations, costs)
    }

    /// As [`query_batch`](Self::query_batch), but a pair with no answer gets [`NO_ROUTE`] or
    /// [`UNKNOWN_STATION`] for its cost, and the others are still answered.
    ///
    /// ```
    /// use multihop::{NO_ROUTE, Network, Tables, UNKNOWN_STATION};
    ///
    /// let tables = Tables::new(Network::forest(vec![2, 8, 6], vec![9; 3], &[0], &[2], &[4])?);
    /// let mut costs = [0; 3];
    /// tables.query_batch_allowing_missing(&[0, 0, 0], &[1, 2, 3], &mut costs)?;
    /// assert_eq!(costs, [NO_ROUTE, 2, UNKNOWN_STATION]);
    /// # Ok::<(), multihop::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the three lengths differ. `costs` is then untouched.
    pub fn query_batch_allowing_missing(
        &self,
        sources: &[u32],
        destinations: &[u32],
        costs: &mut [u64],
    ) -> Result<(), Error> {
        let pairs = [sources, destinations].map(bytemuck::cast_slice);
        self.answer_or_mark(pairs, bytemuck::cast_slice_mut(costs))
    }

    /// For the tests and the benchmarks.
    #[doc(hidden)]
    pub fn query_batch_with(
        &self,
        kernel: Kernel,
        sources: &[u32],
        destinations: &[u32],
        costs: &mut [u64],
    ) -> Result<(), Error> {
        let pairs = [sources, destinations].map(bytemuck::cast_slice);
        self.answer_or_refuse(kernel, pairs, bytemuck::cast_slice_mut(costs))
    }

    /// [`query_batch`](Self::query_batch) on unaligned little-endian numbers, as protobuf messages
    /// hold them.
    #[inline]
    pub(crate) fn answer_bytes(
        &self,
        sources: &[StationBytes],
        destinations: &[StationBytes],
        costs: &mut [Cost],
    ) -> Result<(), Error> {
        in_native_order([sources, destinations], costs, |pairs, costs| {
            self.answer_or_refuse(Kernel::best(), pairs, costs)
        })
    }

    /// The same for [`query_batch_allowing_missing`](Self::query_batch_allowing_missing).
    pub(crate) fn answer_bytes_allowing_missing(
        &self,
        sources: &[StationBytes],
        destinations: &[StationBytes],
        costs: &mut [Cost],
    ) -> Result<(), Error> {
        in_native_order([sources, destinations], costs, |pairs, costs| {
            self.answer_or_mark(pairs, costs)
        })
    }

    #[inline]
    fn answer_or_refuse(
        &self,
        kernel: Kernel,
        pairs: [&[StationBytes]; 2],
        costs: &mut [Cost],
    ) -> Result<(), Error> {
        if kernel.answer(self.lookup(), pairs, costs) {
            let pair_at =
                |position: usize| (position, pairs.map(|list| u32::from_ne_bytes(list[position])));
            if self.network.lacks_routes() {
                self.refuse_no_route(costs, pair_at)?;
            }
            return Ok(());
        }
        let [sources, destinations] =
            pairs.map(|list| Vec::from_iter(list.iter().copied().map(u32::from_ne_bytes)));
        self.network.check_pairs(&sources, &destinations)?;
        check_lengths(pairs, costs)
    }

    /// If any cost is [`NO_ROUTE`], clears them all and says why. `pair_at` gives a cost's position
    /// among the destinations, and its two stations.
    #[inline]
    pub(super) fn refuse_no_route(
        &self,
        costs: &mut [Cost],
        pair_at: impl Fn(usize) -> (usize, [u32; 2]),
    ) -> Result<(), Error> {
        if !has_marker(costs) {
            return Ok(());
        }
        let first = costs.iter().position(|&cost| cost == NO_ROUTE.to_ne_bytes());
        let (position, [source, destination]) = pair_at(first.expect("all are stations"));
        costs.fill([0; 8]);
        Err(self.no_route(Place::Item(Field::Destinations, position), source, destination))
    }

    /// Prices station 0 in place of each unknown one, and then overwrites those costs.
    fn answer_or_mark(&self, pairs: [&[StationBytes]; 2], costs: &mut [Cost]) -> Result<(), Error> {
        const CHUNK: usize = 2048;
        check_lengths(pairs, costs)?;
        let kernel = Kernel::best();
        let tables = self.lookup();
        if kernel.answer(tables, pairs, costs) {
            return Ok(());
        }
        let is_known = |station| tables.has(u32::from_ne_bytes(station));
        let mut known = [Vec::new(), Vec::new()];
        let chunks = pairs[0].chunks(CHUNK).zip(pairs[1].chunks(CHUNK));
        for ((sources, destinations), costs) in chunks.zip(costs.chunks_mut(CHUNK)) {
            for (known, asked) in known.iter_mut().zip([sources, destinations]) {
                known.clear();
                known.extend(asked.iter().map(|&x| if is_known(x) { x } else { [0; 4] }));
            }
            assert!(kernel.answer(tables, [&known[0], &known[1]], costs), "all are stations");
            for ((cost, &source), &destination) in costs.iter_mut().zip(sources).zip(destinations) {
                let are_known = is_known(source) & is_known(destination);
                *cost = select_unpredictable(are_known, *cost, UNKNOWN_STATION.to_ne_bytes());
            }
        }
        Ok(())
    }

    /// The heads and the entries. For the benchmarks.
    #[doc(hidden)]
    pub fn memory(&self) -> [&[u8]; 2] {
        [bytemuck::cast_slice(self.lookup().heads), &self.arena]
    }

    /// Where in each [`memory`](Self::memory) a query reads. For the benchmarks.
    #[doc(hidden)]
    pub fn addresses(&self, source: u32, destination: u32) -> [[usize; 2]; 2] {
        let (up, down, _) = self.lookup().locate(source, destination);
        [[source, destination].map(|station| station as usize * size_of::<Head>()), [up, down]]
    }

    /// How many bytes a batch reads at each of those two addresses of entries. For the benchmarks.
    #[doc(hidden)]
    pub fn bytes_per_read(&self) -> usize {
        self.lookup().bytes_per_read()
    }

    /// The memory that answering these pairs reads, in whole cache lines.
    #[doc(hidden)]
    pub fn bytes_touched(&self, sources: &[u32], destinations: &[u32]) -> usize {
        const LINE: usize = 64;
        let mut lines = HashSet::new();
        let last = self.bytes_per_read() - 1;
        for (&source, &destination) in sources.iter().zip(destinations) {
            for (memory, offsets) in self.addresses(source, destination).into_iter().enumerate() {
                let ends = offsets.into_iter().flat_map(|start| [start, start + last]);
                lines.extend(ends.map(|offset| (memory, offset / LINE)));
            }
        }
        lines.len() * LINE
    }
}

fn check_lengths(
    [sources, destinations]: [&[StationBytes]; 2],
    costs: &[Cost],
) -> Result<(), Error> {
    let rule = "one for each of sources";
    check_length(Field::Destinations, destinations.len(), sources.len(), rule)?;
    check_length(Field::Costs, costs.len(), sources.len(), rule)
}

/// Whether any cost is `NO_ROUTE` or `UNKNOWN_STATION`: no real cost has its top bit set. With no
/// early exit, this vectorizes.
#[inline]
fn has_marker(costs: &[Cost]) -> bool {
    costs.iter().fold(0, |bits, &cost| bits | u64::from_ne_bytes(cost)) >> 63 == 1
}

/// Runs `answer`, which works in native byte order, on little-endian lists.
#[inline(always)]
fn in_native_order(
    pairs: [&[StationBytes]; 2],
    costs: &mut [Cost],
    answer: impl FnOnce([&[StationBytes]; 2], &mut [Cost]) -> Result<(), Error>,
) -> Result<(), Error> {
    if cfg!(target_endian = "little") {
        return answer(pairs, costs);
    }
    let to_native = |&station: &StationBytes| u32::from_le_bytes(station).to_ne_bytes();
    let [sources, destinations] = pairs.map(|list| Vec::from_iter(list.iter().map(to_native)));
    answer([&sources, &destinations], costs)?;
    costs.iter_mut().for_each(|cost| cost.reverse());
    Ok(())
}
