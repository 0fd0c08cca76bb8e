//! Tokens that are limited to some networks.

use std::fs;

use tempfile::NamedTempFile;
use tonic::Status;

use crate::support::command::{command, finish, saved};
use crate::support::credentials::*;
use crate::support::signals::reload;
use crate::support::tables::message;
use crate::support::*;

const TOKENS: &str = "# Owners
read-write acme-secret acme acme-*
read-only acme-secret shared
read-write admin-secret
";

fn serve(tokens: &NamedTempFile) -> Server {
    let mut flags = vec!["--tokens-file".to_owned(), tokens.path().display().to_string()];
    flags.extend(
        ["acme", "acme-east", "acmeplus", "shared"].map(|it| format!("--load={it}={TOWN}")),
    );
    flags.push("--log-level=debug".to_owned());
    serve_town(&Vec::from_iter(flags.iter().map(String::as_str)))
}

async fn open(connection: &raw::Connection, method: &str) -> raw::Call {
    let headers = [("authorization", "Bearer acme-secret"), ("multihop-network", "acme")];
    connection.call(method, &headers).await
}

/// Calls any RPC with a request that holds only a name, which is field 1 of all but one.
async fn call_on(connection: &raw::Connection, method: &str, name: &str) -> Result<(), Status> {
    let mut call = open(connection, method).await;
    if method.ends_with("/CopyNetwork") {
        call.send(&message!(named::CopyNetworkRequest {
            source: "acme".into(),
            name: name.into()
        }));
    } else {
        call.send(&GetNetworkRequest { name: name.into() });
    }
    call.close();
    if method.ends_with("/Query")
        && let Some(error) = call.receive::<QueryResponse>().await?.unwrap().error
    {
        return Err(Status::new(error.code.into(), error.message));
    }
    if method.ends_with("/HoldNetwork") {
        return call.receive::<()>().await.map(drop);
    }
    call.ending().await
}

/// The RPCs are read from the contracts, so a new one that forgets the check fails here.
#[tokio::test]
async fn every_rpc_refuses_any_other_name_whether_or_not_it_exists() {
    let tokens = tokens_file(TOKENS);
    let server = serve(&tokens);
    let connection = raw::Connection::open(&server).await;
    for method in every_rpc().iter().filter(|method| !method.contains("/List")) {
        for name in ["", "default", "acmeplus", "nothing", "default@1", "Not a name"] {
            let refusal = call_on(&connection, method, name).await.unwrap_err();
            assert_eq!(refusal.code(), Code::PermissionDenied, "{method} on {name:?}: {refusal}");
        }
        let is_denied = async |name| {
            let outcome = call_on(&connection, method, name).await;
            outcome.is_err_and(|status| status.code() == Code::PermissionDenied)
        };
        assert!(!is_denied("acme-new").await && !is_denied("acme@1").await, "{method}");
        assert_eq!(is_denied("shared").await, is_write(method), "{method}");
    }
}

#[test]
fn a_list_shows_only_the_tokens_own_and_the_log_names_a_writers_line() {
    let tokens = tokens_file(TOKENS);
    let server = serve(&tokens);
    let with_token = |token: &str, line: &str| {
        let variables = [("MULTIHOP_TOKEN", token), ("MULTIHOP_SERVER", &server.address)];
        finish(command(line).envs(variables).spawn().unwrap(), b"").output()
    };
    let listed = |token| {
        let table = with_token(token, "list --format csv");
        Vec::from_iter(table.lines().skip(1).map(|row| row.split(',').next().unwrap().to_owned()))
    };
    assert_eq!(listed("acme-secret"), ["acme", "acme-east", "shared"]);
    assert_eq!(listed("admin-secret").len(), 5);

    with_token("acme-secret", "delete acme-east");
    assert_contains(&server.log(), "line 2 of --tokens-file");
    assert!(!server.log().contains("secret"));
}

#[tokio::test]
async fn each_message_is_checked_and_a_narrower_scope_applies_to_open_calls() {
    let tokens = tokens_file(TOKENS);
    let mut server = serve(&tokens);
    let connection = raw::Connection::open(&server).await;
    let mut query = open(&connection, "Query").await;
    let mut upload = open(&connection, "UploadNetwork").await;
    let mut codes = async |names: [&str; 3]| {
        names
            .iter()
            .for_each(|&name| query.send(&QueryRequest { name: name.into(), ..pairs(&[0], &[1]) }));
        let mut codes = Vec::new();
        for _ in names {
            let response: QueryResponse = query.receive().await.unwrap().unwrap();
            codes.push(Code::from(response.error.map_or(0, |error| error.code)));
        }
        codes
    };
    let allowed = Code::Ok;
    let denied = Code::PermissionDenied;
    assert_eq!(codes(["acme", "default", "acme-east"]).await, [allowed, denied, allowed]);
    upload.send(&UploadNetworkRequest {
        name: "acme-west".into(),
        station_count: 9,
        network: None,
    });
    eventually("the upload has begun", async || server.log().contains("acme-west")).await;

    fs::write(&tokens, "read-write acme-secret acme\n").unwrap();
    reload(&mut server, "reloaded the tokens").await;
    assert_refused(upload.ending().await, denied, "acme-west");
    let is_narrowed =
        async || codes(["acme-east", "acme-east", "acme"]).await == [denied, denied, allowed];
    eventually("the stream is narrowed", is_narrowed).await;
}

#[test]
fn a_bad_scope_stops_the_start_and_is_not_quoted() {
    for (text, words) in [
        ("read-only a acme My-Secret", "line 1: word 2 after the token"),
        ("\nread-only a ac*me", "line 2: word 1 after the token"),
        ("read-only a read-write my-secret", "a line of its own"),
    ] {
        let file = saved(text);
        let outcome = run(&format!("serve --listen 127.0.0.1:0 --tokens-file {file}"), "");
        outcome.assert_fails(words);
        assert!(!outcome.stderr.to_lowercase().contains("my-secret"));
    }
}
