//! Updates stored as small records, and the snapshots that replace them.

use std::fs;

use crate::support::*;

const STATIONS: u32 = 10_000;

/// A store with a line, and then this many updates that each add 1 to its length's cost.
pub async fn line_with_updates(disk: &Disk, flags: &[&str], updates: u32) -> Server {
    let server = disk.serve(flags);
    let stub = server.stub().await;
    stub.load("", cheap_line(STATIONS)).await.unwrap();
    for station in 0..updates {
        stub.update(low_cost_update("", station, 2)).await.unwrap();
    }
    server
}

pub async fn updates_seen(stub: &Stub) -> Result<u64, tonic::Status> {
    Ok(stub.cost("", 0, STATIONS - 1).await? - u64::from(STATIONS - 1))
}

#[tokio::test]
async fn an_update_is_a_small_record_that_followers_and_restarts_apply() {
    let disk = Disk::new();
    let writer = line_with_updates(&disk, &[], 1).await;
    assert!(disk.object("default", 2).metadata().unwrap().len() < 1000);
    assert_eq!(disk.objects("default").len(), 2);

    let follower = disk.serve(&["--refresh", "20ms"]);
    let reads = follower.stub().await;
    assert_eq!(updates_seen(&reads).await.unwrap(), 1);
    let updated = writer.stub().await.update(low_cost_update("", 1, 2)).await.unwrap();
    eventually("it is followed", async || reads.get("").await.unwrap() == updated).await;
    assert_eq!(updates_seen(&reads).await.unwrap(), 2);
    assert_eq!(follower.log().matches("serving network").count(), 1, "it was built afresh");
}

#[tokio::test]
async fn under_a_feed_snapshots_keep_the_store_small_and_every_replica_exact() {
    let disk = Disk::new();
    let writer = line_with_updates(&disk, &[], 0).await;
    let full_bytes = disk.bytes("default");
    let followers = [disk.serve(&["--refresh", "5ms"]), disk.serve(&["--refresh", "1s"])];
    let stub = writer.stub().await;
    for station in 0..400 {
        stub.update(low_cost_update("", station, 2)).await.unwrap();
    }
    eventually("few objects are left", async || disk.objects("default").len() < 30).await;
    eventually("one snapshot is left", async || disk.bytes("default") < 2 * full_bytes).await;
    for server in followers.iter().chain([&disk.serve(&[])]) {
        let reads = server.stub().await;
        eventually("all are served", async || updates_seen(&reads).await.unwrap() == 400).await;
        assert_eq!(reads.get("").await.unwrap(), stub.get("").await.unwrap());
        assert!(!server.log().contains("ERROR"), "{}", server.log());
    }
}

#[tokio::test]
async fn with_store_format_1_one_write_leaves_only_what_the_first_release_reads() {
    let disk = Disk::new();
    drop(line_with_updates(&disk, &[], 20).await);
    let server = disk.serve(&["--store-format", "1"]);
    server.stub().await.update(low_cost_update("", 20, 2)).await.unwrap();
    let only = disk.object("default", 22);
    eventually("the deltas go", async || disk.objects("default") == [only.clone()]).await;
    assert_eq!(fs::read(only).unwrap()[..12], *b"MULTIHOP\x01\0\0\0");
    assert_eq!(updates_seen(&disk.serve(&[]).stub().await).await.unwrap(), 21);
}
