//! Where each level's entries are in the arena, and how wide they are.

use bytemuck::{Pod, Zeroable};

use super::entry::{WIDE_READ, Width, bits_for};
use crate::engine::limits::MAX_STATIONS;
use crate::engine::network::{Network, StepCosts, Topology};

/// More than the levels of any supported network, and a power of two.
pub(crate) const MAX_LEVELS: usize = 32;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct TableLayout {
    pub levels: [Level; MAX_LEVELS],
    /// The bits of every entry that hold its slack, which is at most the network's highest B.
    pub slack_bits: u32,
    pub arena_bytes: usize,
}

impl TableLayout {
    /// The narrowest layout for such prices. `below` is how many stations are below each level.
    pub(super) fn plan(topology: &Topology, below: &[u32], highest: HighestPrices) -> Self {
        let [highest_low, highest_base, highest_step] = highest.0.map(u64::from);
        let slack_bits = bits_for(highest_base);
        let first_cut = usize::from(topology.is_forest());
        let levels = below.iter().enumerate().map(|(number, &stations)| {
            let (stations, tubes) = match number.checked_sub(first_cut) {
                // A forest's level 0 separates its trees, and has one entry for all stations.
                None => (0, 0),
                // No part around a centroid has more than half of its component.
                Some(cuts) => {
                    (stations, topology.longest_path.min(topology.largest_tree >> (cuts + 1)))
                }
            };
            let one_shot = highest_base + tubes as u64 * highest_step;
            let highest_cost = one_shot.min(tubes as u64 * highest_low);
            (stations, Width::for_costs_up_to(highest_cost, slack_bits))
        });
        Self::new(levels, slack_bits)
    }

    /// Lays out levels, each given by the stations below it and its width, one after another.
    pub fn new(sizes: impl Iterator<Item = (u32, Width)>, slack_bits: u32) -> Self {
        let mut levels = [Level::default(); MAX_LEVELS];
        let mut end = 0;
        for (level, (stations, width)) in levels.iter_mut().zip(sizes) {
            *level = Level::new(end, stations, width);
            end += 2 * level.table_bytes();
        }
        Self { levels, slack_bits, arena_bytes: end + WIDE_READ }
    }
}

/// The highest A, B and step cost that the tables have had to hold. They never fall, so that a
/// price that keeps crossing a width boundary causes one full rebuild rather than many.
#[derive(Clone, Copy)]
pub(super) struct HighestPrices([u32; 3]);

impl HighestPrices {
    pub fn of(network: &Network) -> Self {
        // Prices fit in an `i32`, whose maximum vectorizes better than that of a `u32`.
        let highest = |costs: &[u32]| costs.iter().fold(0, |most, &x| (x as i32).max(most)) as u32;
        let step = match network.step_costs() {
            StepCosts::Same(cost) => cost,
            StepCosts::Each(costs) => highest(costs),
        };
        let reverse = network.directions().iter().map(|tube| tube.reverse_step_cost());
        Self([
            highest(&network.low_costs),
            highest(&network.base_costs),
            reverse.fold(step, u32::max),
        ])
    }

    #[inline]
    pub fn raise_to(&mut self, network: &Network, station: u32) {
        let index = station as usize;
        let tube = network.tube_above(station);
        let step = tube.step_cost.max(tube.reverse_step_cost);
        let prices = [network.low_costs[index], network.base_costs[index], step];
        self.0 = std::array::from_fn(|kind| self.0[kind].max(prices[kind]));
    }
}

/// Where one level's two tables are, up and then down, packed so that a query finds it in one load.
///
/// Slots run from the deepest stations to the top centroid, so the stations below this level fill
/// `0..stations`, and one last entry serves all of its centroids.
///
/// From the low bit: 24 bits of stations, 4 of width, and the rest the offset in the arena.
#[derive(Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Level(u64);

impl Level {
    pub const STATION_BITS: u32 = 24;
    pub const START_SHIFT: u32 = Self::STATION_BITS + 4;

    fn new(start: usize, stations: u32, width: Width) -> Self {
        const { assert!(MAX_STATIONS < 1 << Self::STATION_BITS) };
        let start = start as u64;
        let width = width.0 as u64;
        Self(start << Self::START_SHIFT | width << Self::STATION_BITS | u64::from(stations))
    }

    #[inline(always)]
    pub fn stations(self) -> u32 {
        self.0 as u32 % (1 << Self::STATION_BITS)
    }

    #[inline(always)]
    pub fn width(self) -> Width {
        Width((self.0 >> Self::STATION_BITS) as usize % 16)
    }

    /// The size of one of the two tables.
    #[inline(always)]
    pub fn table_bytes(self) -> usize {
        (self.stations() as usize + 1) * self.width().0
    }

    /// Where a slot's way up is in the arena.
    #[inline(always)]
    pub fn up(self, slot: u32) -> usize {
        (self.0 >> Self::START_SHIFT) as usize + slot.min(self.stations()) as usize * self.width().0
    }

    /// Where a slot's way down is in the arena.
    #[inline(always)]
    pub fn down(self, slot: u32) -> usize {
        self.up(slot) + self.table_bytes()
    }
}
