//! The client commands' results, formats and failures.

use std::io::{BufRead, BufReader, Write};

use serde_json::{Value, json};

use crate::support::command::finish;
use crate::support::*;

fn parsed(outcome: Outcome) -> Value {
    serde_json::from_str(&outcome.output()).unwrap()
}

#[test]
fn load_list_and_delete_manage_networks() {
    let server = Server::start(&[]);
    assert_contains(&server.run("list", "").stderr, "no networks");
    let loaded = server.run("load examples/town.txt --name town", "").output();
    assert_contains(&loaded, "town: 5 stations, version ");
    assert_eq!(server.run("list", "").output(), loaded);

    let listed = parsed(server.run("list --format json", ""));
    assert_eq!(listed[0]["station_count"], 5);
    assert_contains(&loaded, listed[0]["version"].as_str().unwrap());

    assert_eq!(server.run("delete town", "").output(), "town: deleted\n");
    server.run("delete town", "").assert_fails("no network is named \"town\"");
}

#[test]
fn query_prints_each_format() {
    let server = serve_town(&[]);
    assert_eq!(server.run("query examples/pairs.csv", "").output(), "16\n21\n13\n");
    assert_eq!(
        server.run("query --format csv", "0 1").output(),
        "source,destination,cost\n0,1,16\n"
    );
    let expected = json!([{"source": 0, "destination": 1, "cost": "16"}]);
    assert_eq!(parsed(server.run("query --format json", "0 1")), expected);
    assert_eq!(parsed(server.run("query --format json", "")), json!([]));
}

#[test]
fn route_reads_like_instructions() {
    let server = serve_town(&[]);
    assert_eq!(
        server.run("route 0 1", "").output(),
        "1. At station 0, fire at high power with the dial at 3; it lands at station 4 and costs 14.\n\
         2. At station 4, fire at low power; it lands at station 1 and costs 2.\n\
         Total from 0 to 1: 16, in 2 shots.\n"
    );
    assert_eq!(
        server.run("route 0 1 --format csv", "").output(),
        "source,destination,power,tubes,cost\n0,4,high,3,14\n4,1,low,1,2\n"
    );
    server.run("route 0 5", "").assert_fails("destination is 5");
}

#[test]
fn matrix_takes_ranges_files_or_every_station() {
    let server = serve_town(&[]);
    assert_eq!(server.run("matrix --sources 0-1 --destinations 1,0", "").output(), "16 0\n0 21\n");
    assert_eq!(
        server.run("matrix --sources @- --destinations 0-1 --format csv", "station\n1\n").output(),
        "source,0,1\n1,21,0\n"
    );
    let whole = parsed(server.run("matrix --format json", ""));
    assert_eq!((&whole[4]["source"], &whole[0]["costs"][1]), (&json!(4), &json!("16")));
    server.run("matrix --sources 3-1", "").assert_fails("--sources has \"3-1\"");
    server.run("matrix --sources 0-4000000000", "").assert_fails("past the limit of 500000");
}

#[test]
fn update_takes_flags_or_a_price_list() {
    let server = serve_town(&[]);
    let cost = || server.run("query", "0 1").output();
    server.run("update --station 4 --low-cost 1", "").output();
    assert_eq!(cost(), "15\n");
    server.run("update examples/prices.csv --step-cost 1", "").output_noting(&["every tube"]);
    assert_eq!(cost(), "6\n");
    for (line, stdin, words) in [
        ("update -", "0 1 1\n5 1 1\n", "line 2: the station is 5"),
        ("update -", "0 1 1\n0 2 2\n", "line 2: station 0 is changed a second time, after line 1"),
        ("update -", "0 1 1000000001\n", "line 1: a cost is 1000000001"),
        ("update --step-cost 2 --expected-version 1", "", "not the expected 1"),
        ("update --station 1", "", "--low-cost"),
    ] {
        server.run(line, stdin).assert_fails(words);
    }
    assert_eq!(cost(), "6\n");
}

#[test]
fn a_reader_that_has_seen_enough_ends_the_command_quietly() {
    let server = Server::start(&[]);
    let text = run("generate line 100000 100000", "").output();
    server.run("load -", &text).output();
    let many_pairs = "0 1\n".repeat(500_000);
    for (line, stdin) in [
        ("query", &many_pairs[..]),
        ("matrix", ""),
        ("route 0 1", ""),
        ("solve", &text),
        ("generate line 100000", ""),
    ] {
        let mut child = server.spawn(line);
        drop(child.stdout.take());
        assert_eq!(finish(child, stdin.as_bytes()).output(), "", "{line}");
    }
}

#[test]
fn with_no_server_it_says_how_to_start_one() {
    // Bound but not listening, so the port is ours and refuses connections.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap();
    for line in [
        "list",
        "query",
        "route 0 1",
        "matrix",
        "delete a",
        "load examples/town.txt",
        "update --step-cost 1",
    ] {
        let outcome = run(&format!("{line} --server {address}"), "");
        outcome.assert_fails(&format!("cannot connect to {address}"));
        outcome.assert_fails("start a server with `multihop serve`");
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert_contains(&run(&format!("completions {shell}"), "").output(), "max-memory");
    }
}

#[test]
fn query_answers_each_line_at_once_and_reports_a_new_version() {
    let server = serve_town(&[]);
    let mut child = server.spawn("query");
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut ask = || {
        child.stdin.as_mut().unwrap().write_all(b"0 1\n").unwrap();
        answers.next().unwrap().unwrap()
    };
    assert_eq!(ask(), "16");
    server.run("update --station 4 --low-cost 1", "").output();
    assert_eq!(ask(), "15");
    let outcome = finish(child, b"");
    assert_eq!(outcome.code, Some(0));
    assert_contains(&outcome.stderr, "answers from line 2 on");
}
