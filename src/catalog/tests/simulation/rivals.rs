//! A replica beside a rival that is faster than it, or that leaves a damaged write.

use std::cell::Cell;
use std::time::Duration;

use futures_util::future::join3;
use tokio::time::{Instant, sleep};

use super::replica::REFRESH;
use super::writes::{Action, STORED_AS_DELTAS};
use super::{Cluster, REPLICAS, up_to};
use crate::catalog::{Error, Kind};

const UPDATE: Action = Action::Update { expected_version: 0 };

impl Cluster {
    /// A truncated object appears above the newest write, and then a backup replaces the folder.
    pub(super) async fn damage_and_go_back(&self) {
        let name = &self.names[0];
        self.load_and_update(fastrand::usize(..3)).await;
        let backup = self.bucket.contents().objects.clone();
        self.load_and_update(fastrand::usize(..3)).await;
        let sound = self.bucket.contents().objects.clone();
        let generation = self.bucket.contents().ledger.commits(name).len();
        let (bytes, _) = sound.values().last().unwrap();
        let truncated = (bytes.slice(..fastrand::usize(..bytes.len())), 1);
        let path = format!("networks/{name}/{generation:020}.multihop");
        self.bucket.contents().objects.insert(path, truncated);

        for (objects, kind) in [(None, Kind::DataLoss), (Some(&backup), Kind::Precondition)] {
            if let Some(objects) = objects {
                self.bucket.contents().objects = objects.clone();
            }
            sleep(2 * REFRESH).await;
            for replica in self.replicas() {
                let refusal = replica.catalog.get(name.as_str()).await.unwrap_err();
                assert_eq!(refusal.kind(), kind, "promise 4: {refusal}");
            }
        }
        for action in [UPDATE, Action::Load, Action::Delete] {
            let replica = self.replica(fastrand::usize(..REPLICAS));
            let refusal = replica.send(name, &self.next_write(0, action)).await.unwrap_err();
            assert!(matches!(refusal, Error::Diverged { .. }), "promise 7: {refusal}");
        }
        assert!(self.bucket.contents().objects == backup);
        self.bucket.contents().objects = sound;
        self.settle().await;
    }

    /// One replica takes a feed, and another a full write that is too slow to get between updates.
    pub(super) async fn race_a_feed(&self) {
        let name = &self.names[0];
        self.load_and_update(0).await;
        let upload_time = Duration::from_millis(500) + up_to(1000);
        self.bucket.contents().time_for_a_network = upload_time;
        let (started, is_over) = (Instant::now(), Cell::new(false));
        let feed = async {
            while !is_over.get() {
                self.replica(0).write(name, &self.next_write(0, UPDATE)).await.unwrap();
            }
        };
        let full_write = async {
            sleep(up_to(100)).await;
            self.next_load_is(STORED_AS_DELTAS);
            let write = self.next_write(1, fastrand::choice([Action::Load, Action::Edit]).unwrap());
            let answer = self.replica(1).write(name, &write).await;
            assert!(matches!(answer, Ok(_) | Err(Error::Contended(_))), "{answer:?}");
            assert!(started.elapsed() < Duration::from_secs(15), "it retried for too long");
            is_over.set(true);
        };
        let watch = async {
            while !is_over.get() {
                sleep(Duration::from_millis(200)).await;
                let served = self.replica(1).serving(name);
                let commits = self.bucket.contents().ledger.commits(name).clone();
                let mut missed = commits.iter().skip_while(|it| it.version != served).skip(1);
                let lag = missed.next().map_or(Duration::ZERO, |it| it.time.unwrap().elapsed());
                assert!(lag < 2 * REFRESH + upload_time, "promise 4: {lag:?} behind");
            }
        };
        join3(feed, full_write, watch).await;
        self.bucket.contents().time_for_a_network = Duration::ZERO;
        self.settle().await;
    }
}
