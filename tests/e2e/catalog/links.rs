//! Updates stored as small records, and the snapshots that replace them.

use std::fs;

use crate::support::*;

const STATIONS: u32 = 10_000;

/// A store with a line, and then this many updates that each add 1 to its length's cost.
async fn line_with_updates(disk: &Disk, flags: &[&str], updates: u32) -> (Server, u64) {
    let server = disk.serve(flags);
    let stub = server.stub().await;
    stub.load("", cheap_line(STATIONS)).await.unwrap();
    let whole_bytes = disk.bytes("default");
    for station in 0..updates {
        stub.update(low_cost_update("", station, 2)).await.unwrap();
    }
    (server, whole_bytes)
}

async fn updates_seen(stub: &Stub) -> Result<u64, tonic::Status> {
    Ok(stub.cost("", 0, STATIONS - 1).await? - u64::from(STATIONS - 1))
}

fn snapshots(disk: &Disk) -> Vec<std::path::PathBuf> {
    let mut objects = disk.objects("default");
    objects.retain(|object| object.extension().unwrap() == "snapshot");
    objects
}

#[tokio::test]
async fn an_update_is_a_small_record_that_followers_and_restarts_apply() {
    let disk = Disk::new();
    let (writer, whole_bytes) = line_with_updates(&disk, &[], 1).await;
    assert!(disk.object("default", 2).metadata().unwrap().len() < 1000);
    assert!(disk.bytes("default") < whole_bytes + 1000);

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
    let (writer, whole_bytes) = line_with_updates(&disk, &[], 0).await;
    let followers = [disk.serve(&["--refresh", "5ms"]), disk.serve(&["--refresh", "1s"])];
    let stub = writer.stub().await;
    for station in 0..400 {
        stub.update(low_cost_update("", station, 2)).await.unwrap();
    }
    eventually("few objects are left", async || disk.objects("default").len() < 30).await;
    eventually("one snapshot is left", async || disk.bytes("default") < 2 * whole_bytes).await;
    for server in followers.iter().chain([&disk.serve(&[])]) {
        let reads = server.stub().await;
        eventually("all are served", async || updates_seen(&reads).await.unwrap() == 400).await;
        assert_eq!(reads.get("").await.unwrap(), stub.get("").await.unwrap());
        assert!(!server.log().contains("ERROR"), "{}", server.log());
    }
}

#[tokio::test]
async fn a_missing_damaged_or_foreign_link_is_data_loss_until_it_is_put_back() {
    let (backup, other) = (Disk::new(), Disk::new());
    for disk in [&backup, &other] {
        line_with_updates(disk, &[], 4).await;
    }
    for generation in 1..=4 {
        let sound = fs::read(backup.object("default", generation)).unwrap();
        let foreign = fs::read(other.object("default", generation)).unwrap();
        for spoilt in [None, Some(&sound[..sound.len() - 1]), Some(&foreign)] {
            let disk = Disk::copy_of(&backup.root());
            let object = disk.object("default", generation);
            spoilt.map_or_else(|| fs::remove_file(&object), |it| fs::write(&object, it)).unwrap();
            let before = disk.objects("default");

            let server = disk.serve(&["--refresh", "20ms"]);
            let stub = server.stub().await;
            assert_refused(updates_seen(&stub).await, Code::DataLoss, "networks/default/0000");
            assert_refused(stub.update(low_cost_update("", 9, 2)).await, Code::DataLoss, "damaged");
            assert_eq!(disk.objects("default"), before);
            fs::write(&object, &sound).unwrap();
            assert_eq!(updates_seen(&stub).await.unwrap(), 4);
        }
    }
}

#[tokio::test]
async fn a_replica_that_holds_the_network_mends_a_gap_with_a_snapshot() {
    let disk = Disk::new();
    let (server, _) = line_with_updates(&disk, &["--refresh", "20ms"], 4).await;
    fs::remove_file(disk.object("default", 3)).unwrap();
    eventually("it is mended", async || !snapshots(&disk).is_empty()).await;
    assert_contains(&server.log(), "the store lacks an object");
    assert_eq!(updates_seen(&disk.serve(&[]).stub().await).await.unwrap(), 4);
}

#[tokio::test]
async fn a_damaged_snapshot_replaces_nothing() {
    let disk = Disk::new();
    let (server, _) = line_with_updates(&disk, &["--refresh", "20ms"], 4).await;
    fs::write(disk.object("default", 4).with_extension("snapshot"), "spoilt").unwrap();
    eventually("it is logged", async || server.log().contains("4.snapshot is damaged")).await;
    assert!((1..=5).all(|generation| disk.object("default", generation).exists()));
}

#[tokio::test]
async fn with_store_format_1_one_write_leaves_only_what_the_first_release_reads() {
    let disk = Disk::new();
    drop(line_with_updates(&disk, &[], 20).await);
    let server = disk.serve(&["--store-format", "1"]);
    server.stub().await.update(low_cost_update("", 20, 2)).await.unwrap();
    let only = disk.object("default", 22);
    eventually("the links go", async || disk.objects("default") == [only.clone()]).await;
    assert_eq!(fs::read(only).unwrap()[..12], *b"MULTIHOP\x01\0\0\0");
    assert_eq!(updates_seen(&disk.serve(&[]).stub().await).await.unwrap(), 21);
}
