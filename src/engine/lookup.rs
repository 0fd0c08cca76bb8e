//! The four reads of one query.

use super::entry::{Entry, Level, Levels, MAX_LEVELS, Window};
use super::head::Head;
use crate::platform::prefetch;

/// The tables as plain slices, which a loop can keep in registers.
#[derive(Clone, Copy)]
pub(super) struct Lookup<'a> {
    pub heads: &'a [Head],
    pub arena: &'a [u8],
    pub levels: &'a Levels,
}

impl Lookup<'_> {
    #[inline(always)]
    pub fn cost(self, source: u32, destination: u32) -> u64 {
        let (up, down, level) = self.locate(source, destination);
        self.entry(up, level).then(self.entry(down, level))
    }

    /// Where the two entries that answer a pair are, up and down, and their level.
    #[inline(always)]
    pub fn locate(self, source: u32, destination: u32) -> (usize, usize, Level) {
        self.meet(self.heads[source as usize], self.heads[destination as usize])
    }

    /// [`locate`](Self::locate), given the heads.
    #[inline(always)]
    pub fn meet(self, source: Head, destination: Head) -> (usize, usize, Level) {
        let level = self.levels[source.meeting_level(destination) % MAX_LEVELS];
        (level.up(source.slot()), level.down(destination.slot()), level)
    }

    #[inline(always)]
    pub fn entry(self, offset: usize, level: Level) -> Entry {
        Window::read(self.arena, offset).entry(level.width())
    }

    /// Starts to fetch a station's entries up to its centroids.
    #[inline]
    pub fn warm_way_up(self, station: u32) {
        let head = self.heads[station as usize];
        for level in &self.levels[..=head.level()] {
            prefetch(self.arena, level.up(head.slot()));
        }
    }
}
