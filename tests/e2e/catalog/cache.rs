//! More stored networks than fit in memory.

use futures_util::future::join_all;
use tonic_health::pb::health_check_response::ServingStatus;

use crate::support::tables::collect;
use crate::support::*;

const STATIONS: u32 = 10_000;
/// Room for about five of those networks.
const SMALL: [&str; 2] = ["--max-memory", "10MiB"];

fn name(network: u32) -> String {
    format!("n{network:02}")
}

/// Each network's line is one station longer than the one before it.
async fn fill(stub: &Stub, networks: u32) -> Vec<NetworkInfo> {
    let mut loaded = Vec::new();
    for network in 0..networks {
        loaded.push(stub.load(&name(network), cheap_line(STATIONS + network)).await.unwrap());
    }
    loaded
}

async fn listed(server: &Server) -> Vec<(String, u64, u32)> {
    let listing = server.stub().await.list_networks(ListNetworksRequest {}).await.unwrap();
    listing.into_inner().networks.into_iter().map(identity).collect()
}

fn identity(info: NetworkInfo) -> (String, u64, u32) {
    (info.name, info.version, info.station_count)
}

#[tokio::test]
async fn every_network_is_loaded_answered_listed_and_updated() {
    let disk = Disk::new();
    let mut expected =
        Vec::from_iter(fill(&disk.serve(&SMALL).stub().await, 24).await.into_iter().map(identity));
    let server = disk.serve(&SMALL);
    let stub = server.stub().await;
    assert_eq!(listed(&server).await, expected);
    assert!((2..12).contains(&server.metric("networks_in_memory")));
    assert_eq!(server.metric("cold_starts_total"), 0);

    let use_one = async |network: u32| {
        let (name, last) = (name(network), STATIONS + network - 1);
        assert_eq!(stub.cost(&name, 0, last).await.unwrap(), u64::from(last));
        identity(stub.update(low_cost_update(&name, 0, 5)).await.unwrap())
    };
    for (first, expected) in (0..).step_by(4).zip(expected.chunks_mut(4)) {
        expected.clone_from_slice(&join_all((first..first + 4).map(use_one)).await);
    }
    assert_eq!(listed(&server).await, expected);
    assert_eq!(stub.cost(&name(0), 0, 2).await.unwrap(), 5 + 1);
    assert!(server.metric("evictions_total") > 12 && server.metric("cold_starts_total") > 12);
    assert_eq!(server.metric("networks_behind"), 0);
}

#[tokio::test]
async fn the_least_recently_used_goes_first() {
    let disk = Disk::new();
    fill(&disk.serve(&[]).stub().await, 12).await;
    let server = disk.serve(&[&SMALL[..], &["--lazy"]].concat());
    let stub = server.stub().await;
    for network in 1..12 {
        stub.warm(&name(0)).await.unwrap();
        stub.warm(&name(network)).await.unwrap();
    }
    assert_eq!(server.metric("cold_starts_total"), 12);
    let metrics = server.metrics();
    assert_eq!([0, 1, 11].map(|network| metrics.contains(&name(network))), [true, false, true]);
}

#[tokio::test]
async fn a_lazy_server_builds_a_network_once_when_it_is_asked_and_follows_only_those() {
    let disk = Disk::new();
    let writer = disk.serve(&[]);
    let writes = writer.stub().await;
    fill(&writes, 2).await;
    let server = disk.serve(&["--lazy", "--refresh", "20ms", "--max-networks", "3"]);
    let stub = server.stub().await;
    eventually("it serves", async || {
        health(server.channel().await).await == ServingStatus::Serving
    })
    .await;
    writes.update(low_cost_update(&name(1), 0, 5)).await.unwrap();
    writes.load("new", cheap_line(2)).await.unwrap();
    assert_eq!(listed(&server).await, listed(&writer).await);
    // A list reads the store, but the limit counts a name only once a refresh has found it.
    eventually("it is counted", async || server.metric("networks") == 3).await;
    assert_eq!(server.metric("networks_in_memory"), 0);
    assert_contains(&server.run("list", "").output(), "not in memory");
    assert_refused(
        stub.load("fourth", cheap_line(2)).await,
        Code::ResourceExhausted,
        "--max-networks",
    );

    for cost in join_all((0..16).map(|_| stub.cost("n01", 0, 1))).await {
        assert_eq!(cost.unwrap(), 5);
    }
    assert_eq!([server.metric("cold_starts_total"), server.metric("networks_in_memory")], [1, 1]);
    writes.delete(&name(0)).await.unwrap();
    assert_refused(stub.get(&name(0)).await, Code::NotFound, "n00");
    run("serve --lazy", "").assert_fails("--store");
}

#[tokio::test]
async fn a_network_that_cannot_fit_alone_is_refused_and_not_fetched_again() {
    let disk = Disk::new();
    let writer = disk.serve(&[]);
    fill(&writer.stub().await, 1).await;
    writer.stub().await.load("large", cheap_line(70_000)).await.unwrap();
    let server = disk.serve(&[&SMALL[..], &["--lazy"]].concat());
    let stub = server.stub().await;
    stub.warm(&name(0)).await.unwrap();
    assert_refused(stub.warm("large").await, Code::ResourceExhausted, "raise the limit");

    // Had it been fetched again, room would have been made for that.
    stub.warm(&name(0)).await.unwrap();
    let counts = || ["cold_starts_total", "evictions_total"].map(|it| server.metric(it));
    let before = counts();
    assert_refused(stub.warm("large").await, Code::ResourceExhausted, "raise the limit");
    stub.warm(&name(0)).await.unwrap();
    assert_eq!(counts(), before);
    assert_eq!(stub.names().await.unwrap(), ["large", "n00"]);
}

