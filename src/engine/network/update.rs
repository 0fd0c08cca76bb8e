//! Changing a network's prices and directions, and finding what has changed.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::directions::TubeCosts;
use super::history::{History, Revision};
use super::input::{NetworkUpdate, StationChange};
use super::{Network, StepCosts, Steps};
use crate::engine::error::Error;

/// How many stations' prices are compared at once.
const BLOCK: usize = 256;

impl Network {
    /// Applies an update in place. Price lists that a clone shares are copied on write. To get
    /// tables too, use [`Tables::updated`](crate::Tables::updated).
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
        // Replacing the terms of many stations takes longer than adding them all up again.
        if update.step_cost != 0 || update.changes.len() >= self.station_count() / 8 {
            self.hash_sum = OnceLock::new();
        }
        if update.step_cost != 0 {
            self.steps = Steps::Same(update.step_cost);
            self.history = History::new();
        }
        for change in &update.changes {
            self.apply_change(change);
        }
        if update.changes.iter().any(|change| change.step_costs() != [0; 2]) {
            self.unify_steps(update);
            self.history.step_costs_since = Revision::next();
        }
        self.directions.shrink();
        let touched = update.changes.iter().flat_map(|change| {
            let tube = change.neighbour.map(|other| [change.station, other]);
            [Some(change.station), tube.and_then(|ends| self.topology.tube_between(ends))]
        });
        self.history.record(touched.flatten());
        Ok(())
    }

    fn apply_change(&mut self, change: &StationChange) {
        let tube = self.tube_of(change);
        let share_of_sum = |network: &Self| {
            let own = network.share_of_sum(change.station);
            match tube {
                Some(child) if child != change.station => {
                    own.wrapping_add(network.share_of_sum(child))
                }
                _ => own,
            }
        };
        let rest_of_sum = self.hash_sum.take().map(|sum| sum.wrapping_sub(share_of_sum(self)));
        set(&mut self.low_costs, change.station, change.low_cost);
        set(&mut self.base_costs, change.station, change.base_cost);
        if let Some(child) = tube {
            self.change_tube(child, change);
        }
        if let Some(rest) = rest_of_sum {
            self.hash_sum = rest.wrapping_add(share_of_sum(self)).into();
        }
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

    /// Gives up the list of step costs if `update` has made them all equal. Usually one of its own
    /// tubes shows at once that they are not.
    fn unify_steps(&mut self, update: &NetworkUpdate) {
        let Steps::Each(costs) = &self.steps else { return };
        let first = costs.iter().find(|&&cost| cost != 0);
        let mut tubes = update.changes.iter().filter_map(|change| self.tube_of(change));
        if tubes.all(|child| costs.get(child as usize) == first) {
            self.steps = Steps::of(Arc::clone(costs));
        }
    }

    /// The child end of the tube that a change names, if there is such a tube.
    pub(super) fn tube_of(&self, change: &StationChange) -> Option<u32> {
        self.topology.tube_between([change.station, change.neighbour?])
    }

    /// Becomes equal to `newer`. If that is this network after a few small updates, this one keeps
    /// its own price lists, and takes time only for what they changed. The next
    /// [`apply`](Self::apply) then has no list to copy.
    pub fn catch_up(&mut self, newer: &Self) {
        let Some(changed) = newer.history.changed_since(&self.history) else {
            *self = newer.clone();
            return;
        };
        if !matches!((&self.steps, &newer.steps), (Steps::Each(_), Steps::Each(_))) {
            self.steps = newer.steps.clone();
        }
        for station in changed {
            let index = station as usize;
            set(&mut self.low_costs, station, newer.low_costs[index]);
            set(&mut self.base_costs, station, newer.base_costs[index]);
            if let Steps::Each(costs) = &mut self.steps {
                set(costs, station, newer.steps.above(station));
            }
            self.directions.set(station, newer.directions.get(station), newer.station_count());
        }
        self.directions.shrink();
        self.names.clone_from(&newer.names);
        self.hash_sum = newer.hash_sum.clone();
        self.history = newer.history.clone();
    }

    /// The stations whose own prices or tube differ from those in `old`, which has the same tree.
    /// Unless the history has them, blocks of prices are compared at the speed of `memcmp`.
    pub(in crate::engine) fn changed_stations<'a>(
        &'a self,
        old: &'a Self,
    ) -> Box<dyn Iterator<Item = u32> + 'a> {
        let has_changed = move |&station: &u32| self.station_differs(old, station);
        if let Some(listed) = self.history.changed_since(&old.history) {
            let mut stations: Vec<_> = listed.filter(has_changed).collect();
            stations.sort_unstable();
            stations.dedup();
            return Box::new(stations.into_iter());
        }
        let count = self.station_count();
        let blocks = (0..count).step_by(BLOCK).map(move |start| start..count.min(start + BLOCK));
        let changed_blocks = blocks.filter(move |block| self.block_differs(old, block.clone()));
        Box::new(changed_blocks.flatten().map(|station| station as u32).filter(has_changed))
    }

    fn station_differs(&self, old: &Self, station: u32) -> bool {
        let index = station as usize;
        self.low_costs[index] != old.low_costs[index]
            || self.base_costs[index] != old.base_costs[index]
            || self.tube(station) != old.tube(station)
    }

    fn block_differs(&self, old: &Self, block: Range<usize>) -> bool {
        let differ =
            |a: &[u32], b: &[u32]| !std::ptr::eq(a, b) && a[block.clone()] != b[block.clone()];
        let steps_differ = match (self.step_costs(), old.step_costs()) {
            (StepCosts::Same(a), StepCosts::Same(b)) => a != b,
            (StepCosts::Each(a), StepCosts::Each(b)) => differ(a, b),
            (StepCosts::Same(one), StepCosts::Each(each))
            | (StepCosts::Each(each), StepCosts::Same(one)) => {
                each[block.clone()].iter().any(|&cost| cost != one && cost != 0)
            }
        };
        let directions = [self, old].map(|network| bytemuck::cast_slice(network.directions()));
        let directions_differ = match directions {
            [[], []] => false,
            [[], words] | [words, []] => words[block.clone()] != [0; BLOCK][..block.len()],
            [a, b] => differ(a, b),
        };
        steps_differ
            || directions_differ
            || differ(&self.low_costs, &old.low_costs)
            || differ(&self.base_costs, &old.base_costs)
    }
}

/// Sets a price, unless `cost` is 0. A list that would not change stays shared.
fn set(costs: &mut Arc<Vec<u32>>, station: u32, cost: u32) {
    if cost != 0 && costs[station as usize] != cost {
        Arc::make_mut(costs)[station as usize] = cost;
    }
}
