//! A reader that makes h2 yield after every few hundred frames.
//!
//! By itself, h2 reads for as long as there are bytes, and queues each frame before any call can
//! take it. A burst of tiny messages would cost fifty times its size, which h2 never frees, and a
//! burst of cancelled calls would be taken for an attack.

use std::io;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncReadExt, ReadBuf};

use super::keepalive::LastHeard;

/// No further read starts after this many frames, until the quota is renewed.
const QUOTA_FRAMES: usize = 128;

/// How far a read may go past the frame under way, which bounds how many frames it can hold.
const LOOKAHEAD_BYTES: usize = 4 << 10;

pub(super) const PREFACE_BYTES: usize = 24;
const FRAME_HEADER_BYTES: usize = 9;

/// The frames read since the connection's task last yielded.
#[derive(Default)]
pub(super) struct FrameQuota(AtomicUsize);

impl FrameQuota {
    pub fn renew(&self) {
        self.0.store(0, Relaxed);
    }
}

pub(super) struct Paced<'a, S> {
    socket: S,
    quota: &'a FrameQuota,
    last_heard: &'a LastHeard,
    frames: FrameCounter,
}

impl<'a, S> Paced<'a, S> {
    pub fn new(socket: S, quota: &'a FrameQuota, last_heard: &'a LastHeard) -> Self {
        Self { socket, quota, last_heard, frames: FrameCounter::new() }
    }
}

/// Counts HTTP/2 frames in a byte stream, wherever the reads split it.
pub(super) struct FrameCounter {
    header: [u8; FRAME_HEADER_BYTES],
    /// How much of `header` has come.
    seen: usize,
    /// The bytes left before the next header.
    to_skip: usize,
}

impl FrameCounter {
    pub fn new() -> Self {
        Self { header: [0; FRAME_HEADER_BYTES], seen: 0, to_skip: PREFACE_BYTES }
    }

    /// How many frame headers end within `bytes`.
    pub fn count(&mut self, mut bytes: &[u8]) -> usize {
        let mut count = 0;
        loop {
            let skipped = self.to_skip.min(bytes.len());
            self.to_skip -= skipped;
            let wanted = &mut self.header[self.seen..];
            let taken = wanted.len().min(bytes.len() - skipped);
            wanted[..taken].copy_from_slice(&bytes[skipped..][..taken]);
            self.seen += taken;
            if self.seen < FRAME_HEADER_BYTES {
                return count;
            }
            let [high, middle, low, ..] = self.header;
            self.to_skip = u32::from_be_bytes([0, high, middle, low]) as usize;
            self.seen = 0;
            bytes = &bytes[skipped + taken..];
            count += 1;
        }
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Paced<'_, S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.quota.0.load(Relaxed) >= QUOTA_FRAMES {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        let start = buffer.filled().len();
        let limit = self.frames.to_skip + LOOKAHEAD_BYTES;
        let mut limited = (&mut self.socket).take(limit as u64);
        ready!(Pin::new(&mut limited).poll_read(cx, buffer))?;
        let count = self.frames.count(&buffer.filled()[start..]);
        self.quota.0.fetch_add(count, Relaxed);
        self.last_heard.set_to_now();
        Poll::Ready(Ok(()))
    }
}