#[tokio::test]
async fn a_dropped_network_is_never_built_again_from_an_older_store() {
    let disk = Disk::new();
    let server = disk.serve(&[&SMALL[..], &["--refresh", "20ms"]].concat());
    let stub = server.stub().await;
    stub.load("", cheap_line(STATIONS)).await.unwrap();
    let backup = Disk::copy_of(&disk.root());
    stub.update(low_cost_update("", 0, 5)).await.unwrap();
    fill(&stub, 12).await;
    assert!(!server.metrics().contains("\"default\""));

    disk.restore("default", &backup);
    after_refreshes(&server).await;
    assert_refused(stub.cost("", 0, 1).await, Code::FailedPrecondition, "gone back");
    assert_refused(
        stub.update(low_cost_update("", 1, 5)).await,
        Code::FailedPrecondition,
        "gone back",
    );
}

#[tokio::test]
async fn without_a_store_nothing_is_dropped() {
    let server = Server::start(&SMALL);
    let (stub, mut loaded) = (server.stub().await, 0);
    while stub.load(&name(loaded), cheap_line(STATIONS)).await.is_ok() {
        loaded += 1;
        assert!(loaded < 24, "a load must be refused");
    }
    assert_eq!(server.metric("networks_in_memory"), u64::from(loaded));
}

#[tokio::test]
async fn writes_are_taken_beside_a_crowd_of_cold_starts() {
    let disk = Disk::new();
    fill(&disk.serve(&[]).stub().await, 16).await;
    let server = disk.serve(&["--max-memory", "24MiB", "--max-builds", "2", "--lazy"]);
    let stub = &server.stub().await;
    let read = async |reader: u32| {
        for round in 0..16 {
            stub.warm(&name((reader + 5 * round) % 16)).await.unwrap();
        }
    };
    let write = async {
        for round in 0..16 {
            stub.load("small", cheap_line(10)).await.unwrap();
            stub.load("large", cheap_line(STATIONS)).await.unwrap();
            stub.update(low_cost_update(&name(round), 0, 5)).await.unwrap();
            assert_eq!(stub.names().await.unwrap().len(), 18);
        }
    };
    tokio::join!(join_all((0..8).map(read)), write);
    assert!(server.metric("evictions_total") > 0);
}

#[tokio::test]
async fn a_stalled_call_does_not_keep_its_network_in_memory() {
    let disk = Disk::new();
    let server = disk.serve(&["--max-memory", "48MiB", "--stall-timeout", "50ms"]);
    let mut stub = server.stub().await;
    for name in ["other", ""] {
        stub.load(name, cheap_line(150_000)).await.unwrap();
    }
    let stations = Vec::from_iter(0..4000);
    let request =
        MatrixRequest { name: String::new(), sources: stations.clone(), destinations: stations };
    let paused = stub.matrix(request).await;
    pairs_when_stalled(&server).await;
    assert_eq!(server.stub().await.cost("other", 0, 9).await.unwrap(), 9);
    assert_refused(collect(paused).await, Code::Aborted, "--stall-timeout");
}

#[tokio::test]
async fn nothing_is_dropped_while_the_store_is_down() {
    let disk = Disk::new();
    let server = disk.serve(&[&SMALL[..], &["--refresh", "20ms"]].concat());
    let stub = server.stub().await;
    fill(&stub, 8).await;
    let in_memory = server.metric("networks_in_memory");
    disk.unmount();
    eventually("it is noticed", async || server.log().contains("cannot reach the store")).await;
    assert_refused(
        stub.load("new", cheap_line(3 * STATIONS)).await,
        Code::Unavailable,
        "the store failed",
    );
    assert_eq!(server.metric("networks_in_memory"), in_memory);
}

#[tokio::test]
async fn a_list_reports_a_damaged_cold_network_and_a_checked_load_builds_none() {
    let disk = Disk::new();
    let version = fill(&disk.serve(&[]).stub().await, 2).await[1].version;
    std::fs::write(disk.object(&name(0), 1), "spoilt").unwrap();
    let server = disk.serve(&["--lazy"]);
    assert_eq!(server.stub().await.names().await.unwrap(), [name(1)]);
    assert_eq!(server.metric("unreadable_networks"), 1);

    server.run(&format!("load {TOWN} --name n01 --expected-version {version}"), "").output();
    assert_eq!(server.metric("cold_starts_total"), 0);
}

#[tokio::test]
async fn looking_builds_and_drops_nothing_and_shows_a_network_that_is_too_large() {
    let disk = Disk::new();
    let writer = disk.serve(&[]);
    let mut expected = fill(&writer.stub().await, 12).await;
    expected.push(writer.stub().await.load("too-large", cheap_line(100_000)).await.unwrap());
    let server = disk.serve(&[&SMALL[..], &["--lazy"]].concat());
    let stub = server.stub().await;
    for network in 0..12 {
        stub.warm(&name(network)).await.unwrap();
    }
    let pinned = super::pins::pin(&server, &name(11)).await;
    let counts = || {
        ["cold_starts_total", "evictions_total", "networks_in_memory", "build_seconds_count"]
            .map(|series| server.metric(series))
    };
    let before = counts();
    assert!(before[1] > 0, "the memory is not full");

    for info in &expected {
        assert_eq!(identity(stub.get(&info.name).await.unwrap()), identity(info.clone()));
    }
    assert_eq!(listed(&server).await, Vec::from_iter(expected.into_iter().map(identity)));
    assert_eq!(stub.get("too-large").await.unwrap().table_bytes, 0);
    assert_eq!(counts(), before);
    assert_eq!((stub.get(&pinned).await.unwrap().name, server.metric("pins")), (pinned, 1));
}
