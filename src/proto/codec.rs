//! The codec of all the generated stubs: prost, run over plain slices.
//!
//! tonic's own codec goes through a buffer wrapper for every element of a list, decodes even the
//! largest message on an async worker, and reports a malformed one as `INTERNAL`.

use std::fmt::Display;
use std::marker::PhantomData;

use bytes::{Buf, BufMut, Bytes};
use prost::Message;
use tonic::Status;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};

use super::lists;
use crate::runtime::block_in_place;

/// In a message below this size, copying lists in bulk gains nothing over prost.
const SHORT_MESSAGE_BYTES: usize = 256;

/// A message of this size takes around a millisecond to encode or decode.
const SLOW_MESSAGE_BYTES: usize = 1 << 20;

/// tonic sends small messages together once they come to `FLUSH_BYTES`. Its buffer is a little
/// larger than that, so that it need not grow.
const BUFFER_BYTES: usize = 16 << 10;
const FLUSH_BYTES: usize = BUFFER_BYTES - SHORT_MESSAGE_BYTES;

/// What the codec can send: any prost message, or one that is already encoded.
pub(crate) trait Encode: Send + 'static {
    fn encode_into(self, out: &mut EncodeBuf<'_>);
}

/// What the codec can receive: any prost message, or one that is left encoded.
pub(crate) trait Decode: Sized + Send + 'static {
    fn decode_from(bytes: Bytes) -> Result<Self, Status>;
}

impl<M: Message + 'static> Encode for M {
    fn encode_into(self, out: &mut EncodeBuf<'_>) {
        let length = self.encoded_len();
        if length < SHORT_MESSAGE_BYTES {
            let bytes = &mut [0; SHORT_MESSAGE_BYTES][..length];
            self.encode(&mut &mut *bytes).expect("the length was just measured");
            return out.put_slice(bytes);
        }
        without_stalling(length, || {
            out.reserve(length);
            let rest = lists::encode_lists(self, out);
            out.put_slice(&rest.encode_to_vec());
        });
    }
}

impl<M: Message + Default + 'static> Decode for M {
    fn decode_from(bytes: Bytes) -> Result<Self, Status> {
        decode(&bytes)
    }
}

pub(crate) struct ContiguousCodec<Sent, Received>(PhantomData<(Sent, Received)>);

impl<Sent, Received> Default for ContiguousCodec<Sent, Received> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Sent: Encode, Received: Decode> Codec for ContiguousCodec<Sent, Received> {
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

impl<Sent: Encode, Received> Encoder for ContiguousCodec<Sent, Received> {
    type Item = Sent;
    type Error = Status;

    fn encode(&mut self, message: Sent, out: &mut EncodeBuf<'_>) -> Result<(), Status> {
        message.encode_into(out);
        Ok(())
    }

    fn buffer_settings(&self) -> BufferSettings {
        BufferSettings::new(BUFFER_BYTES, FLUSH_BYTES)
    }
}

impl<Sent, Received: Decode> Decoder for ContiguousCodec<Sent, Received> {
    type Item = Received;
    type Error = Status;

    fn decode(&mut self, bytes: &mut DecodeBuf<'_>) -> Result<Option<Received>, Status> {
        let length = bytes.remaining();
        Received::decode_from(bytes.copy_to_bytes(length)).map(Some)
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

/// Runs `work`, and if `length` bytes is a large message, keeps it from holding up other tasks.
pub(crate) fn without_stalling<R>(length: usize, work: impl FnOnce() -> R) -> R {
    if length >= SLOW_MESSAGE_BYTES { block_in_place(work) } else { work() }
}
