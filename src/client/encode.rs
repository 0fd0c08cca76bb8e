//! Encodes lists of pairs and an upload's rows, the only fields that the client writes by hand.
//!
//! The generated structs need a `String` for each name, which takes longer to allocate than a pair
//! takes to answer.

use std::ops::Range;

use bytes::{BufMut, Bytes};
use prost::Message;
use tonic::codec::EncodeBuf;

use crate::proto::codec::Encode;
use crate::proto::named::{OpenDirections, UploadNetworkRequest};
use crate::proto::wire::{put_delimited_head, put_number};
use crate::{Names, StationRow};

// The fields of both services' `QueryRequest`, and of `TrafficRequest`. They are numbered alike.
const SOURCES: u32 = 2;
const DESTINATIONS: u32 = 3;
const SOURCE_IDS: u32 = 6;
const DESTINATION_IDS: u32 = 7;

/// The field of `UploadNetworkRequest` that holds the rows.
const STATIONS: u32 = 3;

/// A name of up to this length is copied as one block of this size, with no call to `memcpy`.
const BLOCK_BYTES: usize = 32;

/// A list of stations, by number or by name.
#[derive(Clone, Copy)]
pub enum StationSlice<'a> {
    Numbers(&'a [u32]),
    Names(&'a Names),
}

/// A list that can be the sources or the destinations of a request.
pub trait AsStations {
    fn as_stations(&self) -> StationSlice<'_>;
}

impl AsStations for Vec<u32> {
    fn as_stations(&self) -> StationSlice<'_> {
        StationSlice::Numbers(self)
    }
}

impl AsStations for Names {
    fn as_stations(&self) -> StationSlice<'_> {
        StationSlice::Names(self)
    }
}

impl StationSlice<'_> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Names(names) => names.len(),
        }
    }

    /// Numbers become their decimal text.
    pub(crate) fn to_strings(self) -> Vec<String> {
        match self {
            Self::Numbers(numbers) => numbers.iter().map(u32::to_string).collect(),
            Self::Names(names) => names.iter().map(str::to_owned).collect(),
        }
    }

    /// An estimate of the list's encoded size, for reserving the buffer.
    fn usual_bytes(self) -> usize {
        match self {
            Self::Numbers(numbers) => size_of_val(numbers),
            Self::Names(names) => names.text().len() + 2 * names.len(),
        }
    }

    fn put(self, field: u32, encoding: Encoding, out: &mut Vec<u8>) {
        match self {
            Self::Names(names) => put_names(field, names, out),
            Self::Numbers(numbers) if encoding == Encoding::Names => {
                let mut digits = itoa::Buffer::new();
                for &number in numbers {
                    put_text(field, digits.format(number).as_bytes(), out);
                }
            }
            Self::Numbers(numbers) => {
                put_delimited_head(field, size_of_val(numbers), out);
                out.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
            }
        }
    }
}

/// How a request carries its stations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    /// For `multihop.v1`.
    Numbers,
    /// A number is sent as its decimal name.
    Names,
    /// The numbers are ids from `FindStations`.
    Ids,
}

/// A `QueryRequest` of either service, or a `TrafficRequest`. A clone shares its bytes.
#[derive(Clone)]
pub(crate) struct EncodedQuery {
    pub(super) bytes: Bytes,
}

impl EncodedQuery {
    /// `head` has the fields other than the pairs.
    pub(super) fn new(
        head: &impl Message,
        sources: &impl AsStations,
        destinations: &impl AsStations,
        encoding: Encoding,
    ) -> Self {
        let sources = sources.as_stations();
        let destinations = destinations.as_stations();
        let list_bytes = sources.usual_bytes() + destinations.usual_bytes() + 2 * BLOCK_BYTES;
        let mut out = Vec::with_capacity(head.encoded_len() + list_bytes);
        head.encode(&mut out).expect("a Vec has room for any message");
        if encoding == Encoding::Ids {
            sources.put(SOURCE_IDS, encoding, &mut out);
            destinations.put(DESTINATION_IDS, encoding, &mut out);
        } else {
            sources.put(SOURCES, encoding, &mut out);
            destinations.put(DESTINATIONS, encoding, &mut out);
        }
        Self { bytes: out.into() }
    }

    pub(super) fn without_pairs(head: &impl Message) -> Self {
        Self { bytes: head.encode_to_vec().into() }
    }
}

impl Encode for EncodedQuery {
    fn encode_into(self, out: &mut EncodeBuf<'_>) {
        out.put_slice(&self.bytes);
    }
}

/// An `UploadNetworkRequest` of `multihop.named.v1`.
pub(crate) struct EncodedUpload {
    pub(super) bytes: Vec<u8>,
    /// A row is written here first, since its length goes ahead of it.
    row: Vec<u8>,
}

impl EncodedUpload {
    /// `head` has the fields other than the rows.
    pub(super) fn new(head: &UploadNetworkRequest, rows: usize) -> Self {
        const USUAL_ROW_BYTES: usize = 48;
        let mut bytes = head.encode_to_vec();
        bytes.reserve(rows * USUAL_ROW_BYTES);
        Self { bytes, row: Vec::new() }
    }

    pub fn push(&mut self, row: StationRow<'_>) {
        // The fields of `Station` are numbered in this order.
        self.row.clear();
        put_text(1, row.station.as_bytes(), &mut self.row);
        put_text(2, row.parent.as_bytes(), &mut self.row);
        let numbers = [
            row.low_power_cost,
            row.high_power_base_cost,
            row.high_power_step_cost,
            row.reverse_step_cost,
            OpenDirections::from(row.open_directions) as u32,
        ];
        for (field, number) in (3..).zip(numbers) {
            if number != 0 {
                put_number(field, number.into(), &mut self.row);
            }
        }
        put_text(STATIONS, &self.row, &mut self.bytes);
    }
}

impl Encode for EncodedUpload {
    fn encode_into(self, out: &mut EncodeBuf<'_>) {
        out.put_slice(&self.bytes);
    }
}

fn put_names(field: u32, names: &Names, out: &mut Vec<u8>) {
    let text = names.text().as_bytes();
    for position in 0..names.len() {
        let Range { start, end } = names.range(position);
        let length = end - start;
        match text[start..].first_chunk::<BLOCK_BYTES>() {
            Some(block) if length <= BLOCK_BYTES => {
                put_delimited_head(field, length, out);
                let name_end = out.len() + length;
                out.extend_from_slice(block);
                out.truncate(name_end);
            }
            _ => put_text(field, &text[start..end], out),
        }
    }
}

fn put_text(field: u32, text: &[u8], out: &mut Vec<u8>) {
    put_delimited_head(field, text.len(), out);
    out.extend_from_slice(text);
}
