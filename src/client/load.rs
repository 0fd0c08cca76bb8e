//! Uploads and downloads whole networks.

use std::ops::Range;

use tonic::{Status, Streaming};

use super::connection::{Client, required, required_named};
use super::encode::EncodedUpload;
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
        self.replace(name, network, 0).await
    }

    /// [`load`](Self::load), but only in place of `expected_version`, so that no write since that
    /// version is lost. 0 accepts any.
    pub async fn replace(
        &self,
        name: &str,
        network: Network,
        expected_version: u64,
    ) -> Result<NetworkInfo, Error> {
        self.load_reporting(name, network, expected_version, |_| ()).await
    }

    /// `on_sent` is called with the number of stations sent so far.
    pub(crate) async fn load_reporting(
        &self,
        name: &str,
        network: Network,
        expected_version: u64,
        on_sent: impl Fn(usize) + Send + 'static,
    ) -> Result<NetworkInfo, Error> {
        let stations = network.station_count();
        let has_directions = network.has_directions();
        // `multihop.v1` takes one numbered tree with equal tubes. Any other goes as a table.
        let is_plain_tree = !network.is_named() && network.tree_count() == 1 && !has_directions;
        let step_cost = match network.step_costs() {
            StepCosts::Same(step_cost) if is_plain_tree && expected_version == 0 => step_cost,
            _ => {
                let fill = move |rows: Range<usize>, piece: &mut EncodedUpload| {
                    on_sent(rows.end);
                    rows.for_each(|row| piece.push(network.row(row as u32).as_row()));
                };
                return self
                    .load_rows(name, stations, has_directions, expected_version, fill)
                    .await;
            }
        };
        let mut stub = self.stub(name);
        let name = name.to_owned();
        let mut pieces = ranges(stations, PIECE_STATIONS).map(move |rows| {
            on_sent(rows.end);
            piece(&network, step_cost, rows)
        });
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

    /// Uploads a table, and leaves checking it to the server. `fill` puts a range of the rows in a
    /// piece, while the server reads the piece before.
    pub(crate) async fn load_rows(
        &self,
        name: &str,
        stations: usize,
        has_directions: bool,
        expected_version: u64,
        fill: impl Fn(Range<usize>, &mut EncodedUpload) + Send + 'static,
    ) -> Result<NetworkInfo, Error> {
        if has_directions {
            self.require("directions", "directions", name).await?;
        } else if expected_version != 0 {
            self.require("conditional_load", "a load's expected version", name).await?;
        }
        let head = named::UploadNetworkRequest {
            name: name.to_owned(),
            station_count: stations as u32,
            expected_version,
            ..Default::default()
        };
        let pieces = ranges(stations, PIECE_ROWS).map(move |rows| {
            let mut piece = EncodedUpload::new(&head, rows.len());
            fill(rows, &mut piece);
            piece
        });
        let response = self.named_stub(name).upload_network(tokio_stream::iter(pieces)).await?;
        required_named(response.into_inner().info)
    }

    /// A copy of a server's network, of one version, with any directions.
    pub async fn download(&self, name: &str) -> Result<Network, Error> {
        let damaged = |error| Status::data_loss(format!("the server sent a bad network: {error}"));
        let mut pieces = self.download_rows_with_directions(name).await?;
        let mut builder = NetworkBuilder::new();
        let mut stations = 0;
        while let Some(piece) = pieces.message().await? {
            stations = piece.station_count as usize;
            for row in &piece.stations {
                builder.push_row(row.into()).map_err(damaged)?;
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

    /// The rows of a network's table, a root first, in one or more messages from one version. Each
    /// converts into a [`StationRow`](crate::StationRow).
    pub async fn download_rows_with_directions(
        &self,
        name: &str,
    ) -> Result<Streaming<named::DownloadNetworkResponse>, Error> {
        self.open_download(name, true).await
    }

    pub(crate) async fn open_download(
        &self,
        name: &str,
        with_directions: bool,
    ) -> Result<Streaming<named::DownloadNetworkResponse>, Error> {
        let request = named::DownloadNetworkRequest { name: name.to_owned(), with_directions };
        Ok(self.named_stub(name).download_network(request).await?.into_inner())
    }
}

fn ranges(count: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(size).map(move |start| start..count.min(start + size))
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
