//! Feeds the record reader arbitrary bytes.

use bytes::Bytes;
use xxhash_rust::xxh3::xxh3_64;

use super::reader::{Kind, Record};
use super::record::{Body, HEADER_BYTES, MAGIC};
use crate::engine::{Network, Tables};

/// Panics if the reader does, or if a network that it accepts does not survive being stored.
pub fn fuzz(data: &[u8]) {
    read(data);
    // Chance finds no checksum, so the data is also read as a format, an N and a body.
    if let [format, stations, body @ ..] = data {
        let mut sealed = MAGIC.to_vec();
        sealed.extend([*format % 4, 0, 0, 0, *stations, 0, 0, 0]);
        sealed.resize(HEADER_BYTES, 0);
        sealed.extend(body);
        sealed.extend(xxh3_64(&sealed).to_le_bytes());
        read(&sealed);
    }
}

fn check(bytes: &[u8]) -> Option<Record> {
    Record::check(String::new(), Bytes::copy_from_slice(bytes)).ok()
}

fn read(bytes: &[u8]) {
    let Some(record) = check(bytes) else { return };
    let network = match record.kind {
        Kind::Link { .. } => {
            let mut network = line(record.header.stations.min(255) as u32);
            record.apply_to(&mut network).map(|()| network)
        }
        Kind::Whole { .. } | Kind::Tombstone => record.network(),
    };
    let Ok(network) = network else { return };
    let body = Body::Whole(network.clone());
    let bytes = body.encode(&[1]);
    assert_eq!(bytes.len(), body.size());
    let again = check(&bytes).and_then(|record| record.network().ok());
    assert_eq!(again.map(|again| again.version()), Some(network.version()));
    Tables::new(network);
}

fn line(stations: u32) -> Network {
    let (ones, ends) = (vec![1; stations as usize], Vec::from_iter(0..stations));
    Network::new(1, ones.clone(), ones, &ends[1..], &ends[..ends.len() - 1]).expect("a line")
}

#[cfg(test)]
mod tests {
    use super::super::Change;
    use super::*;
    use crate::engine::{PriceChange, Update};

    /// One of each kind of record, on five stations.
    fn samples() -> Vec<Bytes> {
        let tube =
            PriceChange { station: 2, neighbour: Some(1), step_cost: 9, ..Default::default() };
        let update = Update { step_cost: 0, changes: vec![tube] };
        let mut unequal = line(5);
        unequal.reprice(&update).unwrap();
        let named = |network: Network| network.with_names(["é", "007", "7", "a b", ","]);
        let change = Change { updates: vec![update.clone(), update], version: unequal.version() };
        let bodies = [
            Body::Tombstone,
            Body::Link { stations: 5, since: 3, change },
            Body::Whole(named(line(5)).unwrap()),
            Body::Whole(named(unequal.clone()).unwrap()),
            Body::Whole(line(5)),
            Body::Whole(unequal),
        ];
        bodies.iter().map(|body| body.encode(&[7, 8])).collect()
    }

    #[test]
    fn every_flipped_bit_and_every_cut_is_caught() {
        for bytes in samples() {
            assert_eq!(check(&bytes).unwrap().header.writes[..3], [7, 8, 0]);
            for position in 0..bytes.len() {
                let mut flipped = bytes.to_vec();
                flipped[position] ^= 1 << (position % 8);
                let is_caught = check(&flipped).is_none() && check(&bytes[..position]).is_none();
                assert!(is_caught, "byte {position}");
            }
        }
    }

    #[test]
    fn records_round_trip_and_no_body_with_a_right_checksum_panics() {
        let mut rng = fastrand::Rng::with_seed(1);
        for bytes in samples() {
            fuzz(&bytes);
            for _ in 0..1000 {
                let mut data =
                    [&[bytes[8], bytes[12]], &bytes[HEADER_BYTES..bytes.len() - 8]].concat();
                for _ in 0..rng.usize(1..4) {
                    let position = rng.usize(..data.len());
                    data[position] =
                        rng.choice([0, 1, 2, 4, b'\n', 255, rng.clone().u8(..)]).unwrap();
                }
                data.resize(
                    (data.len() + 4).saturating_sub(rng.choice([4, 4, 4, 0, 5, 8]).unwrap()),
                    1,
                );
                fuzz(&data);
            }
        }
    }
}
