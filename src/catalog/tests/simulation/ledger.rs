//! The truth about each name: the writes that were once its newest, as the store saw them arrive.

use std::collections::BTreeMap;

use bytes::Bytes;
use tokio::time::Instant;

use crate::catalog::Name;
use crate::catalog::store::object::{Object, ObjectKind};
use crate::catalog::store::record::{Record, RecordKind};
use crate::engine::Network;

#[derive(Clone, Default)]
pub struct Ledger {
    commits: BTreeMap<Name, Vec<Commit>>,
    /// Whether a write may leave out its ancestors' ids, because their object is damaged.
    pub may_forget_ids: bool,
}

#[derive(Clone, Default)]
pub struct Commit {
    pub network: Option<Network>,
    pub version: Option<u64>,
    pub time: Option<Instant>,
    pub id: u64,
    pub is_delta: bool,
}

impl Ledger {
    /// By generation. The first stands for the time before any write.
    pub fn commits(&mut self, name: &Name) -> &mut Vec<Commit> {
        self.commits.entry(name.clone()).or_insert_with(|| vec![Commit::default()])
    }

    pub fn created(&mut self, path: &str, bytes: &Bytes) {
        let Some((name, object)) = Object::at(path.to_owned(), 0, String::new()) else { return };
        let record = Record::check(path.to_owned(), bytes.clone()).unwrap();
        let has_forgotten = self.may_forget_ids && record.header.ids[1] == 0;
        let (commits, generation) = (self.commits(&name), object.generation as usize);
        if object.kind == ObjectKind::Snapshot {
            let snapshot = (record.header.ids[0], Some(record.network().unwrap().version()));
            let commit = commits.get(generation).map(|commit| (commit.id, commit.version));
            assert_eq!(Some(snapshot), commit, "promise 7: {path} is of no write in the store");
            return;
        }
        if generation < commits.len() {
            return;
        }
        let last = commits.last().unwrap();
        let follows =
            generation == commits.len() && (record.header.ids[1] == last.id || has_forgotten);
        assert!(follows, "promise 7: {path} is written over another history");
        let network = match record.kind {
            RecordKind::Tombstone => None,
            RecordKind::Full { .. } => Some(record.network().unwrap()),
            RecordKind::Delta { .. } => {
                let mut network = last.network.clone().unwrap();
                record.apply_to(&mut network).unwrap();
                Some(network)
            }
        };
        commits.push(Commit {
            version: network.as_ref().map(Network::version),
            network,
            time: Some(Instant::now()),
            id: record.header.ids[0],
            is_delta: matches!(record.kind, RecordKind::Delta { .. }),
        });
    }

    /// From the name's newest write, deltas lead back without a gap to a full record.
    pub fn check_nothing_is_lost(&mut self, name: &Name, listing: Vec<Object>) {
        let has = |generation: usize, kind| {
            listing.iter().any(|it| (it.generation, it.kind) == (generation as u64, kind))
        };
        for (generation, commit) in self.commits(name).iter().enumerate().skip(1).rev() {
            assert!(has(generation, ObjectKind::Write), "promise 1: {name} has lost {generation}");
            if !commit.is_delta || has(generation, ObjectKind::Snapshot) {
                break;
            }
        }
    }
}
