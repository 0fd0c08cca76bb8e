//! Turns a network into a [`Version`], away from the async workers and within the limits.
//!
//! A new network goes from a [`Workspace`] to a [`Plan`] to a version. New prices go from a version
//! to a [`Draft`] to the next version.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::budget::{Budget, MemoryUse, Reservation};
use super::error::Error;
use super::name::Name;
use super::pool::{self, Pool};
use super::spare::{Spare, Spares};
use super::version::{Lease, Version};
use crate::engine::{self, Blueprint, Network};

/// Working memory of [`NetworkBuilder::build`](engine::NetworkBuilder::build), not counting the
/// rows.
const BUILDING_BYTES_PER_ROW: usize = 96;

/// What tables and their build usually take. It decides only how many builds run at once.
pub(super) const USUAL_BYTES_PER_STATION: usize = 240;

#[derive(Clone, Copy, Debug)]
pub(crate) struct CatalogLimits {
    pub stations: usize,
    pub networks: usize,
    pub builds: usize,
    /// How long a call may go unread and still keep memory that is needed.
    pub stall_timeout: Duration,
}

/// Memory for holding and checking a network of a known size.
pub(crate) struct Workspace {
    memory: Reservation,
    need: MemoryUse,
    stations: usize,
}

impl Workspace {
    /// About how much memory its build will take.
    pub(super) fn expected_bytes(&self) -> usize {
        self.stations * USUAL_BYTES_PER_STATION
    }

    /// Grows the reservation to cover building from rows that, with their names, total `bytes`.
    pub fn reserve_for_rows(&mut self, bytes: usize) -> Result<(), Error> {
        self.grow_to(self.stations * BUILDING_BYTES_PER_ROW + bytes)
    }

    pub(super) fn grow_to(&mut self, bytes: usize) -> Result<(), Error> {
        self.memory.grow_to(bytes, self.need, "the network")
    }
}

/// A checked and decomposed network, whose tables have a known size but no memory yet.
pub(super) struct Plan {
    name: Name,
    hash: u64,
    blueprint: Blueprint,
    peak_bytes: usize,
    memory: Reservation,
    _permit: BuildPermit,
    started: Instant,
}

impl Plan {
    /// Reserves the peak memory of the build: the tables, and working memory.
    pub fn reserve(&mut self, need: MemoryUse) -> Result<(), Error> {
        self.memory.grow_to(self.peak_bytes, need, "building the tables")
    }
}

/// A network with new prices, and no tables for them yet.
pub(super) struct Draft {
    pub network: Network,
    /// For its copy of the prices.
    memory: Reservation,
    permit: BuildPermit,
    started: Instant,
}

/// One of the `--max-builds` builds that may run at once. Following the store needs none, since
/// it has no caller to refuse.
pub(super) type BuildPermit = Option<OwnedSemaphorePermit>;

pub(super) type BuildObserver = Box<dyn Fn(Duration) + Send + Sync>;

pub(super) struct Builder {
    limits: CatalogLimits,
    budget: Arc<Budget>,
    pool: Pool,
    /// Whether other servers may have to build what this one accepts.
    has_replicas: bool,
    permits: Arc<Semaphore>,
    pub spares: Spares,
    on_build: BuildObserver,
}

impl Builder {
    pub fn new(
        limits: CatalogLimits,
        budget: Arc<Budget>,
        pool: Pool,
        has_replicas: bool,
        on_build: BuildObserver,
    ) -> Self {
        let (permits, spares) = (Arc::new(Semaphore::new(limits.builds)), Spares::default());
        Self { limits, budget, pool, has_replicas, permits, spares, on_build }
    }

    pub fn workspace(&self, stations: usize, need: MemoryUse) -> Result<Workspace, Error> {
        check_station_limit(stations, self.limits.stations)?;
        engine::check_station_count(stations as u64)?;
        let least_bytes =
            stations * (Network::BYTES_PER_STATION + Blueprint::SCRATCH_BYTES_PER_STATION);
        let memory = self.budget.reserve(least_bytes, need, "the network")?;
        Ok(Workspace { memory, need, stations })
    }

    /// A client's write is refused rather than queued.
    pub fn try_permit(&self) -> Result<BuildPermit, Error> {
        let permit = Arc::clone(&self.permits).try_acquire_owned();
        permit.map(Some).map_err(|_| Error::TooManyBuilds(self.limits.builds))
    }

    /// Runs `make` and decomposes its network. Stops if this future is dropped.
    pub async fn plan(
        &self,
        name: Name,
        permit: BuildPermit,
        Workspace { memory, .. }: Workspace,
        make: impl FnOnce() -> Result<Network, Error> + Send + 'static,
    ) -> Result<Plan, Error> {
        let (started, limit) = (Instant::now(), self.limits.stations);
        let planned = self.pool.run(move |should_stop| {
            let network = make()?;
            let (hash, stations) = (network.version(), network.station_count());
            // An edit's size is known only now.
            check_station_limit(stations, limit)?;
            let blueprint = Blueprint::new(network, should_stop).ok_or_else(pool::stopped)?;
            let peak_bytes =
                stations * Blueprint::SCRATCH_BYTES_PER_STATION + blueprint.table_bytes();
            Ok(Plan { name, hash, blueprint, peak_bytes, memory, _permit: permit, started })
        });
        planned.await
    }

