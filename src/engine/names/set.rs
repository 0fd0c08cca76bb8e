use super::index::Index;
use super::list::{NameList, check_name};
use crate::engine::error::{Error, Fault};
use crate::engine::limits::MAX_STATIONS;

/// More than a network has, since some may be left out of it, but no more than an index can number.
const MOST_NAMES: usize = MAX_STATIONS / 2 * 3;

/// Numbers names as they are first met.
#[derive(Debug)]
pub(crate) struct NameSet {
    list: NameList,
    index: Index,
}

impl NameSet {
    pub fn new() -> Self {
        Self { list: NameList::default(), index: Index::for_names(1024) }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn name(&self, number: u32) -> &str {
        self.list.name(number)
    }

    /// See [`NameList::fetch_early`].
    pub fn fetch_early(&self, ahead: impl Fn(usize) -> Option<u32>) {
        self.list.fetch_early(ahead);
    }

    pub fn get(&self, name: &str) -> Option<u32> {
        let mut candidates = self.index.candidates(self.index.hash(name.as_bytes()));
        candidates.find(|&number| self.list.has(number, name.as_bytes()))
    }

    /// Fails on a name that no station may have, or on far more than a network may.
    pub fn intern(&mut self, name: &str) -> Result<u32, Error> {
        if let Some(number) = self.get(name) {
            return Ok(number);
        }
        check_name(name).map_err(Fault::Name)?;
        if self.len() == MOST_NAMES {
            return Err(Fault::TooManyStations(MOST_NAMES as u64 + 1).into());
        }
        let number = self.len() as u32;
        self.list.push(name);
        let mut first_missing = number;
        if self.len() > self.index.capacity() {
            (self.index, first_missing) = (Index::for_names(3 * self.len()), 0);
        }
        for number in first_missing..=number {
            self.index.insert(self.index.hash(self.list.name(number).as_bytes()), number);
        }
        Ok(number)
    }
}
