//! Counts and logs how each call ended.

use std::sync::Arc;
use std::time::Instant;

use tonic::Status;

use super::metrics::{Metrics, Open};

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

pub(in crate::server) struct CallReport {
    method: &'static str,
    started: Instant,
    metrics: Arc<Metrics>,
    _open: Open,
}

impl CallReport {
    pub fn start(metrics: &Arc<Metrics>, method: &'static str) -> Self {
        let _open = Open::new(&metrics.open_streams);
        Self { method, started: Instant::now(), metrics: Arc::clone(metrics), _open }
    }

    pub fn finish(self, status: &Status) {
        let Self { method, started, metrics, _open } = self;
        tracing::debug!(method, code = ?status.code(), reason = ?status.message(), "call ended");
        let (method, status) = (("method", method), ("status", CODES[status.code() as usize]));
        metrics.calls.get_or_create(&[method, status]).inc();
        metrics.call_seconds.get_or_create(&[method]).observe(started.elapsed().as_secs_f64());
    }
}
