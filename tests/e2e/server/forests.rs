//! Forests, tubes in any direction, and pairs that have no answer.

use multihop::client::{Client, Error, NO_ROUTE, Names, Search, UNKNOWN_STATION};
use tonic::Status;

use crate::support::tables::*;
use crate::support::*;

/// The town, an annex of two stations, and a station by itself.
fn campus() -> Vec<named::Station> {
    let others =
        [row("Annex", "", [3, 9, 0]), row("Shed", "Annex", [7, 1, 5]), row("Hut", "", [1, 1, 0])];
    [town(), others.into()].concat()
}

/// Stations 0 and 1 in one tree, and 2 and 3 in another.
fn numbered_forest() -> multihop::Network {
    multihop::Network::forest(vec![1, 2, 3, 4], vec![9; 4], &[0, 2], &[1, 3], &[5, 5]).unwrap()
}

async fn serve_campus() -> (Server, NamedStub) {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let info = load(&mut stub, "", campus()).await.unwrap();
    assert_eq!((info.station_count, info.tree_count), (8, 3));
    (server, stub)
}

fn tube(source: &str, destination: &str, step_cost: u32) -> named::Tube {
    message!(named::Tube {
        source: source.into(),
        destination: destination.into(),
        high_power_step_cost: step_cost
    })
}

/// The campus as rows without parents, and tubes of which every other one is turned round.
fn campus_by_tubes() -> (Vec<named::Station>, Vec<named::Tube>) {
    let mut rows = campus();
    let mut tubes = Vec::new();
    for row in rows.iter_mut().filter(|row| !row.parent.is_empty()) {
        let parent = std::mem::take(&mut row.parent);
        let step_cost = std::mem::take(&mut row.high_power_step_cost);
        tubes.push(match tubes.len() % 2 {
            0 => tube(&row.station, &parent, step_cost),
            _ => tube(&parent, &row.station, step_cost),
        });
    }
    tubes.reverse();
    (rows, tubes)
}

async fn load_tubes(
    stub: &mut NamedStub,
    rows: &[named::Station],
    tubes: &[named::Tube],
) -> Result<named::NetworkInfo, Status> {
    let request = message!(named::LoadNetworkRequest {
        name: "tubes".into(),
        stations: rows.into(),
        tubes: tubes.into()
    });
    Ok(stub.load_network(request).await?.into_inner().info.unwrap())
}

#[tokio::test]
async fn a_pair_with_no_route_is_refused_with_its_place() {
    let (_server, mut stub) = serve_campus().await;
    assert_eq!(cost(&mut stub, "Shed", "Annex").await.unwrap(), 6);
    assert_refused(cost(&mut stub, "Lab", "Shed").await, Code::InvalidArgument, "no route");
    let route = message!(named::RouteRequest { source: "Lab".into(), destination: "Hut".into() });
    assert_refused(stub.route(route).await, Code::InvalidArgument, "destination is \"Hut\"");

    // The bad source would be far past the first block.
    let sources = [vec!["Lab"; 50_000], vec!["Hut"]].concat();
    let matrix = message!(named::MatrixRequest {
        sources: names(&sources),
        destinations: names(&["Stores"])
    });
    assert_refused(stub.matrix(matrix).await, Code::InvalidArgument, "sources[50000] is \"Hut\"");

    let stores = vec!["Stores"; 50_001];
    for (network, sources, destinations, place) in [
        ("", &sources[..], &stores[..], ("destinations", 50_000)),
        ("", &["Lab", "Labb"], &["Lab", "Lab"], ("sources", 1)),
        ("", &["Lab"], &[], ("", 0)),
        ("absent", &[], &[], ("", 0)),
    ] {
        let request = message!(named::QueryRequest {
            name: network.into(),
            sources: names(sources),
            destinations: names(destinations)
        });
        let response =
            collect(stub.query(tokio_stream::once(request)).await).await.unwrap().remove(0);
        let error = response.error.unwrap();
        assert_eq!((&error.field[..], error.position), place, "{}", error.message);
        assert!(response.costs.is_empty());
    }
}

