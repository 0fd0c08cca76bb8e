//! Prometheus metrics, and the HTTP endpoint that shows them.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use http::header::CONTENT_TYPE;
use http::{Response, StatusCode};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tonic::Code;

use super::listener::accept;
use crate::catalog::Catalog;

const MOST_SCRAPES: usize = 16;
const SCRAPE_TIME: Duration = Duration::from_secs(10);

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub(super) struct Metrics {
    pub pairs: Counter,
    pub refused_messages: Counter,
    pub message_seconds: Histogram,
    calls: Family<Labels<2>, Counter>,
    call_seconds: Family<Labels<1>, Histogram>,
    build_seconds: Histogram,
    open_streams: Gauge,
    open_connections: Gauge,
    network_bytes: Family<[(&'static str, String); 1], Gauge>,
    unreadable_networks: Gauge,
    reserved_bytes: Gauge,
    limit_bytes: Gauge,
    tasks: Gauge,
    /// Locked so that one scrape does not clear a gauge under another.
    registry: Mutex<Registry>,
}

fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}

/// From a microsecond to a minute.
fn seconds() -> Histogram {
    Histogram::new(exponential_buckets(1e-6, 4.0, 14))
}

impl Metrics {
    pub fn new() -> Self {
        let mut registry = Registry::with_prefix("multihop");
        let to = &mut registry;
        Self {
            pairs: add(to, "pairs", "Pairs and matrix cells answered", Counter::default()),
            refused_messages: add(
                to,
                "query_errors",
                "Query messages answered with an error",
                Counter::default(),
            ),
            message_seconds: add(
                to,
                "query_seconds",
                "Time to answer a Query message, one in 64 of each stream",
                seconds(),
            ),
            calls: add(to, "calls", "Finished calls", Family::default()),
            call_seconds: add(
                to,
                "call_seconds",
                "Duration of finished calls",
                Family::new_with_constructor(seconds),
            ),
            build_seconds: add(
                to,
                "build_seconds",
                "Time to check a network and build its tables",
                seconds(),
            ),
            open_streams: add(to, "open_streams", "Calls in progress", Gauge::default()),
            open_connections: add(
                to,
                "open_connections",
                "Open gRPC connections",
                Gauge::default(),
            ),
            network_bytes: add(
                to,
                "network_bytes",
                "Memory held by each network's current version",
                Family::default(),
            ),
            unreadable_networks: add(
                to,
                "unreadable_networks",
                "Networks whose stored object cannot be read",
                Gauge::default(),
            ),
            reserved_bytes: add(
                to,
                "memory_reserved_bytes",
                "Memory counted against --max-memory",
                Gauge::default(),
            ),
            limit_bytes: add(to, "memory_limit_bytes", "--max-memory", Gauge::default()),
            tasks: add(to, "tasks", "Live async tasks", Gauge::default()),
            registry: Mutex::new(registry),
        }
    }

    pub fn build_observer(&self) -> Box<dyn Fn(Duration) + Send + Sync> {
        let histogram = self.build_seconds.clone();
        Box::new(move |time| histogram.observe(time.as_secs_f64()))
    }

    pub fn connection_opened(&self) -> Open {
        Open::new(&self.open_connections)
    }

    pub fn call_started(self: &Arc<Self>, method: &'static str) -> CallReport {
        let _open = Open::new(&self.open_streams);
        CallReport {
            method,
            code: Code::Cancelled,
            started: Instant::now(),
            metrics: Arc::clone(self),
            _open,
        }
    }

    fn render(&self, catalog: &Catalog) -> String {
        let registry = self.registry.lock().expect("nothing panics under this lock");
        // Rebuilt from the catalog, so only names that are being served are ever labels.
        self.network_bytes.clear();
        for version in catalog.list() {
            let labels = [("network", version.name.to_string())];
            self.network_bytes.get_or_create(&labels).set(version.tables.bytes() as i64);
        }
        self.unreadable_networks.set(catalog.unreadable_count() as i64);
        self.reserved_bytes.set(catalog.budget().used() as i64);
        self.limit_bytes.set(catalog.budget().limit() as i64);
        self.tasks.set(tokio::runtime::Handle::current().metrics().num_alive_tasks() as i64);
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry)
            .expect("a String takes any write");
        text
    }
}

/// One unit of a gauge, for as long as it lives.
pub(super) struct Open(Gauge);

impl Open {
    fn new(gauge: &Gauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        self.0.dec();
    }
}

/// Counts a call when dropped. One that never got a status was cancelled.
pub(super) struct CallReport {
    pub method: &'static str,
    pub code: Code,
    started: Instant,
    metrics: Arc<Metrics>,
    _open: Open,
}

impl Drop for CallReport {
    fn drop(&mut self) {
        const CODES: [&str; 17] = [
            "OK",
            "CANCELLED",
            "UNKNOWN",
            "INVALID_ARGUMENT",
            "DEADLINE_EXCEEDED",
            "NOT_FOUND",
            "ALREADY_EXISTS",
            "PERMISSION_DENIED",
            "RESOURCE_EXHAUSTED",
            "FAILED_PRECONDITION",
            "ABORTED",
            "OUT_OF_RANGE",
            "UNIMPLEMENTED",
            "INTERNAL",
            "UNAVAILABLE",
            "DATA_LOSS",
            "UNAUTHENTICATED",
        ];
        let method = ("method", self.method);
        self.metrics.calls.get_or_create(&[method, ("status", CODES[self.code as usize])]).inc();
        self.metrics
            .call_seconds
            .get_or_create(&[method])
            .observe(self.started.elapsed().as_secs_f64());
    }
}

pub(super) async fn serve(listener: TcpListener, metrics: Arc<Metrics>, catalog: Arc<Catalog>) {
    let places = Arc::new(Semaphore::new(MOST_SCRAPES));
    while let Ok(place) = Arc::clone(&places).acquire_owned().await {
        let socket = accept(&listener).await;
        let (metrics, catalog) = (Arc::clone(&metrics), Arc::clone(&catalog));
        let service = service_fn(move |request| {
            std::future::ready(match request.uri().path() {
                "/metrics" => Response::builder()
                    .header(
                        CONTENT_TYPE,
                        "application/openmetrics-text; version=1.0.0; charset=utf-8",
                    )
                    .body(metrics.render(&catalog)),
                _ => Response::builder()
                    .status(StatusCode::NOT_FOUND)
                    .body("metrics are at /metrics\n".to_owned()),
            })
        });
        let scrape =
            http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(socket), service);
        tokio::spawn(async move {
            let _ = tokio::time::timeout(SCRAPE_TIME, scrape).await;
            drop(place);
        });
    }
}
