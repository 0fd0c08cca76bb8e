//! A client for a running `multihop serve`.
//!
//! ```no_run
//! use multihop::client::Client;
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let client = Client::connect("127.0.0.1:50051").await?;
//! let network = multihop::Network::new(4, vec![2, 8], vec![2, 5], &[0], &[1])?;
//! client.load("town", network).await?;
//! assert_eq!(client.query("town", &[0, 1], &[1, 0]).await?.costs, [2, 8]);
//! # Ok(())
//! # }
//! ```

mod error;
mod options;
mod stream;

use std::sync::Arc;
use std::time::Duration;

use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Status, Streaming};

pub use error::Error;
use options::Bearer;
pub use options::Options;
pub use stream::{Answer, QueryStream};

use crate::Network;
use crate::proto::multihop_client::MultihopClient;
use crate::proto::{self, MatrixResponse, NetworkInfo, RouteResponse};

/// Pairs a message at which throughput levels off.
pub(crate) const BATCH_PAIRS: usize = 10_000;

/// Stations a message when uploading: at most 2 MB.
const PIECE_STATIONS: usize = 100_000;

type Stub = MultihopClient<InterceptedService<Channel, Bearer>>;

/// A connection to a server. Clones share it. An empty `name` means `default`.
///
/// Every call returns [`Error::Call`] if the server refuses it or the connection fails.
#[derive(Clone)]
pub struct Client {
    stub: Stub,
    retry_for: Duration,
}

impl Client {
    /// Connects to `HOST:PORT`, `http://HOST:PORT` or, for TLS, `https://HOST:PORT`.
    pub async fn connect(address: &str) -> Result<Self, Error> {
        Options::default().connect(address).await
    }

    /// Publishes a network under `name`, uploading it in pieces if it is large.
    pub async fn load(&self, name: &str, network: Network) -> Result<NetworkInfo, Error> {
        self.load_reporting(name, network, |_| ()).await
    }

    /// `on_sent` hears how many stations have gone so far.
    pub(crate) async fn load_reporting(
        &self,
        name: &str,
        network: Network,
        on_sent: impl Fn(usize) + Send + 'static,
    ) -> Result<NetworkInfo, Error> {
        let (name, stations, network) =
            (name.to_owned(), network.station_count(), Arc::new(network));
        if stations <= PIECE_STATIONS {
            on_sent(stations);
            let request = proto::LoadNetworkRequest { name, network: Some(piece(&network, 0)) };
            return required(self.stub().load_network(request).await?.into_inner().info);
        }
        let pieces = (0..stations).step_by(PIECE_STATIONS).map(move |start| {
            on_sent(stations.min(start + PIECE_STATIONS));
            let network = Some(piece(&network, start));
            proto::UploadNetworkRequest {
                name: name.clone(),
                station_count: stations as u32,
                network,
            }
        });
        required(self.stub().upload_network(tokio_stream::iter(pieces)).await?.into_inner().info)
    }

    /// The cost of each pair, all from one version, for any number of pairs.
    ///
    /// Fails with [`Error::VersionChanged`] if the network changes before the last pair is answered.
    pub async fn query(
        &self,
        name: &str,
        sources: &[u32],
        destinations: &[u32],
    ) -> Result<Answer, Error> {
        let lengths = (sources.len(), destinations.len());
        if lengths.0 != lengths.1 {
            return Err(Error::Usage(format!(
                "{} sources but {} destinations; give one of each a pair",
                lengths.0, lengths.1
            )));
        }
        let batches = (0..lengths.0.max(1)).step_by(BATCH_PAIRS).map(|start| {
            let pairs = start..lengths.0.min(start + BATCH_PAIRS);
            (sources[pairs.clone()].to_vec(), destinations[pairs].to_vec())
        });
        let mut answers = self.query_stream(name, tokio_stream::iter(batches));
        let mut whole = Answer { costs: Vec::with_capacity(lengths.0), version: 0 };
        while let Some(Answer { costs, version }) = answers.next().await? {
            if whole.version != 0 && whole.version != version {
                return Err(Error::VersionChanged { from: whole.version, to: version });
            }
            whole.version = version;
            whole.costs.extend(costs);
        }
        Ok(whole)
    }

    /// Answers a stream of `(sources, destinations)` batches, each of at most
    /// [`MAX_PAIRS`](proto::MAX_PAIRS) pairs, in constant memory.
    pub fn query_stream<Batches>(&self, name: &str, batches: Batches) -> QueryStream<Batches> {
        QueryStream::new(self.clone(), name, batches)
    }

    /// The shots of a cheapest route, in one or more messages.
    pub async fn route(
        &self,
        name: &str,
        source: u32,
        destination: u32,
    ) -> Result<Streaming<RouteResponse>, Error> {
        let request = proto::RouteRequest { name: name.to_owned(), source, destination };
        Ok(self.stub().route(request).await?.into_inner())
    }

    /// The cost from every source to every destination, in blocks of whole rows.
    pub async fn matrix(
        &self,
        name: &str,
        sources: Vec<u32>,
        destinations: Vec<u32>,
    ) -> Result<Streaming<MatrixResponse>, Error> {
        let request = proto::MatrixRequest { name: name.to_owned(), sources, destinations };
        Ok(self.stub().matrix(request).await?.into_inner())
    }

    /// Changes some prices, all or none.
    pub async fn update(&self, request: proto::UpdateCostsRequest) -> Result<NetworkInfo, Error> {
        required(self.stub().update_costs(request).await?.into_inner().info)
    }

    /// Describes one network.
    pub async fn get(&self, name: &str) -> Result<NetworkInfo, Error> {
        let request = proto::GetNetworkRequest { name: name.to_owned() };
        required(self.stub().get_network(request).await?.into_inner().info)
    }

    /// Describes every network, sorted by name.
    pub async fn list(&self) -> Result<Vec<NetworkInfo>, Error> {
        Ok(self.stub().list_networks(proto::ListNetworksRequest {}).await?.into_inner().networks)
    }

    /// Removes a network.
    pub async fn delete(&self, name: &str) -> Result<(), Error> {
        self.stub().delete_network(proto::DeleteNetworkRequest { name: name.to_owned() }).await?;
        Ok(())
    }

    fn stub(&self) -> Stub {
        self.stub.clone()
    }
}

/// The prices of up to [`PIECE_STATIONS`] stations from `start`, and each one's tube toward station 0.
fn piece(network: &Network, start: usize) -> proto::Network {
    let [step_cost, low_costs, base_costs, parents] = network.canonical_lists();
    let end = network.station_count().min(start + PIECE_STATIONS);
    let first_child = start.max(1);
    proto::Network {
        high_power_step_cost: step_cost[0],
        low_power_costs: low_costs[start..end].to_vec(),
        high_power_base_costs: base_costs[start..end].to_vec(),
        tube_u: (first_child as u32..end as u32).collect(),
        tube_v: parents[first_child - 1..end - 1].to_vec(),
    }
}

fn required(info: Option<NetworkInfo>) -> Result<NetworkInfo, Error> {
    Ok(info.ok_or_else(|| Status::internal("the server's response has no `info`"))?)
}
