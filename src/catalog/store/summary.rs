//! Says what network a stored write leads to. A large record is hashed piece by piece, in 8 bytes
//! for each named station, so even a network that this server could never hold can be described.

use std::ops::Range;

use bytes::Bytes;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::object::{Object, base_of, in_generations};
use super::position::{History, Position};
use super::record::{
    CHECKSUM_BYTES, DELTA_START, FORESTS, Header, NO_NETWORK, RecordKind, Sections, words,
};
use super::{SMALL_BYTES, Store};
use crate::catalog::{Error, MemoryUse, Name, Summary};
use crate::engine::{Directions, version_terms};
use crate::runtime::block_in_place;

/// How much of one list is read at a time.
const PIECE_BYTES: usize = 512 << 10;

/// A full record that is read in pieces.
struct Scan<'a> {
    store: &'a Store,
    object: &'a Object,
    header: Header,
    sections: Sections,
}

impl Store {
    /// `None` if `write` is a delete. Fails if it does not follow the `known` write.
    pub(in crate::catalog) async fn summary(
        &self,
        name: &Name,
        write: &Object,
        known: Option<&Position>,
    ) -> Result<Option<Summary>, Error> {
        let reserve = |bytes| self.budget.reserve(bytes, MemoryUse::Call, "describing the network");
        let scan = if write.size > SMALL_BYTES { self.scan(write).await? } else { None };
        let (header, hash, trees) = if let Some(scan) = scan {
            let _memory = reserve(scan.name_count() * size_of::<u64>())?;
            let trees = scan.count_trees().await?;
            let hash = scan.hash(trees).await?;
            (scan.header, hash, trees)
        } else {
            let _memory = reserve(write.size.saturating_sub(SMALL_BYTES))?;
            let record = self.record(write).await?;
            let (hash, trees) = match record.kind {
                RecordKind::Tombstone => (0, 0),
                RecordKind::Full(_) => {
                    record.network().map(|it| (it.version(), it.tree_count()))?
                }
                RecordKind::Delta { version, .. } if record.header.format < FORESTS => (version, 1),
                RecordKind::Delta { version, last_full } => {
                    (version, self.count_trees_under(name, write, last_full).await?)
                }
            };
            (record.header, hash, trees)
        };
        if let Some(known) = known {
            known.check_id(name, History::of(write, &header).id_at(known.generation()))?;
        }
        let stations = header.stations;
        let summary = Summary { name: name.to_string(), hash, stations, trees, table_bytes: 0 };
        Ok((stations > 0).then_some(summary))
    }

    /// `None` unless the object starts like a full record.
    async fn scan<'a>(&'a self, object: &'a Object) -> Result<Option<Scan<'a>>, Error> {
        let start = self.backend.read(object, 0..DELTA_START).await?;
        let Ok(header) = Header::parse(&object.path, &start) else { return Ok(None) };
        match RecordKind::of(&header, &start, object.size) {
            Some(RecordKind::Full(sections)) => {
                Ok(Some(Scan { store: self, object, header, sections }))
            }
            _ => Ok(None),
        }
    }

    /// Counts the trees in the full record that `delta` rests on.
    async fn count_trees_under(
        &self,
        name: &Name,
        delta: &Object,
        last_full: u64,
    ) -> Result<usize, Error> {
        let listing = self.list(name, 0).await?;
        let base = match base_of(in_generations(&listing, 0..=delta.generation), name, last_full) {
            // A later write may have superseded it.
            Err(_) if listing.last() != Some(delta) => {
                return Err(Error::Vanished(delta.path.clone()));
            }
            base => base?,
        };
        let scan = self.scan(base).await?;
        scan.ok_or_else(|| Error::damaged(&base.path, NO_NETWORK))?.count_trees().await
    }
}

