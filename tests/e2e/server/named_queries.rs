//! `Query`, `QueryBatch`, `Route` and `Matrix` by name.

use crate::support::tables::*;
use crate::support::*;

/// Sources, destinations, and their costs or how their refusal starts.
type Exchange<'a> = (&'a [&'a str], &'a [&'a str], Result<&'a [u64], (Code, &'a str)>);

#[tokio::test]
async fn a_stream_answers_names_in_order_and_carries_on_after_a_bad_one() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let version = load(&mut stub, "", town()).await.unwrap().version;
    let too_many = vec!["Lab"; MAX_PAIRS + 1];
    let exchanges: [Exchange; 7] = [
        (&["Stores", "Ward 3, east"], &["Ward 3, east", "Stores"], Ok(&[16, 21])),
        (&["Lab", "Lab"], &["Lab", "Theater"], Err((Code::InvalidArgument, "destinations[1]"))),
        (&[" stores "], &["WARD 3, EAST"], Ok(&[16])),
        (&["0"], &["1"], Err((Code::InvalidArgument, "sources[0]"))),
        (&["Lab"], &[], Err((Code::InvalidArgument, "destinations has 0 values"))),
        (&too_many, &[], Err((Code::ResourceExhausted, "sources has 500001 values"))),
        (&[], &[], Ok(&[])),
    ];
    let requests = exchanges.iter().zip(1..).map(|(&(sources, destinations, _), id)| {
        message!(named::QueryRequest {
            id: id,
            sources: names(sources),
            destinations: names(destinations),
        })
    });
    let call = stub.query(tokio_stream::iter(Vec::from_iter(requests))).await;
    let responses = collect(call).await.unwrap();
    assert!(responses.iter().map(|response| response.id).eq(1..=7));
    for (response, (_, _, expected)) in responses.into_iter().zip(exchanges) {
        match (response.error, expected) {
            (None, Ok(costs)) => assert_eq!((&*response.costs, response.version), (costs, version)),
            (Some(error), Err((code, start))) => {
                assert!(error.code == code as i32 && error.message.starts_with(start), "{error:?}");
            }
            mismatch => panic!("{mismatch:?}"),
        }
    }
    assert_refused(cost(&mut stub, "Lab", "Theater").await, Code::InvalidArgument, "\"Theatre\"");
    assert_eq!(server.metric("calls_total{method=\"named.Query\",status=\"OK\"}"), 1);
    assert_eq!((server.metric("pairs_total"), server.metric("query_errors_total")), (3, 4));
}

#[tokio::test]
async fn a_numbered_network_is_answered_by_its_decimal_names() {
    let server = serve_town(&[]);
    let mut stub = server.named_stub().await;
    assert_eq!(cost(&mut stub, "1", "0").await.unwrap(), 21);
    for unknown in ["5", "01", ""] {
        assert_refused(cost(&mut stub, unknown, "0").await, Code::InvalidArgument, "sources[0]");
    }
}

#[tokio::test]
async fn numbers_are_refused_on_a_named_network_even_when_there_are_none() {
    let server = Server::start(&[]);
    let counted_from_one = vec![row("1", "", [1, 1, 0]), row("2", "1", [1, 1, 1])];
    load(&mut server.named_stub().await, "", counted_from_one).await.unwrap();
    let mut stub = server.stub().await;
    let matrix = MatrixRequest { sources: vec![0], destinations: vec![1], ..Default::default() };
    for refusal in [
        stub.cost("", 0, 1).await.map(drop),
        stub.query_batch(QueryBatchRequest::default()).await.map(drop),
        stub.route(RouteRequest::default()).await.map(drop),
        stub.matrix(matrix).await.map(drop),
        stub.update(low_cost_update("", 1, 5)).await.map(drop),
    ] {
        assert_refused(refusal, Code::FailedPrecondition, "multihop.named.v1");
    }
    let response = Conversation::open(&stub).await.unwrap().ask(pairs(&[], &[])).await;
    assert_eq!(response.error.unwrap().code, Code::FailedPrecondition as i32);
    assert_eq!(stub.get("").await.unwrap().station_count, 2);
    stub.delete("").await.unwrap();
}

#[tokio::test]
async fn a_large_batch_and_a_matrix_agree_with_the_library_on_unequal_tubes() {
    let server = Server::start(&[]);
    let rows = random_table(200, 12);
    let mut stub = server.named_stub().await;
    let tables = tables_of(&rows);
    load(&mut stub, "", rows.clone()).await.unwrap();
    let all = || rows.iter().map(|row| row.station.clone());
    let expected =
        Vec::from_iter((0..40_000).map(|cell| tables.query(cell / 200, cell % 200).unwrap()));

    let mut batch = message!(named::QueryBatchRequest {
        sources: all().flat_map(|name| vec![name; 200]).collect(),
        destinations: all().cycle().take(40_000).collect(),
    });
    assert!(stub.query_batch(batch.clone()).await.unwrap().into_inner().costs == expected);
    batch.destinations[39_999] = "nowhere".into();
    assert_refused(stub.query_batch(batch).await, Code::InvalidArgument, "destinations[39999]");

    let matrix =
        message!(named::MatrixRequest { sources: all().collect(), destinations: all().collect() });
    let blocks = collect(stub.matrix(matrix).await).await.unwrap();
    assert!(blocks.len() > 1 && blocks.into_iter().flat_map(|block| block.costs).eq(expected));
}

#[tokio::test]
async fn a_route_between_the_longest_names_joins_up_within_the_default_message_limit() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let name = |station: u64| format!("{station:n>256}");
    let line = (1..=10_000).map(|station| row(&name(station), &name(station - 1), [1, 9, 9]));
    load(&mut stub, "", line.chain([row(&name(0), "", [1, 9, 0])]).collect()).await.unwrap();

    let mut request = message!(named::RouteRequest { source: name(0), destination: name(10_000) });
    let messages = collect(stub.route(request.clone()).await).await.unwrap();
    assert!(messages.iter().all(|message| message.total_cost == 10_000));
    let shots = messages.into_iter().flat_map(|message| message.shots);
    let shots = shots.map(|shot| (shot.power(), shot.cost, shot.source, shot.destination));
    assert!(shots.eq((0..10_000).map(|at| (named::Power::Low, 1, name(at), name(at + 1)))));

    request.destination = "nowhere".into();
    assert_refused(stub.route(request).await, Code::InvalidArgument, "destination is \"nowhere\"");
}
