//! What the tests share.

pub mod command;
pub mod credentials;
mod disk;
pub mod process;
pub mod raw;
pub mod signals;
pub mod tables;

use std::fmt::Debug;
use std::time::{Duration, Instant};

pub use multihop::proto::*;
pub use multihop::workload::{Recipe, Shape, Workload};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
pub use tonic::Code;
use tonic::{Status, Streaming};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

pub use command::{Outcome, run};
pub use disk::Disk;
pub use process::{BINARY, NamedStub, Server, Stub, isolated};

/// The five-station example, in which 0 to 1 costs 16 and 1 to 0 costs 21.
pub const TOWN: &str = "examples/town.txt";

/// Far longer than anything takes. It turns a hang into a failure, and times nothing.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub fn serve_town(flags: &[&str]) -> Server {
    Server::start(&[&["--load", TOWN], flags].concat())
}

pub fn workload(shape: Shape, stations: u32, queries: usize, seed: u64) -> Workload {
    let mut recipe = Recipe::new(shape, stations, queries);
    recipe.seed = seed;
    recipe.generate()
}

/// By the library, which the unit tests hold to the problem's literal wording.
pub fn costs_of(workload: &Workload) -> Vec<u64> {
    let tables = multihop::Tables::new(workload.network().unwrap());
    let pairs = workload.sources.iter().zip(&workload.destinations);
    pairs.map(|(&source, &destination)| tables.query(source, destination).unwrap()).collect()
}

pub fn network_of(workload: &Workload) -> Network {
    Network {
        high_power_step_cost: workload.high_power_step_cost,
        low_power_costs: workload.low_power_costs.clone(),
        high_power_base_costs: workload.high_power_base_costs.clone(),
        tube_u: workload.tube_u.clone(),
        tube_v: workload.tube_v.clone(),
    }
}

/// A line in station order on which low power always wins, at 1 a tube.
pub fn cheap_line(stations: u32) -> Network {
    Network {
        high_power_step_cost: multihop::MAX_COST,
        low_power_costs: vec![1; stations as usize],
        high_power_base_costs: vec![1; stations as usize],
        tube_u: (0..stations - 1).collect(),
        tube_v: (1..stations).collect(),
    }
}

pub fn pairs(sources: &[u32], destinations: &[u32]) -> QueryRequest {
    QueryRequest {
        sources: sources.into(),
        destinations: destinations.into(),
        ..Default::default()
    }
}

pub fn low_cost_update(name: &str, station: u32, low_power_cost: u32) -> UpdateCostsRequest {
    let stations = vec![StationCosts { station, low_power_cost, high_power_base_cost: 0 }];
    UpdateCostsRequest { name: name.into(), stations, ..Default::default() }
}

/// The unary calls, without their wrappers.
pub trait Calls {
    async fn load(&self, name: &str, network: Network) -> Result<NetworkInfo, Status>;
    async fn update(&self, request: UpdateCostsRequest) -> Result<NetworkInfo, Status>;
    async fn get(&self, name: &str) -> Result<NetworkInfo, Status>;
    /// As `get`, but the network is first brought into memory.
    async fn warm(&self, name: &str) -> Result<NetworkInfo, Status>;
    async fn delete(&self, name: &str) -> Result<(), Status>;
    async fn names(&self) -> Result<Vec<String>, Status>;
    async fn cost(&self, name: &str, source: u32, destination: u32) -> Result<u64, Status>;
}

impl Calls for Stub {
    async fn load(&self, name: &str, network: Network) -> Result<NetworkInfo, Status> {
        let request = LoadNetworkRequest { name: name.into(), network: Some(network) };
        Ok(self.clone().load_network(request).await?.into_inner().info.unwrap())
    }

    async fn update(&self, request: UpdateCostsRequest) -> Result<NetworkInfo, Status> {
        Ok(self.clone().update_costs(request).await?.into_inner().info.unwrap())
    }

    async fn get(&self, name: &str) -> Result<NetworkInfo, Status> {
        let request = GetNetworkRequest { name: name.into() };
        Ok(self.clone().get_network(request).await?.into_inner().info.unwrap())
    }

    async fn warm(&self, name: &str) -> Result<NetworkInfo, Status> {
        self.cost(name, 0, 0).await?;
        self.get(name).await
    }

    async fn delete(&self, name: &str) -> Result<(), Status> {
        self.clone().delete_network(DeleteNetworkRequest { name: name.into() }).await.map(drop)
    }

    async fn names(&self) -> Result<Vec<String>, Status> {
        let listing = self.clone().list_networks(ListNetworksRequest {}).await?.into_inner();
        Ok(listing.networks.into_iter().map(|info| info.name).collect())
    }

    async fn cost(&self, name: &str, source: u32, destination: u32) -> Result<u64, Status> {
        let (sources, destinations) = (vec![source], vec![destination]);
        let request = QueryBatchRequest { name: name.into(), sources, destinations };
        Ok(self.clone().query_batch(request).await?.into_inner().costs[0])
    }
}

/// An open `Query` stream.
pub struct Conversation {
    pub requests: UnboundedSender<QueryRequest>,
    pub responses: Streaming<QueryResponse>,
}

impl Conversation {
    pub async fn open(stub: &Stub) -> Result<Self, Status> {
        let (requests, outgoing) = unbounded_channel();
        let responses = stub.clone().query(UnboundedReceiverStream::new(outgoing)).await?;
        Ok(Self { requests, responses: responses.into_inner() })
    }

    pub async fn ask(&mut self, request: QueryRequest) -> QueryResponse {
        self.requests.send(request).unwrap();
        self.responses.message().await.unwrap().unwrap()
    }
}

pub async fn health(channel: tonic::transport::Channel) -> ServingStatus {
    let response = HealthClient::new(channel).check(HealthCheckRequest::default()).await;
    response.unwrap().into_inner().status()
}

pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !holds().await {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

/// Waits until the server has begun and ended several refreshes, each with all its work.
pub async fn after_refreshes(server: &Server) {
    let enough = server.metric("refreshes_total") + 5;
    eventually("it has refreshed", async || server.metric("refreshes_total") >= enough).await;
}

/// Waits until the server has answered some pairs and then stopped, and returns how many.
pub async fn pairs_when_stalled(server: &Server) -> u64 {
    let mut answered = 0;
    eventually("the server stops answering", async || {
        tokio::time::sleep(Duration::from_millis(300)).await;
        let before = std::mem::replace(&mut answered, server.metric("pairs_total"));
        before > 0 && before == answered
    })
    .await;
    answered
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T, Status>, code: Code, words: &str) {
    let status = result.unwrap_err();
    assert!(status.code() == code && status.message().contains(words), "{status:?}");
}

#[track_caller]
pub fn assert_contains(text: &str, words: &str) {
    assert!(text.contains(words), "{words:?} is not in:\n{text}");
}

/// The binary, under shell limits such as `ulimit -n 40`.
pub fn limited(limits: &str) -> std::process::Command {
    let mut shell = isolated("sh");
    shell.args(["-c", &format!("{limits} && exec \"$0\" \"$@\""), BINARY]);
    shell
}
