//! A reader that gives h2 a few hundred frames a turn.
//!
//! Left alone, h2 reads for as long as there are bytes, and queues each frame before any call can
//! take it. A burst of tiny messages would cost fifty times its size, which h2 never gives back, and
//! a burst of cancelled calls would be taken for an attack.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncReadExt, ReadBuf};

const FRAMES_A_TURN: usize = 128;

/// How far a read may go past the frame under way, and so how many frames it can hold.
const LOOKAHEAD_BYTES: usize = 4 << 10;

const PREFACE_BYTES: usize = 24;
const FRAME_HEADER_BYTES: usize = 9;

/// Shared between a socket and the task that serves it.
#[derive(Default)]
pub(super) struct Pace {
    frames: AtomicUsize,
    has_heard: AtomicBool,
}

impl Pace {
    pub fn start_turn(&self) {
        self.frames.store(0, Relaxed);
    }

    /// Whether any bytes came since this was last asked.
    pub fn has_heard(&self) -> bool {
        self.has_heard.swap(false, Relaxed)
    }
}

pub(super) struct Paced<S> {
    socket: S,
    pace: Arc<Pace>,
    frames: Frames,
}

impl<S> Paced<S> {
    pub fn new(socket: S, pace: &Arc<Pace>) -> Self {
        let frames = Frames { header: [0; FRAME_HEADER_BYTES], seen: 0, to_skip: PREFACE_BYTES };
        Self { socket, pace: Arc::clone(pace), frames }
    }
}

/// Follows HTTP/2's frame headers through a byte stream that is cut anywhere.
struct Frames {
    header: [u8; FRAME_HEADER_BYTES],
    seen: usize,
    to_skip: usize,
}

impl Frames {
    fn count(&mut self, mut bytes: &[u8]) -> usize {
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
            (self.seen, self.to_skip) = (0, u32::from_be_bytes([0, high, middle, low]) as usize);
            (bytes, count) = (&bytes[skipped + taken..], count + 1);
        }
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Paced<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.pace.frames.load(Relaxed) >= FRAMES_A_TURN {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        let (start, limit) = (buffer.filled().len(), self.frames.to_skip + LOOKAHEAD_BYTES);
        ready!(Pin::new(&mut (&mut self.socket).take(limit as u64)).poll_read(cx, buffer))?;
        let count = self.frames.count(&buffer.filled()[start..]);
        self.pace.frames.fetch_add(count, Relaxed);
        self.pace.has_heard.store(true, Relaxed);
        Poll::Ready(Ok(()))
    }
}

#[test]
fn frames_are_counted_wherever_the_bytes_are_cut() {
    let frame =
        |length: usize| [&(length as u32).to_be_bytes()[1..], &vec![7; 6 + length]].concat();
    let bytes = [vec![7; PREFACE_BYTES], frame(0), frame(70_000), frame(1), frame(0)].concat();
    for size in [1, 2, 9, 10, 4096, bytes.len()] {
        let mut frames = Paced::new((), &Arc::default()).frames;
        assert_eq!(bytes.chunks(size).map(|chunk| frames.count(chunk)).sum::<usize>(), 4);
    }
}
