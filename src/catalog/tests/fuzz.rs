//! Feeds the record reader arbitrary bytes.

use bytes::Bytes;
use xxhash_rust::xxh3::xxh3_64;

use crate::catalog::store::record::{Body, HEADER_BYTES, MAGIC, Record, RecordKind};
use crate::engine::{Network, Tables};

/// Panics if the reader does, or if a network that it accepts does not survive being stored.
pub fn fuzz(data: &[u8]) {
    read(data);
    // Random bytes never have a right checksum, so the data is also read as a format, a station
    // count and a body, and is given one.
    if let [format, stations, body @ ..] = data {
        let mut sealed = MAGIC.to_vec();
        sealed.extend([*format % 6, 0, 0, 0, *stations, 0, 0, 0]);
        sealed.resize(HEADER_BYTES, 0);
        sealed.extend(body);
        sealed.extend(xxh3_64(&sealed).to_le_bytes());
        read(&sealed);
    }
}

pub(super) fn check(bytes: &[u8]) -> Option<Record> {
    Record::check(String::new(), Bytes::copy_from_slice(bytes)).ok()
}

fn read(bytes: &[u8]) {
    let Some(record) = check(bytes) else { return };
    let network = match record.kind {
        RecordKind::Delta { .. } => {
            let mut network = line(record.header.stations.min(255) as u32);
            record.apply_to(&mut network).map(|()| network)
        }
        RecordKind::Full { .. } | RecordKind::Tombstone => record.network(),
    };
    let Ok(network) = network else { return };
    let body = Body::Full(network.clone());
    let bytes = body.encode(&[1]);
    assert_eq!(bytes.len(), body.size());
    let again = check(&bytes).and_then(|record| record.network().ok());
    assert_eq!(again.map(|again| again.version()), Some(network.version()));
    Tables::new(network);
}

pub(super) fn line(stations: u32) -> Network {
    let (ones, ends) = (vec![1; stations as usize], Vec::from_iter(0..stations));
    Network::new(1, ones.clone(), ones, &ends[1..], &ends[..ends.len() - 1]).expect("a line")
}
