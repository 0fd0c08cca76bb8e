//! A server from its start to its crash: a real catalog, and checks on everything that it answers.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use tokio::task::JoinHandle;
use tokio::time::Instant;

use super::bucket::{Connection, FakeBucket};
use super::writes::{Action, Write};
use crate::catalog::budget::Cache;
use crate::catalog::pool::{Job, Pool};
use crate::catalog::{
    Budget, Catalog, CatalogLimits, Error, Kind, MemoryUse, Name, Preload, Store,
};

pub const REFRESH: Duration = Duration::from_secs(2);
pub const AMPLE_MEMORY: usize = 1 << 30;

/// The real pool, with the simulation's one thread waiting for each job. Otherwise the clock would
/// run on meanwhile, and a seed would not repeat.
const POOL: Pool = Pool { spawn: |job| drop(tokio::spawn(async { run_and_wait(job) })) };

fn run_and_wait(job: Job) {
    let (running, ended) = std::sync::mpsc::channel::<()>();
    (Pool::LOW_PRIORITY.spawn)(Box::new(move || {
        job();
        drop(running);
    }));
    let _ = ended.recv();
}

pub struct Replica {
    pub catalog: Arc<Catalog>,
    pub is_short_of_memory: bool,
    bucket: FakeBucket,
    is_cut: Arc<AtomicBool>,
    following: JoinHandle<()>,
    /// The earliest generation that each name can be at, by what has been served so far.
    reached: RefCell<BTreeMap<Name, usize>>,
    /// The names whose objects were replaced by older ones, with the version served at the time.
    pub diverged: RefCell<BTreeMap<Name, Option<u64>>>,
}

impl Replica {
    pub async fn start(bucket: &FakeBucket, memory: usize) -> Self {
        let is_cut = Arc::<AtomicBool>::default();
        let store = Self::store(bucket, Arc::clone(&is_cut));
        let limits = CatalogLimits {
            stations: 1000,
            networks: 10,
            builds: 10,
            stall_timeout: Duration::MAX,
        };
        let catalog = Catalog::new(limits, Budget::new(memory), Some(store), Box::new(drop));
        let preload = fastrand::choice([Preload::AsManyAsFit, Preload::None]).unwrap();
        while catalog.restore(preload).await.is_err() {}
        let following = tokio::spawn(Arc::clone(&catalog).keep_following(REFRESH, preload));
        let (reached, diverged) = Default::default();
        Self {
            catalog,
            is_short_of_memory: memory < AMPLE_MEMORY,
            bucket: bucket.clone(),
            is_cut,
            following,
            reached,
            diverged,
        }
    }

    pub fn store(bucket: &FakeBucket, is_cut: Arc<AtomicBool>) -> Store {
        Store::new(Connection { bucket: bucket.clone(), is_cut }, POOL)
    }

    pub fn cut_off(&self, is_cut: bool) {
        self.is_cut.store(is_cut, Relaxed);
    }

    /// Nothing more that it does reaches the store.
    pub fn crash(&self) {
        self.cut_off(true);
        self.following.abort();
    }

    /// Drops the least recently used network, if any may go.
    pub fn evict(&self) {
        let before = self.catalog.evictions();
        while self.catalog.evictions() == before
            && self.catalog.memory.make_room(1, MemoryUse::Network)
        {}
    }

    pub fn is_cold(&self, name: &Name) -> bool {
        self.catalog.memory.entries.get(name).is_cold()
    }

    /// The version in memory, which is a stored one and no older than the last.
    pub fn serving(&self, name: &Name) -> Option<u64> {
        let version = self.catalog.current(&name.to_string()).map(|version| {
            assert_eq!(version.hash, version.tables.network().version());
            version.hash
        });
        if let Some(&held) = self.diverged.borrow().get(name) {
            assert_eq!(version, held, "promise 7: {name} is not as it was before the restore");
            return version;
        }
        if self.is_cold(name) {
            return None;
        }
        let (mut reached, mut contents) = (self.reached.borrow_mut(), self.bucket.contents());
        let reached = reached.entry(name.clone()).or_default();
        let later =
            contents.ledger.commits(name)[*reached..].iter().position(|it| it.version == version);
        *reached += later.expect("promise 4: it has gone back, or serves what was never stored");
        version
    }

