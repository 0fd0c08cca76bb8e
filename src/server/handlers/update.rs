//! `UpdateCosts`.
//!
//! A request is parsed twice: on arrival, to refuse a malformed one, and again when it is applied,
//! because station names must be looked up in the version current at that time.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tonic::Result;

use super::stations::check_numbered;
use crate::catalog::{Error, Summary};
use crate::engine::{Network, NetworkUpdate, StationChange};
use crate::proto::codec::{self, without_stalling};
use crate::proto::views::{self, Raw};
use crate::proto::{StationCosts, UpdateCostsRequest, named};
use crate::server::caller::Caller;

const CHECKED: &str = "the message was read once already";

pub(in crate::server) async fn by_number(
    caller: Caller,
    message: Raw<UpdateCostsRequest>,
) -> Result<Summary> {
    let request = without_stalling(message.len(), || {
        let (request, mut rows) = message.rows()?;
        rows.try_for_each(|row| codec::decode::<StationCosts>(row).map(drop)).map(|()| request)
    })?;
    let resolve = move |network: &Network| -> Result<NetworkUpdate, Error> {
        check_numbered(network)?;
        let (request, rows) = message.rows().expect(CHECKED);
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
    let name = caller.write_to(&request.name)?;
    Ok(caller.state.catalog.reprice(name, request.expected_version, resolve).await?)
}

/// Also returns how many rows were skipped.
pub(in crate::server) async fn by_name(
    caller: Caller,
    message: Raw<named::UpdateCostsRequest>,
) -> Result<(Summary, usize)> {
    let request = without_stalling(message.len(), || {
        let (request, rows) = message.rows()?;
        rows.read("stations", 0, views::station).try_for_each(|row| row.map(drop)).map(|()| request)
    })?;
    if request.strict {
        return Err(tonic::Status::unimplemented("this server does not have that feature"));
    }
    let skipped = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&skipped);
    let resolve = move |network: &Network| -> Result<NetworkUpdate, Error> {
        let (request, rows) = message.rows().expect(CHECKED);
        let rows = rows.map(|row| views::station(row).expect(CHECKED));
        let (update, skipped) =
            network.resolve_update(request.high_power_step_cost, rows, request.allow_missing)?;
        count.store(skipped, Relaxed);
        Ok(update)
    };
    let name = caller.write_to(&request.name)?;
    let summary = caller.state.catalog.reprice(name, request.expected_version, resolve).await?;
    Ok((summary, skipped.load(Relaxed)))
}
