//! The request body. It sees each message's length before tonic does, which allocates on sight.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http_body::{Body, Frame};
use hyper::body::Incoming;
use tokio::time::{Sleep, sleep};
use tokio_util::sync::{CancellationToken, WaitForCancellationFutureOwned};
use tonic::Status;

use super::call::{Holdings, shutting_down};
use super::inflate::{Inflater, PREFIX_BYTES, Step};
use super::method::{Method, Shape};

/// Frames under this size cost h2 more in bookkeeping than in data.
const SMALL_FRAME_BYTES: usize = 256;

/// A stream that has sent this many may go on to fill its window with them.
const MANY_SMALL_FRAMES: u64 = 1000;

pub(super) struct Inbound {
    body: Incoming,
    method: Method,
    holdings: Arc<Holdings>,
    inflater: Option<Inflater>,
    framing: Framing,
    small_frames: u64,
    /// Reported once the messages ahead of it are delivered.
    failure: Option<Status>,
    stop: CancellationToken,
    stopped: Pin<Box<WaitForCancellationFutureOwned>>,
    stall_timeout: Duration,
    stall: Option<Pin<Box<Sleep>>>,
}

impl Inbound {
    pub fn new(
        body: Incoming,
        method: Method,
        holdings: Arc<Holdings>,
        inflater: Option<Inflater>,
        stop: CancellationToken,
        stall_timeout: Duration,
    ) -> Self {
        Self {
            body,
            method,
            holdings,
            inflater,
            framing: Framing::default(),
            small_frames: 0,
            failure: None,
            stopped: Box::pin(stop.clone().cancelled_owned()),
            stop,
            stall_timeout,
            stall: None,
        }
    }

    fn poll_data(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Bytes>, Status>> {
        loop {
            let extra_copies = if self.inflater.is_some() { Inflater::EXTRA_COPIES } else { 0 };
            if let Some(inflater) = &mut self.inflater {
                match inflater.step(self.method.max_message_bytes, |length| {
                    self.holdings.admit_message(&self.method, length, extra_copies)
                })? {
                    Step::Message(message) => return Poll::Ready(Ok(Some(message))),
                    Step::Busy => {
                        cx.waker().wake_by_ref();
                        return Poll::Pending;
                    }
                    Step::NeedsInput => {}
                }
            }
            if let Some(failure) = self.failure.take() {
                return Poll::Ready(Err(failure));
            }
            let Some(mut chunk) = ready!(self.poll_socket(cx))? else {
                return Poll::Ready(if self.framing.is_between_messages() {
                    Ok(None)
                } else {
                    Err(Status::invalid_argument("the request ends in the middle of a message"))
                });
            };
            if let Err((accepted, failure)) = self.framing.scan(&chunk, |length| {
                self.holdings.admit_message(&self.method, length, extra_copies)
            }) {
                chunk.truncate(accepted);
                self.failure = Some(failure);
            }
            match &mut self.inflater {
                Some(inflater) => inflater.push(&chunk),
                None => return Poll::Ready(Ok(Some(chunk))),
            }
        }
    }

    fn poll_socket(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Bytes>, Status>> {
        if self.stop.is_cancelled() {
            return Poll::Ready(Err(shutting_down()));
        }
        let Poll::Ready(frame) = Pin::new(&mut self.body).poll_frame(cx) else {
            return self.poll_reason_to_give_up(cx).map(Err);
        };
        self.stall = None;
        // Not CANCELLED, which tonic would show to the handler as a clean end of the request.
        let frame = frame.transpose().map_err(|_| Status::aborted(CLIENT_LEFT))?;
        let chunk = frame.and_then(|frame| frame.into_data().ok());
        if chunk.as_ref().is_some_and(|chunk| chunk.len() < SMALL_FRAME_BYTES) {
            self.small_frames += 1;
            if self.small_frames == MANY_SMALL_FRAMES {
                self.holdings.admit_small_frames()?;
            }
        }
        Poll::Ready(Ok(chunk))
    }

    fn poll_reason_to_give_up(&mut self, cx: &mut Context<'_>) -> Poll<Status> {
        if self.stopped.as_mut().poll(cx).is_ready() {
            return Poll::Ready(shutting_down());
        }
        if self.method.shape == Shape::Conversation && self.framing.is_between_messages() {
            return Poll::Pending;
        }
        // Memory is reserved for what was announced, and must not stay so for ever.
        let timeout = self.stall_timeout;
        ready!(self.stall.get_or_insert_with(|| Box::pin(sleep(timeout))).as_mut().poll(cx));
        Poll::Ready(Status::deadline_exceeded(format!(
            "the rest of the request did not come within {timeout:?} (--stall-timeout); send it again"
        )))
    }
}

/// The message of the status with which a call ends when its client has cancelled it.
pub(super) const CLIENT_LEFT: &str = "the client cancelled the call";

impl Body for Inbound {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        self.poll_data(cx).map(|data| data.map(|data| data.map(Frame::data)).transpose())
    }
}

/// Follows gRPC's length prefixes through a byte stream that is cut anywhere.
#[derive(Default)]
struct Framing {
    prefix_bytes_seen: usize,
    length: u32,
    body_bytes_left: usize,
}

impl Framing {
    fn is_between_messages(&self) -> bool {
        self.prefix_bytes_seen == 0 && self.body_bytes_left == 0
    }

    /// Offers each length to `admit`. On a refusal, also returns how many bytes may pass without
    /// completing that prefix.
    #[inline]
    fn scan(
        &mut self,
        chunk: &[u8],
        admit: impl Fn(usize) -> Result<(), Status>,
    ) -> Result<(), (usize, Status)> {
        let mut position = 0;
        loop {
            let skipped = self.body_bytes_left.min(chunk.len() - position);
            self.body_bytes_left -= skipped;
            position += skipped;
            let Some(&byte) = chunk.get(position) else { return Ok(()) };
            // The flag byte comes first, and the four after it shift it out.
            self.length = self.length << 8 | u32::from(byte);
            self.prefix_bytes_seen += 1;
            if self.prefix_bytes_seen == PREFIX_BYTES {
                (self.prefix_bytes_seen, self.body_bytes_left) = (0, self.length as usize);
                admit(self.body_bytes_left).map_err(|refusal| (position, refusal))?;
            }
            position += 1;
        }
    }
}
