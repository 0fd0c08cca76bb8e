//! `DownloadNetwork`.

use super::entries::EntryWriter;
use super::service::Service;
use crate::proto::named::{DownloadNetworkRequest, DownloadNetworkResponse, Station};
use crate::server::call::{Call, Outcome};

const STATIONS_FIELD: u32 = 3;

pub(super) async fn rows(service: &Service, call: &mut Call) -> Outcome {
    let request: DownloadNetworkRequest = call.requests.decode().await?;
    let version = service.catalog.get(&request.name).await?;
    let network = version.tables.network();
    let station_count = network.station_count() as u32;

    let head = DownloadNetworkResponse { version: version.hash, station_count, stations: vec![] };
    let mut rows = EntryWriter::new(&mut call.replies, head, STATIONS_FIELD);
    let mut entry = Station::default();
    for station in 0..station_count {
        let row = network.row(station);
        let row = row.as_station();
        row.station.clone_into(&mut entry.station);
        row.parent.clone_into(&mut entry.parent);
        entry.low_power_cost = row.low_power_cost;
        entry.high_power_base_cost = row.high_power_base_cost;
        entry.high_power_step_cost = row.high_power_step_cost;
        rows.write(&entry).await?;
    }
    rows.finish();
    Ok(())
}
