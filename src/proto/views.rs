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
use crate::engine::{OpenDirections, StationRow, TubeRow};

/// The fields `sources` and `destinations`, and `source_ids` and `destination_ids`.
const STATIONS: [u32; 2] = [2, 3];
const IDS: [u32; 2] = [6, 7];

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

    /// Finds the entries of the repeated `fields` and the `fixed32` lists in `number_fields`, and
    /// decodes the rest of the message.
    #[inline(always)]
    fn split<const N: usize, const K: usize>(
        &self,
        fields: [u32; N],
        number_fields: [u32; K],
    ) -> Result<(M, [RepeatedField<'_>; N], [Numbers<'_>; K])> {
        let mut rest = M::default();
        let mut lists = fields.map(RepeatedField::none);
        let mut bytes = &self.0[..];
        let mut numbers = number_fields.map(|_| Numbers::default());
        while !bytes.is_empty() {
            let from = bytes;
            let (field, value) = take_field(&mut bytes).ok_or_else(not_protobuf)?;
            let list = lists.iter_mut().find(|list| list.field == field);
            let number_list = number_fields.iter().position(|&it| it == field);
            match (list, number_list, value) {
                (Some(list), _, Value::Delimited(_)) => list.add_run(from, &mut bytes),
                (_, Some(index), Value::Delimited(run) | Value::Fixed32(run)) => {
                    let (run, []) = run.as_chunks() else {
                        return Err(wrong_type(["sources", "destinations"][index]));
                    };
                    match &mut numbers[index] {
                        list if list.is_empty() => *list = Cow::Borrowed(run),
                        list => list.to_mut().extend_from_slice(run),
                    }
                }
                _ => rest.merge(&from[..from.len() - bytes.len()]).map_err(malformed)?,
            }
        }
        Ok((rest, lists, numbers))
    }
}

/// A request with the lists `sources` and `destinations`, such as that of `Query` or `Matrix`.
pub(crate) trait StationsRequest: Message + Default + 'static {
    /// Whether its stations are names, or else numbers.
    const HAS_NAMES: bool;
    /// Whether ids may stand in place of its names.
    const HAS_IDS: bool = false;

    fn network(&self) -> &str;

    fn id(&self) -> u64 {
        0
    }

    fn allow_missing(&self) -> bool {
        false
    }

    fn numbering(&self) -> u64 {
        0
    }

    fn with_paths(&self) -> bool {
        false
    }
}

/// Implements [`StationsRequest`]. The methods that are listed read the field of the same name.
macro_rules! stations_request {
    ($request:ty, $($flag:ident = $value:literal),+ $(; $field:ident: $kind:ty)*) => {
        impl StationsRequest for $request {
            $(const $flag: bool = $value;)+

            fn network(&self) -> &str {
                &self.name
            }

            $(fn $field(&self) -> $kind {
                self.$field
            })*
        }
    };
}

stations_request!(super::QueryRequest, HAS_NAMES = false; id: u64);
stations_request!(super::QueryBatchRequest, HAS_NAMES = false);
stations_request!(super::MatrixRequest, HAS_NAMES = false);
stations_request!(
    named::QueryRequest, HAS_NAMES = true, HAS_IDS = true;
    id: u64; allow_missing: bool; numbering: u64; with_paths: bool
);
stations_request!(
    named::TrafficRequest, HAS_NAMES = true, HAS_IDS = true; allow_missing: bool; numbering: u64
);
stations_request!(named::RoutesRequest, HAS_NAMES = true; allow_missing: bool);
stations_request!(named::QueryBatchRequest, HAS_NAMES = true; allow_missing: bool; with_paths: bool);
stations_request!(named::MatrixRequest, HAS_NAMES = true; allow_missing: bool);
stations_request!(named::NearestRequest, HAS_NAMES = true);

pub(crate) struct StationsView<'a, M> {
    /// The request, with its lists left empty.
    pub fields: M,
    pub sources: RawStations<'a>,
    pub destinations: RawStations<'a>,
    /// If so, the two lists are the ids.
    pub has_names_and_ids: bool,
    /// The position that a refusal gives to the first pair: 0, unless the handler counts over a call.
    pub first_position: usize,
}

