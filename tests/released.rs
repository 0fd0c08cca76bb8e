//! A program written against every public Rust item of every release. It compiles with the latest
//! release, and must go on compiling: add a module at each release, and change nothing that is here.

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
    // The size of the tables is a measurement, which a release may change.
    assert!(matches!(facts, (2, 16877678107135086505, 1..)), "{facts:?}");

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

/// What the second release added to the engine.
mod second_release_engine {
    use std::sync::Arc;

    use multihop::{
        Blueprint, Error, Kernel, MAX_NAME_BYTES, Match, Matrix, Nearest, Network, NetworkBuilder,
        PriceChange, Row, Station, StationName, StepCosts, Tables, Update,
    };

    use super::{Debug, is_plain, is_shared, is_value};

    fn is_copy<T: Copy + Debug + Send + Sync>() {}

    const LAB: Station<'static> = Station {
        station: "Lab",
        parent: "Stores",
        low_power_cost: 8_u32,
        high_power_base_cost: 5_u32,
        high_power_step_cost: 4_u32,
    };

    /// Stores (0), Lab (1) and Ward (2), in a line.
    fn clinic() -> Network {
        let network: Result<Network, Error> =
            Network::with_tube_costs(vec![2, 8, 6], vec![2, 5, 9], &[0, 1], &[1, 2], &[4, 1]);
        let named: Result<Network, Error> = network.unwrap().with_names(["Stores", "Lab", "Ward"]);
        named.unwrap()
    }

    #[test]
    fn networks() {
        let network = clinic();
        let lists: [&[u32]; 2] = [network.low_costs(), network.base_costs()];
        assert_eq!(lists, [[2, 8, 6], [2, 5, 9]]);
        let parents: &[u32] = network.parents();
        assert_eq!(parents, [0, 0, 1]);
        let steps: Vec<u32> = match network.step_costs() {
            StepCosts::Same(cost) => vec![cost],
            StepCosts::Each(costs) => costs.to_vec(),
        };
        assert_eq!(steps, [0, 4, 1]);
        assert!(network.is_named() && network.has_same_tree(&network.clone()));
        assert!(network.bytes() > 0_usize);

        let (name, row): (StationName<'_>, Row<'_>) = (network.name(1_u32), network.row(1_u32));
        let text: &str = &name;
        assert_eq!((text, name.to_string().as_str(), row.as_station()), ("Lab", "Lab", LAB));
        let found: Result<u32, Error> = network.find("lab");
        assert_eq!((found, MAX_NAME_BYTES), (Ok(1), 256_usize));
        is_value::<(Station<'_>, StepCosts<'_>)>();
        is_copy::<(StationName<'_>, Row<'_>)>();
    }

    #[test]
    fn the_builder_and_its_errors() {
        let mut builder: NetworkBuilder = NetworkBuilder::new();
        assert!(builder.is_empty());
        let root = Station { station: "Stores", parent: "", high_power_step_cost: 0, ..LAB };
        let pushed: [Result<(), Error>; 2] = [builder.push(LAB), builder.push(root)];
        assert_eq!((pushed, builder.len()), ([Ok(()), Ok(())], 2_usize));
        assert!(builder.bytes() > 0_usize);

        let error: Error = builder.push(Station::default()).unwrap_err();
        let described: String = error.describe(|row: usize| format!("line {}", row + 10));
        assert!(described.contains("line 12") && !error.is_not_a_tree(), "{described}");
        let built: Result<Network, Error> = builder.build();
        assert_eq!(built.unwrap().row(1).as_station(), LAB);
        assert!(NetworkBuilder::default().build().is_err());

        let refused = Tables::new(clinic()).query_batch(&[0, 9], &[0, 0], &mut [0; 2]);
        assert_eq!(refused.unwrap_err().position(), Some(1_usize));
        is_shared::<NetworkBuilder>();
        let _: &dyn Debug = &NetworkBuilder::new();
    }

    #[test]
    fn updates() {
        let original = clinic();
        let mut network = original.clone();
        let change = PriceChange {
            station: 1_u32,
            low_cost: 1_u32,
            base_cost: 5_u32,
            neighbour: Some(0_u32),
            step_cost: 4_u32,
        };
        let from_row: Result<PriceChange, Error> =
            network.price_change(0_usize, Station { low_power_cost: 1, ..LAB });
        assert_eq!(from_row, Ok(change));
        let update = Update { step_cost: 0_u32, changes: vec![change] };
        assert_ne!((&update, change), (&Update::default(), PriceChange::default()));

        let tables: Result<Tables, Error> = Tables::new(clinic()).clone().repriced(&update);
        assert_eq!(tables.unwrap().query(1, 0), Ok(1));
        let repriced: Result<(), Error> = network.reprice(&update);
        assert_eq!((repriced, network.low_costs()), (Ok(()), &[2, 1, 6][..]));

        let never: &(dyn Fn() -> bool + Sync) = &|| false;
        let blueprint: Option<Blueprint> = Blueprint::new(original, never);
        let old: Tables = blueprint.unwrap().build(never).unwrap();
        let mut blueprint: Blueprint = Blueprint::of(&old);
        assert!(Blueprint::bytes_for(&network) > 0_usize && blueprint.table_bytes() > 0_usize);
        let () = blueprint.reprice(network);
        let new: Option<Tables> = blueprint.rebuild(old, never);
        assert_eq!(new.unwrap().query(1, 0), Ok(1));
        is_plain::<Update>();
        is_value::<PriceChange>();
        is_shared::<Blueprint>();
    }

    #[test]
    fn many_to_many() {
        let tables = Arc::new(Tables::new(clinic()));
        let matrix: Result<Matrix<&Tables>, Error> = Matrix::new(&*tables, &[0, 1]);
        let mut costs = [0_u64; 2];
        let filled: Result<(), Error> = matrix.unwrap().rows(&[1], &mut costs);
        assert_eq!((filled, costs), (Ok(()), [8, 0]));

        let nearest: Result<Nearest<Arc<Tables>>, Error> =
            Nearest::new(tables.clone(), &[0], &[2, 1], 1_usize, u64::MAX);
        let found: Option<Match> = nearest.unwrap().next();
        let Match { source_index, source, destination_index, destination, cost, .. } =
            found.unwrap();
        let stations: [u32; 4] = [source_index, source, destination_index, destination];
        assert_eq!((stations, cost), ([0, 0, 1, 1], 2_u64));
        let _: &Tables = AsRef::<Tables>::as_ref(&*tables);
        is_value::<Match>();
        is_shared::<(Matrix<Arc<Tables>>, Nearest<Arc<Tables>>)>();
    }

    #[test]
    fn what_the_documentation_hides() {
        let tables = Tables::new(clinic());
        let kernels: Vec<Kernel> = Kernel::available();
        let mut costs = [0_u64];
        let answered: Result<(), Error> =
            tables.query_batch_with(kernels[0], &[1], &[0], &mut costs);
        assert_eq!((answered, costs), (Ok(()), [8]));
        let _: String = kernels[0].name();
        let _: [&[u8]; 2] = tables.memory();
        let _: [[usize; 2]; 2] = tables.addresses(0_u32, 1_u32);
        is_copy::<Kernel>();
    }
}

