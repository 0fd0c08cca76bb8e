//! The recurrence behind the tables: what one more tube does to the costs to and from a centroid.
//!
//! It runs on doubles, because every processor can take the minimum of two pairs of those in one
//! instruction. They are exact here, because a path to a centroid has at most N/2 tubes, which
//! keeps every cost below 2^53. Past a closed tube a cost is infinite.

use super::entry::Entry;
use super::preorder::Node;
use crate::engine::limits::{MAX_COST, MAX_STATIONS};
use crate::engine::network::TubeCosts;

// Low power all the way, and a few prices more, stays among the integers that a double holds.
const _: () =
    assert!((MAX_STATIONS as u64 / 2 + 8) * (MAX_COST as u64) < 1 << f64::MANTISSA_DIGITS);

/// What a walk knows at a station. Each pair is for the parcel `[resting, ready]` at the centroid.
#[derive(Clone, Copy, Default)]
pub(super) struct PathCosts {
    /// The least cost up to the centroid from rest here.
    up_resting: [f64; 2],
    /// The least cost up to the centroid if ready here.
    up_ready: [f64; 2],
    /// The least cost down from the centroid, to have paid for a low-power shot from here.
    down_low: [f64; 2],
    /// The least cost down from the centroid, to be ready here.
    down_ready: [f64; 2],
}

impl PathCosts {
    pub fn at_centroid(centroid: &Node) -> Self {
        let (low, base) = (f64::from(centroid.low_cost), f64::from(centroid.base_cost));
        Self {
            up_resting: [0.0, base],
            up_ready: [0.0, 0.0],
            down_low: [low, low],
            down_ready: [base, 0.0],
        }
    }

    /// Allows for the directions of the next tube, whose forward is away from the centroid, so that
    /// [`step`](Self::step) can then cross it as a plain one that costs `step_cost`.
    #[inline(always)]
    pub fn allowing_for(&self, tube: TubeCosts, step_cost: u32) -> Self {
        let surcharges = |is_open: bool, price: u32| {
            let at_low_power = [f64::INFINITY, 0.0][usize::from(is_open)];
            (at_low_power, at_low_power + f64::from(price as i32 - step_cost as i32))
        };
        let (down_low, down_high) =
            surcharges(tube.open_directions.allows_forward(), tube.step_cost);
        let (up_low, up_high) =
            surcharges(tube.open_directions.allows_reverse(), tube.reverse_step_cost);
        Self {
            up_resting: self.up_resting.map(|cost| cost + up_low),
            up_ready: self.up_ready.map(|cost| cost + up_high),
            down_low: self.down_low.map(|cost| cost + down_low),
            down_ready: self.down_ready.map(|cost| cost + down_high),
        }
    }

    /// Moves one tube away from the centroid, to `node`. Also returns its entries, up and down.
    #[inline(always)]
    pub fn step(&self, node: &Node, step_cost: u32) -> (Self, Entry, Entry) {
        let (low, base) = (f64::from(node.low_cost), f64::from(node.base_cost));
        let (step_cost, mut next) = (f64::from(step_cost), Self::default());
        let mut down_resting = [0.0; 2];
        for state in [0, 1] {
            let (low_up, fly_up) = (low + self.up_resting[state], step_cost + self.up_ready[state]);
            next.up_resting[state] = least(low_up, base + fly_up);
            next.up_ready[state] = least(low_up, fly_up);

            let (low_down, fly_down) = (self.down_low[state], self.down_ready[state] + step_cost);
            down_resting[state] = least(low_down, fly_down);
            next.down_low[state] = down_resting[state] + low;
            next.down_ready[state] = least(low_down + base, fly_down);
        }

        let ([up, up_to_ready], [down, down_from_ready]) =
            (to_integers(next.up_resting), to_integers(down_resting));
        let (premium, saving) = (up_to_ready - up, down - down_from_ready);
        (next, Entry { cost: up, slack: premium }, Entry { cost: down, slack: saving })
    }
}

/// One instruction, whereas `f64::min` takes more to handle NaN.
#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// `as u64` for whole numbers that differ by at most a price, but faster: adding 2^52 to a smaller
/// whole number leaves that number in the mantissa bits.
#[inline(always)]
pub(crate) fn to_integers(pair: [f64; 2]) -> [u64; 2] {
    const ONES: f64 = (1_u64 << 52) as f64;
    if pair[0] < ONES - f64::from(MAX_COST) {
        pair.map(|whole| (whole + ONES).to_bits() - ONES.to_bits())
    } else if pair[0] == f64::INFINITY {
        [Entry::NO_ROUTE.cost; 2]
    } else {
        std::hint::cold_path();
        pair.map(|whole| whole as u64)
    }
}
