//! Station names: [`Names`] holds their text, and a [`NameIndex`] finds the station that a name
//! means.

mod exact;
mod fold;
mod hash_index;
mod list;
mod set;
mod suggest;

use std::sync::OnceLock;

use exact::{ExactTable, Key, Slot, is_short};
use fold::{LONGEST_SPELLING, append_folded, fold, folds_by_case_alone, without_leading_zeros};
pub(crate) use fold::{fold as fold_name, whole_number};
use hash_index::HashIndex;
pub use list::Names;
pub(super) use list::check_name;
pub(crate) use set::NameSet;

use crate::engine::error::{Fault, Field, RowFault, UnknownName, quoted};
use crate::engine::threads;

/// In a list of stations, the placeholder for a name that matches none.
pub(crate) const NO_STATION: u32 = u32::MAX;

/// How many names are looked up together, so that their cache misses overlap.
const BLOCK: usize = 128;

/// Resolves names to their positions in a list. A name means the station with exactly that name or,
/// if there is none, the only one whose name [folds](fold_name) to the same text. Failing
/// that too, a number with leading zeros means the station that is named without them.
#[derive(Debug)]
pub(crate) struct NameIndex {
    names: Names,
    exact: ExactTable,
    /// Of the stations whose names fold alike, it holds at most two. That is enough to see that a
    /// name is ambiguous, and keeps a thousand spellings of one word from slowing every lookup.
    by_folded_name: HashIndex,
    numbering: OnceLock<u64>,
}

/// Two stations with one name.
#[derive(Debug)]
pub(crate) struct RepeatedName {
    /// Already quoted.
    pub name: String,
    /// In ascending order.
    pub stations: [u32; 2],
}

impl RepeatedName {
    pub(super) fn into_fault(self, row_of: impl Fn(u32) -> usize) -> Fault {
        let [a, b] = self.stations.map(row_of);
        let fault = RowFault::Repeated { station: self.name, first: a.min(b) };
        Fault::Row(Field::Stations, a.max(b), fault)
    }
}

impl NameIndex {
    /// Each name must be one that a station may have.
    pub fn new(mut names: Names) -> Result<Self, RepeatedName> {
        names.shrink_to_fit();
        let (exact, by_folded_name) =
            threads::both(names.len(), || ExactTable::of(&names), || index_folded(&names));
        let repeated = |x: [u32; 2]| RepeatedName { name: quoted(names.name(x[0])), stations: x };
        let exact = exact.map_err(repeated)?;
        Ok(Self { names, exact, by_folded_name, numbering: OnceLock::new() })
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn bytes(&self) -> usize {
        self.names.bytes() + self.exact.bytes() + self.by_folded_name.bytes()
    }

    /// A hash of the names in their order, the same in every process.
    pub fn numbering(&self) -> u64 {
        *self.numbering.get_or_init(|| self.names.hash())
    }

    pub fn names(&self) -> &Names {
        &self.names
    }

    #[inline]
    pub fn name(&self, station: u32) -> &str {
        self.names.name(station)
    }

    /// The station that `name` means, if it means one. It looks for no suggestion, and so is fast.
    pub fn get(&self, name: &[u8]) -> Option<u32> {
        self.get_exact(name).or_else(|| self.get_inexact(name, &mut String::new()))
    }

    /// As [`get`](Self::get), but the error says what the user may have meant.
    pub fn find(&self, name: &[u8]) -> Result<u32, UnknownName> {
        self.get(name).ok_or_else(|| self.explain(name))
    }

    /// Appends each name's station, up to the first name that has none.
    pub fn find_all<'a>(
        &self,
        names: impl Iterator<Item = &'a [u8]>,
        stations: &mut Vec<u32>,
    ) -> Result<(), UnknownName> {
        self.resolve_all(names, stations, |name| Err(self.explain(name)))
    }

