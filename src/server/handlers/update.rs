//! `UpdateCosts`.
//!
//! A request is parsed twice: on arrival, to refuse a malformed one, and again when it is applied,
//! because station names must be looked up in the version current at that time.

use tokio::sync::watch;
use tonic::Result;

use super::stations::check_numbered;
use crate::catalog::Error;
use crate::engine::{Network, NetworkUpdate, StationChange, UpdateOptions};
use crate::proto::codec::{self, without_stalling};
use crate::proto::named::NetworkInfo;
use crate::proto::views::{self, Raw};
use crate::proto::{StationCosts, UpdateCostsRequest, named};
use crate::server::caller::Caller;

const CHECKED: &str = "the message was read once already";

pub async fn by_number(caller: Caller, message: Raw<UpdateCostsRequest>) -> Result<NetworkInfo> {
    let (request, [mut rows]) = without_stalling(message.len(), || message.lists())?;
    let name = caller.write_to(&request.name)?;
    caller.note(|write| write.rows = Some(rows.len()));
    let check = |row| codec::decode::<StationCosts>(row).map(drop);
    without_stalling(message.len(), || rows.try_for_each(check))?;

    let resolve = move |network: &Network| -> Result<NetworkUpdate, Error> {
        check_numbered(network)?;
        let (request, [rows]) = message.lists().expect(CHECKED);
        // More rows than stations must include an unknown or repeated one, which fails the update.
        // Reading further rows would only use memory.
        let changes = rows.take(network.station_count() + 1).map(|row| {
            let costs: StationCosts = codec::decode(row).expect(CHECKED);
            let low_cost = costs.low_power_cost;
            let base_cost = costs.high_power_base_cost;
            StationChange { low_cost, base_cost, ..StationChange::of_station(costs.station) }
        });
        Ok(NetworkUpdate { step_cost: request.high_power_step_cost, changes: changes.collect() })
    };
    let written = caller.state.catalog.writer().update(name, request.expected_version, resolve);
    Ok(caller.note_written(written.await?))
}

pub async fn by_name(
    caller: Caller,
    message: Raw<named::UpdateCostsRequest>,
) -> Result<named::UpdateCostsResponse> {
    let (request, [rows]) = without_stalling(message.len(), || message.lists())?;
    let name = caller.write_to(&request.name)?;
    caller.note(|write| write.rows = Some(rows.len()));
    let check = || rows.read("stations", 0, views::station).try_for_each(|row| row.map(drop));
    without_stalling(message.len(), check)?;

    let named::UpdateCostsRequest { allow_missing, strict, expected_version, .. } = request;
    let options = UpdateOptions { step_cost: request.high_power_step_cost, allow_missing, strict };
    // It is resolved again if another replica writes first, and only the last time counts.
    let (response, last_response) = watch::channel(named::UpdateCostsResponse::default());
    let resolve = move |network: &Network| -> Result<NetworkUpdate, Error> {
        let (_, [rows]) = message.lists().expect(CHECKED);
        let rows = rows.map(|row| views::station(row).expect(CHECKED));
        let resolved = network.resolve_rows(rows, options)?;
        response.send_replace(named::UpdateCostsResponse {
            info: None,
            skipped_count: resolved.skipped as u32,
            notices: resolved.notices.into_iter().map(named::Notice::from).collect(),
        });
        Ok(resolved.update)
    };
    let written = caller.state.catalog.writer().update(name, expected_version, resolve).await?;
    let info = Some(caller.note_written(written));
    Ok(named::UpdateCostsResponse { info, ..last_response.borrow().clone() })
}
