use std::fmt;

use super::{MAX_COST, MAX_STATIONS};

/// Why a network or a query was refused.
///
/// The message names the list, the position and the value, and says what would be accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Fault>);

impl Error {
    /// The one value at fault, if there is one. Readers turn this into a line number.
    pub(crate) fn place(&self) -> Option<Place> {
        match *self.0 {
            Fault::Cost { place, .. } | Fault::Station { place, .. } => Some(place),
            Fault::SelfLoop(tube) | Fault::Repeat { tube, .. } | Fault::Cycle(tube) => {
                Some(Place::Item(Field::TubeU, tube.position))
            }
            Fault::RepeatedChange { position, .. } => Some(Place::Change(position, Field::Station)),
            Fault::NoStations | Fault::TooManyStations(_) | Fault::Length { .. } => None,
        }
    }
}

impl From<Fault> for Error {
    #[cold]
    fn from(fault: Fault) -> Self {
        Self(Box::new(fault))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error("the network has no stations; give at least one, with both of its costs")]
    NoStations,
    #[error("the network has {0} stations; at most {MAX_STATIONS} are supported")]
    TooManyStations(u64),
    #[error("{list} has {found} values but needs {expected}: {rule}")]
    Length { list: Field, found: usize, expected: usize, rule: &'static str },
    #[error("{place} is {value}; a cost must be in 1..={MAX_COST}")]
    Cost { place: Place, value: u32 },
    #[error(
        "{place} is {value}, but the stations are 0..={}{}",
        .station_count - 1,
        if *.looks_one_based { "; they are numbered from 0, so subtract 1 from each" } else { "" }
    )]
    Station { place: Place, value: u32, station_count: usize, looks_one_based: bool },
    #[error("{0} joins a station to itself; a tube needs two different stations")]
    SelfLoop(Tube),
    #[error("{tube} repeats tube {first}; list each two-way tube once")]
    Repeat { tube: Tube, first: usize },
    #[error("{0} closes a cycle; the tubes must form a tree, so move it to a station left out")]
    Cycle(Tube),
    #[error("stations[{position}] changes station {station} a second time; list it once")]
    RepeatedChange { position: usize, station: u32 },
}

/// A tube as the caller listed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tube {
    pub position: usize,
    pub u: u32,
    pub v: u32,
}

impl fmt::Display for Tube {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { position, u, v } = self;
        write!(f, "tube {position} (tube_u[{position}] = {u}, tube_v[{position}] = {v})")
    }
}

/// Where a value stands in the caller's input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Single(Field),
    Item(Field, usize),
    Change(usize, Field),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Single(field) => write!(f, "{field}"),
            Self::Item(list, position) => write!(f, "{list}[{position}]"),
            Self::Change(position, field) => write!(f, "stations[{position}].{field}"),
        }
    }
}

/// An input, shown under the name that the wire contract gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    StepCost,
    LowCosts,
    BaseCosts,
    TubeU,
    TubeV,
    Source,
    Destination,
    Sources,
    Destinations,
    Costs,
    Station,
    LowCost,
    BaseCost,
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::StepCost => "high_power_step_cost",
            Self::LowCosts => "low_power_costs",
            Self::BaseCosts => "high_power_base_costs",
            Self::TubeU => "tube_u",
            Self::TubeV => "tube_v",
            Self::Source => "source",
            Self::Destination => "destination",
            Self::Sources => "sources",
            Self::Destinations => "destinations",
            Self::Costs => "costs",
            Self::Station => "station",
            Self::LowCost => "low_power_cost",
            Self::BaseCost => "high_power_base_cost",
        })
    }
}
