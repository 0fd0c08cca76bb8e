//! `HoldNetwork`, and what held pins and other owners' networks can do to each other.

use tonic::{Status, Streaming};

use super::pins::pin;
use crate::support::tables::message;
use crate::support::*;

#[derive(Debug)]
struct Held {
    name: String,
    call: Streaming<named::HoldNetworkResponse>,
}

async fn hold(server: &Server, name: &str) -> Result<Held, Status> {
    let request = message!(named::HoldNetworkRequest { name: name.into() });
    let mut call = server.named_stub().await.hold_network(request).await?.into_inner();
    let name = call.message().await?.unwrap().info.unwrap().name;
    Ok(Held { name, call })
}

#[tokio::test]
async fn finished_jobs_do_not_end_a_running_jobs_pin() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let held = hold(&server, "").await.unwrap();
    let mut pins = Vec::new();
    for price in 10..30 {
        stub.update(low_cost_update("", 0, price)).await.unwrap();
        pins.push(pin(&server, "").await);
    }
    assert_eq!(stub.cost(&held.name, 0, 1).await.unwrap(), 16);
    assert_eq!(server.metric("pins"), 8);
    assert_refused(stub.get(&pins[12]).await, Code::NotFound, "eight other versions");
    stub.get(&pins[13]).await.unwrap();
}

#[tokio::test]
async fn a_ninth_held_version_is_refused_until_a_holder_leaves() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let mut held = Vec::new();
    for price in 10..18 {
        held.push(hold(&server, "").await.unwrap());
        stub.update(low_cost_update("", 0, price)).await.unwrap();
    }
    assert_refused(hold(&server, "").await, Code::ResourceExhausted, "eight other versions");
    let second_holder = hold(&server, &held[0].name).await.unwrap();
    // An ordinary pin is never refused, and displaces none of them.
    pin(&server, "").await;
    for held in &held {
        stub.get(&held.name).await.unwrap();
    }

    drop(held.remove(0));
    let released = held.remove(0).name;
    eventually("there is room", async || hold(&server, "").await.is_ok()).await;
    assert_refused(stub.get(&released).await, Code::NotFound, "eight other versions");
    assert_eq!(stub.cost(&second_holder.name, 0, 1).await.unwrap(), 16);
}

#[tokio::test]
async fn a_held_pin_outlasts_every_stored_network_and_refuses_what_would_end_it() {
    let disk = Disk::new();
    let server = disk.serve(&["--max-memory", "24MiB"]);
    let stub = server.stub().await;
    stub.load("", cheap_line(40_000)).await.unwrap();
    let held = hold(&server, "").await.unwrap();
    stub.load("", cheap_line(2)).await.unwrap();
    for network in 0..8 {
        stub.load(&format!("n{network}"), cheap_line(20_000)).await.unwrap();
    }
    assert!(server.metric("evictions_total") > 0);
    let large = stub.load("large", cheap_line(70_000)).await;
    assert_refused(large, Code::ResourceExhausted, "running jobs hold pins");
    assert_eq!(stub.cost(&held.name, 0, 39_999).await.unwrap(), 39_999);
}

#[tokio::test]
async fn past_half_of_the_memory_the_oldest_held_pin_gives_way_to_networks_in_use() {
    let disk = Disk::new();
    let server = disk.serve(&["--max-memory", "48MiB"]);
    let stub = server.stub().await;
    let mut held = Vec::new();
    for stations in 42_000..42_005 {
        stub.load("", cheap_line(stations)).await.unwrap();
        held.push(hold(&server, "").await.unwrap());
    }
    stub.load("", cheap_line(2)).await.unwrap();
    let mut others = 0;
    while server.metric("pins") == 5 {
        others += 1;
        stub.load(&format!("other{others}"), cheap_line(20_000)).await.unwrap();
        assert_eq!(server.metric("evictions_total"), 0, "a network in use went first");
    }
    assert_refused(held[0].call.message().await, Code::NotFound, "over half");
    assert_refused(stub.get(&held[0].name).await, Code::NotFound, "over half");
    stub.warm(&held[4].name).await.unwrap();
}

#[tokio::test]
async fn a_size_that_is_only_declared_drops_nothing_and_keeps_nothing_from_others() {
    let disk = Disk::new();
    let server = disk.serve(&["--max-memory", "48MiB"]);
    let stub = server.stub().await;
    stub.load("", cheap_line(60_000)).await.unwrap();
    let pinned = pin(&server, "").await;
    stub.load("", cheap_line(60_001)).await.unwrap();
    let connection = raw::Connection::open(&server).await;
    let declare = async |station_count| {
        let mut call = connection.call("UploadNetwork", &[]).await;
        call.send(&UploadNetworkRequest { name: "up".into(), station_count, network: None });
        call
    };

    let mut too_large_to_be_free = declare(400_000).await;
    too_large_to_be_free.close();
    assert_refused(too_large_to_be_free.ending().await, Code::InvalidArgument, "short");

    let before = server.metric("memory_reserved_bytes");
    let _idle = declare(170_000).await;
    let is_counted = async || server.metric("memory_reserved_bytes") > before + (10 << 20);
    eventually("it is counted", is_counted).await;
    stub.load("other", cheap_line(40_000)).await.unwrap();
    stub.get(&pinned).await.unwrap();
    assert_eq!(server.metric("evictions_total"), 0);
}
