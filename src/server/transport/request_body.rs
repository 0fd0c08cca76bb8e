//! A request body that stores unread frames compactly.
//!
//! h2 spends about 250 bytes on each unread frame, however small, and a frame keeps alive the whole
//! buffer that it arrived in. So unread frames are copied out of h2 and packed together. Their
//! flow-control capacity is released only when they are read, so a paused stream holds at most one
//! window of bytes.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::future::poll_fn;
use std::sync::{Arc, Mutex, Weak};
use std::task::{Context, Poll, Waker, ready};

use bytes::Bytes;
use futures_util::stream;
use h2::RecvStream;
use http_body::{Body, Frame};
use http_body_util::StreamBody;
use tonic::Status;

use crate::runtime::locked;

/// Frames smaller than this are packed into chunks of up to this size.
const CHUNK_BYTES: usize = 8 << 10;

/// What the stream's task runs beside the service. Once it is dropped, the body fails.
pub(super) struct FramePacker(Weak<Mutex<Received>>);

struct Received {
    stream: RecvStream,
    packed: VecDeque<Vec<u8>>,
    is_broken: bool,
    /// h2 remembers one waker, and that must be the packer's.
    packer: Waker,
    /// Set while the body is awaited in another task than the packer's, as reflection does.
    reader: Option<Waker>,
}

/// Gives the body that the service reads, and its packer. Call this in the task that will run
/// the packer.
pub(super) async fn split(
    stream: RecvStream,
) -> (impl Body<Data = Bytes, Error = Status>, FramePacker) {
    let packer = poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
    let received =
        Received { stream, packed: VecDeque::new(), is_broken: false, packer, reader: None };
    let received = Arc::new(Mutex::new(received));
    let packer = FramePacker(Arc::downgrade(&received));
    let frames = stream::poll_fn(move |cx| {
        let mut received = locked(&received);
        let chunk = received.poll_chunk();
        if chunk.is_pending() && !cx.waker().will_wake(&received.packer) {
            received.reader = Some(cx.waker().clone());
        }
        chunk.map_ok(Frame::data)
    });
    (StreamBody::new(frames), packer)
}

impl FramePacker {
    /// Packs whatever is unread each time that the task is woken.
    pub async fn run(self) -> Infallible {
        poll_fn(|_| {
            self.update(Received::pack_all);
            Poll::Pending
        })
        .await
    }

    /// Applies `change` if the body is still there, and wakes a reader that has something to read.
    fn update(&self, change: impl FnOnce(&mut Received)) {
        let Some(received) = self.0.upgrade() else { return };
        let mut received = locked(&received);
        change(&mut received);
        if received.reader.is_some()
            && received.is_readable()
            && let Some(reader) = received.reader.take()
        {
            reader.wake();
        }
    }
}

impl Drop for FramePacker {
    fn drop(&mut self) {
        self.update(|received| received.is_broken = true);
    }
}

impl Received {
    fn poll_chunk(&mut self) -> Poll<Option<Result<Bytes, Status>>> {
        let chunk = loop {
            if self.is_broken {
                return Poll::Ready(Some(Err(Status::cancelled("the client cancelled the call"))));
            }
            if let Some(chunk) = self.packed.pop_front() {
                break Bytes::from(chunk);
            }
            match ready!(self.poll_h2()) {
                Some(frame) if frame.len() >= CHUNK_BYTES => break frame,
                Some(frame) => {
                    self.pack(&frame);
                    self.pack_all();
                }
                None if self.is_broken => {}
                None => return Poll::Ready(None),
            }
        };
        let _ = self.stream.flow_control().release_capacity(chunk.len());
        Poll::Ready(Some(Ok(chunk)))
    }

    fn is_readable(&self) -> bool {
        self.is_broken || !self.packed.is_empty() || self.stream.is_end_stream()
    }

    /// Takes every frame that h2 holds.
    fn pack_all(&mut self) {
        while let Poll::Ready(Some(frame)) = self.poll_h2() {
            self.pack(&frame);
        }
    }

    fn poll_h2(&mut self) -> Poll<Option<Bytes>> {
        let cx = &mut Context::from_waker(&self.packer);
        let frame = ready!(self.stream.poll_data(cx));
        if frame.is_none() {
            // gRPC requests have no trailers, but h2 reports the end only once any are taken.
            let _ = self.stream.poll_trailers(cx);
        }
        self.is_broken |= matches!(frame, Some(Err(_)));
        Poll::Ready(frame.and_then(Result::ok))
    }

    fn pack(&mut self, frame: &[u8]) {
        match self.packed.back_mut() {
            Some(last) if last.len() + frame.len() <= CHUNK_BYTES => last.extend_from_slice(frame),
            _ if frame.is_empty() => {}
            last => {
                if let Some(last) = last {
                    last.shrink_to_fit();
                }
                self.packed.push_back(frame.to_vec());
            }
        }
    }
}
