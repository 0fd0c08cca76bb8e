//! Serves one HTTP/2 stream: its request goes to the routes, and their response comes back.

use std::convert::Infallible;
use std::future::{pending, poll_fn};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use bytes::{Buf, Bytes};
use futures_util::FutureExt;
use h2::server::SendResponse;
use h2::{Reason, RecvStream, SendStream};
use http::{Request, Response};
use http_body::Body as _;
use http_body_util::BodyExt;
use tokio::sync::Notify;
use tonic::body::Body;
use tonic::service::Routes;
use tower::ServiceExt;

use super::request_body;
use crate::server::layers::Interruption;

/// While more than this of a response waits for the socket, no more of it is computed.
pub(super) const SEND_BUFFER_BYTES: usize = 128 << 10;

/// A chunk counts as at least this many bytes, to cover h2's overhead for it.
const MIN_CHUNK_BYTES: usize = 2 << 10;

/// Returns when the response's last byte has gone to the socket, or the client has left.
pub(super) async fn serve(
    request: Request<RecvStream>,
    mut respond: SendResponse<Chunk>,
    routes: Routes,
    stall_timeout: Duration,
) {
    let (head, stream) = request.into_parts();
    let (body, packer) = request_body::split(stream).await;
    let call = routes.oneshot(Request::from_parts(head, body));
    if poll_fn(|cx| respond.poll_reset(cx)).now_or_never().is_some() {
        // The call is cancelled already. It runs with a failed body, only to be counted and logged.
        drop(packer);
        let _ = call.now_or_never();
        return;
    }
    tokio::select! {
        biased;
        _ = answer(call, respond, stall_timeout) => {}
        never = packer.run() => match never {},
    }
}

/// Gives `None` if the client leaves first.
async fn answer(
    call: impl Future<Output = Result<Response<Body>, Infallible>>,
    mut respond: SendResponse<Chunk>,
    stall_timeout: Duration,
) -> Option<()> {
    let Ok(response) = tokio::select! {
        biased;
        _ = poll_fn(|cx| respond.poll_reset(cx)) => return None,
        response = call => response,
    };
    let (mut head, body) = response.into_parts();
    let interruption = head.extensions.remove::<Interruption>();
    let is_complete = body.is_end_stream();
    let mut stream = respond.send_response(Response::from_parts(head, ()), is_complete).ok()?;
    if is_complete {
        return Some(());
    }

    let unsent = Arc::new(Unsent::default());
    send_body(body, &mut stream, &unsent, interruption.as_ref()).await?;
    // The status waits behind any unread answers, but an interrupted call cannot wait for ever.
    let overdue = async {
        interrupted(interruption.as_ref()).await;
        tokio::time::sleep(stall_timeout).await;
    };
    tokio::select! {
        biased;
        () = unsent.until_at_most(0) => {}
        () = overdue => stream.send_reset(Reason::CANCEL),
    }
    Some(())
}

/// Hands the body to h2, no faster than the client reads, up to and including its trailers.
async fn send_body(
    mut body: Body,
    stream: &mut SendStream<Chunk>,
    unsent: &Arc<Unsent>,
    interruption: Option<&Interruption>,
) -> Option<()> {
    loop {
        let next_frame = async {
            tokio::select! {
                biased;
                () = unsent.until_at_most(SEND_BUFFER_BYTES) => {}
                // The next frame is then the status, and taking it frees what the call holds.
                () = interrupted(interruption) => {}
            }
            tokio::task::consume_budget().await;
            body.frame().await
        };
        let frame = tokio::select! {
            biased;
            _ = poll_fn(|cx| stream.poll_reset(cx)) => return None,
            frame = next_frame => frame?.ok()?,
        };
        match frame.into_data() {
            Ok(bytes) => stream.send_data(Chunk::new(bytes, unsent), false).ok()?,
            Err(frame) => return stream.send_trailers(frame.into_trailers().ok()?).ok(),
        }
    }
}

async fn interrupted(interruption: Option<&Interruption>) {
    match interruption {
        Some(interruption) => drop(interruption.clone().await),
        None => pending().await,
    }
}

/// How many bytes of a response h2 holds.
#[derive(Default)]
struct Unsent {
    bytes: AtomicUsize,
    decreased: Notify,
}

impl Unsent {
    async fn until_at_most(&self, bytes: usize) {
        while self.bytes.load(Relaxed) > bytes {
            self.decreased.notified().await;
        }
    }
}

/// Part of a response, which counts as [`Unsent`] until h2 drops it.
pub(super) struct Chunk {
    bytes: Bytes,
    counted: usize,
    unsent: Arc<Unsent>,
}

impl Chunk {
    fn new(bytes: Bytes, unsent: &Arc<Unsent>) -> Self {
        let counted = bytes.len().max(MIN_CHUNK_BYTES);
        unsent.bytes.fetch_add(counted, Relaxed);
        Self { bytes, counted, unsent: Arc::clone(unsent) }
    }
}

impl Buf for Chunk {
    fn remaining(&self) -> usize {
        self.bytes.len()
    }

    fn chunk(&self) -> &[u8] {
        &self.bytes
    }

    fn advance(&mut self, count: usize) {
        self.bytes.advance(count);
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // Released before notifying, so that tonic can reuse the buffer for the next response.
        self.bytes = Bytes::new();
        self.unsent.bytes.fetch_sub(self.counted, Relaxed);
        self.unsent.decreased.notify_one();
    }
}
