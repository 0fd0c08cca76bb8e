//! `multihop route --pairs`, and the Rust client's routes and paths.

use multihop::client::{Client, NO_ROUTE};
use multihop::{NetworkBuilder, StationRow};

use super::{BothWays, FOREST, NAMED_TOWN, RIVER};
use crate::support::command::{command, finish};
use crate::support::*;

#[test]
fn each_pair_has_the_rows_of_its_own_route() {
    let town = BothWays::new(&std::fs::read_to_string(TOWN).unwrap());
    for flags in ["--format csv", "--format csv --via"] {
        let mut expected = String::new();
        for (pair, ends) in ["0 1", "2 2", "1 0", "3 4"].iter().enumerate() {
            let route = town.run(&format!("route {ends} {flags}"), "").output();
            let (header, shots) = route.split_once('\n').unwrap();
            if pair == 0 {
                expected = format!("pair,{header}\n");
            }
            expected.extend(shots.lines().map(|shot| format!("{pair},{shot}\n")));
        }
        let routes = town.run(&format!("route --pairs - {flags}"), "0 1\n2 2\n1 0\n3 4\n");
        assert_eq!(routes.output(), expected);
    }
    assert_eq!(town.run("route --pairs -", "0 3\n").output(), "0,0,3,low,1,2\n");
}

#[test]
fn pairs_count_on_over_batches_and_past_those_that_are_skipped() {
    let forest = BothWays::new(FOREST);
    let pairs = format!("{}Mill,Isle\nMoon,Mill\nFord,Mill\n", "Rock,Rock\n".repeat(15_000));
    forest
        .run("route --pairs -", &pairs.replace("Moon", "Mill"))
        .assert_fails("line 15001: the destination is \"Isle\"");
    let notices = ["no route; the first is on line 15001", "station; the first is on line 15002"];
    let routes = forest.run("route --pairs - --allow-missing", &pairs).output_noting(&notices);
    assert_eq!(routes, "15002,Ford,Mill,low,1,5\n");
}

#[test]
fn flags_that_do_not_go_together_are_refused_but_other_commands_variables_are_not() {
    for (line, words) in [
        ("route 0", "<DESTINATION>"),
        ("route 0 1 --pairs -", "cannot be used with"),
        ("route 0 1 --allow-missing", "cannot be used with"),
        ("route --pairs - --format svg", "draws one route"),
    ] {
        run(&format!("{line} --network {TOWN}"), "").assert_fails(words);
    }
    run("route --pairs - --network -", "").assert_fails("cannot both be stdin");
    let variables = [("MULTIHOP_PAIRS", "uniform"), ("MULTIHOP_ALLOW_MISSING", "1")];
    let route = command(&format!("route 0 1 --network {TOWN}")).envs(variables).spawn();
    assert_contains(&finish(route.unwrap(), b"").output(), "Total from 0 to 1: 16");
}

#[tokio::test]
async fn shots_too_long_for_one_message_come_whole() {
    let names = Vec::from_iter((0..12_000).map(|station| format!("{station:x>200}")));
    let mut builder = NetworkBuilder::new();
    builder.push_row(StationRow::new(&names[0], 9, 1)).unwrap();
    for ends in names.windows(2) {
        builder.push_row(StationRow::new(&ends[1], 9, 1).with_parent(&ends[0], 2)).unwrap();
    }
    let server = Server::start(&[]);
    let client = Client::connect(&server.address).await.unwrap();
    let info = client.load("", builder.build().unwrap()).await.unwrap();

    let pairs = [(0, 11_999), (5, 8), (100, 9000)];
    let sources = pairs.map(|(source, _)| &names[source]);
    let destinations = pairs.map(|(_, destination)| &names[destination]);
    let mut routes = client.routes("", sources, destinations, true).await.unwrap();
    for (position, (source, destination)) in (0..).zip(pairs) {
        let (pair, shot) = routes.next().await.unwrap().unwrap();
        assert!(pair == position && shot.via == names[source + 1..destination]);
    }
    assert_eq!((routes.next().await.unwrap(), routes.version), (None, info.version));
}

#[tokio::test]
async fn paths_follow_the_direction_of_travel_by_name_by_id_and_by_number() {
    let server = Server::start(&["--load", NAMED_TOWN, "--load", &format!("numbered={TOWN}")]);
    server.run("load -", RIVER).output();
    let client = Client::connect(&server.address).await.unwrap().with_paths().allowing_missing();
    let sources = ["Spring", "Sea", "Sea"].repeat(2000);
    let destinations = ["Sea", "Ford", "Pond"].repeat(2000);
    let answer = client.query_by_name("", &sources, &destinations).await.unwrap();
    assert_eq!(answer.costs, [6, 8, NO_ROUTE].repeat(2000));
    assert_eq!(answer.tube_counts, [2, 1, 0].repeat(2000));
    assert_eq!(answer.lengths, [5, 7, 0].repeat(2000));

    let found = client.find_stations("", ["Spring", "Sea"]).await.unwrap();
    let by_id = client.query_by_id("", &found.ids[..1], &found.ids[1..], found.numbering).await;
    assert_eq!(by_id.unwrap().lengths, [5]);
    assert_eq!(client.query("numbered", &[0], &[1]).await.unwrap().lengths, [16]);
}