/// What the second release added to the client and the generated code.
mod second_release_rpc {
    use multihop::client::{self, Answer, Changes, Client, Names, QueryStream, Search};
    use multihop::proto::named::multihop_client::MultihopClient;
    use multihop::proto::named::multihop_server::{Multihop, MultihopServer, SERVICE_NAME};
    use multihop::proto::named::*;
    use multihop::proto::{self, named};
    use tonic::codec::CompressionEncoding::Gzip;
    use tonic::transport::{Channel, Server};
    use tonic::{Request, Response, Status, Streaming};

    use super::{Pin, Stream, is_message, is_plain, is_shared, is_value, sendable};

    /// Checks the name and type of each field. These messages may gain fields, so they have no
    /// struct literals.
    macro_rules! messages {
        ($($message:ident { $($field:ident: $type:ty),* })*) => {$(
            is_message($message::default());
            $(let _: $type = $message::default().$field;)*
        )*};
    }

    #[test]
    fn the_named_messages() {
        messages! {
            Station { station: String, parent: String, low_power_cost: u32 }
            Station { high_power_base_cost: u32, high_power_step_cost: u32 }
            NetworkInfo { name: String, version: u64, station_count: u32, table_bytes: u64 }
            LoadNetworkRequest { name: String, stations: Vec<Station> }
            LoadNetworkResponse { info: Option<NetworkInfo> }
            UploadNetworkRequest { name: String, station_count: u32, stations: Vec<Station> }
            UploadNetworkResponse { info: Option<NetworkInfo> }
            QueryRequest { name: String, sources: Vec<String>, destinations: Vec<String>, id: u64 }
            QueryResponse { costs: Vec<u64>, version: u64, id: u64, error: Option<QueryError> }
            QueryError { code: i32, message: String }
            QueryBatchRequest { name: String, sources: Vec<String>, destinations: Vec<String> }
            QueryBatchResponse { costs: Vec<u64>, version: u64 }
            RouteRequest { name: String, source: String, destination: String }
            RouteResponse { total_cost: u64, version: u64, shots: Vec<Shot> }
            Shot { source: String, destination: String, power: i32, tubes: u32, cost: u64 }
            MatrixRequest { name: String, sources: Vec<String>, destinations: Vec<String> }
            MatrixResponse { first_row: u32, costs: Vec<u64>, version: u64 }
            NearestRequest { name: String, sources: Vec<String>, destinations: Vec<String> }
            NearestRequest { count: u32, max_cost: u64 }
            NearestResponse { version: u64, matches: Vec<Match> }
            Match { source: String, destination: String, cost: u64, source_index: u32 }
            UpdateCostsRequest { name: String, expected_version: u64, high_power_step_cost: u32 }
            UpdateCostsRequest { stations: Vec<Station> }
            UpdateCostsResponse { info: Option<NetworkInfo> }
            DownloadNetworkRequest { name: String }
            DownloadNetworkResponse { version: u64, station_count: u32, stations: Vec<Station> }
        }
        let mut shot = Shot::default();
        shot.set_power(Power::High);
        assert_eq!(shot.power().as_str_name(), "POWER_HIGH");
        assert_eq!(Power::from_str_name("POWER_LOW"), Some(Power::Low));
        assert_eq!(Power::try_from(0), Ok(Power::Unspecified));
        assert_eq!(SERVICE_NAME, "multihop.named.v1.Multihop");
        is_value::<Power>();
        is_hashable::<(Station, NetworkInfo, QueryRequest, QueryResponse, QueryError, Shot)>();
        is_hashable::<(QueryBatchRequest, MatrixRequest, NearestRequest, RouteRequest, Match)>();
    }

