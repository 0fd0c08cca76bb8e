//! The pairs that wait to be sent, by the level at which they meet.

use crate::engine::tables::MAX_LEVELS;

/// A level's list grows by blocks of this many, so that it takes little more memory than it uses.
const BLOCK: usize = 1024;

/// Sending takes time for every station, so it waits until there are this many pairs for each.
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

    pub fn take(&mut self) -> [Vec<Vec<Parcels>>; MAX_LEVELS] {
        self.len = 0;
        std::mem::take(&mut self.by_level)
    }
}
