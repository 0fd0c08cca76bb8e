//! Turns a network into a [`Version`], away from the async workers and within the limits.
//!
//! A new network goes from a [`Workspace`] to a version. New prices go from a version to a
//! [`Draft`] to the next version. Work stops if its future is dropped.

mod turns;
mod workspace;

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{Mutex as AsyncMutex, OwnedSemaphorePermit, Semaphore};

use super::memory::{Memory, Paths, Prices, Spare};
use super::per_name::PerName;
use super::pool::{self, Pool};
use super::{CatalogLimits, Error, Lease, MemoryUse, Name, Version};
use crate::engine::{self, Blueprint, Network, PathIndex, ShouldStop};
use turns::Turns;
pub(crate) use workspace::Workspace;

/// What tables and their build usually take. It decides only how many builds run at once.
const USUAL_BYTES_PER_STATION: usize = 240;

/// One of the `--max-builds` builds that may run at once. Following the store needs none, since
/// it has no caller to refuse.
pub(super) type BuildPermit = Option<OwnedSemaphorePermit>;

pub(super) type BuildObserver = Box<dyn Fn(Duration) + Send + Sync>;

/// A network with new prices, and no tables for them yet.
pub(super) struct Draft {
    pub prices: Prices,
    permit: BuildPermit,
    started: Instant,
}

pub(super) struct Builder {
    limits: CatalogLimits,
    memory: Arc<Memory>,
    pool: Pool,
    /// Whether a network can be evicted, and other servers may have to build what this one accepts.
    has_store: bool,
    permits: Arc<Semaphore>,
    pub turns: Turns,
    /// Held while a name's path index is built, so that calls which wait together build it once.
    indexing: PerName<AsyncMutex<()>>,
    on_build: BuildObserver,
}

impl Builder {
    pub fn new(
        limits: CatalogLimits,
        memory: &Arc<Memory>,
        pool: Pool,
        has_store: bool,
        on_build: BuildObserver,
    ) -> Arc<Self> {
        let permits = Arc::new(Semaphore::new(limits.builds));
        let turns = Turns::new(memory.budget.limit(), has_store);
        let memory = Arc::clone(memory);
        let indexing = PerName::default();
        Arc::new(Self { limits, memory, pool, has_store, permits, turns, indexing, on_build })
    }

    /// Checks a network's size against the limits. Nothing is reserved yet.
    pub fn workspace(&self, stations: usize, need: MemoryUse) -> Result<Workspace, Error> {
        check_station_limit(stations, self.limits.stations)?;
        engine::check_station_count(stations as u64)?;
        Ok(Workspace::new(stations, self.memory.budget.reserve_nothing(), need))
    }

    /// The workspace for a network that is still to arrive.
    pub fn declare(&self, stations: usize) -> Result<Workspace, Error> {
        let mut workspace = self.workspace(stations, MemoryUse::Network)?;
        workspace.claim = Some(self.memory.claim(workspace.wanted_bytes)?);
        Ok(workspace)
    }

    /// A client's write is refused rather than queued.
    pub fn try_permit(&self) -> Result<BuildPermit, Error> {
        let permit = Arc::clone(&self.permits).try_acquire_owned();
        permit.map(Some).map_err(|_| Error::TooManyBuilds(self.limits.builds))
    }

    /// Waits for a turn, runs `make`, and decomposes its network. That gives the size of the
    /// tables, which are then reserved and built.
    pub async fn build(
        &self,
        name: Name,
        mut workspace: Workspace,
        permit: BuildPermit,
        make: impl FnOnce() -> Result<Network, Error> + Send + 'static,
    ) -> Result<Arc<Version>, Error> {
        let mut turn = self.turns.wait(workspace.stations * USUAL_BYTES_PER_STATION).await;
        turn.reserve(|| workspace.grow_to(workspace.wanted_bytes)).await?;
        let started = Instant::now();
        let limit = self.limits.stations;
        // The memory and the permit go with the work, which may outlast this future for a moment.
        let planned = self.pool.run(move |should_stop| {
            let network = make()?;
            let hash = network.version();
            // Worked out now, so that the first query by ids does not hash every name.
            network.numbering();
            let stations = network.station_count();
            // An edit's size is known only now.
            check_station_limit(stations, limit)?;
            let blueprint = Blueprint::new(network, should_stop).ok_or_else(pool::stopped)?;
            Ok((hash, blueprint, stations, workspace.memory, permit))
        });
        let (hash, blueprint, stations, mut memory, permit) = planned.await?;
        // The tables may need the memory that these two keep.
        drop(workspace.claim);
        drop(workspace.replaced);

        let peak_bytes = stations * Blueprint::SCRATCH_BYTES_PER_STATION + blueprint.table_bytes();
        turn.reserve(|| memory.grow_to(peak_bytes, workspace.need, "building the tables")).await?;
        let built = self.pool.run(move |should_stop| {
            let _permit = permit;
            let tables = blueprint.build(should_stop).ok_or_else(pool::stopped)?;
            drop(blueprint);
            Ok(Version::new(name, hash, tables, memory))
        });
        Ok(self.finish(built.await?, started))
    }

