//! Refuses what is not a gRPC call, and writes statuses so that every client can read them.

use axum::extract::Request;
use axum::middleware::Next;
use axum::response::Response;
use http::header::{ALLOW, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use tonic::Status;
use tonic_types::StatusExt;

use super::decompress::ACCEPTED_ENCODINGS;
use super::response::{on_status, replace_status};

/// Percent-encoding can triple a status's message, its details repeat it in Base64, and grpcio
/// accepts only 8 KiB of headers.
const MAX_STATUS_MESSAGE_BYTES: usize = 1600;

pub(super) async fn require_grpc(request: Request, next: Next) -> Response {
    let mut response = match refuse_other_protocols(&request) {
        Some(refusal) => refusal,
        None => next.run(request).await,
    };
    let encodings = HeaderValue::from_static(ACCEPTED_ENCODINGS);
    response.headers_mut().insert("grpc-accept-encoding", encodings);
    on_status(response, |headers| {
        shorten_status(headers);
        unescape_status(headers);
    })
}

/// The refusal has an HTTP status too, since its reader may know nothing of gRPC.
fn refuse_other_protocols(request: &Request) -> Option<Response> {
    if request.method() != Method::POST {
        let reason = "this is a gRPC server, whose calls are POSTs; use a gRPC client";
        let mut response = Status::internal(reason).into_http();
        *response.status_mut() = StatusCode::METHOD_NOT_ALLOWED;
        response.headers_mut().insert(ALLOW, HeaderValue::from_static("POST"));
        return Some(response);
    }
    let content_type = request.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let media_type =
        content_type.and_then(|text| text.split(';').next()).unwrap_or_default().trim();
    let accepted = ["application/grpc", "application/grpc+proto"];
    if accepted.iter().any(|known| media_type.eq_ignore_ascii_case(known)) {
        return None;
    }
    let reason = "content-type must be application/grpc; use a gRPC client";
    let mut response = Status::invalid_argument(reason).into_http();
    *response.status_mut() = StatusCode::UNSUPPORTED_MEDIA_TYPE;
    Some(response)
}

/// Cuts the middle out of a long message, since its start says what is wrong and its end says what
/// to do.
fn shorten_status(headers: &mut HeaderMap) {
    const HALF: usize = MAX_STATUS_MESSAGE_BYTES / 2;
    if headers.contains_key(Status::GRPC_MESSAGE)
        && let Some(status) = Status::from_header_map(headers)
        && status.message().len() > MAX_STATUS_MESSAGE_BYTES
    {
        let message = status.message();
        let start = &message[..message.floor_char_boundary(HALF)];
        let end = &message[message.ceil_char_boundary(message.len() - HALF)..];
        let code = status.code();
        let message = format!("{start} ... {end}");
        let status = match status.details() {
            [] => Status::new(code, message),
            _ => Status::with_error_details(code, message, status.get_error_details()),
        };
        replace_status(headers, &status);
    }
}

/// tonic escapes `?` and `#`, which the protocol allows as they are, and grpc-js does not undo that.
fn unescape_status(headers: &mut HeaderMap) {
    if let Some(value) = headers.get_mut(Status::GRPC_MESSAGE)
        && let Ok(message) = value.to_str()
        && let Ok(unescaped) = message.replace("%3F", "?").replace("%23", "#").parse()
    {
        *value = unescaped;
    }
}
