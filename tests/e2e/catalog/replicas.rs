//! Servers that share a directory. `tests/deployment` does the same with S3 and Envoy.

use tokio::task::JoinSet;

use crate::support::*;

#[tokio::test]
async fn a_new_name_is_found_on_another_replica_without_waiting_for_a_refresh() {
    let disk = Disk::new();
    let servers = [disk.serve(&["--refresh", "1h"]), disk.serve(&["--refresh", "1h"])];
    let (writer, reader) = (servers[0].stub().await, servers[1].stub().await);
    let mut stream = Conversation::open(&reader).await.unwrap();
    assert!(stream.ask(pairs(&[0], &[6])).await.error.is_some());
    let version = writer.load("", cheap_line(7)).await.unwrap().version;
    let response = stream.ask(pairs(&[0], &[6])).await;
    assert_eq!((response.costs, response.version), (vec![6], version));
}

#[tokio::test]
async fn replicas_follow_updates_and_deletes() {
    let disk = Disk::new();
    let flags = ["--refresh", "20ms", "--load", TOWN];
    let servers = [disk.serve(&flags), disk.serve(&flags)];
    let (first, second) = (servers[0].stub().await, servers[1].stub().await);
    first.update(low_cost_update("", 4, 1)).await.unwrap();
    eventually("the update is followed", async || second.cost("", 0, 1).await.unwrap() == 15).await;
    second.delete("").await.unwrap();
    eventually("the delete is followed", async || first.names().await.unwrap().is_empty()).await;
}

#[tokio::test]
async fn racing_updates_on_two_replicas_lose_nothing() {
    let disk = Disk::new();
    let servers = [disk.serve(&["--refresh", "20ms"]), disk.serve(&["--refresh", "20ms"])];
    let stubs = [servers[0].stub().await, servers[1].stub().await];
    stubs[0].load("", cheap_line(200)).await.unwrap();
    let mut updates = JoinSet::new();
    for (station, stub) in (0..100).zip(stubs.iter().cycle().cloned()) {
        updates.spawn(async move { stub.update(low_cost_update("", station, 2)).await.unwrap() });
    }
    updates.join_all().await;
    for stub in &stubs {
        eventually("all are served", async || stub.cost("", 0, 100).await.unwrap() == 200).await;
    }
    eventually("old objects go", async || disk.objects("default").len() == 1).await;
}

#[tokio::test]
async fn a_replica_that_is_behind_neither_revives_a_network_nor_accepts_a_stale_version() {
    let disk = Disk::new();
    let flags = ["--refresh", "1h", "--load", TOWN];
    let servers = [disk.serve(&flags), disk.serve(&flags)];
    let (ahead, behind) = (servers[0].stub().await, servers[1].stub().await);
    let expected_version = behind.get("").await.unwrap().version;

    ahead.update(low_cost_update("", 4, 1)).await.unwrap();
    let stale = UpdateCostsRequest { expected_version, ..low_cost_update("", 0, 1) };
    assert_refused(behind.update(stale).await, Code::Aborted, "read it again");

    ahead.delete("").await.unwrap();
    assert_refused(behind.update(low_cost_update("", 0, 1)).await, Code::NotFound, "default");
    let newcomer = disk.serve(&flags);
    assert!(newcomer.stub().await.names().await.unwrap().is_empty());
}
