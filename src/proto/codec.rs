//! prost, run over plain slices.
//!
//! tonic's own codec goes through a buffer wrapper for every element of a list, decodes even the
//! largest message on an async worker, and blames a malformed one on the server.

use std::fmt::Display;
use std::marker::PhantomData;

use bytes::{Buf, BufMut};
use prost::Message;
use tokio::runtime::{Handle, RuntimeFlavor};
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};

use super::lists;

/// Below this, the lists are too short to be worth moving whole.
const SHORT_MESSAGE_BYTES: usize = 256;

/// A message of this size takes around a millisecond.
const SLOW_MESSAGE_BYTES: usize = 1 << 20;

pub(crate) struct ContiguousCodec<Sent, Received>(PhantomData<(Sent, Received)>);

impl<Sent, Received> Default for ContiguousCodec<Sent, Received> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Sent: Message + 'static, Received: Message + Default + 'static> Codec
    for ContiguousCodec<Sent, Received>
{
    type Encode = Sent;
    type Decode = Received;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self::default()
    }

    fn decoder(&mut self) -> Self {
        Self::default()
    }
}

impl<Sent: Message + 'static, Received> Encoder for ContiguousCodec<Sent, Received> {
    type Item = Sent;
    type Error = Status;

    fn encode(&mut self, message: Sent, out: &mut EncodeBuf<'_>) -> Result<(), Status> {
        let length = message.encoded_len();
        if length < SHORT_MESSAGE_BYTES {
            return message.encode(out).map_err(|error| Status::internal(error.to_string()));
        }
        without_stalling(length, || {
            out.reserve(length);
            let rest = lists::encode_lists(message, out);
            out.put_slice(&rest.encode_to_vec());
        });
        Ok(())
    }
}

impl<Sent, Received: Message + Default + 'static> Decoder for ContiguousCodec<Sent, Received> {
    type Item = Received;
    type Error = Status;

    fn decode(&mut self, bytes: &mut DecodeBuf<'_>) -> Result<Option<Received>, Status> {
        let length = bytes.remaining();
        let bytes = bytes.copy_to_bytes(length);
        decode(&bytes).map(Some)
    }
}

pub(crate) fn decode<M: Message + Default + 'static>(bytes: &[u8]) -> Result<M, Status> {
    let decoded = match bytes.len() {
        ..SHORT_MESSAGE_BYTES => M::decode(bytes),
        length => without_stalling(length, || lists::decode(bytes)),
    };
    decoded.map_err(malformed)
}

pub(super) fn malformed(reason: impl Display) -> Status {
    Status::invalid_argument(format!("{reason}; generate the client from multihop.proto"))
}

/// Lets the worker's other tasks move to another thread while a large message is handled.
pub(crate) fn without_stalling<R>(length: usize, work: impl FnOnce() -> R) -> R {
    let can_hand_over = |runtime: Handle| runtime.runtime_flavor() == RuntimeFlavor::MultiThread;
    if length >= SLOW_MESSAGE_BYTES && Handle::try_current().is_ok_and(can_hand_over) {
        tokio::task::block_in_place(work)
    } else {
        work()
    }
}
