//! Replicas with little memory to spare, or nothing that they can read.

use std::fs;

use tonic_health::pb::health_check_response::ServingStatus;

use crate::support::*;

const STATIONS: u32 = 150_000;

/// In small pieces, so that the call itself holds next to no memory.
async fn upload(stub: &Stub, name: &str, stations: u32) -> Result<(), tonic::Status> {
    let piece = move |first: u32| {
        let (range, tubes) = (first..first + 1000, first.max(1)..first + 1000);
        let network = Network {
            high_power_step_cost: 1,
            low_power_costs: vec![1; range.len()],
            high_power_base_costs: vec![1; range.len()],
            tube_u: tubes.clone().map(|station| station / 2).collect(),
            tube_v: tubes.collect(),
        };
        UploadNetworkRequest { name: name.into(), station_count: stations, network: Some(network) }
    };
    let pieces: Vec<_> = (0..stations).step_by(1000).map(piece).collect();
    stub.clone().upload_network(tokio_stream::iter(pieces)).await.map(drop)
}

/// A store that holds a large network and then a small one, and about the least `--max-memory`
/// under which they were acknowledged.
async fn tightest_store() -> (Disk, String) {
    let (mut too_little, mut enough, mut found) = (8 << 20, 72 << 20, None);
    while enough - too_little > 256 << 10 {
        let (disk, limit) = (Disk::new(), (too_little + enough) / 2_u64);
        let server = disk.serve(&["--max-memory", &limit.to_string()]);
        let stub = server.stub().await;
        match upload(&stub, "large", STATIONS).await {
            Ok(()) => {
                upload(&stub, "a-small", STATIONS / 10).await.unwrap();
                (enough, found) = (limit, Some(disk));
            }
            refusal => {
                assert_refused(refusal, Code::ResourceExhausted, "--max-memory");
                too_little = limit;
            }
        }
    }
    (found.unwrap(), enough.to_string())
}

#[tokio::test]
async fn what_was_acknowledged_fits_again_after_a_restart() {
    let (disk, limit) = tightest_store().await;
    let server = disk.serve(&["--max-memory", &limit, "--refresh", "1h"]);
    assert_eq!(server.stub().await.names().await.unwrap(), ["a-small", "large"]);
    assert_eq!(server.metric("networks_in_memory"), 2);
}

#[tokio::test]
async fn long_names_are_read_while_there_is_most_room() {
    let header = "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost\n";
    let row = |station: u32| format!("{station:_<250},{:_<250},1,1,1\n", 0);
    let table = format!("{header}{:_<250},,1,1,\n{}", 0, String::from_iter((1..60_000).map(row)));
    let (disk, flags) = (Disk::new(), ["--max-memory", "72MiB", "--refresh", "1h"]);
    let server = disk.serve(&[]);
    server.run("load - --name named", table).output();
    drop(server);
    let server = disk.serve(&flags);
    let (stub, mut others) = (server.stub().await, 0);
    while server.metric("evictions_total") == 0 {
        others += 1;
        upload(&stub, &format!("other{others}"), 61_000).await.unwrap();
    }
    stub.delete(&format!("other{others}")).await.unwrap();
    drop(server);
    let server = disk.serve(&flags);
    assert_eq!(server.stub().await.names().await.unwrap().len(), others);
    assert_eq!(server.metric("networks_in_memory"), others as u64);
}

/// A writer with a line, and a follower with room for that line's tables but not for two sets.
async fn follower_with_room_for_one(disk: &Disk) -> (Server, Server) {
    let writer = disk.serve(&[]);
    let table_bytes = writer.stub().await.load("", cheap_line(100_000)).await.unwrap().table_bytes;
    let limit = (table_bytes + 90 * 100_000) / 8 * 10;
    let follower = disk.serve(&["--max-memory", &limit.to_string(), "--refresh", "20ms"]);
    assert_eq!(follower.stub().await.get("").await.unwrap().station_count, 100_000);
    (writer, follower)
}

/// The follower misses the first of the two writes.
async fn load_twice(writer: &Server, follower: &Server, stations: u32) -> NetworkInfo {
    let writes = writer.stub().await;
    follower.signal("STOP");
    writes.load("", cheap_line(2)).await.unwrap();
    let loaded = writes.load("", cheap_line(stations)).await.unwrap();
    follower.signal("CONT");
    loaded
}

#[tokio::test]
async fn a_follower_with_room_for_one_swaps_versions_and_fails_no_query() {
    let disk = Disk::new();
    let (writer, follower) = follower_with_room_for_one(&disk).await;
    let reads = follower.stub().await;
    let loaded = load_twice(&writer, &follower, 100_001).await;
    eventually("it follows", async || reads.get("").await.unwrap() == loaded).await;
    assert_eq!(follower.metric("evictions_total"), 1);
}

