//! Every Prometheus metric, and the endpoint that serves them.

mod endpoint;

use std::sync::Mutex;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

pub(super) use endpoint::serve;

use crate::catalog::Catalog;

type Labels<const N: usize> = [(&'static str, &'static str); N];

/// A metric's name, its help, and how a scrape reads it.
type Reading<T> = (&'static str, &'static str, fn(&Catalog) -> T);

const COUNTS: [Reading<u64>; 4] = [
    (
        "refreshes",
        "Refreshes that have ended, with all the work that they began",
        Catalog::refreshes,
    ),
    ("store_failures", "Store calls that failed or timed out", Catalog::store_failures),
    ("cold_starts", "Stored networks that were built because a call asked", Catalog::cold_starts),
    ("evictions", "Stored networks that were dropped from memory to make room", Catalog::evictions),
];

const READINGS: [Reading<usize>; 9] = [
    ("networks", "Names that count toward --max-networks", Catalog::network_count),
    ("networks_in_memory", "Networks whose tables are built", |catalog| catalog.in_memory().len()),
    ("pins", "Pinned versions", Catalog::pin_count),
    ("unreadable_networks", "Networks whose stored object cannot be read", |catalog| {
        catalog.store_health().unreadable
    }),
    (
        "networks_behind",
        "Networks whose newest stored write this server could not serve",
        |catalog| catalog.store_health().behind,
    ),
    (
        "diverged_networks",
        "Networks on which the store has gone back or has another history",
        |catalog| catalog.store_health().diverged,
    ),
    ("memory_reserved_bytes", "Memory counted against --max-memory", |catalog| {
        catalog.budget().used()
    }),
    ("memory_limit_bytes", "--max-memory", |catalog| catalog.budget().limit()),
    ("tasks", "Live async tasks", |_| {
        tokio::runtime::Handle::try_current()
            .map_or(0, |runtime| runtime.metrics().num_alive_tasks())
    }),
];

pub(super) struct Metrics {
    pub pairs: Counter,
    pub refused_messages: Counter,
    pub message_seconds: Histogram,
    pub open_streams: Gauge,
    pub calls: Family<Labels<2>, Counter>,
    pub call_seconds: Family<Labels<1>, Histogram>,
    build_seconds: Histogram,
    pub open_connections: Gauge,
    network_bytes: Family<[(&'static str, String); 1], Gauge>,
    counts: [Counter; COUNTS.len()],
    readings: [Gauge; READINGS.len()],
    /// Locked so that one scrape does not clear a gauge under another.
    registry: Mutex<Registry>,
}

fn add<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    add_as(registry, name, help, M::default())
}

fn add_as<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}

/// From a microsecond to a minute.
fn seconds() -> Histogram {
    Histogram::new(exponential_buckets(1e-6, 4.0, 14))
}

impl Metrics {
    pub fn new(dropped_log_lines: Counter) -> Self {
        let mut registry = Registry::with_prefix("multihop");
        let to = &mut registry;
        to.register("log_lines_dropped", "Log lines that stderr did not take", dropped_log_lines);
        Self {
            pairs: add(to, "pairs", "Pairs, matrix cells and matches answered"),
            refused_messages: add(to, "query_errors", "Query messages answered with an error"),
            message_seconds: add_as(
                to,
                "query_seconds",
                "Time to answer a Query message, one in 64 of each stream",
                seconds(),
            ),
            calls: add(to, "calls", "Finished calls"),
            call_seconds: add_as(
                to,
                "call_seconds",
                "Duration of finished calls",
                Family::new_with_constructor(seconds),
            ),
            build_seconds: add_as(
                to,
                "build_seconds",
                "Time to build a network's tables, or to apply a batch of updates",
                seconds(),
            ),
            open_streams: add(to, "open_streams", "Calls in progress"),
            open_connections: add(to, "open_connections", "Open gRPC connections"),
            network_bytes: add(
                to,
                "network_bytes",
                "Memory held by each network's current version",
            ),
            counts: COUNTS.map(|(name, help, _)| add(to, name, help)),
            readings: READINGS.map(|(name, help, _)| add(to, name, help)),
            registry: Mutex::new(registry),
        }
    }

    pub fn build_observer(&self) -> Box<dyn Fn(Duration) + Send + Sync> {
        let histogram = self.build_seconds.clone();
        Box::new(move |time| histogram.observe(time.as_secs_f64()))
    }

    pub fn render(&self, catalog: &Catalog) -> String {
        let registry = self.registry.lock().expect("nothing panics under this lock");
        // Rebuilt from the catalog, so only names that are being served are ever labels.
        self.network_bytes.clear();
        for version in catalog.in_memory() {
            let labels = [("network", version.name.to_string())];
            self.network_bytes.get_or_create(&labels).set(version.tables.bytes() as i64);
        }
        for (gauge, (_, _, read)) in self.readings.iter().zip(READINGS) {
            gauge.set(read(catalog) as i64);
        }
        for (counter, (_, _, read)) in self.counts.iter().zip(COUNTS) {
            counter.inc_by(read(catalog) - counter.get());
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry)
            .expect("a String takes any write");
        text
    }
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
