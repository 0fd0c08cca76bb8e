//! A hash table from a name, spelt exactly, to its station. Finding a short name reads one cache
//! line, because its slot holds the name itself. A long name's slot holds a hash and where its text
//! is, which takes a second read to compare. Nothing is ever removed.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::hash_index::{NameHasher, STATION_BITS, probe, scale};
use super::list::Names;
use super::{BLOCK, NO_STATION};
use crate::engine::large_array::LargeArray;
use crate::engine::limits::{MAX_NAME_BYTES, MAX_NAMES};
use crate::platform::prefetch;

/// The longest name that fits in a slot.
const SHORT_NAME_BYTES: usize = 12;

const STATION_MASK: u64 = (1 << STATION_BITS) - 1;

/// Any odd number with well-spread bits would do.
const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The bits of [`Slot::high`] that a lookup compares, for a short name and for a long one.
const SHORT_KEY_BITS: u64 = !STATION_MASK;
const LONG_KEY_BITS: u64 = SHORT_KEY_BITS & u32::MAX as u64;

// A slot has 8 bits for a name's length, and 32 for its offset in the text.
const _: () = assert!(MAX_NAME_BYTES <= 256 && MAX_NAMES <= u32::MAX as usize / 256);

/// All zeros if free.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Slot {
    /// Eight bytes of a short name, mixed with its other four so that this word alone nearly always
    /// tells it from its neighbours. For a long name, its hash.
    low: u64,
    /// From the low bit: 24 bits of the station plus 1, 8 of the name's length, and 32 that hold
    /// the other four bytes of a short name, or the offset of a long one in the list's text.
    high: u64,
}

impl Slot {
    /// [`NO_STATION`] if it is free.
    #[inline(always)]
    pub fn station(self) -> u32 {
        ((self.high & STATION_MASK) as u32).wrapping_sub(1)
    }
}

/// One cache line. Its slots fill in order, so a search ends at a bucket whose last slot is free.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct HashBucket([Slot; 4]);

/// A name, ready to be looked up or inserted.
#[derive(Clone, Copy, Default)]
pub(super) struct Key {
    /// Its slot, without the station and the offset.
    slot: Slot,
    /// The first bucket in which it may be. If that was full, it is in a later one.
    bucket: usize,
}

#[derive(Debug)]
pub(super) struct ExactTable {
    buckets: LargeArray<HashBucket>,
    hasher: NameHasher,
}

impl ExactTable {
    /// The error is the first station whose name is taken, after the one that took it.
    pub fn of(names: &Names) -> Result<Self, [u32; 2]> {
        // 28 bytes a name, at which about one name in twenty is past its first bucket.
        let buckets = LargeArray::zeroed(names.len() * 7 / 16 + 1);
        let hasher = NameHasher::new();
        let mut table = Self { buckets, hasher };
        let mut block = Vec::new();
        let mut rest = names.iter();
        for start in (0..names.len() as u32).step_by(BLOCK) {
            let reader = table.reader(names);
            let next = rest.by_ref().take(BLOCK);
            block.extend(next.map(|name| (name.as_bytes(), reader.key(name.as_bytes()))));
            for (station, (name, key)) in (start..).zip(block.drain(..)) {
                if let Some(first) = table.reader(names).find(key, name) {
                    return Err([first, station]);
                }
                table.insert(key, station, names);
            }
        }
        Ok(table)
    }

