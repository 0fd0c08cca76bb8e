//! Counts and logs how each call ended.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tonic::{Code, Status};

use super::methods::Method;
use super::response::on_status;
use crate::runtime::locked;
use crate::server::access::Right;
use crate::server::metrics::GaugeGuard;
use crate::server::state::ServerState;
use crate::server::write_log::{SharedWrite, Write};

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

pub(super) async fn count_and_log(
    State(state): State<Arc<ServerState>>,
    mut request: Request,
    next: Next,
) -> Response {
    let method = Method::of(&request);
    let mut write = None;
    if method.right == Right::Write {
        let shared = SharedWrite::default();
        request.extensions_mut().insert(shared.clone());
        write = Some(shared);
    }
    let report = CallReport {
        method: method.label,
        write,
        started: Instant::now(),
        status: None,
        _open: GaugeGuard::new(&state.metrics.open_streams),
        state,
    };
    on_status(next.run(request).await, |headers| report.finish(Status::from_header_map(headers)))
}

/// Records its call when it is dropped. One that was given no status was cancelled.
struct CallReport {
    method: &'static str,
    write: Option<SharedWrite>,
    started: Instant,
    status: Option<Status>,
    state: Arc<ServerState>,
    _open: GaugeGuard,
}

impl CallReport {
    fn finish(mut self, status: Option<Status>) {
        self.status = status;
    }
}

impl Drop for CallReport {
    fn drop(&mut self) {
        let (code, reason) = match &self.status {
            Some(status) => (status.code(), status.message()),
            None => (Code::Cancelled, "the client cancelled the call"),
        };
        tracing::debug!(method = self.method, ?code, ?reason, "call ended");
        let outcome = CODES[code as usize];
        if let Some(write) = &self.write {
            let noted = std::mem::take(&mut *locked(write));
            let reason = if code == Code::Ok { None } else { Some(reason.to_owned()) };
            self.state.write_log.record(Write { method: self.method, outcome, reason, ..noted });
        }
        let method = ("method", self.method);
        let metrics = &self.state.metrics;
        metrics.calls.get_or_create(&[method, ("status", outcome)]).inc();
        metrics.call_seconds.get_or_create(&[method]).observe(self.started.elapsed().as_secs_f64());
    }
}
