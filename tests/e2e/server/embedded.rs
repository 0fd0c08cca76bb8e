//! `multihop::server::Service`, on a stock tonic server.

use multihop::server::{Limits, Service};
use tokio::task::JoinHandle;
use tonic::codec::CompressionEncoding::{Gzip, Zstd};
use tonic::service::{InterceptorLayer, Routes};
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Channel, Endpoint};
use tonic::{Request, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::support::tables::{self, collect, message, names};
use crate::support::*;

/// A user's own server. It refuses any call with the metadata `x-banned`.
struct Host {
    address: String,
    shutdown: tokio::sync::oneshot::Sender<()>,
    served: JoinHandle<Result<(), tonic::transport::Error>>,
}

impl Host {
    fn start(routes: Routes) -> Self {
        let listener = TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let ban = |request: Request<()>| {
            if request.metadata().contains_key("x-banned") {
                Err(Status::permission_denied("banned by the host"))
            } else {
                Ok(request)
            }
        };
        let (shutdown, signal) = tokio::sync::oneshot::channel();
        let server = tonic::transport::Server::builder()
            .layer(InterceptorLayer::new(ban))
            .add_routes(routes)
            .serve_with_incoming_shutdown(listener.with_nodelay(Some(true)), async {
                _ = signal.await
            });
        Self { address, shutdown, served: tokio::spawn(server) }
    }

    async fn channel(&self) -> Channel {
        Endpoint::from_shared(format!("http://{}", self.address)).unwrap().connect().await.unwrap()
    }
}

async fn town(limits: Limits) -> (Service, Host) {
    let low = vec![2, 8, 6, 9, 2];
    let base = vec![2, 5, 9, 5, 2];
    let network = multihop::Network::new(4, low, base, &[3, 2, 4, 1], &[0, 3, 2, 4]).unwrap();
    let service = Service::new(limits);
    let info = service.load("default", network.clone()).await.unwrap();
    assert_eq!((info.version, info.station_count), (network.version(), 5));
    assert_refused(service.load("No!", network).await, Code::InvalidArgument, "a name is");
    let host = Host::start(service.routes());
    (service, host)
}

/// Fails unless every RPC of the contract has ended with OK.
fn assert_every_rpc_was_called(service: &Service, contract: &str, label_prefix: &str) {
    for (rpc, _) in contract.split("  rpc ").skip(1).filter_map(|rest| rest.split_once('(')) {
        // A hold that is not cancelled ends only when its pin is lost.
        let status = if rpc == "HoldNetwork" { "NOT_FOUND" } else { "OK" };
        let series = format!("calls_total{{method=\"{label_prefix}{rpc}\",status=\"{status}\"}}");
        assert_contains(&service.metrics(), &series);
    }
}

#[tokio::test]
async fn every_numbered_rpc_is_answered() {
    let (service, host) = town(Limits::default()).await;
    let mut stub = Stub::new(host.channel().await);
    assert_eq!(stub.cost("", 1, 0).await.unwrap(), 21);
    let requests = [pairs(&[0, 1], &[1, 0]), pairs(&[0], &[9])];
    let answers = collect(stub.query(tokio_stream::iter(requests)).await).await.unwrap();
    assert_eq!(answers[0].costs, [16, 21]);
    assert_contains(&answers[1].error.as_ref().unwrap().message, "destinations[0] is 9");

    let route = RouteRequest { name: String::new(), source: 0, destination: 1 };
    let route = collect(stub.route(route).await).await.unwrap();
    assert_eq!(Vec::from_iter(route[0].shots.iter().map(|shot| shot.cost)), [14, 2]);
    let matrix =
        MatrixRequest { sources: vec![0, 1], destinations: vec![0, 1], ..Default::default() };
    assert_eq!(collect(stub.matrix(matrix).await).await.unwrap()[0].costs, [0, 16, 21, 0]);

    let updated = stub.update(low_cost_update("", 4, 1)).await.unwrap();
    assert_eq!((stub.cost("", 0, 1).await.unwrap(), stub.get("").await.unwrap()), (15, updated));

    // One message of this is past tonic's default limit of 4 MiB.
    let loaded = stub.load("line", cheap_line(600_000)).await.unwrap();
    let piece = UploadNetworkRequest {
        name: "lane".into(),
        station_count: 3,
        network: Some(cheap_line(3)),
    };
    stub.upload_network(tokio_stream::once(piece)).await.unwrap();
    assert_eq!((loaded.station_count, stub.cost("lane", 0, 2).await.unwrap()), (600_000, 2));
    stub.delete("line").await.unwrap();
    assert_eq!(stub.names().await.unwrap(), ["default", "lane"]);
    assert_every_rpc_was_called(
        &service,
        include_str!("../../../proto/multihop/v1/multihop.proto"),
        "",
    );
}

#[tokio::test]
async fn every_named_rpc_is_answered() {
    let service = Service::default();
    let host = Host::start(service.routes());
    let mut stub = NamedStub::new(host.channel().await);
    let loaded = tables::load(&mut stub, "", tables::town()).await.unwrap();
    let piece =
        message!(named::UploadNetworkRequest { station_count: 5, stations: tables::town() });
    let uploaded = stub.upload_network(tokio_stream::once(piece)).await.unwrap().into_inner();
    assert_eq!(uploaded.info.unwrap(), loaded);
    let download = stub.download_network(named::DownloadNetworkRequest::default()).await;
    assert_eq!(collect(download).await.unwrap()[0].stations, tables::town());

    let from = || names(&["Stores"]);
    let to = || names(&["Theatre", "Lab"]);
    let query =
        message!(named::QueryRequest { sources: names(&["Stores"; 2]), destinations: to() });
    assert_eq!(
        collect(stub.query(tokio_stream::once(query)).await).await.unwrap()[0].costs,
        [14, 2]
    );
    let matrix = message!(named::MatrixRequest { sources: from(), destinations: to() });
    assert_eq!(collect(stub.matrix(matrix).await).await.unwrap()[0].costs, [14, 2]);
    let nearest = message!(named::NearestRequest { sources: from(), destinations: to() });
    assert_eq!(
        collect(stub.nearest(nearest).await).await.unwrap()[0].matches[0].destination,
        "Lab"
    );
    let route =
        message!(named::RouteRequest { source: "Stores".into(), destination: "Theatre".into() });
    assert_eq!(collect(stub.route(route).await).await.unwrap()[0].total_cost, 14);
    let routes = message!(named::RoutesRequest { sources: from(), destinations: names(&["Lab"]) });
    assert_eq!(collect(stub.routes(routes).await).await.unwrap()[0].costs, [2]);
    let parcels =
        message!(named::TrafficRequest { sources: from(), destinations: names(&["Lab"]) });
    let traffic = collect(stub.traffic(tokio_stream::once(parcels)).await).await.unwrap();
    assert_eq!(traffic[0].stations[0].station_revenue, 2);

    let name = || "copy".to_owned();
    stub.copy_network(message!(named::CopyNetworkRequest { name: name() })).await.unwrap();
    let copy = stub.get_network(message!(named::GetNetworkRequest { name: name() })).await.unwrap();
    assert_eq!(copy.into_inner().info.unwrap().version, loaded.version);
    let hold = stub.hold_network(message!(named::HoldNetworkRequest { name: name() })).await;
    stub.delete_network(message!(named::DeleteNetworkRequest { name: name() })).await.unwrap();
    assert_refused(collect(hold).await, Code::NotFound, "deleted");
    let listed = stub.list_networks(named::ListNetworksRequest::default()).await.unwrap();
    assert_eq!(listed.into_inner().networks, [loaded]);
    let features = stub.list_features(named::ListFeaturesRequest::default()).await.unwrap();
    assert!(features.into_inner().features.contains(&"held_pins".to_owned()));

    let update = message!(named::UpdateCostsRequest {
        stations: vec![tables::row("Stores", "", [1, 0, 0])]
    });
    stub.update_costs(update).await.unwrap();
    assert_eq!(tables::cost(&mut stub, "Stores", "Lab").await.unwrap(), 1);

    let pinned = stub.pin_network(named::PinNetworkRequest::default()).await.unwrap().into_inner();
    stub.edit_network(message!(named::EditNetworkRequest { remove_stations: from() }))
        .await
        .unwrap();
    let find = |name| message!(named::FindStationsRequest { name: name, stations: from() });
    assert_refused(stub.find_stations(find(String::new())).await, Code::InvalidArgument, "Stores");
    assert_eq!(
        stub.find_stations(find(pinned.info.unwrap().name)).await.unwrap().into_inner().ids,
        [0]
    );
    let contract = include_str!("../../../proto/multihop/named/v1/multihop.proto");
    assert_every_rpc_was_called(&service, contract, "named.");
}

#[tokio::test]
async fn health_reflection_and_the_hosts_interceptor_work() {
    let (_service, host) = town(Limits::default()).await;
    assert_eq!(health(host.channel().await).await, ServingStatus::Serving);
    let connection = raw::Connection::open_at(&host.address).await;
    assert_eq!(connection.watch("other").await.health().await, ServingStatus::ServiceUnknown);

    let message_request = Some(MessageRequest::ListServices(String::new()));
    let request =
        tokio_stream::once(ServerReflectionRequest { message_request, ..Default::default() });
    let listing =
        ServerReflectionClient::new(host.channel().await).server_reflection_info(request).await;
    assert_contains(&format!("{:?}", collect(listing).await.unwrap()), "multihop.v1.Multihop");

    let banned = connection.call("DeleteNetwork", &[("x-banned", "yes")]).await.ending().await;
    assert_refused(banned, Code::PermissionDenied, "banned by the host");
}

#[tokio::test]
async fn the_api_routes_sit_beside_the_hosts_own_health_service() {
    let (service, _) = town(Limits::default()).await;
    let (reporter, own_health) = tonic_health::server::health_reporter();
    reporter.set_service_status("", tonic_health::ServingStatus::NotServing).await;
    let host = Host::start(service.api_routes().add_service(own_health));
    assert_eq!(health(host.channel().await).await, ServingStatus::NotServing);
    assert_eq!(Stub::new(host.channel().await).cost("", 0, 1).await.unwrap(), 16);
}

#[tokio::test]
async fn limits_deadlines_and_compression_hold() {
    let mut limits = Limits::default();
    limits.max_memory = 64 << 20;
    limits.max_streams = 1;
    limits.max_stations = 10;
    let (_service, host) = town(limits).await;
    let stub = Stub::new(host.channel().await);
    assert_refused(stub.load("", cheap_line(11)).await, Code::ResourceExhausted, "max-stations");
    for encoding in [Gzip, Zstd] {
        assert_eq!(stub.clone().send_compressed(encoding).cost("", 0, 1).await.unwrap(), 16);
    }

    let connection = raw::Connection::open_at(&host.address).await;
    let mut announced = connection.call("LoadNetwork", &[]).await;
    announced.send_bytes(raw::prefix(false, 60 << 20));
    assert_refused(announced.ending().await, Code::ResourceExhausted, "max-memory");
    let mut idle = connection.call("Query", &[("grpc-timeout", "200m")]).await;
    assert_refused(idle.ending().await, Code::DeadlineExceeded, "deadline");

    let _open = Conversation::open(&stub).await.unwrap();
    assert_refused(stub.cost("", 0, 1).await, Code::ResourceExhausted, "max-streams");
}

#[tokio::test]
async fn an_upload_cancelled_after_its_last_piece_publishes_nothing() {
    let (service, host) = town(Limits::default()).await;
    let connection = raw::Connection::open_at(&host.address).await;
    let mut call = connection.call("UploadNetwork", &[]).await;
    call.send(&UploadNetworkRequest {
        name: "up".into(),
        station_count: 3,
        network: Some(cheap_line(3)),
    });
    eventually("it is open", async || service.metrics().contains("multihop_open_streams 1")).await;
    call.cancel();
    let cancelled = "calls_total{method=\"UploadNetwork\",status=\"CANCELLED\"} 1";
    eventually("the call ends", async || service.metrics().contains(cancelled)).await;
    assert_eq!(Stub::new(host.channel().await).names().await.unwrap(), ["default"]);
}

#[tokio::test]
async fn draining_ends_an_idle_stream_so_that_the_host_can_shut_down() {
    let (service, host) = town(Limits::default()).await;
    let mut idle = Conversation::open(&Stub::new(host.channel().await)).await.unwrap();
    service.drain();
    assert_eq!(health(host.channel().await).await, ServingStatus::NotServing);
    host.shutdown.send(()).unwrap();
    assert_refused(idle.responses.message().await, Code::Unavailable, "shutting down");
    drop(idle);
    tokio::time::timeout(PATIENCE, host.served).await.unwrap().unwrap().unwrap();
}

#[tokio::test]
async fn a_precondition_that_fails_on_both_services_is_not_taken_for_names() {
    let unreadable = |_| Err(Status::failed_precondition("stored by a newer release"));
    let routes = Service::default().routes().into_axum_router();
    let host = Host::start(routes.layer(InterceptorLayer::new(unreadable)).into());
    let client = multihop::client::Client::connect(&host.address).await.unwrap();
    let refusal = client.is_named("").await.unwrap_err().refusal().unwrap();
    assert_eq!((refusal.code, refusal.position), (Code::FailedPrecondition, None));
}
