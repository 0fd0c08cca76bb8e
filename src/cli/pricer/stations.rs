//! Stations, identified by number or by name.

use std::fmt;
use std::ops::Range;

use crate::cli::output::{Cell, printable};
use crate::client::{AsStations, Names, StationSlice};

/// Sent in place of a cell that is not a number. No network is large enough to have this station.
pub const UNKNOWN_NUMBER: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StationList {
    Numbers(Vec<u32>),
    Names(Names),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StationRef<'a> {
    Number(u32),
    Name(&'a str),
}

impl StationList {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Names(names) => names.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn at(&self, position: usize) -> StationRef<'_> {
        match self {
            Self::Numbers(numbers) => StationRef::Number(numbers[position]),
            Self::Names(names) => StationRef::Name(names.get(position).expect("within the list")),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = StationRef<'_>> {
        (0..self.len()).map(|position| self.at(position))
    }

    pub fn slice(&self, positions: Range<usize>) -> Self {
        match self {
            Self::Numbers(numbers) => Self::Numbers(numbers[positions].to_vec()),
            Self::Names(names) => Self::Names(positions.filter_map(|at| names.get(at)).collect()),
        }
    }
}

impl AsStations for StationList {
    fn as_stations(&self) -> StationSlice<'_> {
        match self {
            Self::Numbers(numbers) => StationSlice::Numbers(numbers),
            Self::Names(names) => StationSlice::Names(names),
        }
    }
}

impl<'a> StationRef<'a> {
    /// Converts a name from `multihop.named.v1`, which gives numbered stations in decimal.
    pub fn from_name(name: &'a str, is_named: bool) -> Self {
        if is_named {
            Self::Name(name)
        } else {
            name.parse().map_or(Self::Name(name), Self::Number)
        }
    }

    #[inline]
    pub fn cell(self) -> Cell<'a> {
        match self {
            Self::Number(UNKNOWN_NUMBER) | Self::Name("") => Cell::Blank,
            Self::Number(number) => Cell::Number(number.into()),
            Self::Name(name) => Cell::Text(name),
        }
    }
}

/// Escapes control characters, so it is safe for a terminal.
impl fmt::Display for StationRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(UNKNOWN_NUMBER) | Self::Name("") => f.write_str("a blank"),
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => printable(name).fmt(f),
        }
    }
}
