//! What every handler may use.

use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tonic::Status;
use tonic::service::Routes;

use crate::catalog::{Catalog, Error};
use crate::engine::ShouldStop;
use crate::proto::DESCRIPTORS;
use crate::server::observation::Metrics;
use crate::server::settings::Stages;

/// Enough that short work gets past long work, and too few to crowd out the async workers.
const THREADS_A_CORE: usize = 4;

pub(in crate::server) struct Service {
    pub catalog: Arc<Catalog>,
    pub metrics: Arc<Metrics>,
    pub stages: Stages,
    pub(super) reflection: Routes,
    threads: Arc<Semaphore>,
}

impl Service {
    pub fn new(
        catalog: &Arc<Catalog>,
        metrics: &Arc<Metrics>,
        stages: &Stages,
    ) -> anyhow::Result<Self> {
        let builder = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let reflection = Routes::new(builder().build_v1()?).add_service(builder().build_v1alpha()?);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Self {
            catalog: Arc::clone(catalog),
            metrics: Arc::clone(metrics),
            stages: stages.clone(),
            reflection: reflection.prepare(),
            threads: Arc::new(Semaphore::new(THREADS_A_CORE * cores)),
        })
    }

    /// Does long work away from the async workers. It is told to stop, and may give `None`, once
    /// this future is dropped.
    pub(super) async fn off_worker<T: Send + 'static>(
        &self,
        work: impl FnOnce(ShouldStop<'_>) -> Option<T> + Send + 'static,
    ) -> Result<T, Status> {
        let turn = Arc::clone(&self.threads).acquire_owned().await.map_err(Error::interrupted)?;
        let abandoned = CancellationToken::new();
        let _stop_on_drop = abandoned.clone().drop_guard();
        let done = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work(&|| abandoned.is_cancelled())
        });
        let done = done.await.map_err(Error::interrupted)?;
        Ok(done.ok_or_else(|| Error::interrupted("the caller left"))?)
    }
}
