//! SIGTERM and Ctrl-C.

use std::net::TcpStream;
use std::process::Command;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tonic::transport::Endpoint;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::support::signals::expect_clean_exit;
use crate::support::*;

#[tokio::test]
async fn streams_end_with_unavailable_and_a_silent_connection_holds_nothing_up() {
    for signal in ["TERM", "INT"] {
        let server = serve_town(&["--drain", "1h", "--keepalive", "1h"]);
        let _silent = TcpStream::connect(&server.address).unwrap();
        let mut stub = server.stub().await;
        let mut query = Conversation::open(&stub).await.unwrap();
        let request = MatrixRequest {
            sources: vec![0; MAX_PAIRS],
            destinations: vec![1; 1000],
            ..Default::default()
        };
        let mut matrix = stub.matrix(request).await.unwrap().into_inner();
        let mut watcher = HealthClient::new(server.channel().await);
        let mut watch = watcher.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
        assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::Serving);

        server.signal(signal);
        assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
        assert_refused(watch.message().await, Code::Unavailable, "shutting down");
        assert_refused(query.responses.message().await, Code::Unavailable, "shutting down");
        let ending = loop {
            match matrix.message().await {
                Ok(Some(_)) => {}
                ending => break ending,
            }
        };
        assert_refused(ending, Code::Unavailable, "shutting down");
        expect_clean_exit(server).await;
    }
}

#[tokio::test]
async fn answers_in_flight_are_sent_while_other_clients_are_sent_away() {
    let server = serve_town(&["--drain", "1h"]);
    let mut call = raw::Connection::open(&server).await.call("Query", &[]).await;
    call.send(&pairs(&vec![0; MAX_PAIRS], &vec![1; MAX_PAIRS]));
    eventually("it is computed", async || server.metric("pairs_total") > 0).await;
    let other = raw::Connection::open(&server).await;
    let mut watch = other.watch("").await;
    assert_eq!(watch.health().await, ServingStatus::Serving);

    server.signal("TERM");
    assert_eq!(watch.health().await, ServingStatus::NotServing);
    // Both are needed before a client tries another replica.
    eventually("GOAWAY comes", async || !other.is_open().await).await;
    eventually("the port closes", async || TcpStream::connect(&server.address).is_err()).await;

    assert!(call.receive::<QueryResponse>().await.unwrap().unwrap().costs == vec![16; MAX_PAIRS]);
    assert_refused(call.ending().await, Code::Unavailable, "shutting down");
    expect_clean_exit(server).await;
}

#[tokio::test]
async fn a_client_that_never_reads_is_dropped_when_the_drain_is_over() {
    let server = serve_town(&["--drain", "500ms"]);
    let mut call = raw::Connection::open(&server).await.call("Query", &[]).await;
    call.send(&pairs(&vec![0; MAX_PAIRS], &vec![1; MAX_PAIRS]));
    eventually("it is computed", async || server.metric("pairs_total") > 0).await;
    server.signal("TERM");
    assert_contains(&expect_clean_exit(server).await, "--drain is over");
}

#[tokio::test]
async fn a_call_that_crosses_the_goaway_is_answered() {
    let server = serve_town(&["--drain", "1h"]);
    let connection = raw::Connection::open(&server).await;
    let mut call = connection.call("GetNetwork", &[]).await;
    eventually("it is open", async || server.metric("open_streams") == 1).await;
    server.signal("TERM");
    eventually("GOAWAY comes", async || !connection.is_open().await).await;
    call.send(&GetNetworkRequest::default());
    call.close();
    call.ending().await.unwrap();
    expect_clean_exit(server).await;
}

#[cfg(unix)]
#[test]
fn a_signal_while_a_file_is_being_read_is_a_clean_exit() {
    let directory = tempfile::TempDir::new().unwrap();
    let pipe = directory.path().join("network");
    let succeeds = |command: &mut Command| assert!(command.status().unwrap().success());
    succeeds(Command::new("mkfifo").arg(&pipe));
    let mut serve = command::command("serve --listen 127.0.0.1:0 --load");
    let mut server = serve.arg(&pipe).spawn().unwrap();
    // This opens once the server has, and then gives it nothing.
    let _writer = std::fs::File::create(&pipe).unwrap();
    succeeds(Command::new("sh").args(["-c", &format!("kill -HUP {0}; kill {0}", server.id())]));
    assert_eq!(server.wait().unwrap().code(), Some(0));
}

/// Forwards one connection to the server, and its answers at about 5 MB a second.
async fn slow_relay(server: &Server) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let upstream = tokio::net::TcpStream::connect(&server.address).await.unwrap();
    tokio::spawn(async move {
        let (mut from_client, mut to_client) = listener.accept().await.unwrap().0.into_split();
        let (mut from_server, mut to_server) = upstream.into_split();
        tokio::spawn(async move { tokio::io::copy(&mut from_client, &mut to_server).await });
        let mut buffer = vec![0; 50_000];
        while let Ok(count @ 1..) = from_server.read(&mut buffer).await {
            to_client.write_all(&buffer[..count]).await.unwrap();
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    });
    address
}

#[tokio::test]
async fn an_answer_that_is_still_crossing_a_slow_link_arrives_whole() {
    let server = serve_town(&["--drain", "1h"]);
    let endpoint = Endpoint::from_shared(format!("http://{}", slow_relay(&server).await)).unwrap();
    let mut stub = Stub::new(endpoint.initial_stream_window_size(1 << 20).connect().await.unwrap());
    let sources = vec![0; MAX_PAIRS];
    let destinations = vec![1; MAX_PAIRS];
    let request = QueryBatchRequest { sources, destinations, ..Default::default() };
    let (answer, ()) = tokio::join!(stub.query_batch(request), async {
        eventually("it is computed", async || server.metric("pairs_total") > 0).await;
        server.signal("TERM");
    });
    assert!(answer.unwrap().into_inner().costs == vec![16; MAX_PAIRS]);
    assert!(!expect_clean_exit(server).await.contains("--drain is over"));
}
