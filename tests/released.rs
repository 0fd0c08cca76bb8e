//! A program written against every public Rust item of release 0.1.0. It compiles with that
//! release, and must go on compiling: add to it at each release, and change nothing in it.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::pin::Pin;
use std::time::Duration;

use clap::ValueEnum;
use multihop::client::{self, Answer, Client, Options, QueryStream};
use multihop::proto::multihop_client::MultihopClient;
use multihop::proto::multihop_server::{Multihop, MultihopServer, SERVICE_NAME};
use multihop::proto::{self, *};
use multihop::workload::{Costs, Pairs, Recipe, Shape, Workload};
use multihop::{Error, MAX_COST, MAX_STATIONS, Route, Tables};
use tokio_stream::Stream;
use tonic::{Code, Request, Response, Status, Streaming};

fn is_shared<T: Send + Sync + Unpin + 'static>() {}
fn is_plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
fn is_value<T: Copy + Debug + Eq>() {}
fn is_error<T: std::error::Error + Display + Send + Sync>() {}
fn is_message<T: prost::Message + Clone + Debug + Default + PartialEq>(_: T) {}
fn sendable<T: Send>(value: T) -> T {
    value
}

#[test]
fn the_engine() {
    let limits: (u32, usize) = (MAX_COST, MAX_STATIONS);
    assert_eq!(limits, (1_000_000_000, 10_000_000));
    let network: Result<_, Error> = multihop::Network::new(4, vec![2, 8], vec![2, 5], &[0], &[1]);
    let tables: Tables = Tables::new(network.unwrap());
    let network: &multihop::Network = tables.network();
    let facts: (usize, u64, usize) = (network.station_count(), network.version(), tables.bytes());
    assert_eq!(facts, (2, 16877678107135086505, 128));

    let mut costs = [0_u64];
    let answered: Result<(), Error> = tables.query_batch(&[1], &[0], &mut costs);
    assert_eq!((answered, costs, tables.query(0, 1)), (Ok(()), [8], Ok(2)));
    assert!(multihop::init(2, 4, &[2], &[2, 5], &[0], &[1]).is_err());
    assert!(tables.bytes_touched(&[0], &[1]) > 0);

    let mut route: Route = network.route(0, 1).unwrap();
    let multihop::Shot { source, destination, power, tubes, cost, .. } = route.next().unwrap();
    let is_high = match power {
        multihop::Power::Low => false,
        multihop::Power::High => true,
    };
    let shot: (u32, u32, bool, u32, u64) = (source, destination, is_high, tubes, cost);
    assert_eq!((shot, route.total_cost()), ((0, 1, false, 1, 2), 2));

    fn is_table<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    is_table::<Tables>();
    is_plain::<(multihop::Network, Route, Error)>();
    is_value::<(multihop::Shot, multihop::Power)>();
    is_error::<Error>();
}

#[test]
fn the_workloads() {
    let mut recipe: Recipe = Recipe::new(Shape::Line, 4_u32, 2_usize);
    (recipe.shape, recipe.stations, recipe.queries) = (Shape::Line, 4, 2);
    (recipe.costs, recipe.pairs, recipe.seed) = (Costs::Tiny, Pairs::Uniform, 1_u64);
    let workload = Workload {
        high_power_step_cost: 8,
        low_power_costs: vec![7, 10, 4, 2],
        high_power_base_costs: vec![3, 9, 4, 9],
        tube_u: vec![3, 0, 3],
        tube_v: vec![2, 1, 0],
        sources: vec![1, 1],
        destinations: vec![3, 3],
    };
    assert_eq!(recipe.generate(), workload);
    assert!(workload.write(&mut Vec::new()).is_ok() && Workload::default().network().is_err());

    use Shape::*;
    assert!(Shape::value_variants().starts_with(&[
        Random,
        Binary,
        Caterpillar,
        Deep,
        Line,
        Star,
        Broom
    ]));
    use Costs::*;
    assert!(Costs::value_variants().starts_with(&[Mixed, Uniform, Tiny, Max, LongShots]));
    assert!(Pairs::value_variants().starts_with(&[Pairs::Uniform, Pairs::Near]));
    is_value::<(Shape, Costs, Pairs)>();
    is_plain::<(Recipe, Workload)>();
}

