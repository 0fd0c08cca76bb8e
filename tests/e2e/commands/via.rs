//! The stations that a route's shots fly over.

use multihop::client::Client;
use multihop::{NetworkBuilder, StationRow};

use super::front::Front;
use super::{BothWays, NAMED_TOWN, TABLE_HEADER};
use crate::support::*;

#[test]
fn each_format_names_them_in_order() {
    let town = BothWays::new(&std::fs::read_to_string(TOWN).unwrap());
    let route = |format| town.run(&format!("route 0 1 --via --format {format}"), "").output();
    assert_contains(&route("text"), "dial at 3; it flies over 3, then 2; it lands at station 4");
    assert_eq!(
        route("csv"),
        "source,destination,power,tubes,cost,via\n0,4,high,3,14,\"3,2\"\n4,1,low,1,2,\n"
    );
    assert_contains(&route("json"), r#""via":[3,2]},"#);
    assert_contains(&route("json"), r#""via":[]}"#);
    town.run("route 0 5 --via", "").assert_fails("the stations are 0..=4");
}

#[test]
fn awkward_names_stay_text_and_apart() {
    let rows = "a,,9,1,\n=b,a,9,1,1\n\"c, d\",=b,9,1,1\ne,\"c, d\",9,1,1\n";
    let line = BothWays::new(&format!("{TABLE_HEADER}{rows}"));
    let route = |format| line.run(&format!("route a e --via --format {format}"), "").output();
    assert_contains(&route("csv"), r#"a,e,high,3,4,"'=b,""c, d""""#);
    assert_contains(&route("json"), r#""via":["=b","c, d"]"#);
}

#[tokio::test]
async fn a_shot_too_long_for_one_message_comes_whole() {
    const STATIONS: u32 = 30_000;
    let names = Vec::from_iter((0..STATIONS).map(|station| format!("{station:x>200}")));
    let mut builder = NetworkBuilder::new();
    builder.push_row(StationRow::new(&names[0], 9, 1)).unwrap();
    for (station, ends) in (1..).zip(names.windows(2)) {
        let low_cost = if station == STATIONS - 2 { 1 } else { 9 };
        builder.push_row(StationRow::new(&ends[1], low_cost, 1).with_parent(&ends[0], 2)).unwrap();
    }
    let server = Server::start(&[]);
    let client = Client::connect(&server.address).await.unwrap();
    client.load("", builder.build().unwrap()).await.unwrap();

    let mut route = client.route_with_via("", &names[0], names.last().unwrap()).await.unwrap();
    let (mut passed, mut shots) = (vec![names[0].clone()], 0);
    while let Some(reply) = route.message().await.unwrap() {
        shots += reply.shots.len();
        passed
            .extend(reply.shots.into_iter().flat_map(|x| x.via.into_iter().chain([x.destination])));
    }
    assert!(passed == names && shots == 2);
}

#[tokio::test]
async fn the_picture_downloads_nothing() {
    let front = Front::start();
    front.run(&format!("load {NAMED_TOWN}"), "").await.output();
    assert_contains(&front.run("route Stores Theatre --format svg", "").await.output(), ">Lab<");
    assert!(front.take_calls().iter().all(|(method, _)| method != "DownloadNetwork"));
}
