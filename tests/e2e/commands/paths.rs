//! `query --paths`.

use serde_json::{Value, json};

use super::{BothWays, RIVER};
use crate::support::*;

const PAIRS: &str = "Spring,Sea\nSea,Ford\nSea,Sea\nSea,Spring\nMoon,Sea\n";

#[test]
fn the_tubes_and_the_length_in_the_direction_of_travel_follow_the_cost_in_every_format() {
    let river = BothWays::new(RIVER);
    let query = |flags: &str, pairs| {
        river.run(&format!("query --paths --allow-missing {flags}"), pairs).output_noting(&[])
    };
    assert_eq!(query("", PAIRS), "6 2 5\n8 1 7\n0 0 0\nNA NA NA\nNA NA NA\n");
    let csv = "source,destination,cost,tubes,length\nSpring,Sea,6,2,5\nSea,Ford,8,1,7\n\
               Sea,Sea,0,0,0\nSea,Spring,,,\nMoon,Sea,,,\n";
    assert_eq!(query("--format csv", PAIRS), csv);
    assert_eq!(query("--keep-columns", PAIRS), csv);

    let rows: Value = serde_json::from_str(&query("--format json", PAIRS)).unwrap();
    let found =
        json!({"source": "Spring", "destination": "Sea", "cost": "6", "tubes": 2, "length": "5"});
    let missing = json!({"source": "Sea", "destination": "Spring", "cost": null, "tubes": null, "length": null});
    assert_eq!([&rows[0], &rows[3]], [&found, &missing]);
}

#[test]
fn a_kept_column_makes_way_only_for_a_column_that_is_added() {
    let river = BothWays::new(RIVER);
    let list = "length,from,to\n40 cm,Sea,Ford\n";
    let with_paths = river.run("query --keep-columns --paths", list).output();
    assert_eq!(with_paths, "length_1,from,to,cost,tubes,length\n40 cm,Sea,Ford,8,1,7\n");
    let without = river.run("query --keep-columns", list).output();
    assert_eq!(without, "length,from,to,cost\n40 cm,Sea,Ford,8\n");
}

#[test]
fn numbered_stations_have_paths_across_batches_up_to_a_refused_line() {
    let pairs = "0 1\n3 0\n".repeat(6000) + "0 5\n1 0\n";
    let online = serve_town(&[]).run("query --paths", &pairs);
    for outcome in [online, run(&format!("query --paths --network {TOWN}"), &pairs)] {
        outcome.assert_fails("line 12001: the destination is ");
        assert!(outcome.stdout == "16 4 16\n9 1 4\n".repeat(6000));
    }
}