    /// Makes `source` a version of `name`, by copying its tables.
    pub async fn copy(&self, source: Lease, name: Name) -> Result<Arc<Version>, Error> {
        let permit = self.try_permit()?;
        let started = Instant::now();
        let network = source.tables.network().clone();
        let bytes = source.tables.bytes() + self.bytes_for_replicas(&network);
        let memory = match self.memory.budget.reserve(bytes, MemoryUse::Network, "the copy") {
            Err(error) if error.is_lack_of_memory() && self.has_store => {
                drop(source);
                return self.build_from_nothing(name, network, permit).await;
            }
            reserved => reserved?,
        };
        let copied = self.pool.run(move |_| {
            let _permit = permit;
            Ok(Version::new(name, source.hash, source.tables.clone(), memory))
        });
        Ok(self.finish(copied.await?, started))
    }

    /// Starts an update: runs `change` on a network that equals that of `base`. Once a feed is under
    /// way, that network has price lists of its own, so none is copied.
    pub async fn draft<T: Send + 'static>(
        &self,
        base: &Version,
        permit: BuildPermit,
        change: impl FnOnce(&mut Network, ShouldStop) -> Result<T, Error> + Send + 'static,
    ) -> Result<(Draft, T), Error> {
        let started = Instant::now();
        let served = base.tables.network().clone();
        let mut prices = match self.memory.spares.take_prices(&base.name) {
            Some(prices) => prices,
            None => {
                let bytes = served.station_count() * Network::BYTES_PER_STATION;
                let memory =
                    self.memory.budget.reserve(bytes, MemoryUse::Network, "the new prices")?;
                Prices { network: served.clone(), memory }
            }
        };
        let drafted = self.pool.run(move |should_stop| {
            prices.network.catch_up(&served);
            let result = change(&mut prices.network, should_stop)?;
            Ok((Draft { prices, permit, started }, result))
        });
        drafted.await
    }

    /// Builds the version that `draft` describes, whose hash is `hash`. It recomputes only what
    /// changes, in the spare's tables or in a copy of those of `base`, and needs no turn.
    pub async fn revise(
        &self,
        base: Lease,
        draft: Draft,
        hash: u64,
    ) -> Result<Arc<Version>, Error> {
        let Draft { prices, permit, started } = draft;
        let name = base.name.clone();
        let network = prices.network.clone();
        let budget = Arc::clone(&self.memory.budget);
        let kept = self.memory.spares.take(&name);
        let spare_bytes = Blueprint::bytes_for(&network).max(self.bytes_for_replicas(&network));
        let revised = self.pool.run(move |should_stop| {
            let _permit = permit;
            let mut spare = match kept {
                Some(spare) => spare,
                None => {
                    let memory =
                        budget.reserve(spare_bytes, MemoryUse::Network, "updating the tables")?;
                    Spare::new(&base, memory)
                }
            };
            let version = spare.next_version(&base, prices, hash, should_stop)?;
            Ok((version, spare))
        });
        match revised.await {
            Ok((version, spare)) => {
                self.memory.spares.put(name, spare);
                Ok(self.finish(version, started))
            }
            Err(error) if error.is_lack_of_memory() && self.has_store => {
                self.build_from_nothing(name, network, None).await
            }
            Err(error) => Err(error),
        }
    }

    /// The path index of `version`, which is built unless another call has just done that.
    pub async fn paths(&self, version: Lease) -> Result<Arc<Paths>, Error> {
        let indexing = self.indexing.of(&version.name).lock_owned().await;
        if let Some(paths) = self.memory.paths.get(&version) {
            return Ok(paths);
        }
        let memory = Arc::clone(&self.memory);
        // It is finished even if the caller leaves, so that a retry finds it.
        let built = self.pool.run(move |_| {
            let _indexing = indexing;
            drop(memory.take_unneeded_paths());
            let network = version.tables.network();
            let bytes = PathIndex::bytes_for(network);
            let _memory =
                memory.budget.reserve(bytes, MemoryUse::LargeMessage, "the path index")?;
            let paths = Arc::new(Paths { index: PathIndex::new(network), _memory });
            memory.paths.add(version.name.clone(), Arc::clone(&paths));
            Ok(paths)
        });
        built.await
    }

    /// For a network that does not fit twice. The version that it came from can then be evicted to
    /// make room, and queries of that wait for a build.
    async fn build_from_nothing(
        &self,
        name: Name,
        network: Network,
        permit: BuildPermit,
    ) -> Result<Arc<Version>, Error> {
        let stations = network.station_count();
        let bytes = network.bytes() + stations * Blueprint::SCRATCH_BYTES_PER_STATION;
        let workspace = self.workspace(stations, MemoryUse::Network)?.wanting(bytes);
        self.build(name, workspace, permit, || Ok(network)).await
    }

    /// What another replica needs beside the tables, if it has to decode this network and build it
    /// from nothing. Reserving as much here means that what one replica accepts fits on every other
    /// that has the same limits.
    fn bytes_for_replicas(&self, network: &Network) -> usize {
        let stations = network.station_count();
        let names = network.bytes().saturating_sub(stations * Network::BYTES_PER_STATION);
        if self.has_store { stations * Blueprint::SCRATCH_BYTES_PER_STATION + names } else { 0 }
    }

    fn finish(&self, version: Version, started: Instant) -> Arc<Version> {
        (self.on_build)(started.elapsed());
        Arc::new(version)
    }
}

fn check_station_limit(found: usize, limit: usize) -> Result<(), Error> {
    if found > limit { Err(Error::TooManyStations { found, limit }) } else { Ok(()) }
}
