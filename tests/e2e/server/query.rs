//! `Query` and `QueryBatch`.

use tokio::task::JoinSet;

use crate::support::*;

#[tokio::test]
async fn each_message_is_answered_before_the_next_is_sent() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let version = stub.get("").await.unwrap().version;
    let mut stream = Conversation::open(&stub).await.unwrap();
    for id in 0..200 {
        let response = stream.ask(QueryRequest { id, ..pairs(&[0, 1, 3], &[1, 0, 3]) }).await;
        assert_eq!(response, QueryResponse { costs: vec![16, 21, 0], version, id, error: None });
    }
}

#[tokio::test]
async fn a_stream_opens_with_nothing_sent_and_ends_with_ok_on_half_close() {
    let server = Server::start(&[]);
    let Conversation { requests, mut responses } =
        Conversation::open(&server.stub().await).await.unwrap();
    drop(requests);
    assert_eq!(responses.message().await.unwrap(), None);
}

#[tokio::test]
async fn a_bad_message_gets_an_error_and_the_stream_carries_on() {
    let server = serve_town(&[]);
    let mut stream = Conversation::open(&server.stub().await).await.unwrap();
    let named = |name: &str| QueryRequest { name: name.into(), ..pairs(&[0], &[1]) };
    let too_many = vec![0; MAX_PAIRS + 1];
    for (request, code, words) in [
        (named("city"), Code::NotFound, "no network is named \"city\""),
        (named("Town!"), Code::InvalidArgument, "name is \"Town!\""),
        (pairs(&[0, 0], &[1, 5]), Code::InvalidArgument, "destinations[1] is 5"),
        (pairs(&[u32::MAX], &[1]), Code::InvalidArgument, "sources[0] is 4294967295"),
        (pairs(&[0], &[]), Code::InvalidArgument, "destinations has 0 values"),
        (pairs(&too_many, &too_many), Code::ResourceExhausted, "sources has 500001 values"),
    ] {
        let response = stream.ask(QueryRequest { id: 7, ..request }).await;
        assert_eq!((response.id, response.costs.len(), response.version), (7, 0, 0));
        let error = response.error.unwrap();
        assert_contains(&error.message, words);
        assert_eq!(error.code, code as i32);
        assert_eq!(stream.ask(pairs(&[0], &[1])).await.costs, [16]);
    }
}

#[tokio::test]
async fn small_messages_that_are_priced_together_each_get_their_own_answer() {
    let server = serve_town(&[]);
    let mut stub = server.stub().await;
    let version = stub.get("").await.unwrap().version;
    let mut rng = fastrand::Rng::with_seed(1);
    let line_version = stub.load("line", cheap_line(5)).await.unwrap().version;
    let exchange = |id| {
        let sources = Vec::from_iter((0..rng.usize(..4)).map(|_| rng.u32(..2)));
        let destinations = Vec::from_iter(sources.iter().map(|source| 1 - source));
        let (name, version, costs) = if rng.u8(..100) == 0 {
            ("line", line_version, [1, 1])
        } else {
            ("", version, [16, 21])
        };
        let costs = sources.iter().map(|&source| costs[source as usize]).collect();
        let request = QueryRequest { id, name: name.into(), sources, destinations };
        (request, QueryResponse { costs, version, id, error: None })
    };
    let (requests, expected): (Vec<_>, Vec<_>) = (0..5000).map(exchange).unzip();
    let mut responses = stub.query(tokio_stream::iter(requests)).await.unwrap().into_inner();
    for expected in &expected {
        assert_eq!(&responses.message().await.unwrap().unwrap(), expected);
    }
    let pairs: usize = expected.iter().map(|response| response.costs.len()).sum();
    assert_eq!(server.metric("pairs_total"), pairs as u64);
}

#[tokio::test]
async fn messages_that_arrive_together_keep_their_own_networks_and_errors() {
    let server = serve_town(&[]);
    let mut stub = server.stub().await;
    stub.load("line", cheap_line(1000)).await.unwrap();
    let on_line = QueryRequest { name: "line".into(), ..pairs(&[0], &[999]) };
    let kinds = [
        (pairs(&[0], &[1]), vec![16]),
        (on_line, vec![999]),
        (pairs(&[u32::MAX], &[0]), vec![]),
        (pairs(&[0, 1], &[1]), vec![]),
        (pairs(&[1; 50], &[0; 50]), vec![21; 50]),
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let (requests, expected): (Vec<_>, Vec<_>) =
        (0..2000).map(|_| rng.choice(&kinds).unwrap().clone()).unzip();
    let mut responses = stub.query(tokio_stream::iter(requests)).await.unwrap().into_inner();
    for costs in expected {
        let response = responses.message().await.unwrap().unwrap();
        assert_eq!((response.error.is_some(), response.costs), (costs.is_empty(), costs));
    }
    assert_eq!(responses.message().await.unwrap(), None);
}

#[tokio::test]
async fn the_largest_message_reaches_a_client_with_default_limits() {
    let server = Server::start(&[]);
    let workload = workload(Shape::Deep, 100_000, MAX_PAIRS, 1);
    let stub = server.stub().await;
    stub.load("", network_of(&workload)).await.unwrap();
    let mut stream = Conversation::open(&stub).await.unwrap();
    let response = stream.ask(pairs(&workload.sources, &workload.destinations)).await;
    assert!(response.costs == costs_of(&workload));
}

#[tokio::test]
async fn many_connections_each_get_their_own_answers_in_order() {
    let server = Server::start(&[]);
    let workload = workload(Shape::Random, 5000, 10_000, 2);
    server.stub().await.load("", network_of(&workload)).await.unwrap();
    let expected = costs_of(&workload);
    let mut clients = JoinSet::new();
    for start in (0..10_000).step_by(100) {
        let requests: Vec<_> = (start..start + 100)
            .map(|pair| pairs(&[workload.sources[pair]], &[workload.destinations[pair]]))
            .collect();
        let mut stub = server.stub().await;
        let expected = expected[start..start + 100].to_vec();
        clients.spawn(async move {
            let mut responses =
                stub.query(tokio_stream::iter(requests)).await.unwrap().into_inner();
            for cost in expected {
                assert_eq!(responses.message().await.unwrap().unwrap().costs, [cost]);
            }
            assert_eq!(responses.message().await.unwrap(), None);
        });
    }
    assert_eq!(clients.join_all().await.len(), 100);
}

#[tokio::test]
async fn a_batch_fails_with_the_status_of_the_call() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    assert_eq!(stub.cost("default", 1, 0).await.unwrap(), 21);
    assert_refused(stub.cost("", 5, 0).await, Code::InvalidArgument, "sources[0] is 5");
    assert_refused(stub.cost("city", 0, 1).await, Code::NotFound, "\"city\"");
}
