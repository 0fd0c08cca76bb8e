//! The response's headers, bytes and status, as HTTP/2 frames.

use std::ops::Range;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Buf;
use h2::SendStream;
use h2::server::SendResponse;
use http::header::{ALLOW, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue, Response, StatusCode};
use tokio::sync::OwnedSemaphorePermit;
use tokio::sync::mpsc::UnboundedSender;
use tonic::Status;

use super::inflate::ACCEPTED_ENCODINGS;

/// Escaping can triple a message, and grpcio takes 8 KiB of headers.
const LONGEST_REASON: usize = 2400;

/// Sends fail only once the client has gone, which [`poll_reset`](Self::poll_reset) reports.
pub(in crate::server) struct Outbox {
    response: SendResponse<Chunk>,
    body: Option<SendStream<Chunk>>,
}

impl Outbox {
    pub fn new(response: SendResponse<Chunk>) -> Self {
        Self { response, body: None }
    }

    /// Sends the headers, unless they have gone.
    pub(super) fn open(&mut self) -> Option<&mut SendStream<Chunk>> {
        if self.body.is_none() {
            self.body = self.response.send_response(head(), false).ok();
        }
        self.body.as_mut()
    }

    pub(super) fn send(&mut self, chunk: Chunk) {
        if let Some(body) = self.open() {
            let _ = body.send_data(chunk, false);
        }
    }

    pub(super) fn end(&mut self, status: &Status) {
        let Some(body) = &mut self.body else { return self.refuse(StatusCode::OK, status) };
        let mut trailers = HeaderMap::new();
        write_status(status, &mut trailers);
        let _ = body.send_trailers(trailers);
    }

    /// Answers with headers alone.
    pub fn refuse(&mut self, http_status: StatusCode, status: &Status) {
        let mut response = head();
        *response.status_mut() = http_status;
        if http_status == StatusCode::METHOD_NOT_ALLOWED {
            response.headers_mut().insert(ALLOW, HeaderValue::from_static("POST"));
        }
        write_status(status, response.headers_mut());
        let _ = self.response.send_response(response, true);
    }

    /// Throws away what has not been sent.
    pub(super) fn reset(&mut self) {
        self.response.send_reset(h2::Reason::CANCEL);
    }

    /// Ready once the client has cancelled the call or lost its connection.
    pub(super) fn poll_reset(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        match &mut self.body {
            Some(body) => body.poll_reset(cx).map(drop),
            None => self.response.poll_reset(cx).map(drop),
        }
    }
}

fn head() -> Response<()> {
    let mut response = Response::new(());
    let headers = response.headers_mut();
    headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/grpc"));
    headers.insert("grpc-accept-encoding", HeaderValue::from_static(ACCEPTED_ENCODINGS));
    response
}

/// A long message loses its middle, since it starts with the place and ends with the remedy.
fn write_status(status: &Status, headers: &mut HeaderMap) {
    let reason = status.message();
    let _ = if reason.len() <= LONGEST_REASON {
        status.add_header(headers)
    } else {
        let start = &reason[..reason.floor_char_boundary(LONGEST_REASON / 2)];
        let end = &reason[reason.ceil_char_boundary(reason.len() - LONGEST_REASON / 2)..];
        Status::new(status.code(), format!("{start} ... {end}")).add_header(headers)
    };
}

/// A call's place among `--max-streams`. It is free just before the status leaves, so a client that
/// has seen one call end may always start another.
pub(super) type Permit = Arc<OwnedSemaphorePermit>;

/// Whole messages on their way to the socket. Their buffer goes `home` when h2 is done with it.
pub(in crate::server) struct Chunk {
    pub(super) buffer: Vec<u8>,
    pub(super) unsent: Range<usize>,
    pub(super) home: UnboundedSender<Vec<u8>>,
    pub(super) _permit: Permit,
}

impl Buf for Chunk {
    fn remaining(&self) -> usize {
        self.unsent.len()
    }

    fn chunk(&self) -> &[u8] {
        &self.buffer[self.unsent.clone()]
    }

    fn advance(&mut self, count: usize) {
        self.unsent.start += count;
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        let _ = self.home.send(std::mem::take(&mut self.buffer));
    }
}
