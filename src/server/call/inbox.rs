//! The request's bytes, from HTTP/2 frames.
//!
//! h2 spends about 250 bytes on each unread frame, however small, and a frame keeps the whole buffer
//! that it arrived in. So what a handler is not ready for is copied out and packed. The client is
//! given no window back for it, and a paused stream therefore holds one window of bytes at most.

use std::collections::VecDeque;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use h2::RecvStream;
use tonic::Status;

/// Frames smaller than this are packed into pieces of about this size.
const PIECE_BYTES: usize = 8 << 10;

pub(super) struct Inbox {
    body: RecvStream,
    backlog: VecDeque<Vec<u8>>,
    is_broken: bool,
}

impl Inbox {
    pub fn new(body: RecvStream) -> Self {
        Self { body, backlog: VecDeque::new(), is_broken: false }
    }

    /// The next bytes, which are never none. `None` at the request's end.
    pub fn poll_piece(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Bytes>, Status>> {
        let piece = loop {
            if let Some(piece) = self.backlog.pop_front() {
                break Bytes::from(piece);
            }
            match ready!(self.poll_frame(cx)) {
                Some(frame) if frame.len() >= PIECE_BYTES => break frame,
                Some(frame) => {
                    self.pack(&frame);
                    self.set_aside(cx);
                }
                None if self.is_broken => return Poll::Ready(Err(client_left())),
                None => return Poll::Ready(Ok(None)),
            }
        };
        let _ = self.body.flow_control().release_capacity(piece.len());
        Poll::Ready(Ok(Some(piece)))
    }

    /// Takes every frame that h2 holds, and asks to be woken for the next.
    pub fn set_aside(&mut self, cx: &mut Context<'_>) {
        while let Poll::Ready(Some(frame)) = self.poll_frame(cx) {
            self.pack(&frame);
        }
    }

    fn poll_frame(&mut self, cx: &mut Context<'_>) -> Poll<Option<Bytes>> {
        let frame = ready!(self.body.poll_data(cx));
        self.is_broken |= matches!(frame, Some(Err(_)));
        Poll::Ready(frame.and_then(Result::ok))
    }

    fn pack(&mut self, frame: &[u8]) {
        match self.backlog.back_mut() {
            Some(last) if last.len() + frame.len() <= PIECE_BYTES => last.extend_from_slice(frame),
            _ if frame.is_empty() => {}
            last => {
                last.into_iter().for_each(Vec::shrink_to_fit);
                self.backlog.push_back(frame.to_vec());
            }
        }
    }
}

pub(super) fn client_left() -> Status {
    Status::cancelled("the client cancelled the call")
}