    fn is_hashable<T: Eq + std::hash::Hash>() {}

    type Replies<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

    /// Implements a service's trait and calls its client stub, for each method that is listed.
    macro_rules! service {
        ($($method:ident($request:ty) -> $served:ty, called with $argument:expr => $got:ty;)*) => {
            struct Refuser;

            #[tonic::async_trait]
            impl Multihop for Refuser {$(
                async fn $method(&self, _: Request<$request>) -> Result<Response<$served>, Status> {
                    Err(Status::unimplemented(""))
                }
            )*}

            #[expect(dead_code, reason = "it only has to compile")]
            async fn the_stubs(channel: Channel) -> Result<(), Box<dyn std::error::Error>> {
                let pass = |request: Request<()>| Ok(request);
                let server = MultihopServer::new(Refuser).clone();
                let server = server.accept_compressed(Gzip).send_compressed(Gzip);
                Server::builder()
                    .add_service(server.max_decoding_message_size(1).max_encoding_message_size(1))
                    .add_service(MultihopServer::from_arc(std::sync::Arc::new(Refuser)))
                    .add_service(MultihopServer::with_interceptor(Refuser, pass));

                let _: MultihopClient<Channel> = MultihopClient::connect("").await?;
                let _ = MultihopClient::with_origin(channel.clone(), Default::default());
                let _ = MultihopClient::with_interceptor(channel.clone(), pass);
                let stub = MultihopClient::new(channel).clone();
                let stub = stub.accept_compressed(Gzip).send_compressed(Gzip);
                let mut stub = stub.max_decoding_message_size(1).max_encoding_message_size(1);
                $(let _: Response<$got> = sendable(stub.$method($argument)).await?;)*
                Ok(())
            }
        };
    }

    service! {
        load_network(LoadNetworkRequest) -> LoadNetworkResponse,
            called with LoadNetworkRequest::default() => LoadNetworkResponse;
        upload_network(Streaming<UploadNetworkRequest>) -> UploadNetworkResponse,
            called with tokio_stream::empty::<UploadNetworkRequest>() => UploadNetworkResponse;
        query(Streaming<QueryRequest>) -> Replies<QueryResponse>,
            called with tokio_stream::empty::<QueryRequest>() => Streaming<QueryResponse>;
        query_batch(QueryBatchRequest) -> QueryBatchResponse,
            called with QueryBatchRequest::default() => QueryBatchResponse;
        route(RouteRequest) -> Replies<RouteResponse>,
            called with RouteRequest::default() => Streaming<RouteResponse>;
        matrix(MatrixRequest) -> Replies<MatrixResponse>,
            called with MatrixRequest::default() => Streaming<MatrixResponse>;
        nearest(NearestRequest) -> Replies<NearestResponse>,
            called with NearestRequest::default() => Streaming<NearestResponse>;
        update_costs(UpdateCostsRequest) -> UpdateCostsResponse,
            called with UpdateCostsRequest::default() => UpdateCostsResponse;
        download_network(DownloadNetworkRequest) -> Replies<DownloadNetworkResponse>,
            called with DownloadNetworkRequest::default() => Streaming<DownloadNetworkResponse>;
    }

    mod numbered {
        use multihop::proto::multihop_client::MultihopClient;
        use multihop::proto::multihop_server::{Multihop, MultihopServer};
        use multihop::proto::*;

        use super::{Channel, Gzip, Replies, Server, sendable};
        use super::{Request, Response, Status, Streaming};

        service! {
            load_network(LoadNetworkRequest) -> LoadNetworkResponse,
                called with LoadNetworkRequest::default() => LoadNetworkResponse;
            upload_network(Streaming<UploadNetworkRequest>) -> UploadNetworkResponse,
                called with tokio_stream::empty::<UploadNetworkRequest>() => UploadNetworkResponse;
            query(Streaming<QueryRequest>) -> Replies<QueryResponse>,
                called with tokio_stream::empty::<QueryRequest>() => Streaming<QueryResponse>;
            query_batch(QueryBatchRequest) -> QueryBatchResponse,
                called with QueryBatchRequest::default() => QueryBatchResponse;
            route(RouteRequest) -> Replies<RouteResponse>,
                called with RouteRequest::default() => Streaming<RouteResponse>;
            matrix(MatrixRequest) -> Replies<MatrixResponse>,
                called with MatrixRequest::default() => Streaming<MatrixResponse>;
            update_costs(UpdateCostsRequest) -> UpdateCostsResponse,
                called with UpdateCostsRequest::default() => UpdateCostsResponse;
            get_network(GetNetworkRequest) -> GetNetworkResponse,
                called with GetNetworkRequest::default() => GetNetworkResponse;
            list_networks(ListNetworksRequest) -> ListNetworksResponse,
                called with ListNetworksRequest {} => ListNetworksResponse;
            delete_network(DeleteNetworkRequest) -> DeleteNetworkResponse,
                called with DeleteNetworkRequest::default() => DeleteNetworkResponse;
        }
    }

