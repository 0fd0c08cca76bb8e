//! `multihop nearest`.

use serde_json::{Value, json};

use super::NAMED_TOWN;
use crate::support::*;

#[test]
fn it_agrees_with_the_matrix_ties_included() {
    let server = Server::start(&[]);
    server.run("load -", run("generate random 60 --costs tiny", "").output()).output();
    let destinations = [41, 3, 17, 3, 58, 22, 9];
    let list = destinations.map(|station| station.to_string()).join(",");
    let matrix = server.run(&format!("matrix --destinations {list}"), "").output();
    for (flags, count, max_cost) in [
        ("", 1, u64::MAX),
        ("--count 3", 3, u64::MAX),
        ("--count all", usize::MAX, u64::MAX),
        ("--max-cost 20", usize::MAX, 20),
        ("--count 2 --max-cost 20", 2, 20),
    ] {
        let mut expected = String::new();
        for (source, row) in matrix.lines().enumerate() {
            let costs = row.split(' ').map(|cost| cost.parse::<u64>().unwrap());
            let mut found: Vec<_> = costs.zip(destinations).filter(|x| x.0 <= max_cost).collect();
            found.sort_by_key(|&(cost, _)| cost);
            for (cost, destination) in found.into_iter().take(count) {
                expected += &format!("{source},{destination},{cost}\n");
            }
        }
        let line = format!("nearest --destinations {list} {flags}");
        assert_eq!(server.run(&line, "").output(), expected, "{flags}");
    }
}

#[test]
fn it_prints_names_and_numbers_in_each_format() {
    let server = Server::start(&["--load", NAMED_TOWN, "--load", &format!("numbered={TOWN}")]);
    assert_eq!(
        server.run("nearest --sources theatre --max-cost 2 --format csv", "").output(),
        "source,destination,cost\nTheatre,Theatre,0\nTheatre,Pharmacy,2\nTheatre,\"Ward 3, east\",2\n"
    );
    let line = "nearest --name numbered --sources 1 --destinations 0,3 --format json";
    let found: Value = serde_json::from_str(&server.run(line, "").output()).unwrap();
    assert_eq!(found, json!([{"source": 1, "destination": 3, "cost": "16"}]));
}

#[test]
fn an_empty_list_is_not_taken_for_every_station() {
    let server = serve_town(&[]);
    let outcome = server.run("nearest --destinations @-", "");
    assert_eq!((outcome.code, &outcome.stdout[..]), (Some(1), ""));
    for flag in ["--count 0", "--max-cost 0", "--sources x"] {
        assert_eq!(server.run(&format!("nearest {flag}"), "").code, Some(2), "{flag}");
    }
}
