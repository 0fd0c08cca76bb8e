//! `UploadNetwork`.

use crate::support::*;

/// One piece for each list.
fn pieces(network: Network, station_count: u32) -> Vec<UploadNetworkRequest> {
    let Network { high_power_step_cost, low_power_costs, high_power_base_costs, tube_u, tube_v } =
        network;
    let first = UploadNetworkRequest { name: "up".into(), station_count, network: None };
    let rest = [
        Network { tube_v, ..Default::default() },
        Network { low_power_costs, high_power_step_cost, ..Default::default() },
        Network { high_power_base_costs, ..Default::default() },
        Network { tube_u, ..Default::default() },
    ];
    let rest =
        rest.map(|piece| UploadNetworkRequest { network: Some(piece), ..Default::default() });
    [first].into_iter().chain(rest).collect()
}

#[tokio::test]
async fn pieces_give_the_network_that_one_message_does() {
    let server = Server::start(&[]);
    let workload = workload(Shape::Deep, 250_000, 0, 6);
    let mut stub = server.stub().await;
    let whole = stub.load("whole", network_of(&workload)).await.unwrap();

    let by_list =
        stub.upload_network(tokio_stream::iter(pieces(network_of(&workload), 250_000))).await;
    assert_eq!(by_list.unwrap().into_inner().info.unwrap().version, whole.version);

    let client = multihop::client::Client::connect(&server.address).await.unwrap();
    let by_station = client.load("up", workload.network().unwrap()).await.unwrap();
    assert_eq!(by_station.version, whole.version);
    assert_eq!(server.metric("calls_total{method=\"UploadNetwork\",status=\"OK\"}"), 2);
}

#[tokio::test]
async fn a_short_overlong_or_inconsistent_upload_publishes_nothing() {
    let server = Server::start(&[]);
    let mut stub = server.stub().await;
    let then = |last| [pieces(cheap_line(5), 5), vec![last]].concat();
    let other_step = Some(Network { high_power_step_cost: 3, ..Default::default() });
    for (pieces, words) in [
        (vec![], "station_count is 0"),
        (pieces(cheap_line(5), 6), "ended short"),
        (pieces(cheap_line(5), 4), "runs past"),
        (
            then(UploadNetworkRequest { name: "other".into(), ..Default::default() }),
            "name is other",
        ),
        (
            then(UploadNetworkRequest { network: other_step, ..Default::default() }),
            "high_power_step_cost is 3",
        ),
    ] {
        assert_refused(
            stub.upload_network(tokio_stream::iter(pieces)).await,
            Code::InvalidArgument,
            words,
        );
    }
    assert!(stub.names().await.unwrap().is_empty());
}

#[tokio::test]
async fn an_upload_cancelled_after_its_last_piece_publishes_nothing() {
    let server = Server::start(&[]);
    let connection = raw::Connection::open(&server).await;
    let mut call = connection.call("UploadNetwork", &[]).await;
    pieces(cheap_line(5), 5).iter().for_each(|piece| call.send(piece));
    // The connection is ordered, so once this is answered the pieces have arrived.
    let mut later = connection.call("Query", &[]).await;
    later.close();
    later.ending().await.unwrap();

    call.cancel();
    let cancelled = "calls_total{method=\"UploadNetwork\",status=\"CANCELLED\"}";
    eventually("the call ends", async || server.metric(cancelled) == 1).await;
    assert_refused(server.stub().await.get("up").await, Code::NotFound, "up");
    assert_eq!(server.metric("build_seconds_count"), 0);
}

#[tokio::test]
async fn a_declared_size_past_the_limit_is_refused_at_the_first_message() {
    let server = Server::start(&[]);
    let mut call = raw::Connection::open(&server).await.call("UploadNetwork", &[]).await;
    call.send(&UploadNetworkRequest { station_count: 10_000_001, ..Default::default() });
    assert_refused(call.ending().await, Code::ResourceExhausted, "--max-stations");
}

#[tokio::test]
async fn a_name_past_the_limit_on_networks_is_refused_at_the_first_message() {
    let server = serve_town(&["--max-networks", "1", "--stall-timeout", "5s"]);
    let mut call = raw::Connection::open(&server).await.call("UploadNetwork", &[]).await;
    call.send(&pieces(cheap_line(5), 5)[0]);
    assert_refused(call.ending().await, Code::ResourceExhausted, "--max-networks");
}
