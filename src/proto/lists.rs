//! Moves the lists of stations and costs as whole buffers, where prost takes a number at a time.
//!
//! `prost::encoding` is hidden from its docs, but all code that prost derives relies on it.

use std::any::Any;

use bytemuck::Pod;
use bytes::BufMut;
use prost::encoding::{
    DecodeContext, WireType, decode_key, decode_varint, encode_key, encode_varint,
};
use prost::{DecodeError, Message};

use super::{MatrixResponse, QueryRequest, QueryResponse};

/// A packed list of fixed-width numbers.
trait List {
    /// `false`, with nothing changed, unless the bytes are whole numbers.
    fn append(&mut self, bytes: &[u8]) -> bool;
    fn bytes(&self) -> &[u8];
    fn clear(&mut self);
}

impl<T: Pod> List for Vec<T> {
    fn append(&mut self, bytes: &[u8]) -> bool {
        let is_whole = bytes.len().is_multiple_of(size_of::<T>());
        if is_whole {
            self.extend(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>));
        }
        is_whole
    }

    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }

    fn clear(&mut self) {
        Vec::clear(self);
    }
}

/// The lists of the messages that are streamed in bulk, with their field numbers.
fn lists(message: &mut dyn Any) -> [Option<(u32, &mut dyn List)>; 2] {
    if cfg!(target_endian = "big") {
        [None, None]
    } else if message.is::<QueryRequest>() {
        let QueryRequest { sources, destinations, .. } = cast(message);
        [Some((2, sources)), Some((3, destinations))]
    } else if message.is::<QueryResponse>() {
        [Some((1, &mut cast::<QueryResponse>(message).costs)), None]
    } else if message.is::<MatrixResponse>() {
        [Some((2, &mut cast::<MatrixResponse>(message).costs)), None]
    } else {
        [None, None]
    }
}

fn cast<M: Any>(message: &mut dyn Any) -> &mut M {
    message.downcast_mut().expect("the type was just checked")
}

/// Writes the lists and returns the rest of the message. Fields may come in any order.
pub(super) fn encode_lists<M: Any>(mut message: M, out: &mut impl BufMut) -> M {
    for (field, list) in lists(&mut message).into_iter().flatten() {
        if !list.bytes().is_empty() {
            encode_key(field, WireType::LengthDelimited, out);
            encode_varint(list.bytes().len() as u64, out);
            out.put_slice(list.bytes());
            list.clear();
        }
    }
    message
}

/// As [`Message::decode`]. Whatever is not a well-formed packed list is left to prost.
pub(super) fn decode<M: Message + Default + Any>(mut bytes: &[u8]) -> Result<M, DecodeError> {
    let mut message = M::default();
    while !bytes.is_empty() {
        let (field, wire_type) = decode_key(&mut bytes)?;
        let list = lists(&mut message).into_iter().flatten().find(|list| list.0 == field);
        if let (Some((_, list)), WireType::LengthDelimited) = (list, wire_type)
            && let Some((packed, rest)) = split_delimited(bytes)
            && list.append(packed)
        {
            bytes = rest;
        } else {
            message.merge_field(field, wire_type, &mut bytes, DecodeContext::default())?;
        }
    }
    Ok(message)
}

fn split_delimited(mut bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let length = decode_varint(&mut bytes).ok()?;
    bytes.split_at_checked(length.try_into().ok()?)
}

#[cfg(test)]
mod tests {
    use std::fmt::Debug;

    use super::*;
    use crate::proto::QueryError;

    fn agrees_with_prost<M: Message + Default + Any + Clone + Debug + PartialEq>(message: M) {
        let mut bytes = Vec::new();
        let rest = encode_lists(message.clone(), &mut bytes);
        assert!(rest.encoded_len() < message.encoded_len());
        rest.encode_raw(&mut bytes);
        assert_eq!(M::decode(&bytes[..]).as_ref(), Ok(&message));
        assert_eq!(decode(&message.encode_to_vec()), Ok(message));

        // Lists in several runs, damaged anywhere and cut anywhere.
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let mut damaged = bytes.repeat(2);
            for _ in 0..rng.usize(..3) {
                damaged[rng.usize(..2 * bytes.len())] = rng.u8(..40);
            }
            damaged.truncate(rng.usize(..4 * bytes.len()));
            assert_eq!(decode::<M>(&damaged), M::decode(&damaged[..]), "{damaged:?}");
        }
    }

    #[test]
    fn lists_are_written_and_read_as_prost_does() {
        let (stations, costs) = (vec![0, 1, u32::MAX], vec![0, 1 << 53, u64::MAX]);
        let error = Some(QueryError { code: 3, message: "no".into() });
        agrees_with_prost(QueryRequest {
            name: "town".into(),
            sources: stations,
            destinations: vec![7, 8],
            id: 9,
        });
        agrees_with_prost(QueryResponse { costs: costs.clone(), version: 5, id: 9, error });
        agrees_with_prost(MatrixResponse { first_row: 4, costs, version: 5 });
    }
}
