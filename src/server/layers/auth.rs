//! Checks a call's token and client certificate, before any of its body is read.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tonic::Status;

use super::methods::Method;
use crate::server::access::{Access, Credentials, Peer, Right};

/// A request extension for a call that presented a token, so that the call can be ended if a reload
/// revokes that token.
#[derive(Clone)]
pub(super) struct Grant {
    access: Arc<Access>,
    right: Right,
    credentials: Credentials,
}

impl Grant {
    pub async fn revoked(self) -> Status {
        self.access.revocation(self.right, self.credentials).await
    }
}

pub(super) async fn authorize(
    State(access): State<Arc<Access>>,
    mut request: Request,
    next: Next,
) -> Response {
    let peer: &Arc<Peer> = request.extensions().get().expect("the transport adds the peer");
    let right = Method::of(&request).right;
    let credentials = Credentials::of(request.headers(), peer.has_certificate);
    if let Err(refusal) = access.check(right, &credentials) {
        peer.note_refused();
        return refusal.into_http();
    }
    // Health needs no credentials, so a health call proves nothing about them.
    if right > Right::Health || access.is_open_to_anyone() {
        peer.note_accepted(credentials);
    }
    if credentials.has_token() {
        request.extensions_mut().insert(Grant { access, right, credentials });
    }
    next.run(request).await
}
