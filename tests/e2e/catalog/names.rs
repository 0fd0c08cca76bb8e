//! Names and unequal tubes in the catalog, and in the store's format 2.

use multihop::proto::named::{self, Station};
use tonic::Status;

use crate::support::*;

fn row(station: &str, parent: &str, prices: [u32; 3]) -> Station {
    let mut row = Station::default();
    (row.station, row.parent) = (station.into(), parent.into());
    [row.low_power_cost, row.high_power_base_cost, row.high_power_step_cost] = prices;
    row
}

async fn load(stub: &NamedStub, name: &str, rows: &[Station]) -> Result<u64, Status> {
    let mut request = named::LoadNetworkRequest::default();
    (request.name, request.stations) = (name.into(), rows.into());
    Ok(stub.clone().load_network(request).await?.into_inner().info.unwrap().version)
}

async fn update(stub: &NamedStub, row: Station) -> Result<u64, Status> {
    let mut request = named::UpdateCostsRequest::default();
    request.stations.push(row);
    Ok(stub.clone().update_costs(request).await?.into_inner().info.unwrap().version)
}

/// The version, and the cost of each pair.
async fn ask(stub: &NamedStub, name: &str, pairs: &[(&str, &str)]) -> (u64, Vec<u64>) {
    let mut request = named::QueryBatchRequest::default();
    request.name = name.into();
    (request.sources, request.destinations) =
        pairs.iter().map(|&(source, destination)| (source.into(), destination.into())).unzip();
    let answer = stub.clone().query_batch(request).await.unwrap().into_inner();
    (answer.version, answer.costs)
}

/// Never regenerate the fixture or change these numbers: they are what users have stored.
#[tokio::test]
async fn a_store_of_format_2_opens_whole() {
    let disk = Disk::copy_of("tests/fixtures/store-format-2");
    let server = disk.serve(&["--load", &format!("deleted={TOWN}")]);
    let names = server.stub().await.names().await.unwrap();
    assert_eq!(names, ["links", "names", "single", "snapshot", "tubes"]);
    let (first, sixth) = (format!("{:_>200}", 0), format!("{:_>200}", 5));
    for (name, version, pair, cost) in [
        ("links", 3332639829497321880, ("0", "2"), 3 + (1 + 7)),
        ("names", 16883958436959440053, ("Stores", "Ward 3, \"east\""), 16),
        ("names", 16883958436959440053, ("Théâtre", "Pharmacy"), 2),
        ("single", 7285719446690162645, ("007", "007"), 0),
        ("snapshot", 7150373819344793259, (&first[..], &sixth[..]), 4 * 2 + 1),
        ("tubes", 13415087325869886317, ("0", "2"), 1 + 3 + 20),
    ] {
        assert_eq!(ask(&server.named_stub().await, name, &[pair]).await, (version, vec![cost]));
    }
}

#[tokio::test]
async fn station_and_tube_prices_by_name_equal_a_fresh_load_on_every_replica() {
    let (disk, mut rng) = (Disk::new(), fastrand::Rng::with_seed(4));
    let servers = [disk.serve(&["--refresh", "20ms"]), disk.serve(&["--refresh", "20ms"])];
    let stubs = [servers[0].named_stub().await, servers[1].named_stub().await];
    let names: Vec<_> = (0..400).map(|station| format!("Gleis {station:é>60}")).collect();
    let mut rows = vec![row(&names[0], "", [50, 50, 0])];
    rows.extend((1..400).map(|at| row(&names[at], &names[rng.usize(at / 2..at)], [50, 50, 9])));
    let pairs: Vec<_> =
        names.iter().zip(names.iter().rev()).map(|(a, b)| (&a[..], &b[..])).collect();
    load(&stubs[0], "", &rows).await.unwrap();

    let reference = Server::start(&[]);
    let reference = reference.named_stub().await;
    for step in 0..60 {
        let (changed, stub) = (&mut rows[rng.usize(1..400)], &stubs[rng.usize(..2)]);
        let price = rng.u32(1..=if step % 20 == 19 { multihop::MAX_COST } else { 99 });
        let change = if rng.bool() {
            changed.low_power_cost = price;
            row(&changed.station, "", [price, 0, 0])
        } else {
            changed.high_power_step_cost = price;
            row(&changed.parent, &changed.station, [0, 0, price])
        };
        assert_eq!(update(stub, change).await.unwrap(), load(&reference, "", &rows).await.unwrap());
        assert!(ask(stub, "", &pairs).await == ask(&reference, "", &pairs).await, "step {step}");
    }
    let restarted = disk.serve(&[]);
    assert!(
        ask(&restarted.named_stub().await, "", &pairs).await == ask(&reference, "", &pairs).await
    );
}

#[tokio::test]
async fn a_name_means_what_it_does_in_the_latest_write_not_in_the_one_being_served() {
    let disk = Disk::new();
    let servers = [disk.serve(&["--refresh", "1h"]), disk.serve(&["--refresh", "1h"])];
    let (behind, ahead) = (servers[0].named_stub().await, servers[1].named_stub().await);
    let line =
        |[a, b, c]: [&str; 3]| [(a, ""), (b, a), (c, b)].map(|it| row(it.0, it.1, [1, 9, 9]));
    load(&behind, "", &line(["x", "y", "z"])).await.unwrap();
    load(&ahead, "", &line(["z", "x", "w"])).await.unwrap();
    update(&behind, row("x", "", [5, 0, 0])).await.unwrap();
    assert_eq!(ask(&behind, "", &[("x", "z"), ("z", "x")]).await.1, [5, 1]);
    assert_refused(update(&behind, row("y", "", [5, 0, 0])).await, Code::InvalidArgument, "\"y\"");
}

#[tokio::test]
async fn store_format_1_refuses_names_and_unequal_tubes_but_not_the_updates_beside_them() {
    let disk = Disk::new();
    let server = disk.serve(&["--store-format", "1"]);
    let stub = server.named_stub().await;
    let refusal = load(&stub, "", &[row("Lab", "", [1, 1, 0])]).await;
    assert_refused(refusal, Code::FailedPrecondition, "--store-format 1");

    server.stub().await.load("", cheap_line(20_000)).await.unwrap();
    let price = |station| update(&stub, row(station, "", [2, 0, 0]));
    let tube = update(&stub, row("1", "0", [0, 0, 7]));
    let (first, second, tube, third) = tokio::join!(price("0"), price("1"), tube, price("2"));
    assert_refused(tube, Code::FailedPrecondition, "--store-format 1");
    assert!(first.and(second).and(third).is_ok());
    assert_eq!(ask(&stub, "", &[("0", "3")]).await.1, [6]);
}

#[tokio::test]
async fn names_count_in_the_memory_budget() {
    let server = Server::start(&["--max-memory", "16MiB"]);
    let stub = server.named_stub().await;
    let name = |station: u32| format!("{station:_>250}");
    let mut rows = vec![row(&name(0), "", [1, 1, 0])];
    rows.extend((1..4000).map(|station| row(&name(station), &name(0), [1, 1, 1])));
    let mut loaded = 0;
    let refusal = loop {
        match load(&stub, &format!("n{loaded}"), &rows).await {
            Ok(_) => loaded += 1,
            refusal => break refusal,
        }
        assert!(server.metric("memory_reserved_bytes") > loaded * 4000 * 250);
    };
    assert_refused(refusal, Code::ResourceExhausted, "--max-memory");
    assert!((1..14).contains(&loaded), "{loaded} were loaded");
}
