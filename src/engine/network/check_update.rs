//! Checks an update: each change alone, and then those that share a station or a tube.

use std::collections::{HashMap, HashSet};

use super::bit_set::BitSet;
use super::directions::OpenDirections;
use super::input::{NetworkUpdate, StationChange};
use super::{Network, Steps, check_cost};
use crate::engine::error::{Error, Fault, Field, Place, RowFault};

/// This many changes are compared in less time than it takes to clear a set of all stations.
const FEW_CHANGES: usize = 16;

/// Something that a change can set.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    /// A change with no tube. A station may have only one.
    StationAlone(u32),
    StationCost(u32, Field),
    /// The price from the first station to the second.
    StepCost([u32; 2]),
    /// Whether the way from the first station to the second is open.
    IsOpen([u32; 2]),
}

impl Network {
    /// `position_of` gives each change's position in the caller's list.
    pub(super) fn check_update(
        &self,
        update: &NetworkUpdate,
        position_of: impl Fn(usize) -> usize,
    ) -> Result<(), Error> {
        if update.step_cost != 0 {
            check_cost(Place::Single(Field::StepCost), update.step_cost)?;
            if matches!(self.steps, Steps::Each(_)) || self.directions.has_two_prices() {
                return Err(Fault::TubesDiffer(update.step_cost).into());
            }
        }
        let changes = || update.changes.iter().enumerate().map(|(at, x)| (position_of(at), x));
        if update.changes.len() <= FEW_CHANGES {
            for (position, change) in changes() {
                self.check_change(position, change)?;
            }
            return self.check_agreement(changes());
        }
        // Only changes that share a station or a tube can disagree.
        let mut stations = BitSet::new(self.station_count());
        let mut tubes = BitSet::new(self.station_count());
        let mut repeated = BitSet::new(self.station_count());
        let mut has_repeat = false;
        for (position, change) in changes() {
            let tube = self.check_change(position, change)?;
            if !stations.insert(change.station) {
                has_repeat |= repeated.insert(change.station);
            }
            if let Some(child) = tube
                && !tubes.insert(child)
            {
                has_repeat |= repeated.insert(child);
            }
        }
        let is_repeated = |(_, change): &(usize, &StationChange)| {
            repeated.contains(change.station)
                || change.neighbour.is_some_and(|x| repeated.contains(x))
        };
        if has_repeat { self.check_agreement(changes().filter(is_repeated)) } else { Ok(()) }
    }

    /// Whether a release that has no directions would take this checked update: it sets none, and
    /// neither lists a station twice nor prices a tube twice.
    pub(crate) fn is_undirected_update(&self, update: &NetworkUpdate) -> bool {
        let mut stations = HashSet::new();
        let mut priced_tubes = HashSet::new();
        update.changes.iter().all(|change| {
            let has_directions = change.reverse_step_cost != 0 || change.open_directions.is_some();
            let repeats_station = !stations.insert(change.station);
            let repeats_price = match self.tube_of(change) {
                Some(tube) if change.step_cost != 0 => !priced_tubes.insert(tube),
                _ => false,
            };
            !has_directions && !repeats_station && !repeats_price
        })
    }

    /// Returns the child end of the change's tube, if it names one.
    fn check_change(&self, position: usize, change: &StationChange) -> Result<Option<u32>, Error> {
        let place = |field| Place::Member(Field::Stations, position, field);
        self.check_station(place(Field::Station), change.station)?;
        for (field, cost) in [
            (Field::LowCost, change.low_cost),
            (Field::BaseCost, change.base_cost),
            (Field::StepCost, change.step_cost),
            (Field::ReverseStepCost, change.reverse_step_cost),
        ] {
            check_cost(place(field), cost.max(1))?;
        }
        let station = || self.shown(change.station);
        let fault = if let Some(other) = change.neighbour {
            self.check_station(place(Field::Parent), other)?;
            if let Some(tube) = self.tube_of(change) {
                return Ok(Some(tube));
            }
            RowFault::NotNeighbours { station: station(), other: self.shown(other) }
        } else {
            let field = match change {
                StationChange { step_cost: 1.., .. } => Field::StepCost,
                StationChange { reverse_step_cost: 1.., .. } => Field::ReverseStepCost,
                StationChange { open_directions: Some(_), .. } => Field::OpenDirections,
                _ => return Ok(None),
            };
            RowFault::NoNeighbour { station: station(), field }
        };
        Err(Fault::Row(Field::Stations, position, fault).into())
    }

    /// Refuses the first change that gives a subject another value than an earlier one did.
    fn check_agreement<'a>(
        &self,
        changes: impl Iterator<Item = (usize, &'a StationChange)>,
    ) -> Result<(), Error> {
        let mut earlier = HashMap::new();
        for (position, change) in changes {
            for (subject, value) in values_set_by(change, position as u32) {
                let &mut (first, first_value) = earlier.entry(subject).or_insert((position, value));
                if value != first_value {
                    let fault = self.contradiction(subject, first, [first_value, value]);
                    return Err(Fault::Row(Field::Stations, position, fault).into());
                }
            }
        }
        Ok(())
    }

    fn contradiction(&self, subject: Subject, first: usize, values: [u32; 2]) -> RowFault {
        let way = |[from, to]: [u32; 2]| format!("from {} to {}", self.shown(from), self.shown(to));
        let prices = values.map(|price| price.to_string());
        let (subject, [earlier, value]) = match subject {
            Subject::StationAlone(station) => {
                return RowFault::RepeatedChange { station: self.shown(station), first };
            }
            Subject::StationCost(station, field) => {
                (format!("the {field} of {}", self.shown(station)), prices)
            }
            Subject::StepCost(ends) => (format!("the step cost {}", way(ends)), prices),
            Subject::IsOpen(ends) => {
                let state = |is_open| if is_open == 0 { "closed" } else { "open" };
                let states = values.map(|is_open| state(is_open).to_owned());
                (format!("the way {}", way(ends)), states)
            }
        };
        RowFault::Contradiction { subject, first, earlier, value }
    }
}

/// `position` serves as a value that no other change has.
fn values_set_by(change: &StationChange, position: u32) -> impl Iterator<Item = (Subject, u32)> {
    let station = change.station;
    let neighbour = change.neighbour.unwrap_or(change.station);
    let forward = [station, neighbour];
    let reverse = [neighbour, station];
    let price = |cost: u32| if cost == 0 { None } else { Some(cost) };
    let is_open = |way: fn(OpenDirections) -> bool| change.open_directions.map(way).map(u32::from);
    let values = [
        (Subject::StationAlone(station), change.neighbour.is_none().then_some(position)),
        (Subject::StationCost(station, Field::LowCost), price(change.low_cost)),
        (Subject::StationCost(station, Field::BaseCost), price(change.base_cost)),
        (Subject::StepCost(forward), price(change.step_costs()[0])),
        (Subject::StepCost(reverse), price(change.step_costs()[1])),
        (Subject::IsOpen(forward), is_open(OpenDirections::allows_forward)),
        (Subject::IsOpen(reverse), is_open(OpenDirections::allows_reverse)),
    ];
    values.into_iter().filter_map(|(subject, value)| Some((subject, value?)))
}
