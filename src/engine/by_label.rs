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
    pub slot: u32,
    /// Its place in the caller's list.
    pub position: u32,
}

pub(super) fn sorted(tables: Lookup, stations: impl Iterator<Item = u32>) -> Vec<Sorted> {
    let sorted = stations.zip(0..).map(|(station, position)| {
        let head = tables.heads[station as usize];
        let key = head.label().codes << LEVEL_BITS | head.level() as u64;
        Sorted { key, slot: head.slot(), position }
    });
    let mut sorted: Vec<_> = sorted.collect();
    sorted.sort_unstable_by_key(|station| station.key);
    sorted
}

/// The keys of the stations in one component.
#[derive(Clone)]
pub(super) struct Keys(Range<u64>);

impl Keys {
    /// Those of the components that hold a station, from level 1 down to its own.
    #[inline]
    pub fn around(head: Head) -> impl Iterator<Item = Self> {
        let label = head.label();
        let (mut ends, mut level) = (label.ends, 0);
        std::iter::from_fn(move || {
            let last_bit = 1 << ends.checked_ilog2()?;
            debug_assert!(last_bit < 1 << LABEL_BITS);
            (ends, level) = (ends - last_bit, level + 1);
            let prefix = label.codes & !(last_bit - 1);
            // A higher centroid can have the same codes, padded with zeros, but not the level.
            Some(Self(prefix << LEVEL_BITS | level..(prefix + last_bit) << LEVEL_BITS))
        })
    }

    /// Where these stations are in a sorted list.
    #[inline]
    pub fn find(&self, stations: &[Sorted]) -> Range<usize> {
        let before = |key| stations.partition_point(|station| station.key < key);
        before(self.0.start)..before(self.0.end)
    }
}