#[tokio::test]
async fn a_follower_keeps_the_old_version_while_dropping_it_would_not_make_room() {
    let disk = Disk::new();
    let (writer, follower) = follower_with_room_for_one(&disk).await;
    let reads = follower.stub().await;
    let stays_behind = async || {
        eventually("it is counted", async || follower.metric("networks_behind") == 1).await;
        after_refreshes(&follower).await;
        assert_eq!(reads.cost("", 0, 9).await.unwrap(), 9);
        assert_eq!(reads.get("").await.unwrap().station_count, 100_000);
    };

    // A paused reader holds the old tables.
    let stations: Vec<u32> = (0..5000).collect();
    let (sources, destinations) = (stations.clone(), stations);
    let request = MatrixRequest { sources, destinations, ..Default::default() };
    let paused = follower.stub().await.matrix(request).await.unwrap();
    load_twice(&writer, &follower, 100_001).await;
    stays_behind().await;

    // The new ones are too large even alone.
    load_twice(&writer, &follower, 115_000).await;
    after_refreshes(&follower).await;
    drop(paused);
    stays_behind().await;

    let loaded = load_twice(&writer, &follower, 100_002).await;
    eventually("it follows", async || reads.get("").await.unwrap() == loaded).await;
}

#[tokio::test]
async fn an_update_that_a_writer_accepts_fits_a_follower_with_the_same_limit() {
    let original = Disk::new();
    original.serve(&[]).stub().await.load("", cheap_line(100_000)).await.unwrap();
    // So many changes are stored as a full network, which a follower builds from nothing.
    let mut update = low_cost_update("", 0, 2);
    update.stations.extend((1..8000).flat_map(|at| low_cost_update("", at, 2).stations));
    let (mut too_little, mut enough) = (16 << 20, 144 << 20);
    while enough - too_little > 512 << 10 {
        let (disk, limit) = (Disk::copy_of(&original.root()), (too_little + enough) / 2_u64);
        let flags = ["--max-memory", &limit.to_string(), "--refresh", "20ms"];
        let (writer, follower) = (disk.serve(&flags), disk.serve(&flags));
        let reads = follower.stub().await;
        let _ = reads.get("").await;
        match writer.stub().await.update(update.clone()).await {
            Ok(updated) => {
                let follows = async || {
                    assert_eq!(follower.metric("networks_behind"), 0, "with {limit} bytes");
                    reads.get("").await.unwrap() == updated
                };
                eventually("it follows", follows).await;
                enough = limit;
            }
            refusal => {
                assert_refused(refusal, Code::ResourceExhausted, "--max-memory");
                too_little = limit;
            }
        }
    }
    assert!(too_little > 16 << 20 && enough < 144 << 20);
}

#[tokio::test]
async fn a_replica_that_cannot_fit_a_write_keeps_the_old_one_and_is_counted_as_behind() {
    let disk = Disk::new();
    let writer = disk.serve(&["--load", TOWN]);
    let writes = writer.stub().await;
    writes.get("").await.unwrap();
    let follower = disk.serve(&["--max-stations", "10", "--refresh", "20ms"]);
    let reads = follower.stub().await;
    reads.get("").await.unwrap();

    writes.load("", cheap_line(11)).await.unwrap();
    eventually("it is logged", async || follower.log().contains("--max-stations")).await;
    eventually("it is counted", async || follower.metric("networks_behind") == 1).await;
    assert_eq!(reads.cost("", 0, 1).await.unwrap(), 16);
    writes.load("", cheap_line(10)).await.unwrap();
    eventually("it catches up", async || follower.metric("networks_behind") == 0).await;
    assert_eq!(reads.cost("", 0, 1).await.unwrap(), 1);
}

#[tokio::test]
async fn a_server_that_could_read_nothing_is_not_ready_until_it_can() {
    let disk = Disk::new();
    disk.serve(&[]).stub().await.load("", cheap_line(9)).await.unwrap();
    let object = disk.object("default", 1);
    let sound = fs::read(&object).unwrap();
    fs::write(&object, "spoilt").unwrap();

    let server = disk.serve(&["--refresh", "20ms"]);
    assert_refused(server.stub().await.get("").await, Code::DataLoss, "damaged");
    assert_eq!(health(server.channel().await).await, ServingStatus::NotServing);
    fs::write(&object, sound).unwrap();
    let is_ready = async || health(server.channel().await).await == ServingStatus::Serving;
    eventually("it is ready", is_ready).await;
}
