//! Three real catalogs on a store that misbehaves, held to each numbered promise of
//! `docs/store.md`. Time is simulated, and a seed decides everything.
//!
//! `SEEDS=0..5000 cargo test --lib simulation` runs more of them.

mod cloud;
mod ledger;
mod mid_write;
mod replica;
mod writes;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use futures_util::future::{join, join_all};
use tokio::time::{Instant, sleep, timeout};

use super::{Error, Kind, Name};
use cloud::{Cloud, LONGEST_DELAY, State};
use replica::{REFRESH, Replica};
use writes::{Action, CLIENTS, Write, check_serial_order};

#[test]
fn replicas_keep_every_promise() {
    let seeds = std::env::var("SEEDS").unwrap_or_else(|_| "0..10".to_owned());
    let (first, end) = seeds.split_once("..").expect("SEEDS is FIRST..END");
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        println!("seed {seed}");
        fastrand::seed(seed);
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        runtime.enable_time().start_paused(true).build().unwrap().block_on(async {
            let world = World::new().await;
            for _ in 0..3 {
                world.weather(30, true).await;
                world.outage().await;
                world.restore().await;
            }
        });
    }
}

struct World {
    cloud: Cloud,
    names: [Name; 2],
    replicas: Vec<RefCell<Rc<Replica>>>,
    writes: RefCell<BTreeMap<u32, (Name, Write)>>,
    last_number: Cell<u32>,
    backup: RefCell<State>,
}

fn up_to(milliseconds: u64) -> Duration {
    Duration::from_millis(fastrand::u64(..milliseconds))
}

impl World {
    async fn new() -> Self {
        let cloud = Cloud::default();
        let replicas = join_all([(); 3].map(|()| Replica::start(&cloud))).await;
        let replicas = replicas.into_iter().map(|replica| Rc::new(replica).into()).collect();
        let names = ["a", "b"].map(|name| name.parse().unwrap());
        let (writes, last_number, backup) = Default::default();
        Self { cloud, names, replicas, writes, last_number, backup }
    }

    fn replica(&self, index: usize) -> Rc<Replica> {
        Rc::clone(&self.replicas[index].borrow())
    }

    async fn restart(&self, index: usize) {
        self.replica(index).crash();
        self.replicas[index].replace(Rc::new(Replica::start(&self.cloud).await));
    }

    /// Each client makes `calls`, with mishaps in the store, and then everything settles.
    async fn weather(&self, calls: usize, has_crashes: bool) {
        let before = self.names.clone().map(|name| self.cloud.state().ledger.commits(&name).len());
        self.cloud.state().mishaps = fastrand::choice([0.0, 0.003, 0.02, 0.1]).unwrap();
        let clients = join_all((0..CLIENTS).map(|client| self.client(client, calls)));
        join(clients, self.mischief(if has_crashes { 6 } else { 0 })).await;
        self.settle().await;
        let writes = self.writes.take();
        for (name, before) in self.names.iter().zip(before) {
            let own = writes.values().filter(|(to, _)| to == name).map(|(_, write)| write.clone());
            check_serial_order(
                &self.cloud.state().ledger.commits(name)[before - 1..],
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
            let _ = self.replica(fastrand::usize(..3)).read(name).await;
            let action = match (fastrand::u8(..30), replica.serving(name)) {
                (0, _) | (..10, None) => Action::Load,
                (1, _) => Action::Delete,
                (..10, Some(expected_version)) => Action::Update { expected_version },
                _ => Action::Update { expected_version: 0 },
            };
            let number = self.last_number.get() + 1;
            self.last_number.set(number);
            let mut write = Write { number, client, action, started: Instant::now(), answer: None };
            let patience = if fastrand::u8(..10) == 0 { up_to(150) } else { Duration::MAX };
            let answer = timeout(patience, replica.write(name, &write)).await;
            write.answer = answer.ok().map(|answer| (Instant::now(), answer));
            self.writes.borrow_mut().insert(number, (name.clone(), write));
        }
    }

    async fn mischief(&self, times: usize) {
        for _ in 0..times {
            sleep(up_to(4000)).await;
            let index = fastrand::usize(..3);
            match fastrand::u8(..3) {
                0 => self.restart(index).await,
                1 => {
                    self.replica(index).cut_off(true);
                    sleep(up_to(20_000)).await;
                    self.replica(index).cut_off(false);
                }
                _ => _ = self.backup.replace(self.cloud.state().clone()),
            }
        }
    }

    /// Once the last late call has landed, one refresh brings every replica up to date.
    async fn settle(&self) {
        self.cloud.state().mishaps = 0.0;
        sleep(2 * LONGEST_DELAY + REFRESH).await;
        self.check_all_are_current();
    }

    fn check_all_are_current(&self) {
        for replica in (0..3).map(|index| self.replica(index)) {
            for name in self.names.iter().filter(|it| !replica.stranded.borrow().contains_key(*it))
            {
                let newest = self.cloud.state().ledger.commits(name).last().unwrap().version;
                assert_eq!(replica.serving(name), newest, "promise 4: {name} is behind");
            }
            let figures = replica.catalog.figures();
            let stranded = replica.stranded.borrow().len();
            assert_eq!((figures.behind, figures.unreadable, figures.diverged), (0, 0, stranded));
        }
    }

    /// Promise 6 on a replica that is cut off, and the time in promise 4 once it is back.
    async fn outage(&self) {
        let (replica, [name, _]) = (self.replica(fastrand::usize(..3)), &self.names);
        self.last_number.update(|number| number + 1);
        let (number, started) = (self.last_number.get(), Instant::now());
        let load = Write { number, client: 0, action: Action::Load, started, answer: None };
        replica.write(name, &load).await.unwrap();
        sleep(REFRESH + Duration::from_millis(500)).await;
        self.check_all_are_current();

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

    /// Puts an earlier copy of the store under the servers, and restarts them only one by one.
    async fn restore(&self) {
        let mut backup = State { mishaps: 0.0, ..self.backup.take() };
        backup.objects.values_mut().for_each(|(_, stamp)| *stamp += 1);
        for name in &self.names {
            let newest = |state: &mut State| state.ledger.commits(name).last().unwrap().id;
            if newest(&mut backup) != newest(&mut self.cloud.state()) {
                for replica in (0..3).map(|index| self.replica(index)) {
                    let held = replica.serving(name);
                    replica.stranded.borrow_mut().insert(name.clone(), held);
                }
            }
        }
        *self.cloud.state() = backup;
        for index in 0..3 {
            // Few enough that the records' ids still reach back to the stranded writes.
            self.weather(4, false).await;
            self.restart(index).await;
        }
        self.check_all_are_current();
    }
}
