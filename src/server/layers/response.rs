//! What layers do to a response on its way out.

use std::sync::Arc;

use axum::body::Body;
use axum::response::Response;
use bytes::Bytes;
use http::HeaderMap;
use http_body_util::BodyExt;
use tonic::Status;

/// Calls `inspect` on the headers that hold the call's status: the trailers, or the response's own
/// if it has no messages. If the client leaves first, `inspect` is dropped without being called.
pub(super) fn on_status(
    mut response: Response,
    inspect: impl FnOnce(&mut HeaderMap) + Send + 'static,
) -> Response {
    if has_status(&response) {
        inspect(response.headers_mut());
        return response;
    }
    let mut inspect = Some(inspect);
    response.map(|body| {
        Body::new(body.map_frame(move |mut frame| {
            if let Some(trailers) = frame.trailers_mut()
                && let Some(inspect) = inspect.take()
            {
                inspect(trailers);
            }
            frame
        }))
    })
}

/// Whether the call has ended with its headers alone.
pub(super) fn has_status(response: &Response) -> bool {
    response.headers().contains_key(Status::GRPC_STATUS)
}

pub(super) fn replace_status(headers: &mut HeaderMap, status: &Status) {
    headers.remove(Status::GRPC_MESSAGE);
    headers.remove(Status::GRPC_STATUS_DETAILS);
    let _ = status.add_header(headers);
}

/// Keeps `guard` until the response has ended and its last message has gone to the socket.
///
/// That is just before the status leaves, so a client that has seen one call end may always start
/// another in its place.
pub(super) fn hold_until_sent<G: Send + Sync + 'static>(
    response: Response,
    guard: Arc<G>,
) -> Response {
    if has_status(&response) {
        return response;
    }
    let mut guard = Some(guard);
    response.map(|body| {
        Body::new(body.map_frame(move |frame| {
            if frame.is_trailers() {
                guard = None;
            }
            frame.map_data(|bytes| Bytes::from_owner(Guarded { bytes, _guard: guard.clone() }))
        }))
    })
}

struct Guarded<G> {
    bytes: Bytes,
    _guard: G,
}

impl<G> AsRef<[u8]> for Guarded<G> {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}
