//! Rows of a network table, held until they are sent.

use crate::{Names, OpenDirections, StationRow};

/// The rows share buffers, so there is no allocation for each. Nothing about them is checked.
#[derive(Default)]
pub struct RowList {
    stations: Names,
    parents: Names,
    /// The low-power, base, step and reverse step cost.
    costs: Vec<[u32; 4]>,
    open_directions: Vec<Option<OpenDirections>>,
}

impl RowList {
    #[inline]
    pub fn push(&mut self, row: StationRow) {
        self.stations.push(row.station);
        self.parents.push(row.parent);
        self.costs.push([
            row.low_power_cost,
            row.high_power_base_cost,
            row.high_power_step_cost,
            row.reverse_step_cost,
        ]);
        self.open_directions.push(row.open_directions);
    }

    pub fn len(&self) -> usize {
        self.costs.len()
    }

    #[inline]
    pub fn at(&self, position: usize) -> StationRow<'_> {
        let [low_power_cost, high_power_base_cost, high_power_step_cost, reverse_step_cost] =
            self.costs[position];
        StationRow {
            station: self.stations.get(position).unwrap_or_default(),
            parent: self.parents.get(position).unwrap_or_default(),
            low_power_cost,
            high_power_base_cost,
            high_power_step_cost,
            reverse_step_cost,
            open_directions: self.open_directions[position],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = StationRow<'_>> {
        (0..self.len()).map(|position| self.at(position))
    }

    /// Whether, in a load, some tube would be closed or have two prices.
    pub fn has_directions(&self) -> bool {
        self.costs.iter().any(|&[.., step, reverse]| reverse != 0 && reverse != step)
            || self.open_directions.iter().flatten().any(|&open| open != OpenDirections::Both)
    }
}
