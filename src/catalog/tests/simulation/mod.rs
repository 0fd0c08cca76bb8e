//! Three real catalogs on a store that misbehaves, held to each numbered promise of
//! `docs/store.md`. Time is simulated, and a seed decides everything.
//!
//! `SEEDS=0..5000 cargo test --lib simulation` runs more of them.

mod bucket;
mod jobs;
mod ledger;
mod mid_write;
mod operator;
mod replica;
mod rivals;
mod writes;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use futures_util::future::{join, join_all};
use tokio::time::{Instant, sleep, timeout};

use crate::catalog::{Error, Kind, Name};
use bucket::{Contents, FakeBucket, LONGEST_DELAY};
use replica::{AMPLE_MEMORY, REFRESH, Replica};
use writes::{Action, CLIENTS, Write, check_serial_order};

const REPLICAS: usize = 3;

#[test]
fn replicas_keep_every_promise() {
    for_each_seed(async |cluster| {
        for _ in 0..3 {
            cluster.run_clients(30, 6).await;
            cluster.outage().await;
            cluster.damage_and_write().await;
            cluster.replace_objects().await;
        }
    });
}

#[test]
fn idle_replicas_leave_a_folder_alone_while_it_is_replaced() {
    for_each_seed(async |cluster| {
        cluster.load_and_update(2).await;
        cluster.backup.replace(cluster.bucket.contents().clone());
        cluster.load_and_update(fastrand::usize(1..12)).await;
        cluster.replace_objects().await;
    });
}

#[test]
fn damage_is_noticed_and_any_write_supersedes_it() {
    for_each_seed(async |cluster| {
        for _ in 0..5 {
            cluster.damage_and_write().await;
        }
    });
}

#[test]
fn a_snapshot_without_its_delta_takes_an_update() {
    for_each_seed(Cluster::update_a_lone_snapshot);
}

#[test]
fn a_replica_that_has_met_damage_does_not_go_back_to_a_backup() {
    for_each_seed(Cluster::damage_and_go_back);
}

#[test]
fn a_write_that_races_a_feed_ends_in_time_and_its_replica_keeps_following() {
    for_each_seed(Cluster::race_a_feed);
}

#[test]
fn held_pins_and_copies_keep_their_promises() {
    for_each_seed(Cluster::run_jobs_beside_clients);
}

#[test]
fn every_promise_holds_with_too_little_memory() {
    // Room for about two to eight of the largest networks.
    for_each_seed_with(|| fastrand::usize(300 << 10..900 << 10), Cluster::run_jobs_beside_clients);
}

fn for_each_seed(scenario: impl AsyncFn(&Cluster)) {
    for_each_seed_with(|| AMPLE_MEMORY, scenario);
}

fn for_each_seed_with(memory: impl Fn() -> usize, scenario: impl AsyncFn(&Cluster)) {
    let seeds = std::env::var("SEEDS").unwrap_or_else(|_| "0..10".to_owned());
    let (first, end) = seeds.split_once("..").expect("SEEDS is FIRST..END");
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        println!("seed {seed}");
        fastrand::seed(seed);
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_time().start_paused(true).build().unwrap();
        runtime.block_on(async { scenario(&Cluster::new(memory()).await).await });
    }
}

struct Cluster {
    bucket: FakeBucket,
    names: [Name; 2],
    replicas: Vec<RefCell<Rc<Replica>>>,
    writes: RefCell<BTreeMap<u32, (Name, Write)>>,
    last_number: Cell<u32>,
    backup: RefCell<Contents>,
    /// Each replica's budget.
    memory: usize,
    /// Whether half of the clients' loads are copies.
    has_copies: Cell<bool>,
}

fn up_to(milliseconds: u64) -> Duration {
    Duration::from_millis(fastrand::u64(..milliseconds))
}

impl Cluster {
    async fn new(memory: usize) -> Self {
        let bucket = FakeBucket::default();
        let replicas = join_all([(); REPLICAS].map(|()| Replica::start(&bucket, memory))).await;
        let replicas = replicas.into_iter().map(|replica| Rc::new(replica).into()).collect();
        let names = ["a", "b"].map(|name| name.parse().unwrap());
        let (writes, last_number, backup, has_copies) = Default::default();
        Self { bucket, names, replicas, writes, last_number, backup, memory, has_copies }
    }

    fn replica(&self, index: usize) -> Rc<Replica> {
        Rc::clone(&self.replicas[index].borrow())
    }

    fn replicas(&self) -> impl Iterator<Item = Rc<Replica>> {
        (0..REPLICAS).map(|index| self.replica(index))
    }

    fn next_write(&self, client: u32, action: Action) -> Write {
        self.last_number.update(|number| number + 1);
        let (number, started) = (self.last_number.get(), Instant::now());
        Write { number, client, action, started, answer: None }
    }

    async fn restart(&self, index: usize) {
        self.replica(index).crash();
        self.replicas[index].replace(Rc::new(Replica::start(&self.bucket, self.memory).await));
    }

    /// Each client makes `calls`, while the store and the replicas fail, and then everything settles.
    async fn run_clients(&self, calls: usize, disruptions: usize) {
        let before = self.commit_counts();
        self.run_unsettled_clients(calls, disruptions).await;
        self.settle().await;
        self.check_order_since(before);
    }

