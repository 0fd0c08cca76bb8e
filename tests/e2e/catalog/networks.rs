//! `GetNetwork`, `ListNetworks` and `DeleteNetwork`.

use crate::support::*;

#[tokio::test]
async fn networks_are_listed_by_name_described_and_deleted() {
    let server = Server::start(&[]);
    let stub = server.stub().await;
    let zoo = stub.load("zoo", cheap_line(7)).await.unwrap();
    stub.load("", cheap_line(2)).await.unwrap();
    assert_eq!(stub.names().await.unwrap(), ["default", "zoo"]);
    assert_eq!((&zoo.name[..], zoo.station_count), ("zoo", 7));
    assert_eq!(stub.get("zoo").await.unwrap(), zoo);

    stub.delete("zoo").await.unwrap();
    assert_eq!(stub.names().await.unwrap(), ["default"]);
    assert_refused(stub.get("zoo").await, Code::NotFound, "zoo");
    assert_refused(stub.delete("zoo").await, Code::NotFound, "zoo");
}

#[tokio::test]
async fn only_valid_names_are_taken() {
    let server = Server::start(&[]);
    let stub = server.stub().await;
    stub.load(&"a_-0".repeat(16), cheap_line(2)).await.unwrap();
    for name in ["a".repeat(65), "A".into(), "../a".into(), "a b".into(), "é".into()] {
        assert_refused(stub.load(&name, cheap_line(2)).await, Code::InvalidArgument, "1 to 64 of");
    }
}

#[tokio::test]
async fn a_deleted_network_is_freed_when_its_last_reader_is_done() {
    let server = Server::start(&[]);
    let mut stub = server.stub().await;
    let table_bytes = stub.load("", cheap_line(100_000)).await.unwrap().table_bytes;
    let mut idle = Conversation::open(&stub).await.unwrap();
    assert_eq!(idle.ask(pairs(&[0], &[9])).await.costs, [9]);
    let all: Vec<_> = (0..10_000).collect();
    let request = MatrixRequest { sources: all.clone(), destinations: all, ..Default::default() };
    let mut reader = stub.matrix(request).await.unwrap().into_inner();

    stub.delete("").await.unwrap();
    assert_eq!(reader.message().await.unwrap().unwrap().costs[..3], [0, 1, 2]);
    assert!(server.metric("memory_reserved_bytes") > table_bytes);
    drop(reader);
    eventually("the tables are freed", async || server.metric("memory_reserved_bytes") < 1 << 20)
        .await;
    assert_eq!(idle.ask(pairs(&[0], &[9])).await.error.unwrap().code, Code::NotFound as i32);
}