    #[test]
    fn lists_of_names() {
        let mut names: Names = ["Lab"].into_iter().collect();
        names.push("Stores");
        names.extend([String::from("Ward")]);
        assert_eq!((names.len(), names.get(2_usize)), (3_usize, Some("Ward")));
        assert_eq!(names.iter().len(), 3);
        assert_eq!(names.iter().collect::<Vec<&str>>(), ["Lab", "Stores", "Ward"]);
        assert!(Names::default().is_empty() && names != Names::default());
        is_plain::<(Names, Changes, Search, Answer)>();
        is_shared::<(Names, Changes, Search)>();
    }

    #[test]
    fn the_position_of_a_refusal() {
        let error = client::Error::from(Status::invalid_argument("sources[7] is no station"));
        assert_eq!(error.position(), Some(7_usize));
    }

    #[expect(dead_code, reason = "it only has to compile")]
    async fn the_client(client: Client) -> Result<(), client::Error> {
        let client: Client = client.following_updates();
        let _: bool = sendable(client.is_named("")).await?;
        let _: multihop::Network = sendable(client.download("")).await?;
        let _: Streaming<DownloadNetworkResponse> = sendable(client.download_rows("")).await?;
        let _: Answer = sendable(client.query_by_name("", &["a"], &[String::new()])).await?;
        let batches = tokio_stream::iter([(Names::default(), Names::default())]);
        let mut answers: QueryStream<_, Names> = client.query_stream_by_name("", batches);
        let _: Option<Answer> = sendable(answers.next()).await?;
        let _: Streaming<RouteResponse> = sendable(client.route_by_name("", "a", "b")).await?;
        let _: Streaming<proto::MatrixResponse> =
            sendable(client.matrix_by_name("", ["a"], vec![String::new()])).await?;

        let search = Search::around(["a"]).among([String::new()]).count(1_u32).max_cost(1_u64);
        let _: Streaming<NearestResponse> = sendable(client.nearest("", search)).await?;

        let row = named::Station::default();
        let mut changes: Changes = [multihop::Station::from(&row)].into_iter().collect();
        changes.push(multihop::Station::default());
        let _ = Changes::default().expected_version(1_u64).step_cost(1_u32);
        let _: proto::NetworkInfo = sendable(client.update_by_name("", changes)).await?;
        Ok(())
    }
}

/// What the third release added to the engine.
mod third_release_engine {
    use multihop::{
        Error, Kernel, Matrix, NO_ROUTE, Names, Nearest, Network, NetworkBuilder, Station, Tables,
        Tube, UNKNOWN_STATION,
    };

    use super::{is_plain, is_value};

    /// 0 and 2 are joined, and 1 is alone.
    fn forest() -> Tables {
        let network: Result<Network, Error> =
            Network::forest(vec![2_u32, 8, 6], vec![9_u32; 3], &[0_u32], &[2_u32], &[4_u32]);
        Tables::new(network.unwrap())
    }

    #[test]
    fn forests_and_their_refusals() {
        let tables = forest();
        assert_eq!(tables.network().tree_count(), 2_usize);
        let error: Error = tables.query_batch(&[0, 0], &[2, 1], &mut [0; 2]).unwrap_err();
        let field: Option<&'static str> = error.field();
        assert_eq!((field, error.position()), (Some("destinations"), Some(1)));
        assert!(error.is_no_route() && !tables.query(0, 9).unwrap_err().is_no_route());
    }

    #[test]
    fn pairs_with_no_answer() {
        assert_eq!((NO_ROUTE, UNKNOWN_STATION), (u64::MAX, u64::MAX - 1));
        let (tables, mut costs) = (forest(), [0_u64; 3]);
        let answered: Result<(), Error> =
            tables.query_batch_allowing_missing(&[2_u32; 3], &[0_u32, 1, 9], &mut costs);
        assert_eq!((answered, costs), (Ok(()), [6, NO_ROUTE, UNKNOWN_STATION]));

        let matrix: Matrix<&Tables> = Matrix::allowing_missing(&tables, &[9_u32, 1, 2]);
        matrix.rows(&[0], &mut costs).unwrap();
        assert_eq!(costs, [UNKNOWN_STATION, NO_ROUTE, 2]);
    }

    #[test]
    fn the_nearest_other_station() {
        let tables = forest();
        let nearest: Result<Nearest<&Tables>, Error> =
            Nearest::excluding_self(&tables, &[0_u32], &[0_u32, 1, 2], 3_usize, u64::MAX);
        assert_eq!(Vec::from_iter(nearest.unwrap().map(|found| found.destination)), [2]);
    }

