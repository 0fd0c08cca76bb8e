//! Health is answered whatever else is full.

use std::net::TcpStream;

use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus::{ServiceUnknown, Serving};
use tonic_health::pb::health_client::HealthClient;

use crate::support::*;

#[tokio::test]
async fn it_knows_the_server_and_both_services() {
    let server = Server::start(&[]);
    let mut client = HealthClient::new(server.channel().await);
    for service in ["", "multihop.v1.Multihop", "multihop.named.v1.Multihop"] {
        let response = client.check(HealthCheckRequest { service: service.into() }).await;
        assert_eq!(response.unwrap().into_inner().status(), Serving);
    }
}

#[tokio::test]
async fn an_unknown_service_fails_a_check_and_is_told_to_a_watch() {
    let server = Server::start(&[]);
    let mut client = HealthClient::new(server.channel().await);
    let check = client.check(HealthCheckRequest { service: "other".into() }).await;
    assert_refused(check, Code::NotFound, "");
    let mut watch = raw::Connection::open(&server).await.watch("other").await;
    assert_eq!(watch.health().await, ServiceUnknown);
    assert_eq!(server.metric("open_streams"), 1);
}

#[tokio::test]
async fn a_probe_gets_in_past_the_limit_on_connections_and_a_crowd_outside() {
    let server = serve_town(&["--max-connections", "1"]);
    let admitted = server.stub().await;
    assert_eq!(admitted.cost("", 0, 1).await.unwrap(), 16);
    let _crowd: Vec<_> = (0..200).map(|_| TcpStream::connect(&server.address).unwrap()).collect();
    assert_eq!(health(server.channel().await).await, Serving);
    assert_eq!(admitted.cost("", 0, 1).await.unwrap(), 16);
}

#[tokio::test]
async fn a_probe_gets_in_when_memory_is_full() {
    let server = serve_town(&["--max-memory", "8MiB"]);
    let mut idle = Vec::new();
    for _ in 0..50 {
        idle.push(server.stub().await);
    }
    assert_refused(idle[49].cost("", 0, 1).await, Code::ResourceExhausted, "--max-memory");
    assert_eq!(health(server.channel().await).await, Serving);
}

#[tokio::test]
async fn hundreds_of_watchers_lock_out_neither_probes_nor_each_other() {
    let server = Server::start(&[]);
    let proxy = raw::Connection::open(&server).await;
    let mut watches = Vec::new();
    for _ in 0..300 {
        for connection in [&raw::Connection::open(&server).await, &proxy] {
            let mut watch = connection.watch("").await;
            assert_eq!(watch.health().await, Serving);
            watches.push(watch);
        }
    }
    assert_eq!(health(server.channel().await).await, Serving);
}
