//! What all the calls of one server share.

use std::sync::{Arc, OnceLock};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;
use tonic::Status;

use super::limits::Limits;
use super::metrics::Metrics;
use super::write_log::WriteLog;
use crate::catalog::{self, Budget, Catalog, Error, Store};
use crate::engine::ShouldStop;

/// Blocking threads for each core: enough that short jobs do not queue behind long ones, but few
/// enough not to starve the async workers.
const THREADS_A_CORE: usize = 4;

/// Health checks must get in however low `max_streams` is.
const MIN_HEALTH_SLOTS: usize = 256;

pub(super) struct ServerState {
    pub catalog: Arc<Catalog>,
    pub metrics: Metrics,
    pub write_log: Arc<WriteLog>,
    pub limits: Limits,
    pub stages: Stages,
    /// One permit for each open call.
    pub call_slots: Arc<Semaphore>,
    /// Shared permits for health calls, used once a connection's own are taken, as with a proxy.
    pub health_slots: Arc<Semaphore>,
    blocking_threads: Arc<Semaphore>,
    /// Jobs that may take seconds get only half of those threads.
    long_jobs: Arc<Semaphore>,
    /// A quarter of the budget, in KiB, for `Traffic` calls. They keep their memory for as long as
    /// their clients like, so without this they could leave none for networks.
    traffic_share: Arc<Semaphore>,
    housekeeping: OnceLock<AbortOnDropHandle<()>>,
}

/// The stages of a server's life. Each token is cancelled when its stage is reached.
#[derive(Default)]
pub(super) struct Stages {
    /// The networks given at start are built, or could not be. Calls wait for this.
    pub started: CancellationToken,
    /// Health is `SERVING`.
    pub ready: CancellationToken,
    /// The server is shutting down.
    pub draining: CancellationToken,
}

impl ServerState {
    pub fn new(limits: Limits, store: Option<Store>, metrics: Metrics) -> Arc<Self> {
        let budget = Budget::new(usize::try_from(limits.max_memory).unwrap_or(usize::MAX));
        let catalog_limits = catalog::CatalogLimits {
            stations: limits.max_stations,
            networks: limits.max_networks.min(Semaphore::MAX_PERMITS),
            builds: limits.max_builds.min(Semaphore::MAX_PERMITS),
            stall_timeout: limits.stall_timeout,
        };
        let slots = |count: usize| Arc::new(Semaphore::new(count.min(Semaphore::MAX_PERMITS)));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Arc::new(Self {
            catalog: Catalog::new(catalog_limits, budget, store, metrics.build_observer()),
            metrics,
            write_log: Arc::default(),
            limits,
            stages: Stages::default(),
            call_slots: slots(limits.max_streams),
            health_slots: slots(limits.max_streams.max(MIN_HEALTH_SLOTS)),
            blocking_threads: slots(THREADS_A_CORE * cores),
            long_jobs: slots(THREADS_A_CORE * cores / 2),
            traffic_share: slots((limits.max_memory / 4 / 1024).clamp(1, u32::MAX.into()) as usize),
            housekeeping: OnceLock::new(),
        })
    }

    /// Starts the task that gives idle memory back and ends the write log's periods, unless it is
    /// running. This is apart from `new` because it needs a tokio runtime.
    pub fn start_housekeeping(&self) {
        self.housekeeping.get_or_init(|| {
            let budget = Arc::clone(self.catalog.budget());
            let write_log = Arc::clone(&self.write_log);
            AbortOnDropHandle::new(tokio::spawn(async move {
                tokio::join!(budget.keep_trimming(), write_log.keep_ending_periods());
            }))
        });
    }

    /// Admits a `Traffic` call that takes `bytes`, unless the open ones have all of their share.
    pub fn admit_traffic(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Status> {
        let share = Arc::clone(&self.traffic_share);
        let permits = (bytes / 1024).min(share.available_permits()).max(1);
        share.try_acquire_many_owned(permits as u32).map_err(|_| {
            Status::resource_exhausted(
                "there is no room for the traffic, since other such calls have a quarter of \
                 --max-memory; retry when one has ended, or raise the limit",
            )
        })
    }

    /// [`run_blocking`](Self::run_blocking) for work that may take seconds. However much of it
    /// there is, other calls still find a thread.
    pub async fn run_long<T: Send + 'static>(
        &self,
        work: impl FnOnce(ShouldStop<'_>) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let _permit = self.long_jobs.acquire().await.map_err(Error::interrupted)?;
        self.run_blocking(work).await
    }

    /// Runs work off the async workers. Dropping this future tells `work` to stop.
    pub async fn run_blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(ShouldStop<'_>) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let permit = Arc::clone(&self.blocking_threads).acquire_owned();
        let permit = permit.await.map_err(Error::interrupted)?;
        let abandoned = CancellationToken::new();
        let _stop_on_drop = abandoned.clone().drop_guard();
        let done = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            work(&|| abandoned.is_cancelled())
        });
        done.await.map_err(Error::interrupted)?
    }
}
