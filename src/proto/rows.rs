//! Converts between the engine's rows and their messages, and between the services' messages.

use super::{NetworkInfo, named};
use crate::{Network, Notice, OpenDirections, StationRow, StationTraffic, TubeRow};

impl From<Option<OpenDirections>> for named::OpenDirections {
    fn from(directions: Option<OpenDirections>) -> Self {
        match directions {
            None => Self::Unspecified,
            Some(OpenDirections::Both) => Self::Both,
            Some(OpenDirections::Forward) => Self::Forward,
            Some(OpenDirections::Reverse) => Self::Reverse,
            Some(OpenDirections::None) => Self::None,
        }
    }
}

impl From<named::OpenDirections> for Option<OpenDirections> {
    fn from(directions: named::OpenDirections) -> Self {
        match directions {
            named::OpenDirections::Unspecified => None,
            named::OpenDirections::Both => Some(OpenDirections::Both),
            named::OpenDirections::Forward => Some(OpenDirections::Forward),
            named::OpenDirections::Reverse => Some(OpenDirections::Reverse),
            named::OpenDirections::None => Some(OpenDirections::None),
        }
    }
}

impl From<StationRow<'_>> for named::Station {
    fn from(row: StationRow<'_>) -> Self {
        Self {
            station: row.station.to_owned(),
            parent: row.parent.to_owned(),
            low_power_cost: row.low_power_cost,
            high_power_base_cost: row.high_power_base_cost,
            high_power_step_cost: row.high_power_step_cost,
            reverse_step_cost: row.reverse_step_cost,
            open_directions: named::OpenDirections::from(row.open_directions).into(),
        }
    }
}

impl<'a> From<&'a named::Station> for StationRow<'a> {
    fn from(row: &'a named::Station) -> Self {
        Self {
            station: &row.station,
            parent: &row.parent,
            low_power_cost: row.low_power_cost,
            high_power_base_cost: row.high_power_base_cost,
            high_power_step_cost: row.high_power_step_cost,
            reverse_step_cost: row.reverse_step_cost,
            open_directions: row.open_directions().into(),
        }
    }
}

impl From<TubeRow<'_>> for named::Tube {
    fn from(tube: TubeRow<'_>) -> Self {
        Self {
            source: tube.source.to_owned(),
            destination: tube.destination.to_owned(),
            high_power_step_cost: tube.high_power_step_cost,
            reverse_step_cost: tube.reverse_step_cost,
            open_directions: named::OpenDirections::from(tube.open_directions).into(),
        }
    }
}

impl named::StationTraffic {
    pub(crate) fn new(network: &Network, traffic: StationTraffic) -> Self {
        let row = network.row(traffic.station);
        let StationRow { station, parent, .. } = row.as_row();
        Self {
            station: station.to_owned(),
            parent: parent.to_owned(),
            low_power_shots: traffic.low_power_shots,
            high_power_shots: traffic.high_power_shots,
            station_revenue: traffic.station_revenue,
            to_parent: traffic.to_parent,
            from_parent: traffic.from_parent,
            tube_revenue: traffic.tube_revenue,
        }
    }
}

impl From<Notice> for named::Notice {
    fn from(notice: Notice) -> Self {
        Self {
            reason: notice.reason.as_str().to_owned(),
            message: notice.message,
            row_count: notice.row_count as u32,
            field: notice.field.to_owned(),
            position: notice.position as u32,
        }
    }
}

impl named::NetworkInfo {
    /// As `multihop.v1` has it, without the number of trees.
    pub(crate) fn into_numbered(self) -> NetworkInfo {
        let Self { name, version, station_count, table_bytes, .. } = self;
        NetworkInfo { name, version, station_count, table_bytes }
    }
}
