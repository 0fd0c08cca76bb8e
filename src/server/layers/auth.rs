//! Checks a call's token and client certificate, before any of its body is read.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;

use super::methods::Method;
use crate::runtime::locked;
use crate::server::access::{Access, Credentials, Grant, Peer, Right};
use crate::server::write_log::SharedWrite;

pub(super) async fn authorize(
    State(access): State<Arc<Access>>,
    mut request: Request,
    next: Next,
) -> Response {
    let peer: &Arc<Peer> = request.extensions().get().expect("the transport adds the peer");
    let right = Method::of(&request).right;
    let credentials = Credentials::of(request.headers(), peer.has_certificate);
    if let Some(write) = request.extensions().get::<SharedWrite>() {
        locked(write).token = access.place_of(&credentials);
    }
    let grant = match Grant::new(&access, right, credentials) {
        Ok(grant) => grant,
        Err(refusal) => {
            peer.note_refused();
            return refusal.into_http();
        }
    };
    // Health needs no credentials, so a health call proves nothing about them.
    if right > Right::Health || access.is_open_to_anyone() {
        peer.note_accepted(credentials);
    }
    if let Some(grant) = grant {
        request.extensions_mut().insert(Arc::new(grant));
    }
    next.run(request).await
}
