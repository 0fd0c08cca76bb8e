//! A compact hash index of station numbers. Unlike a `HashMap`, it stores no keys, and lets a
//! caller prefetch the slot where a search will start.

use std::hash::{BuildHasher, Hasher, RandomState};
use std::sync::LazyLock;

use foldhash::SharedSeed;
use foldhash::quality::SeedableRandomState;

use crate::engine::large_array::LargeArray;
use crate::engine::limits::MAX_NAMES;
use crate::platform::prefetch;

pub(super) const STATION_BITS: u32 = 24;
const _: () = assert!(MAX_NAMES < 1 << STATION_BITS);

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

    /// The same for names that differ only in the case of ASCII letters.
    #[inline]
    fn ignoring_ascii_case(&self, name: &[u8]) -> u64 {
        // The last word may overlap the one before it. The length tells such names apart.
        let last_word = match name.last_chunk() {
            Some(&word) => u64::from_le_bytes(word),
            None => name.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        let mut hasher = self.0.build_hasher();
        hasher.write_usize(name.len());
        for &word in name.as_chunks().0 {
            hasher.write_u64(to_ascii_lowercase(u64::from_le_bytes(word)));
        }
        hasher.write_u64(to_ascii_lowercase(last_word));
        hasher.finish()
    }

    #[inline(always)]
    pub fn words(&self, words: (u64, u64)) -> u64 {
        self.0.hash_one(words)
    }
}

/// Eight bytes at once. Each sum sets a byte's top bit if that byte has reached the letter.
#[inline(always)]
fn to_ascii_lowercase(bytes: u64) -> u64 {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    let reaches = |letter: u8| (bytes & each(0x7F)) + each(0x80 - letter);
    let is_capital = reaches(b'A') & !reaches(b'Z' + 1) & !bytes & each(0x80);
    bytes | is_capital >> 2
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

    /// A hash for an index of folded names, with which an ASCII name need not be put in lower case
    /// first. It is prefetched too.
    #[inline]
    pub fn caseless_hash(&self, name: &[u8]) -> u64 {
        let hash = self.hasher.ignoring_ascii_case(name);
        self.prefetch(hash);
        hash
    }

    /// Prefetches the slot where a search for this hash starts.
    #[inline]
    pub fn prefetch(&self, hash: u64) {
        let slots = &*self.slots;
        prefetch(slots, scale(hash, slots.len()));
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

#[cfg(test)]
mod tests {
    use super::to_ascii_lowercase;

    #[test]
    fn eight_bytes_are_put_in_lower_case_as_each_would_be() {
        for (byte, neighbour) in
            (0..=255).flat_map(|byte| [0, b'Z', 0xFF].map(|other| (byte, other)))
        {
            let bytes = [byte, neighbour, byte, byte, neighbour, neighbour, neighbour, byte];
            let lower = to_ascii_lowercase(u64::from_ne_bytes(bytes)).to_ne_bytes();
            assert_eq!(lower, bytes.map(|byte| byte.to_ascii_lowercase()));
        }
    }
}
