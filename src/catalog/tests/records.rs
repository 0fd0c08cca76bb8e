//! Records survive being stored, and no change to their bytes goes unnoticed.

use bytes::Bytes;
use xxhash_rust::xxh3::xxh3_64;

use super::fuzz::{check, fuzz, line};
use crate::catalog::Error;
use crate::catalog::store::record::{Body, Delta, HEADER_BYTES, NEWEST_FORMAT, Record};
use crate::engine::{Network, OpenDirections, StationChange};

/// The delta that applies these updates to a line of five stations.
fn delta(updates: &[&[StationChange]]) -> Body {
    let updates = Vec::from_iter(updates.iter().map(|changes| changes.iter().copied().collect()));
    let mut network = line(5);
    updates.iter().for_each(|update| network.apply(update).unwrap());
    Body::Delta { delta: Delta { updates, version: network.version() }, network, last_full: 3 }
}

/// One of each kind of record, on five stations, with the format that it must have.
fn samples() -> Vec<(u32, Body)> {
    let with = |mut network: Network, change| {
        network.apply(&[change].into_iter().collect()).unwrap();
        network
    };
    let priced = StationChange { step_cost: 9, ..StationChange::of_tube(2, 1) };
    let sloped = StationChange { reverse_step_cost: 3, ..priced };
    let one_way = StationChange {
        open_directions: Some(OpenDirections::Forward),
        ..StationChange::of_tube(1, 2)
    };
    let named = |network: Network| network.with_names(["é", "007", "7", "a b", ","]).unwrap();
    let forest = |tubes: &[u32]| {
        Network::forest(vec![1; 5], vec![2; 5], &[3, 4, 2], &[0, 1, 1], tubes).unwrap()
    };
    vec![
        (1, Body::Tombstone),
        (1, Body::Full(line(5))),
        (2, Body::Full(named(line(5)))),
        (2, Body::Full(with(line(5), priced))),
        (2, Body::Full(named(with(line(5), priced)))),
        (2, delta(&[&[priced], &[priced]])),
        (3, Body::Full(forest(&[7, 7, 7]))),
        (3, Body::Full(named(forest(&[7, 8, 9])))),
        (3, Body::Full(Network::forest(vec![1; 5], vec![2; 5], &[], &[], &[]).unwrap())),
        (4, Body::Full(with(line(5), one_way))),
        (4, Body::Full(named(with(with(forest(&[7, 8, 9]), sloped), one_way)))),
        // Older releases refuse an update that lists a station twice.
        (4, delta(&[&[priced, StationChange { neighbour: Some(3), ..priced }]])),
        (4, delta(&[&[one_way], &[sloped]])),
    ]
}

#[test]
fn each_record_has_the_oldest_format_that_holds_it_and_reads_back_the_same() {
    for (format, body) in samples() {
        let bytes = body.encode(&[7, 8]);
        assert_eq!(
            (body.format(), u32::from(bytes[8]), body.size()),
            (format, format, bytes.len())
        );
        let record = check(&bytes).unwrap();
        assert_eq!(record.header.ids[..3], [7, 8, 0]);
        let (read, written) = match body {
            Body::Tombstone => continue,
            Body::Full(network) => (record.network().unwrap(), network),
            Body::Delta { network, .. } => {
                let mut read = line(5);
                record.apply_to(&mut read).unwrap();
                (read, network)
            }
        };
        assert_eq!((read.version(), read.numbering()), (written.version(), written.numbering()));
        assert!((0..5).all(|x| read.row(x).as_row() == written.row(x).as_row()));
    }
}

#[test]
fn every_flipped_bit_and_every_cut_is_damage() {
    let is_damage = |bytes: Vec<u8>| {
        matches!(Record::check(String::new(), bytes.into()), Err(Error::Damaged { .. }))
    };
    for (_, body) in samples() {
        let bytes = body.encode(&[7, 8]);
        for (position, bit) in (0..8 * bytes.len()).map(|at| (at / 8, at % 8)) {
            let mut flipped = bytes.to_vec();
            flipped[position] ^= 1 << bit;
            assert!(is_damage(flipped), "bit {bit} of byte {position}");
        }
        assert!((0..bytes.len()).all(|length| is_damage(bytes[..length].into())));
    }
}

#[test]
fn a_newer_format_is_believed_if_its_checksum_matches() {
    let mut bytes = Body::Full(line(5)).encode(&[1]).to_vec();
    bytes[8] = NEWEST_FORMAT as u8 + 1;
    bytes.truncate(bytes.len() - 8);
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    let checked = Record::check(String::new(), Bytes::from(bytes));
    assert!(
        matches!(checked, Err(Error::NewerFormat { format, .. }) if format == NEWEST_FORMAT + 1)
    );
}

#[test]
fn no_body_with_a_right_checksum_panics() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (_, body) in samples() {
        let bytes = body.encode(&[7, 8]);
        fuzz(&bytes);
        for _ in 0..1000 {
            let mut data = [&[bytes[8], bytes[12]], &bytes[HEADER_BYTES..bytes.len() - 8]].concat();
            for _ in 0..rng.usize(1..4) {
                let position = rng.usize(..data.len());
                data[position] = rng.choice([0, 1, 2, 4, b'\n', 255, rng.clone().u8(..)]).unwrap();
            }
            data.resize(
                (data.len() + 4).saturating_sub(rng.choice([4, 4, 4, 0, 5, 8]).unwrap()),
                1,
            );
            fuzz(&data);
        }
    }
}
