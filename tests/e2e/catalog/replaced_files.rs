//! An operator replaces the store's files without stopping the servers.

use std::fs;

use super::contents;
use super::deltas::{line_with_updates, updates_seen};
use crate::support::*;

const QUICK: [&str; 2] = ["--refresh", "20ms"];

/// Loads lines of these lengths in turn, and returns a backup of the last.
async fn load_lines(disk: &Disk, stub: &Stub, lengths: &[u32]) -> Disk {
    for &stations in lengths {
        stub.load("", cheap_line(stations)).await.unwrap();
    }
    eventually("old objects go", async || disk.objects("default").len() == 1).await;
    Disk::copy_of(&disk.root())
}

#[tokio::test]
async fn an_older_backup_is_left_whole_and_served_after_a_restart() {
    let disk = Disk::new();
    let server = disk.serve(&QUICK);
    let stub = server.stub().await;
    let second = load_lines(&disk, &stub, &[11, 12]).await;
    let backup = load_lines(&disk, &stub, &[13]).await;
    fs::copy(second.object("default", 2), backup.object("default", 2)).unwrap();
    load_lines(&disk, &stub, &[14]).await;

    disk.restore("default", &backup);
    after_refreshes(&server).await;
    assert_eq!(
        disk.objects("default"),
        [2, 3].map(|generation| disk.object("default", generation))
    );
    eventually("it is counted", async || server.metric("diverged_networks") == 1).await;
    assert_eq!(server.log().matches("the store has gone back").count(), 1);
    assert_eq!(stub.get("").await.unwrap().station_count, 14);

    drop(server);
    assert_eq!(disk.serve(&[]).stub().await.get("").await.unwrap().station_count, 13);
}

#[tokio::test]
async fn another_history_is_never_written_over_whether_shorter_as_long_or_longer() {
    let disk = Disk::new();
    let diverged = disk.serve(&["--refresh", "1h"]);
    let old = diverged.stub().await;
    let backup = load_lines(&disk, &old, &[11, 12, 13]).await;

    disk.move_out("default");
    let fresh = disk.serve(&QUICK);
    let new = fresh.stub().await;
    for stations in 21..26 {
        let loaded = new.load("", cheap_line(stations)).await.unwrap();
        let refusals = [
            old.update(low_cost_update("", 0, 2)).await.map(drop),
            old.load("", cheap_line(2)).await.map(drop),
            old.delete("").await,
        ];
        for refusal in refusals {
            assert_refused(refusal, Code::FailedPrecondition, "it lacks write 3");
        }
        assert_eq!(new.get("").await.unwrap(), loaded);
    }
    assert_eq!(diverged.metric("diverged_networks"), 1);

    drop(fresh);
    disk.restore("default", &backup);
    assert_eq!(old.update(low_cost_update("", 0, 2)).await.unwrap().station_count, 13);
    assert_eq!(diverged.metric("diverged_networks"), 0);
}

#[tokio::test]
async fn a_deleted_network_does_not_come_back_with_a_backup() {
    let disk = Disk::new();
    let server = disk.serve(&QUICK);
    let stub = server.stub().await;
    let backup = load_lines(&disk, &stub, &[11]).await;
    stub.delete("").await.unwrap();
    eventually("the network goes", async || disk.objects("default").len() == 1).await;
    disk.restore("default", &backup);
    assert_refused(stub.get("").await, Code::FailedPrecondition, "restart the server");
    assert_eq!(disk.objects("default"), [disk.object("default", 1)]);
}

#[tokio::test]
async fn a_folder_that_is_replaced_file_by_file_is_left_as_the_backup_has_it() {
    let disk = Disk::new();
    let server = line_with_updates(&disk, &QUICK, 2).await;
    let backup = Disk::copy_of(&disk.root());
    for station in 2..8 {
        server.stub().await.update(low_cost_update("", station, 2)).await.unwrap();
    }
    for object in disk.objects("default") {
        fs::remove_file(object).unwrap();
        after_refreshes(&server).await;
    }
    for generation in 1..=3 {
        fs::copy(backup.object("default", generation), disk.object("default", generation)).unwrap();
    }
    let restored = contents(&disk);
    after_refreshes(&server).await;
    assert!(restored.len() == 3 && contents(&disk) == restored);
    assert_eq!(updates_seen(&server.stub().await).await.unwrap(), 8);
    assert_eq!(updates_seen(&disk.serve(&[]).stub().await).await.unwrap(), 2);
}
