//! The kinds of table, and the roles that their columns have.

use std::fmt::{self, Display};
use std::str::FromStr;

use ColumnRole::*;

use super::error::quoted;

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnRole {
    Source,
    Destination,
    Station,
    Parent,
    LowCost,
    BaseCost,
    StepCost,
    Length,
    ReverseStepCost,
    ReverseLength,
    OpenDirections,
    /// This and the roles below are given with `--column`, and never found by a header's words.
    OneWay,
    TwoWay,
    Closed,
    Count,
}

/// Every role with its name, in the order of the enum.
const ROLES: [(ColumnRole, &str); 15] = [
    (Source, "source"),
    (Destination, "destination"),
    (Station, "station"),
    (Parent, "parent"),
    (LowCost, "low_power_cost"),
    (BaseCost, "high_power_base_cost"),
    (StepCost, "high_power_step_cost"),
    (Length, "length"),
    (ReverseStepCost, "reverse_step_cost"),
    (ReverseLength, "reverse_length"),
    (OpenDirections, "open_directions"),
    (OneWay, "one_way"),
    (TwoWay, "two_way"),
    (Closed, "closed"),
    (Count, "count"),
];

impl ColumnRole {
    pub(super) fn all() -> [Self; ROLES.len()] {
        ROLES.map(|(role, _)| role)
    }

    /// Its name in headers that we write, in `--column` and in messages.
    pub const fn name(self) -> &'static str {
        ROLES[self as usize].1
    }

    /// The shortest name that stands for it in a header, such as `low` or `step`.
    pub(super) fn word(self) -> &'static str {
        let name = self.name().trim_start_matches("high_power_");
        name.trim_end_matches("_cost").trim_end_matches("_power")
    }

    pub(super) fn in_words(self) -> String {
        self.name().replace("_power", "-power").replace('_', " ")
    }

    pub(super) fn holds_stations(self) -> bool {
        matches!(self, Source | Destination | Station | Parent)
    }
}

impl Display for ColumnRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for ColumnRole {
    type Err = String;

    /// Takes `low_power_cost`, `low-cost` or `low`.
    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().to_lowercase().replace('-', "_");
        let is_meant = |role: &Self| {
            name == role.name() || name.strip_suffix("_cost").unwrap_or(&name) == role.word()
        };
        Self::all().into_iter().find(is_meant).ok_or_else(|| {
            format!("{} is not a role; the roles are {}", quoted(text), listed(&Self::all()))
        })
    }
}

pub(super) fn listed(roles: &[ColumnRole]) -> String {
    roles.iter().map(|role| role.name()).collect::<Vec<_>>().join(", ")
}

/// What a table's stations are. Where they are numbers, text marks a title or a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StationKind {
    Numbered,
    Named,
}

impl StationKind {
    pub fn of(is_named: bool) -> Self {
        if is_named { Self::Named } else { Self::Numbered }
    }
}

/// The columns of one kind of table.
#[derive(PartialEq, Eq)]
pub(crate) struct Schema {
    pub(super) roles: &'static [ColumnRole],
    /// How many of the first `roles` must have a column.
    required: usize,
    /// How many of the first `roles` are the columns of a table that has no header.
    positional: usize,
}

pub(crate) const PAIRS: Schema =
    Schema { roles: &[Source, Destination], required: 2, positional: 2 };
pub(crate) const COUNTED_PAIRS: Schema = Schema { roles: &[Source, Destination, Count], ..PAIRS };
pub(crate) const STATIONS: Schema = Schema { roles: &[Station], required: 1, positional: 1 };
pub(crate) const PRICES: Schema = Schema {
    roles: &[Station, LowCost, BaseCost, StepCost, Parent, ReverseStepCost, OpenDirections],
    required: 1,
    positional: 3,
};
pub(super) const NETWORK: Schema = Schema { roles: &NETWORK_ROLES, required: 5, positional: 0 };
pub(crate) const PARENT_TABLE: Schema = Schema {
    roles: &[
        Station,
        Parent,
        LowCost,
        BaseCost,
        StepCost,
        Length,
        ReverseStepCost,
        ReverseLength,
        OpenDirections,
        OneWay,
        TwoWay,
        Closed,
    ],
    required: 2,
    positional: 0,
};
pub(crate) const TUBE_LIST: Schema = Schema {
    roles: &[
        Source,
        Destination,
        StepCost,
        Length,
        ReverseStepCost,
        ReverseLength,
        OpenDirections,
        OneWay,
        TwoWay,
        Closed,
    ],
    required: 2,
    positional: 2,
};
pub(crate) const STATION_PRICES: Schema =
    Schema { roles: &[Station, LowCost, BaseCost], required: 1, positional: 3 };

