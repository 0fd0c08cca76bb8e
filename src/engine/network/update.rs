//! Changing a network's prices.

use std::sync::Arc;

use super::bit_set::BitSet;
use super::rows::Station;
use super::{Network, Steps, check_cost};
use crate::engine::error::{Error, Fault, Field, Place, RowFault};

/// New prices, to be applied all or none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Update {
    /// A new C for every tube, set before the changes apply; 0 keeps it. Refused where tubes
    /// differ.
    pub step_cost: u32,
    /// At most one for each station.
    pub changes: Vec<PriceChange>,
}

/// New prices for one station and one of its tubes. A cost of 0 leaves that price as it is.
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
    /// That tube's new price.
    pub step_cost: u32,
}

impl Network {
    /// The change that `row`, at `position` in an update by names, asks for.
    ///
    /// # Errors
    ///
    /// If a name means no station.
    pub fn price_change(&self, position: usize, row: Station<'_>) -> Result<PriceChange, Error> {
        let find = |field, name| self.find_at(Some(Place::Change(position, field)), name);
        let parent = Some(row.parent).filter(|name| !name.is_empty());
        Ok(PriceChange {
            station: find(Field::Station, row.station)?,
            low_cost: row.low_power_cost,
            base_cost: row.high_power_base_cost,
            neighbour: parent.map(|name| find(Field::Parent, name)).transpose()?,
            // A lone station's row shows C, though there is no tube to price.
            step_cost: if self.station_count() > 1 { row.high_power_step_cost } else { 0 },
        })
    }

    /// Applies an update. Price lists that a clone shares are copied on write.
    ///
    /// # Errors
    ///
    /// If a price is out of range, a station or tube is not there or is listed twice, or a new C
    /// would erase the tubes' own prices. Nothing is then changed.
    pub fn reprice(&mut self, update: &Update) -> Result<(), Error> {
        self.check_update(update)?;
        let is_small = update.step_cost == 0 && update.changes.len() < self.station_count() / 8;
        let mut hash_sum = self.hash_sum.take().filter(|_| is_small);
        if update.step_cost != 0 {
            self.steps = Steps::Same(update.step_cost);
        }
        for change in &update.changes {
            let tube = self.tube_of(change);
            let share = |network: &Self| {
                let other = tube.filter(|&tube| tube != change.station);
                let other = other.map_or(0, |station| network.share_of_sum(station));
                network.share_of_sum(change.station).wrapping_add(other)
            };
            hash_sum = hash_sum.map(|sum| sum.wrapping_sub(share(self)));
            self.apply(change, tube);
            hash_sum = hash_sum.map(|sum| sum.wrapping_add(share(self)));
        }
        if let Steps::Each(costs) = &self.steps
            && update.changes.iter().any(|change| change.step_cost != 0)
        {
            self.steps = Steps::of(Arc::clone(costs));
        }
        self.hash_sum = hash_sum.map(Into::into).unwrap_or_default();
        Ok(())
    }

    fn apply(&mut self, change: &PriceChange, tube: Option<u32>) {
        fn set(costs: &mut Arc<Vec<u32>>, station: u32, cost: u32) {
            if cost != 0 && costs[station as usize] != cost {
                Arc::make_mut(costs)[station as usize] = cost;
            }
        }

        set(&mut self.low_costs, change.station, change.low_cost);
        set(&mut self.base_costs, change.station, change.base_cost);
        let Some(tube) = tube else { return };
        if let Steps::Same(cost) = self.steps
            && ![0, cost].contains(&change.step_cost)
        {
            let of_tube = |(station, &parent)| if station == parent { 0 } else { cost };
            self.steps = Steps::Each(Arc::new((0..).zip(self.parents()).map(of_tube).collect()));
        }
        if let Steps::Each(costs) = &mut self.steps {
            set(costs, tube, change.step_cost);
        }
    }

    /// The child end of the tube that a change names, if there is such a tube.
    fn tube_of(&self, change: &PriceChange) -> Option<u32> {
        let ends = [change.station, change.neighbour?];
        let is_child =
            |child: u32, parent: u32| child != parent && self.parents()[child as usize] == parent;
        [0, 1].into_iter().find(|&end| is_child(ends[end], ends[1 - end])).map(|end| ends[end])
    }

    fn check_update(&self, update: &Update) -> Result<(), Error> {
        if update.step_cost != 0 {
            check_cost(Place::Single(Field::StepCost), update.step_cost)?;
            if let Steps::Each(_) = self.steps {
                return Err(Fault::TubesDiffer(update.step_cost).into());
            }
        }
        let stations = self.station_count();
        let (mut stations, mut tubes) = (BitSet::new(stations), BitSet::new(stations));
        for (position, change) in update.changes.iter().enumerate() {
            let place = |field| Place::Change(position, field);
            let station = || self.shown(change.station);
            self.check_station(place(Field::Station), change.station)?;
            if !stations.insert(change.station) {
                return Err(Fault::RepeatedChange { position, station: station() }.into());
            }
            for (field, cost) in [
                (Field::LowCost, change.low_cost),
                (Field::BaseCost, change.base_cost),
                (Field::StepCost, change.step_cost),
            ] {
                check_cost(place(field), cost.max(1))?;
            }
            if let Some(neighbour) = change.neighbour {
                self.check_station(place(Field::Parent), neighbour)?;
            }
            let fault = match (change.neighbour, self.tube_of(change), change.step_cost) {
                (None, _, 1..) => RowFault::NoNeighbour { station: station() },
                (Some(other), None, _) => {
                    RowFault::NotNeighbours { station: station(), other: self.shown(other) }
                }
                (Some(other), Some(tube), 1..) if !tubes.insert(tube) => {
                    RowFault::RepeatedTube { station: station(), other: self.shown(other) }
                }
                _ => continue,
            };
            return Err(Fault::Row(position, fault).into());
        }
        Ok(())
    }
}
