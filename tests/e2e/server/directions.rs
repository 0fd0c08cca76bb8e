//! A price each way, and tubes that are one-way or closed.

use crate::support::named::OpenDirections as Open;
use crate::support::tables::*;
use crate::support::*;

fn tube_row(station: &str, parent: &str, [step, reverse]: [u32; 2], open: Open) -> named::Station {
    let mut row = row(station, parent, [0, 0, step]);
    row.reverse_step_cost = reverse;
    row.open_directions = open.into();
    row
}

async fn set(stub: &mut NamedStub, station: &str, parent: &str, open: Open) -> u64 {
    update(stub, vec![tube_row(station, parent, [0, 0], open)]).await.unwrap().version
}

#[tokio::test]
async fn a_tube_closes_and_reopens_and_a_refusal_names_it() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let open = load(&mut stub, "", town()).await.unwrap().version;

    assert_ne!(set(&mut stub, "Lab", "Pharmacy", Open::None).await, open);
    for (from, to) in [("Stores", "Theatre"), ("Theatre", "Stores")] {
        let refusal = cost(&mut stub, from, to).await.unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument);
        for words in ["destinations[0]", "no route", "closed", "\"Lab\"", "\"Pharmacy\""] {
            assert_contains(refusal.message(), words);
        }
        let route = message!(named::RouteRequest { source: from.into(), destination: to.into() });
        assert_refused(collect(stub.route(route).await).await, Code::InvalidArgument, "closed");
    }
    let ends = || names(&["Stores", "Theatre"]);
    let mut matrix = message!(named::MatrixRequest { sources: ends(), destinations: ends() });
    assert_refused(stub.matrix(matrix.clone()).await, Code::InvalidArgument, "closed");

    set(&mut stub, "Lab", "Pharmacy", Open::Forward).await;
    matrix.allow_missing = true;
    let costs = &collect(stub.matrix(matrix).await).await.unwrap()[0].costs;
    assert_eq!(costs[..], [0, 14, multihop::NO_ROUTE, 0]);
    assert_eq!(set(&mut stub, "Pharmacy", "Lab", Open::Both).await, open);
}

#[tokio::test]
async fn each_way_has_its_price_and_nearest_ranks_by_either() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let mut left = row("Left", "Hub", [99, 1, 2]);
    let right = row("Right", "Hub", [99, 1, 5]);
    left.reverse_step_cost = 9;
    load(&mut stub, "", vec![row("Hub", "", [99, 1, 0]), left, right]).await.unwrap();
    for (inbound, nearest, cost) in [(false, "Right", 1 + 5), (true, "Left", 1 + 2)] {
        let request = message!(named::NearestRequest {
            sources: names(&["Hub"]),
            exclude_self: true,
            inbound: inbound,
        });
        let response = collect(stub.nearest(request).await).await.unwrap().remove(0);
        let found = &response.matches[0];
        assert_eq!((&*found.source, &*found.destination, found.cost), ("Hub", nearest, cost));
        assert_eq!(response.inbound, inbound);
    }
}

#[tokio::test]
async fn a_download_needs_with_directions_and_loads_back_as_the_same_version() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", town()).await.unwrap();
    let change = tube_row("Stores", "Lab", [3, 8], Open::Reverse);
    let version = update(&mut stub, vec![change]).await.unwrap().version;

    let plain = stub.download_network(named::DownloadNetworkRequest::default()).await;
    assert_refused(plain, Code::FailedPrecondition, "with_directions");
    let rows = download(&mut stub).await;
    assert_eq!((rows[1].high_power_step_cost, rows[1].reverse_step_cost), (8, 3));
    assert_eq!(rows[1].open_directions(), Open::Forward);
    assert_eq!(load(&mut stub, "copy", rows).await.unwrap().version, version);
}

#[tokio::test]
async fn contradictions_are_refused_with_both_rows_and_change_nothing() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let version = load(&mut stub, "", town()).await.unwrap().version;
    let unchanged = Open::Unspecified;
    for (first, second) in [
        (([5, 0], unchanged), ([6, 0], unchanged)),
        (([5, 7], unchanged), ([5, 7], unchanged)),
        (([0, 0], Open::Forward), ([0, 0], Open::Forward)),
    ] {
        let rows = vec![
            tube_row("Lab", "Stores", first.0, first.1),
            tube_row("Stores", "Lab", second.0, second.1),
        ];
        let refusal = update(&mut stub, rows).await.unwrap_err();
        assert_contains(refusal.message(), "stations[0]");
        assert_contains(refusal.message(), "stations[1]");
    }
    let mut unknown = row("Lab", "Stores", [0, 0, 0]);
    unknown.open_directions = 9;
    assert_refused(update(&mut stub, vec![unknown]).await, Code::InvalidArgument, "is 9");
    assert_eq!(server.stub().await.get("").await.unwrap().version, version);
}

#[tokio::test]
async fn a_tube_listed_both_ways_is_one_tube_if_the_two_agree() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let mut load_both_ways = async |back| {
        let request = message!(named::LoadNetworkRequest {
            stations: vec![row("a", "", [9, 1, 0]), row("b", "", [9, 1, 0])],
            tubes: vec![tube("a", "b", 4), tube("b", "a", back)],
        });
        stub.load_network(request).await
    };
    load_both_ways(4).await.unwrap();
    let refusal = load_both_ways(5).await.unwrap_err();
    assert_contains(refusal.message(), "tubes[0]");
    assert_contains(refusal.message(), "tubes[1]");
    assert_eq!(cost(&mut stub, "b", "a").await.unwrap(), 1 + 4);
}

#[tokio::test]
async fn the_numbered_service_answers_a_directed_network() {
    let server = Server::start(&[]);
    let stub = server.stub().await;
    stub.load("", cheap_line(4)).await.unwrap();
    set(&mut server.named_stub().await, "1", "2", Open::Forward).await;
    assert_eq!(stub.cost("", 0, 3).await.unwrap(), 3);
    assert_refused(stub.cost("", 3, 0).await, Code::InvalidArgument, "no route");
    let route = RouteRequest { name: String::new(), source: 3, destination: 0 };
    assert_refused(stub.clone().route(route).await, Code::InvalidArgument, "closed");
}

#[tokio::test]
async fn via_lists_every_station_flown_over_even_past_one_message() {
    const STATIONS: usize = 30_000;
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let name = |station: usize| format!("{station:s>80}");
    let rows = (1..STATIONS).map(|station| row(&name(station), &name(station - 1), [9, 1, 1]));
    let rows = [row(&name(0), "", [9, 1, 0])].into_iter().chain(rows).collect();
    load(&mut stub, "", rows).await.unwrap();

    let request = message!(named::RouteRequest {
        source: name(0),
        destination: name(STATIONS - 1),
        with_via: true,
    });
    let responses = collect(stub.route(request).await).await.unwrap();
    assert!(responses.len() > 1);
    let mut via = responses[0].shots[0].via.clone();
    via.extend(responses.into_iter().flat_map(|response| response.more_via));
    assert!(via == Vec::from_iter((1..STATIONS - 1).map(name)));
}
