//! Stations sorted by label, so that each component is a range, with its centroid first.

use std::ops::Range;

use super::lookup::Lookup;
use crate::engine::tables::{Head, LABEL_BITS};

/// The bits of a sort key, below the label's codes, that hold the level.
const LEVEL_BITS: u32 = 8;

/// A station of a caller's list, with its label as a sort key.
#[derive(Clone, Copy)]
pub(super) struct Labelled {
    /// Its codes, first code highest, and then its level.
    key: u64,
    /// A bit at the end of each code in `key`.
    ends: u64,
    pub slot: u32,
    /// Its position in the caller's list.
    pub position: u32,
}

impl Labelled {
    #[inline]
    pub fn new(head: Head, position: u32) -> Self {
        let label = head.label();
        let key = label.codes << LEVEL_BITS | head.level() as u64;
        Self { key, ends: label.ends << LEVEL_BITS, slot: head.slot(), position }
    }
}

/// Sorts stations by label. Each comes with its position in the caller's list.
pub(super) fn sorted(tables: Lookup, stations: impl Iterator<Item = (u32, u32)>) -> Vec<Labelled> {
    let label = |(station, position)| Labelled::new(tables.heads[station as usize], position);
    let mut sorted: Vec<_> = stations.map(label).collect();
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
    /// The whole network.
    pub const WHOLE: Self = Self { prefix: 0, last_bit: 1 << (LABEL_BITS + LEVEL_BITS), level: 0 };

    /// The part of this component that holds one of its stations; `None` for its centroid.
    #[inline]
    pub fn part_with(self, station: &Labelled) -> Option<Self> {
        let last_bit = 1 << (station.ends & (self.last_bit - 1)).checked_ilog2()?;
        Some(Self { prefix: station.key & !(last_bit - 1), last_bit, level: self.level + 1 })
    }

    /// Where its stations are in a sorted list.
    #[inline]
    pub fn find(self, stations: &[Labelled]) -> Range<usize> {
        // A higher centroid can have the same codes, padded with zeros, but its level is lower.
        let start = before(stations, self.prefix | self.level as u64);
        let end = before(stations, self.prefix + self.last_bit);
        start..end
    }

    /// How many times a sorted list of its stations holds its centroid.
    pub fn centroid_count(self, stations: &[Labelled]) -> usize {
        before(stations, (self.prefix | self.level as u64) + 1)
    }

    /// Splits a sorted list of its stations into its centroid and its parts.
    #[inline]
    pub fn split(
        self,
        mut stations: &[Labelled],
    ) -> impl Iterator<Item = (Option<Self>, &[Labelled])> {
        std::iter::from_fn(move || {
            let first = stations.first()?;
            let part = self.part_with(first);
            let end = part.map_or(first.key + 1, |part| part.prefix + part.last_bit);
            Some((part, stations.split_off(..before(stations, end))?))
        })
    }
}

/// Each tree that holds any of the sources, with its sources and its destinations, in order.
pub(super) fn by_tree<'a>(
    is_forest: bool,
    sources: &'a [Labelled],
    destinations: &'a [Labelled],
) -> impl Iterator<Item = (Component, &'a [Labelled], &'a [Labelled])> {
    let only_tree = if is_forest { None } else { Some((Component::WHOLE, sources, destinations)) };
    let trees = Component::WHOLE.split(if is_forest { sources } else { &[] });
    only_tree.into_iter().chain(trees.map(|(tree, sources)| {
        let tree = tree.expect("level 0 of a forest has no centroid");
        (tree, sources, &destinations[tree.find(destinations)])
    }))
}

#[inline]
fn before(stations: &[Labelled], key: u64) -> usize {
    stations.partition_point(|station| station.key < key)
}
