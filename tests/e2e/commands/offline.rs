//! `--network FILE` prints what a server with that file would.

use super::NAMED_TOWN;
use crate::support::command::{command, finish};
use crate::support::*;

fn assert_alike(file: &str, runs: &[(&str, &str, i32)]) {
    let server = Server::start(&["--load", file]);
    for &(line, stdin, code) in runs {
        let formats =
            if line == "export" { &[""][..] } else { &["", "--format csv", "--format json"] };
        for format in formats {
            let online = server.run(&format!("{line} {format}"), stdin);
            let offline = run(&format!("{line} {format} --network {file}"), stdin);
            assert_eq!((online.code, offline.code), (Some(code), Some(code)), "{line}: {online:?}");
            assert_eq!((online.stdout, online.stderr), (offline.stdout, offline.stderr), "{line}");
        }
    }
}

#[test]
fn on_a_numbered_network() {
    assert_alike(
        TOWN,
        &[
            ("query", "0 1\n1 0\n3 3\n", 0),
            ("query", "0 1\n0 5\n7 0\n", 1),
            ("route 0 1", "", 0),
            ("route 2 2", "", 0),
            ("route 0 5", "", 1),
            ("route Lab 1", "", 2),
            ("matrix", "", 0),
            ("matrix --sources 1,9", "", 2),
            ("nearest --destinations 1,3 --count 2", "", 0),
            ("nearest --sources 9", "", 2),
            ("export", "", 0),
        ],
    );
}

#[test]
fn on_a_named_network() {
    assert_alike(
        NAMED_TOWN,
        &[
            ("query", "Stores,\"Ward 3, east\"\nlab,Theatre\n", 0),
            ("query", "Stores,Lab\nLab,Theater\nMorgue,Lab\n", 1),
            ("route stores 'Ward 3, east'", "", 0),
            ("route Stores Labb", "", 1),
            ("route 0 1", "", 1),
            ("matrix", "", 0),
            ("matrix --sources Lab,Morgue", "", 2),
            ("nearest --max-cost 9", "", 0),
            ("export", "", 0),
        ],
    );
}

#[test]
fn a_route_is_told_in_names() {
    assert_eq!(
        run(&format!("route Stores 'Ward 3, east' --network {NAMED_TOWN} --format csv"), "")
            .output(),
        "source,destination,power,tubes,cost\nStores,Theatre,high,3,14\nTheatre,\"Ward 3, east\",low,1,2\n"
    );
    let unknown = run(&format!("route Stores Labb --network {NAMED_TOWN} --format csv"), "");
    unknown.assert_fails("did you mean \"Lab\"");
    assert_eq!(unknown.stdout, "");
}

#[test]
fn a_bad_pair_ends_a_query_after_the_answers_above_it() {
    let pairs = "Stores,Lab\nLab,Theater\nMorgue,Lab\n";
    let outcome = run(&format!("query --network {NAMED_TOWN}"), pairs);
    outcome.assert_fails("line 2: the destination is \"Theater\"");
    assert_eq!(outcome.stdout, "2\n");
}

#[test]
fn the_typed_one_of_a_file_and_a_server_wins() {
    let server = Server::start(&["--load", NAMED_TOWN]);
    assert_eq!(server.run(&format!("query --network {TOWN}"), "0 1").output(), "16\n");
    let mut query = command(&format!("query --server {}", server.address));
    let outcome = finish(query.env("MULTIHOP_NETWORK", TOWN).spawn().unwrap(), b"Stores,Lab");
    assert_eq!(outcome.output(), "2\n");
    let both = run(&format!("query --network {TOWN} --server {}", server.address), "");
    both.assert_fails("cannot be used with");
}
