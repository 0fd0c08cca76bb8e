//! `serve --store` on one server.

use tonic_health::pb::health_check_response::ServingStatus;

use crate::support::*;

#[tokio::test]
async fn loads_updates_and_deletes_survive_a_restart_and_old_objects_go() {
    let (disk, workload) = (Disk::new(), workload(Shape::Deep, 1000, 1, 8));
    let server = disk.serve(&[]);
    let stub = server.stub().await;
    for name in ["kept", "changed", "gone"] {
        stub.load(name, network_of(&workload)).await.unwrap();
    }
    let changed = stub.update(low_cost_update("changed", 0, 1)).await.unwrap();
    stub.delete("gone").await.unwrap();
    drop(server);

    let server = disk.serve(&[]);
    let stub = server.stub().await;
    assert_eq!(stub.names().await.unwrap(), ["changed", "kept"]);
    assert_eq!(stub.get("changed").await.unwrap(), changed);
    let cost = stub.cost("kept", workload.sources[0], workload.destinations[0]).await.unwrap();
    assert_eq!([cost], costs_of(&workload)[..]);
    let counts = || ["kept", "changed", "gone"].map(|name| disk.objects(name).len());
    eventually("only a network and its update are left", async || counts() == [1, 2, 1]).await;
    assert!(disk.objects("gone")[0].metadata().unwrap().len() < 1000);
}

/// Never regenerate the fixture or change these numbers: they are what users have stored.
#[tokio::test]
async fn a_store_of_format_1_opens_whole() {
    let disk = Disk::copy_of("tests/fixtures/store-format-1");
    let server = disk.serve(&["--load", &format!("deleted={TOWN}")]);
    let stub = server.stub().await;
    assert_eq!(stub.names().await.unwrap(), ["default", "line", "single"]);
    for (name, version, pair, cost) in [
        ("default", 14937484118639472302, (0, 1), 15),
        ("line", 3961780141694086414, (0, 1), 4406256590),
        ("single", 13933893801793772596, (0, 0), 0),
    ] {
        assert_eq!(stub.get(name).await.unwrap().version, version);
        assert_eq!(stub.cost(name, pair.0, pair.1).await.unwrap(), cost);
    }
    stub.update(low_cost_update("", 4, 2)).await.unwrap();
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
}

#[tokio::test]
async fn health_is_not_serving_until_the_tables_are_rebuilt() {
    let disk = Disk::new();
    let first = disk.serve(&[]);
    first.stub().await.load("", cheap_line(1_000_000)).await.unwrap();
    drop(first);

    let server = disk.serve(&[]);
    assert_eq!(health(server.channel().await).await, ServingStatus::NotServing);
    assert_eq!(server.stub().await.cost("", 0, 999_999).await.unwrap(), 999_999);
    assert_eq!(health(server.channel().await).await, ServingStatus::Serving);
}

#[tokio::test]
async fn load_fills_a_missing_name_and_otherwise_the_store_wins() {
    let disk = Disk::new();
    let first = disk.serve(&["--load", TOWN]);
    let updated = first.stub().await.update(low_cost_update("", 4, 1)).await.unwrap();
    assert!(!first.log().contains("the store wins"));
    drop(first);

    let server = disk.serve(&["--load", TOWN]);
    assert_eq!(server.stub().await.get("").await.unwrap(), updated);
    assert_contains(
        &server.log(),
        &format!("the store wins over --load: it holds version {}", updated.version),
    );
}

#[tokio::test]
async fn a_write_that_the_disk_refuses_is_reported_and_changes_nothing() {
    let disk = Disk::new();
    let flags = ["--store", &disk.root(), "--load", TOWN];
    let server = Server::start_as(limited("ulimit -f 64"), &flags);
    let stub = server.stub().await;
    assert_refused(
        stub.load("", cheap_line(50_000)).await,
        Code::Unavailable,
        "nothing was changed",
    );
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
    assert_eq!(disk.objects("default").len(), 1);
    assert_contains(&server.log(), "cannot store a write");
    assert_eq!(server.metric("store_failures_total"), 1);
    stub.load("", cheap_line(2)).await.unwrap();
}

#[tokio::test]
async fn while_the_store_is_unreachable_queries_carry_on_and_writes_fail() {
    let disk = Disk::new();
    let server = disk.serve(&["--load", TOWN, "--refresh", "20ms"]);
    let stub = server.stub().await;
    stub.get("").await.unwrap();
    disk.unmount();
    eventually("it is noticed", async || server.log().contains("cannot reach the store")).await;
    assert!(server.metric("store_failures_total") > 0);
    assert_refused(stub.load("new", cheap_line(2)).await, Code::Unavailable, "the store failed");
    assert_refused(
        stub.update(low_cost_update("", 4, 1)).await,
        Code::Unavailable,
        "the store failed",
    );
    assert_refused(stub.delete("").await, Code::Unavailable, "the store failed");
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);

    disk.mount();
    stub.update(low_cost_update("", 4, 1)).await.unwrap();
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 15);
}

#[tokio::test]
async fn a_delete_that_finds_no_room_in_the_store_gives_the_remedy() {
    let disk = Disk::new();
    disk.serve(&[]).stub().await.load("", cheap_line(9)).await.unwrap();
    let server = Server::start_as(limited("ulimit -f 0"), &["--store", &disk.root()]);
    let stub = server.stub().await;
    assert_refused(stub.delete("").await, Code::Unavailable, "free or add a little space");
    assert_eq!(stub.cost("", 0, 8).await.unwrap(), 8);
}