#[tokio::test]
async fn the_numbered_service_answers_within_a_tree_and_never_sends_a_marker() {
    let server = Server::start(&[]);
    Client::connect(&server.address).await.unwrap().load("", numbered_forest()).await.unwrap();
    let mut stub = server.stub().await;
    assert_eq!(stub.cost("", 3, 2).await.unwrap(), 4);
    let response = Conversation::open(&stub).await.unwrap().ask(pairs(&[0, 0], &[1, 2])).await;
    assert!(response.error.unwrap().message.starts_with("destinations[1] is 2"));
    let route = RouteRequest { name: String::new(), source: 0, destination: 3 };
    assert_refused(stub.route(route).await, Code::InvalidArgument, "no route");
    let matrix = MatrixRequest { sources: vec![0], destinations: vec![1, 2], ..Default::default() };
    assert_refused(stub.matrix(matrix).await, Code::InvalidArgument, "destinations[1]");

    // Field 4 is `allow_missing` in the named service, and means nothing in this one.
    let mut call = raw::Connection::open(&server).await.call("QueryBatch", &[]).await;
    call.send(&QueryRequest { id: 1, ..pairs(&[0], &[2]) });
    call.close();
    assert_refused(call.ending().await, Code::InvalidArgument, "no route");
}

#[tokio::test]
async fn allow_missing_marks_each_pair_that_has_no_answer() {
    let (_server, mut stub) = serve_campus().await;
    // Long enough to be answered in several slices.
    let sources = names(&["Stores", "Stores", "Stors", "shed ", "Hut"].repeat(8000));
    let destinations = names(&["Theatre", "Shed", "Hut", "Annex", ""].repeat(8000));
    let expected = [14, NO_ROUTE, UNKNOWN_STATION, 6, UNKNOWN_STATION].repeat(8000);
    let batch = message!(named::QueryBatchRequest {
        sources: sources.clone(),
        destinations: destinations.clone(),
        allow_missing: true
    });
    assert!(stub.query_batch(batch).await.unwrap().into_inner().costs == expected);

    // Each message of a stream chooses for itself, and lists that do not pair up are still refused.
    let request = |allow_missing, pairs: usize| {
        message!(named::QueryRequest {
            sources: sources.clone(),
            destinations: destinations[..pairs].into(),
            allow_missing: allow_missing
        })
    };
    let requests = [request(true, 40_000), request(false, 40_000), request(true, 1)];
    let responses = collect(stub.query(tokio_stream::iter(requests)).await).await.unwrap();
    assert!(responses[0].costs == expected);
    assert_contains(&responses[1].error.as_ref().unwrap().message, "sources[2]");
    assert_contains(&responses[2].error.as_ref().unwrap().message, "destinations has 1 values");

    // So does each of several small ones that arrive together.
    let small = [true, true, false, true].map(|allow_missing| {
        message!(named::QueryRequest {
            sources: names(&["Stores"]),
            destinations: names(&["Shed"]),
            allow_missing: allow_missing
        })
    });
    let responses = collect(stub.query(tokio_stream::iter(small)).await).await.unwrap();
    let costs = responses.iter().map(|response| response.costs.first().copied());
    assert!(costs.eq([Some(NO_ROUTE), Some(NO_ROUTE), None, Some(NO_ROUTE)]));

    let matrix = message!(named::MatrixRequest {
        sources: names(&["Stores", "Nowhere", "Shed"]),
        destinations: names(&["Theatre", "Annex", "Nowhere"]),
        allow_missing: true,
    });
    let rows =
        [[14, NO_ROUTE, UNKNOWN_STATION], [UNKNOWN_STATION; 3], [NO_ROUTE, 6, UNKNOWN_STATION]];
    assert_eq!(collect(stub.matrix(matrix).await).await.unwrap()[0].costs, rows.concat());
}

#[tokio::test]
async fn nearest_stays_in_the_sources_tree_and_can_leave_the_source_out() {
    let (server, _) = serve_campus().await;
    let client = Client::connect(&server.address).await.unwrap();
    let search = Search::around(["Shed", "Hut", "Stores"]);
    for (search, expected) in [
        (search.clone(), &[(0, "Shed", 0), (1, "Hut", 0), (2, "Stores", 0)][..]),
        (search.clone().exclude_self(true), &[(0, "Annex", 6), (2, "Lab", 2)]),
        (search.among(["Shed", "Annex", "Shed"]).count(9).exclude_self(true), &[(0, "Annex", 6)]),
    ] {
        let reply = client.nearest("", search).await.unwrap().message().await.unwrap().unwrap();
        let found = reply.matches.iter().map(|it| (it.source_index, &it.destination[..], it.cost));
        assert_eq!(Vec::from_iter(found), expected);
    }
}