/// Struct literals, which a new field would break.
#[test]
fn the_messages() {
    let (name, list, costs) = (String::new, Vec::<u32>::new, Vec::<u64>::new);
    let network = Some(Network {
        high_power_step_cost: 1,
        low_power_costs: list(),
        high_power_base_costs: list(),
        tube_u: list(),
        tube_v: list(),
    });
    let info = || Some(NetworkInfo { name: name(), version: 1, station_count: 1, table_bytes: 1 });
    let error = Some(QueryError { code: 3, message: name() });
    let shot = Shot { source: 0, destination: 1, power: Power::Low.into(), tubes: 1, cost: 1 };
    let stations = vec![StationCosts { station: 0, low_power_cost: 1, high_power_base_cost: 1 }];
    is_message(LoadNetworkRequest { name: name(), network: network.clone() });
    is_message(LoadNetworkResponse { info: info() });
    is_message(UploadNetworkRequest { name: name(), station_count: 1, network });
    is_message(UploadNetworkResponse { info: info() });
    is_message(QueryRequest { name: name(), sources: list(), destinations: list(), id: 1 });
    is_message(QueryResponse { costs: costs(), version: 1, id: 1, error });
    is_message(QueryBatchRequest { name: name(), sources: list(), destinations: list() });
    is_message(QueryBatchResponse { costs: costs(), version: 1 });
    is_message(RouteRequest { name: name(), source: 0, destination: 1 });
    is_message(RouteResponse { total_cost: 1, version: 1, shots: vec![shot] });
    is_message(MatrixRequest { name: name(), sources: list(), destinations: list() });
    is_message(MatrixResponse { first_row: 0, costs: costs(), version: 1 });
    is_message(UpdateCostsRequest {
        name: name(),
        expected_version: 1,
        high_power_step_cost: 1,
        stations,
    });
    is_message(UpdateCostsResponse { info: info() });
    is_message(GetNetworkRequest { name: name() });
    is_message(GetNetworkResponse { info: info() });
    is_message(ListNetworksRequest {});
    is_message(ListNetworksResponse { networks: Vec::from_iter(info()) });
    is_message(DeleteNetworkRequest { name: name() });
    is_message(DeleteNetworkResponse {});
    let (Power::Unspecified | Power::Low | Power::High) = shot.power();
    assert_eq!((SERVICE_NAME, proto::MAX_PAIRS), ("multihop.v1.Multihop", 500_000_usize));
}

type Answers = Pin<Box<dyn Stream<Item = Result<QueryResponse, Status>> + Send>>;

/// A server of one's own, with the other methods left to their defaults.
struct Echo;

#[tonic::async_trait]
impl Multihop for Echo {
    async fn query(
        &self,
        _: Request<Streaming<QueryRequest>>,
    ) -> Result<Response<Answers>, Status> {
        Ok(Response::new(Box::pin(tokio_stream::empty())))
    }
}

#[expect(dead_code, reason = "it only has to compile")]
async fn the_stubs(mut stub: MultihopClient<tonic::transport::Channel>) -> Result<(), Status> {
    tonic::transport::Server::builder().add_service(MultihopServer::new(Echo));
    let _ = MultihopClient::connect("http://127.0.0.1:50051").await;
    stub.load_network(LoadNetworkRequest::default()).await?;
    stub.upload_network(tokio_stream::empty::<UploadNetworkRequest>()).await?;
    stub.query(tokio_stream::empty::<QueryRequest>()).await?;
    stub.query_batch(QueryBatchRequest::default()).await?;
    stub.route(RouteRequest::default()).await?;
    stub.matrix(MatrixRequest::default()).await?;
    stub.update_costs(UpdateCostsRequest::default()).await?;
    stub.get_network(GetNetworkRequest::default()).await?;
    stub.list_networks(ListNetworksRequest {}).await?;
    stub.delete_network(DeleteNetworkRequest::default()).await.map(drop)
}

#[expect(dead_code, reason = "it only has to compile")]
async fn the_client(network: multihop::Network) -> Result<(), client::Error> {
    let options = Options::default().token("t").ca_certificate(b"").identity("", vec![]).clone();
    let _: Client = sendable(options.retry_for(Duration::ZERO).connect("")).await?;
    let client: Client = sendable(Client::connect("")).await?.clone();
    let _: NetworkInfo = sendable(client.load("", network)).await?;
    let Answer { costs, version, .. } = sendable(client.query("", &[0], &[1])).await?;
    let _: (Vec<u64>, u64) = (costs, version);
    let batches = tokio_stream::iter([(vec![0], vec![1])]);
    let mut answers: QueryStream<_> = client.query_stream("", batches);
    let _: Option<Answer> = sendable(answers.next()).await?;
    let _: Streaming<RouteResponse> = sendable(client.route("", 0, 1)).await?;
    let _: Streaming<MatrixResponse> = sendable(client.matrix("", vec![0], vec![1])).await?;
    let _: NetworkInfo = sendable(client.update(UpdateCostsRequest::default())).await?;
    let _: NetworkInfo = sendable(client.get("")).await?;
    let _: Vec<NetworkInfo> = sendable(client.list()).await?;
    let () = sendable(client.delete("")).await?;

    is_shared::<(Client, Options, Answer, client::Error)>();
    is_error::<client::Error>();
    let text = String::new;
    let _ = [
        client::Error::Usage(text()),
        client::Error::Unreachable { address: text(), reason: text() },
        client::Error::Call(Status::ok("")),
        client::Error::Refused { first_pair: 0_u64, code: Code::Ok, message: text() },
        client::Error::VersionChanged { from: 1_u64, to: 2_u64 },
    ];
    let _: fn() -> std::process::ExitCode = multihop::cli::main;
    Err(Status::ok("").into())
}
