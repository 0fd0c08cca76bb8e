//! Stored objects that are damaged, missing or of a newer format.

use std::fs;

use super::contents;
use super::deltas::{line_with_updates, updates_seen};
use crate::support::*;

const QUICK: [&str; 2] = ["--refresh", "20ms"];
const NEVER: [&str; 2] = ["--refresh", "1h"];

/// Leaves a sound `default` and `other`, and above the first an object that `spoil` has changed.
async fn store_with_spoilt_write(spoil: fn(&mut Vec<u8>)) -> Disk {
    let disk = Disk::new();
    let first = disk.serve(&["--load", TOWN, "--load", &format!("other={TOWN}")]);
    first.stub().await.get("").await.unwrap();
    let mut bytes = fs::read(disk.object("default", 1)).unwrap();
    spoil(&mut bytes);
    drop(first);
    fs::write(disk.object("default", 2), bytes).unwrap();
    disk
}

fn make_format_9(bytes: &mut Vec<u8>) {
    bytes[8] = 9;
    bytes.truncate(bytes.len() - 8);
    bytes.extend(xxhash_rust::xxh3::xxh3_64(bytes).to_le_bytes());
}

#[tokio::test]
async fn an_unreadable_object_is_named_left_alone_and_never_replaced_by_older_data() {
    let flip_a_price: fn(&mut Vec<u8>) = |bytes| bytes[540] ^= 2;
    for (spoil, code, words) in [
        (flip_a_price, Code::DataLoss, "checksum"),
        (|bytes| bytes.truncate(550), Code::DataLoss, "550 bytes"),
        (|bytes| bytes.clear(), Code::DataLoss, "damaged"),
        (|bytes| bytes[8] ^= 8, Code::DataLoss, "checksum"),
        (make_format_9, Code::FailedPrecondition, "format 9"),
    ] {
        let disk = store_with_spoilt_write(spoil).await;
        let (before, object) = (contents(&disk), "default/00000000000000000002.multihop");
        let server = disk.serve(&["--load", TOWN, "--refresh", "20ms"]);
        let stub = server.stub().await;
        assert_eq!(stub.cost("other", 0, 1).await.unwrap(), 16);
        assert_refused(stub.cost("", 0, 1).await, code, words);
        assert_refused(stub.update(low_cost_update("", 0, 1)).await, code, object);
        assert_contains(&server.log(), object);
        assert_eq!(server.metric("unreadable_networks"), 1);
        assert!(contents(&disk) == before);

        fs::remove_file(disk.folder(object)).unwrap();
        assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
    }
}

#[tokio::test]
async fn a_load_or_a_delete_supersedes_damage_on_a_replica_that_never_held_the_network() {
    let flip_the_format: fn(&mut Vec<u8>) = |bytes| bytes[9] ^= 1;
    for (is_delete, spoil) in
        [(false, flip_the_format), (true, flip_the_format), (false, Vec::clear), (true, Vec::clear)]
    {
        let disk = store_with_spoilt_write(spoil).await;
        let servers = [disk.serve(&QUICK), disk.serve(&QUICK)];
        let (writer, follower) = (servers[0].stub().await, servers[1].stub().await);
        assert_refused(follower.get("").await, Code::DataLoss, "load the network again");
        if is_delete {
            writer.delete("").await.unwrap();
            assert_refused(follower.get("").await, Code::NotFound, "default");
        } else {
            let loaded = writer.load("", cheap_line(7)).await.unwrap();
            assert_eq!(follower.warm("").await.unwrap(), loaded);
        }
        let only = [disk.object("default", 3)];
        eventually("the damage goes", async || disk.objects("default") == only).await;
        assert_eq!(servers.map(|server| server.metric("unreadable_networks")), [0, 0]);
    }
}

#[tokio::test]
async fn a_damaged_newer_write_does_not_let_a_replica_go_back() {
    let disk = Disk::new();
    let server = disk.serve(&QUICK);
    let stub = server.stub().await;
    stub.load("", cheap_line(9)).await.unwrap();
    let backup = Disk::copy_of(&disk.root());
    stub.update(low_cost_update("", 0, 5)).await.unwrap();
    fs::write(disk.object("default", 3), "MULTIHOP").unwrap();
    eventually("it is counted", async || server.metric("unreadable_networks") == 1).await;

    disk.restore("default", &backup);
    after_refreshes(&server).await;
    for outcome in [
        stub.cost("", 0, 1).await.map(drop),
        stub.update(low_cost_update("", 1, 5)).await.map(drop),
        stub.load("", cheap_line(2)).await.map(drop),
    ] {
        assert_refused(outcome, Code::FailedPrecondition, "gone back");
    }
}

#[tokio::test]
async fn a_newer_format_is_never_written_over_even_beneath_damage() {
    for is_beneath_damage in [false, true] {
        let disk = store_with_spoilt_write(make_format_9).await;
        if is_beneath_damage {
            fs::write(disk.object("default", 3), "spoilt").unwrap();
        }
        let (before, server) = (contents(&disk), disk.serve(&[]));
        let stub = server.stub().await;
        assert_refused(stub.load("", cheap_line(2)).await, Code::FailedPrecondition, "format 9");
        assert_refused(stub.delete("").await, Code::FailedPrecondition, "format 9");
        assert!(contents(&disk) == before);
    }
}

