//! Cancels and deadlines stop the work and leave nothing behind.

use std::future::poll_fn;
use std::task::Poll;
use std::time::Duration;

use multihop::proto::multihop_client::MultihopClient;
use multihop::server::Service;
use prost::Message;
use tonic::Request;

use crate::support::*;

fn endless_matrix() -> MatrixRequest {
    MatrixRequest {
        sources: vec![0; MAX_PAIRS],
        destinations: vec![1; 10_000],
        ..Default::default()
    }
}

async fn expect_idle(server: &Server, tasks: u64, reserved: u64) {
    eventually("the server is idle", async || {
        server.metric("open_streams") == 0
            && server.metric("tasks") <= tasks
            && server.metric("memory_reserved_bytes") <= reserved
    })
    .await;
}

#[tokio::test]
async fn a_deadline_ends_a_stream_whether_idle_or_busy() {
    let server = serve_town(&[]);
    let connection = raw::Connection::open(&server).await;
    let mut idle = connection.call("Query", &[("grpc-timeout", "200m")]).await;
    assert_refused(idle.ending().await, Code::DeadlineExceeded, "deadline");

    let mut busy = connection.call("Matrix", &[("grpc-timeout", "500m")]).await;
    busy.send(&endless_matrix());
    busy.close();
    assert_refused(busy.ending().await, Code::DeadlineExceeded, "deadline");
}

#[tokio::test]
async fn hundreds_of_cancelled_calls_leak_nothing_and_keep_their_connection() {
    let server = serve_town(&[]);
    let mut stub = server.stub().await;
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
    let tasks = server.metric("tasks");
    let reserved = server.metric("memory_reserved_bytes");

    let mut streams = Vec::new();
    let matrix = stub.matrix(endless_matrix()).await.unwrap();
    for _ in 0..300 {
        streams.push(Conversation::open(&stub).await.unwrap());
    }
    assert_eq!(server.metric("open_streams"), 301);
    drop((streams, matrix));
    expect_idle(&server, tasks, reserved).await;

    let connection = raw::Connection::open(&server).await;
    let mut survivor = connection.call("Query", &[]).await;
    for _ in 0..300 {
        connection.call("Query", &[]).await.cancel();
    }
    survivor.send(&pairs(&[0], &[1]));
    assert_eq!(survivor.receive::<QueryResponse>().await.unwrap().unwrap().costs, [16]);
}

/// The routes are called in this task, so the load goes no further than the test polls it, and
/// cannot finish before it is interrupted.
#[tokio::test]
async fn a_cancel_or_a_deadline_stops_a_build() {
    const HOUR: Duration = Duration::from_secs(3600);
    let service = Service::default();
    let mut stub = MultihopClient::new(service.routes());
    let metric = |series: &str| -> u64 {
        let prefix = format!("multihop_{series} ");
        let metrics = service.metrics();
        metrics.lines().find_map(|line| line.strip_prefix(&prefix)).unwrap().parse().unwrap()
    };
    let load = |stations| {
        let network = Some(cheap_line(stations));
        let mut request = Request::new(LoadNetworkRequest { name: String::new(), network });
        request.set_timeout(HOUR);
        request
    };
    let before = stub.load_network(load(5)).await.unwrap().into_inner().info;
    let reserved = metric("memory_reserved_bytes");

    for is_cancelled in [true, false] {
        let mut call = Box::pin(stub.load_network(load(1_000_000)));
        eventually("the build has begun", async || {
            assert!(poll_fn(|cx| Poll::Ready(call.as_mut().poll(cx))).await.is_pending());
            // More than the message takes.
            metric("memory_reserved_bytes") > reserved + (100 << 20)
        })
        .await;
        if is_cancelled {
            drop(call);
        } else {
            tokio::time::pause();
            tokio::time::advance(HOUR).await;
            tokio::time::resume();
            assert_refused(call.await, Code::DeadlineExceeded, "deadline");
        }
        eventually("its memory is back", async || metric("memory_reserved_bytes") <= reserved)
            .await;
    }
    let after = stub.get_network(GetNetworkRequest::default()).await.unwrap().into_inner().info;
    assert_eq!(after, before);
    assert_eq!(metric("build_seconds_count"), 1);
}

#[tokio::test]
async fn a_client_that_reads_nothing_cannot_keep_a_call_past_its_deadline() {
    let server = serve_town(&["--stall-timeout", "1s", "--max-streams", "1"]);
    let connection = raw::Connection::open(&server).await;
    let mut unread = connection.call("Matrix", &[("grpc-timeout", "2S")]).await;
    unread.send(&MatrixRequest { sources: vec![0; 100], ..endless_matrix() });
    unread.close();
    eventually("it is answered", async || server.metric("pairs_total") > 0).await;
    let stub = server.stub().await;
    eventually("its place is free", async || stub.cost("", 0, 1).await.is_ok()).await;
}

#[tokio::test]
async fn a_write_whose_deadline_has_passed_changes_nothing() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let connection = raw::Connection::open(&server).await;
    let before = stub.get("").await.unwrap();
    let load = LoadNetworkRequest { name: String::new(), network: Some(cheap_line(2)) };
    for timeout in ["0n", "1n", "0S"].repeat(20) {
        for (method, request) in [
            ("DeleteNetwork", DeleteNetworkRequest::default().encode_to_vec()),
            ("LoadNetwork", load.encode_to_vec()),
            ("UpdateCosts", low_cost_update("", 0, 1).encode_to_vec()),
        ] {
            let mut call = connection.call(method, &[("grpc-timeout", timeout)]).await;
            call.send_bytes([raw::prefix(false, request.len()), request].concat());
            call.close();
            assert_refused(call.ending().await, Code::DeadlineExceeded, "deadline");
        }
    }
    assert_eq!(stub.get("").await.unwrap(), before);
}
