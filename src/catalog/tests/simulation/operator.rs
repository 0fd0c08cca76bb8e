//! What an operator or a failing disk does to the stored objects while replicas run.

use std::time::Duration;

use bytes::Bytes;
use tokio::time::{sleep, timeout};

use super::bucket::{Contents, FakeBucket};
use super::replica::{REFRESH, Replica};
use super::writes::{Action, STORED_AS_DELTAS};
use super::{Cluster, REPLICAS, up_to};
use crate::catalog::replica::REFRESHES_PER_SCRUB;
use crate::catalog::{Kind, Name};
use crate::engine::Network;

const UPDATE: Action = Action::Update { expected_version: 0 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Harm {
    Remove,
    Truncate,
    Overwrite,
    /// A bit flips, and no listing shows it.
    Rot,
}

impl Cluster {
    /// Moves every object out and an earlier copy of the store in, one object at a time. The
    /// replicas are idle meanwhile, and are restarted only afterwards, one by one.
    pub(super) async fn replace_objects(&self) {
        let mut backup = Contents { fault_rate: 0.0, ..self.backup.take() };
        self.check_all_are_current().await;
        (0..8).for_each(|_| self.evict_at_random());
        backup.objects.values_mut().for_each(|(_, etag)| *etag += 1);
        for name in &self.names {
            let newest = |contents: &mut Contents| contents.ledger.commits(name).last().unwrap().id;
            if newest(&mut backup) != newest(&mut self.bucket.contents()) {
                for replica in self.replicas() {
                    let held = replica.serving(name);
                    replica.diverged.borrow_mut().insert(name.clone(), held);
                }
            }
        }
        let stored = paths_in_any_order(&self.bucket.contents());
        for path in stored {
            self.bucket.contents().objects.remove(&path);
            sleep(up_to(3000)).await;
        }
        for path in paths_in_any_order(&backup) {
            self.bucket.contents().objects.insert(path.clone(), backup.objects[&path].clone());
            sleep(up_to(3000)).await;
        }
        sleep(3 * REFRESH).await;
        let is_intact = self.bucket.contents().objects == backup.objects;
        assert!(is_intact, "promise 7: an idle replica has changed the restored objects");
        *self.bucket.contents() = backup;

        for index in 0..REPLICAS {
            // Few enough that the records' ids still reach back to the writes that were undone.
            self.run_clients(4, 0).await;
            self.restart(index).await;
        }
        self.check_all_are_current().await;
    }

    /// Harms one object that the newest write rests on, and then makes a write of any kind.
    pub(super) async fn damage_and_write(&self) {
        let name = &self.names[0];
        self.load_and_update(fastrand::usize(..12)).await;
        let backup = self.bucket.copy();
        let harm = self.harm_an_object(name);

        // An update must notice by itself, before any refresh.
        let is_at_once = harm != Harm::Rot && fastrand::bool();
        if !is_at_once {
            let damaged = self.bucket.contents().objects.clone();
            sleep(REFRESH * if harm == Harm::Rot { REFRESHES_PER_SCRUB + 1 } else { 2 }).await;
            for replica in self.replicas() {
                assert_eq!(
                    replica.catalog.store_health().unreadable,
                    1,
                    "{harm:?} was not noticed"
                );
                replica.read(name).await.expect("a replica that holds the write serves it");
            }
            assert!(self.bucket.contents().objects == damaged, "an idle replica has written");
        }

        let index = fastrand::usize(..REPLICAS);
        let action = fastrand::choice([UPDATE, UPDATE, Action::Load, Action::Delete]).unwrap();
        if action != UPDATE && fastrand::bool() {
            self.restart(index).await;
            let refusal = self.replica(index).catalog.get(&name.to_string()).await.unwrap_err();
            assert_eq!(refusal.kind(), Kind::DataLoss, "{harm:?}");
        }
        self.bucket.contents().ledger.may_forget_ids = true;
        let replica = self.replica(index);
        let written = if action == Action::Load {
            // A restore: `export --store BACKUP | load -`.
            let network = export(&backup, name).await.expect("the backup holds the network");
            let workspace = replica.catalog.workspace(network.station_count()).unwrap();
            replica
                .catalog
                .writer()
                .load(name.clone(), 0, workspace, || Ok(network))
                .await
                .map(drop)
        } else {
            replica.write(name, &self.next_write(0, action)).await.map(drop)
        };
        written.unwrap_or_else(|error| panic!("{action:?} after {harm:?}: {error}"));
        self.bucket.contents().ledger.may_forget_ids = false;
        self.check_is_durable(name).await;
        self.settle().await;
    }

    /// Removes the newest delta when there is a snapshot beside it, and then updates the network.
    pub(super) async fn update_a_lone_snapshot(&self) {
        let name = &self.names[0];
        self.load_and_update(0).await;
        let delta = loop {
            self.replica(0).write(name, &self.next_write(0, UPDATE)).await.unwrap();
            sleep(2 * REFRESH).await;
            if let [snapshot, delta] = &self.chain(name)[..]
                && snapshot.ends_with(".snapshot")
            {
                break delta.clone();
            }
        };
        self.bucket.contents().objects.remove(&delta);
        let index = fastrand::usize(..REPLICAS);
        if fastrand::bool() {
            self.restart(index).await;
        }
        let (replica, update) = (self.replica(index), self.next_write(0, UPDATE));
        let answer = timeout(Duration::from_secs(10), replica.write(name, &update)).await;
        answer.expect("the update goes round in a loop").unwrap();
        self.check_is_durable(name).await;
        self.settle().await;
    }

    /// Loads a network whose updates are stored as deltas, and lets every replica follow.
    pub(super) async fn load_and_update(&self, updates: usize) {
        let (replica, name) = (self.replica(fastrand::usize(..REPLICAS)), &self.names[0]);
        self.next_load_is(STORED_AS_DELTAS);
        replica.write(name, &self.next_write(0, Action::Load)).await.unwrap();
        for _ in 0..updates {
            replica.write(name, &self.next_write(0, UPDATE)).await.unwrap();
        }
        sleep(3 * REFRESH).await;
        for replica in self.replicas() {
            replica.read(name).await.unwrap();
        }
    }

    pub(super) fn next_load_is(&self, kind: u32) {
        while self.last_number.get() % 3 + 1 != kind {
            self.last_number.update(|number| number + 1);
        }
    }

    /// The paths of the base and of the deltas after it. The newest write is always last.
    fn chain(&self, name: &Name) -> Vec<String> {
        let mut contents = self.bucket.contents();
        let commits = contents.ledger.commits(name).clone();
        let mut chain = Vec::new();
        for (generation, commit) in commits.iter().enumerate().rev() {
            let path = |extension| format!("networks/{name}/{generation:020}.{extension}");
            let has_snapshot = contents.objects.contains_key(&path("snapshot"));
            if chain.is_empty() || !has_snapshot {
                chain.push(path("multihop"));
            }
            chain.extend(has_snapshot.then(|| path("snapshot")));
            if has_snapshot || !commit.is_delta {
                break;
            }
        }
        chain.reverse();
        chain
    }

    fn harm_an_object(&self, name: &Name) -> Harm {
        let chain = self.chain(name);
        let last = chain.len() - 1;
        let index = fastrand::choice([0, last, fastrand::usize(..=last)]).unwrap();
        // Without its newest object a folder is not damaged, but older: see `replace_objects`.
        let harms = [Harm::Remove, Harm::Truncate, Harm::Overwrite, Harm::Rot];
        let harm = *fastrand::choice(&harms[usize::from(index == last)..]).unwrap();

        let objects = &mut self.bucket.contents().objects;
        let (bytes, etag) = objects.remove(&chain[index]).unwrap();
        let mut flipped = bytes.to_vec();
        flipped[fastrand::choice([8, fastrand::usize(..bytes.len())]).unwrap()] ^=
            1 << fastrand::u8(..8);
        let harmed = match harm {
            Harm::Remove => return harm,
            Harm::Truncate => (bytes.slice(..fastrand::usize(..bytes.len())), etag + 1),
            Harm::Overwrite => (Bytes::from(flipped), etag + 1),
            Harm::Rot => (Bytes::from(flipped), etag),
        };
        objects.insert(chain[index].clone(), harmed);
        harm
    }

    /// Promise 1: a server that started now would serve the newest write.
    async fn check_is_durable(&self, name: &Name) {
        let newest = self.bucket.contents().ledger.commits(name).last().unwrap().version;
        let stored = export(&self.bucket.copy(), name).await;
        assert_eq!(stored.map(|network| network.version()), newest);
    }
}

async fn export(bucket: &FakeBucket, name: &Name) -> Option<Network> {
    let inspection = Replica::store(bucket, Default::default()).inspect(name).await;
    inspection.expect("promise 1: an acknowledged write cannot be read").network
}

/// Ascending, as `aws s3 mv --recursive` goes, or descending, or shuffled.
fn paths_in_any_order(contents: &Contents) -> Vec<String> {
    let mut paths: Vec<_> = contents.objects.keys().cloned().collect();
    match fastrand::u8(..3) {
        0 => {}
        1 => paths.reverse(),
        _ => fastrand::shuffle(&mut paths),
    }
    paths
}
