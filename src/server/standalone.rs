//! The life of `multihop serve`: start, serve and drain.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use prometheus_client::metrics::counter::Counter;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;

use super::access::Access;
use super::limits::Limits;
use super::metrics::{self, Metrics};
use super::state::ServerState;
use super::transport::{Transport, TransportSettings};
use super::{grpc, layers};
use crate::catalog::{Name, Preload, Store};
use crate::engine::Network;

pub(crate) struct Config {
    pub listener: TcpListener,
    pub metrics_listener: Option<TcpListener>,
    pub networks: Vec<(Name, Network)>,
    pub store: Option<Store>,
    pub refresh: Duration,
    pub preload: Preload,
    pub limits: Limits,
    pub transport: TransportSettings,
    pub tls: Option<watch::Receiver<TlsAcceptor>>,
    pub access: Access,
    pub drain: Duration,
    pub dropped_log_lines: Counter,
}

/// Serves until `shutdown` completes. `announce` runs once: before the restore if there is a store,
/// and otherwise when the server is ready.
pub(crate) async fn run(
    config: Config,
    announce: impl Fn(),
    shutdown: impl Future<Output = ()>,
) -> anyhow::Result<()> {
    // Start. Health answers from here on, and other calls wait.
    let has_store = config.store.is_some();
    let access = Arc::new(config.access);
    let state =
        ServerState::new(config.limits, config.store, Metrics::new(config.dropped_log_lines));
    state.start_housekeeping();
    let routes = layers::wrap(grpc::all_routes(&state), &state, Some(Arc::clone(&access)));
    let transport = Transport::new(routes, &state, access, config.transport);
    let connections = tokio::spawn(transport.serve(config.listener, config.tls));
    let mut background = JoinSet::new();
    if let Some(listener) = config.metrics_listener {
        let state = Arc::clone(&state);
        background.spawn(metrics::serve(listener, move || state.metrics.render(&state.catalog)));
    }

    // Serve.
    let catalog = &state.catalog;
    let stages = &state.stages;
    let serve = async {
        // Restoring a store can take long, and health checks should see that it is under way.
        if has_store {
            announce();
        }
        catalog.restore(config.preload).await.context("cannot read the --store")?;
        for (name, network) in config.networks {
            let filled = catalog.writer().load_if_never_stored(name.clone(), network).await;
            filled.with_context(|| format!("cannot load \"{name}\""))?;
        }
        background.spawn(Arc::clone(catalog).keep_following(config.refresh, config.preload));
        // Health changes first, so that whoever has had an answer never then hears `NOT_SERVING`.
        if catalog.can_serve() {
            stages.ready.cancel();
        }
        stages.started.cancel();
        catalog.until_it_can_serve().await;
        stages.ready.cancel();
        tracing::info!("ready");
        if !has_store {
            announce();
        }
        std::future::pending::<anyhow::Result<()>>().await
    };
    tokio::select! {
        failure = serve => failure?,
        () = shutdown => {}
    }

    // Drain. The last twentieth of the time is for the process to exit in.
    tracing::info!(calls = state.metrics.open_streams.get(), "shutting down");
    stages.draining.cancel();
    if tokio::time::timeout(config.drain.mul_f32(0.95), connections).await.is_err() {
        tracing::warn!("--drain is over; dropping the remaining connections");
    }
    state.write_log.end_period();
    Ok(())
}
