//! Turns a network into a [`Version`], away from the async workers and within the limits.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio_util::sync::CancellationToken;

use super::{Budget, Error, Limits, Name, Need, Reservation};
use crate::engine::{self, Blueprint, Network, ShouldStop, Tables};

/// One immutable state of a named network. Its memory is counted until the last reader drops it.
#[derive(Debug)]
pub(crate) struct Version {
    pub name: Name,
    pub hash: u64,
    pub tables: Tables,
    _memory: Reservation,
}

/// Memory for holding and checking a network of a known size.
pub(crate) struct Workspace(Reservation);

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
        self.budget.reserve(working_bytes(stations), Need::Network, "the network").map(Workspace)
    }

    /// For a client's write, which is refused rather than queued.
    pub fn turn_now(&self) -> Result<OwnedSemaphorePermit, Error> {
        Arc::clone(&self.turns)
            .try_acquire_owned()
            .map_err(|_| Error::TooManyBuilds(self.limits.builds))
    }

    /// For following the store, which has nobody to refuse.
    pub async fn next_turn(&self) -> Result<OwnedSemaphorePermit, Error> {
        Arc::clone(&self.turns).acquire_owned().await.map_err(Error::interrupted)
    }

    /// Runs `make` and builds its tables on a thread that stops if this future is dropped.
    pub async fn build(
        &self,
        name: Name,
        turn: OwnedSemaphorePermit,
        workspace: Workspace,
        make: impl FnOnce() -> Result<Network, Error> + Send + 'static,
    ) -> Result<Arc<Version>, Error> {
        let started = Instant::now();
        let abandoned = CancellationToken::new();
        let _stop_on_drop = abandoned.clone().drop_guard();
        let (finished, result) = oneshot::channel();
        let work = move || {
            yield_to_queries();
            let version = make()
                .and_then(|network| build(name, network, workspace, &|| abandoned.is_cancelled()));
            drop(turn);
            let _ = finished.send(version);
        };
        std::thread::Builder::new().name("build".into()).spawn(work).map_err(Error::interrupted)?;
        let version = result.await.map_err(Error::interrupted)??;
        (self.on_build)(started.elapsed());
        Ok(Arc::new(version))
    }
}

fn working_bytes(stations: usize) -> usize {
    stations * (Network::BYTES_PER_STATION + Blueprint::SCRATCH_BYTES_PER_STATION)
}

fn build(
    name: Name,
    network: Network,
    workspace: Workspace,
    should_stop: ShouldStop,
) -> Result<Version, Error> {
    let Workspace(mut memory) = workspace;
    let stopped = || Error::interrupted("the caller left");
    let (hash, stations) = (network.version(), network.station_count());
    let blueprint = Blueprint::new(network, should_stop).ok_or_else(stopped)?;
    let scratch = stations * Blueprint::SCRATCH_BYTES_PER_STATION;
    memory.grow_to(scratch + blueprint.table_bytes(), Need::Network, "building the tables")?;
    let tables = blueprint.build(should_stop).ok_or_else(stopped)?;
    memory.shrink_to(tables.bytes());
    Ok(Version { name, hash, tables, _memory: memory })
}

/// Lowers the priority of this thread and those it starts. Elsewhere than on Linux, priority
/// belongs to the whole process.
fn yield_to_queries() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
