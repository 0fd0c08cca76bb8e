//! Requests read where they lie in the received bytes, with no allocation for a station.

use std::borrow::Cow;

use prost::Message;
use tonic::Status;

use super::codec::malformed;
use super::wire::{Value, take_field};
use crate::engine::Station;

/// How a service writes a station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Numbered,
    Named,
}

/// A request of `Query`, `QueryBatch`, `Matrix` or `Nearest`, which number their fields alike.
pub(crate) struct Ends<'a, const N: usize> {
    pub name: &'a str,
    pub sources: Stations<'a>,
    pub destinations: Stations<'a>,
    /// The fields after the lists: `id`, or `count` and `max_cost`.
    pub numbers: [u64; N],
}

impl<'a, const N: usize> Ends<'a, N> {
    #[inline]
    pub fn read(mut bytes: &'a [u8], dialect: Dialect) -> Result<Self, Status> {
        let list = |field| match dialect {
            Dialect::Numbered => Stations::Numbers(Cow::Borrowed(&[])),
            Dialect::Named => Stations::Names(Entries::none(field)),
        };
        let mut ends = Self { name: "", sources: list(2), destinations: list(3), numbers: [0; N] };
        while !bytes.is_empty() {
            let from = bytes;
            match take_field(&mut bytes).ok_or_else(not_protobuf)? {
                (1, value) => ends.name = text("name", value)?,
                (2, value) => ends.sources.add(value, from).ok_or_else(|| wrong("sources"))?,
                (3, value) => {
                    ends.destinations.add(value, from).ok_or_else(|| wrong("destinations"))?;
                }
                (field, value) => {
                    if let Some(slot) = ends.numbers.get_mut(field as usize - 4) {
                        *slot = number("a field after destinations", value)?;
                    }
                }
            }
        }
        Ok(ends)
    }
}

pub(crate) enum Stations<'a> {
    /// Little-endian. Copied only if they did not come as one packed run.
    Numbers(Cow<'a, [[u8; 4]]>),
    /// Not checked as UTF-8: a name that is not matches no station.
    Names(Entries<'a>),
}

impl<'a> Stations<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Names(names) => names.len(),
        }
    }

    /// `from` is the message from this value's field on.
    #[inline(always)]
    fn add(&mut self, value: Value<'a>, from: &'a [u8]) -> Option<()> {
        match (self, value) {
            (Self::Names(names), Value::Delimited(_)) => names.add(from),
            (Self::Numbers(numbers), Value::Delimited(run) | Value::Fixed32(run)) => {
                let (run, []) = run.as_chunks() else { return None };
                if numbers.is_empty() {
                    *numbers = Cow::Borrowed(run);
                } else {
                    numbers.to_mut().extend_from_slice(run);
                }
            }
            _ => return None,
        }
        Some(())
    }
}

/// The strings or messages of a repeated field, in a message that is known to be well formed.
#[derive(Clone)]
pub(crate) struct Entries<'a> {
    field: u32,
    rest: &'a [u8],
    count: usize,
}

impl<'a> Entries<'a> {
    /// Finds the entries of `field`, and decodes the rest of the message.
    pub fn split<M: Message + Default>(
        mut bytes: &'a [u8],
        field: u32,
    ) -> Result<(M, Self), Status> {
        let (mut message, mut entries) = (M::default(), Self::none(field));
        while !bytes.is_empty() {
            let from = bytes;
            match take_field(&mut bytes).ok_or_else(not_protobuf)? {
                (found, Value::Delimited(_)) if found == field => entries.add(from),
                _ => message.merge(&from[..from.len() - bytes.len()]).map_err(malformed)?,
            }
        }
        Ok((message, entries))
    }

    fn none(field: u32) -> Self {
        Self { field, rest: &[], count: 0 }
    }

    #[inline(always)]
    fn add(&mut self, from: &'a [u8]) {
        if self.count == 0 {
            self.rest = from;
        }
        self.count += 1;
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        self.count = self.count.checked_sub(1)?;
        loop {
            if let (field, Value::Delimited(entry)) = take_field(&mut self.rest)?
                && field == self.field
            {
                return Some(entry);
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.count, Some(self.count))
    }
}

impl ExactSizeIterator for Entries<'_> {}

/// Reads a `multihop.named.v1.Station`.
pub(crate) fn station(mut bytes: &[u8]) -> Result<Station<'_>, Status> {
    let mut row = Station::default();
    let price = |field, value| number(field, value).map(|price| price as u32);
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

#[inline]
fn text<'a>(field: &str, value: Value<'a>) -> Result<&'a str, Status> {
    let Value::Delimited(bytes) = value else { return Err(wrong(field)) };
    str::from_utf8(bytes).map_err(|_| malformed(format_args!("{field} is not UTF-8")))
}

#[inline]
fn number(field: &str, value: Value<'_>) -> Result<u64, Status> {
    let Value::Varint(number) = value else { return Err(wrong(field)) };
    Ok(number)
}

#[cold]
fn wrong(field: &str) -> Status {
    malformed(format_args!("{field} is not encoded as its type requires"))
}

#[cold]
fn not_protobuf() -> Status {
    malformed("the message is not well-formed protobuf")
}
