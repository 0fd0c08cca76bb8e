//! Stations sorted by label, so that those of any component stand together, with its centroid first.

use std::ops::Range;

use super::head::{Head, LABEL_BITS};
use super::lookup::Lookup;

/// Room for a level below the codes of a label.
const LEVEL_BITS: u32 = 8;

#[derive(Clone, Copy)]
pub(super) struct Sorted {
    /// Its codes, first code highest, and then its level.
    key: u64,
    /// A bit at the end of each code in `key`.
    ends: u64,
    pub slot: u32,
    /// Its place in the caller's list.
    pub position: u32,
}

impl Sorted {
    #[inline]
    pub fn new(head: Head, position: u32) -> Self {
        let label = head.label();
        let key = label.codes << LEVEL_BITS | head.level() as u64;
        Self { key, ends: label.ends << LEVEL_BITS, slot: head.slot(), position }
    }
}

pub(super) fn sorted(tables: Lookup, stations: impl Iterator<Item = u32>) -> Vec<Sorted> {
    let place = |(station, position)| Sorted::new(tables.heads[station as usize], position);
    let mut sorted: Vec<_> = stations.zip(0..).map(place).collect();
    sorted.sort_unstable_by_key(|station| station.key);
    sorted
}

/// The stations whose labels start with the same codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Component {
    prefix: u64,
    /// Where the last of those codes ends.
    last_bit: u64,
    pub level: usize,
}

impl Component {
    pub const WHOLE: Self = Self { prefix: 0, last_bit: 1 << (LABEL_BITS + LEVEL_BITS), level: 0 };

    /// The part of this component that holds one of its stations; `None` for its centroid.
    #[inline]
    pub fn part_with(self, station: &Sorted) -> Option<Self> {
        let last_bit = 1 << (station.ends & (self.last_bit - 1)).checked_ilog2()?;
        Some(Self { prefix: station.key & !(last_bit - 1), last_bit, level: self.level + 1 })
    }

    /// Where its stations are in a sorted list.
    #[inline]
    pub fn find(self, stations: &[Sorted]) -> Range<usize> {
        // A higher centroid can have the same codes, padded with zeros, but not the level.
        before(stations, self.prefix | self.level as u64)
            ..before(stations, self.prefix + self.last_bit)
    }

    /// Splits a sorted list of its stations into its centroid and its parts.
    #[inline]
    pub fn split(self, mut stations: &[Sorted]) -> impl Iterator<Item = (Option<Self>, &[Sorted])> {
        std::iter::from_fn(move || {
            let first = stations.first()?;
            let part = self.part_with(first);
            let end = part.map_or(first.key + 1, |part| part.prefix + part.last_bit);
            Some((part, stations.split_off(..before(stations, end))?))
        })
    }
}

#[inline]
fn before(stations: &[Sorted], key: u64) -> usize {
    stations.partition_point(|station| station.key < key)
}
