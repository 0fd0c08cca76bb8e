//! `with_paths`.

use multihop::proto::MAX_PAIRS_WITH_PATHS;
use multihop::proto::named::*;
use prost::Message;

use crate::support::tables::*;
use crate::support::{Calls, Code, Server, assert_refused, cheap_line, eventually, raw};

const QUERY: &str = "/multihop.named.v1.Multihop/Query";

fn batch(sources: Vec<String>, destinations: Vec<String>) -> QueryBatchRequest {
    message!(QueryBatchRequest {
        sources: sources,
        destinations: destinations,
        allow_missing: true,
        with_paths: true,
    })
}

/// The tubes and the length of a pair's path, by a walk along it. Zeros if it has no answer.
fn walk(network: &multihop::Network, source: &str, destination: &str) -> (u32, u64) {
    let Ok(source) = network.find(source) else { return (0, 0) };
    let destination = network.find(destination).unwrap();
    let Ok(mut route) = network.route(source, destination) else { return (0, 0) };
    let mut path = vec![source];
    while let Some(shot) = route.next() {
        path.extend(route.via());
        path.push(shot.destination);
    }
    let step_cost = |&[from, to]: &[u32; 2]| {
        if network.parents()[from as usize] == to {
            return u64::from(network.tube(from).unwrap().step_cost);
        }
        u64::from(network.tube(to).unwrap().reverse_step_cost)
    };
    (path.len() as u32 - 1, path.array_windows().map(step_cost).sum())
}

#[tokio::test]
async fn tubes_and_lengths_are_those_of_a_walk_in_a_batch_and_in_small_messages() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let rows = directed_forest(500, 5);
    load(&mut stub, "", rows.clone()).await.unwrap();
    let (mut sources, destinations) = random_pairs(&rows, 40_000);
    sources[7] = "Moon".into();
    let tables = tables_of(&rows);
    let pairs = sources.iter().zip(&destinations);
    let expected: Vec<_> = pairs.map(|(from, to)| walk(tables.network(), from, to)).collect();

    let mut request = batch(sources.clone(), destinations.clone());
    let with = stub.query_batch(request.clone()).await.unwrap().into_inner();
    assert!(with.tube_counts.into_iter().zip(with.lengths).eq(expected.iter().copied()));
    request.with_paths = false;
    let without = stub.query_batch(request).await.unwrap().into_inner();
    assert!(without.costs == with.costs);
    assert!(without.tube_counts.is_empty() && without.lengths.is_empty());

    // They arrive in one frame, so they are answered in groups. A few do not ask for paths.
    let has_paths = |pair: usize| pair % 100 != 99;
    let mut frame = Vec::new();
    for pair in 0..500 {
        let request = message!(QueryRequest {
            sources: vec![sources[pair].clone()],
            destinations: vec![destinations[pair].clone()],
            allow_missing: true,
            with_paths: has_paths(pair),
        });
        frame.extend(raw::prefix(false, request.encoded_len()));
        frame.extend(request.encode_to_vec());
    }
    let mut call = raw::Connection::open(&server).await.call(QUERY, &[]).await;
    call.send_bytes(frame);
    for (pair, &path) in expected.iter().enumerate().take(500) {
        let response: QueryResponse = call.receive().await.unwrap().unwrap();
        assert_eq!(response.costs, [with.costs[pair]]);
        let paths: Vec<_> = response.tube_counts.into_iter().zip(response.lengths).collect();
        assert_eq!(paths, if has_paths(pair) { vec![path] } else { vec![] });
    }
}

#[tokio::test]
async fn the_largest_message_with_paths_fits_a_default_client_and_a_larger_one_is_refused() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", town()).await.unwrap();
    let of = |pairs| batch(vec!["Stores".into(); pairs], vec!["Theatre".into(); pairs]);
    let response = stub.query_batch(of(MAX_PAIRS_WITH_PATHS)).await.unwrap().into_inner();
    assert!(response.lengths == vec![12; MAX_PAIRS_WITH_PATHS]);
    let refusal = stub.query_batch(of(MAX_PAIRS_WITH_PATHS + 1)).await;
    assert_refused(refusal, Code::ResourceExhausted, "200000 a request with with_paths");
}

#[tokio::test]
async fn beside_a_feed_of_step_costs_a_length_is_of_the_version_that_gave_its_cost() {
    let server = Server::start(&["--max-memory", "32MiB"]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "other", town()).await.unwrap();
    let line = |step| vec![row("a", "", [1000, 1, 0]), row("b", "a", [1000, 1, step])];
    load(&mut stub, "", line(1)).await.unwrap();

    let mut writer = server.named_stub().await;
    let feed = tokio::spawn(async move {
        for step in 2..=200 {
            update(&mut writer, line(step)).await.unwrap();
        }
    });
    let mut other = batch(names(&["Stores"]), names(&["Pharmacy"]));
    other.name = "other".into();
    eventually("the last price is seen", async || {
        assert_eq!(stub.query_batch(other.clone()).await.unwrap().into_inner().lengths, [8]);
        let response = stub.query_batch(batch(names(&["a"]), names(&["b"]))).await.unwrap();
        let response = response.into_inner();
        assert_eq!(response.costs, [1 + response.lengths[0]]);
        response.lengths == [200]
    })
    .await;
    feed.await.unwrap();
}

#[tokio::test]
async fn only_a_network_that_is_asked_for_paths_pays_for_their_index() {
    const STATIONS: u32 = 200_000;
    let server = Server::start(&[]);
    let stub = server.stub().await;
    let table_bytes = stub.load("", cheap_line(STATIONS)).await.unwrap().table_bytes;
    let beyond_tables = || server.metric("memory_reserved_bytes") - table_bytes;
    assert_eq!(stub.cost("", 0, 9).await.unwrap(), 9);
    eventually("the load's memory is back", async || beyond_tables() < 1 << 20).await;

    let request = batch(names(&["0"]), names(&["199999"]));
    let response = server.named_stub().await.query_batch(request).await.unwrap().into_inner();
    assert_eq!(response.tube_counts, [STATIONS - 1]);
    assert!(beyond_tables() > 12 * u64::from(STATIONS));
    stub.delete("").await.unwrap();
    eventually("it is freed", async || server.metric("memory_reserved_bytes") < 1 << 20).await;
}
