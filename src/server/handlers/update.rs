//! `UpdateCosts`.
//!
//! A request is parsed twice: on arrival, to refuse a malformed one, and again when it is applied,
//! because station names must be looked up in the version current at that time.

use tonic::Result;

use super::stations::check_numbered;
use crate::catalog::{Error, Summary};
use crate::engine::{Network, PriceChange, Update};
use crate::proto::codec::{self, without_stalling};
use crate::proto::views::{self, Raw};
use crate::proto::{StationCosts, UpdateCostsRequest, named};
use crate::server::state::ServerState;

const CHECKED: &str = "the message was read once already";

pub(in crate::server) async fn by_number(
    state: &ServerState,
    message: Raw<UpdateCostsRequest>,
) -> Result<Summary> {
    let request = without_stalling(message.len(), || {
        let (request, mut rows) = message.rows()?;
        rows.try_for_each(|row| codec::decode::<StationCosts>(row).map(drop)).map(|()| request)
    })?;
    let resolve = move |network: &Network| -> Result<Update, Error> {
        check_numbered(network)?;
        let (request, rows) = message.rows().expect(CHECKED);
        let changes = rows.take(most_rows(network)).map(|row| {
            let costs: StationCosts = codec::decode(row).expect(CHECKED);
            let (low_cost, base_cost) = (costs.low_power_cost, costs.high_power_base_cost);
            PriceChange { station: costs.station, low_cost, base_cost, ..Default::default() }
        });
        Ok(Update { step_cost: request.high_power_step_cost, changes: changes.collect() })
    };
    Ok(state.catalog.reprice(request.name.parse()?, request.expected_version, resolve).await?)
}

pub(in crate::server) async fn by_name(
    state: &ServerState,
    message: Raw<named::UpdateCostsRequest>,
) -> Result<Summary> {
    let request = without_stalling(message.len(), || {
        let (request, mut rows) = message.rows()?;
        rows.try_for_each(|row| views::station(row).map(drop)).map(|()| request)
    })?;
    let resolve = move |network: &Network| -> Result<Update, Error> {
        let (request, rows) = message.rows().expect(CHECKED);
        let changes = rows.take(most_rows(network)).enumerate().map(|(position, row)| {
            network.price_change(position, views::station(row).expect(CHECKED))
        });
        Ok(Update {
            step_cost: request.high_power_step_cost,
            changes: changes.collect::<Result<_, _>>()?,
        })
    };
    Ok(state.catalog.reprice(request.name.parse()?, request.expected_version, resolve).await?)
}

/// More rows than stations must include an unknown or repeated station, which fails the update.
/// Reading further rows would only use memory.
fn most_rows(network: &Network) -> usize {
    network.station_count() + 1
}
