//! `--max-memory`.

use tokio::task::JoinSet;

use crate::support::*;

#[tokio::test]
async fn a_network_that_does_not_fit_is_refused_until_another_is_deleted() {
    let server = serve_town(&["--max-memory", "64MiB"]);
    let stub = server.stub().await;
    stub.load("a", cheap_line(150_000)).await.unwrap();
    assert_refused(
        stub.load("b", cheap_line(150_000)).await,
        Code::ResourceExhausted,
        "--max-memory",
    );
    assert_eq!(stub.cost("a", 0, 9).await.unwrap(), 9);
    stub.delete("a").await.unwrap();
    stub.load("b", cheap_line(150_000)).await.unwrap();
}

#[tokio::test]
async fn an_announced_message_or_upload_is_counted_before_it_arrives() {
    let server = serve_town(&["--max-memory", "64MiB"]);
    let connection = raw::Connection::open(&server).await;
    let mut message = connection.call("LoadNetwork", &[]).await;
    message.send_bytes(raw::prefix(false, 60 << 20));
    assert_refused(message.ending().await, Code::ResourceExhausted, "--max-memory");

    let upload = async || {
        let mut call = connection.call("UploadNetwork", &[]).await;
        call.send(&UploadNetworkRequest { station_count: 400_000, ..Default::default() });
        call
    };
    let _first = upload().await;
    eventually("it is counted", async || server.metric("memory_reserved_bytes") > 30 << 20).await;
    assert_refused(upload().await.ending().await, Code::ResourceExhausted, "--max-memory");
    assert_eq!(server.stub().await.cost("", 0, 1).await.unwrap(), 16);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn under_a_memory_cap_many_of_the_largest_messages_do_not_kill_the_server() {
    // Each worker's stack counts against the cap, so their number is fixed.
    let capped = limited("ulimit -d 409600 && export TOKIO_WORKER_THREADS=2");
    let server = Server::start_as(capped, &["--load", TOWN]);
    assert_eq!(server.metric("memory_limit_bytes"), 300 << 20);
    let mut calls = JoinSet::new();
    for _ in 0..40 {
        let mut stub = server.stub().await;
        calls.spawn(async move {
            let sources = vec![0; MAX_PAIRS];
            let destinations = vec![1; MAX_PAIRS];
            let request = QueryBatchRequest { sources, destinations, ..Default::default() };
            let costs = stub.query_batch(request).await?.into_inner().costs;
            assert!(costs == vec![16; MAX_PAIRS]);
            Ok(())
        });
    }
    for name in ["a", "b", "c"] {
        let stub = server.stub().await;
        calls.spawn(async move { stub.load(name, cheap_line(1_500_000)).await.map(drop) });
    }
    let (answered, refused): (Vec<_>, Vec<_>) =
        calls.join_all().await.into_iter().partition(Result::is_ok);
    assert!(!answered.is_empty() && !refused.is_empty());
    for refusal in refused {
        assert_refused(refusal, Code::ResourceExhausted, "--max-memory");
    }
    assert_eq!(server.stub().await.cost("", 0, 1).await.unwrap(), 16);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_limit_on_address_space_bounds_the_budget() {
    let capped = || limited("ulimit -v 600000 && export TOKIO_WORKER_THREADS=2");
    let server = Server::start_as(capped(), &["--load", TOWN]);
    let stub = server.stub().await;
    let too_large = stub.load("line", cheap_line(3_000_000)).await;
    assert_refused(too_large, Code::ResourceExhausted, "--max-memory");
    stub.load("line", cheap_line(200_000)).await.unwrap();

    let overstated = Server::start_as(capped(), &["--max-memory", "8GiB"]);
    assert!(overstated.metric("memory_limit_bytes") < 450_000 << 10);
    assert_contains(&overstated.log(), "more than ulimit allows");
}
