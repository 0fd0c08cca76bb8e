//! `CopyNetwork` with a store: cold and pinned sources, the limits, and a promotion beside a feed.

use std::cell::Cell;

use tonic::Status;

use super::pins::pin;
use crate::support::tables::message;
use crate::support::*;

async fn copy(server: &Server, source: &str, name: &str, expected: u64) -> Result<u64, Status> {
    let request = message!(named::CopyNetworkRequest {
        source: source.into(),
        name: name.into(),
        expected_version: expected
    });
    Ok(server.named_stub().await.copy_network(request).await?.into_inner().info.unwrap().version)
}

#[tokio::test]
async fn a_copy_of_a_cold_network_or_a_pin_is_durable_and_goes_its_own_way() {
    let disk = Disk::new();
    let first = disk.serve(&[]).stub().await.load("city", cheap_line(1000)).await.unwrap().version;
    let server = disk.serve(&["--lazy", "--max-networks", "3"]);
    let stub = server.stub().await;
    assert_eq!(copy(&server, "city", "proposal", 0).await.unwrap(), first);
    let pinned = pin(&server, "city").await;
    for price in 2..8 {
        stub.update(low_cost_update("city", 0, price)).await.unwrap();
        stub.update(low_cost_update("proposal", 1, 10 * price)).await.unwrap();
    }
    assert_eq!(copy(&server, &pinned, "night", 0).await.unwrap(), first);
    assert_refused(
        copy(&server, "city", "fourth", 0).await,
        Code::ResourceExhausted,
        "--max-networks",
    );

    // A rollback and a promotion, each in the middle of a feed.
    for (source, cost) in [("night", 1 + 1), ("proposal", 1 + 70)] {
        copy(&server, source, "city", 0).await.unwrap();
        for price in 2..8 {
            stub.update(low_cost_update("city", 2, price)).await.unwrap();
            assert_eq!(stub.cost("city", 0, 3).await.unwrap(), cost + u64::from(price));
        }
    }
    drop(server);
    let server = disk.serve(&[]);
    let stub = server.stub().await;
    for (name, cost) in [("night", 3), ("proposal", 72), ("city", 78)] {
        assert_eq!(stub.cost(name, 0, 3).await.unwrap(), cost);
    }
}

#[tokio::test]
async fn with_a_store_a_network_that_does_not_fit_twice_can_be_copied() {
    let disk = Disk::new();
    let loaded = disk.serve(&[]).stub().await.load("city", cheap_line(100_000)).await.unwrap();
    let limit = (loaded.table_bytes + 100 * 100_000) / 8 * 10;
    let server = disk.serve(&["--max-memory", &limit.to_string()]);
    assert_eq!(copy(&server, "city", "night", 0).await.unwrap(), loaded.version);
    assert_eq!(server.metric("evictions_total"), 1);
    assert_eq!(server.stub().await.cost("night", 0, 99_999).await.unwrap(), 99_999);
}

#[tokio::test]
async fn without_a_store_each_copy_counts_in_the_memory() {
    let server = Server::start(&["--max-memory", "10MiB"]);
    let loaded = server.stub().await.load("city", cheap_line(10_000)).await.unwrap();
    let mut copies = 0;
    let refusal = loop {
        match copy(&server, "city", &format!("copy{copies}"), 0).await {
            Ok(_) => copies += 1,
            refusal => break refusal,
        }
        assert!(copies * loaded.table_bytes < 8 << 20);
    };
    assert_refused(refusal, Code::ResourceExhausted, "--max-memory");
    assert!(copies > 1 && server.metric("networks_in_memory") == copies + 1);
}

#[tokio::test]
async fn a_promotion_beside_a_feed_on_another_replica_loses_none_of_its_prices() {
    const FED: u32 = 60;
    let disk = Disk::new();
    let [feeder, planner] = [(); 2].map(|()| disk.serve(&["--refresh", "1h"]));
    let (feed, plan) = (feeder.stub().await, planner.stub().await);
    feed.load("city", cheap_line(2000)).await.unwrap();
    let propose = async || {
        let copied = copy(&planner, "city", "proposal", 0).await.unwrap();
        plan.update(low_cost_update("proposal", 1000, 500)).await.unwrap();
        copied
    };

    // The planner's replica has not seen this update, but the promotion must not lose it.
    let copied = propose().await;
    feed.update(low_cost_update("city", 0, 2)).await.unwrap();
    assert_refused(
        copy(&planner, "proposal", "city", copied).await,
        Code::Aborted,
        "read it again",
    );

    let refusals = Cell::new(0);
    let feeding = async {
        for station in 1..FED {
            feed.update(low_cost_update("city", station, 2)).await.unwrap();
        }
    };
    let promoting = async {
        while let Err(refusal) = copy(&planner, "proposal", "city", propose().await).await {
            assert_refused(Err::<(), _>(refusal), Code::Aborted, "read it again");
            refusals.update(|count| count + 1);
            assert!(refusals.get() < FED, "only an update can make it stale");
        }
    };
    tokio::join!(feeding, promoting);
    let expected = u64::from(1999 + FED + 499);
    assert_eq!(disk.serve(&[]).stub().await.cost("city", 0, 1999).await.unwrap(), expected);
}
