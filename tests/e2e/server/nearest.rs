//! `Nearest`.

use crate::support::tables::*;
use crate::support::*;

#[tokio::test]
async fn matches_are_the_cheapest_cells_of_the_matrix_and_ties_go_to_the_earlier() {
    let server = Server::start(&[]);
    let rows = random_table(300, 200);
    let mut stub = server.named_stub().await;
    let tables = tables_of(&rows);
    let version = load(&mut stub, "", rows.clone()).await.unwrap().version;
    let name = |station: &u32| rows[*station as usize].station.clone();
    let sources = Vec::from_iter((0..300).step_by(7));
    let some = [250, 3, 3, 140, 141, 299];
    let all = Vec::from_iter(0..300);
    for (listed, count, max_cost, most) in [
        (&some[..], 0, 0, 1),
        (&some, 3, 0, 3),
        (&some, 2, 30, 2),
        (&[], 0, 25, usize::MAX),
        (&[], 1000, 0, 1000),
        (&[1], 0, 1, usize::MAX),
    ] {
        let mut expected = Vec::new();
        for (source, index) in sources.iter().zip(0..) {
            let destinations = if listed.is_empty() { &all } else { listed };
            let cost = |destination: &u32| tables.query(*source, *destination).unwrap();
            let mut row = Vec::from_iter(destinations.iter().map(|to| (cost(to), name(to))));
            row.sort_by_key(|&(cost, _)| cost);
            row.retain(|&(cost, _)| max_cost == 0 || cost <= max_cost);
            expected.extend(row.into_iter().take(most).map(|cell| (index, name(source), cell)));
        }
        let request = message!(named::NearestRequest {
            sources: sources.iter().map(name).collect(),
            destinations: listed.iter().map(name).collect(),
            count: count,
            max_cost: max_cost,
        });
        let messages = collect(stub.nearest(request).await).await.unwrap();
        assert!(!messages.is_empty() && messages.iter().all(|message| message.version == version));
        let found = messages.into_iter().flat_map(|message| message.matches);
        let found = found.map(|it| (it.source_index, it.source, (it.cost, it.destination)));
        assert!(found.eq(expected), "{listed:?} {count} {max_cost}");
    }
}

#[tokio::test]
async fn bad_lists_are_refused() {
    let server = serve_town(&[]);
    let mut stub = server.named_stub().await;
    for (sources, destinations, code, words) in [
        (&[][..], &["1"][..], Code::InvalidArgument, "sources is empty"),
        (&["1"], &["2", "Lab"], Code::InvalidArgument, "destinations[1]"),
        (&vec!["1"; MAX_PAIRS + 1], &[], Code::ResourceExhausted, "sources has 500001"),
    ] {
        let sources = names(sources);
        let destinations = names(destinations);
        let request =
            message!(named::NearestRequest { sources: sources, destinations: destinations });
        assert_refused(stub.nearest(request).await, code, words);
    }
}

#[tokio::test]
async fn a_billion_matches_are_found_only_as_they_are_read_and_a_cancel_frees_all() {
    let server = Server::start(&[]);
    server.stub().await.load("", cheap_line(10_000)).await.unwrap();
    let mut stub = server.named_stub().await;
    let request =
        message!(named::NearestRequest { sources: vec!["7".into(); 100_000], count: u32::MAX });
    let matches = stub.nearest(request).await.unwrap();
    assert!(pairs_when_stalled(&server).await < 1_000_000);
    let reserved = server.metric("memory_reserved_bytes");
    assert!(reserved < 128 << 20);

    drop(matches);
    let cancelled = "calls_total{method=\"named.Nearest\",status=\"CANCELLED\"}";
    eventually("the call ends", async || server.metric(cancelled) == 1).await;
    eventually("it is freed", async || server.metric("memory_reserved_bytes") < 4 << 20).await;
}

#[tokio::test]
async fn a_search_that_does_not_fit_is_refused() {
    let server = Server::start(&["--max-memory", "16MiB"]);
    server.stub().await.load("", cheap_line(10_000)).await.unwrap();
    let stations = Vec::from_iter((0..200_000).map(|station| (station % 10_000).to_string()));
    let request = message!(named::NearestRequest {
        sources: stations[..10_000].to_vec(),
        destinations: stations,
        count: u32::MAX,
    });
    let refusal = server.named_stub().await.nearest(request).await;
    assert_refused(refusal, Code::ResourceExhausted, "the search needs");
}
