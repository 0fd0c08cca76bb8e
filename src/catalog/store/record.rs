//! The bytes of one stored write. `docs/store.md` specifies them; released formats never change.

use std::sync::Arc;

use bytes::{Buf, BufMut, Bytes};
use xxhash_rust::xxh3::xxh3_64;

use crate::catalog::Error;
use crate::engine::Network;

const MAGIC: &[u8; 8] = b"MULTIHOP";
const FORMAT: u32 = 1;
const WRITES_START: usize = 16;
const CHECKSUM_BYTES: usize = 8;

/// How many write ids a record holds: its own, then its ancestors'.
pub(super) const REMEMBERED_WRITES: usize = 64;
pub(super) const HEADER_BYTES: usize = WRITES_START + 8 * REMEMBERED_WRITES;

/// A record's length. One with no stations is a tombstone.
pub(in crate::catalog) fn size(stations: usize) -> usize {
    HEADER_BYTES + 12 * stations + CHECKSUM_BYTES
}

pub(in crate::catalog) fn encode(writes: &[u64], network: Option<&Network>) -> Bytes {
    let stations = network.map_or(0, Network::station_count);
    let mut bytes = Vec::with_capacity(size(stations));
    bytes.put_slice(MAGIC);
    bytes.put_u32_le(FORMAT);
    bytes.put_u32_le(stations as u32);
    bytes.extend(writes.iter().flat_map(|id| id.to_le_bytes()));
    bytes.resize(HEADER_BYTES, 0);
    for list in network.iter().flat_map(|network| network.canonical_lists()) {
        bytes.extend(list.iter().flat_map(|word| word.to_le_bytes()));
    }
    bytes.put_u64_le(xxh3_64(&bytes));
    bytes.into()
}

/// The write ids in a record's first [`HEADER_BYTES`]; none if it has another format.
pub(super) fn writes_in(header: &[u8]) -> Arc<[u64]> {
    let ids = header.get(WRITES_START..HEADER_BYTES).filter(|_| format_of(header) == Some(FORMAT));
    let (ids, _) = ids.unwrap_or_default().as_chunks();
    ids.iter().map(|&id| u64::from_le_bytes(id)).collect()
}

fn format_of(bytes: &[u8]) -> Option<u32> {
    bytes.strip_prefix(MAGIC)?.try_get_u32_le().ok()
}

/// A record whose format, length and checksum are right.
pub(in crate::catalog) struct Record {
    object: String,
    bytes: Bytes,
}

impl Record {
    /// `object` names it in errors.
    pub(super) fn check(object: String, bytes: Bytes) -> Result<Self, Error> {
        let record = Self { object, bytes };
        let length = record.bytes.len();
        match format_of(&record.bytes) {
            Some(FORMAT) => {}
            Some(format) if format > FORMAT => {
                return Err(Error::NewerFormat { object: record.object, format });
            }
            _ => return Err(record.damaged("it does not start like a network")),
        }
        if length < size(0) || length != size(record.station_count()) {
            return Err(record.damaged(format!("its {length} bytes do not match its header")));
        }
        let (content, mut checksum) = record.bytes.split_at(length - CHECKSUM_BYTES);
        if xxh3_64(content) != checksum.get_u64_le() {
            return Err(record.damaged("its checksum does not match"));
        }
        Ok(record)
    }

    pub fn station_count(&self) -> usize {
        (&self.bytes[12..]).get_u32_le() as usize
    }

    pub fn writes(&self) -> Arc<[u64]> {
        writes_in(&self.bytes)
    }

    /// Must not be a tombstone.
    pub fn network(&self) -> Result<Network, Error> {
        let stations = self.station_count();
        let mut words =
            self.bytes[HEADER_BYTES..].as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
        let [step_cost, low_costs, base_costs, parents] = [1, stations, stations, stations - 1]
            .map(|count| words.by_ref().take(count).collect::<Vec<_>>());
        let children: Vec<u32> = (1..stations as u32).collect();
        Network::new(step_cost[0], low_costs, base_costs, &children, &parents)
            .map_err(|error| self.damaged(error))
    }

    fn damaged(&self, reason: impl ToString) -> Error {
        Error::Damaged { object: self.object.clone(), reason: reason.to_string() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::{Recipe, Shape};

    #[test]
    fn a_record_round_trips_and_any_damage_is_caught() {
        let network = Recipe::new(Shape::Deep, 30, 0).generate().network().unwrap();
        let bytes = encode(&[7, 8], Some(&network));
        let check = |bytes: &[u8]| Record::check(String::new(), Bytes::copy_from_slice(bytes));
        let record = check(&bytes).unwrap();
        assert_eq!(record.network().unwrap().version(), network.version());
        assert_eq!(record.writes()[..3], [7, 8, 0]);
        for position in 0..bytes.len() {
            let mut flipped = bytes.to_vec();
            flipped[position] ^= 1 << (position % 8);
            assert!(
                check(&flipped).is_err() && check(&bytes[..position]).is_err(),
                "byte {position}"
            );
        }
    }
}
