//! Requests read in place, in the received bytes, with no allocation for a station.
//!
//! `build.rs` makes the server's traits take a [`Raw`] for each request that can hold a long list.
//! Its lists are found here, and prost decodes its other fields into the generated struct.

use std::borrow::Cow;
use std::marker::PhantomData;

use bytes::Bytes;
use prost::Message;
use tonic::{Result, Status};

use super::codec::{Decode, malformed, without_stalling};
use super::named;
use super::wire::{Value, take_field, take_short_entry};
use crate::engine::{Station, Tube};

const SOURCES: u32 = 2;
const DESTINATIONS: u32 = 3;

/// Station numbers as they are on the wire: little-endian, and not necessarily aligned.
pub(crate) type Numbers<'a> = Cow<'a, [[u8; 4]]>;

/// A message of type `M` that has not been decoded.
pub(crate) struct Raw<M>(Bytes, PhantomData<fn() -> M>);

impl<M: 'static> Decode for Raw<M> {
    fn decode_from(bytes: Bytes) -> Result<Self> {
        Ok(Self(bytes, PhantomData))
    }
}

impl<M: Message + Default> Raw<M> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Finds the entries of these repeated fields, and decodes the rest of the message.
    #[inline]
    fn split<const N: usize>(&self, fields: [u32; N]) -> Result<(M, [RepeatedField<'_>; N])> {
        let (mut rest, mut lists, mut bytes) =
            (M::default(), fields.map(RepeatedField::none), &self.0[..]);
        while !bytes.is_empty() {
            let from = bytes;
            let (field, value) = take_field(&mut bytes).ok_or_else(not_protobuf)?;
            match (lists.iter_mut().find(|list| list.field == field), value) {
                (Some(list), Value::Delimited(_)) => list.add_run(from, &mut bytes),
                _ => rest.merge(&from[..from.len() - bytes.len()]).map_err(malformed)?,
            }
        }
        Ok((rest, lists))
    }

    /// Finds the numbers in `sources` and `destinations`, and decodes the rest of the message.
    #[inline]
    fn split_numbers(&self) -> Result<(M, [Numbers<'_>; 2])> {
        let (mut rest, mut lists, mut bytes) =
            (M::default(), <[Numbers; 2]>::default(), &self.0[..]);
        while !bytes.is_empty() {
            let from = bytes;
            let (name, list, run) = match take_field(&mut bytes).ok_or_else(not_protobuf)? {
                (SOURCES, Value::Delimited(run) | Value::Fixed32(run)) => {
                    ("sources", &mut lists[0], run)
                }
                (DESTINATIONS, Value::Delimited(run) | Value::Fixed32(run)) => {
                    ("destinations", &mut lists[1], run)
                }
                _ => {
                    rest.merge(&from[..from.len() - bytes.len()]).map_err(malformed)?;
                    continue;
                }
            };
            let (run, []) = run.as_chunks() else { return Err(wrong_type(name)) };
            if list.is_empty() {
                *list = Cow::Borrowed(run);
            } else {
                list.to_mut().extend_from_slice(run);
            }
        }
        Ok((rest, lists))
    }
}

/// A `Query`, `QueryBatch`, `Matrix` or `Nearest` request. Each has `sources` and `destinations`.
pub(crate) trait StationsRequest: Message + Default + 'static {
    /// Whether its stations are names, or else numbers.
    const HAS_NAMES: bool;

    fn network(&self) -> &str;

    fn id(&self) -> u64 {
        0
    }

    fn allow_missing(&self) -> bool {
        false
    }
}

/// Implements [`StationsRequest`]. The methods that are listed read the field of the same name.
macro_rules! stations_request {
    ($request:ty, has_names: $has_names:literal $(, $field:ident: $kind:ty)*) => {
        impl StationsRequest for $request {
            const HAS_NAMES: bool = $has_names;

            fn network(&self) -> &str {
                &self.name
            }

            $(fn $field(&self) -> $kind {
                self.$field
            })*
        }
    };
}

stations_request!(super::QueryRequest, has_names: false, id: u64);
stations_request!(super::QueryBatchRequest, has_names: false);
stations_request!(super::MatrixRequest, has_names: false);
stations_request!(named::QueryRequest, has_names: true, id: u64, allow_missing: bool);
stations_request!(named::QueryBatchRequest, has_names: true, allow_missing: bool);
stations_request!(named::MatrixRequest, has_names: true, allow_missing: bool);
stations_request!(named::NearestRequest, has_names: true);

pub(crate) struct StationsView<'a, M> {
    /// The request, with its two lists left empty.
    pub fields: M,
    pub sources: RawStations<'a>,
    pub destinations: RawStations<'a>,
}

impl<M: StationsRequest> Raw<M> {
    /// A long message is read without holding up other calls.
    #[inline]
    pub fn view(&self) -> Result<StationsView<'_, M>> {
        without_stalling(self.len(), || {
            let (fields, [sources, destinations]) = if M::HAS_NAMES {
                let (fields, lists) = self.split([SOURCES, DESTINATIONS])?;
                (fields, lists.map(RawStations::Names))
            } else {
                let (fields, lists) = self.split_numbers()?;
                (fields, lists.map(RawStations::Numbers))
            };
            Ok(StationsView { fields, sources, destinations })
        })
    }
}