impl Scan<'_> {
    fn name_count(&self) -> usize {
        if self.sections.names.is_empty() { 0 } else { self.header.stations }
    }

    async fn count_trees(&self) -> Result<usize, Error> {
        let mut trees = 1;
        if self.header.format >= FORESTS {
            let mut stations = 1..;
            let count_roots = |parents: &[u8]| {
                trees += words(parents).zip(&mut stations).filter(|(up, own)| up == own).count();
            };
            self.for_each_piece(self.sections.parents.clone(), count_roots).await?;
        }
        Ok(trees)
    }

    /// Checks the checksum, and returns what [`Network::version`](crate::Network::version) would.
    async fn hash(&self, trees: usize) -> Result<u64, Error> {
        let Sections { step_cost, low_costs, step_costs, directions, names, .. } = &self.sections;
        let mut checksum = Xxh3::new();
        checksum.update(&self.read(0..low_costs.start).await?);
        let mut list_hash = Xxh3::new();
        let has_tubes = trees == 1 || trees < self.header.stations;
        list_hash.update(&if has_tubes { step_cost.to_le_bytes() } else { [0; 4] });
        let hash_lists = |lists: &[u8]| {
            checksum.update(lists);
            list_hash.update(lists);
        };
        self.for_each_piece(low_costs.start..names.start, hash_lists).await?;

        let mut keys = Vec::with_capacity(self.name_count());
        let mut name = Xxh3::new();
        let hash_names = |text: &[u8]| {
            checksum.update(text);
            for line in text.split_inclusive(|&byte| byte == b'\n') {
                let ending = line.strip_suffix(b"\n");
                name.update(ending.unwrap_or(line));
                if ending.is_some() && keys.len() < self.header.stations {
                    keys.push(name.digest());
                    name.reset();
                }
            }
        };
        self.for_each_piece(names.clone(), hash_names).await?;

        let stored = self.read(names.end..names.end + CHECKSUM_BYTES).await?;
        if *stored != checksum.digest().to_le_bytes() {
            return Err(Error::damaged(&self.object.path, "its checksum does not match"));
        }
        let is_plain = names.is_empty() && step_costs.is_empty() && directions.is_empty();
        let hash = if is_plain { list_hash.digest() } else { self.sum_of_terms(&keys).await? };
        Ok(hash.max(1))
    }

    /// `keys` has the hash of each station's name, unless the network is numbered.
    async fn sum_of_terms(&self, keys: &[u64]) -> Result<u64, Error> {
        let Sections { low_costs, base_costs, parents, step_costs, directions, .. } =
            &self.sections;
        let key = |station: u32| match keys.get(station as usize) {
            Some(&key) => key,
            None => xxh3_64(station.to_string().as_bytes()),
        };
        let mut sum = 0_u64;
        for first in (0..self.header.stations).step_by(PIECE_BYTES / 4) {
            let stations = first..self.header.stations.min(first + PIECE_BYTES / 4);
            let low_costs = self.values(low_costs, &stations).await?;
            let base_costs = self.values(base_costs, &stations).await?;
            let parents = self.values(parents, &stations).await?;
            let step_costs = self.values(step_costs, &stations).await?;
            let directions = self.values(directions, &stations).await?;
            let terms = |(index, station): (usize, u32)| {
                let mut tube = None;
                if station != 0 && parents[index] != station {
                    let step_cost = step_costs.get(index).unwrap_or(&self.sections.step_cost);
                    let directions =
                        directions.get(index).map_or(Directions::PLAIN, |&it| Directions(it));
                    tube = Some((key(parents[index]), directions.with_step_cost(*step_cost)));
                }
                version_terms(key(station), low_costs[index], base_costs[index], tube)
            };
            let stations = (stations.start as u32..stations.end as u32).enumerate();
            sum = block_in_place(|| stations.map(terms).fold(sum, u64::wrapping_add));
        }
        Ok(sum)
    }

    /// These stations' values in a list, unless it is empty. Every list ends with the last station.
    /// One for tubes has no value for station 0, which gets the word before it.
    async fn values(
        &self,
        list: &Range<usize>,
        stations: &Range<usize>,
    ) -> Result<Vec<u32>, Error> {
        if list.is_empty() {
            return Ok(Vec::new());
        }
        let start = list.end - 4 * self.header.stations;
        let bytes = self.read(start + 4 * stations.start..start + 4 * stations.end).await?;
        Ok(words(&bytes).collect())
    }

    async fn for_each_piece(
        &self,
        range: Range<usize>,
        mut take: impl FnMut(&[u8]),
    ) -> Result<(), Error> {
        for start in range.clone().step_by(PIECE_BYTES) {
            let piece = self.read(start..range.end.min(start + PIECE_BYTES)).await?;
            block_in_place(|| take(&piece));
        }
        Ok(())
    }

    async fn read(&self, range: Range<usize>) -> Result<Bytes, Error> {
        self.store.backend.read(self.object, range).await
    }
}