    /// Appends each name's station. For a name that has none, it appends what `if_unknown` gives.
    ///
    /// It answers as [`get`](Self::get) does, but in four passes over a block of names. Each
    /// prefetches what the next one reads, so that the block's cache misses overlap.
    #[inline]
    pub fn resolve_all<'a, E>(
        &self,
        mut names: impl Iterator<Item = &'a [u8]>,
        stations: &mut Vec<u32>,
        if_unknown: impl Fn(&[u8]) -> Result<u32, E>,
    ) -> Result<(), E> {
        let exact = self.exact.reader(&self.names);
        let mut scratch = String::new();
        let mut block = [(&[][..], Key::default()); BLOCK];
        let mut unconfirmed = [(0, Slot::default()); BLOCK];
        let mut missed = Vec::new();
        loop {
            let start = stations.len();
            let mut length = 0;
            let mut count = 0;
            // 1. Hash each name, which prefetches its bucket.
            for (entry, name) in block.iter_mut().zip(names.by_ref()) {
                *entry = (name, exact.key(name));
                length += 1;
            }

            // 2. Read the buckets, which settles nearly every short name that is spelt exactly. To
            // avoid a branch, each name is written to `unconfirmed`, but only the others are counted.
            stations.resize(start + length, NO_STATION);
            for (at, (station, &(name, key))) in
                stations[start..].iter_mut().zip(&block).enumerate()
            {
                let slot = exact.first_match(key, name);
                *station = slot.station();
                unconfirmed[count % BLOCK] = (at, slot);
                count += usize::from((*station == NO_STATION) | !is_short(name));
            }

            // 3. Compare the text of long names. A name that is still not found may be in a later
            // bucket, spelt another way, or unknown, so prefetch for both tables.
            for &(at, slot) in &unconfirmed[..count] {
                let (name, key) = block[at];
                if exact.station_if_named(slot, name).is_none() {
                    exact.prefetch_overflow(key);
                    let hash = || self.by_folded_name.caseless_hash(name);
                    missed.push((at, folds_by_case_alone(name).then(hash)));
                }
            }

            // 4. Search in full for those. Every station's folded name is indexed, so a folded hash
            // that is not there means no station, and spares the search.
            for (at, folded_hash) in missed.drain(..) {
                let (name, key) = block[at];
                let found = match folded_hash {
                    Some(hash) if self.by_folded_name.candidates(hash).next().is_none() => None,
                    _ => exact.find(key, name).or_else(|| self.get_inexact(name, &mut scratch)),
                };
                match found.map_or_else(|| if_unknown(name), Ok) {
                    Ok(station) => stations[start + at] = station,
                    Err(error) => {
                        stations.truncate(start + at);
                        return Err(error);
                    }
                }
            }
            if length < BLOCK {
                return Ok(());
            }
        }
    }

    fn get_exact(&self, name: &[u8]) -> Option<u32> {
        let exact = self.exact.reader(&self.names);
        exact.find(exact.key(name), name)
    }

    /// `scratch` saves an allocation for each name.
    #[inline(never)]
    fn get_inexact(&self, name: &[u8], scratch: &mut String) -> Option<u32> {
        let text = spelling(name)?;
        fold(text, scratch);
        match self.folding_to(scratch) {
            // Padding must not make `1` ambiguous in a network that also has `1.0`.
            [Some(_), Some(_)] => self.get_exact(text.trim().as_bytes()),
            [Some(only), None] => Some(only),
            [None, _] => self.get_exact(without_leading_zeros(text.trim())?.as_bytes()),
        }
    }

    /// Up to two stations whose names fold to `folded`. The end of `folded` is used as scratch
    /// space, and restored.
    fn folding_to(&self, folded: &mut String) -> [Option<u32>; 2] {
        let index = &self.by_folded_name;
        let length = folded.len();
        let mut alike =
            index.candidates(index.caseless_hash(folded.as_bytes())).filter(|&station| {
                append_folded(self.name(station), folded);
                let is_alike = folded[..length] == folded[length..];
                folded.truncate(length);
                is_alike
            });
        match alike.next() {
            None => [None, None],
            first => [first, alike.next()],
        }
    }

    /// The error for a name that matches no station or several, with a hint if there is one.
    #[cold]
    fn explain(&self, name: &[u8]) -> UnknownName {
        let shown = |station| quoted(self.name(station));
        let hint = spelling(name).and_then(|text| {
            let mut folded = String::new();
            fold(text, &mut folded);
            if let [Some(a), Some(b)] = self.folding_to(&mut folded) {
                let a = shown(a);
                let b = shown(b);
                return Some(format!("it could be {a} or {b}, so write it exactly"));
            }
            let is_known = |typo: &mut String| self.folding_to(typo)[0];
            let closest = suggest::closest(&folded, &self.names, is_known)?;
            Some(format!("did you mean {}?", shown(closest)))
        });
        UnknownName { name: quoted(&String::from_utf8_lossy(name)), hint }
    }
}

/// Builds [`NameIndex::by_folded_name`]. Hashing a block first prefetches its slots.
fn index_folded(names: &Names) -> HashIndex {
    let mut index = HashIndex::for_names(names.len());
    let mut folded = String::new();
    let mut other = String::new();
    let mut unhashed = names.iter();
    let mut hashes = Vec::new();
    for start in (0..names.len() as u32).step_by(BLOCK) {
        hashes.extend(unhashed.by_ref().take(BLOCK).map(|name| {
            let is_simple = folds_by_case_alone(name.as_bytes());
            let spelling = if is_simple { name } else { fold(name, &mut folded) };
            index.caseless_hash(spelling.as_bytes())
        }));
        for (station, hash) in (start..).zip(hashes.drain(..)) {
            let folds_alike = |&x: &u32| {
                fold(names.name(x), &mut other) == fold(names.name(station), &mut folded)
            };
            if index.candidates(hash).filter(folds_alike).nth(1).is_none() {
                index.insert(hash, station);
            }
        }
    }
    index
}

/// The name as text, if it could be a spelling of any station's name.
fn spelling(name: &[u8]) -> Option<&str> {
    str::from_utf8(name).ok().filter(|text| text.len() <= LONGEST_SPELLING)
}
