//! Where a value is in the caller's input, under the names of the gRPC API.

use std::fmt;

/// Where a value is in the caller's input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// Such as `source`.
    Single(Field),
    /// Such as `sources[7]`.
    Item(Field, usize),
    /// A field of a list's item, such as `stations[7].parent`.
    Member(Field, usize, Field),
}

impl Place {
    /// The field or the list.
    pub fn field(self) -> Field {
        let (Self::Single(field) | Self::Item(field, _) | Self::Member(field, ..)) = self;
        field
    }

    pub fn position(self) -> Option<usize> {
        match self {
            Self::Item(_, position) | Self::Member(_, position, _) => Some(position),
            Self::Single(_) => None,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Single(field) => write!(f, "{field}"),
            Self::Item(list, position) => write!(f, "{list}[{position}]"),
            Self::Member(list, position, field) => write!(f, "{list}[{position}].{field}"),
        }
    }
}

/// An input, shown under its field name in the gRPC API.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Field {
    StepCost,
    LowCosts,
    BaseCosts,
    TubeU,
    TubeV,
    StepCosts,
    Names,
    Source,
    Destination,
    Sources,
    Destinations,
    Costs,
    Station,
    Parent,
    LowCost,
    BaseCost,
    ReverseStepCost,
    OpenDirections,
    Stations,
    Tubes,
    RemoveTubes,
    RemoveStations,
    AddStations,
    AddTubes,
    RenameStations,
    OldName,
    NewName,
    Counts,
    TubeCounts,
    Lengths,
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Field {
    pub fn name(self) -> &'static str {
        match self {
            Self::StepCost => "high_power_step_cost",
            Self::LowCosts => "low_power_costs",
            Self::BaseCosts => "high_power_base_costs",
            Self::TubeU => "tube_u",
            Self::TubeV => "tube_v",
            Self::StepCosts => "high_power_step_costs",
            Self::Names => "names",
            Self::Source => "source",
            Self::Destination => "destination",
            Self::Sources => "sources",
            Self::Destinations => "destinations",
            Self::Costs => "costs",
            Self::Station => "station",
            Self::Parent => "parent",
            Self::LowCost => "low_power_cost",
            Self::BaseCost => "high_power_base_cost",
            Self::ReverseStepCost => "reverse_step_cost",
            Self::OpenDirections => "open_directions",
            Self::Stations => "stations",
            Self::Tubes => "tubes",
            Self::RemoveTubes => "remove_tubes",
            Self::RemoveStations => "remove_stations",
            Self::AddStations => "add_stations",
            Self::AddTubes => "add_tubes",
            Self::RenameStations => "rename_stations",
            Self::OldName => "old_name",
            Self::NewName => "new_name",
            Self::Counts => "counts",
            Self::TubeCounts => "tube_counts",
            Self::Lengths => "lengths",
        }
    }
}
