//! The four reads of one query.

use crate::engine::tables::{Entry, Head, Level, MAX_LEVELS, NARROW_READ, Tables, WIDE_READ};
use crate::platform::prefetch;

/// The tables as plain slices, which a loop can keep in registers.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    pub heads: &'a [Head],
    pub arena: &'a [u8],
    pub levels: &'a [Level; MAX_LEVELS],
    pub slack_bits: u32,
}

impl Tables {
    #[inline(always)]
    pub(in crate::engine) fn lookup(&self) -> Lookup<'_> {
        let levels = &self.layout.levels;
        let slack_bits = self.layout.slack_bits;
        Lookup { heads: &self.decomposition.heads, arena: &self.arena, levels, slack_bits }
    }
}

impl Lookup<'_> {
    #[inline(always)]
    pub fn has(self, station: u32) -> bool {
        (station as usize) < self.heads.len()
    }

    #[inline(always)]
    pub fn cost(self, source: u32, destination: u32) -> u64 {
        let (up, down, level) = self.locate(source, destination);
        self.entry(up, level).then(self.entry(down, level))
    }

    /// Where the two entries that answer a pair are, up and down, and their level.
    #[inline(always)]
    pub fn locate(self, source: u32, destination: u32) -> (usize, usize, Level) {
        self.locate_by_heads(self.heads[source as usize], self.heads[destination as usize])
    }

    #[inline(always)]
    pub fn locate_by_heads(self, source: Head, destination: Head) -> (usize, usize, Level) {
        let level = self.levels[source.meeting_level(destination) % MAX_LEVELS];
        (level.up(source.slot()), level.down(destination.slot()), level)
    }

    #[inline(always)]
    pub fn entry(self, offset: usize, level: Level) -> Entry {
        let cost_mask = level.width().cost_mask(self.slack_bits);
        Entry::unpack(self.read::<WIDE_READ>(offset), self.slack_bits, cost_mask)
    }

    #[inline(always)]
    pub fn read<const READ: usize>(&self, offset: usize) -> &[u8; READ] {
        self.arena[offset..].first_chunk().expect("the arena is padded")
    }

    /// How many bytes a batch reads for each entry.
    #[inline]
    pub fn bytes_per_read(self) -> usize {
        // No level is wider than the top one, which in a forest is level 1.
        let widest = self.levels[0].width().max(self.levels[1].width());
        if widest.0 <= NARROW_READ { NARROW_READ } else { WIDE_READ }
    }

    /// Prefetches a station's way up to each of its centroids.
    #[inline]
    pub fn prefetch_ways_up(self, station: u32) {
        let head = self.heads[station as usize];
        for level in &self.levels[..=head.level()] {
            prefetch(self.arena, level.up(head.slot()));
        }
    }
}