#[tokio::test]
async fn a_replica_whose_newest_object_is_damaged_can_be_exported_and_loaded_again() {
    let disk = Disk::new();
    let server = line_with_updates(&disk, &QUICK, 3).await;
    let follower = disk.serve(&QUICK);
    let reads = follower.stub().await;
    reads.get("").await.unwrap();
    fs::write(disk.object("default", 4), "spoilt").unwrap();
    eventually("it is counted", async || follower.metric("unreadable_networks") == 1).await;

    let table = server.run("export", "").output();
    server.run("load -", table).output();
    eventually("it is over", async || follower.metric("unreadable_networks") == 0).await;
    assert_eq!(updates_seen(&reads).await.unwrap(), 3);
    assert_eq!(updates_seen(&disk.serve(&[]).stub().await).await.unwrap(), 3);
}

#[tokio::test]
async fn a_missing_damaged_or_foreign_object_is_data_loss_until_it_is_put_back() {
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

            let server = disk.serve(&QUICK);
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
async fn a_gap_or_a_bad_snapshot_is_reported_but_only_the_next_write_mends_it() {
    let remove_a_delta: fn(&Disk) = |disk| fs::remove_file(disk.object("default", 3)).unwrap();
    let add_a_bad_snapshot: fn(&Disk) =
        |disk| fs::write(disk.object("default", 4).with_extension("snapshot"), "spoilt").unwrap();
    for (harm, words) in
        [(remove_a_delta, "3.multihop is damaged"), (add_a_bad_snapshot, "4.snapshot is damaged")]
    {
        let disk = Disk::new();
        let server = line_with_updates(&disk, &QUICK, 4).await;
        harm(&disk);
        let before = contents(&disk);
        eventually("it is counted", async || server.metric("unreadable_networks") == 1).await;
        after_refreshes(&server).await;
        assert_eq!(server.log().matches(words).count(), 1, "{}", server.log());
        assert!(contents(&disk) == before);

        server.stub().await.update(low_cost_update("", 4, 2)).await.unwrap();
        assert_eq!(server.metric("unreadable_networks"), 0);
        assert_eq!(updates_seen(&disk.serve(&[]).stub().await).await.unwrap(), 5);
    }
}

/// The base lies further back than the deltas that are listed before an update.
#[tokio::test]
async fn an_update_notices_a_truncated_base_without_waiting_for_a_refresh() {
    let disk = Disk::new();
    let server = disk.serve(&NEVER);
    let stub = server.stub().await;
    stub.load("", cheap_line(60_000)).await.unwrap();
    for station in 0..70 {
        stub.update(low_cost_update("", station, 2)).await.unwrap();
    }
    assert_eq!(disk.objects("default").len(), 71);
    fs::write(disk.object("default", 1), "").unwrap();
    let updated = stub.update(low_cost_update("", 70, 2)).await.unwrap();
    eventually("it is logged", async || server.log().contains("1.multihop is damaged")).await;
    drop(server);
    assert_eq!(disk.serve(&[]).stub().await.get("").await.unwrap(), updated);
}

#[tokio::test]
async fn a_snapshot_without_its_delta_is_served_and_takes_an_update() {
    let disk = Disk::copy_of("tests/fixtures/store-format-2");
    for generation in [4, 5] {
        fs::remove_file(disk.object("snapshot", generation)).unwrap();
    }
    let server = disk.serve(&[]);
    let table = server.run("export --name snapshot", "").output();
    let update = format!("station,low_power_cost\n{:_>200},77\n", 0);
    server.run("update - --name snapshot", update).output();
    let updated = server.run("export --name snapshot", "").output();
    assert_ne!(updated, table);
    assert_eq!(disk.serve(&[]).run("export --name snapshot", "").output(), updated);
}

#[tokio::test]
async fn a_repair_that_keeps_the_size_and_the_time_is_noticed() {
    let disk = Disk::new();
    disk.serve(&[]).stub().await.load("", cheap_line(9)).await.unwrap();
    let object = disk.object("default", 1);
    let (sound, modified) = (fs::read(&object).unwrap(), object.metadata().unwrap().modified());
    let modified = modified.unwrap();
    // As `cp -p` does.
    let overwrite = |bytes: &[u8]| {
        fs::write(&object, bytes).unwrap();
        fs::File::options().write(true).open(&object).unwrap().set_modified(modified).unwrap();
    };
    overwrite(&vec![0; sound.len()]);

    let server = disk.serve(&QUICK);
    let stub = server.stub().await;
    assert_refused(stub.get("").await, Code::DataLoss, "damaged");
    after_refreshes(&server).await;
    overwrite(&sound);
    assert_eq!(stub.cost("", 0, 8).await.unwrap(), 8);
}
