//! Pinned versions, in the commands and the Rust client.

use std::io::{BufRead, BufReader, Write};

use multihop::client::{Client, Reason};

use super::{FOREST, NAMED_TOWN};
use crate::support::*;

#[test]
fn query_answers_from_one_version_whatever_is_written_meanwhile() {
    let server = serve_town(&[]);
    let version = super::version_in(&server.run("list", "").output()).to_owned();
    let mut query = server.spawn("query --pin");
    let mut answers = BufReader::new(query.stdout.take().unwrap()).lines();
    for write in ["update --station 4 --low-cost 1", &format!("load {NAMED_TOWN}"), "list"] {
        writeln!(query.stdin.as_ref().unwrap(), "0 1").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), "16");
        server.run(write, "").output();
    }
    command::finish(query, b"").output_noting(&[&format!("every cost is from version {version}")]);
    assert_eq!(run(&format!("query --pin --network {TOWN}"), "0 1").output(), "16\n");
}

#[test]
fn finished_jobs_do_not_end_the_pin_of_a_running_query() {
    let server = serve_town(&[]);
    let mut query = server.spawn("query --pin");
    let mut answers = BufReader::new(query.stdout.take().unwrap()).lines();
    let mut ask = |pair: &str| {
        writeln!(query.stdin.as_ref().unwrap(), "{pair}").unwrap();
        answers.next().unwrap().unwrap()
    };
    assert_eq!(ask("0 1"), "16");
    for cost in 10..22 {
        server.run(&format!("update --station 4 --low-cost {cost}"), "").output();
        assert_ne!(server.run("query --pin", "0 1").output_noting(&["version"]), "16\n");
    }
    assert_eq!(ask("0 1"), "16");
    command::finish(query, b"").output_noting(&["version"]);
}

#[tokio::test]
async fn every_command_that_reads_takes_a_pinned_name_and_none_that_writes() {
    let server = Server::start(&["--load", NAMED_TOWN]);
    let client = Client::connect(&server.address).await.unwrap();
    let pinned = client.pin("").await.unwrap();
    assert_eq!(pinned.name, format!("default@{}", pinned.version));
    server.run(&format!("load {TOWN}"), "").output();

    let with_pin = |line: &str| server.run(&format!("{line} --name {}", pinned.name), "Lab,Stores");
    for line in ["query", "query --pin", "route Lab Theatre --via", "matrix", "nearest", "export"] {
        let from_file = run(&format!("{line} --network {NAMED_TOWN}"), "Lab,Stores").output();
        assert_eq!(with_pin(line).output_noting(&[]), from_file, "{line}");
    }
    for line in [&format!("load {TOWN}"), "update --step-cost 1", "edit --remove-station Lab"] {
        with_pin(line).assert_fails("pinned");
    }

    client.delete("").await.unwrap();
    let lost = client.query_by_name(&pinned.name, &["Lab"], &["Lab"]).await.unwrap_err();
    assert_eq!(lost.reason(), Some(Reason::PinLost));
    assert_eq!(client.get(&pinned.name).await.unwrap_err().reason(), Some(Reason::PinLost));
}

#[test]
fn a_store_is_exported_by_a_pinned_name_only_at_that_version() {
    let store = tempfile::tempdir().unwrap();
    let store = store.path().to_str().unwrap();
    let loaded = Server::start(&["--store", store]).run("load -", FOREST).output_noting(&[]);
    let export = |version| run(&format!("export --store {store} --name default@{version}"), "");
    assert_eq!(export(super::version_in(&loaded)).output(), FOREST);
    export("7").assert_fails("not \"7\"");
}