impl<M: StationsRequest> Raw<M> {
    /// A long message is read without holding up other calls.
    #[inline]
    pub fn view(&self) -> Result<StationsView<'_, M>> {
        without_stalling(self.len(), || {
            let mut has_names_and_ids = false;
            let (fields, [sources, destinations]) = if M::HAS_IDS {
                let (fields, names, ids) = self.split(STATIONS, IDS)?;
                if ids.iter().all(|ids| ids.is_empty()) {
                    (fields, names.map(RawStations::Names))
                } else {
                    has_names_and_ids = names.iter().any(|names| names.len() > 0);
                    (fields, ids.map(RawStations::Numbers))
                }
            } else if M::HAS_NAMES {
                let (fields, names, []) = self.split(STATIONS, [])?;
                (fields, names.map(RawStations::Names))
            } else {
                let (fields, [], numbers) = self.split([], STATIONS)?;
                (fields, numbers.map(RawStations::Numbers))
            };
            Ok(StationsView { fields, sources, destinations, has_names_and_ids, first_position: 0 })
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

/// Gives each of these requests a method `lists`, which returns its other fields, and then its lists
/// of rows or names in the contract's order.
macro_rules! lists_of {
    ($($request:ty: $fields:expr;)+) => {$(
        impl Raw<$request> {
            pub fn lists(&self) -> Result<($request, [RepeatedField<'_>; $fields.len()])> {
                let (rest, lists, []) = self.split($fields, [])?;
                Ok((rest, lists))
            }
        }
    )+};
}

lists_of! {
    super::UpdateCostsRequest: [4];
    named::UpdateCostsRequest: [4];
    named::LoadNetworkRequest: [2, 3];
    named::UploadNetworkRequest: [3, 4];
    named::EditNetworkRequest: [3, 4, 5, 6, 7];
    named::FindStationsRequest: [2];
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
    /// Reads each entry. An error names its place in `list`, where the first has position `start`.
    #[inline]
    pub fn read<T>(
        self,
        list: &'static str,
        start: usize,
        read: impl Fn(&'a [u8]) -> Result<T>,
    ) -> impl Iterator<Item = Result<T>> {
        self.zip(start..).map(move |(entry, position)| {
            read(entry).map_err(|status| {
                Status::invalid_argument(format!("{list}[{position}]: {}", status.message()))
            })
        })
    }

    /// The entries that are left come to no more than this.
    pub fn most_bytes(&self) -> usize {
        self.rest.len()
    }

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
        let (entry, after) = next_entry(self.field, self.rest)?;
        self.rest = after;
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
pub(crate) fn station(mut bytes: &[u8]) -> Result<StationRow<'_>> {
    let mut row = StationRow::default();
    while !bytes.is_empty() {
        match take_field(&mut bytes).ok_or_else(not_protobuf)? {
            (1, value) => row.station = text("station", value)?,
            (2, value) => row.parent = text("parent", value)?,
            (3, value) => row.low_power_cost = price("low_power_cost", value)?,
            (4, value) => row.high_power_base_cost = price("high_power_base_cost", value)?,
            (5, value) => row.high_power_step_cost = price("high_power_step_cost", value)?,
            (6, value) => row.reverse_step_cost = price("reverse_step_cost", value)?,
            (7, value) => row.open_directions = open_directions(value)?,
            _ => {}
        }
    }
    Ok(row)
}

/// Reads a `multihop.named.v1.Tube`.
pub(crate) fn tube(mut bytes: &[u8]) -> Result<TubeRow<'_>> {
    let mut tube = TubeRow::default();
    while !bytes.is_empty() {
        match take_field(&mut bytes).ok_or_else(not_protobuf)? {
            (1, value) => tube.source = text("source", value)?,
            (2, value) => tube.destination = text("destination", value)?,
            (3, value) => tube.high_power_step_cost = price("high_power_step_cost", value)?,
            (4, value) => tube.reverse_step_cost = price("reverse_step_cost", value)?,
            (5, value) => tube.open_directions = open_directions(value)?,
            _ => {}
        }
    }
    Ok(tube)
}

/// Reads a `multihop.named.v1.Rename`, as its old name and its new one.
pub(crate) fn rename(mut bytes: &[u8]) -> Result<[&str; 2]> {
    let mut names = [""; 2];
    while !bytes.is_empty() {
        match take_field(&mut bytes).ok_or_else(not_protobuf)? {
            (1, value) => names[0] = text("old_name", value)?,
            (2, value) => names[1] = text("new_name", value)?,
            _ => {}
        }
    }
    Ok(names)
}

/// Reads an entry of a list of names.
pub(crate) fn name(bytes: &[u8]) -> Result<&str> {
    text("the name", Value::Delimited(bytes))
}

/// A value that this release does not know is refused, since a guess could open a closed tube.
fn open_directions(value: Value<'_>) -> Result<Option<OpenDirections>> {
    let number = price("open_directions", value)? as i32;
    let known = named::OpenDirections::try_from(number).map_err(|_| {
        Status::invalid_argument(format!(
            "open_directions is {number}; give one of the enum's 0 to 4"
        ))
    });
    Ok(known?.into())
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
