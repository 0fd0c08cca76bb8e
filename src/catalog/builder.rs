//! Turns a network into a [`Version`], away from the async workers and within the limits.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::spare::Spare;
use super::{Budget, Error, Name, Need, Reservation, Version, pool};
use crate::engine::{self, Blueprint, Network, ShouldStop};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub stations: usize,
    pub networks: usize,
    pub builds: usize,
}

/// Memory for holding and checking a network of a known size.
pub(crate) struct Workspace {
    memory: Reservation,
    /// What that many stations need without names.
    least_bytes: usize,
}

impl Workspace {
    /// Also covers `bytes` of names and rows, in all.
    pub fn hold(&mut self, bytes: usize) -> Result<(), Error> {
        self.grow_to(self.least_bytes + bytes)
    }

    pub(super) fn grow_to(&mut self, bytes: usize) -> Result<(), Error> {
        self.memory.grow_to(bytes, Need::Network, "the network")
    }
}

/// A network with new prices, and no tables for them yet.
pub(super) struct Draft {
    pub network: Network,
    /// For its copy of the prices.
    memory: Reservation,
    turn: Turn,
    started: Instant,
}

/// One of the `--max-builds` places.
pub(super) type Turn = OwnedSemaphorePermit;

pub(super) type BuildObserver = Box<dyn Fn(Duration) + Send + Sync>;

pub(super) struct Builder {
    limits: Limits,
    budget: Arc<Budget>,
    turns: Arc<Semaphore>,
    on_build: BuildObserver,
}

impl Builder {
    pub fn new(limits: Limits, budget: Arc<Budget>, on_build: BuildObserver) -> Self {
        Self { limits, budget, turns: Arc::new(Semaphore::new(limits.builds)), on_build }
    }

    pub fn workspace(&self, stations: usize) -> Result<Workspace, Error> {
        if stations > self.limits.stations {
            return Err(Error::TooManyStations { found: stations, limit: self.limits.stations });
        }
        engine::check_station_count(stations as u64)?;
        let least_bytes =
            stations * (Network::BYTES_PER_STATION + Blueprint::SCRATCH_BYTES_PER_STATION);
        let memory = self.budget.reserve(least_bytes, Need::Network, "the network")?;
        Ok(Workspace { memory, least_bytes })
    }

    /// For a client's write, which is refused rather than queued.
    pub fn turn_now(&self) -> Result<Turn, Error> {
        Arc::clone(&self.turns)
            .try_acquire_owned()
            .map_err(|_| Error::TooManyBuilds(self.limits.builds))
    }

    /// For following the store, which has nobody to refuse.
    pub async fn next_turn(&self) -> Result<Turn, Error> {
        Arc::clone(&self.turns).acquire_owned().await.map_err(Error::interrupted)
    }

    /// Runs `make` and builds its tables from nothing. Stops if this future is dropped.
    pub async fn build(
        &self,
        name: Name,
        turn: Turn,
        workspace: Workspace,
        make: impl FnOnce() -> Result<Network, Error> + Send + 'static,
    ) -> Result<Arc<Version>, Error> {
        let started = Instant::now();
        let version = pool::run(move |should_stop| {
            let _turn = turn;
            build(name, make()?, workspace.memory, should_stop)
        });
        let version = version.await?;
        (self.on_build)(started.elapsed());
        Ok(Arc::new(version))
    }

    /// Starts an update of `base`.
    pub fn draft(&self, base: &Version, turn: Turn) -> Result<Draft, Error> {
        let network = base.tables.network().clone();
        let bytes = network.station_count() * Network::BYTES_PER_STATION;
        let memory = self.budget.reserve(bytes, Need::Network, "the new prices")?;
        Ok(Draft { network, memory, turn, started: Instant::now() })
    }

    /// Ends an update of `base`, in the tables of a [retired](Self::retire) version if it can.
    /// `hash` is the draft's version. Stops if this future is dropped.
    pub async fn revise(
        &self,
        base: Arc<Version>,
        draft: Draft,
        hash: u64,
    ) -> Result<Arc<Version>, Error> {
        let (budget, started) = (Arc::clone(&self.budget), draft.started);
        let kept = self.budget.take_back(&base.name);
        let revised = pool::run(move |should_stop| {
            let Draft { network, memory, turn: _turn, .. } = draft;
            let mut spare = kept.map_or_else(|| Spare::new(&base, &budget), Ok)?;
            let (tables, memory) = spare.tables_for(network, &base, memory, should_stop)?;
            Ok((Version { name: base.name.clone(), hash, tables, memory }, spare))
        });
        let (version, spare) = revised.await?;
        self.budget.keep(version.name.clone(), spare);
        (self.on_build)(started.elapsed());
        Ok(Arc::new(version))
    }

    /// Offers the next update a version of the served tree that is not being served itself.
    pub fn retire(&self, version: Arc<Version>) {
        if let Some(mut spare) = self.budget.take_back::<Spare>(&version.name) {
            let name = version.name.clone();
            spare.retired = Some(version);
            self.budget.keep(name, spare);
        }
    }

    /// Frees what was kept for updating a tree that is no longer served.
    pub fn forget(&self, name: &Name) {
        self.budget.take_back::<Spare>(name);
    }
}

fn build(
    name: Name,
    network: Network,
    mut memory: Reservation,
    should_stop: ShouldStop,
) -> Result<Version, Error> {
    let (hash, stations) = (network.version(), network.station_count());
    let blueprint = Blueprint::new(network, should_stop).ok_or_else(pool::stopped)?;
    let scratch = stations * Blueprint::SCRATCH_BYTES_PER_STATION;
    memory.grow_to(scratch + blueprint.table_bytes(), Need::Network, "building the tables")?;
    let tables = blueprint.build(should_stop).ok_or_else(pool::stopped)?;
    memory.shrink_to(tables.bytes());
    Ok(Version { name, hash, tables, memory })
}