    fn commit_counts(&self) -> [usize; 2] {
        self.names.each_ref().map(|name| self.bucket.contents().ledger.commits(name).len())
    }

    async fn run_unsettled_clients(&self, calls: usize, disruptions: usize) {
        self.bucket.contents().fault_rate = fastrand::choice([0.0, 0.003, 0.02, 0.1]).unwrap();
        let clients = join_all((0..CLIENTS).map(|client| self.client(client, calls)));
        join(clients, self.disrupt(disruptions)).await;
    }

    fn check_order_since(&self, before: [usize; 2]) {
        let writes = self.writes.take();
        for (name, before) in self.names.iter().zip(before) {
            let own = writes.values().filter(|(to, _)| to == name).map(|(_, write)| write.clone());
            check_serial_order(
                &self.bucket.contents().ledger.commits(name)[before - 1..],
                own.collect(),
            );
        }
    }

    async fn client(&self, client: u32, calls: usize) {
        for _ in 0..calls {
            sleep(up_to(fastrand::choice([5, 300]).unwrap())).await;
            // Most calls meet on one name and one replica, so that there are batches and races.
            let replica = self.replica(fastrand::usize(..5) % 3 % (1 + fastrand::usize(..3)));
            let name = &self.names[usize::from(fastrand::u8(..5) == 0)];
            let _ = self.replica(fastrand::usize(..REPLICAS)).read(name).await;
            self.evict_at_random();
            let action = match (fastrand::u8(..30), replica.serving(name)) {
                (0, _) | (..10, None) if self.has_copies.get() && fastrand::bool() => Action::Copy,
                (0, _) | (..10, None) => Action::Load,
                (1, _) => Action::Delete,
                (28.., _) => Action::Edit,
                (..10, Some(expected_version)) => Action::Update { expected_version },
                _ => Action::Update { expected_version: 0 },
            };
            let mut write = self.next_write(client, action);
            let patience = if fastrand::u8(..10) == 0 { up_to(150) } else { Duration::MAX };
            let answer = timeout(patience, replica.write(name, &write)).await;
            write.answer = answer.ok().map(|answer| (Instant::now(), answer));
            self.writes.borrow_mut().insert(write.number, (name.clone(), write));
        }
    }

    /// Now and then a replica drops a network, as it does when memory is short.
    fn evict_at_random(&self) {
        if fastrand::u8(..8) == 0 {
            self.replica(fastrand::usize(..REPLICAS)).evict();
        }
    }

    /// At random moments, restarts a replica, cuts one off from the store, or takes a backup.
    async fn disrupt(&self, times: usize) {
        for _ in 0..times {
            sleep(up_to(4000)).await;
            let index = fastrand::usize(..REPLICAS);
            match fastrand::u8(..3) {
                0 => self.restart(index).await,
                1 => {
                    self.replica(index).cut_off(true);
                    sleep(up_to(20_000)).await;
                    self.replica(index).cut_off(false);
                }
                _ => _ = self.backup.replace(self.bucket.contents().clone()),
            }
        }
    }

    /// Once the last late call has landed, one refresh brings every replica up to date.
    async fn settle(&self) {
        self.bucket.contents().fault_rate = 0.0;
        sleep(2 * LONGEST_DELAY + REFRESH).await;
        self.check_all_are_current().await;
    }

    /// It also brings every cold network into memory.
    async fn check_all_are_current(&self) {
        for replica in self.replicas() {
            let listed = replica.catalog.list(|_| true).await.unwrap();
            for name in self.names.iter().filter(|it| !replica.diverged.borrow().contains_key(*it))
            {
                let newest = self.bucket.contents().ledger.commits(name).last().unwrap().version;
                let listed = listed.iter().find(|it| it.name == name.as_str()).map(|it| it.hash);
                assert_eq!(listed, newest, "{name} is not listed as it is");
                if replica.is_cold(name) {
                    let _ = replica.read(name).await;
                }
                assert_eq!(replica.serving(name), newest, "promise 4: {name} is behind");
            }
            let store_health = replica.catalog.store_health();
            let diverged = replica.diverged.borrow().len();
            assert_eq!(
                (store_health.behind, store_health.unreadable, store_health.diverged),
                (0, 0, diverged)
            );
        }
    }

    /// Promise 6 on a replica that is cut off, and the time in promise 4 once it is back.
    async fn outage(&self) {
        let (replica, [name, _]) = (self.replica(fastrand::usize(..REPLICAS)), &self.names);
        let load = self.next_write(0, Action::Load);
        replica.write(name, &load).await.unwrap();
        sleep(REFRESH + Duration::from_millis(500)).await;
        self.check_all_are_current().await;

        replica.cut_off(true);
        let is_unavailable = |error: Error| error.kind() == Kind::Unavailable;
        for action in [Action::Load, Action::Update { expected_version: 0 }, Action::Delete] {
            let answer = replica.write(name, &Write { action, ..load.clone() }).await;
            assert!(answer.is_err_and(is_unavailable), "promise 6: {action:?}");
            replica.read(name).await.expect("promise 6: queries carry on");
        }
        let other = replica.read(&"other".parse().unwrap()).await;
        assert!(other.is_err_and(is_unavailable), "promise 6: an unknown name");
        replica.cut_off(false);
        self.settle().await;
    }
}
