//! `query --allow-missing` and `matrix --allow-missing`.

use super::{BothWays, FOREST};
use crate::support::*;

#[test]
fn query_marks_each_missing_cost_and_counts_both_kinds() {
    let forest = BothWays::new(FOREST);
    let pairs = "from,to\nMill,Quay\nMill,Isle\nMoon,Mill\nFord,\nPier,Isle\n";
    let notices = [
        "stdin: 1 pair had no route; the first is on line 3\n",
        "stdin: 2 pairs had an unknown station; the first is on line 4\n",
    ];
    let query = |flags: &str| {
        forest.run(&format!("query --allow-missing {flags}"), pairs).output_noting(&notices)
    };
    assert_eq!(query(""), "4\nNA\nNA\nNA\n3\n");
    let rows = "Mill,Quay,4\nMill,Isle,\nMoon,Mill,\nFord,,\nPier,Isle,3\n";
    assert_eq!(query("--format csv"), format!("source,destination,cost\n{rows}"));
    assert_eq!(query("--keep-columns"), format!("from,to,cost\n{rows}"));
    assert_contains(&query("--format json"), r#"{"source":"Ford","destination":null,"cost":null}"#);
    assert_eq!(forest.run("query --allow-missing", "Mill,Quay").output(), "4\n");
}

#[test]
fn on_a_numbered_network_a_mistyped_station_is_unknown_and_is_printed_as_written() {
    let town = BothWays::new(&std::fs::read_to_string(TOWN).unwrap());
    let rows = "0,1,16\n0,5,\nO,1,\n-1,2.5,\n,3,\n1,0,21\n";
    let pairs = "from,to\n0,1\n0,5\nO,1\n-1,2.5\n,3\n1,0\n";
    let notice = "4 pairs had an unknown station; the first is on line 3";
    let csv = town.run("query --allow-missing --format csv", pairs).output_noting(&[notice]);
    assert_eq!(csv, format!("source,destination,cost\n{rows}"));
    town.run("query --allow-missing", "from,to\n0,1\n0,1,2\n").assert_fails("line 3: too many");
}

#[test]
fn the_counts_span_batches() {
    let pairs = "Mill,Quay\n".repeat(30_000) + &"Mill,Rock\nPier,Isle\n".repeat(20_000);
    let costs = BothWays::new(FOREST)
        .run("query --allow-missing", &pairs)
        .output_noting(&["20000 pairs had no route; the first is on line 30001"]);
    assert!(costs == "4\n".repeat(30_000) + &"NA\n3\n".repeat(20_000));
}

#[test]
fn matrix_marks_each_missing_cost() {
    let forest = BothWays::new(FOREST);
    let notices = [
        "2 pairs had no route; the first is from Mill to Isle\n",
        "2 pairs had an unknown station; the first is from Mill to Moon\n",
    ];
    let matrix = |format: &str| {
        let lists = "--sources Mill,Pier --destinations Quay,Isle,Moon";
        let line = format!("matrix --allow-missing {lists} --format {format}");
        forest.run(&line, "").output_noting(&notices)
    };
    assert_eq!(matrix("text"), "4 NA NA\nNA 3 NA\n");
    assert_eq!(matrix("csv"), "source,Quay,Isle,Moon\nMill,4,,\nPier,,3,\n");
    assert_contains(&matrix("json"), r#"{"source":"Pier","costs":[null,"3",null]}"#);

    let town = BothWays::new(&std::fs::read_to_string(TOWN).unwrap());
    let beyond = town.run("matrix --allow-missing --sources 9,0 --destinations 4-5", "");
    assert_eq!(beyond.output_noting(&["3 pairs had an unknown station"]), "NA NA\n14 NA\n");
}

#[test]
fn a_header_that_was_priced_as_a_pair_gets_a_hint() {
    let forest = BothWays::new(FOREST);
    let hint = "the first is on line 1 (if this line is a header, add --header";
    let costs =
        forest.run("query --allow-missing", "home,work\nMill,Ford\n").output_noting(&[hint]);
    assert_eq!(costs, "NA\n3\n");
    let no_route = forest.run("query --allow-missing", "Mill,Isle\nMill,Moon\n");
    assert!(!no_route.stderr.contains("--header"), "{}", no_route.stderr);
    let refused = forest.run("query", "Mill,Isle\n");
    assert_contains(&refused.stderr, "--allow-missing");
    assert!(!refused.stderr.contains("--header"), "{}", refused.stderr);
}
