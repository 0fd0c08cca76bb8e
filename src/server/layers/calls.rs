//! Limits the number of open calls, reserves the memory that every call takes, and makes calls wait
//! until the networks given at start are built. Health is answered at once.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tokio::sync::OwnedSemaphorePermit;
use tokio_util::task::task_tracker::TaskTrackerToken;
use tonic::Status;

use super::methods::{CallKind, Method};
use super::response::hold_until_sent;
use crate::catalog::{MemoryUse, Reservation};
use crate::server::access::{Peer, Right};
use crate::server::state::{ServerState, Stages};
use crate::server::status::shutting_down;

/// A call's task, tonic's buffers for it, a message of a few kilobytes with its answer, and
/// allocator overhead.
const CALL_BYTES: usize = 128 << 10;
const HEALTH_CALL_BYTES: usize = 32 << 10;

/// What a call holds while it is open.
struct CallSlot {
    _permit: OwnedSemaphorePermit,
    _memory: Option<Reservation>,
    _keeps_connection_open: Option<TaskTrackerToken>,
}

pub(super) async fn admit_call(
    State(state): State<Arc<ServerState>>,
    request: Request,
    next: Next,
) -> Response {
    state.start_housekeeping();
    // On a user's own server there is no peer, and the transport's memory is not counted.
    let peer = request.extensions().get::<Arc<Peer>>().map(Arc::as_ref);
    let method = Method::of(&request);
    let slot = match method.right {
        Right::Health => health_slot(&state, method, peer),
        Right::Read | Right::Write => call_slot(&state, peer),
    };
    let slot = match slot {
        Ok(slot) => slot,
        Err(refusal) => return refusal.into_http(),
    };
    let Stages { started, draining, .. } = &state.stages;
    let must_wait = !started.is_cancelled() && method.right != Right::Health;
    if must_wait && draining.run_until_cancelled(started.cancelled()).await.is_none() {
        return shutting_down().into_http();
    }
    hold_until_sent(next.run(request).await, Arc::new(slot))
}

fn call_slot(state: &ServerState, peer: Option<&Peer>) -> Result<CallSlot, Status> {
    if let Some(peer) = peer {
        peer.slot.mark_authenticated()?;
    }
    let permit = Arc::clone(&state.call_slots).try_acquire_owned().map_err(|_| {
        let limit = state.limits.max_streams;
        Status::resource_exhausted(format!(
            "{limit} calls are open, the limit (--max-streams); close some or raise the limit"
        ))
    })?;
    let bytes = CALL_BYTES + peer.map_or(0, |peer| peer.bytes_a_call);
    Ok(CallSlot {
        _permit: permit,
        _memory: Some(state.catalog.budget().reserve(bytes, MemoryUse::Call, "a call")?),
        _keeps_connection_open: peer.map(|peer| peer.calls.token()),
    })
}

/// One of the connection's own slots, whose memory is reserved already, or else a shared one.
fn health_slot(
    state: &ServerState,
    method: &Method,
    peer: Option<&Peer>,
) -> Result<CallSlot, Status> {
    let is_watch = method.kind == CallKind::ServerStreaming;
    if let Some(permit) = peer.and_then(|peer| peer.health_slot(is_watch)) {
        return Ok(CallSlot { _permit: permit, _memory: None, _keeps_connection_open: None });
    }
    let permit = Arc::clone(&state.health_slots).try_acquire_owned().map_err(|_| {
        Status::resource_exhausted("too many health calls are open (--max-streams); close some")
    })?;
    let memory =
        state.catalog.budget().reserve(HEALTH_CALL_BYTES, method.memory_use(), "a health call")?;
    Ok(CallSlot { _permit: permit, _memory: Some(memory), _keeps_connection_open: None })
}
