//! `Routes`.

use multihop::proto::named::*;
use prost::Message;
use tonic::Status;

use crate::support::tables::*;
use crate::support::{Calls, Code, Server, assert_refused, cheap_line, eventually};

fn request(sources: Vec<String>, destinations: Vec<String>) -> RoutesRequest {
    message!(RoutesRequest { sources: sources, destinations: destinations })
}

/// All the responses as one, which is what joining their bytes gives.
async fn routes(server: &Server, request: RoutesRequest) -> Result<RoutesResponse, Status> {
    let responses = collect(server.named_stub().await.routes(request).await).await?;
    assert!(responses.iter().all(|it| it.version == responses[0].version));
    let bytes: Vec<u8> = responses.iter().flat_map(Message::encode_to_vec).collect();
    Ok(RoutesResponse::decode(&bytes[..]).unwrap())
}

#[tokio::test]
async fn every_pair_gets_the_librarys_shots_or_is_listed_as_skipped() {
    let server = Server::start(&[]);
    let rows = directed_forest(500, 200);
    let version = load(&mut server.named_stub().await, "", rows.clone()).await.unwrap().version;
    let (mut sources, destinations) = random_pairs(&rows, 2000);
    sources[7] = "Moon".into();

    let tables = tables_of(&rows);
    let network = tables.network();
    let name = |station| network.name(station).to_string();
    let mut expected = message!(RoutesResponse { version: version });
    for (pair, (source, destination)) in (0..).zip(sources.iter().zip(&destinations)) {
        let Ok(source) = network.find(source) else {
            expected.unknown_station_pairs.push(pair);
            continue;
        };
        let Ok(mut route) = network.route(source, network.find(destination).unwrap()) else {
            expected.no_route_pairs.push(pair);
            continue;
        };
        while let Some(shot) = route.next() {
            expected.pairs.push(pair);
            expected.sources.push(name(shot.source));
            expected.destinations.push(name(shot.destination));
            let is_low = shot.power == multihop::Power::Low;
            expected.push_powers(if is_low { Power::Low } else { Power::High });
            expected.tubes.push(shot.tubes);
            expected.costs.push(shot.cost);
            expected.via.extend(route.via().iter().copied().map(name));
        }
    }
    assert!(expected.no_route_pairs.len() > 50 && expected.via.len() > 500);

    let mut request = request(sources, destinations);
    request.allow_missing = true;
    request.with_via = true;
    assert!(routes(&server, request.clone()).await.unwrap() == expected);
    request.with_via = false;
    expected.via.clear();
    assert!(routes(&server, request).await.unwrap() == expected);
}

#[tokio::test]
async fn a_bad_pair_is_refused_with_its_position_before_any_shot_is_sent() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", [town(), vec![row("Isle", "", [1, 1, 0])]].concat()).await.unwrap();
    let mut ending_with = async |last: &str| {
        let mut destinations = vec!["Theatre".to_owned(); 20_000];
        destinations.push(last.into());
        stub.routes(request(vec!["Lab".into(); 20_001], destinations)).await.unwrap_err()
    };
    assert_eq!(details(&ending_with("Isle").await), "NO_ROUTE destinations 20000");
    assert_eq!(details(&ending_with("Moon").await), "UNKNOWN_STATION destinations 20000");

    let uneven = routes(&server, request(names(&["Lab"]), Vec::new())).await;
    assert_refused(uneven, Code::InvalidArgument, "one for each of sources");
    let none = collect(stub.routes(RoutesRequest::default()).await).await.unwrap();
    assert!(none.len() == 1 && none[0].version != 0 && none[0].pairs.is_empty());
}

#[tokio::test]
async fn a_shot_over_many_long_names_goes_on_in_later_messages() {
    const STATIONS: usize = 20_000;
    let server = Server::start(&[]);
    let name = |station: usize| format!("{station:s>256}");
    let mut rows = vec![row(&name(0), "", [9, 1, 0])];
    rows.extend((1..STATIONS).map(|at| row(&name(at), &name(at - 1), [9, 1, 1])));
    let mut stub = server.named_stub().await;
    load(&mut stub, "", rows).await.unwrap();

    let ends = vec![name(0), name(STATIONS - 1)];
    let mut request = request(ends.clone(), ends.into_iter().rev().collect());
    request.with_via = true;
    let routes = routes(&server, request).await.unwrap();
    assert_eq!(routes.tubes, [STATIONS as u32 - 1; 2]);
    let there_and_back = (1..STATIONS - 1).chain((1..STATIONS - 1).rev());
    assert!(routes.via.into_iter().eq(there_and_back.map(name)));
}

#[tokio::test]
async fn beside_a_feed_the_shots_are_of_one_version_and_a_cancel_frees_their_memory() {
    let server = Server::start(&["--max-memory", "32MiB"]);
    let stub = server.stub().await;
    stub.load("", cheap_line(5000)).await.unwrap();
    stub.load("other", cheap_line(10)).await.unwrap();
    let endless = request(vec!["0".into(); 100_000], vec!["4999".into(); 100_000]);
    let mut responses = server.named_stub().await.routes(endless).await.unwrap().into_inner();

    let feed = feed(server.named_stub().await, &[row("0", "", [0; 3]), row("1", "", [0; 3])]);
    eventually("prices change", async || stub.cost("", 0, 1).await.unwrap() > 5).await;
    for _ in 0..200 {
        let response = responses.message().await.unwrap().unwrap();
        assert!(response.costs.iter().all(|&cost| cost == 1));
    }
    assert_eq!(stub.cost("other", 0, 9).await.unwrap(), 9);

    drop(feed);
    let reserved = server.metric("memory_reserved_bytes");
    drop(responses);
    let is_freed = async || server.metric("memory_reserved_bytes") < reserved - (1 << 20);
    eventually("the pairs are freed", is_freed).await;
}
