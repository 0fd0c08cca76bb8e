//! The best moves between a station and its centroid, with ties broken as a route breaks them.
//!
//! A route is a word with one letter for each tube: [`LOW`] or [`FLYING`]. Of two cheapest words, it
//! takes the one that keeps its last letter where they first differ, starting from `LOW`. A route is
//! cut at its centroid, and each half is solved for both letters that may arrive there. So the
//! outer index of every table here is the letter that arrives at the centroid.

use std::array::from_fn;

use crate::engine::network::TubeCosts;
use crate::engine::tables::Node;

/// How a parcel crosses a tube: [`LOW`] or [`FLYING`].
pub(super) type Letter = u8;
pub(super) const LOW: Letter = 0;
pub(super) const FLYING: Letter = 1;

/// The cost of a word that cannot exist. Adding prices to it does not overflow.
const IMPOSSIBLE: u64 = u64::MAX / 2;

/// What a walk outward from a centroid knows at a station.
#[derive(Clone, Copy, Default)]
pub(super) struct Words {
    /// The least cost from here up to the centroid, for each letter that arrives here.
    up: [[u64; 2]; 2],
    /// For each letter that arrives here: the letter at the centroid whose word up is preferred.
    preferred_up: [Letter; 2],
    /// The least cost from the centroid down to here, for each letter that arrives here.
    down: [[u64; 2]; 2],
    /// For each letter at the centroid: the letter here whose word down is preferred.
    preferred_down: [Letter; 2],
}

/// The choices on the tube between a station and its neighbour toward the centroid.
#[derive(Clone, Copy)]
pub(super) struct Moves {
    /// Going up: for each letter that arrives at the station, the letter that leaves it.
    pub up: [[Letter; 2]; 2],
    /// Going down: for each letter on the tube, the letter that arrives at the neighbour.
    pub down: [[Letter; 2]; 2],
    /// The last letter of a route that ends at the station.
    pub last: [Letter; 2],
}

impl Words {
    pub const AT_CENTROID: Self = Self {
        up: [[0, IMPOSSIBLE], [IMPOSSIBLE, 0]],
        preferred_up: [LOW, FLYING],
        down: [[0, IMPOSSIBLE], [IMPOSSIBLE, 0]],
        preferred_down: [LOW, FLYING],
    };

    /// Moves outward from `near` to `far`, across `tube`, whose forward is that way. It ignores a
    /// closure, since no parcel is sent across one.
    #[inline(always)]
    pub fn step(&self, near: &Node, far: &Node, tube: TubeCosts) -> (Self, Moves) {
        let mut next = Self::default();
        let mut moves = Moves { up: [[LOW; 2]; 2], down: [[LOW; 2]; 2], last: [LOW; 2] };
        for at_centroid in 0..2 {
            let [after_low, after_flying] = self.up[at_centroid];
            let by_low = u64::from(far.low_cost) + after_low;
            let flying_on = u64::from(tube.reverse_step_cost) + after_flying;
            let by_high = u64::from(far.base_cost) + flying_on;
            next.up[at_centroid] = [by_low.min(by_high), by_low.min(flying_on)];
            moves.up[at_centroid] =
                [cheaper([by_low, by_high], LOW), cheaper([by_low, flying_on], FLYING)];

            let [resting, flying] = self.down[at_centroid];
            let preferred = self.preferred_down[at_centroid];
            let fired = resting + u64::from(near.base_cost);
            let before =
                [cheaper([resting, flying], preferred), cheaper([fired, flying], preferred)];
            next.down[at_centroid] = [
                resting.min(flying) + u64::from(near.low_cost),
                fired.min(flying) + u64::from(tube.step_cost),
            ];
            // Two words with one beginning first differ on this tube. Others differ before it.
            next.preferred_down[at_centroid] = if before[0] == before[1] {
                before[0]
            } else {
                Letter::from(before[1] == preferred)
            };
            moves.down[at_centroid] = before;
            moves.last[at_centroid] =
                cheaper(next.down[at_centroid], next.preferred_down[at_centroid]);
        }
        // Two words that leave by one letter first differ further on. Others differ on this tube.
        next.preferred_up = from_fn(|arriving| {
            let leaving = [moves.up[0][arriving], moves.up[1][arriving]];
            if leaving[0] == leaving[1] {
                self.preferred_up[usize::from(leaving[0])]
            } else {
                Letter::from(usize::from(leaving[1]) == arriving)
            }
        });
        (next, moves)
    }

    /// The least [`saving`](Self::saving) for which a parcel from here flies into the centroid.
    #[inline(always)]
    pub fn saving_needed(&self) -> u32 {
        let [[to_rest, _], [to_fly, _]] = self.up;
        let loses_ties = self.preferred_up[usize::from(LOW)] == LOW;
        let needed = (to_fly + u64::from(loses_ties)).saturating_sub(to_rest);
        u32::try_from(needed).unwrap_or(u32::MAX)
    }

    /// How much less the way down to here costs if the parcel flies into the centroid. At most B.
    #[inline(always)]
    pub fn saving(&self) -> u32 {
        let [from_rest, from_flight] = self.down.map(|[low, flying]| low.min(flying));
        (from_rest - from_flight) as u32
    }
}

/// The letter with the lower cost, or `on_tie`.
#[inline(always)]
fn cheaper([low, flying]: [u64; 2], on_tie: Letter) -> Letter {
    Letter::from(flying < low + u64::from(on_tie))
}