    #[test]
    fn lists_of_tubes() {
        let mut builder = NetworkBuilder::new();
        let tube = Tube { source: "Lab", destination: "Ward", high_power_step_cost: 4_u32 };
        let pushed: Result<(), Error> = builder.push_tube(tube);
        assert!(pushed.is_ok() && builder.push_tube(Tube::default()).is_err());
        for station in ["Lab", "Ward"] {
            let (low_power_cost, high_power_base_cost) = (9, 1);
            let row = Station { station, low_power_cost, high_power_base_cost, ..<_>::default() };
            builder.push(row).unwrap();
        }
        assert_eq!(Tables::new(builder.build().unwrap()).query(0, 1), Ok(5));
        is_value::<Tube<'_>>();
        is_plain::<Tube<'_>>();
    }

    /// The argument's type is inferred, so these methods cannot become generic.
    #[test]
    fn rows_of_an_inferred_type() {
        let mut builder = NetworkBuilder::new();
        let row = multihop::proto::named::Station::default();
        assert!(builder.push((&row).into()).is_err());
        assert!(builder.push_tube(Default::default()).is_err());
        assert!(forest().network().price_change(0, (&row).into()).is_err());
        assert!(forest().repriced(&Default::default()).is_ok());
        assert!(forest().network().clone().reprice(&Default::default()).is_ok());
        multihop::client::Changes::default().push((&row).into());
    }

    #[test]
    fn lists_of_names() {
        let mut names: Names = multihop::client::Names::from_iter(["Lab"]);
        let () = names.clear();
        assert!(names.is_empty());
    }

    #[test]
    fn what_the_documentation_hides() {
        let tables = forest();
        let prefetches: bool = Kernel::prefers_prefetch(&tables);
        let _: Kernel = Kernel::available()[0].with_prefetch(prefetches);
        assert!(tables.bytes_per_read() > 0_usize);
    }
}

/// What the third release added to the client and the generated code, and its embedded server.
mod third_release_rpc {
    use multihop::client::{self, Answer, Client, Names, QueryStream, Refusal, Search};
    use multihop::proto::{self, named};
    use multihop::server::{Limits, Service};
    use tonic::service::Routes;

    use super::{Code, Debug, Duration, Status};
    use super::{is_error, is_message, is_plain, is_shared, sendable};

    #[test]
    fn the_named_messages() {
        is_message(named::Tube::default());
        let named::Tube { source, destination, high_power_step_cost, .. } = Default::default();
        let _: (String, String, u32) = (source, destination, high_power_step_cost);
        let _: u32 = named::NetworkInfo::default().tree_count;
        let _: Vec<named::Tube> = named::LoadNetworkRequest::default().tubes;
        let _: Vec<named::Tube> = named::UploadNetworkRequest::default().tubes;
        let _: bool = named::QueryRequest::default().allow_missing;
        let _: bool = named::QueryBatchRequest::default().allow_missing;
        let _: bool = named::MatrixRequest::default().allow_missing;
        let _: bool = named::NearestRequest::default().exclude_self;
        let _: String = named::QueryError::default().field;
        let _: u32 = named::QueryError::default().position;
        assert_eq!(named::Station::from(multihop::Station::default()), named::Station::default());

        fn is_hashable<T: Eq + std::hash::Hash>() {}
        is_hashable::<named::Tube>();
    }

    #[test]
    fn refusals() {
        let error = client::Error::from(Status::invalid_argument("sources[7] is 9"));
        let refusal: Option<Refusal> = error.refusal();
        let refusal = refusal.unwrap();
        assert_eq!(refusal.detail(), " is 9");
        let Refusal { code, message, field, position, .. } = refusal.clone();
        assert_eq!((code, message), (Code::InvalidArgument, refusal.to_string()));
        assert_eq!((field, position), (Some(String::from("sources")), Some(7_usize)));

        let from_engine = Refusal::from(multihop::NetworkBuilder::new().build().unwrap_err());
        assert_ne!(from_engine, refusal);
        assert_eq!((client::NO_ROUTE, client::UNKNOWN_STATION), (u64::MAX, u64::MAX - 1));
        is_plain::<Refusal>();
        is_error::<Refusal>();
    }

    #[expect(dead_code, reason = "it only has to compile")]
    async fn the_client(client: Client) -> Result<(), client::Error> {
        let client: Client = client.allowing_missing();
        let _: Search = Search::around(["a"]).exclude_self(true);
        let batches = tokio_stream::iter([(vec![0_u32], vec![1_u32])]);
        let mut answers: QueryStream<_> = client.query_stream("", batches);
        let _: Option<Result<Answer, Refusal>> = sendable(answers.next_or_refusal()).await?;
        let batches = tokio_stream::iter([(Names::default(), Names::default())]);
        let mut answers: QueryStream<_, Names> = client.query_stream_by_name("", batches);
        let _: Option<Result<Answer, Refusal>> = sendable(answers.next_or_refusal()).await?;
        Ok(())
    }

