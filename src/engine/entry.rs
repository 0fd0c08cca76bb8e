//! One table entry, and where a level keeps its entries.

use bytemuck::{Pod, Zeroable};

use super::limits::MAX_STATIONS;

pub(super) const SLACK_BITS: u32 = 30;
pub(super) const SLACK_MASK: u64 = (1 << SLACK_BITS) - 1;

/// More than the levels of any supported network, and a power of two.
pub(super) const MAX_LEVELS: usize = 32;

/// Half of a journey: up from a station to a centroid, or down from a centroid to a station.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    /// The least cost if the parcel rests at the centroid.
    pub cost: u64,
    /// Going up, the premium to be ready at the centroid instead. Going down, the saving if it is.
    pub slack: u64,
}

impl Entry {
    /// The way up from a centroid to itself. The parcel starts at rest, so no saving applies.
    pub const UP_FROM_CENTROID: Self = Self { cost: 0, slack: SLACK_MASK };

    /// The least cost of this way up followed by that way down.
    #[inline(always)]
    pub fn then(self, down: Self) -> u64 {
        self.cost + down.cost - down.slack + down.slack.min(self.slack)
    }

    #[inline(always)]
    pub fn pack<const WIDTH: usize>(self) -> [u8; WIDTH] {
        let bytes = (u128::from(self.cost) << SLACK_BITS | u128::from(self.slack)).to_le_bytes();
        *bytes.first_chunk().expect("no entry is wider than 16 bytes")
    }
}

/// The size of an entry: 30 bits of slack, then as many of cost as its level can need.
#[derive(Clone, Copy, Default)]
pub(super) struct Width(usize);

impl Width {
    /// 8 to 11 bytes.
    pub fn for_costs_up_to(highest: u64) -> Self {
        let bits = SLACK_BITS + (u64::BITS - highest.leading_zeros());
        Self(bits.div_ceil(8).max(8) as usize)
    }

    #[inline(always)]
    pub fn bytes(self) -> usize {
        self.0
    }
}

/// The bytes from the start of an entry: one load, whatever its width. The arena is padded for it.
#[derive(Clone, Copy, Default)]
pub(super) struct Window([u64; 2]);

impl Window {
    pub const BYTES: usize = size_of::<Self>();

    #[inline(always)]
    pub fn read(arena: &[u8], offset: usize) -> Self {
        Self(bytemuck::pod_read_unaligned(&arena[offset..][..Self::BYTES]))
    }

    #[inline(always)]
    pub fn entry(self, width: Width) -> Entry {
        let (low, high) = (u64::from_le(self.0[0]), u64::from_le(self.0[1]));
        let cost_mask = u64::MAX >> (64 + SLACK_BITS as usize - 8 * width.0);
        Entry {
            cost: (low >> SLACK_BITS | high << (64 - SLACK_BITS)) & cost_mask,
            slack: low & SLACK_MASK,
        }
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
pub(super) struct Level(u64);

impl Level {
    pub const STATION_BITS: u32 = 24;
    pub const START_SHIFT: u32 = Self::STATION_BITS + 4;

    pub fn new(start: usize, stations: u32, width: Width) -> Self {
        const { assert!(MAX_STATIONS < 1 << Self::STATION_BITS) };
        let (start, width) = (start as u64, width.0 as u64);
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

pub(super) type Levels = [Level; MAX_LEVELS];
