//! Encodes and decodes packed lists of stations and costs in bulk. prost takes a number at a time.

use std::any::Any;

use bytemuck::Pod;
use bytes::BufMut;
use prost::{DecodeError, Message};

use super::wire::{Value, put_delimited_head, take_field};
use super::{MatrixResponse, QueryBatchResponse, QueryRequest, QueryResponse, named};

/// A packed list of fixed-width numbers.
trait List {
    /// `false`, with nothing changed, unless the length is a multiple of the element size.
    fn append(&mut self, bytes: &[u8]) -> bool;
    /// Writes the list as `field`, and leaves it empty.
    fn move_to(&mut self, field: u32, out: &mut dyn BufMut);
}

impl<T: Pod> List for Vec<T> {
    fn append(&mut self, bytes: &[u8]) -> bool {
        let is_whole = bytes.len().is_multiple_of(size_of::<T>());
        if is_whole {
            self.extend(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>));
        }
        is_whole
    }

    fn move_to(&mut self, field: u32, mut out: &mut dyn BufMut) {
        if !self.is_empty() {
            put_delimited_head(field, size_of_val(&self[..]), &mut out);
            out.put_slice(bytemuck::cast_slice(self));
            self.clear();
        }
    }
}

/// The lists of the messages that are streamed in bulk, with their field numbers.
fn lists(message: &mut dyn Any) -> [Option<(u32, &mut dyn List)>; 3] {
    if cfg!(target_endian = "big") {
        [None, None, None]
    } else if message.is::<QueryRequest>() {
        let QueryRequest { sources, destinations, .. } = cast(message);
        [Some((2, sources)), Some((3, destinations)), None]
    } else if message.is::<QueryResponse>() {
        [Some((1, &mut cast::<QueryResponse>(message).costs)), None, None]
    } else if message.is::<QueryBatchResponse>() {
        [Some((1, &mut cast::<QueryBatchResponse>(message).costs)), None, None]
    } else if message.is::<MatrixResponse>() {
        [Some((2, &mut cast::<MatrixResponse>(message).costs)), None, None]
    } else if message.is::<named::QueryRequest>() {
        let named::QueryRequest { source_ids, destination_ids, .. } = cast(message);
        [Some((6, source_ids)), Some((7, destination_ids)), None]
    } else if message.is::<named::TrafficRequest>() {
        let named::TrafficRequest { source_ids, destination_ids, .. } = cast(message);
        [Some((6, source_ids)), Some((7, destination_ids)), None]
    } else if message.is::<named::FindStationsResponse>() {
        let named::FindStationsResponse { ids, trees, .. } = cast(message);
        [Some((1, ids)), Some((2, trees)), None]
    } else if message.is::<named::QueryResponse>() {
        let named::QueryResponse { costs, tube_counts, lengths, .. } = cast(message);
        [Some((1, costs)), Some((5, tube_counts)), Some((6, lengths))]
    } else if message.is::<named::QueryBatchResponse>() {
        let named::QueryBatchResponse { costs, tube_counts, lengths, .. } = cast(message);
        [Some((1, costs)), Some((3, tube_counts)), Some((4, lengths))]
    } else if message.is::<named::MatrixResponse>() {
        [Some((2, &mut cast::<named::MatrixResponse>(message).costs)), None, None]
    } else {
        [None, None, None]
    }
}

fn cast<M: Any>(message: &mut dyn Any) -> &mut M {
    message.downcast_mut().expect("the type was just checked")
}

/// Writes the lists and returns the rest of the message. Fields may come in any order.
pub(super) fn encode_lists<M: Any>(mut message: M, out: &mut impl BufMut) -> M {
    for (field, list) in lists(&mut message).into_iter().flatten() {
        list.move_to(field, out);
    }
    message
}

/// As [`Message::decode`]. Whatever is not a well-formed packed list is left to prost.
pub(super) fn decode<M: Message + Default + Any>(mut bytes: &[u8]) -> Result<M, DecodeError> {
    let mut message = M::default();
    let has_lists = lists(&mut message)[0].is_some();
    let mut rest = bytes;
    while has_lists && let Some((field, value)) = take_field(&mut rest) {
        let list = lists(&mut message).into_iter().flatten().find(|list| list.0 == field);
        let is_taken = match (list, value) {
            (Some((_, list)), Value::Delimited(packed)) => list.append(packed),
            _ => false,
        };
        if !is_taken {
            message.merge(&bytes[..bytes.len() - rest.len()])?;
        }
        bytes = rest;
    }
    message.merge(bytes)?;
    Ok(message)
}
