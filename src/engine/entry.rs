//! One table entry, and where a level keeps its entries.

use crate::platform::prefetch;

const SLACK_BITS: u32 = 30;
const SLACK_MASK: u32 = (1 << SLACK_BITS) - 1;

/// More than the levels of any supported network, and a power of two.
pub(super) const MAX_LEVELS: usize = 32;

/// Half of a journey: up from a station to a centroid, or down from a centroid to a station.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    /// The least cost if the parcel rests at the centroid.
    pub cost: u64,
    /// Going up, the premium to be ready at the centroid instead. Going down, the saving if it is.
    pub slack: u32,
}

impl Entry {
    /// The way up from a centroid to itself. The parcel starts at rest, so no saving applies.
    pub const UP_FROM_CENTROID: Self = Self { cost: 0, slack: SLACK_MASK };

    /// The least cost of this way up followed by that way down.
    #[inline(always)]
    pub fn then(self, down: Self) -> u64 {
        self.cost + down.cost - u64::from(down.slack.saturating_sub(self.slack))
    }
}

/// The size of an entry: 30 bits of slack, then as many of cost as its level can need.
#[derive(Clone, Copy, Default)]
pub(super) struct Width(u8);

impl Width {
    /// 8 to 11 bytes.
    pub fn for_costs_up_to(highest: u64) -> Self {
        let bits = SLACK_BITS + (u64::BITS - highest.leading_zeros());
        Self(bits.div_ceil(8).max(8) as u8)
    }

    #[inline(always)]
    pub fn bytes(self) -> usize {
        usize::from(self.0)
    }

    /// How far the cost stands from the low end of the entry's last 8 bytes.
    #[inline(always)]
    fn cost_shift(self) -> u32 {
        SLACK_BITS + 64 - 8 * u32::from(self.0)
    }

    /// Asks for both ends, because about one entry in seven lies across two cache lines.
    #[inline(always)]
    pub fn prefetch(self, table: &[u8], offset: usize) {
        prefetch(table, offset);
        prefetch(table, offset + self.bytes() - 1);
    }

    #[inline(always)]
    pub fn read(self, table: &[u8], offset: usize) -> Entry {
        let entry = &table[offset..offset + self.bytes()];
        let (Some(first), Some(last)) = (entry.first_chunk(), entry.last_chunk()) else {
            unreachable!("an entry has at least 8 bytes")
        };
        Entry {
            cost: u64::from_le_bytes(*last) >> self.cost_shift(),
            slack: u32::from_le_bytes(*first) & SLACK_MASK,
        }
    }

    #[inline(always)]
    pub fn write(self, table: &mut [u8], slot: u32, Entry { cost, slack }: Entry) {
        let entry = &mut table[slot as usize * self.bytes()..][..self.bytes()];
        // The second store overlaps the first and completes the bits that the two share.
        entry[self.bytes() - 8..].copy_from_slice(&(cost << self.cost_shift()).to_le_bytes());
        entry[..8].copy_from_slice(&(cost << SLACK_BITS | u64::from(slack)).to_le_bytes());
    }
}

/// One level's two tables. Slots run from the deepest stations to the top centroid, so the
/// stations below this level fill `0..stations`, and one last entry serves all of its centroids.
#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    pub up: usize,
    pub down: usize,
    pub stations: u32,
    pub width: Width,
}

impl Level {
    /// The size of one of the two tables.
    pub fn table_bytes(&self) -> usize {
        (self.stations as usize + 1) * self.width.bytes()
    }

    /// Where a slot's entry starts within either table.
    #[inline(always)]
    pub fn offset(&self, slot: u32) -> usize {
        slot.min(self.stations) as usize * self.width.bytes()
    }
}