    /// Asks for a name as a query would.
    pub async fn read(&self, name: &Name) -> Result<(), Error> {
        let before = self.bucket.contents().ledger.commits(name).len() - 1;
        let found = self.catalog.get(&name.to_string()).await.map(drop);
        self.check(name, before, found.as_ref().err());
        found
    }

    /// Makes a write, and checks nothing.
    pub async fn send(&self, name: &Name, write: &Write) -> Result<u64, Error> {
        let catalog = &self.catalog;
        let writer = catalog.writer();
        match write.action {
            Action::Edit => {
                Ok(writer.edit(name.clone(), 0, write.edit().into()).await?.written.summary.hash)
            }
            Action::Load => {
                let network = write.network();
                let workspace = catalog.workspace(network.station_count())?;
                Ok(writer.load(name.clone(), 0, workspace, || Ok(network)).await?.summary.hash)
            }
            Action::Copy => {
                // Until the copy itself begins, a failure has changed nothing under `name`.
                let proposal: Name = format!("proposal-{}", write.client).parse().unwrap();
                let source = async {
                    let network = write.network();
                    let workspace = catalog.workspace(network.station_count())?;
                    writer.load(proposal.clone(), 0, workspace, || Ok(network)).await?;
                    if fastrand::bool() {
                        catalog
                            .current(proposal.as_str())
                            .map(|it| catalog.memory.entries.evict(&it));
                    }
                    catalog.get_newest(proposal.as_str()).await
                };
                let source = source.await.map_err(Error::store_failed)?;
                Ok(writer.copy(source, name.clone(), 0).await?.summary.hash)
            }
            Action::Update { expected_version } => {
                let update = write.update();
                let resolve = move |_: &_| Ok(update.clone());
                Ok(writer.update(name.clone(), expected_version, resolve).await?.summary.hash)
            }
            Action::Delete => writer.delete(name.clone()).await.map(|_| 0),
        }
    }

    pub async fn write(&self, name: &Name, write: &Write) -> Result<u64, Error> {
        let before = self.bucket.contents().ledger.commits(name).len() - 1;
        let answer = self.send(name, write).await;
        if answer.is_ok() {
            assert!(!self.diverged.borrow().contains_key(name), "promise 7: {write:?} was taken");
            self.serving_after(name, before, write);
        }
        self.check(name, before, answer.as_ref().err());
        answer
    }

    /// From now on it must serve the commit that holds `write`, or a later one.
    fn serving_after(&self, name: &Name, before: usize, write: &Write) {
        let mut contents = self.bucket.contents();
        let own = contents.ledger.commits(name)[before + 1..].iter().position(|commit| {
            commit.network.as_ref().map_or(write.action == Action::Delete, |network| {
                match write.action {
                    Action::Edit => network.low_costs().last() == Some(&write.number),
                    _ => network.low_costs()[write.client as usize] == write.number,
                }
            })
        });
        let own = before + 1 + own.expect("promise 1: an acknowledged write is not in the store");
        let mut reached = self.reached.borrow_mut();
        let reached = reached.entry(name.clone()).or_default();
        *reached = own.max(*reached);
    }

    /// A refusal must have been true at some time since generation `before` was the newest.
    fn check(&self, name: &Name, before: usize, refusal: Option<&Error>) {
        self.serving(name);
        let Some(error) = refusal else { return };
        let mut contents = self.bucket.contents();
        let mut meanwhile = contents.ledger.commits(name)[before..].iter();
        let is_true = match error {
            _ if error.kind() == Kind::Unavailable => true,
            Error::OutOfMemory { .. } => self.is_short_of_memory,
            Error::Diverged { .. } => self.diverged.borrow().contains_key(name),
            Error::NotFound(_) => meanwhile.any(|commit| commit.version.is_none()),
            Error::Stale { expected, .. } => meanwhile.any(|it| it.version != Some(*expected)),
            // A station with a name cannot be added to a numbered network.
            Error::Invalid(_) => {
                meanwhile.any(|it| it.network.as_ref().is_some_and(|it| !it.is_named()))
            }
            _ => false,
        };
        assert!(is_true, "promises 2, 3 and 5: at {:?}, {name} gave {error}", Instant::now());
    }
}
