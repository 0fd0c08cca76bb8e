//! The response body. It ends a stream at its deadline or at shutdown, and reports how it ended.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::{Buf, Bytes};
use http::{HeaderMap, HeaderValue, Response};
use http_body::{Body, Frame};
use tokio::time::{Instant, Sleep, sleep_until};
use tokio_util::sync::{CancellationToken, WaitForCancellationFutureOwned};
use tonic::{Code, Status};

use super::call::{Holdings, deadline_passed, shutting_down};
use super::inbound::CLIENT_LEFT;
use super::inflate::ACCEPTED_ENCODINGS;
use super::method::{Method, Shape};
use super::metrics::CallReport;

pub(super) struct Outbound {
    body: tonic::body::Body,
    report: CallReport,
    holdings: Option<Arc<Holdings>>,
    deadline: Option<Pin<Box<Sleep>>>,
    /// Only for a stream that has no request left to fail.
    draining: Option<Pin<Box<WaitForCancellationFutureOwned>>>,
    has_sent_last_data: bool,
}

impl Outbound {
    pub fn refusal(status: Status, report: CallReport) -> Response<Self> {
        Self::plain(status.into_http(), report)
    }

    pub fn wrap(
        response: Response<tonic::body::Body>,
        report: CallReport,
        holdings: Arc<Holdings>,
        deadline: Option<Instant>,
        method: Method,
        draining: &CancellationToken,
    ) -> Response<Self> {
        let is_endless = method.shape == Shape::ResponseStream;
        Self::plain(response, report).map(|plain| Self {
            holdings: Some(holdings),
            deadline: deadline.map(|deadline| Box::pin(sleep_until(deadline))),
            draining: is_endless.then(|| Box::pin(draining.child_token().cancelled_owned())),
            ..plain
        })
    }

    fn plain(mut response: Response<tonic::body::Body>, mut report: CallReport) -> Response<Self> {
        response
            .headers_mut()
            .insert("grpc-accept-encoding", HeaderValue::from_static(ACCEPTED_ENCODINGS));
        note_status(&mut report, response.headers());
        response.map(|body| Self {
            body,
            report,
            holdings: None,
            deadline: None,
            draining: None,
            has_sent_last_data: false,
        })
    }

    /// tonic's frames hold whole messages, so a stream may be cut after any of them.
    fn poll_cut_or_frame(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        if self.deadline.as_mut().is_some_and(|deadline| deadline.as_mut().poll(cx).is_ready()) {
            return self.cut(&deadline_passed());
        }
        let is_draining =
            self.draining.as_mut().is_some_and(|draining| draining.as_mut().poll(cx).is_ready());
        let frame = Pin::new(&mut self.body).poll_frame(cx);
        if !is_draining {
            return frame;
        }
        // One more frame may go, so that a health watcher hears NOT_SERVING.
        match frame {
            Poll::Ready(Some(Ok(ref frame)))
                if frame.is_data() && std::mem::replace(&mut self.has_sent_last_data, true) =>
            {
                self.cut(&shutting_down())
            }
            Poll::Pending => self.cut(&shutting_down()),
            frame => frame,
        }
    }

    fn cut(&mut self, status: &Status) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        (self.body, self.deadline, self.draining) = (tonic::body::Body::empty(), None, None);
        let mut trailers = HeaderMap::new();
        Poll::Ready(Some(status.add_header(&mut trailers).map(|()| Frame::trailers(trailers))))
    }
}

fn note_status(report: &mut CallReport, headers: &HeaderMap) {
    if let Some(status) = Status::from_header_map(headers) {
        report.code = if status.message() == CLIENT_LEFT { Code::Cancelled } else { status.code() };
        tracing::debug!(method = report.method, code = ?report.code, reason = ?status.message(), "call ended");
    }
}

impl Body for Outbound {
    type Data = Chunk;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Chunk>, Status>>> {
        self.poll_cut_or_frame(cx).map_ok(|frame| {
            if let Some(trailers) = frame.trailers_ref() {
                note_status(&mut self.report, trailers);
            }
            frame.map_data(|bytes| Chunk { bytes, _holdings: self.holdings.clone() })
        })
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }
}

/// Response bytes that keep their call's place and memory counted while they wait for a reader.
pub(super) struct Chunk {
    bytes: Bytes,
    _holdings: Option<Arc<Holdings>>,
}

impl Buf for Chunk {
    fn remaining(&self) -> usize {
        self.bytes.remaining()
    }

    fn chunk(&self) -> &[u8] {
        self.bytes.chunk()
    }

    fn advance(&mut self, count: usize) {
        self.bytes.advance(count);
    }
}
