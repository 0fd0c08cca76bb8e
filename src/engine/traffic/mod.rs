//! Where many parcels go, and what each station and tube earns, in O(N log N + Q).
//!
//! Pairs wait in `pending`, sorted by the level at which they meet. When enough have come, a
//! level's pairs are sent together through its centroids: `moves` finds every station's best moves,
//! and `flows` pushes the counts along them. `docs/algorithm.md` derives the method.

mod flows;
mod moves;
mod pending;
mod report;

use std::ops::Deref;

use flows::Flows;
use pending::{Parcels, Pending};
use report::Counts;
pub use report::{StationTraffic, TrafficReport};

use super::error::{Error, Fault, Field};
use super::limits::MAX_PARCELS;
use super::network::{Network, Route, check_length};
use super::query::{NO_ROUTE, UNKNOWN_STATION};
use super::tables::Tables;
use super::threads::ShouldStop;
use crate::platform::prefetch_ahead;

/// How many pairs are checked at once.
const BLOCK: usize = 2048;

/// Sends any number of parcels by the routes that [`Network::route`] gives, ties included, and adds
/// up the shots at each station and the parcels on each tube. Its memory depends only on N.
///
/// ```
/// let tables = multihop::init(3, 4, &[2, 8, 6], &[9, 9, 9], &[0, 1], &[1, 2])?;
/// let mut traffic = multihop::Traffic::new(&tables);
/// traffic.add(&[0, 2], &[2, 1], &[10, 1], false)?;
/// let report = traffic.finish();
///
/// // Ten parcels leave station 1 at low power, for 8 each.
/// let row = report.rows().find(|row| row.station == 1).unwrap();
/// assert_eq!((row.low_power_shots, row.station_revenue, row.from_parent), (10, 80, 10));
/// assert_eq!(report.parcel_count, 11);
/// # Ok::<(), multihop::Error>(())
/// ```
pub struct Traffic<T> {
    tables: T,
    pending: Pending,
    /// Made when a level first has too many pairs to walk.
    flows: Option<Flows>,
    /// Each preorder index's station.
    stations: Vec<u32>,
    pair_count: usize,
    report: TrafficReport,
}

impl<T: Deref<Target: AsRef<Tables>>> Traffic<T> {
    /// The most memory that traffic on this network takes, beside its tables.
    pub fn bytes_for(network: &Network) -> usize {
        let count = network.station_count();
        let own = count * (size_of::<Counts>() + size_of::<u32>()) + network.route_bytes();
        own + Pending::bytes_for(count) + Flows::bytes_for(network)
    }

    /// `tables` is a reference to them, or an `Arc`. O(N).
    pub fn new(tables: T) -> Self {
        let network = tables.as_ref().network();
        let pending = Pending::new(network.station_count());
        let stations = network.topology.stations_in_preorder();
        let report = TrafficReport::new(network.clone());
        Self { tables, pending, flows: None, stations, pair_count: 0, report }
    }

    /// Sends `counts[i]` parcels from `sources[i]` to `destinations[i]`, or one each if `counts` is
    /// empty. With `allow_missing`, the parcels of a pair that has no answer are skipped and counted.
    ///
    /// # Errors
    ///
    /// If the lengths differ, or there would be over [`MAX_PARCELS`] in all. Without `allow_missing`,
    /// also if a value is not a station or a pair has no route. None of these pairs is then sent. A
    /// position counts the pairs of earlier calls too.
    pub fn add(
        &mut self,
        sources: &[u32],
        destinations: &[u32],
        counts: &[u64],
        allow_missing: bool,
    ) -> Result<(), Error> {
        let added = self.add_unless(sources, destinations, counts, allow_missing, &|| false);
        added.expect("nothing stops it")
    }

    /// [`add`](Self::add), or `None` if told to stop, after which the traffic is of no use.
    pub(crate) fn add_unless(
        &mut self,
        sources: &[u32],
        destinations: &[u32],
        counts: &[u64],
        allow_missing: bool,
        should_stop: ShouldStop,
    ) -> Option<Result<(), Error>> {
        if let Err(error) = self.check(sources, destinations, counts, allow_missing) {
            return Some(Err(error));
        }
        // Unless missing pairs are allowed there are none, and the costs are not needed.
        let mut costs = [0; BLOCK];
        let blocks = sources.chunks(BLOCK).zip(destinations.chunks(BLOCK));
        for ((sources, destinations), start) in blocks.zip((0..).step_by(BLOCK)) {
            let costs = &mut costs[..sources.len()];
            if allow_missing {
                let tables = self.tables.as_ref();
                let priced = tables.query_batch_allowing_missing(sources, destinations, costs);
                priced.expect("the lengths are equal");
            }
            self.queue(sources, destinations, counts.get(start..).unwrap_or_default(), costs);
            while self.pending.is_full()
                && let Some((level, blocks)) = self.pending.take_fullest()
            {
                self.send(level, &blocks, should_stop)?;
            }
        }
        self.pair_count += sources.len();
        Some(Ok(()))
    }

