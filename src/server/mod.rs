//! The gRPC server. Its folders are in the order of a call's path, and each imports only from those
//! after it: `connections`, `admission`, `handlers`, `call`, `observation`.

mod admission;
mod call;
mod connections;
mod handlers;
mod observation;
mod settings;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use prometheus_client::metrics::counter::Counter;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;

pub(crate) use admission::{Access, Tokens};
pub(crate) use connections::tls_acceptor;
pub(crate) use settings::Transport;

use crate::catalog::{self, Budget, Catalog, Name, Store};
use crate::engine::Network;
use admission::Gate;
use handlers::Service;
use observation::{Metrics, serve_metrics};
use settings::Stages;

pub(crate) struct Config {
    pub listener: TcpListener,
    pub metrics_listener: Option<TcpListener>,
    pub networks: Vec<(Name, Network)>,
    pub store: Option<Store>,
    pub refresh: Duration,
    pub catalog_limits: catalog::Limits,
    pub memory: usize,
    pub transport: Transport,
    pub tls: Option<watch::Receiver<TlsAcceptor>>,
    pub access: Access,
    pub drain: Duration,
    pub dropped_log_lines: Counter,
}

/// Serves until `shutdown` completes. `announce` runs when it makes sense to connect.
pub(crate) async fn run(
    config: Config,
    announce: impl Fn(),
    shutdown: impl Future<Output = ()>,
) -> anyhow::Result<()> {
    // Start. Health answers from here on, and other calls wait.
    let (stages, metrics) = (Stages::default(), Arc::new(Metrics::new(config.dropped_log_lines)));
    let (budget, has_store) = (Budget::new(config.memory), config.store.is_some());
    let catalog =
        Catalog::new(config.catalog_limits, budget, config.store, metrics.build_observer());
    let service = Service::new(&catalog, &metrics, &stages)?;
    let gate = Gate::new(service, config.access, config.transport);
    let connections = tokio::spawn(connections::serve(config.listener, config.tls, gate));
    let mut background = JoinSet::new();
    background.spawn(Arc::clone(catalog.budget()).keep_trimming());
    if let Some(listener) = config.metrics_listener {
        background.spawn(serve_metrics(listener, Arc::clone(&metrics), Arc::clone(&catalog)));
    }

    // Serve.
    let serve = async {
        // Restoring a store can take long, and health checks should see that it is under way.
        if has_store {
            announce();
        }
        catalog.restore().await.context("cannot read the --store")?;
        for (name, network) in config.networks {
            let filled = catalog.fill(name.clone(), network).await;
            filled.with_context(|| format!("cannot load \"{name}\""))?;
        }
        background.spawn(Arc::clone(&catalog).keep_following(config.refresh));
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
    tracing::info!(calls = metrics.open_streams.get(), "shutting down");
    stages.draining.cancel();
    if tokio::time::timeout(config.drain.mul_f32(0.95), connections).await.is_err() {
        tracing::warn!("--drain is over; dropping the remaining connections");
    }
    Ok(())
}
