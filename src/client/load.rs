//! Uploads and downloads whole networks.

use std::ops::Range;

use tonic::{Status, Streaming};

use super::connection::{Client, required, required_named};
use super::error::Error;
use crate::proto::{self, NetworkInfo, named};
use crate::{Network, NetworkBuilder, StepCosts};

/// Stations per upload message of `multihop.v1`: at most 2 MB.
const PIECE_STATIONS: usize = 100_000;

/// Rows per upload message of a network table: under 1 MB for usual names, and 9 MB for the
/// longest.
const PIECE_ROWS: usize = 16_384;

impl Client {
    /// Publishes any network under `name`, uploading it in pieces if it is large.
    pub async fn load(&self, name: &str, network: Network) -> Result<NetworkInfo, Error> {
        self.load_reporting(name, network, |_| ()).await
    }

    /// `on_sent` is called with the number of stations sent so far.
    pub(crate) async fn load_reporting(
        &self,
        name: &str,
        network: Network,
        on_sent: impl Fn(usize) + Send + 'static,
    ) -> Result<NetworkInfo, Error> {
        let (mut stub, mut named_stub) = (self.stub(name), self.named_stub(name));
        let (name, stations) = (name.to_owned(), network.station_count());
        let pieces = move |size: usize| {
            (0..stations).step_by(size).map(move |start| {
                let end = stations.min(start + size);
                on_sent(end);
                start..end
            })
        };
        // `multihop.v1` takes one numbered tree with equal tubes. Any other goes as a table.
        let is_numbered_tree = !network.is_named() && network.tree_count() == 1;
        let (StepCosts::Same(step_cost), true) = (network.step_costs(), is_numbered_tree) else {
            let requests = pieces(PIECE_ROWS).map(move |rows| named::UploadNetworkRequest {
                name: name.clone(),
                station_count: stations as u32,
                stations: rows.map(|row| network.row(row as u32).as_station().into()).collect(),
                ..Default::default()
            });
            let response = named_stub.upload_network(tokio_stream::iter(requests)).await?;
            return required_named(response.into_inner().info);
        };
        let mut pieces = pieces(PIECE_STATIONS).map(move |rows| piece(&network, step_cost, rows));
        if stations <= PIECE_STATIONS {
            let request = proto::LoadNetworkRequest { name, network: pieces.next() };
            return required(stub.load_network(request).await?.into_inner().info);
        }
        let requests = pieces.map(move |piece| proto::UploadNetworkRequest {
            name: name.clone(),
            station_count: stations as u32,
            network: Some(piece),
        });
        required(stub.upload_network(tokio_stream::iter(requests)).await?.into_inner().info)
    }

    /// A copy of a server's network, of one version.
    pub async fn download(&self, name: &str) -> Result<Network, Error> {
        let damaged = |error| Status::data_loss(format!("the server sent a bad network: {error}"));
        let (mut pieces, mut builder) = (self.download_rows(name).await?, NetworkBuilder::new());
        let mut stations = 0;
        while let Some(piece) = pieces.message().await? {
            stations = piece.station_count as usize;
            for row in &piece.stations {
                builder.push(row.into()).map_err(damaged)?;
            }
        }
        // The first rows of a table may be a valid network by themselves.
        if builder.len() != stations {
            let rows = builder.len();
            let cut = format!("the download ended after {rows} of {stations} stations; try again");
            return Err(Status::data_loss(cut).into());
        }
        Ok(builder.build().map_err(damaged)?)
    }

    /// The rows of a network's table, a root first, in one or more messages from one version.
    pub async fn download_rows(
        &self,
        name: &str,
    ) -> Result<Streaming<named::DownloadNetworkResponse>, Error> {
        let request =
            named::DownloadNetworkRequest { name: name.to_owned(), with_directions: false };
        Ok(self.named_stub(name).download_network(request).await?.into_inner())
    }
}

/// The prices of some stations, and each one's tube toward station 0.
fn piece(network: &Network, step_cost: u32, stations: Range<usize>) -> proto::Network {
    let children = stations.start.max(1)..stations.end;
    proto::Network {
        high_power_step_cost: step_cost,
        low_power_costs: network.low_costs()[stations.clone()].to_vec(),
        high_power_base_costs: network.base_costs()[stations].to_vec(),
        tube_u: (children.start as u32..children.end as u32).collect(),
        tube_v: network.parents()[children].to_vec(),
    }
}
