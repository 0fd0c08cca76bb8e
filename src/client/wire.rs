//! Writes bulky requests straight into bytes, where the generated structs need a `String` a name.
//!
//! The numbers given to [`Encoded`] are those of the fields in `proto/`.

use std::marker::PhantomData;

use bytes::{BufMut, Bytes};
use http::uri::PathAndQuery;
use prost::Message;
use tonic::Status;
use tonic::codec::{Codec, EncodeBuf, Encoder};

use super::names::Names;
use crate::Station;
use crate::proto::codec::ContiguousCodec;
use crate::proto::wire::{put_delimited_head, put_fixed64, put_number};

/// The twin services. Their replies to `Query` and `Matrix` are alike on the wire.
#[derive(Clone, Copy)]
pub enum Service {
    Numbered,
    Named,
}

impl Service {
    pub(super) fn path(self, method: &str) -> PathAndQuery {
        let package = match self {
            Self::Numbered => "multihop.v1",
            Self::Named => "multihop.named.v1",
        };
        format!("/{package}.Multihop/{method}").try_into().expect("methods are plain words")
    }
}

/// Stations, as one of the services takes them.
pub trait StationList {
    fn service(&self) -> Service;
    fn count(&self) -> usize;
    fn write(&self, field: u32, message: &mut Encoded);
}

impl StationList for Vec<u32> {
    fn service(&self) -> Service {
        Service::Numbered
    }

    fn count(&self) -> usize {
        self.len()
    }

    fn write(&self, field: u32, message: &mut Encoded) {
        message.announce(field, size_of_val(&self[..]));
        message.0.extend(self.iter().flat_map(|station| station.to_le_bytes()));
    }
}

impl StationList for Names {
    fn service(&self) -> Service {
        Service::Named
    }

    fn count(&self) -> usize {
        self.len()
    }

    fn write(&self, field: u32, message: &mut Encoded) {
        message.0.reserve(self.text_bytes() + 3 * self.len());
        self.iter().for_each(|name| message.put_text(field, name));
    }
}

/// A request, or some fields of one.
#[derive(Clone, Debug, Default)]
pub struct Encoded(Vec<u8>);

impl Encoded {
    /// Every request starts with its network's name.
    pub(super) fn about(name: &str) -> Self {
        Self::default().text(1, name)
    }

    /// How a query, a matrix and a search for the nearest start.
    pub(super) fn ends<List: StationList>(name: &str, sources: &List, destinations: &List) -> Self {
        let mut message = Self::about(name);
        // Exact for numbers, with room for the keys and the fields that follow.
        message.0.reserve(4 * (sources.count() + destinations.count()) + 32);
        sources.write(2, &mut message);
        destinations.write(3, &mut message);
        message
    }

    pub(super) fn text(mut self, field: u32, text: &str) -> Self {
        self.put_text(field, text);
        self
    }

    pub(super) fn number(mut self, field: u32, number: u64) -> Self {
        put_number(field, number, &mut self.0);
        self
    }

    pub(super) fn version(mut self, field: u32, version: u64) -> Self {
        put_fixed64(field, version, &mut self.0);
        self
    }

    pub(super) fn then(mut self, fields: &Self) -> Self {
        self.0.extend_from_slice(&fields.0);
        self
    }

    pub(super) fn put_station(&mut self, field: u32, row: Station<'_>) {
        let names = [(1, row.station), (2, row.parent)];
        let prices =
            [(3, row.low_power_cost), (4, row.high_power_base_cost), (5, row.high_power_step_cost)];
        let name_bytes =
            names.map(|(_, name)| prost::length_delimiter_len(name.len()) + name.len());
        let price_bytes = prices.map(|(_, price)| prost::length_delimiter_len(price as usize));
        self.announce(field, name_bytes.iter().chain(&price_bytes).map(|bytes| 1 + bytes).sum());
        for (field, name) in names {
            self.put_text(field, name);
        }
        for (field, price) in prices {
            put_number(field, price.into(), &mut self.0);
        }
    }

    #[inline]
    fn put_text(&mut self, field: u32, text: &str) {
        self.announce(field, text.len());
        self.0.extend_from_slice(text.as_bytes());
    }

    #[inline]
    fn announce(&mut self, field: u32, length: usize) {
        put_delimited_head(field, length, &mut self.0);
    }

    pub(super) fn alone(self) -> tokio_stream::Once<Bytes> {
        tokio_stream::once(self.into())
    }
}

impl From<Encoded> for Bytes {
    fn from(message: Encoded) -> Self {
        message.0.into()
    }
}

/// Sends requests as they are, and decodes replies as the generated stubs do.
#[derive(Default)]
pub(super) struct EncodedCodec<Reply>(PhantomData<Reply>);

impl<Reply: Message + Default + 'static> Codec for EncodedCodec<Reply> {
    type Encode = Bytes;
    type Decode = Reply;
    type Encoder = Self;
    type Decoder = ContiguousCodec<(), Reply>;

    fn encoder(&mut self) -> Self {
        Self::default()
    }

    fn decoder(&mut self) -> Self::Decoder {
        ContiguousCodec::default()
    }
}

impl<Reply> Encoder for EncodedCodec<Reply> {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, out: &mut EncodeBuf<'_>) -> Result<(), Status> {
        out.put_slice(&message);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proto::{self, named};

    #[test]
    fn prost_reads_what_is_written() {
        let (long, numbers) = ("é".repeat(128), (0..40).chain([u32::MAX]).collect::<Vec<_>>());
        let query = Encoded::ends("town", &numbers, &vec![]).number(4, u64::MAX);
        let query = proto::QueryRequest::decode(&query.0[..]).unwrap();
        assert_eq!((&query.name[..], &query.sources, query.id), ("town", &numbers, u64::MAX));
        assert!(query.destinations.is_empty());

        let (sources, destinations) = (["", "Lab", &long], ["Ward 3, east"]);
        let query = Encoded::ends("", &Names::from_iter(sources), &Names::from_iter(destinations));
        let query = named::QueryRequest::decode(&query.0[..]).unwrap();
        assert!(query.sources == sources && query.destinations == destinations);

        let mut update = Encoded::about("town").version(2, 1 << 60);
        let row = Station { station: &long, low_power_cost: u32::MAX, ..Station::default() };
        update.put_station(4, row);
        update.put_station(4, Station { parent: "Lab", high_power_step_cost: 128, ..row });
        let update = named::UpdateCostsRequest::decode(&update.0[..]).unwrap();
        let [first, second] = &update.stations[..] else { panic!("{update:?}") };
        assert_eq!(update.expected_version, 1 << 60);
        assert_eq!((&first.station, first.low_power_cost), (&long, u32::MAX));
        assert_eq!((&second.parent[..], second.high_power_step_cost), ("Lab", 128));
    }
}
