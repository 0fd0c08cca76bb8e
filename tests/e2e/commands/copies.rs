//! `multihop copy` and `multihop diff`, and the Rust client's renames and notices.

use multihop::client::{Changes, Client, LayoutChanges, Reason};
use multihop::{Edit, Network, StationRow, TubeRow};
use serde_json::{Value, json};

use super::{NAMED_TOWN, RIVER, TABLE_HEADER, version_in};
use crate::support::command::saved;
use crate::support::*;

async fn town() -> (Server, Client) {
    let server = Server::start(&["--load", NAMED_TOWN]);
    let client = Client::connect(&server.address).await.unwrap();
    (server, client)
}

#[tokio::test]
async fn a_copy_is_promoted_only_over_the_expected_version_and_a_pin_rolls_it_back() {
    let (server, client) = town().await;
    let before = client.hold("").await.unwrap();
    let copied = server.run("copy default proposal", "").output();
    let version = version_in(&copied);
    assert_eq!(version, before.info().version.to_string());
    server.run("update --name proposal --close Lab Stores", "").output();
    assert_eq!(server.run("query", "Stores,Lab\n").output(), "2\n");

    let promote = format!("copy proposal default --expected-version {version}");
    server.run(&promote, "").output();
    server.run("query", "Stores,Lab\n").assert_fails("closed");
    server.run(&promote, "").assert_fails("not the expected");
    assert_contains(
        &server.run(&format!("diff {} default", before.name()), "").output(),
        "both -> none",
    );

    server.run(&format!("copy {} default", before.name()), "").output();
    assert_eq!(
        server.run(&format!("diff @{NAMED_TOWN} default"), "").output(),
        "No differences.\n"
    );
    server.run("copy absent default", "").assert_fails("no network is named");
    server.run("copy proposal ''", "").assert_fails("a value is required");
}

#[test]
fn two_files_are_compared_in_each_format_with_no_server() {
    // `Ford` is now the root, `Spring` has moved, and `Pond` has made way for `=Weir`.
    let rows =
        "Ford,,9,1,,,\nSea,Ford,8,2,7,2,reverse\nSpring,Sea,9,1,3,,forward\n=Weir,Ford,4,5,6,,\n";
    let new = saved(format!("{}\n{rows}", RIVER.lines().next().unwrap()));
    let diff = |format| run(&format!("diff @- @{new} --format {format}"), RIVER).output();
    assert_eq!(
        diff("text"),
        "\
removed tube Spring - Ford: high_power_step_cost 3, open_directions forward
removed tube Pond - Ford: high_power_step_cost 1, open_directions none
removed station Pond: low_power_cost 9, high_power_base_cost 1
changed station Sea: low_power_cost 9 -> 8, high_power_base_cost 1 -> 2
added station =Weir: low_power_cost 4, high_power_base_cost 5
changed tube Sea - Ford: open_directions both -> reverse
added tube Spring - Sea: high_power_step_cost 3, open_directions forward
added tube =Weir - Ford: high_power_step_cost 6
Stations: 1 added, 1 removed, 1 changed. Tubes: 2 added, 2 removed, 1 changed.
"
    );
    let csv = diff("csv");
    assert!(csv.starts_with("change,station,neighbour,column,old,new\n"));
    assert_contains(&csv, "\nadded,'=Weir,,low_power_cost,,4\n");
    let json: Vec<Value> = serde_json::from_str(&diff("json")).unwrap();
    let row = json!({"change": "changed", "station": "Sea", "neighbour": "Ford",
        "column": "open_directions", "old": "both", "new": "reverse"});
    assert!(json.contains(&row) && json.len() + 1 == csv.lines().count());
}

#[test]
fn a_side_that_is_neither_a_network_nor_a_file_is_refused_with_the_remedy() {
    let server = serve_town(&[]);
    for (line, words) in [
        ("diff default examples/town.txt", "for a file, write @FILE"),
        ("diff default @", "after the @"),
        ("diff default ''", "write a network's name"),
        ("diff @- @-", "cannot both be stdin"),
        ("diff default absent", "no network is named \"absent\""),
        ("diff default @absent.csv", "cannot open absent.csv"),
    ] {
        server.run(line, "").assert_fails(words);
    }
}

#[test]
fn stations_are_numbers_in_json_only_if_both_networks_are_numbered() {
    let first_station = |rows: &str| {
        let json = run(&format!("diff @{TOWN} @- --format json"), format!("{TABLE_HEADER}{rows}"));
        serde_json::from_str::<Value>(&json.output()).unwrap()[0]["station"].clone()
    };
    assert!(first_station("0,,1,1,\n1,0,1,1,1\n").is_number());
    assert!(first_station("0,,1,1,\nLab,0,1,1,1\n").is_string());
}

#[tokio::test]
async fn an_edit_makes_the_same_network_on_a_server_as_in_the_library() {
    let (_server, client) = town().await;
    let mut edit = Edit::new();
    edit.remove_tube("Lab", "Pharmacy");
    edit.remove_station("Ward 3, east");
    edit.add_station(StationRow::new("Lift", 3, 3).with_parent("Lab", 1)).unwrap();
    edit.add_tube(TubeRow::new("Lift", "Pharmacy", 3)).unwrap();
    edit.rename_station("Lab", "Stores").unwrap();
    edit.rename_station("Stores", "Lab").unwrap();
    let expected: Network = client.download("").await.unwrap().edited(&edit).unwrap();
    let edited = client.edit("", edit.into()).await.unwrap();
    assert_eq!((edited.info.version, edited.notices), (expected.version(), vec![]));

    let mut inexact = Edit::new();
    inexact.remove_station("lift");
    inexact.set_strict(true);
    let refused = client.edit("", LayoutChanges::from(&inexact)).await.unwrap_err();
    assert_eq!(refused.reason(), Some(Reason::UnknownStation));
}

#[tokio::test]
async fn a_write_returns_its_notices_and_a_strict_one_is_refused_in_their_place() {
    let (_server, client) = town().await;
    let before = client.get("").await.unwrap();
    let rows = ["Lab", "Moon", "theatre", "STORES"].map(|station| StationRow::new(station, 1, 0));
    let strict = Changes::from_iter([rows[0], rows[2]]).strict(true);
    assert_eq!(client.update_by_name("", strict).await.unwrap_err().position(), Some(1));
    assert_eq!(client.get("").await.unwrap(), before);

    let changes = Changes::from_iter(rows).allow_missing(true);
    let updated = client.update_with_notices("", changes).await.unwrap();
    let [notice] = &updated.notices[..] else { panic!("{updated:?}") };
    assert_eq!((&notice.reason[..], notice.row_count, notice.position), ("INEXACT_NAME", 2, 2));
    assert_eq!(updated.skipped_count, 1);

    let mut changes = LayoutChanges::default();
    changes.rename_station("lab", "Pathology");
    assert_eq!(client.edit("", changes).await.unwrap().notices[0].field, "rename_stations");
}
