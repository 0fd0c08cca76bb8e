//! `UpdateCosts`.
//!
//! A request is parsed twice: on arrival, to refuse a malformed one, and again when it is applied,
//! because station names must be looked up in the version current at that time.

use tokio::sync::watch;
use tonic::Result;

use super::stations::check_numbered;
use crate::catalog::{Error, Summary};
use crate::engine::{Network, NetworkUpdate, Notice, StationChange, UpdateOptions};
use crate::proto::codec::{self, without_stalling};
use crate::proto::views::{self, Raw};
use crate::proto::{StationCosts, UpdateCostsRequest, named};
use crate::server::caller::Caller;

const CHECKED: &str = "the message was read once already";

pub async fn by_number(caller: Caller, message: Raw<UpdateCostsRequest>) -> Result<Summary> {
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

/// Also returns how many rows were skipped, and the notices.
pub async fn by_name(
    caller: Caller,
    message: Raw<named::UpdateCostsRequest>,
) -> Result<(Summary, usize, Vec<Notice>)> {
    let (request, [rows]) = without_stalling(message.len(), || message.lists())?;
    let name = caller.write_to(&request.name)?;
    caller.note(|write| write.rows = Some(rows.len()));
    let check = || rows.read("stations", 0, views::station).try_for_each(|row| row.map(drop));
    without_stalling(message.len(), check)?;

    let named::UpdateCostsRequest { allow_missing, strict, expected_version, .. } = request;
    let options = UpdateOptions { step_cost: request.high_power_step_cost, allow_missing, strict };
    // It is resolved again if another replica writes first, and only the last time counts.
    let (remarks, last_remarks) = watch::channel((0, Vec::new()));
    let resolve = move |network: &Network| -> Result<NetworkUpdate, Error> {
        let (_, [rows]) = message.lists().expect(CHECKED);
        let rows = rows.map(|row| views::station(row).expect(CHECKED));
        let resolved = network.resolve_rows(rows, options)?;
        remarks.send_replace((resolved.skipped, resolved.notices));
        Ok(resolved.update)
    };
    let written = caller.state.catalog.writer().update(name, expected_version, resolve).await?;
    let (skipped, notices) = last_remarks.borrow().clone();
    Ok((caller.note_written(written), skipped, notices))
}
