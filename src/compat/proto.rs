//! Conversions between the superseded rows and their messages.

use super::Station;
use crate::StationRow;
use crate::proto::named;

impl From<Station<'_>> for named::Station {
    fn from(row: Station<'_>) -> Self {
        StationRow::from(row).into()
    }
}

/// It has no place for directions. [`StationRow`] has.
impl<'a> From<&'a named::Station> for Station<'a> {
    fn from(row: &'a named::Station) -> Self {
        Self {
            station: &row.station,
            parent: &row.parent,
            low_power_cost: row.low_power_cost,
            high_power_base_cost: row.high_power_base_cost,
            high_power_step_cost: row.high_power_step_cost,
        }
    }
}
