//! `DownloadNetwork`.

use futures_util::stream::{self, StreamExt};
use tonic::{Result, Status};

use super::responses::{Responses, in_groups, long_response};
use crate::proto::named::{DownloadNetworkRequest, DownloadNetworkResponse, Station};
use crate::server::caller::Caller;

pub async fn rows(
    caller: Caller,
    request: DownloadNetworkRequest,
) -> Result<Responses<DownloadNetworkResponse>> {
    let source = caller.read(&request.name).await?;
    let version = source.hash;
    let network = source.network_only();
    if network.has_directions() && !request.with_directions {
        return Err(Status::failed_precondition(
            "this network has closed or one-way tubes, or a price each way, which rows without \
             reverse_step_cost and open_directions would lose; set with_directions, or upgrade the client",
        ));
    }
    let station_count = network.station_count() as u32;
    let rows = (0..station_count).map(move |station| Station::from(network.row(station).as_row()));
    let respond = move |stations| Ok(DownloadNetworkResponse { version, station_count, stations });
    Ok(long_response(&caller.state, &source, in_groups(stream::iter(rows)).map(respond)))
}
