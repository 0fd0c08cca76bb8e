//! The engine's superseded types and methods, which have no room for directions or notices.

use crate::engine::{
    Error, Network, NetworkBuilder, NetworkUpdate, Row, StationChange, StationRow, Tables, TubeRow,
    UpdateOptions,
};

/// A [`StationRow`] without directions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Station<'a> {
    /// Its name: 1 to 256 bytes without control characters.
    pub station: &'a str,
    /// Its neighbour on the way to its root. Empty for a root.
    pub parent: &'a str,
    /// A.
    pub low_power_cost: u32,
    /// B.
    pub high_power_base_cost: u32,
    /// What a high-power shot pays to cross the tube to `parent`, either way. A root has none.
    pub high_power_step_cost: u32,
}

impl<'a> From<Station<'a>> for StationRow<'a> {
    #[inline]
    fn from(row: Station<'a>) -> Self {
        Self::new(row.station, row.low_power_cost, row.high_power_base_cost)
            .with_parent(row.parent, row.high_power_step_cost)
    }
}

/// A [`TubeRow`] without directions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tube<'a> {
    /// One end.
    pub source: &'a str,
    /// The other end.
    pub destination: &'a str,
    /// What a high-power shot pays to cross it, either way.
    pub high_power_step_cost: u32,
}

impl<'a> From<Tube<'a>> for TubeRow<'a> {
    fn from(tube: Tube<'a>) -> Self {
        Self::new(tube.source, tube.destination, tube.high_power_step_cost)
    }
}

/// A [`NetworkUpdate`] without directions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Update {
    /// A new C for every tube, set before the changes apply; 0 keeps it. Refused where tubes
    /// differ.
    pub step_cost: u32,
    /// The stations and tubes to change.
    pub changes: Vec<PriceChange>,
}

impl From<&Update> for NetworkUpdate {
    fn from(update: &Update) -> Self {
        let changes = update.changes.iter().map(|&change| change.into()).collect();
        Self { step_cost: update.step_cost, changes }
    }
}

impl From<Update> for NetworkUpdate {
    fn from(update: Update) -> Self {
        Self::from(&update)
    }
}

/// A [`StationChange`] without directions. A cost of 0 leaves that price as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PriceChange {
    /// The station to change.
    pub station: u32,
    /// Its new A.
    pub low_cost: u32,
    /// Its new B.
    pub base_cost: u32,
    /// The station at the other end of the tube to change.
    pub neighbour: Option<u32>,
    /// That tube's new price, both ways.
    pub step_cost: u32,
}

impl From<PriceChange> for StationChange {
    fn from(
        PriceChange { station, low_cost, base_cost, neighbour, step_cost }: PriceChange,
    ) -> Self {
        Self { station, low_cost, base_cost, neighbour, step_cost, ..Self::default() }
    }
}

#[doc(hidden)]
impl Row<'_> {
    pub fn as_station(&self) -> Station<'_> {
        let row = self.as_row();
        Station {
            station: row.station,
            parent: row.parent,
            low_power_cost: row.low_power_cost,
            high_power_base_cost: row.high_power_base_cost,
            high_power_step_cost: row.high_power_step_cost,
        }
    }
}

#[doc(hidden)]
impl NetworkBuilder {
    pub fn push(&mut self, row: Station<'_>) -> Result<(), Error> {
        self.push_row(row.into())
    }

    pub fn push_tube(&mut self, tube: Tube<'_>) -> Result<(), Error> {
        self.push_tube_row(tube.into())
    }
}

#[doc(hidden)]
impl Network {
    pub fn price_change(&self, position: usize, row: Station<'_>) -> Result<PriceChange, Error> {
        let StationChange { station, low_cost, base_cost, neighbour, step_cost, .. } =
            self.resolve_row(position, row.into())?;
        Ok(PriceChange { station, low_cost, base_cost, neighbour, step_cost })
    }

    pub fn resolve_update<'a>(
        &self,
        step_cost: u32,
        rows: impl IntoIterator<Item = StationRow<'a>>,
        allow_missing: bool,
    ) -> Result<(NetworkUpdate, usize), Error> {
        let options = UpdateOptions { step_cost, allow_missing, strict: false };
        let resolved = self.resolve_rows(rows, options)?;
        Ok((resolved.update, resolved.skipped))
    }

    pub fn reprice(&mut self, update: &Update) -> Result<(), Error> {
        self.apply(&update.into())
    }
}

#[doc(hidden)]
impl Tables {
    pub fn repriced(&self, update: &Update) -> Result<Self, Error> {
        self.updated(&update.into())
    }
}
