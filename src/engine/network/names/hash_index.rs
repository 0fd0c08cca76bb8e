//! A compact hash index of station numbers. Unlike a `HashMap`, it stores no keys, and lets a
//! caller prefetch the slot where a search will start.

use std::hash::{BuildHasher, Hasher, RandomState};
use std::sync::LazyLock;

use foldhash::SharedSeed;
use foldhash::quality::SeedableRandomState;

use crate::engine::large_array::LargeArray;
use crate::engine::limits::MAX_STATIONS;
use crate::platform::prefetch;

pub(super) const STATION_BITS: u32 = 24;
const _: () = assert!(MAX_STATIONS / 2 * 3 < 1 << STATION_BITS);

/// Hashes names. It is seeded from the system's randomness, so that a client cannot choose names
/// that collide.
#[derive(Debug)]
pub(super) struct NameHasher(SeedableRandomState);

impl NameHasher {
    pub fn new() -> Self {
        fn random() -> u64 {
            RandomState::new().hash_one(0)
        }
        static SECRET: LazyLock<SharedSeed> = LazyLock::new(|| SharedSeed::from_u64(random()));
        Self(SeedableRandomState::with_seed(random(), &SECRET))
    }

    #[inline]
    pub fn bytes(&self, name: &[u8]) -> u64 {
        let mut hasher = self.0.build_hasher();
        hasher.write(name);
        hasher.finish()
    }

    #[inline(always)]
    pub fn words(&self, words: (u64, u64)) -> u64 {
        self.0.hash_one(words)
    }
}

/// Maps a hash evenly onto `0..length`.
#[inline(always)]
pub(super) fn scale(hash: u64, length: usize) -> usize {
    (((hash >> 32) * length as u64) >> 32) as usize
}

/// The positions `0..length` from `start` on, wrapping around without end: linear probing.
#[inline]
pub(super) fn probe(start: usize, length: usize) -> impl Iterator<Item = usize> {
    let next = move |&position: &usize| Some(if position + 1 < length { position + 1 } else { 0 });
    std::iter::successors(Some(start), next)
}

#[derive(Debug)]
pub(super) struct HashIndex {
    /// 0 if free, and otherwise 8 bits of a name's hash above its station plus 1. At most half are
    /// taken.
    slots: LargeArray<u32>,
    hasher: NameHasher,
}

impl HashIndex {
    pub fn for_names(count: usize) -> Self {
        Self { slots: LargeArray::zeroed(2 * count.max(1)), hasher: NameHasher::new() }
    }

    /// How many names it was made for.
    pub fn capacity(&self) -> usize {
        self.slots.len() / 2
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    #[inline]
    pub fn hash(&self, name: &str) -> u64 {
        self.hasher.bytes(name.as_bytes())
    }

    /// The hash of a name that will be looked up shortly.
    #[inline]
    pub fn hash_and_prefetch(&self, name: &str) -> u64 {
        let (hash, slots) = (self.hash(name), &*self.slots);
        prefetch(slots, scale(hash, slots.len()));
        hash
    }

    /// The stations that may have a name with this hash.
    #[inline]
    pub fn candidates(&self, hash: u64) -> impl Iterator<Item = u32> {
        let slots = &*self.slots;
        probe(scale(hash, slots.len()), slots.len())
            .map(|position| slots[position])
            .take_while(|&slot| slot != 0)
            .filter(move |slot| slot >> STATION_BITS == u32::from(hash as u8))
            .map(|slot| slot % (1 << STATION_BITS) - 1)
    }

    pub fn insert(&mut self, hash: u64, station: u32) {
        let slots = &mut *self.slots;
        let free = probe(scale(hash, slots.len()), slots.len()).find(|&at| slots[at] == 0);
        slots[free.expect("a probe never ends")] = (hash as u32) << STATION_BITS | (station + 1);
    }
}