/// The columns of a network table. Only a network with directions needs the last two.
pub(crate) const NETWORK_ROLES: [ColumnRole; 7] =
    [Station, Parent, LowCost, BaseCost, StepCost, ReverseStepCost, OpenDirections];

impl Schema {
    /// The roles that must have a column.
    pub(super) fn required(&self) -> &'static [ColumnRole] {
        &self.roles[..self.required]
    }

    /// The columns of a table that has no header. Empty if it must have one.
    pub(super) fn positional(&self) -> &'static [ColumnRole] {
        &self.roles[..self.positional]
    }

    /// The roles that a table is expected to have, given those found. A price list with a parent
    /// column is expected to have step costs, since it needs parents for nothing else.
    pub(super) fn expected(&self, found: &Positions) -> Vec<ColumnRole> {
        let usual = &self.roles[..self.required.max(self.positional)];
        let has_tubes = self.is_price_list() && found.of(Parent).is_some();
        usual.iter().copied().chain(has_tubes.then_some(StepCost)).collect()
    }

    /// Whether it is one of the two kinds of table that `import` makes a network of.
    pub(super) fn is_for_import(&self) -> bool {
        self.roles.contains(&Length)
    }

    /// The method of the Python client that takes such a table.
    pub(super) fn python_method(&self) -> Option<&'static str> {
        let methods = [(PAIRS, "add_costs"), (COUNTED_PAIRS, "traffic"), (PRICES, "update_table")];
        methods.into_iter().find(|(schema, _)| schema == self).map(|(_, method)| method)
    }

    /// Whether the table is there for its prices, so that it needs a column of some price.
    pub(super) fn is_price_list(&self) -> bool {
        self.positional > self.required
    }
}

/// One `--column ROLE=HEADER` or `--column ROLE=NUMBER`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ColumnChoice {
    pub role: ColumnRole,
    pub column: Column,
    /// True if the flag may be meant for another file, so that it is no error to lack the column.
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
        let (role, column) = text.split_once('=').unwrap_or((text, ""));
        if column.trim().is_empty() {
            return Err(
                "write ROLE=HEADER or ROLE=NUMBER, such as source=from_bus or source=2".into()
            );
        }
        let column = match column.trim().parse() {
            Ok(0) => return Err("columns count from 1".to_owned()),
            Ok(number) => Column::Number(number),
            Err(_) => Column::Header(column.trim().to_owned()),
        };
        Ok(Self { role: role.parse()?, column, is_optional: false })
    }
}

/// Each role's column, from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Positions([Option<usize>; ROLES.len()]);

impl Positions {
    #[inline]
    pub fn of(&self, role: ColumnRole) -> Option<usize> {
        self.0[role as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (ColumnRole, usize)> {
        // If LLVM sees the list, it unrolls the loop. It may then copy a caller's own loop for every
        // combination of roles, and a release build never ends.
        let roles = std::hint::black_box(ROLES.as_slice());
        roles.iter().filter_map(|&(role, _)| Some((role, self.of(role)?)))
    }

    pub fn role_at(&self, position: usize) -> Option<ColumnRole> {
        self.iter().find(|found| found.1 == position).map(|found| found.0)
    }

    pub fn set(&mut self, role: ColumnRole, position: usize) {
        self.0[role as usize] = Some(position);
    }

    pub fn with(mut self, columns: impl IntoIterator<Item = (ColumnRole, usize)>) -> Self {
        columns.into_iter().for_each(|(role, position)| self.set(role, position));
        self
    }
}