    #[tokio::test]
    async fn the_embedded_server() {
        let mut limits = Limits::default();
        (limits.max_stations, limits.max_networks) = (2_usize, 1_usize);
        (limits.max_builds, limits.max_streams) = (1_usize, 1_usize);
        (limits.max_memory, limits.stall_timeout) = (64_u64 << 20, Duration::from_secs(1));
        let service: Service = Service::new(limits).clone();

        let network = multihop::Network::new(4, vec![2, 8], vec![2, 5], &[0], &[1]).unwrap();
        let info: Result<proto::NetworkInfo, Status> = sendable(service.load("a", network)).await;
        assert_eq!(info.unwrap().station_count, 2);
        let _: [Routes; 2] = [service.routes(), service.api_routes()];
        let metrics: String = service.metrics();
        assert!(metrics.contains("multihop_networks"), "{metrics}");
        let () = service.drain();

        fn is_settings<T: Copy + Debug + Default>() {}
        is_settings::<Limits>();
        is_shared::<(Service, Limits)>();
        let _: &dyn Debug = &Service::default();
    }
}

/// What the fourth release added to the engine.
mod fourth_release_engine {
    use std::hash::Hash;

    use multihop::workload::{Recipe, Shape};
    use multihop::{
        Edit, Error, Nearest, NearestOptions, Network, NetworkBuilder, NetworkUpdate,
        OpenDirections, PriceChange, Station, StationChange, StationRow, Tables, Tube, TubeCosts,
        TubeRow, Update,
    };

    use super::{Display, is_plain, is_value};

    /// Stores (0) and Lab (1). The way up costs 4, and the way down 7.
    fn hill() -> Network {
        let mut lab: StationRow<'_> = StationRow::new("Lab", 90_u32, 2_u32);
        lab = lab.with_parent("Stores", 4_u32);
        lab.reverse_step_cost = 7_u32;
        let mut builder = NetworkBuilder::new();
        let pushed: Result<(), Error> = builder.push_row(lab);
        pushed.unwrap();
        builder.push_row(StationRow::new("Stores", 90, 2)).unwrap();
        builder.build().unwrap()
    }

    #[test]
    fn rows_with_directions() {
        let network = hill();
        let row = network.row(1);
        let StationRow { station, parent, low_power_cost, high_power_base_cost, .. } = row.as_row();
        let _: (&str, &str, u32, u32) = (station, parent, low_power_cost, high_power_base_cost);
        let StationRow { high_power_step_cost, reverse_step_cost, .. } = row.as_row();
        let open: Option<OpenDirections> = row.as_row().open_directions;
        assert_eq!((high_power_step_cost, reverse_step_cost, open), (4_u32, 7_u32, None));
        assert_eq!(StationRow::from(Station::default()), StationRow::default());

        let TubeRow { source, destination, high_power_step_cost, .. } = TubeRow::new("a", "b", 1);
        assert_eq!((source, destination, high_power_step_cost), ("a", "b", 1_u32));
        let TubeRow { reverse_step_cost, open_directions, .. } = TubeRow::from(Tube::default());
        assert_eq!((reverse_step_cost, open_directions), (0_u32, None::<OpenDirections>));
        let pushed: Result<(), Error> = NetworkBuilder::new().push_tube_row(TubeRow::default());
        assert!(pushed.is_err());

        let tube: Option<TubeCosts> = network.tube(1_u32);
        let TubeCosts { step_cost, reverse_step_cost, open_directions, .. } =
            tube.unwrap().reversed();
        assert_eq!((step_cost, reverse_step_cost), (7_u32, 4_u32));
        assert!(open_directions == OpenDirections::default() && network.has_directions());
        is_value::<(StationRow<'_>, TubeRow<'_>, TubeCosts)>();
    }

    #[test]
    fn open_directions() {
        use OpenDirections::{Both, Forward, Reverse};

        let forward: OpenDirections = OpenDirections::new(true, false);
        let (Both | Forward | Reverse | OpenDirections::None) = forward;
        assert!(forward.allows_forward() && !forward.allows_reverse());
        let word: &'static str = forward.reversed().as_str();
        let parsed: Result<OpenDirections, Error> = word.parse();
        assert_eq!((word, parsed), ("reverse", Ok(Reverse)));

        fn is_word<T: Copy + Display + Eq + Hash>() {}
        is_word::<OpenDirections>();
    }

    #[test]
    fn updates() {
        let mut network = hill();
        let resolved: Result<(NetworkUpdate, usize), Error> =
            network.resolve_update(0_u32, [StationRow::new("Nowhere", 1, 1)], true);
        assert_eq!(resolved, Ok((NetworkUpdate::default(), 1)));

        let mut change: StationChange = StationChange::of_tube(1_u32, 0_u32);
        (change.step_cost, change.reverse_step_cost) = (5_u32, 6_u32);
        change.open_directions = Some(OpenDirections::Both);
        let StationChange { station, low_cost, base_cost, neighbour, .. } = change;
        assert_eq!((station, low_cost, base_cost, neighbour), (1_u32, 0_u32, 0_u32, Some(0_u32)));
        let update: NetworkUpdate = [change].into_iter().collect();
        let _: (u32, &Vec<StationChange>) = (update.step_cost, &update.changes);

        let tables: Result<Tables, Error> = Tables::new(hill()).updated(&update);
        assert_eq!(tables.unwrap().query(0, 1), Ok(8));
        let applied: Result<(), Error> = network.apply(&update);
        assert_eq!((applied, network.tube(1).unwrap().step_cost), (Ok(()), 5));

        assert_eq!(StationChange::from(PriceChange::default()), StationChange::of_station(0_u32));
        assert_eq!(NetworkUpdate::from(&Update::default()), Update::default().into());
        assert_eq!(StationChange::default().neighbour, None);
        is_plain::<NetworkUpdate>();
        is_value::<StationChange>();
    }

