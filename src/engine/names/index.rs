//! A hash index of station numbers. It keeps no keys, and shows where a search will start, so that
//! a caller can fetch that early: no map in a library does both.

use std::hash::{BuildHasher, Hasher, RandomState};
use std::hint::select_unpredictable;

use foldhash::SharedSeed;
use foldhash::quality::SeedableRandomState;

use crate::engine::limits::MAX_STATIONS;
use crate::engine::pages::Pages;
use crate::platform::prefetch;

const STATION_BITS: u32 = 24;
const _: () = assert!(MAX_STATIONS / 2 * 3 < 1 << STATION_BITS);

pub(super) struct Index {
    /// 0, or a station plus 1 under 8 bits of its hash. At most half are taken.
    slots: Pages<u32>,
    /// Seeded from the system's randomness, so that a client cannot choose names that collide.
    hasher: SeedableRandomState,
}

impl Index {
    pub fn for_names(count: usize) -> Self {
        static SECRET: std::sync::LazyLock<SharedSeed> =
            std::sync::LazyLock::new(|| SharedSeed::from_u64(random()));
        let hasher = SeedableRandomState::with_seed(random(), &SECRET);
        Self { slots: Pages::zeroed(2 * count.max(1)), hasher }
    }

    /// How many names it was made for.
    pub fn capacity(&self) -> usize {
        self.slots.len() / 2
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    #[inline]
    pub fn hash(&self, name: &[u8]) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(name);
        hasher.finish()
    }

    /// The hash of a name that will be looked up shortly.
    #[inline]
    pub fn hash_early(&self, name: &[u8]) -> u64 {
        let (hash, slots) = (self.hash(name), &*self.slots);
        prefetch(slots, start(slots, hash));
        hash
    }

    /// The stations that may have a name with this hash.
    #[inline]
    pub fn candidates(&self, hash: u64) -> impl Iterator<Item = u32> {
        let slots = &*self.slots;
        let taken =
            probe(slots, hash).map(|position| slots[position]).take_while(|&slot| slot != 0);
        taken
            .filter(move |slot| slot >> STATION_BITS == u32::from(hash as u8))
            .map(|slot| slot % (1 << STATION_BITS) - 1)
    }

    /// Nearly always the first of the [`candidates`](Self::candidates), and else any station. It
    /// takes no branch on what it reads, which a processor could not predict.
    #[inline]
    pub fn guess(&self, hash: u64) -> u32 {
        let slots = &*self.slots;
        let near = slots[start(slots, hash)..].first_chunk().unwrap_or(&[0; 4]);
        let pick = |best, &slot: &u32| {
            select_unpredictable(slot >> STATION_BITS == u32::from(hash as u8), slot, best)
        };
        (near.iter().rfold(0, pick) % (1 << STATION_BITS)).saturating_sub(1)
    }

    pub fn insert(&mut self, hash: u64, station: u32) {
        let slots = &mut *self.slots;
        let free = probe(slots, hash).find(|&position| slots[position] == 0);
        slots[free.expect("a probe never ends")] = (hash as u32) << STATION_BITS | (station + 1);
    }
}

impl std::fmt::Debug for Index {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Index").finish_non_exhaustive()
    }
}

fn random() -> u64 {
    RandomState::new().hash_one(0)
}

#[inline]
fn start(slots: &[u32], hash: u64) -> usize {
    (((hash >> 32) * slots.len() as u64) >> 32) as usize
}

#[inline]
fn probe(slots: &[u32], hash: u64) -> impl Iterator<Item = usize> + use<> {
    let length = slots.len();
    let next = move |&position: &usize| Some(if position + 1 < length { position + 1 } else { 0 });
    std::iter::successors(Some(start(slots, hash)), next)
}
