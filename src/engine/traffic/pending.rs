//! The pairs that wait to be sent, by the level at which they meet.

use crate::engine::tables::MAX_LEVELS;

/// A level's list grows by blocks of this many, so that it takes little more memory than it uses.
const BLOCK: usize = 1024;

/// Sending a level takes time for every station, so pairs wait until there are this many for each.
const PAIRS_PER_STATION: usize = 8;

/// Parcels that all go one way.
#[derive(Clone, Copy)]
pub(super) struct Parcels {
    /// The preorder indices of the source and the destination.
    pub ends: [u32; 2],
    pub count: u32,
}

pub(super) struct Pending {
    by_level: [Vec<Vec<Parcels>>; MAX_LEVELS],
    len: usize,
    capacity: usize,
}

impl Pending {
    pub fn new(stations: usize) -> Self {
        Self { by_level: Default::default(), len: 0, capacity: PAIRS_PER_STATION * stations }
    }

    /// It allows for a last block at each level, and for the pairs that arrive with the one that
    /// fills it.
    pub fn bytes_for(stations: usize) -> usize {
        let levels = stations.ilog2() as usize + 2;
        (PAIRS_PER_STATION * stations + levels * BLOCK + super::BLOCK) * size_of::<Parcels>()
    }

    pub fn is_full(&self) -> bool {
        self.len >= self.capacity
    }

    #[inline]
    pub fn push(&mut self, level: usize, parcels: Parcels) {
        self.len += 1;
        let blocks = &mut self.by_level[level];
        match blocks.last_mut() {
            Some(block) if block.len() < BLOCK => block.push(parcels),
            _ => blocks.push_mut(Vec::with_capacity(BLOCK)).push(parcels),
        }
    }

    /// Takes out the pairs of the level that has the most, if any has. Deep levels have few, so they
    /// are sent only once, at the end.
    pub fn take_fullest(&mut self) -> Option<(usize, Vec<Vec<Parcels>>)> {
        let level = (0..MAX_LEVELS).max_by_key(|&level| self.by_level[level].len())?;
        let blocks = std::mem::take(&mut self.by_level[level]);
        self.len -= blocks.iter().map(Vec::len).sum::<usize>();
        if blocks.is_empty() { None } else { Some((level, blocks)) }
    }
}
