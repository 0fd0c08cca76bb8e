use super::hash_index::HashIndex;
use super::list::{Names, check_name};
use crate::engine::error::{Error, Fault};
use crate::engine::limits::MAX_NAMES;

/// Gives each distinct name the next number, in the order in which they are first seen.
#[derive(Debug)]
pub(crate) struct NameSet {
    list: Names,
    index: HashIndex,
}

impl NameSet {
    pub fn new() -> Self {
        Self { list: Names::default(), index: HashIndex::for_names(1024) }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn name(&self, number: u32) -> &str {
        self.list.name(number)
    }

    /// See [`Names::prefetch`].
    pub fn prefetch(&self, ahead: impl Fn(usize) -> Option<u32>) {
        self.list.prefetch(ahead);
    }

    /// Prefetches for a name that will be looked up shortly.
    pub fn prefetch_lookup(&self, name: &str) {
        self.index.prefetch(self.index.hash(name));
    }

    pub fn get(&self, name: &str) -> Option<u32> {
        let mut candidates = self.index.candidates(self.index.hash(name));
        candidates.find(|&number| self.list.name(number) == name)
    }

    /// Fails on a name that no station may have, or if the set already has `MAX_NAMES`.
    pub fn intern(&mut self, name: &str) -> Result<u32, Error> {
        if let Some(number) = self.get(name) {
            return Ok(number);
        }
        check_name(name).map_err(Fault::Name)?;
        if self.len() == MAX_NAMES {
            return Err(Fault::TooManyStations(MAX_NAMES as u64 + 1).into());
        }
        let number = self.len() as u32;
        self.list.push(name);
        let mut first_missing = number;
        if self.len() > self.index.capacity() {
            self.index = HashIndex::for_names(3 * self.len());
            first_missing = 0;
        }
        for number in first_missing..=number {
            self.index.insert(self.index.hash(self.list.name(number)), number);
        }
        Ok(number)
    }
}
