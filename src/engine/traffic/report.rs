//! The counts that traffic adds up, and the rows that they give.

use bytemuck::{Pod, Zeroable};

use crate::engine::large_array::LargeArray;
use crate::engine::network::{Network, Power, Route};

/// The traffic at one station, and on the tube to its [parent](Network::parents). Over all stations,
/// the two revenues add up to the sum of the parcels' costs, which may pass 64 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StationTraffic {
    /// The station.
    pub station: u32,
    /// The shots fired there at low power.
    pub low_power_shots: u64,
    /// The shots fired there at high power.
    pub high_power_shots: u64,
    /// Those shots, times A and B.
    pub station_revenue: u64,
    /// The parcels that cross its tube toward the parent, at either power.
    pub to_parent: u64,
    /// The parcels that cross it the other way.
    pub from_parent: u64,
    /// The step costs paid on that tube.
    pub tube_revenue: u64,
}

/// What [`Traffic`](crate::Traffic) found.
#[derive(Debug)]
pub struct TrafficReport {
    /// How many parcels were sent, not counting the skipped ones.
    pub parcel_count: u64,
    /// How many were skipped because they have no route.
    pub no_route_count: u64,
    /// How many were skipped because a station is unknown.
    pub unknown_station_count: u64,
    network: Network,
    /// By preorder index.
    pub(super) counts: LargeArray<Counts>,
}

impl TrafficReport {
    pub(super) fn new(network: Network) -> Self {
        let counts = LargeArray::zeroed(network.station_count());
        Self { parcel_count: 0, no_route_count: 0, unknown_station_count: 0, network, counts }
    }

    /// A row for each station that has any traffic, in the order of their numbers.
    pub fn rows(&self) -> impl Iterator<Item = StationTraffic> {
        (0..self.network.station_count() as u32).filter_map(|station| self.row(station))
    }

    /// A station's row. `None` if it fired no shot, and no parcel crossed the tube to its parent.
    ///
    /// # Panics
    ///
    /// If it is not a station.
    pub fn row(&self, station: u32) -> Option<StationTraffic> {
        let index = station as usize;
        let counts = self.counts[self.network.topology.preorder[index] as usize];
        if counts == Counts::zeroed() {
            return None;
        }
        let tube = self.network.tube_above(station);
        let earned = |parcels: u32, price: u32| u64::from(parcels) * u64::from(price);
        Some(StationTraffic {
            station,
            low_power_shots: counts.low_power_shots.into(),
            high_power_shots: counts.high_power_shots.into(),
            station_revenue: earned(counts.low_power_shots, self.network.low_costs[index])
                + earned(counts.high_power_shots, self.network.base_costs[index]),
            to_parent: counts.crossed[1].into(),
            from_parent: counts.crossed[0].into(),
            tube_revenue: earned(counts.flown[1], tube.step_cost)
                + earned(counts.flown[0], tube.reverse_step_cost),
        })
    }
}

/// A parcel adds at most 1 to each count, so none can pass [`MAX_PARCELS`](crate::MAX_PARCELS).
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Counts {
    low_power_shots: u32,
    high_power_shots: u32,
    /// The parcels that cross the tube from the parent, and those that cross it to the parent.
    crossed: [u32; 2],
    /// Those of them that cross at high power.
    flown: [u32; 2],
}

impl Counts {
    #[inline(always)]
    pub fn add_shots(&mut self, low: u32, high: u32) {
        self.low_power_shots += low;
        self.high_power_shots += high;
    }

    /// Counts parcels on the tube between two preorder indices.
    #[inline(always)]
    pub fn add_crossings(counts: &mut [Self], [from, to]: [u32; 2], low: u32, flying: u32) {
        // A child comes after its parent.
        let child = &mut counts[from.max(to) as usize];
        let way = usize::from(from > to);
        child.crossed[way] += low + flying;
        child.flown[way] += flying;
    }
}

/// Counts parcels that all take this route.
pub(super) fn count_route(
    network: &Network,
    route: &mut Route,
    parcels: u32,
    counts: &mut [Counts],
) {
    let index_of = |station: u32| network.topology.preorder[station as usize];
    while let Some(shot) = route.next() {
        let low = if shot.power == Power::Low { parcels } else { 0 };
        let mut from = index_of(shot.source);
        counts[from as usize].add_shots(low, parcels - low);
        for &station in route.via().iter().chain([&shot.destination]) {
            let to = index_of(station);
            Counts::add_crossings(counts, [from, to], low, parcels - low);
            from = to;
        }
    }
}