    /// Builds the planned tables. Stops if this future is dropped.
    pub async fn build(&self, mut plan: Plan, need: MemoryUse) -> Result<Arc<Version>, Error> {
        let started = plan.started;
        let built = self.pool.run(move |should_stop| {
            plan.reserve(need)?;
            let tables = plan.blueprint.build(should_stop).ok_or_else(pool::stopped)?;
            drop(plan.blueprint);
            Ok(Version::new(plan.name, plan.hash, tables, plan.memory))
        });
        let version = built.await?;
        (self.on_build)(started.elapsed());
        Ok(Arc::new(version))
    }

    /// Starts an update of `base`: clones its network, and reserves memory for the new prices.
    pub fn draft(&self, base: &Version, permit: BuildPermit) -> Result<Draft, Error> {
        let network = base.tables.network().clone();
        let bytes = network.station_count() * Network::BYTES_PER_STATION;
        let memory = self.budget.reserve(bytes, MemoryUse::Network, "the new prices")?;
        Ok(Draft { network, memory, permit, started: Instant::now() })
    }

    /// Builds the version that `draft` describes, whose hash is `hash`. Stops if this future is
    /// dropped.
    ///
    /// With a store, a network that does not fit twice is built from nothing. `base` can then be
    /// dropped to make room, and queries wait for the new tables.
    pub async fn revise(
        &self,
        base: Lease,
        draft: Draft,
        hash: u64,
    ) -> Result<Arc<Version>, Error> {
        let (name, network) = (base.name.clone(), draft.network.clone());
        match self.revise_beside(base, draft, hash).await {
            Err(error) if error.is_lack_of_memory() && self.has_replicas => {
                let stations = network.station_count();
                let mut workspace = self.workspace(stations, MemoryUse::Network)?;
                workspace
                    .grow_to(network.bytes() + stations * Blueprint::SCRATCH_BYTES_PER_STATION)?;
                let plan = self.plan(name, None, workspace, || Ok(network)).await?;
                self.build(plan, MemoryUse::Network).await
            }
            revised => revised,
        }
    }

    /// Recomputes only what changes, in the tables of a [retired](Self::retire) version or in a
    /// copy of those of `base`.
    async fn revise_beside(
        &self,
        base: Lease,
        draft: Draft,
        hash: u64,
    ) -> Result<Arc<Version>, Error> {
        let (budget, started) = (Arc::clone(&self.budget), draft.started);
        let (kept, spare_bytes) = (self.spares.take(&base.name), self.spare_bytes(&draft.network));
        let revised = self.pool.run(move |should_stop| {
            let Draft { network, memory, permit: _permit, .. } = draft;
            let mut spare = match kept {
                Some(spare) => spare,
                None => {
                    let memory =
                        budget.reserve(spare_bytes, MemoryUse::Network, "updating the tables")?;
                    Spare::new(&base, memory)
                }
            };
            let (tables, memory) = spare.tables_for(network, &base, memory, should_stop)?;
            Ok((Version::new(base.name.clone(), hash, tables, memory), spare))
        });
        let (version, spare) = revised.await?;
        self.spares.put(version.name.clone(), spare);
        (self.on_build)(started.elapsed());
        Ok(Arc::new(version))
    }

    /// What an update reserves beside the old and the new tables.
    ///
    /// Another replica may have to decode the result and build it from nothing, which takes more
    /// than updating does. Reserving as much here means that what one replica accepts fits on
    /// every other that has the same limits.
    fn spare_bytes(&self, network: &Network) -> usize {
        let stations = network.station_count();
        let names = network.bytes().saturating_sub(stations * Network::BYTES_PER_STATION);
        let to_rebuild = stations * Blueprint::SCRATCH_BYTES_PER_STATION + names;
        Blueprint::bytes_for(network).max(if self.has_replicas { to_rebuild } else { 0 })
    }

    /// Lets the next update reuse the tables of a version that is no longer served.
    pub fn retire(&self, version: Arc<Version>) {
        if let Some(mut spare) = self.spares.take(&version.name) {
            let name = version.name.clone();
            spare.retired = Some(version);
            self.spares.put(name, spare);
        }
    }

    /// Frees what was kept for updating a tree that is no longer served.
    pub fn forget(&self, name: &Name) {
        self.spares.take(name);
    }
}

fn check_station_limit(found: usize, limit: usize) -> Result<(), Error> {
    if found > limit { Err(Error::TooManyStations { found, limit }) } else { Ok(()) }
}
