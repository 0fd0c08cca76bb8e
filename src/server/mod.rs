//! The gRPC server. A call passes through `listener`, `gate` and `inbound` to a handler in `rpc`,
//! and its response returns through `outbound`.

mod access;
mod call;
mod gate;
mod inbound;
mod inflate;
mod listener;
mod method;
mod metrics;
mod outbound;
mod rpc;
mod tls;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

pub(crate) use access::{Access, Tokens};
pub(crate) use tls::acceptor as tls_acceptor;

use crate::catalog::{self, Budget, Catalog, Name, Store};
use crate::engine::Network;
use crate::proto::multihop_server::{MultihopServer, SERVICE_NAME};
use crate::proto::{DESCRIPTORS, MAX_REQUEST_BYTES};
use gate::Gate;
use metrics::Metrics;

pub(crate) struct Config {
    pub listener: TcpListener,
    pub metrics_listener: Option<TcpListener>,
    pub networks: Vec<(Name, Network)>,
    pub store: Option<Store>,
    pub refresh: Duration,
    pub catalog_limits: catalog::Limits,
    pub memory: usize,
    pub transport: Transport,
    pub tls: Option<TlsAcceptor>,
    pub access: Access,
    pub drain: Duration,
}

#[derive(Clone, Copy)]
pub(crate) struct Transport {
    pub max_connections: usize,
    pub max_streams: usize,
    pub stream_window: u32,
    pub keepalive: Duration,
    pub stall_timeout: Duration,
}

/// The server's stages, each reached once and in this order.
#[derive(Clone, Default)]
struct Lifecycle {
    /// The networks given at start are built.
    ready: CancellationToken,
    /// No new calls; open streams are ending.
    draining: CancellationToken,
    /// The calls have ended; connections are closing.
    closing: CancellationToken,
    calls: TaskTracker,
    connections: TaskTracker,
}

/// Serves until `shutdown` completes. `announce` runs when it makes sense to connect.
pub(crate) async fn run(
    config: Config,
    announce: impl FnOnce(),
    shutdown: impl Future<Output = ()>,
) -> anyhow::Result<()> {
    let (lifecycle, metrics) = (Lifecycle::default(), Arc::new(Metrics::new()));
    let has_store = config.store.is_some();
    let catalog = Catalog::new(
        config.catalog_limits,
        Budget::new(config.memory),
        config.store,
        metrics.build_observer(),
    );
    let (health, routes) = routes(&catalog, &metrics)?;
    set_health(&health, ServingStatus::NotServing).await;

    let mut background = JoinSet::new();
    background.spawn(Arc::clone(catalog.budget()).keep_trimming());
    let gate = Gate::new(routes, config.access, config.transport, &catalog, &metrics, &lifecycle);
    background.spawn(listener::serve(config.listener, config.tls, gate));
    if let Some(listener) = config.metrics_listener {
        background.spawn(metrics::serve(listener, metrics, Arc::clone(&catalog)));
    }

    let serve = async {
        // Restoring a store can take long, and health checks should see that it is under way.
        let mut announce = Some(announce);
        announce.take_if(|_| has_store).into_iter().for_each(|announce| announce());
        catalog.restore().await.context("cannot read the --store")?;
        for (name, network) in config.networks {
            catalog
                .fill(name.clone(), network)
                .await
                .with_context(|| format!("cannot load \"{name}\""))?;
        }
        background.spawn(Arc::clone(&catalog).keep_following(config.refresh));
        set_health(&health, ServingStatus::Serving).await;
        lifecycle.ready.cancel();
        tracing::info!("ready");
        announce.into_iter().for_each(|announce| announce());
        std::future::pending::<anyhow::Result<()>>().await
    };
    tokio::select! {
        failure = serve => failure?,
        () = shutdown => {}
    }

    set_health(&health, ServingStatus::NotServing).await;
    drain(&lifecycle, config.drain).await;
    Ok(())
}

/// The listener stays open while calls finish, so that health checks are told why.
async fn drain(lifecycle: &Lifecycle, limit: Duration) {
    tracing::info!(calls = lifecycle.calls.len(), "shutting down");
    let finish = async {
        lifecycle.draining.cancel();
        lifecycle.calls.close();
        lifecycle.calls.wait().await;
        lifecycle.closing.cancel();
        lifecycle.connections.close();
        lifecycle.connections.wait().await;
    };
    // The rest of the time is for the process to exit in.
    if tokio::time::timeout(limit.mul_f32(0.95), finish).await.is_err() {
        tracing::warn!(
            calls = lifecycle.calls.len(),
            "--drain is over; dropping the remaining connections"
        );
    }
}

fn routes(
    catalog: &Arc<Catalog>,
    metrics: &Arc<Metrics>,
) -> anyhow::Result<(HealthReporter, Routes)> {
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let (reporter, health) = tonic_health::server::health_reporter();
    let service = rpc::Service { catalog: Arc::clone(catalog), metrics: Arc::clone(metrics) };
    let routes =
        Routes::new(MultihopServer::new(service).max_decoding_message_size(MAX_REQUEST_BYTES))
            .add_service(health)
            .add_service(reflection().build_v1()?)
            .add_service(reflection().build_v1alpha()?);
    Ok((reporter, routes.prepare()))
}

async fn set_health(health: &HealthReporter, status: ServingStatus) {
    for service in ["", SERVICE_NAME] {
        health.set_service_status(service, status).await;
    }
}
