//! What operators see: Prometheus metrics, and a record of each call.

mod endpoint;
mod metrics;
mod report;

pub(super) use endpoint::serve_metrics;
pub(super) use metrics::Metrics;
pub(super) use report::CallReport;
