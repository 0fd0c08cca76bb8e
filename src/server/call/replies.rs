//! The response's messages, written straight into the buffers that the socket is served from.
//!
//! A buffer comes back once it is sent, and is used again as it is, so a steady stream neither
//! allocates nor clears memory. A handler waits while too much is away, so a client that stops
//! reading stops the work.

use std::future::poll_fn;
use std::pin::Pin;

use bytes::BufMut;
use prost::Message;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::outbox::{Chunk, Outbox, Permit};
use super::shared::{PREFIX_BYTES, Shared, shutting_down};
use crate::proto::wire::put_delimited_head;

/// How much of one stream's responses may wait for the socket before the handler is paused.
pub(in crate::server) const SEND_BUFFER_BYTES: usize = 128 << 10;

/// Small messages leave together once they come to this, or when the handler has to wait.
const CHUNK_BYTES: usize = 16 << 10;

/// A chunk counts for at least this, which covers h2's record of it.
const LEAST_CHUNK_BYTES: usize = 2 << 10;

const MOST_SPARES: usize = 2;

pub(in crate::server) struct Replies {
    outbox: Shared<Outbox>,
    permit: Permit,
    draining: CancellationToken,
    /// Whole messages up to `filled`, and anything after that.
    buffer: Vec<u8>,
    filled: usize,
    /// Where the message being written ends.
    drafted: usize,
    spares: Vec<Vec<u8>>,
    away: Away,
}

/// The buffers that h2 holds.
struct Away {
    bytes: usize,
    home: UnboundedSender<Vec<u8>>,
    returns: UnboundedReceiver<Vec<u8>>,
}

impl Replies {
    pub(super) fn new(outbox: Shared<Outbox>, permit: Permit, draining: CancellationToken) -> Self {
        let (home, returns) = unbounded_channel();
        let away = Away { bytes: 0, home, returns };
        Self {
            outbox,
            permit,
            draining,
            buffer: Vec::new(),
            filled: 0,
            drafted: 0,
            spares: Vec::new(),
            away,
        }
    }

    /// Sends the headers now, since some clients wait for them before they write.
    pub fn open(&mut self) {
        self.outbox.lock().open();
    }

    pub fn push(&mut self, message: &impl Message) {
        self.push_with(message, &[]);
    }

    /// Adds `message`, with more of its fields already encoded.
    pub fn push_with(&mut self, message: &impl Message, fields: &[u8]) {
        self.draft(message, fields.len()).copy_from_slice(fields);
        self.commit();
    }

    /// Begins `message`, with room for `count` costs in its `field`. The caller sets them all and
    /// then commits. A message that is not committed is never sent.
    #[inline]
    pub fn draft_costs(
        &mut self,
        message: &impl Message,
        field: u32,
        count: usize,
    ) -> &mut [[u8; 8]] {
        let length = count * size_of::<u64>();
        let mut rest = self.draft(message, 1 + prost::length_delimiter_len(length) + length);
        put_delimited_head(field, length, &mut rest);
        rest.as_chunks_mut().0
    }

    #[inline]
    pub fn commit(&mut self) {
        self.filled = self.drafted;
    }

    /// Waits until the client has room for more. A stream calls this between its messages.
    pub async fn room(&mut self) -> Result<(), Status> {
        if self.filled >= CHUNK_BYTES {
            self.send();
            self.check_draining()?;
            tokio::task::consume_budget().await;
        }
        while self.away.bytes > SEND_BUFFER_BYTES {
            let buffer = self.away.next().await;
            self.keep(buffer);
        }
        Ok(())
    }

    /// Lets other calls run. A stream calls this during long work that yields no message.
    pub async fn pause(&mut self) -> Result<(), Status> {
        self.send();
        tokio::task::yield_now().await;
        self.check_draining()
    }

    /// Awaits `future`. If that takes any time, what is ready is sent first.
    pub async fn unless_ready<F: Future>(&mut self, mut future: Pin<&mut F>) -> F::Output {
        poll_fn(|cx| {
            let output = future.as_mut().poll(cx);
            if output.is_pending() {
                self.send();
            }
            output
        })
        .await
    }

    /// Sends the last messages and the status, and waits until they have left.
    pub(super) async fn end(mut self, status: &Status) {
        self.send();
        drop(self.permit);
        self.outbox.lock().end(status);
        while self.away.bytes > 0 {
            self.away.next().await;
        }
    }

    /// Writes the prefix and `message`, and returns the `more` bytes that complete it.
    #[inline]
    fn draft(&mut self, message: &impl Message, more: usize) -> &mut [u8] {
        let length = message.encoded_len() + more;
        self.drafted = self.filled + PREFIX_BYTES + length;
        if self.buffer.len() < self.drafted {
            self.make_space();
        }
        let mut rest = &mut self.buffer[self.filled..self.drafted];
        rest.put_u8(0);
        rest.put_u32(length as u32);
        message.encode(&mut rest).expect("the space was just measured");
        rest
    }

    fn make_space(&mut self) {
        if self.buffer.is_empty() {
            while let Some(buffer) = self.away.returned() {
                self.keep(buffer);
            }
            self.buffer = self.spares.pop().unwrap_or_default();
        }
        if self.buffer.len() < self.drafted {
            // In steps, so that a run of small messages seldom comes here.
            self.buffer.resize(self.drafted.next_multiple_of(256), 0);
        }
    }

    fn keep(&mut self, buffer: Vec<u8>) {
        if self.spares.len() < MOST_SPARES {
            self.spares.push(buffer);
        }
    }

    fn send(&mut self) {
        if self.filled > 0 {
            let buffer = std::mem::take(&mut self.buffer);
            self.away.bytes += weight(&buffer);
            let unsent = 0..std::mem::take(&mut self.filled);
            let (home, _permit) = (self.away.home.clone(), self.permit.clone());
            self.outbox.lock().send(Chunk { buffer, unsent, home, _permit });
        }
    }

    fn check_draining(&self) -> Result<(), Status> {
        if self.draining.is_cancelled() { Err(shutting_down()) } else { Ok(()) }
    }
}

impl Away {
    async fn next(&mut self) -> Vec<u8> {
        let buffer = self.returns.recv().await.expect("this holds a sender too");
        self.bytes -= weight(&buffer);
        buffer
    }

    fn returned(&mut self) -> Option<Vec<u8>> {
        self.returns.try_recv().ok().inspect(|buffer| self.bytes -= weight(buffer))
    }
}

fn weight(buffer: &[u8]) -> usize {
    buffer.len().max(LEAST_CHUNK_BYTES)
}
