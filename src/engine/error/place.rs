//! Where a value is in the caller's input, under the names of the gRPC API.

use std::fmt;

/// Where a value is in the caller's input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Place {
    /// Such as `source`.
    #[error("{0}")]
    Single(Field),
    /// Such as `sources[7]`.
    #[error("{0}[{1}]")]
    Item(Field, usize),
    /// A field of a list's item, such as `stations[7].parent`.
    #[error("{0}[{1}].{2}")]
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

/// Defines [`Field`] from a table of each variant and its name.
macro_rules! fields {
    ($($variant:ident = $name:literal,)*) => {
        /// An input, shown under its field name in the gRPC API.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Field { $($variant,)* }

        impl Field {
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

fields! {
    StepCost = "high_power_step_cost",
    LowCosts = "low_power_costs",
    BaseCosts = "high_power_base_costs",
    TubeU = "tube_u",
    TubeV = "tube_v",
    StepCosts = "high_power_step_costs",
    Names = "names",
    Source = "source",
    Destination = "destination",
    Sources = "sources",
    Destinations = "destinations",
    Costs = "costs",
    Station = "station",
    Parent = "parent",
    LowCost = "low_power_cost",
    BaseCost = "high_power_base_cost",
    ReverseStepCost = "reverse_step_cost",
    OpenDirections = "open_directions",
    Stations = "stations",
    Tubes = "tubes",
    RemoveTubes = "remove_tubes",
    RemoveStations = "remove_stations",
    AddStations = "add_stations",
    AddTubes = "add_tubes",
    RenameStations = "rename_stations",
    OldName = "old_name",
    NewName = "new_name",
    Counts = "counts",
    TubeCounts = "tube_counts",
    Lengths = "lengths",
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
