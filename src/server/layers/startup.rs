//! Makes calls wait until the networks given at start are built. Health is answered at once.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;

use super::methods::Method;
use crate::server::access::Right;
use crate::server::state::{ServerState, Stages};
use crate::server::status::shutting_down;

pub(super) async fn wait_for_networks(
    State(state): State<Arc<ServerState>>,
    request: Request,
    next: Next,
) -> Response {
    state.start_housekeeping();
    let Stages { started, draining, .. } = &state.stages;
    let must_wait = !started.is_cancelled() && Method::of(&request).right != Right::Health;
    if must_wait && draining.run_until_cancelled(started.cancelled()).await.is_none() {
        return shutting_down().into_http();
    }
    next.run(request).await
}
