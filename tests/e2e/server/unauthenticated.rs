//! Clients without a valid token cannot keep out those who have one.

use std::net::TcpStream;

use tonic_health::pb::health_check_response::ServingStatus;

use crate::support::credentials::*;
use crate::support::*;

async fn refused_connection(server: &Server) -> raw::Connection {
    let connection = raw::Connection::open(server).await;
    assert_refused(query_as(&connection, "guess").await, Code::Unauthenticated, "not one of");
    connection
}

#[tokio::test]
async fn an_unauthenticated_connection_gives_up_its_slot_and_an_authenticated_one_does_not() {
    let server = serve_with_tokens(&["--max-connections", "3", "--keepalive", "1h"]);
    let _refused = refused_connection(&server).await;
    let _silent = TcpStream::connect(&server.address).unwrap();
    let mut watch = raw::Connection::open(&server).await.watch("").await;
    assert_eq!(watch.health().await, ServingStatus::Serving);

    let join = async || query_as(&raw::Connection::open(&server).await, "reader-secret").await;
    let mut clients = [join().await.unwrap(), join().await.unwrap(), join().await.unwrap()];
    assert_refused(join().await, Code::ResourceExhausted, "--max-connections");
    for client in &mut clients {
        ask_again(client).await.unwrap();
    }
}

#[tokio::test]
async fn unauthenticated_connections_cannot_fill_the_memory() {
    let server = serve_with_tokens(&["--max-memory", "8MiB", "--keepalive", "1h"]);
    let _crowd: Vec<_> = (0..60).map(|_| TcpStream::connect(&server.address).unwrap()).collect();
    query_as(&raw::Connection::open(&server).await, "reader-secret").await.unwrap();
}

#[tokio::test]
async fn a_refused_connection_is_closed_in_time_and_an_idle_client_or_a_watcher_is_not() {
    let server = serve_with_tokens(&["--keepalive", "1s"]);
    let client = raw::Connection::open(&server).await;
    query_as(&client, "reader-secret").await.unwrap().cancel();
    let watcher = raw::Connection::open(&server).await;
    let _watch = watcher.watch("").await;
    let refused = refused_connection(&server).await;
    let _its_watch = refused.watch("").await;

    eventually("it is gone", async || server.metric("open_connections") == 2).await;
    assert!(!refused.is_open().await && watcher.is_open().await);
    query_as(&client, "reader-secret").await.unwrap();
}
