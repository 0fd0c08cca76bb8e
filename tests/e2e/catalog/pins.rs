//! `PinNetwork`, and reads of `NAME@VERSION`.

use crate::support::tables::{collect, message, names};
use crate::support::*;

pub async fn pin(server: &Server, name: &str) -> String {
    let request = message!(named::PinNetworkRequest { name: name.into() });
    server.named_stub().await.pin_network(request).await.unwrap().into_inner().info.unwrap().name
}

#[tokio::test]
async fn every_read_takes_a_pin_and_every_write_refuses_it() {
    let disk = Disk::new();
    for server in [serve_town(&[]), disk.serve(&["--load", TOWN])] {
        let (mut stub, mut by_name) = (server.stub().await, server.named_stub().await);
        let (version, pinned) = (stub.get("").await.unwrap().version, pin(&server, "").await);
        assert_eq!(pinned, format!("default@{version}"));
        for price in [1, 3, 4] {
            stub.update(low_cost_update("", 4, price)).await.unwrap();
        }
        stub.load("", cheap_line(2)).await.unwrap();

        let name = || pinned.clone();
        assert_eq!(stub.get(&pinned).await.unwrap().name, pinned);
        assert_eq!(stub.cost(&pinned, 0, 1).await.unwrap(), 16);
        let mut stream = Conversation::open(&stub).await.unwrap();
        assert_eq!(
            stream.ask(QueryRequest { name: name(), ..pairs(&[0], &[1]) }).await.version,
            version
        );
        let route = RouteRequest { name: name(), source: 0, destination: 1 };
        assert_eq!(collect(stub.route(route).await).await.unwrap()[0].total_cost, 16);
        let matrix = MatrixRequest { name: name(), sources: vec![0], destinations: vec![1] };
        assert_eq!(collect(stub.matrix(matrix).await).await.unwrap()[0].costs, [16]);
        let nearest = message!(named::NearestRequest { name: name(), sources: names(&["4"]) });
        assert_eq!(collect(by_name.nearest(nearest).await).await.unwrap()[0].version, version);
        let download = message!(named::DownloadNetworkRequest { name: name() });
        assert_eq!(
            collect(by_name.download_network(download).await).await.unwrap()[0].version,
            version
        );
        let find = message!(named::FindStationsRequest { name: name() });
        assert_eq!(by_name.find_stations(find).await.unwrap().into_inner().version, version);
        assert_eq!(pin(&server, &pinned).await, pinned);

        let edit = message!(named::EditNetworkRequest { name: name() });
        for outcome in [
            stub.load(&pinned, cheap_line(2)).await.map(drop),
            stub.update(low_cost_update(&pinned, 0, 1)).await.map(drop),
            stub.delete(&pinned).await,
            by_name.edit_network(edit).await.map(drop),
        ] {
            assert_refused(outcome, Code::InvalidArgument, "can only be read");
        }
        assert_eq!((stub.names().await.unwrap(), server.metric("pins")), (names(&["default"]), 1));

        stub.delete("").await.unwrap();
        stub.load("", cheap_line(2)).await.unwrap();
        assert_refused(stub.cost(&pinned, 0, 1).await, Code::NotFound, "was deleted");
    }
}

#[tokio::test]
async fn a_replica_at_that_version_answers_a_pin_and_keeps_it() {
    let disk = Disk::new();
    let flags = ["--load", TOWN, "--refresh", "20ms"];
    let servers = [(); 3].map(|()| disk.serve(&flags));
    let (asked, not_asked) = (servers[1].stub().await, servers[2].stub().await);
    let pinned = pin(&servers[0], "").await;
    assert_eq!(asked.cost(&pinned, 0, 1).await.unwrap(), 16);

    servers[0].stub().await.update(low_cost_update("", 4, 1)).await.unwrap();
    for stub in [&asked, &not_asked] {
        eventually("it follows", async || stub.cost("", 0, 1).await.unwrap() == 15).await;
    }
    assert_eq!(asked.cost(&pinned, 0, 1).await.unwrap(), 16);
    assert_refused(not_asked.cost(&pinned, 0, 1).await, Code::NotFound, "another replica");
}

#[tokio::test]
async fn a_network_keeps_the_eight_pins_that_were_used_last() {
    let server = serve_town(&[]);
    let (stub, mut pins) = (server.stub().await, Vec::new());
    for price in 10..19 {
        stub.update(low_cost_update("", 0, price)).await.unwrap();
        pins.push(pin(&server, "").await);
        stub.get(&pins[0]).await.unwrap();
    }
    assert_refused(stub.get(&pins[1]).await, Code::NotFound, "eight other versions");
    assert_eq!(server.metric("pins"), 8);
}

#[tokio::test]
async fn idle_pins_go_before_a_network_in_use_and_after_one_that_is_idle_for_longer() {
    let disk = Disk::new();
    let server = disk.serve(&["--max-memory", "24MiB"]);
    let stub = server.stub().await;
    for name in ["idle", "", "busy"] {
        stub.load(name, cheap_line(20_000)).await.unwrap();
    }
    let first = pin(&server, "").await;
    let mut price = 1;
    while server.metric("pins") == u64::from(price) {
        assert!(price < 8, "the pins never filled the memory");
        price += 1;
        stub.warm("busy").await.unwrap();
        stub.update(low_cost_update("", 0, price)).await.unwrap();
        pin(&server, "").await;
    }
    assert!(price > 2);
    assert_refused(stub.get(&first).await, Code::NotFound, "its memory was needed");
    assert_eq!(stub.get("idle").await.unwrap().table_bytes, 0);
    assert_eq!([server.metric("evictions_total"), server.metric("cold_starts_total")], [1, 0]);
}

#[tokio::test]
async fn pins_do_not_keep_a_replica_from_following() {
    let disk = Disk::new();
    let (writer, replica) =
        (disk.serve(&[]), disk.serve(&["--max-memory", "64MiB", "--refresh", "20ms"]));
    let stub = replica.stub().await;
    stub.load("small", cheap_line(2)).await.unwrap();
    stub.load("", cheap_line(45_000)).await.unwrap();
    for price in 2..9 {
        pin(&replica, "").await;
        stub.update(low_cost_update("", 0, price)).await.unwrap();
        stub.warm("small").await.unwrap();
    }
    let loaded = writer.stub().await.load("small", cheap_line(200_000)).await.unwrap();
    eventually("it follows", async || stub.get("small").await.unwrap() == loaded).await;
    assert_contains(&replica.log(), "its memory was needed");
}
