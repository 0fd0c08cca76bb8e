//! The truth about each name: the writes that were once its newest, as the store saw them arrive.

use std::collections::BTreeMap;

use bytes::Bytes;
use tokio::time::Instant;

use crate::catalog::Name;
use crate::catalog::store::object::{Object, Role};
use crate::catalog::store::reader::{Kind, Record};
use crate::engine::Network;

#[derive(Clone, Default)]
pub struct Ledger(BTreeMap<Name, Vec<Commit>>);

#[derive(Clone, Default)]
pub struct Commit {
    pub network: Option<Network>,
    pub version: Option<u64>,
    pub time: Option<Instant>,
    pub id: u64,
    pub is_link: bool,
}

impl Ledger {
    /// By generation. The first stands for the time before any write.
    pub fn commits(&mut self, name: &Name) -> &mut Vec<Commit> {
        self.0.entry(name.clone()).or_insert_with(|| vec![Commit::default()])
    }

    pub fn created(&mut self, path: &str, bytes: &Bytes) {
        let Some((name, object)) = Object::at(path.to_owned(), 0, String::new()) else { return };
        let record = Record::check(path.to_owned(), bytes.clone()).unwrap();
        let (commits, generation) = (self.commits(&name), object.generation as usize);
        if object.role == Role::Snapshot {
            let snapshot = (record.header.writes[0], Some(record.network().unwrap().version()));
            let commit = commits.get(generation).map(|commit| (commit.id, commit.version));
            assert_eq!(Some(snapshot), commit, "promise 7: {path} is of no write in the store");
            return;
        }
        if generation < commits.len() {
            return;
        }
        let last = commits.last().unwrap();
        let follows = (generation, record.header.writes[1]) == (commits.len(), last.id);
        assert!(follows, "promise 7: {path} is written over another history");
        let network = match record.kind {
            Kind::Tombstone => None,
            Kind::Whole { .. } => Some(record.network().unwrap()),
            Kind::Link { .. } => {
                let mut network = last.network.clone().unwrap();
                record.apply_to(&mut network).unwrap();
                Some(network)
            }
        };
        commits.push(Commit {
            version: network.as_ref().map(Network::version),
            network,
            time: Some(Instant::now()),
            id: record.header.writes[0],
            is_link: matches!(record.kind, Kind::Link { .. }),
        });
    }

    /// From each name's newest write, links lead back without a gap to a whole record.
    pub fn check_nothing_is_lost(&self, listing: Vec<(Name, Object)>) {
        for (name, commits) in &self.0 {
            let has = |generation: usize, role| {
                let wanted = (name, generation as u64, role);
                listing.iter().any(|(name, it)| (name, it.generation, it.role) == wanted)
            };
            for (generation, commit) in commits.iter().enumerate().skip(1).rev() {
                assert!(has(generation, Role::Write), "promise 1: {name} has lost {generation}");
                if !commit.is_link || has(generation, Role::Snapshot) {
                    break;
                }
            }
        }
    }
}