    /// `key` is that of the station's name in `names`, and is not in the table yet.
    fn insert(&mut self, key: Key, station: u32, names: &Names) {
        let range = names.range(station as usize);
        let offset = if range.len() > SHORT_NAME_BYTES { range.start as u64 } else { 0 };
        let slot = Slot { high: key.slot.high | offset << 32 | u64::from(station + 1), ..key.slot };
        let buckets = &mut *self.buckets;
        let with_room = probe(key.bucket, buckets.len()).find(|&at| buckets[at].0[3].high == 0);
        let HashBucket(slots) = &mut buckets[with_room.expect("a probe never ends")];
        // Counting finds the first free slot with no unpredictable branch.
        slots[slots.iter().filter(|slot| slot.high != 0).count()] = slot;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.buckets[..])
    }

    /// The table as a plain slice, which a loop can keep in registers.
    #[inline(always)]
    pub fn reader<'a>(&'a self, names: &'a Names) -> ExactReader<'a> {
        ExactReader { buckets: &self.buckets, hasher: &self.hasher, text: names.text().as_bytes() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct ExactReader<'a> {
    buckets: &'a [HashBucket],
    hasher: &'a NameHasher,
    text: &'a [u8],
}

impl ExactReader<'_> {
    /// The key of a name that will be looked up shortly. Its bucket is prefetched.
    #[inline(always)]
    pub fn key(self, name: &[u8]) -> Key {
        let length = name.len();
        let word = |at: usize| u64::from(u32::from_le_bytes(name[at..at + 4].try_into().unwrap()));
        let byte = |at: usize| u64::from(name[at]);
        // The first, middle and last piece cover a short name, so with its length they identify it.
        let (low, rest) = match length {
            4..=SHORT_NAME_BYTES => (word(0) | word((length - 4) / 2) << 32, word(length - 4)),
            1..4 => (byte(0) | byte(length / 2) << 8, byte(length - 1)),
            _ => (self.hasher.bytes(name), 0),
        };
        // Nothing is lost by mixing, because `rest` is kept too.
        let low = low ^ rest.wrapping_mul(MIXER);
        let slot = Slot { low, high: rest << 32 | u64::from(length as u8) << STATION_BITS };
        let bucket = scale(self.hasher.words((slot.low, slot.high)), self.buckets.len());
        prefetch(self.buckets, bucket);
        Key { slot, bucket }
    }

    /// The slot of the key's first bucket that matches it, or else a free slot. A free slot does
    /// not prove that the name is absent. If the name is long, its text is prefetched.
    #[inline(always)]
    pub fn first_match(self, key: Key, name: &[u8]) -> Slot {
        // Which slot matches is unpredictable, so this does not branch on it.
        let low = key.slot.low;
        let choose = |best, slot: &Slot| select_unpredictable(slot.low == low, slot.high, best);
        let high = self.buckets[key.bucket].0.iter().fold(0, choose);
        if !is_short(name) {
            prefetch(self.text, (high >> 32) as usize);
        }
        Slot { low, high: select_unpredictable(matches(&Slot { low, high }, key, name), high, 0) }
    }

    /// The station with this name, given its key.
    #[inline]
    pub fn find(self, key: Key, name: &[u8]) -> Option<u32> {
        for bucket in probe(key.bucket, self.buckets.len()) {
            let HashBucket(slots @ [.., last]) = &self.buckets[bucket];
            let mut matching = slots.iter().filter(|slot| matches(slot, key, name));
            let found = matching.find_map(|&slot| self.station_if_named(slot, name));
            if found.is_some() || last.high == 0 {
                return found;
            }
        }
        None
    }

    /// Prefetches the bucket that [`find`](Self::find) reads if the key's first one is full.
    #[inline(always)]
    pub fn prefetch_overflow(self, key: Key) {
        prefetch(self.buckets, key.bucket + 1);
    }

    /// The slot's station, if it has this name. `slot` must be free or match the name's key. For a
    /// long name that only means equal hashes, so the text is compared too.
    #[inline(always)]
    pub fn station_if_named(self, slot: Slot, name: &[u8]) -> Option<u32> {
        let station = slot.station();
        let is_long_match = || {
            (1..=MAX_NAME_BYTES).contains(&name.len())
                && self.text[(slot.high >> 32) as usize..].starts_with(name)
        };
        if station != NO_STATION && (is_short(name) || is_long_match()) {
            Some(station)
        } else {
            None
        }
    }
}

/// Whether a matching slot is proof enough, with no look at the text.
#[inline(always)]
pub(super) fn is_short(name: &[u8]) -> bool {
    (1..=SHORT_NAME_BYTES).contains(&name.len())
}

/// Whether the slot has this key, apart from its station and a long name's offset.
#[inline(always)]
fn matches(slot: &Slot, key: Key, name: &[u8]) -> bool {
    let compared = if is_short(name) { SHORT_KEY_BITS } else { LONG_KEY_BITS };
    (slot.low ^ key.slot.low) | ((slot.high ^ key.slot.high) & compared) == 0
}
