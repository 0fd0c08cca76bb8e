//! `DownloadNetwork`.

use std::sync::Arc;

use futures_util::stream;
use tonic::Result;

use super::responses::{Responses, in_groups};
use crate::proto::named::{DownloadNetworkRequest, DownloadNetworkResponse, Station};
use crate::server::state::ServerState;

pub(in crate::server) async fn rows(
    state: Arc<ServerState>,
    request: DownloadNetworkRequest,
) -> Result<Responses<DownloadNetworkResponse>> {
    let source = state.catalog.get(&request.name).await?;
    let (version, station_count) = (source.hash, source.tables.network().station_count() as u32);
    let rows = (0..station_count)
        .map(move |station| Station::from(source.tables.network().row(station).as_station()));
    let respond = move |stations| DownloadNetworkResponse { version, station_count, stations };
    Ok(in_groups(state, stream::iter(rows), respond))
}