#[tokio::test]
async fn tubes_in_any_order_and_direction_give_the_network_that_parents_do() {
    let (server, mut stub) = serve_campus().await;
    let (rows, tubes) = campus_by_tubes();
    let version = server.stub().await.get("").await.unwrap().version;
    let loaded = load_tubes(&mut stub, &rows, &tubes).await.unwrap();
    assert_eq!((loaded.version, loaded.tree_count), (version, 3));

    let piece = |rows: &[named::Station], tubes: &[named::Tube]| {
        message!(named::UploadNetworkRequest {
            station_count: 8,
            stations: rows.into(),
            tubes: tubes.into()
        })
    };
    let pieces = [piece(&[], &tubes[..2]), piece(&rows, &tubes[2..3]), piece(&[], &tubes[3..])];
    let uploaded = stub.upload_network(tokio_stream::iter(pieces)).await.unwrap().into_inner();
    assert_eq!(uploaded.info.unwrap().version, version);
}

#[tokio::test]
async fn bad_tubes_are_refused_and_a_loop_is_named() {
    let (server, mut stub) = serve_campus().await;
    let (rows, tubes) = campus_by_tubes();
    for (extra, words) in [
        (tube("Stores", "Pharmacy", 1), &["loop", "Stores", "Lab", "Pharmacy"][..]),
        (tube("Hut", "Cellar", 1), &["tubes[5]", "Cellar"]),
        (tube("Hut", "Lab", 0), &["tubes[5]", "high_power_step_cost"]),
        (tube("Hut", "Hut", 1), &["tubes[5]", "Hut"]),
    ] {
        let refusal = load_tubes(&mut stub, &rows, &[&tubes[..], &[extra]].concat()).await;
        for words in words {
            assert_refused(refusal.clone(), Code::InvalidArgument, words);
        }
    }
    assert_refused(load_tubes(&mut stub, &campus(), &tubes).await, Code::InvalidArgument, "parent");
    assert_eq!(server.stub().await.names().await.unwrap(), ["default"]);
}

#[tokio::test]
async fn an_upload_of_endless_tubes_stops_at_the_memory_limit() {
    let server = Server::start(&["--max-memory", "16MiB"]);
    let long = "n".repeat(250);
    let piece = message!(named::UploadNetworkRequest {
        station_count: 2,
        tubes: vec![tube(&long, &long, 1); 100]
    });
    let upload = server
        .named_stub()
        .await
        .upload_network(tokio_stream::iter(std::iter::repeat_n(piece, 1000)))
        .await;
    assert_refused(upload, Code::ResourceExhausted, "--max-memory");
}

#[tokio::test]
async fn the_rust_client_moves_a_numbered_forest_and_allows_missing_costs_by_number() {
    let server = Server::start(&[]);
    let client = Client::connect(&server.address).await.unwrap();
    let info = client.load("", numbered_forest()).await.unwrap();
    assert_eq!(info.version, numbered_forest().version());
    assert_eq!(client.download("").await.unwrap().version(), info.version);

    let refusal = client.query("", &[0, 0], &[1, 2]).await.unwrap_err().refusal().unwrap();
    assert_eq!((refusal.field.as_deref(), refusal.position), (Some("destinations"), Some(1)));
    let lenient = client.allowing_missing();
    let answer = lenient.query("", &[0, 0, 4], &[1, 2, 0]).await.unwrap();
    assert_eq!(answer.costs, [1, NO_ROUTE, UNKNOWN_STATION]);
    let mut matrix = lenient.matrix("", vec![3], vec![2, 1, 9]).await.unwrap();
    assert_eq!(matrix.message().await.unwrap().unwrap().costs, [4, NO_ROUTE, UNKNOWN_STATION]);
}

#[tokio::test]
async fn the_rust_client_gives_a_refusals_place_as_values() {
    let (server, _) = serve_campus().await;
    let client = Client::connect(&server.address).await.unwrap();
    let batch = |to: [&str; 2]| (Names::from_iter(["Stores"; 2]), Names::from_iter(to));
    let batches = [batch(["Lab", "Hut"]), batch(["Lab", "Lab"]), batch(["Hut", "Lab"])];
    let mut answers = client.query_stream_by_name("", tokio_stream::iter(batches));

    let refusal = answers.next_or_refusal().await.unwrap().unwrap().unwrap_err();
    assert_eq!((refusal.field.as_deref(), refusal.position), (Some("destinations"), Some(1)));
    assert!(refusal.code == Code::InvalidArgument && refusal.detail().starts_with(" is \"Hut\""));
    assert_eq!(answers.next_or_refusal().await.unwrap().unwrap().unwrap().costs, [2, 2]);
    assert!(matches!(answers.next().await, Err(Error::Refused { first_pair: 4, .. })));
}
