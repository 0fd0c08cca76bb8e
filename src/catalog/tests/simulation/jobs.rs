//! Jobs that hold pins and take copies beside the clients' writes, with or without enough memory.

use std::cell::Cell;

use futures_util::FutureExt;
use futures_util::future::{join, join_all};
use tokio::time::sleep;

use super::replica::{REFRESH, Replica};
use super::{Cluster, REPLICAS, up_to};
use crate::catalog::budget::Cache;
use crate::catalog::{Error, Kind, MemoryUse, Name};

const JOBS: usize = 12;

impl Cluster {
    pub(super) async fn run_jobs_beside_clients(&self) {
        self.has_copies.set(true);
        let is_over = Cell::new(false);
        let clients = async {
            self.run_unsettled_clients(25, 3).await;
            is_over.set(true);
        };
        let job = async |job: usize| {
            while !is_over.get() {
                sleep(up_to(2000)).await;
                let replica = self.replica(fastrand::usize(..5) % 3 % (1 + job % REPLICAS));
                match job {
                    0 => self.take_a_snapshot(&replica).await,
                    _ => self.hold_a_pin(&replica).await,
                }
            }
        };
        let before = self.commit_counts();
        join(clients, join_all((0..JOBS).map(job))).await;
        // A write that found no room is tried again after at most 32 refreshes.
        self.bucket.contents().fault_rate = 0.0;
        sleep(32 * REFRESH).await;
        self.settle().await;
        self.check_order_since(before);
        self.check_all_memory_comes_back().await;
    }

    /// A held pin gives its own version for as long as it is held, unless its holder is told why not.
    async fn hold_a_pin(&self, replica: &Replica) {
        let catalog = &replica.catalog;
        let name = &self.names[usize::from(fastrand::u8(..5) == 0)];
        let Ok(version) = catalog.get(name.as_str()).await else { return };
        let hash = version.hash;
        let hold = match catalog.hold(version) {
            Err(Error::TooManyHolds(_)) => return,
            hold => hold.unwrap(),
        };
        for _ in 0..fastrand::usize(..20) {
            sleep(up_to(1000)).await;
            // Short jobs come and go.
            if let Some(current) = catalog.current(name.as_str()) {
                catalog.pin(current).unwrap();
            }
            if let Some(cause) = hold.lost().now_or_never() {
                let cause = cause.to_string();
                let lacked_memory = replica.is_short_of_memory && cause.contains("over half");
                assert!(lacked_memory || cause.contains("was deleted"), "{cause}");
                return;
            }
            let pinned = catalog.current(&hold.summary().name).expect("a held pin is gone");
            assert_eq!((pinned.hash, pinned.tables.network().version()), (hash, hash));
        }
    }

    /// A copy of a network that is being fed is one version of it, and no older than the call.
    async fn take_a_snapshot(&self, replica: &Replica) {
        let source = &self.names[0];
        let snapshot: Name = "snapshot".parse().unwrap();
        let commits = |name| self.bucket.contents().ledger.commits(name).clone();
        let before = [commits(source).len() - 1, commits(&snapshot).len()];
        let copied = async {
            let version = replica.catalog.get_newest(source.as_str()).await?;
            replica.catalog.writer().copy(version, snapshot.clone(), 0).await
        };
        match copied.await {
            Ok(written) => {
                let hash = Some(written.summary.hash);
                assert!(commits(source)[before[0]..].iter().any(|it| it.version == hash));
                let stored = commits(&snapshot);
                let own = stored[before[1]..].iter().rposition(|it| it.version == hash);
                let own = before[1] + own.expect("promise 1: a copy is not in the store");
                let previous = stored[own - 1].version.unwrap_or(0);
                assert!([0, previous].contains(&written.previous_hash));
            }
            Err(Error::NotFound(_)) => {}
            Err(error) if replica.is_short_of_memory && error.is_lack_of_memory() => {}
            Err(error) => assert_eq!(error.kind(), Kind::Unavailable, "{error}"),
        }
    }

    async fn check_all_memory_comes_back(&self) {
        for replica in self.replicas() {
            while replica.catalog.memory.make_room(1, MemoryUse::Network) {}
            assert_eq!(replica.catalog.budget().used(), 0);
        }
    }
}
