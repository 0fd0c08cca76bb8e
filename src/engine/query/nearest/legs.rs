//! The two halves of a journey through a centroid, whichever way the parcel goes.

use super::rank::UNREACHABLE_COST;
use crate::engine::query::lookup::Lookup;
use crate::engine::tables::{Entry, Level};

/// One end's share of a cost. The whole is the lesser of two sums: of both ends' shares if the
/// parcel rests at the centroid, and of both if it flies on.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    resting: u64,
    /// What flying on adds: the premium of a way up, or minus the saving of a way down.
    pub extra: i32,
}

impl Leg {
    #[inline]
    pub fn cost(self, is_flying: bool) -> u64 {
        self.resting.wrapping_add_signed(if is_flying { self.extra.into() } else { 0 })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Legs<'a> {
    pub tables: Lookup<'a>,
    /// The parcel goes up from a destination and down to a source.
    pub inbound: bool,
}

impl Legs<'_> {
    #[inline]
    pub fn of_source(self, level: Level, slot: u32) -> Leg {
        self.leg(level, slot, !self.inbound)
    }

    #[inline]
    pub fn of_destination(self, level: Level, slot: u32) -> Leg {
        self.leg(level, slot, self.inbound)
    }

    #[inline(always)]
    fn leg(self, level: Level, slot: u32, is_up: bool) -> Leg {
        let (offset, sign) = if is_up { (level.up(slot), 1) } else { (level.down(slot), -1) };
        let Entry { cost, slack } = self.tables.entry(offset, level);
        Leg { resting: cost.min(UNREACHABLE_COST), extra: sign * slack as i32 }
    }
}
