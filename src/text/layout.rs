//! The kinds of table, and the roles that their columns have.

use std::fmt::{self, Display};
use std::str::FromStr;

use Role::{BaseCost, Destination, Length, LowCost, Parent, Source, Station, StepCost};

use super::error::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Source,
    Destination,
    Station,
    Parent,
    LowCost,
    BaseCost,
    StepCost,
    Length,
}

impl Role {
    pub(super) const ALL: [Self; 8] =
        [Source, Destination, Station, Parent, LowCost, BaseCost, StepCost, Length];

    /// Its name in headers that we write, in `--column` and in messages.
    pub const fn name(self) -> &'static str {
        match self {
            LowCost => "low_power_cost",
            BaseCost => "high_power_base_cost",
            StepCost => "high_power_step_cost",
            _ => self.word(),
        }
    }

    pub(super) const fn word(self) -> &'static str {
        match self {
            Source => "source",
            Destination => "destination",
            Station => "station",
            Parent => "parent",
            LowCost => "low",
            BaseCost => "base",
            StepCost => "step",
            Length => "length",
        }
    }

    pub(super) fn in_words(self) -> &'static str {
        match self {
            LowCost => "low-power cost",
            BaseCost => "high-power base cost",
            StepCost => "high-power step cost",
            _ => self.word(),
        }
    }

    pub(super) fn holds_stations(self) -> bool {
        matches!(self, Source | Destination | Station | Parent)
    }
}

impl Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Role {
    type Err = String;

    /// Takes `low_power_cost`, `low-cost` or `low`.
    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().to_lowercase().replace('-', "_");
        let is_meant = |role: &Self| {
            name == role.name() || name.strip_suffix("_cost").unwrap_or(&name) == role.word()
        };
        Self::ALL.into_iter().find(is_meant).ok_or_else(|| {
            format!("{} is not a role; the roles are {}", quoted(text), listed(&Self::ALL))
        })
    }
}

pub(super) fn listed(roles: &[Role]) -> String {
    roles.iter().map(|role| role.name()).collect::<Vec<_>>().join(", ")
}

/// What a table's stations are. Where they are numbers, text marks a title or a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stations {
    Numbered,
    Named,
}

impl Stations {
    pub fn of(is_named: bool) -> Self {
        if is_named { Self::Named } else { Self::Numbered }
    }
}

/// The columns of one kind of table.
#[derive(PartialEq, Eq)]
pub(crate) struct Layout {
    pub(super) roles: &'static [Role],
    required: usize,
    positional: usize,
}

pub(crate) const PAIRS: Layout =
    Layout { roles: &[Source, Destination], required: 2, positional: 2 };
pub(crate) const STATIONS: Layout = Layout { roles: &[Station], required: 1, positional: 1 };
pub(crate) const PRICES: Layout =
    Layout { roles: &[Station, LowCost, BaseCost, StepCost, Parent], required: 1, positional: 3 };
pub(super) const NETWORK: Layout =
    Layout { roles: &[Station, Parent, LowCost, BaseCost, StepCost], required: 5, positional: 0 };
pub(crate) const PARENT_TABLE: Layout = Layout {
    roles: &[Station, Parent, LowCost, BaseCost, StepCost, Length],
    required: 2,
    positional: 0,
};
pub(crate) const TUBE_LIST: Layout =
    Layout { roles: &[Source, Destination, StepCost, Length], required: 2, positional: 2 };
pub(crate) const STATION_PRICES: Layout =
    Layout { roles: &[Station, LowCost, BaseCost], required: 1, positional: 3 };

/// The header of a network table.
pub(crate) const NETWORK_COLUMNS: [&str; 5] =
    [Station.name(), Parent.name(), LowCost.name(), BaseCost.name(), StepCost.name()];

impl Layout {
    /// The roles that must have a column.
    pub(super) fn required(&self) -> &'static [Role] {
        &self.roles[..self.required]
    }

    /// The columns of a table that has no header. Empty if it must have one.
    pub(super) fn positional(&self) -> &'static [Role] {
        &self.roles[..self.positional]
    }

    /// Whether the table is there for its prices, so that it needs a column of some price.
    pub(super) fn is_price_list(&self) -> bool {
        self.positional > self.required
    }
}

/// One `--column ROLE=HEADER` or `--column ROLE=NUMBER`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ColumnChoice {
    pub role: Role,
    pub column: Column,
    /// It is meant for one of several files, and holds only where there is such a header.
    pub is_optional: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    /// From 1.
    Number(usize),
    Header(String),
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (role, column) = (text.split_once('='))
            .filter(|(_, column)| !column.trim().is_empty())
            .ok_or("write ROLE=HEADER or ROLE=NUMBER, such as source=from_bus or source=2")?;
        let column = match column.trim().parse() {
            Ok(0) => return Err("columns count from 1".to_owned()),
            Ok(number) => Column::Number(number),
            Err(_) => Column::Header(column.trim().to_owned()),
        };
        Ok(Self { role: role.parse()?, column, is_optional: false })
    }
}

/// The `--column` flags that put each role in its column.
pub(super) fn column_flags(columns: impl Iterator<Item = (Role, impl Display)>) -> String {
    let flags: Vec<_> = columns.map(|(role, column)| format!("--column {role}={column}")).collect();
    flags.join(" ")
}
