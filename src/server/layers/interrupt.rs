//! Ends a call when its deadline passes or its token is revoked, even in the middle of a stream.
//! tonic's own timeout stops applying once the response's headers are sent.

use std::future::{pending, poll_fn};
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::middleware::Next;
use axum::response::Response;
use futures_util::future::{BoxFuture, FutureExt, Shared};
use futures_util::stream::{self, StreamExt};
use http::HeaderMap;
use http_body::Frame;
use http_body_util::{BodyStream, StreamBody};
use tokio::time::{Instant, sleep_until};
use tonic::Status;

use super::response::{has_status, replace_status};
use crate::server::access::Grant;

/// Completes with the status that ends a call early.
///
/// It is also put in the response's extensions, for a transport that has stopped polling the body
/// because the client is not reading.
pub(in crate::server) type Interruption = Shared<BoxFuture<'static, Status>>;

pub(super) async fn end_when_interrupted(request: Request, next: Next) -> Response {
    let deadline =
        grpc_timeout(request.headers()).and_then(|time| Instant::now().checked_add(time));
    let grant = request.extensions().get::<Arc<Grant>>().cloned();
    if deadline.is_none() && grant.is_none() {
        return next.run(request).await;
    }
    let interruption: Interruption = first_of(deadline, grant).boxed().shared();
    let mut response = tokio::select! {
        biased;
        status = interruption.clone() => return status.into_http(),
        response = next.run(request) => response,
    };
    if has_status(&response) {
        return response;
    }
    response.extensions_mut().insert(interruption.clone());
    response.map(|body| {
        // At an interruption `chain` drops the body, which stops the call's work.
        let frames = BodyStream::new(body).take_until(interruption.clone());
        let ending = interruption.map(|status| {
            let mut trailers = HeaderMap::new();
            replace_status(&mut trailers, &status);
            Ok(Frame::trailers(trailers))
        });
        Body::new(StreamBody::new(frames.chain(stream::once(ending))))
    })
}

async fn first_of(deadline: Option<Instant>, grant: Option<Arc<Grant>>) -> Status {
    tokio::select! {
        biased;
        Some(status) = async { Some(expired(deadline?).await) } => status,
        Some(status) = async { Some(grant?.revoked().await) } => status,
        else => pending().await,
    }
}

/// tokio's timers have millisecond resolution, and a whole write can take less than that. So this
/// also reads the clock at each poll, and no step of a call starts after its deadline.
async fn expired(deadline: Instant) -> Status {
    let mut timer = pin!(sleep_until(deadline));
    let has_passed = poll_fn(|cx| {
        if Instant::now() >= deadline {
            return Poll::Ready(());
        }
        timer.as_mut().poll(cx)
    });
    has_passed.await;
    Status::deadline_exceeded("the call's deadline passed")
}

fn grpc_timeout(headers: &HeaderMap) -> Option<Duration> {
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
