//! The request's messages. Each one's length is admitted before its bytes are gathered.

use std::future::{pending, poll_fn};
use std::time::Duration;

use bytes::{Buf, Bytes};
use prost::Message;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::allowance::Allowance;
use super::inbox::Inbox;
use super::inflate::Encoding;
use super::shared::{PREFIX_BYTES, Shared, shutting_down};
use crate::proto::codec;

/// The compressed message, the decoder's window and the output's room to grow.
const COPIES_WHILE_INFLATING: usize = 3;

/// How long a drain waits for more of a call's only request, which is likely on its way.
const DRAIN_GRACE: Duration = Duration::from_secs(1);

/// How a method's client sends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Manner {
    /// One message.
    Once,
    /// Messages without a pause, since memory is held for the whole.
    Steadily,
    /// It may stay silent between messages for as long as it likes.
    AtLeisure,
}

pub(in crate::server) struct Requests {
    pub(super) inbox: Shared<Inbox>,
    pub(super) unread: Bytes,
    pub(super) encoding: Option<Encoding>,
    pub(super) allowance: Allowance,
    pub(super) stall_timeout: Duration,
    pub(super) draining: CancellationToken,
}

impl Requests {
    /// The message of a method that takes just one.
    pub async fn only(&mut self) -> Result<Bytes, Status> {
        match self.read(Manner::Once).await? {
            Some(message) if !self.has_more(Manner::Once, false).await? => Ok(message),
            _ => Err(Status::invalid_argument("this method takes exactly one request message")),
        }
    }

    /// [`only`](Self::only), decoded.
    pub async fn decode<M: Message + Default + 'static>(&mut self) -> Result<M, Status> {
        codec::decode(&self.only().await?)
    }

    /// Gives back the memory of the call's [`only`](Self::only) message, ahead of a long response.
    pub fn release(&mut self, message: Bytes) {
        drop(message);
        self.allowance.memory.shrink_to(0);
    }

    /// The next message of an upload.
    pub async fn next_piece(&mut self) -> Result<Option<Bytes>, Status> {
        self.read(Manner::Steadily).await
    }

    /// The next message of a conversation.
    pub async fn next(&mut self) -> Result<Option<Bytes>, Status> {
        self.read(Manner::AtLeisure).await
    }

    /// The next messages, as far as they are at hand, whole and uncompressed. They stay unread.
    pub fn arrived(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.unread[..];
        std::iter::from_fn(move || {
            let (&[0, ref length @ ..], body) = rest.split_first_chunk::<PREFIX_BYTES>()? else {
                return None;
            };
            rest = body;
            rest.split_off(..u32::from_be_bytes(*length) as usize)
        })
    }

    async fn read(&mut self, manner: Manner) -> Result<Option<Bytes>, Status> {
        if self.unread.is_empty() && !self.has_more(manner, manner == Manner::AtLeisure).await? {
            return Ok(None);
        }
        let parse = |prefix: &mut Bytes| (prefix.get_u8(), prefix.get_u32() as usize);
        let (flag, length) = match self.unread.len() >= PREFIX_BYTES {
            true => parse(&mut self.unread),
            false => parse(&mut self.gather(PREFIX_BYTES, manner).await?),
        };
        self.allowance.admit(length, 0)?;
        let message = match self.unread.len() >= length {
            true => self.unread.split_to(length),
            false => self.gather(length, manner).await?,
        };
        match (flag, self.encoding) {
            (0, _) => Ok(Some(message)),
            (1, Some(encoding)) => {
                let limit = self.allowance.appetite.max_message_bytes;
                let admit = |length| self.allowance.admit(length, COPIES_WHILE_INFLATING);
                encoding.inflate(&message, limit, admit).await.map(Some)
            }
            _ => Err(Status::internal(format!(
                "a message's compression flag is {flag}; send 0, or 1 with a grpc-encoding header"
            ))),
        }
    }

    /// Copies together the next `length` bytes, which came in several pieces.
    async fn gather(&mut self, length: usize, manner: Manner) -> Result<Bytes, Status> {
        let mut gathered = Vec::with_capacity(length);
        while gathered.len() < length {
            if !self.has_more(manner, false).await? {
                return Err(Status::invalid_argument(
                    "the request ends in the middle of a message",
                ));
            }
            let count = self.unread.len().min(length - gathered.len());
            gathered.extend_from_slice(&self.unread.split_to(count));
        }
        Ok(gathered.into())
    }

    /// Waits until there are unread bytes, or the request has ended.
    async fn has_more(&mut self, manner: Manner, may_idle: bool) -> Result<bool, Status> {
        if !self.unread.is_empty() {
            return Ok(true);
        }
        // Even an emptied piece keeps its buffer.
        self.unread = Bytes::new();
        if manner != Manner::Once && self.draining.is_cancelled() {
            return Err(shutting_down());
        }
        let drained = async {
            self.draining.cancelled().await;
            if manner == Manner::Once {
                sleep(DRAIN_GRACE).await;
            }
        };
        // Memory is reserved for what was announced, and must not stay so for ever.
        let timeout = self.stall_timeout;
        let stalled = async { if may_idle { pending().await } else { sleep(timeout).await } };
        let piece = tokio::select! {
            biased;
            piece = poll_fn(|cx| self.inbox.lock().poll_piece(cx)) => piece?,
            () = drained => return Err(shutting_down()),
            () = stalled => return Err(Status::deadline_exceeded(format!(
                "the rest of the request did not come within {timeout:?} (--stall-timeout); send it again"
            ))),
        };
        self.unread = piece.unwrap_or_default();
        Ok(!self.unread.is_empty())
    }
}
