//! Records survive being stored, and no change to their bytes goes unnoticed.

use bytes::Bytes;

use super::fuzz::{check, fuzz, line};
use crate::catalog::store::record::{Body, Delta, HEADER_BYTES};
use crate::engine::{Network, PriceChange, Update};

/// One of each kind of record, on five stations.
fn samples() -> Vec<Bytes> {
    let tube = PriceChange { station: 2, neighbour: Some(1), step_cost: 9, ..Default::default() };
    let update = Update { step_cost: 0, changes: vec![tube] };
    let mut unequal = line(5);
    unequal.reprice(&update).unwrap();
    let named = |network: Network| network.with_names(["é", "007", "7", "a b", ","]);
    let delta = Delta { updates: vec![update.clone(), update], version: unequal.version() };
    let forest = |tubes: &[u32]| {
        Network::forest(vec![1; 5], vec![2; 5], &[3, 4, 2], &[0, 1, 4], tubes).unwrap()
    };
    let bodies = [
        Body::Tombstone,
        Body::Delta { network: unequal.clone(), last_full: 3, delta },
        Body::Full(named(line(5)).unwrap()),
        Body::Full(named(unequal.clone()).unwrap()),
        Body::Full(line(5)),
        Body::Full(unequal),
        Body::Full(forest(&[7, 7, 7])),
        Body::Full(named(forest(&[7, 8, 9])).unwrap()),
        Body::Full(Network::forest(vec![1; 5], vec![2; 5], &[], &[], &[]).unwrap()),
    ];
    bodies.iter().map(|body| body.encode(&[7, 8])).collect()
}

#[test]
fn every_flipped_bit_and_every_cut_is_caught() {
    for bytes in samples() {
        assert_eq!(check(&bytes).unwrap().header.ids[..3], [7, 8, 0]);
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
