//! The tower layers around tonic's routes. Each sees a call as an `http::Request`, and may refuse
//! it, wrap its request body, or wrap its response body. `methods` tells them about each RPC.

mod auth;
mod calls;
mod decompress;
mod interrupt;
mod messages;
mod methods;
mod protocol;
mod report;
mod response;

use std::sync::Arc;

use axum::middleware::{from_fn, from_fn_with_state};
use tonic::service::Routes;
use tower::ServiceBuilder;

pub(super) use interrupt::Interruption;

use super::access::Access;
use super::state::ServerState;

/// Puts the layers around `routes`, outermost first. Without `access`, anyone may call anything.
pub(super) fn wrap(
    routes: Routes,
    state: &Arc<ServerState>,
    access: Option<Arc<Access>>,
) -> Routes {
    let state = || Arc::clone(state);
    let layers = ServiceBuilder::new()
        .layer(from_fn_with_state(state(), report::count_and_log))
        .layer(from_fn(protocol::require_grpc))
        .option_layer(access.map(|access| from_fn_with_state(access, auth::authorize)))
        .layer(from_fn(interrupt::end_when_interrupted))
        .layer(from_fn_with_state(state(), calls::admit_call))
        .layer(from_fn_with_state(state(), messages::admit_messages));
    Routes::from(routes.into_axum_router().layer(layers)).prepare()
}
