//! Every Prometheus metric, and the endpoint that serves them.

mod endpoint;

use std::time::Duration;

use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tokio::runtime::Handle;

pub(super) use endpoint::serve;

use crate::catalog::Catalog;

type Labels<const N: usize> = [(&'static str, &'static str); N];

/// What is counted as it happens. A scrape reads the rest from the catalog.
pub(super) struct Metrics {
    dropped_log_lines: Counter,
    pub pairs: Counter,
    pub refused_messages: Counter,
    pub message_seconds: Histogram,
    pub calls: Family<Labels<2>, Counter>,
    pub call_seconds: Family<Labels<1>, Histogram>,
    build_seconds: Histogram,
    pub open_streams: Gauge,
    pub open_connections: Gauge,
}

impl Metrics {
    pub fn new(dropped_log_lines: Counter) -> Self {
        Self {
            dropped_log_lines,
            pairs: Counter::default(),
            refused_messages: Counter::default(),
            message_seconds: seconds(),
            calls: Family::default(),
            call_seconds: Family::new_with_constructor(seconds),
            build_seconds: seconds(),
            open_streams: Gauge::default(),
            open_connections: Gauge::default(),
        }
    }

    pub fn build_observer(&self) -> Box<dyn Fn(Duration) + Send + Sync> {
        let histogram = self.build_seconds.clone();
        Box::new(move |time| histogram.observe(time.as_secs_f64()))
    }

    /// Each scrape has a registry of its own, so only names that are being served are ever labels.
    pub fn render(&self, catalog: &Catalog) -> String {
        let mut registry = Registry::with_prefix("multihop");
        self.register(&mut registry);
        register_catalog(catalog, &mut registry);
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry)
            .expect("a String takes any write");
        text
    }

    fn register(&self, registry: &mut Registry) {
        let help = "Log lines that stderr did not take";
        registry.register("log_lines_dropped", help, self.dropped_log_lines.clone());
        registry.register("pairs", "Pairs, matrix cells and matches answered", self.pairs.clone());
        let help = "Query messages answered with an error";
        registry.register("query_errors", help, self.refused_messages.clone());
        let help = "Time to answer a Query message, one in 64 of each stream";
        registry.register("query_seconds", help, self.message_seconds.clone());
        registry.register("calls", "Finished calls", self.calls.clone());
        registry.register("call_seconds", "Duration of finished calls", self.call_seconds.clone());
        let help = "Time to build a network's tables, or to apply a batch of updates";
        registry.register("build_seconds", help, self.build_seconds.clone());
        registry.register("open_streams", "Calls in progress", self.open_streams.clone());
        let help = "Open gRPC connections";
        registry.register("open_connections", help, self.open_connections.clone());
    }
}

fn register_catalog(catalog: &Catalog, registry: &mut Registry) {
    let in_memory = catalog.in_memory();
    let network_bytes = Family::<_, Gauge>::default();
    for version in &in_memory {
        let labels = [("network", version.name.to_string())];
        network_bytes.get_or_create(&labels).set(version.tables.bytes() as i64);
    }
    let help = "Memory held by each network's current version";
    registry.register("network_bytes", help, network_bytes);

    let mut counter = |name, help, count| registry.register(name, help, ConstCounter::new(count));
    let help = "Refreshes that have ended, with all the work that they began";
    counter("refreshes", help, catalog.refreshes());
    counter("store_failures", "Store calls that failed or timed out", catalog.store_failures());
    let help = "Stored networks that were built because a call asked";
    counter("cold_starts", help, catalog.cold_starts());
    let help = "Stored networks that were dropped from memory to make room";
    counter("evictions", help, catalog.evictions());

    let mut gauge = |name, help, size| registry.register(name, help, ConstGauge::new(size as i64));
    gauge("networks", "Names that count toward --max-networks", catalog.network_count());
    gauge("networks_in_memory", "Networks whose tables are built", in_memory.len());
    gauge("pins", "Pinned versions", catalog.pin_count());
    let health = catalog.store_health();
    gauge("unreadable_networks", "Networks whose stored object cannot be read", health.unreadable);
    let help = "Networks whose newest stored write this server could not serve";
    gauge("networks_behind", help, health.behind);
    let help = "Networks on which the store has gone back or has another history";
    gauge("diverged_networks", help, health.diverged);
    gauge("memory_reserved_bytes", "Memory counted against --max-memory", catalog.budget().used());
    gauge("memory_limit_bytes", "--max-memory", catalog.budget().limit());
    let tasks = Handle::try_current().map_or(0, |runtime| runtime.metrics().num_alive_tasks());
    gauge("tasks", "Live async tasks", tasks);
}

/// From a microsecond to a minute.
fn seconds() -> Histogram {
    Histogram::new(exponential_buckets(1e-6, 4.0, 14))
}

/// Adds one to a gauge, for as long as it lives.
pub(super) struct GaugeGuard(Gauge);

impl GaugeGuard {
    pub fn new(gauge: &Gauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for GaugeGuard {
    fn drop(&mut self) {
        self.0.dec();
    }
}