    #[test]
    fn edits() {
        let mut edit: Edit = Edit::new();
        assert!(edit.is_empty() && Edit::default().bytes() == 0_usize);
        let () = edit.remove_tube("Lab", "Stores");
        let () = edit.remove_station("Lab");
        let added: [Result<(), Error>; 2] = [
            edit.add_station(StationRow::new("Ward", 3, 9)),
            edit.add_tube(TubeRow::new("Ward", "Stores", 1)),
        ];
        assert_eq!(added, [Ok(()), Ok(())]);
        assert!(hill().bytes_to_edit(&edit) > 0_usize);
        let edited: Result<Network, Error> = hill().edited(&edit);
        let edited = edited.unwrap();
        assert!(edited.find("Lab").unwrap_err().is_unknown_station());

        let numberings: [u64; 2] = [hill().numbering(), edited.numbering()];
        assert_ne!(numberings[0], numberings[1]);
        let trees: Vec<u32> = edited.trees_of(&[1_u32, 9]);
        assert_eq!((trees, edited.tree_of(0_u32)), (vec![0, u32::MAX], 0_u32));
        is_plain::<Edit>();
    }

    #[test]
    fn reads() {
        let tables = Tables::new(hill());
        let mut options: NearestOptions = NearestOptions::default();
        (options.count, options.max_cost) = (1_usize, u64::MAX);
        (options.exclude_self, options.inbound) = (true, true);
        let nearest: Result<Nearest<&Tables>, Error> =
            Nearest::with_options(&tables, &[0_u32], &[0_u32, 1], options);
        assert_eq!(Vec::from_iter(nearest.unwrap().map(|found| found.cost)), [6]);
        is_value::<NearestOptions>();

        let route = tables.network().route(0, 1).unwrap();
        let via: &[u32] = route.via();
        assert!(via.is_empty());
        let workload = Recipe::new(Shape::Line, 9, 0).generate();
        let directed: Result<Network, Error> = workload.directed_network(1_u64);
        assert_eq!(directed.unwrap().station_count(), 9);
    }
}

/// What the fourth release added to the client and the generated code.
mod fourth_release_rpc {
    use multihop::client::{self, Changes, Client, Edited, LayoutChanges, Reason, RouteStream};
    use multihop::proto::named::multihop_client::MultihopClient;
    use multihop::proto::named::multihop_server::Multihop;
    use multihop::proto::{self, named};
    use multihop::{OpenDirections, StationRow, TubeRow};
    use tonic::transport::Channel;

    use super::{Debug, Display, Request, Response, Status, Streaming};
    use super::{is_message, is_plain, is_value, sendable};

    /// Checks the type of each listed field of each message.
    macro_rules! fields {
        ($($message:ident { $($field:ident: $kind:ty),* })*) => {$(
            is_message(named::$message::default());
            $(let _: $kind = named::$message::default().$field;)*
        )*};
    }

    #[test]
    fn the_named_messages() {
        fields! {
            Station { reverse_step_cost: u32, open_directions: i32 }
            Tube { reverse_step_cost: u32, open_directions: i32 }
            LoadNetworkRequest { expected_version: u64 }
            UploadNetworkRequest { expected_version: u64 }
            QueryRequest { source_ids: Vec<u32>, destination_ids: Vec<u32>, numbering: u64 }
            QueryError { reason: String }
            RouteRequest { with_via: bool }
            RouteResponse { more_via: Vec<String> }
            Shot { via: Vec<String> }
            NearestRequest { inbound: bool }
            NearestResponse { inbound: bool }
            UpdateCostsRequest { allow_missing: bool }
            UpdateCostsResponse { skipped_count: u32 }
            DownloadNetworkRequest { with_directions: bool }
            EditNetworkRequest { name: String, expected_version: u64 }
            EditNetworkRequest { remove_tubes: Vec<named::Tube>, remove_stations: Vec<String> }
            EditNetworkRequest { add_stations: Vec<named::Station>, add_tubes: Vec<named::Tube> }
            EditNetworkResponse { info: Option<named::NetworkInfo>, previous_tree_count: u32 }
            PinNetworkRequest { name: String }
            PinNetworkResponse { info: Option<named::NetworkInfo> }
            FindStationsRequest { name: String, stations: Vec<String>, allow_missing: bool }
            FindStationsResponse { ids: Vec<u32>, trees: Vec<u32> }
            FindStationsResponse { numbering: u64, version: u64, numbered: bool }
        }
        let mut row = named::Station::from(StationRow::default());
        row.set_open_directions(Some(OpenDirections::None).into());
        assert_eq!(row.open_directions().as_str_name(), "OPEN_DIRECTIONS_NONE");
        assert_eq!(StationRow::from(&row).open_directions, row.open_directions().into());
        let tube = named::Tube::from(TubeRow::default());
        assert_eq!(tube.open_directions(), named::OpenDirections::Unspecified);

        use named::OpenDirections::{Both, Forward, Reverse};
        assert_eq!([Both, Forward, Reverse].map(i32::from), [1, 2, 3]);
    }

