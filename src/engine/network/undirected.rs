//! The types and methods that have no room for directions. Each converts to its successor.

use std::collections::HashSet;

use super::input::{NetworkUpdate, StationChange, StationRow, TubeRow};
use super::{Network, NetworkBuilder, Row, Steps};
use crate::engine::error::Error;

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

/// What a high-power shot pays for the tubes that it crosses toward a root. [`Network::tube`] gives
/// both directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepCosts<'a> {
    /// C, for every tube.
    Same(u32),
    /// For each station, the price of the tube to its [parent](Network::parents); 0 for a root.
    /// Used only if those prices are not all equal.
    Each(&'a [u32]),
}

impl Row<'_> {
    /// [`as_row`](Self::as_row) without the directions.
    pub fn as_station(&self) -> Station<'_> {
        let row @ StationRow { station, parent, low_power_cost, .. } = self.as_row();
        let StationRow { high_power_base_cost, high_power_step_cost, .. } = row;
        Station { station, parent, low_power_cost, high_power_base_cost, high_power_step_cost }
    }
}

impl NetworkBuilder {
    /// [`push_row`](Self::push_row) for a row without directions, with the same errors.
    pub fn push(&mut self, row: Station<'_>) -> Result<(), Error> {
        self.push_row(row.into())
    }

    /// [`push_tube_row`](Self::push_tube_row) for a tube without directions, with the same errors.
    pub fn push_tube(&mut self, tube: Tube<'_>) -> Result<(), Error> {
        self.push_tube_row(tube.into())
    }
}

impl Network {
    /// C, or each tube's own price. If the network [has directions](Self::has_directions), these
    /// are only the prices toward a root.
    pub fn step_costs(&self) -> StepCosts<'_> {
        match &self.steps {
            Steps::Same(cost) => StepCosts::Same(*cost),
            Steps::Each(costs) => StepCosts::Each(costs),
        }
    }

    /// The change that `row`, at `position` in an update by names, asks for. See also
    /// [`resolve_update`](Self::resolve_update).
    ///
    /// # Errors
    ///
    /// If a name means no station.
    pub fn price_change(&self, position: usize, row: Station<'_>) -> Result<PriceChange, Error> {
        let StationChange { station, low_cost, base_cost, neighbour, step_cost, .. } =
            self.resolve_row(position, row.into())?;
        Ok(PriceChange { station, low_cost, base_cost, neighbour, step_cost })
    }

    /// Whether a release that has no directions would take this checked update: it sets none, and
    /// neither lists a station twice nor prices a tube twice.
    pub(crate) fn is_undirected_update(&self, update: &NetworkUpdate) -> bool {
        let (mut stations, mut tubes) = (HashSet::new(), HashSet::new());
        update.changes.iter().all(|change| {
            let priced_tube = self.tube_of(change).filter(|_| change.step_cost != 0);
            (change.reverse_step_cost, change.open_directions) == (0, None)
                && stations.insert(change.station)
                && priced_tube.is_none_or(|tube| tubes.insert(tube))
        })
    }

    /// [`apply`](Self::apply) for an update without directions, with the same errors.
    pub fn reprice(&mut self, update: &Update) -> Result<(), Error> {
        self.apply(&update.into())
    }
}
