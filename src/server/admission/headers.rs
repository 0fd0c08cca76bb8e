//! What gRPC asks of a request's headers.

use std::time::Duration;

use http::header::CONTENT_TYPE;
use http::request::Parts;
use http::{HeaderMap, Method, StatusCode};
use tonic::Status;

/// Why the request is no gRPC call, in HTTP's terms too, since its sender may know no others.
pub(super) fn foreignness(request: &Parts) -> Option<(StatusCode, Status)> {
    if request.method != Method::POST {
        let reason = "this is a gRPC server, whose calls are POSTs; use a gRPC client";
        return Some((StatusCode::METHOD_NOT_ALLOWED, Status::internal(reason)));
    }
    let content_type = request.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let essence = content_type.and_then(|text| text.split(';').next()).unwrap_or_default().trim();
    let accepted = ["application/grpc", "application/grpc+proto"];
    accepted.iter().all(|known| !essence.eq_ignore_ascii_case(known)).then(|| {
        let reason = "content-type must be application/grpc; use a gRPC client";
        (StatusCode::UNSUPPORTED_MEDIA_TYPE, Status::invalid_argument(reason))
    })
}

pub(super) fn timeout(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = text.split_at(text.len().checked_sub(1)?);
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}
