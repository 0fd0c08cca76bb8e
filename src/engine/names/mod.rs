//! Stations' names: their text and 4 bytes each in a list, and 16 more in two hash indexes.

mod index;
mod list;
mod loose;
mod set;

use index::Index;
pub(super) use list::{NameList, check_name};
pub(crate) use loose::fold as fold_name;
pub(crate) use set::NameSet;

use super::error::{Fault, RowFault, Unknown, quoted};
use crate::platform::prefetch;

/// Names that are looked up together, so that their cache misses overlap.
const BLOCK: usize = 128;

#[derive(Debug)]
pub(super) struct Names {
    list: NameList,
    exact: Index,
    /// By [`loose::fold`]ed name. It holds at most two of the stations that share one, which is
    /// enough to see the doubt and keeps a thousand spellings of one word from forming a queue.
    loose: Index,
}

/// Two stations with one name.
pub(super) struct Repeat {
    name: String,
    stations: [u32; 2],
}

impl Repeat {
    pub fn into_fault(self, row_of: impl Fn(u32) -> u32) -> Fault {
        let [a, b] = self.stations.map(|station| row_of(station) as usize);
        Fault::Row(a.max(b), RowFault::Repeated { station: self.name, first: a.min(b) })
    }
}

impl Names {
    pub fn new(mut list: NameList) -> Result<Self, Repeat> {
        list.shrink_to_fit();
        let (mut exact, mut loose) = (Index::for_names(list.len()), Index::for_names(list.len()));
        let (mut folded, mut other) = (String::new(), String::new());
        for start in (0..list.len() as u32).step_by(BLOCK) {
            let block = start..(start + BLOCK as u32).min(list.len() as u32);
            let mut hashes = [[0; 2]; BLOCK];
            for (station, hashes) in block.clone().zip(&mut hashes) {
                let name = list.name(station);
                let fold = loose::fold(name, &mut folded);
                *hashes = [exact.hash_early(name.as_bytes()), loose.hash_early(fold.as_bytes())];
            }
            for (station, [hash, loose_hash]) in block.zip(hashes) {
                let name = list.name(station);
                if let Some(first) = exact.candidates(hash).find(|&x| list.name(x) == name) {
                    return Err(Repeat { name: quoted(name), stations: [first, station] });
                }
                exact.insert(hash, station);
                let is_alike = |&x: &u32| {
                    loose::fold(list.name(x), &mut other) == loose::fold(name, &mut folded)
                };
                if loose.candidates(loose_hash).filter(is_alike).nth(1).is_none() {
                    loose.insert(loose_hash, station);
                }
            }
        }
        Ok(Self { list, exact, loose })
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn bytes(&self) -> usize {
        self.list.bytes() + self.exact.bytes() + self.loose.bytes()
    }

    #[inline]
    pub fn name(&self, station: u32) -> &str {
        self.list.name(station)
    }

    /// See [`NameList::fetch_early`].
    pub fn fetch_early(&self, ahead: impl Fn(usize) -> Option<u32>) {
        self.list.fetch_early(ahead);
    }

    /// `scratch` saves an allocation for each inexact name.
    pub fn find(&self, name: &[u8], scratch: &mut String) -> Result<u32, Unknown> {
        let mut candidates = self.exact.candidates(self.exact.hash(name));
        if let Some(station) = candidates.find(|&station| self.list.has(station, name)) {
            return Ok(station);
        }
        let unknown = |hint| Unknown { name: quoted(&String::from_utf8_lossy(name)), hint };
        let Some(text) = str::from_utf8(name).ok().filter(|text| text.len() <= loose::LONGEST)
        else {
            return Err(unknown(None));
        };
        let shown = |station| quoted(self.name(station));
        let length = loose::fold(text, scratch).len();
        match self.alike(scratch) {
            [Some(station), None] => Ok(station),
            [Some(a), Some(b)] => Err(unknown(Some(format!(
                "it could be {} or {}, so write it exactly",
                shown(a),
                shown(b)
            )))),
            _ => {
                let is_known = |variant: &mut String| self.alike(variant)[0];
                let closest = loose::closest(&scratch[..length], &self.list, is_known);
                Err(unknown(closest.map(|station| format!("did you mean {}?", shown(station)))))
            }
        }
    }

    /// The stations whose names fold to `folded`, which is also the room to fold theirs in.
    fn alike(&self, folded: &mut String) -> [Option<u32>; 2] {
        let length = folded.len();
        let mut alike = self.loose.candidates(self.loose.hash(folded.as_bytes())).filter(|&x| {
            loose::append_folded(self.name(x), folded);
            let is_alike = folded[..length] == folded[length..];
            folded.truncate(length);
            is_alike
        });
        [alike.next(), alike.next()]
    }

    /// Appends each name's station, up to the first that has none.
    pub fn find_all<'a>(
        &self,
        mut names: impl Iterator<Item = &'a [u8]>,
        stations: &mut Vec<u32>,
    ) -> Result<(), Unknown> {
        let mut scratch = String::new();
        loop {
            let (mut block, mut length) = ([(&[][..], 0); BLOCK], 0);
            for (entry, name) in block.iter_mut().zip(names.by_ref()) {
                (*entry, length) = ((name, self.exact.hash_early(name)), length + 1);
            }
            let (block, mut guesses) = (&block[..length], [0; BLOCK]);
            for (guess, &(_, hash)) in guesses.iter_mut().zip(block) {
                *guess = self.exact.guess(hash);
                prefetch(&self.list.bounds, *guess as usize);
            }
            for &guess in &guesses[..length] {
                prefetch(self.list.text.as_bytes(), self.list.bounds[guess as usize] as usize);
            }
            for (&guess, &(name, _)) in guesses.iter().zip(block) {
                let is_right = self.list.has(guess, name);
                stations.push(if is_right { guess } else { self.find(name, &mut scratch)? });
            }
            if length < BLOCK {
                return Ok(());
            }
        }
    }
}
