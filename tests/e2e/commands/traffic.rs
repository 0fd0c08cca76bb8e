//! `multihop traffic`, and the Rust client's.

use std::collections::BTreeMap;
use std::io::Write;

use multihop::client::{Client, Error, Reason};
use multihop::{MAX_COST, Power};
use serde_json::{Value, json};
use tokio_stream::StreamExt;

use super::{BothWays, FOREST, NAMED_TOWN, TABLE_HEADER, uneven_network};
use crate::support::command::finish;
use crate::support::*;

const HEADER: &str = "station,parent,low_power_shots,high_power_shots,station_revenue,to_parent,from_parent,tube_revenue\n";

fn town(file: &str) -> BothWays {
    BothWays::new(&std::fs::read_to_string(file).unwrap())
}

#[test]
fn each_format_has_the_shots_of_the_routes() {
    // Stores fires at high power to Theatre, which fires at low power. Lab fires at high power.
    let parcels =
        "from,to,n\nStores,\"Ward 3, east\",10\nLab,Theatre,3\nTheatre,Lab,0\nLab,Lab,2\n";
    let town = town(NAMED_TOWN);
    let traffic =
        |format| town.run(&format!("traffic --column count=n --format {format}"), parcels);
    let rows = "Stores,,0,10,20,0,0,0\nLab,Stores,0,3,15,0,10,40\nPharmacy,Lab,0,0,0,0,13,52\n\
                Theatre,Pharmacy,10,0,20,0,13,52\n\"Ward 3, east\",Theatre,0,0,0,0,10,0\n";
    assert_eq!(traffic("csv").output(), format!("{HEADER}{rows}"));

    let json: Value = serde_json::from_str(&traffic("json").output()).unwrap();
    let stores = json!({"station": "Stores", "parent": null, "low_power_shots": 0,
        "high_power_shots": 10, "station_revenue": "20", "to_parent": 0, "from_parent": 0,
        "tube_revenue": "0"});
    assert_eq!(json[0], stores);

    assert_eq!(
        traffic("text").output(),
        "\
Parcels: 15
Revenue: 199 (55 at stations, 144 on tubes)
Shots:   23 (10 at low power, 13 at high)

parcels  out  back  revenue  busiest tubes
     13   13     0       52  Lab - Pharmacy
     13   13     0       52  Pharmacy - Theatre
     10   10     0       40  Stores - Lab
     10   10     0        0  Theatre - Ward 3, east

revenue  low  high  stations that earn most
     20    0    10  Stores
     20   10     0  Theatre
     15    0     3  Lab
"
    );
    let picture = traffic("dot").output();
    assert_contains(&picture, r#"0 [label="Stores\nearns 20"]"#);
    assert_contains(&picture, r#"1 -> 2 [label="13\n ", penwidth=8.0]"#);
    assert_contains(&picture, r#"0 -> 1 [label="10\n ", penwidth=6.4]"#);
}

#[test]
fn a_numbered_network_has_numbers_and_no_parcels_have_no_rows() {
    let town = town(TOWN);
    let json: Value =
        serde_json::from_str(&town.run("traffic --format json", "0 3\n").output()).unwrap();
    assert_eq!((&json[1]["station"], &json[1]["parent"]), (&json!(3), &json!(0)));
    assert_eq!(town.run("traffic --format csv", "").output(), HEADER);
    assert!(town.run("traffic", "").output().starts_with("Parcels: 0\nRevenue: 0 "));
    let offline = run(&format!("traffic --network {TOWN}"), "0 1\n0 5\n");
    for outcome in [offline, town.server.run("traffic", "0 1\n0 5\n")] {
        outcome.assert_fails("stdin: line 2: the destination is");
        outcome.assert_fails("the stations are 0..=4");
    }
}

#[test]
fn a_total_may_pass_64_bits() {
    let mut table = format!("{TABLE_HEADER}s0,,{MAX_COST},{MAX_COST},\n");
    for station in 1..=10 {
        table += &format!("s{station},s{},{MAX_COST},{MAX_COST},{MAX_COST}\n", station - 1);
    }
    let line = BothWays::new(&table);
    let traffic = |parcels| line.run("traffic --column count=n", &format!("from,to,n\n{parcels}"));
    assert_contains(
        &traffic("s0,s10,4000000000\n").output(),
        "Revenue: 40,000,000,000,000,000,000 (",
    );
    traffic("s0,s10,4000000000\ns0,s1,1\n").assert_fails("line 3");
}

#[test]
fn a_bad_row_in_a_later_batch_is_refused_at_its_line_and_nothing_is_printed() {
    let forest = BothWays::new(FOREST);
    let good = "Mill,Quay\n".repeat(25_000);
    for (row, words) in [
        ("Mill,Isle", "line 25002: the destination is \"Isle\", but there is no route"),
        ("Mil,Ford", "line 25002: the source is \"Mil\", but no station has that name"),
        ("Mill", "line 25002"),
    ] {
        let outcome = forest.run("traffic --format csv", &format!("{good}\n{row}\n{good}"));
        outcome.assert_fails(words);
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn skipped_parcels_and_an_unnamed_count_column_are_reported() {
    let forest = BothWays::new(FOREST);
    let parcels = "from,to,parcels\nMill,Ford,2\nMill,Isle,5\nMoon,Mill,1\n";
    let counted = forest.run("traffic --allow-missing --column count=parcels", parcels);
    let notices = ["skipped 5 parcels that had no route", "1 parcel that had an unknown station"];
    assert_contains(&counted.output_noting(&notices), "Parcels: 2\n");
    let uncounted = forest.run("traffic --allow-missing", parcels);
    assert_contains(&uncounted.output_noting(&["one parcel", "--column count="]), "Parcels: 1\n");
    let fraction = "from,to,parcels\nMill,Ford,2.5\n";
    forest.run("traffic --column count=parcels", fraction).assert_fails("line 2");
}

#[tokio::test]
async fn a_pause_in_the_input_outlasts_calls_that_the_server_ends_for_their_silence() {
    let server = Server::start(&["--load", NAMED_TOWN, "--stall-timeout", "4s"]);
    let traffic = server.spawn("traffic");
    writeln!(traffic.stdin.as_ref().unwrap(), "Stores,Lab").unwrap();
    for _ in 0..2 {
        let silent =
            tokio_stream::once(named::TrafficRequest::default()).chain(tokio_stream::pending());
        let call =
            async { server.named_stub().await.traffic(silent).await?.get_mut().message().await };
        call.await.unwrap_err();
    }
    assert_contains(&finish(traffic, b"Stores,Lab\n").output(), "Revenue: 4 (");
}

#[tokio::test]
async fn the_client_joins_many_messages_into_the_sum_of_the_routes() {
    let server = Server::start(&[]);
    let client = Client::connect(&server.address).await.unwrap();
    let name = |station: u32| format!("{station:x>200}");
    let network = uneven_network(6000, name);
    client.load("", network.clone()).await.unwrap();

    let pairs = Vec::from_iter((0..9000).map(|pair| (pair % 6000, (pair + pair % 40) % 6000)));
    let counts = Vec::from_iter((0..9000).map(|pair| pair % 4));
    let mut expected = BTreeMap::new();
    let mut total_cost = 0;
    for (&(source, destination), &count) in pairs.iter().zip(&counts).filter(|(_, n)| **n > 0) {
        for shot in network.route(source, destination).unwrap() {
            let shots: &mut [u64; 2] = expected.entry(name(shot.source)).or_default();
            shots[usize::from(shot.power == Power::High)] += count;
            total_cost += shot.cost * count;
        }
    }
    let (sources, destinations): (Vec<_>, Vec<_>) =
        pairs.iter().map(|&(source, destination)| (name(source), name(destination))).unzip();
    let traffic = client.traffic("", &sources, &destinations, &counts).await.unwrap();
    let revenue = traffic.stations.iter().map(|row| row.station_revenue + row.tube_revenue);
    assert_eq!((revenue.sum::<u64>(), traffic.parcel_count), (total_cost, counts.iter().sum()));
    let shots =
        traffic.stations.into_iter().map(|x| (x.station, [x.low_power_shots, x.high_power_shots]));
    assert!(BTreeMap::from_iter(shots.filter(|(_, shots)| *shots != [0, 0])) == expected);

    let mut mistyped = destinations.clone();
    mistyped[8000] = "Moon".into();
    let refused = client.traffic("", &sources, &mistyped, &[]).await.unwrap_err();
    assert_eq!((refused.reason(), refused.position()), (Some(Reason::UnknownStation), Some(8000)));
    let uneven = client.traffic("", &sources, &destinations, &[1]).await;
    assert!(matches!(uneven, Err(Error::Usage(_))));
}