pub(crate) enum RawStations<'a> {
    /// Copied only if they did not come as one packed run.
    Numbers(Numbers<'a>),
    /// Not validated as UTF-8, since an invalid name simply matches no station.
    Names(RepeatedField<'a>),
}

impl RawStations<'_> {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Names(names) => names.len(),
        }
    }
}

impl Raw<named::LoadNetworkRequest> {
    /// The other fields, then `stations` and `tubes`.
    pub fn table(&self) -> Result<(named::LoadNetworkRequest, [RepeatedField<'_>; 2])> {
        self.split([2, 3])
    }
}

impl Raw<named::UploadNetworkRequest> {
    /// The other fields, then `stations` and `tubes`.
    pub fn table(&self) -> Result<(named::UploadNetworkRequest, [RepeatedField<'_>; 2])> {
        self.split([3, 4])
    }
}

impl Raw<super::UpdateCostsRequest> {
    /// The other fields, and `stations`.
    pub fn rows(&self) -> Result<(super::UpdateCostsRequest, RepeatedField<'_>)> {
        self.split([4]).map(|(fields, [rows])| (fields, rows))
    }
}

impl Raw<named::UpdateCostsRequest> {
    /// The other fields, and `stations`.
    pub fn rows(&self) -> Result<(named::UpdateCostsRequest, RepeatedField<'_>)> {
        self.split([4]).map(|(fields, [rows])| (fields, rows))
    }
}

/// The strings or messages of a repeated field, in a message that is known to be well formed.
#[derive(Clone)]
pub(crate) struct RepeatedField<'a> {
    field: u32,
    /// The message, from the next entry on.
    rest: &'a [u8],
    count: usize,
}

impl<'a> RepeatedField<'a> {
    fn none(field: u32) -> Self {
        Self { field, rest: &[], count: 0 }
    }

    /// Counts the entry at the start of `from`. `after` is what follows that entry. Any short
    /// entries of this field at its start are counted and consumed too.
    #[inline]
    fn add_run(&mut self, from: &'a [u8], after: &mut &'a [u8]) {
        if self.count == 0 {
            self.rest = from;
        }
        self.count += 1;
        while take_short_entry(self.field, after).is_some() {
            self.count += 1;
        }
    }
}

impl<'a> Iterator for RepeatedField<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        self.count = self.count.checked_sub(1)?;
        if let Some(entry) = take_short_entry(self.field, &mut self.rest) {
            return Some(entry);
        }
        let entry;
        (entry, self.rest) = next_entry(self.field, self.rest)?;
        Some(entry)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.count, Some(self.count))
    }
}

impl ExactSizeIterator for RepeatedField<'_> {}

/// The slow path: skips to the next entry of `field`, and returns it and the bytes after it.
#[inline(never)]
fn next_entry(field: u32, mut bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    loop {
        if let (found, Value::Delimited(entry)) = take_field(&mut bytes)?
            && found == field
        {
            return Some((entry, bytes));
        }
    }
}

/// Reads a `multihop.named.v1.Station`.
pub(crate) fn station(mut bytes: &[u8]) -> Result<Station<'_>> {
    let mut row = Station::default();
    while !bytes.is_empty() {
        match take_field(&mut bytes).ok_or_else(not_protobuf)? {
            (1, value) => row.station = text("station", value)?,
            (2, value) => row.parent = text("parent", value)?,
            (3, value) => row.low_power_cost = price("low_power_cost", value)?,
            (4, value) => row.high_power_base_cost = price("high_power_base_cost", value)?,
            (5, value) => row.high_power_step_cost = price("high_power_step_cost", value)?,
            _ => {}
        }
    }
    Ok(row)
}

/// Reads a `multihop.named.v1.Tube`.
pub(crate) fn tube(mut bytes: &[u8]) -> Result<Tube<'_>> {
    let mut tube = Tube { source: "", destination: "", high_power_step_cost: 0 };
    while !bytes.is_empty() {
        match take_field(&mut bytes).ok_or_else(not_protobuf)? {
            (1, value) => tube.source = text("source", value)?,
            (2, value) => tube.destination = text("destination", value)?,
            (3, value) => tube.high_power_step_cost = price("high_power_step_cost", value)?,
            _ => {}
        }
    }
    Ok(tube)
}

#[inline]
fn text<'a>(field: &str, value: Value<'a>) -> Result<&'a str> {
    let Value::Delimited(bytes) = value else { return Err(wrong_type(field)) };
    str::from_utf8(bytes).map_err(|_| malformed(format_args!("{field} is not UTF-8")))
}

#[inline]
fn price(field: &str, value: Value<'_>) -> Result<u32> {
    let Value::Varint(number) = value else { return Err(wrong_type(field)) };
    Ok(number as u32)
}

#[cold]
fn wrong_type(field: &str) -> Status {
    malformed(format_args!("{field} is not encoded as its type requires"))
}

#[cold]
fn not_protobuf() -> Status {
    malformed("the message is not well-formed protobuf")
}
