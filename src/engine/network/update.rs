//! Changing a network's prices and directions.

use std::sync::Arc;

use super::directions::TubeCosts;
use super::input::{NetworkUpdate, StationChange, StationRow};
use super::{Network, Steps};
use crate::engine::error::{Error, Field, Place};

impl Network {
    /// The update that a new C, or 0, and rows by name ask for, and how many rows it leaves out.
    /// Those are the rows that name a station or a tube that is not there, if `allow_missing`.
    ///
    /// # Errors
    ///
    /// If a name means no station and `allow_missing` is false. Once a row has been left out, also
    /// as [`apply`](Self::apply), which could not know the positions of the others.
    pub fn resolve_update<'a>(
        &self,
        step_cost: u32,
        rows: impl IntoIterator<Item = StationRow<'a>>,
        allow_missing: bool,
    ) -> Result<(NetworkUpdate, usize), Error> {
        let mut update = NetworkUpdate { step_cost, changes: Vec::new() };
        let (mut positions, mut skipped, mut without_tube) = (Vec::new(), 0, 0);
        for (position, row) in rows.into_iter().enumerate() {
            let change = match allow_missing {
                true => self.resolve_if_present(row),
                false => Some(self.resolve_row(position, row)?),
            };
            skipped += usize::from(change.is_none());
            let Some(change) = change else { continue };
            update.changes.push(change);
            positions.push(position as u32);
            // That many must repeat a station, which is refused. More would only take memory.
            without_tube += usize::from(change.neighbour.is_none());
            if without_tube > self.station_count() {
                break;
            }
        }
        if skipped > 0 {
            self.check_update(&update, |index| positions[index] as usize)?;
        }
        Ok((update, skipped))
    }

    pub(super) fn resolve_row(
        &self,
        position: usize,
        row: StationRow,
    ) -> Result<StationChange, Error> {
        let place = |field| Some(Place::Member(Field::Stations, position, field));
        self.change_for(row, |field, name| self.find_at(place(field), name))
    }

    fn resolve_if_present(&self, row: StationRow) -> Option<StationChange> {
        let change = self.change_for(row, |_, name| self.get(name).ok_or(())).ok()?;
        (change.neighbour.is_none() || self.tube_of(&change).is_some()).then_some(change)
    }

    fn change_for<E>(
        &self,
        row: StationRow,
        find: impl Fn(Field, &str) -> Result<u32, E>,
    ) -> Result<StationChange, E> {
        let parent = Some(row.parent).filter(|name| !name.is_empty());
        Ok(StationChange {
            station: find(Field::Station, row.station)?,
            low_cost: row.low_power_cost,
            base_cost: row.high_power_base_cost,
            neighbour: parent.map(|name| find(Field::Parent, name)).transpose()?,
            // A lone station's row shows C, though there is no tube to price.
            step_cost: if self.station_count() > 1 { row.high_power_step_cost } else { 0 },
            reverse_step_cost: row.reverse_step_cost,
            open_directions: row.open_directions,
        })
    }

    /// Applies an update. Price lists that a clone shares are copied on write.
    ///
    /// ```
    /// use multihop::{Network, OpenDirections, StationChange};
    ///
    /// let mut network = Network::new(4, vec![2, 8], vec![9, 9], &[0], &[1])?;
    /// let mut change = StationChange::of_tube(0, 1);
    /// change.open_directions = Some(OpenDirections::Forward);
    /// network.apply(&[change].into_iter().collect())?;
    /// assert!(network.has_directions());
    /// # Ok::<(), multihop::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a price is out of range, a station or tube is not there, two changes contradict each
    /// other, or a new C would erase the tubes' own prices. Nothing is then changed.
    pub fn apply(&mut self, update: &NetworkUpdate) -> Result<(), Error> {
        self.check_update(update, |position| position)?;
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
            set(&mut self.low_costs, change.station, change.low_cost);
            set(&mut self.base_costs, change.station, change.base_cost);
            if let Some(child) = tube {
                self.change_tube(child, change);
            }
            hash_sum = hash_sum.map(|sum| sum.wrapping_add(share(self)));
        }
        if let Steps::Each(costs) = &self.steps
            && update.changes.iter().any(|change| change.step_costs() != [0; 2])
        {
            self.steps = Steps::of(Arc::clone(costs));
        }
        self.directions.shrink();
        self.hash_sum = hash_sum.map(Into::into).unwrap_or_default();
        Ok(())
    }

    fn change_tube(&mut self, child: u32, change: &StationChange) {
        let is_from_parent = child != change.station;
        let old = self.tube_above(child).reversed_if(is_from_parent);
        let or_old = |new, old| if new == 0 { old } else { new };
        let [forward, reverse] = change.step_costs();
        let new = TubeCosts {
            step_cost: or_old(forward, old.step_cost),
            reverse_step_cost: or_old(reverse, old.reverse_step_cost),
            open_directions: change.open_directions.unwrap_or(old.open_directions),
        };
        let new = new.reversed_if(is_from_parent);
        if let Steps::Same(cost) = self.steps
            && new.step_cost != cost
        {
            let of_tube = |(station, &parent)| if station == parent { 0 } else { cost };
            self.steps = Steps::Each(Arc::new((0..).zip(self.parents()).map(of_tube).collect()));
        }
        if let Steps::Each(costs) = &mut self.steps {
            set(costs, child, new.step_cost);
        }
        self.directions.set(child, new.directions(), self.low_costs.len());
    }

    /// The child end of the tube that a change names, if there is such a tube.
    pub(super) fn tube_of(&self, change: &StationChange) -> Option<u32> {
        self.topology.tube_between([change.station, change.neighbour?])
    }
}

/// Sets a price, unless `cost` is 0. A list that would not change stays shared.
fn set(costs: &mut Arc<Vec<u32>>, station: u32, cost: u32) {
    if cost != 0 && costs[station as usize] != cost {
        Arc::make_mut(costs)[station as usize] = cost;
    }
}
