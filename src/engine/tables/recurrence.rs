//! The recurrence behind the tables: what one more tube does to the costs to and from a centroid.
//!
//! Costs come in pairs, each in one vector register. Every processor can take the minimum of two
//! pairs of doubles in one instruction, but not of 64-bit integers. Positive doubles are in the
//! same order as their bits, so costs are added as integers and compared as doubles.

use bytemuck::cast;
use wide::{f64x2, u64x2};

use super::entry::EntryPair;
use super::preorder::Node;
use crate::engine::limits::{MAX_COST, MAX_STATIONS};
use crate::engine::network::TubeCosts;

/// What stands for a cost of 0. It keeps the doubles from being subnormal, and lies above the 60
/// bits of cost that the widest entry holds, so packing drops it.
const ZERO: u64 = 1 << 61;

/// The cost just past a closed tube. It packs to all ones.
const CLOSED: u64 = ZERO + (1 << 60) - 1;

// A path to a centroid has at most N/2 tubes. Rounding an entry up to bytes adds at most 7 bits.
const _: () = assert!((MAX_STATIONS as u64 / 2 + 8) * (MAX_COST as u64) < 1 << 53);

/// What a walk knows at a station. Each pair is for the parcel `[resting, ready]` at the centroid.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct PathCosts {
    /// The least cost up to the centroid from rest here.
    up_resting: u64x2,
    /// The least cost up to the centroid if ready here.
    up_ready: u64x2,
    /// The least cost down from the centroid, to have paid for a low-power shot from here.
    down_low: u64x2,
    /// The least cost down from the centroid, to be ready here.
    down_ready: u64x2,
}

impl PathCosts {
    pub fn at_centroid(centroid: &Node) -> Self {
        let zero = u64x2::splat(ZERO);
        let base = u64::from(centroid.base_cost);
        Self {
            up_resting: zero + u64x2::from([0, base]),
            up_ready: zero,
            down_low: plus(zero, centroid.low_cost),
            down_ready: zero + u64x2::from([base, 0]),
        }
    }

    /// Moves across `tube`, whose forward is away from the centroid, to `node`. Also returns the
    /// node's entries, up and down.
    #[inline(always)]
    pub fn step<const MAY_BE_CLOSED: bool>(
        mut self,
        tube: TubeCosts,
        node: &Node,
    ) -> (Self, EntryPair) {
        let closed = u64x2::splat(CLOSED);
        if !tube.open_directions.allows_reverse() {
            self.up_resting = closed;
            self.up_ready = closed;
        }
        if !tube.open_directions.allows_forward() {
            self.down_low = closed;
            self.down_ready = closed;
        }
        let low_up = plus(self.up_resting, node.low_cost);
        let fly_up = plus(self.up_ready, tube.reverse_step_cost);
        let fly_down = plus(self.down_ready, tube.step_cost);
        let up = least(low_up, plus(fly_up, node.base_cost));
        let down = least(self.down_low, fly_down);
        let next = Self {
            up_resting: up,
            up_ready: least(low_up, fly_up),
            down_low: plus(down, node.low_cost),
            down_ready: least(plus(self.down_low, node.base_cost), fly_down),
        };
        let [up, up_to_ready] = up.to_array();
        let [down, down_from_ready] = down.to_array();
        let slacks = u64x2::from([up_to_ready, down]) - u64x2::from([up, down_from_ready]);
        // Past a closed tube, prices go on being added. Both states stay equal, so the slack is 0.
        let costs = u64x2::from([up, down]);
        let costs = if MAY_BE_CLOSED { least(costs, closed) } else { costs };
        (next, EntryPair { costs, slacks })
    }
}

#[inline(always)]
fn plus(costs: u64x2, price: u32) -> u64x2 {
    costs + u64x2::splat(price.into())
}

#[inline(always)]
fn least(a: u64x2, b: u64x2) -> u64x2 {
    cast(f64x2::fast_min(cast(a), cast(b)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::network::Directions;
    use crate::engine::tables::entry::{Entry, Width};

    #[test]
    fn the_highest_costs_are_exact_and_a_closed_tube_leaves_no_route() {
        let node = Node { low_cost: MAX_COST, base_cost: MAX_COST, ..bytemuck::Zeroable::zeroed() };
        let [open, one_way] = [0, 1 << 31].map(|word| Directions(word).with_step_cost(MAX_COST));
        let mut path = PathCosts::at_centroid(&node);
        let tubes = MAX_STATIONS as u64 / 2;
        (1..tubes).for_each(|_| path = path.step::<false>(open, &node).0);
        let read = |bytes| Entry::unpack(&bytes, 30, Width(11).cost_mask(30)).cost;
        let costs =
            |path: PathCosts, tube| path.step::<true>(tube, &node).1.pack::<16>(30).map(read);
        let highest = tubes * u64::from(MAX_COST);
        assert_eq!([costs(path, open), costs(path, one_way)], [[highest; 2], [u64::MAX, highest]]);
        assert_eq!(costs(path.step::<true>(one_way, &node).0, open)[0], u64::MAX);
    }
}
