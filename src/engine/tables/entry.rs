//! One table entry, and its packed form: the slack in the low bits, and the cost above it.

use std::hint::select_unpredictable;

use wide::u64x2;

/// An entry is read with one load of this many bytes, whatever its width. The arena is padded, so
/// that its last entry can be read this way too.
pub(crate) const WIDE_READ: usize = 16;

/// A batch reads only this many if no entry is wider, and so crosses half as many cache lines.
pub(crate) const NARROW_READ: usize = 8;

/// Half of a journey: up from a station to a centroid, or down from a centroid to a station.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    /// The least cost if the parcel rests at the centroid.
    pub cost: u64,
    /// Going up, the premium to be ready at the centroid instead. Going down, the saving if it is.
    pub slack: u64,
}

impl Entry {
    /// A way that crosses a closed tube, or leads to another tree. It packs to a cost of all ones,
    /// which no real cost has.
    pub const NO_ROUTE: Self = Self { cost: u64::MAX, slack: 0 };

    /// The way up from a centroid to itself. All centroids of a level share it, so it has the
    /// highest premium that fits. That gives the same cost as the true premium, B, since no saving
    /// exceeds either.
    pub fn up_from_centroid(slack_bits: u32) -> Self {
        Self { cost: 0, slack: (1 << slack_bits) - 1 }
    }

    /// The least cost of this way up followed by that way down, or `u64::MAX` if either is
    /// [`NO_ROUTE`](Self::NO_ROUTE). A saving is never more than its cost.
    #[inline(always)]
    pub fn then(self, down: Self) -> u64 {
        self.cost.saturating_add(down.cost - down.slack + down.slack.min(self.slack))
    }

    /// `bytes` starts with the entry, and may run on into others.
    #[inline(always)]
    pub fn unpack<const READ: usize>(bytes: &[u8; READ], slack_bits: u32, cost_mask: u64) -> Self {
        let word =
            |at: usize| bytes.as_chunks().0.get(at).map_or(0, |&word| u64::from_le_bytes(word));
        let cost = (word(0) >> slack_bits | word(1) << (64 - slack_bits)) & cost_mask;
        let cost = select_unpredictable(cost == cost_mask, Self::NO_ROUTE.cost, cost);
        Self { cost, slack: word(0) & ((1 << slack_bits) - 1) }
    }
}

/// A station's entries at one level, `[up, down]`, which are packed together.
pub(crate) struct EntryPair {
    pub costs: u64x2,
    pub slacks: u64x2,
}

impl EntryPair {
    pub fn new(up: Entry, down: Entry) -> Self {
        Self { costs: [up.cost, down.cost].into(), slacks: [up.slack, down.slack].into() }
    }

    #[inline(always)]
    pub fn pack<const WIDTH: usize>(self, slack_bits: u32) -> [[u8; WIDTH]; 2] {
        let low = (self.costs << slack_bits | self.slacks).to_array();
        let high = (self.costs >> (64 - slack_bits)).to_array();
        [0, 1].map(|way| {
            let bytes = (u128::from(high[way]) << 64 | u128::from(low[way])).to_le_bytes();
            *bytes.first_chunk().expect("no entry is wider than 16 bytes")
        })
    }
}

/// The size of an entry, from 3 to 11 bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Width(pub usize);

impl Width {
    /// It leaves a cost of all ones free for [`Entry::NO_ROUTE`], so closing a tube widens nothing.
    pub fn for_costs_up_to(highest: u64, slack_bits: u32) -> Self {
        Self((slack_bits + bits_for(highest + 1)).div_ceil(8).max(3) as usize)
    }

    /// Keeps the bits of an entry's cost, once they have been shifted past the slack.
    #[inline(always)]
    pub fn cost_mask(self, slack_bits: u32) -> u64 {
        u64::MAX >> (64 + slack_bits - 8 * self.0 as u32)
    }
}

/// The bits needed for any number up to `highest`, and at least 1.
pub(super) fn bits_for(highest: u64) -> u32 {
    highest.max(1).ilog2() + 1
}
