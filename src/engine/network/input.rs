//! The rows and changes that callers pass in.

use super::check_cost;
use super::directions::{OpenDirections, TubeCosts};
use super::names::check_name;
use crate::engine::error::{Error, Fault, Field, Place, RowFault, quoted};
use crate::engine::limits::MAX_COST;

/// One row of a network table, or of an update by names.
///
/// ```
/// use multihop::{OpenDirections, StationRow};
///
/// let mut row = StationRow::new("Lab", 9, 2).with_parent("Stores", 4);
/// row.open_directions = Some(OpenDirections::Forward); // Only from Lab to Stores.
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StationRow<'a> {
    /// Its name: 1 to 256 bytes without control characters.
    pub station: &'a str,
    /// Its neighbour on the way to its root. Empty for a root.
    pub parent: &'a str,
    /// A.
    pub low_power_cost: u32,
    /// B.
    pub high_power_base_cost: u32,
    /// What a high-power shot pays to cross the tube to `parent`. A root has none.
    pub high_power_step_cost: u32,
    /// What it pays to cross from `parent`. 0 means the same as `high_power_step_cost`.
    pub reverse_step_cost: u32,
    /// The ways in which that tube is open. `None` means both in a load, and unchanged in an update.
    pub open_directions: Option<OpenDirections>,
}

impl<'a> StationRow<'a> {
    /// A station with no parent.
    pub fn new(station: &'a str, low_power_cost: u32, high_power_base_cost: u32) -> Self {
        Self { station, low_power_cost, high_power_base_cost, ..Self::default() }
    }

    /// The same station with a tube to `parent`.
    pub fn with_parent(self, parent: &'a str, high_power_step_cost: u32) -> Self {
        Self { parent, high_power_step_cost, ..self }
    }

    /// As [`with_parent`](Self::with_parent), with the tube's directions too.
    #[inline]
    pub(super) fn with_tube(self, parent: &'a str, tube: TubeCosts) -> Self {
        let (reverse_step_cost, open_directions) = tube.direction_columns();
        Self { reverse_step_cost, open_directions, ..self.with_parent(parent, tube.step_cost) }
    }

    #[inline]
    pub(super) fn tube(&self) -> TubeCosts {
        TubeCosts::from_columns(
            self.high_power_step_cost,
            self.reverse_step_cost,
            self.open_directions,
        )
    }

    /// Checks a row that makes a station.
    #[inline]
    pub(super) fn check(&self) -> Result<(), RowFault> {
        check_name(self.station).map_err(|fault| RowFault::Name(Field::Station, fault))?;
        if !self.parent.is_empty() {
            check_name(self.parent).map_err(|fault| RowFault::Name(Field::Parent, fault))?;
        }
        for (field, value, may_be_blank) in [
            (Field::LowCost, self.low_power_cost, false),
            (Field::BaseCost, self.high_power_base_cost, false),
            (Field::StepCost, self.high_power_step_cost, self.parent.is_empty()),
            (Field::ReverseStepCost, self.reverse_step_cost, true),
        ] {
            if value > MAX_COST || (value == 0 && !may_be_blank) {
                return Err(RowFault::Cost { station: quoted(self.station), field, value });
            }
        }
        Ok(())
    }
}

/// A tube between two stations, given by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TubeRow<'a> {
    /// One end.
    pub source: &'a str,
    /// The other end.
    pub destination: &'a str,
    /// What a high-power shot pays to cross from `source`.
    pub high_power_step_cost: u32,
    /// What it pays to cross from `destination`. 0 means the same as `high_power_step_cost`.
    pub reverse_step_cost: u32,
    /// The ways in which it is open. `None` means both.
    pub open_directions: Option<OpenDirections>,
}

impl<'a> TubeRow<'a> {
    /// A tube that is open both ways at one price.
    pub fn new(source: &'a str, destination: &'a str, high_power_step_cost: u32) -> Self {
        Self { source, destination, high_power_step_cost, ..Self::default() }
    }

    /// Its costs, once its names and prices are checked. It is at `position` in `list`.
    pub(super) fn check(&self, list: Field, position: usize) -> Result<TubeCosts, Error> {
        let place = |field| Place::Member(list, position, field);
        for (field, name) in [(Field::Source, self.source), (Field::Destination, self.destination)]
        {
            check_name(name).map_err(|fault| Fault::NameAt { place: place(field), fault })?;
        }
        let step_cost = check_cost(place(Field::StepCost), self.high_power_step_cost)?;
        check_cost(place(Field::ReverseStepCost), self.reverse_step_cost.max(1))?;
        Ok(TubeCosts::from_columns(step_cost, self.reverse_step_cost, self.open_directions))
    }
}

/// New prices and directions, to be applied all or none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NetworkUpdate {
    /// A new C for every tube, set before the changes apply; 0 keeps it. Refused where tubes
    /// differ in price.
    pub step_cost: u32,
    /// A station may have several if they name tubes, and do not contradict each other.
    pub changes: Vec<StationChange>,
}

impl FromIterator<StationChange> for NetworkUpdate {
    fn from_iter<Changes: IntoIterator<Item = StationChange>>(changes: Changes) -> Self {
        Self { step_cost: 0, changes: changes.into_iter().collect() }
    }
}

/// A change to one station and one of its tubes. A cost of 0 leaves that price as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StationChange {
    /// The station to change.
    pub station: u32,
    /// Its new A.
    pub low_cost: u32,
    /// Its new B.
    pub base_cost: u32,
    /// The station at the other end of the tube to change. Forward is toward it.
    pub neighbour: Option<u32>,
    /// That tube's new price: both ways, or only forward if there is a `reverse_step_cost`.
    pub step_cost: u32,
    /// Its new price from `neighbour` to `station`.
    pub reverse_step_cost: u32,
    /// The ways in which it is now open. `None` leaves them as they are.
    pub open_directions: Option<OpenDirections>,
}

impl StationChange {
    /// Names a station, and changes nothing yet.
    pub fn of_station(station: u32) -> Self {
        Self { station, ..Self::default() }
    }

    /// Names a station and its tube to `neighbour`, and changes nothing yet.
    pub fn of_tube(station: u32, neighbour: u32) -> Self {
        Self { station, neighbour: Some(neighbour), ..Self::default() }
    }

    /// The tube's new prices, forward and reverse, with 0 for one that stays.
    pub(super) fn step_costs(&self) -> [u32; 2] {
        let Self { step_cost, reverse_step_cost: reverse, .. } = *self;
        [step_cost, if reverse == 0 { step_cost } else { reverse }]
    }
}