    /// Sends the parcels that are still waiting, and gives the totals.
    pub fn finish(self) -> TrafficReport {
        self.finish_unless(&|| false).expect("nothing stops it")
    }

    /// [`finish`](Self::finish), or `None` if told to stop.
    pub(crate) fn finish_unless(mut self, should_stop: ShouldStop) -> Option<TrafficReport> {
        while let Some((level, blocks)) = self.pending.take_fullest() {
            self.send(level, &blocks, should_stop)?;
        }
        Some(self.report)
    }

    fn check(
        &self,
        sources: &[u32],
        destinations: &[u32],
        counts: &[u64],
        allow_missing: bool,
    ) -> Result<(), Error> {
        let rule = "one for each of sources";
        check_length(Field::Destinations, destinations.len(), sources.len(), rule)?;
        if !counts.is_empty() {
            check_length(Field::Counts, counts.len(), sources.len(), rule)?;
        }
        let TrafficReport { parcel_count, no_route_count, unknown_station_count, .. } = self.report;
        let mut total = parcel_count + no_route_count + unknown_station_count;
        for position in 0..sources.len() {
            total = total.saturating_add(counts.get(position).copied().unwrap_or(1));
            if total > MAX_PARCELS {
                return Err(Fault::TooManyParcels(self.pair_count + position).into());
            }
        }
        if allow_missing {
            return Ok(());
        }
        let checked = self.tables.as_ref().check_routes(sources, destinations);
        checked.map_err(|error| error.after(self.pair_count))
    }

    fn queue(&mut self, sources: &[u32], destinations: &[u32], counts: &[u64], costs: &[u64]) {
        let tables = self.tables.as_ref();
        let heads = tables.lookup().heads;
        let preorder = &tables.network.topology.preorder[..];
        for (position, &cost) in costs.iter().enumerate() {
            for list in [sources, destinations] {
                prefetch_ahead(heads, list, position);
                prefetch_ahead(preorder, list, position);
            }
            let count = counts.get(position).copied().unwrap_or(1);
            let source = sources[position] as usize;
            let destination = destinations[position] as usize;
            if cost == NO_ROUTE {
                self.report.no_route_count += count;
            } else if cost == UNKNOWN_STATION {
                self.report.unknown_station_count += count;
            } else if source == destination || count == 0 {
                self.report.parcel_count += count;
            } else {
                self.report.parcel_count += count;
                let level = heads[source].meeting_level(heads[destination]);
                let ends = [preorder[source], preorder[destination]];
                self.pending.push(level, Parcels { ends, count: count as u32 });
            }
        }
    }

    fn send(
        &mut self,
        level: usize,
        blocks: &[Vec<Parcels>],
        should_stop: ShouldStop,
    ) -> Option<()> {
        if should_stop() {
            return None;
        }
        let tables = self.tables.as_ref();
        let counts = &mut *self.report.counts;
        if !is_cheaper_to_walk(tables, level, blocks.iter().map(Vec::len).sum()) {
            let flows = self.flows.get_or_insert_with(|| Flows::new(tables));
            flows.send(level, blocks, counts);
            return Some(());
        }
        let mut route = Route::default();
        for Parcels { ends, count } in blocks.iter().flatten() {
            let [source, destination] = ends.map(|index| self.stations[index as usize]);
            tables.network.route_into(&mut route, source, destination, |_| false)?;
            report::count_route(&tables.network, &mut route, *count, counts);
        }
        Some(())
    }
}

/// Whether the paths of this many pairs that meet at `level` have fewer tubes, at the most, than the
/// level has stations.
fn is_cheaper_to_walk(tables: &Tables, level: usize, pairs: usize) -> bool {
    let topology = &tables.network.topology;
    let cuts = level.saturating_sub(usize::from(topology.is_forest()));
    let longest_path = topology.longest_path.min(topology.largest_tree >> cuts);
    pairs.saturating_mul(longest_path) <= tables.decomposition.below[level] as usize
}
