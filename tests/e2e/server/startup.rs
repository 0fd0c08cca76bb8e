//! What `serve` says and refuses when it starts.

use crate::support::command::{command, finish};
use crate::support::*;

#[test]
fn a_taken_port_is_named_with_the_remedy() {
    let first = Server::start(&[]);
    let second = run(&format!("serve --listen {}", first.address), "");
    second.assert_fails(&format!("{} is already in use", first.address));
    second.assert_fails("--listen");
}

#[test]
fn the_default_address_is_loopback() {
    assert_contains(&run("serve --help", "").output(), "[default: 127.0.0.1:50051]");
}

#[test]
fn the_log_says_that_networks_live_in_memory() {
    assert_contains(&Server::start(&[]).log(), "networks live in memory only");
}

#[tokio::test]
async fn several_files_load_under_their_names() {
    let server = serve_town(&["--load", &format!("twin={TOWN}")]);
    assert_eq!(server.stub().await.names().await.unwrap(), ["default", "twin"]);
}

#[tokio::test]
async fn a_network_table_loads_in_the_encoding_that_is_given() {
    let table = std::fs::read_to_string("examples/town.csv").unwrap().replace("Lab", "Caf#");
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes = table.bytes().map(|byte| if byte == b'#' { 0xe9 } else { byte });
    std::fs::write(&file, Vec::from_iter(bytes)).unwrap();
    let flags = ["--load", file.path().to_str().unwrap(), "--encoding", "windows-1251"];
    let server = Server::start(&flags);
    let cost = tables::cost(&mut server.named_stub().await, "Stores", "Cafй").await;
    assert_eq!(cost.unwrap(), 2);
}

#[test]
fn bad_flags_stop_the_start() {
    for (flags, words) in [
        ("--load missing.txt", "cannot open missing.txt"),
        ("--load examples/pairs.csv", "examples/pairs.csv: this is a table, but not a network"),
        ("--load Town=examples/town.txt", "name is \"Town\""),
        ("--load examples/town.txt --load examples/town.txt", "\"default\" twice"),
        ("--load examples/town.txt --max-stations 4", "--max-stations"),
        ("--store ftp://x", "ftp:// is not supported"),
        ("--max-memory lots", "such as 512KiB or 8GiB"),
        ("--drain 10", "such as 500ms or 10s"),
        ("--tls-cert examples/town.txt --tls-key examples/town.txt", "holds no PEM certificate"),
    ] {
        run(&format!("serve --listen 127.0.0.1:0 {flags}"), "").assert_fails(words);
    }
    run("serve --listen 50051", "").assert_fails("write HOST:PORT");
}

#[test]
fn a_bad_s3_setting_stops_the_start_and_its_value_is_not_shown() {
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let endpoint = format!("http://{closed}");
    let sound = [
        ("AWS_ENDPOINT", &*endpoint),
        ("AWS_ACCESS_KEY_ID", "id"),
        ("AWS_SECRET_ACCESS_KEY", "key"),
    ];
    for (bucket, (variable, value), words) in [
        ("b", ("AWS_ENDPOINT", &*format!("secret@{closed}")), "AWS_ENDPOINT is not a URL"),
        ("b", ("AWS_ACCESS_KEY_ID", "secret\n"), "AWS_ACCESS_KEY_ID has a line break"),
        ("b", ("AWS_SESSION_TOKEN", "secret\r"), "AWS_SESSION_TOKEN has a line break"),
        ("b", ("AWS_REGION", "secret region"), "AWS_REGION is not the name of a region"),
        ("my bucket", sound[0], "the bucket's name is \"my bucket\""),
    ] {
        let mut serve = command(&format!("serve --listen 127.0.0.1:0 --store 's3://{bucket}/x'"));
        let outcome = finish(serve.envs(sound).env(variable, value).spawn().unwrap(), b"");
        outcome.assert_fails(words);
        assert!(outcome.stdout.is_empty() && !outcome.stderr.contains("secret"), "{outcome:?}");
    }
}