    /// prost derives these traits only while every field allows them, so a new field can take them
    /// away.
    #[test]
    fn the_derived_traits() {
        fn is_hashable<T: Eq + std::hash::Hash>() {}
        is_hashable::<(named::UpdateCostsResponse, named::EditNetworkResponse)>();
        is_hashable::<(named::LoadNetworkResponse, named::UploadNetworkResponse)>();
        is_hashable::<(named::PinNetworkRequest, named::PinNetworkResponse)>();
        is_hashable::<(named::FindStationsRequest, named::FindStationsResponse)>();
        is_hashable::<(named::QueryBatchResponse, named::MatrixResponse)>();
        is_hashable::<named::DownloadNetworkRequest>();
        assert_eq!(named::UpdateCostsResponse::default(), Default::default());
    }

    struct Refuser;

    #[tonic::async_trait]
    impl Multihop for Refuser {
        async fn edit_network(
            &self,
            _: Request<named::EditNetworkRequest>,
        ) -> Result<Response<named::EditNetworkResponse>, Status> {
            Err(Status::unimplemented(""))
        }

        async fn pin_network(
            &self,
            _: Request<named::PinNetworkRequest>,
        ) -> Result<Response<named::PinNetworkResponse>, Status> {
            Err(Status::unimplemented(""))
        }

        async fn find_stations(
            &self,
            _: Request<named::FindStationsRequest>,
        ) -> Result<Response<named::FindStationsResponse>, Status> {
            Err(Status::unimplemented(""))
        }
    }

    #[expect(dead_code, reason = "it only has to compile")]
    async fn the_stubs(mut stub: MultihopClient<Channel>) -> Result<(), Status> {
        named::multihop_server::MultihopServer::new(Refuser);
        stub.edit_network(named::EditNetworkRequest::default()).await?;
        stub.pin_network(named::PinNetworkRequest::default()).await?;
        stub.find_stations(named::FindStationsRequest::default()).await.map(drop)
    }

    #[test]
    fn reasons() {
        use Reason::*;

        let error = client::Error::from(Status::invalid_argument("sources[7] has no route"));
        let reasons: [Option<Reason>; 2] = [error.reason(), error.refusal().unwrap().reason];
        assert_eq!(reasons, [Some(NoRoute); 2]);
        let names: [&'static str; 6] =
            [UnknownStation, InvalidInput, UnknownNetwork, PinLost, StaleVersion, StaleNumbering]
                .map(Reason::as_str);
        assert_eq!(names[3], "PIN_LOST");

        fn is_word<T: Display + std::hash::Hash>() {}
        is_word::<Reason>();
        is_value::<Reason>();
    }

    #[expect(dead_code, reason = "it only has to compile")]
    async fn the_client(client: Client, network: multihop::Network) -> Result<(), client::Error> {
        let _: proto::NetworkInfo = sendable(client.replace("", network, 1_u64)).await?;
        let _: Streaming<named::DownloadNetworkResponse> =
            sendable(client.download_rows_with_directions("")).await?;
        let mut shots: RouteStream = sendable(client.route_with_via("", "a", "b")).await?;
        let _: Option<named::RouteResponse> = sendable(shots.message()).await?;
        let _: &dyn Debug = &shots;
        let _ = client::Search::around(["a"]).inbound(true);

        let mut changes: Changes = [StationRow::default()].into_iter().collect();
        let () = changes.push_row(Default::default());
        let () = changes.close("a", "b");
        let () = changes.open("a", "b");
        let () = changes.one_way("a", "b");
        let _: (proto::NetworkInfo, u32) =
            sendable(client.update_allowing_missing("", changes)).await?;

        let mut layout: LayoutChanges = LayoutChanges::default().expected_version(1_u64);
        let () = layout.remove_tube("a", "b");
        let () = layout.remove_station("a");
        let () = layout.add_station(Default::default());
        let () = layout.add_tube(Default::default());
        let Edited { info, tree_count, previous_tree_count, .. } =
            sendable(client.edit("", layout)).await?;
        let _: (proto::NetworkInfo, u32, u32) = (info, tree_count, previous_tree_count);
        // The argument's type is inferred, so this method cannot become generic.
        let _: Edited = client.edit("", Default::default()).await?;

        let _: proto::NetworkInfo = sendable(client.pin("")).await?;
        let _: named::FindStationsResponse = sendable(client.find_stations("", ["a"])).await?;

        fn is_comparable<T: Eq>() {}
        is_comparable::<Edited>();
        is_plain::<(Edited, LayoutChanges)>();
        Ok(())
    }
}
