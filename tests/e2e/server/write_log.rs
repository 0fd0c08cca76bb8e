//! The log says who changed what, and warns of tokens that can be guessed.

use std::fs;

use serde_json::{Value, json};
use tempfile::NamedTempFile;
use tonic::Request;

use crate::support::credentials::*;
use crate::support::signals::{expect_clean_exit, reload};
use crate::support::tables::{message, row, town, update};
use crate::support::*;

const TOKENS: &str = "read-only reader-secret-0123456789
read-only owner-secret-0123456789 default
read-write owner-secret-0123456789 acme
";

fn as_token<M>(token: &str, message: M) -> Request<M> {
    let mut request = Request::new(message);
    let header = format!("Bearer {token}-secret-0123456789");
    request.metadata_mut().insert("authorization", header.parse().unwrap());
    request
}

/// The JSON lines that have these words in their message, with their own fields alone.
fn lines_about(words: &str, log: &str) -> Vec<Value> {
    let mut lines = Vec::new();
    for line in log.lines() {
        let mut fields: serde_json::Map<_, _> = serde_json::from_str(line).unwrap();
        if fields["message"].as_str().unwrap().contains(words) {
            fields.retain(|key, _| !["timestamp", "level", "message"].contains(&key.as_str()));
            lines.push(fields.into());
        }
    }
    lines
}

fn serve(tokens: &NamedTempFile) -> Server {
    serve_town(&["--log-format", "json", "--tokens-file", tokens.path().to_str().unwrap()])
}

#[tokio::test]
async fn each_write_gets_one_line_whether_it_is_applied_refused_or_denied() {
    let tokens = tokens_file(TOKENS);
    let server = serve(&tokens);
    let mut stub = server.named_stub().await;
    let name = || "acme".to_owned();
    let load = message!(named::LoadNetworkRequest { name: name(), stations: town() });
    let loaded = stub.load_network(as_token("owner", load)).await.unwrap().into_inner().info;
    let prices = vec![row("Lab", "", [3, 0, 0]), row("Stores", "", [4, 0, 0])];
    let mut update = message!(named::UpdateCostsRequest { name: name(), stations: prices });
    let updated = stub.update_costs(as_token("owner", update.clone())).await.unwrap();
    let edit =
        message!(named::EditNetworkRequest { name: name(), remove_stations: vec!["Lab".into()] });
    let edited = stub.edit_network(as_token("owner", edit)).await.unwrap().into_inner().info;
    let stale = stub.update_costs(as_token("owner", update.clone())).await.unwrap_err();
    let read_only = stub.update_costs(as_token("reader", update.clone())).await.unwrap_err();
    let unknown = stub.update_costs(as_token("guest", update.clone())).await.unwrap_err();
    update.name = "default".into();
    let outside = stub.update_costs(as_token("owner", update)).await.unwrap_err();
    let copy = message!(named::CopyNetworkRequest { name: name() });
    let copied = stub.copy_network(as_token("owner", copy)).await.unwrap().into_inner().info;
    let delete = message!(named::DeleteNetworkRequest { name: name() });
    stub.delete_network(as_token("owner", delete)).await.unwrap();

    let infos = [loaded, updated.into_inner().info, edited, copied];
    let [loaded, updated, edited, copied] = infos.map(|info| info.unwrap().version.to_string());
    let line = |number: u32| format!("line {number} of --tokens-file");
    let applied = |method: &str, before: &str, after: &str, rows: u32| {
        json!({"name": "acme", "method": method, "token": line(3), "outcome": "OK",
            "before": before, "after": after, "rows": rows})
    };
    let method = "named.UpdateCosts";
    let expected = [
        applied("named.LoadNetwork", "0", &loaded, 5),
        applied(method, &loaded, &updated, 2),
        applied("named.EditNetwork", &updated, &edited, 1),
        json!({"name": "acme", "method": method, "token": line(3), "outcome": "INVALID_ARGUMENT",
            "rows": 2, "reason": stale.message()}),
        json!({"method": method, "token": line(1), "outcome": "PERMISSION_DENIED",
            "reason": read_only.message()}),
        json!({"method": method, "outcome": "UNAUTHENTICATED", "reason": unknown.message()}),
        json!({"name": "default", "method": method, "token": line(2),
            "outcome": "PERMISSION_DENIED", "reason": outside.message()}),
        applied("named.CopyNetwork", &edited, &copied, 5),
        json!({"name": "acme", "method": "named.DeleteNetwork", "token": line(3), "outcome": "OK",
            "before": copied, "after": "0"}),
    ];
    assert_eq!(lines_about("a write has", &server.log()), expected);
    assert!(!server.log().contains("secret"));
}

#[cfg(unix)]
#[tokio::test]
async fn a_fast_feed_and_repeated_refusals_are_counted_and_hide_no_other_write() {
    const WRITES: u64 = 500;
    let server = serve_town(&["--log-format", "json"]);
    let mut named_stub = server.named_stub().await;
    let stub = server.stub().await;
    let mut version = 0;
    for price in 1..=WRITES {
        let prices = vec![row("0", "", [price as u32, 0, 0])];
        version = update(&mut named_stub, prices).await.unwrap().version;
        stub.delete(&format!("made-up-{price}")).await.unwrap_err();
    }
    stub.load("other", cheap_line(2)).await.unwrap();
    stub.update(low_cost_update("other", 0, 5)).await.unwrap();
    drop((stub, named_stub));
    server.signal("TERM");

    let lines = lines_about("a write has ended", &expect_clean_exit(server).await);
    assert!(lines.len() < WRITES as usize / 2, "{}", lines.len());
    let of = |method: &'static str| lines.iter().filter(move |line| line["method"] == method);
    for method in ["named.UpdateCosts", "DeleteNetwork"] {
        let counts = of(method).map(|line| 1 + line["left_out"].as_u64().unwrap_or(0));
        assert_eq!(counts.sum::<u64>(), WRITES, "{method}");
    }
    assert_eq!(of("named.UpdateCosts").next_back().unwrap()["after"], version.to_string());
    assert_eq!(of("UpdateCosts").next().unwrap()["name"], "other");
}

#[cfg(unix)]
#[tokio::test]
async fn a_short_token_works_and_draws_a_warning_at_start_and_at_each_reload() {
    // What `read-write $TOKEN acme` becomes when the variable is unset.
    let tokens = tokens_file(&format!("{TOKENS}read-write  acme\n"));
    let mut server = serve(&tokens);
    let unscoped = json!({"token": "line 4 of --tokens-file", "right": "read-write", "scope": "every network"});
    assert_eq!(lines_about("can be guessed", &server.log()), std::slice::from_ref(&unscoped));
    query_as(&raw::Connection::open(&server).await, "acme").await.unwrap();

    fs::write(&tokens, "read-only hunter2 east west-*\n").unwrap();
    reload(&mut server, "reloaded the tokens").await;
    let scoped =
        json!({"token": "line 1 of --tokens-file", "right": "read-only", "scope": "east west-*"});
    assert_eq!(lines_about("can be guessed", &server.log()), [unscoped, scoped]);
    assert!(!server.log().contains("acme") && !server.log().contains("hunter2"));
}
