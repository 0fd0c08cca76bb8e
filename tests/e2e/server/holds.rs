//! `HoldNetwork`, as a call that stays open. The catalog's tests have the rules of memory.

use multihop::proto::named::{HoldNetworkRequest, HoldNetworkResponse, PinNetworkRequest};
use tonic::Status;

use crate::support::credentials::*;
use crate::support::signals::{expect_clean_exit, reload};
use crate::support::tables::{details, message};
use crate::support::*;

/// The open call, and the name of its pin.
async fn hold(
    connection: &raw::Connection,
    name: &str,
    headers: &[(&str, &str)],
) -> Result<(raw::Call, String), Status> {
    let mut call = connection.call("/multihop.named.v1.Multihop/HoldNetwork", headers).await;
    call.send(&message!(HoldNetworkRequest { name: name.into() }));
    call.close();
    let response: HoldNetworkResponse = call.receive().await?.unwrap();
    Ok((call, response.info.unwrap().name))
}

/// Pins eight more versions, as eight short jobs beside a feed would.
async fn pin_eight_others(server: &Server, first_price: u32) {
    for price in first_price..first_price + 8 {
        server.stub().await.update(low_cost_update("", 4, price)).await.unwrap();
        server.named_stub().await.pin_network(PinNetworkRequest::default()).await.unwrap();
    }
}

#[tokio::test]
async fn a_pin_outlasts_other_pins_until_its_last_holder_leaves() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let connection = raw::Connection::open(&server).await;
    let (mut first, pin) = hold(&connection, "", &[]).await.unwrap();
    pin_eight_others(&server, 10).await;
    let (mut second, same) = hold(&connection, &pin, &[]).await.unwrap();
    assert_eq!(same, pin);

    first.cancel();
    pin_eight_others(&server, 20).await;
    second.cancel();
    eventually("both calls end", async || server.metric("open_streams") == 0).await;
    assert_eq!(stub.cost(&pin, 0, 1).await.unwrap(), 16);
    pin_eight_others(&server, 30).await;
    assert_refused(stub.cost(&pin, 0, 1).await, Code::NotFound, "eight other");
    assert_refused(hold(&connection, &pin, &[]).await, Code::NotFound, "eight other");
}

#[tokio::test]
async fn a_ninth_held_version_is_refused_and_a_delete_ends_the_calls_with_the_cause() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let connection = raw::Connection::open(&server).await;
    let mut calls = Vec::new();
    for price in 10..18 {
        calls.push(hold(&connection, "", &[]).await.unwrap().0);
        stub.update(low_cost_update("", 4, price)).await.unwrap();
    }
    assert_refused(hold(&connection, "", &[]).await, Code::ResourceExhausted, "held");

    stub.delete("").await.unwrap();
    for mut call in calls {
        let ending = call.ending().await.unwrap_err();
        assert_eq!(details(&ending), "PIN_LOST - -");
        assert_contains(ending.message(), "deleted");
    }
}

#[tokio::test]
async fn it_outlasts_the_stall_timeout_and_keepalives_but_not_its_deadline() {
    let server = serve_town(&["--stall-timeout", "100ms", "--keepalive", "1s"]);
    let connection = raw::Connection::open(&server).await;
    let (mut call, _) = hold(&connection, "", &[("grpc-timeout", "3S")]).await.unwrap();
    assert_refused(call.ending().await, Code::DeadlineExceeded, "deadline passed");
}

#[tokio::test]
async fn it_counts_as_an_open_call() {
    let server = serve_town(&["--max-streams", "1"]);
    let stub = server.stub().await;
    let (mut call, pin) = hold(&raw::Connection::open(&server).await, "", &[]).await.unwrap();
    assert_refused(stub.cost(&pin, 0, 1).await, Code::ResourceExhausted, "--max-streams");
    call.cancel();
    eventually("its place is free", async || stub.cost(&pin, 0, 1).await.is_ok()).await;
}

#[cfg(unix)]
#[tokio::test]
async fn it_ends_when_a_reload_takes_its_network_and_holds_up_no_shutdown() {
    let tokens = tokens_file("read-only kept default\nread-only narrowed default\n");
    let mut server =
        serve_town(&["--drain", "1h", "--tokens-file", tokens.path().to_str().unwrap()]);
    let connection = raw::Connection::open(&server).await;
    let (mut kept, pin) = hold(&connection, "", &[("authorization", "Bearer kept")]).await.unwrap();
    let (mut narrowed, _) =
        hold(&connection, &pin, &[("authorization", "Bearer narrowed")]).await.unwrap();

    std::fs::write(&tokens, "read-only kept default\nread-only narrowed other\n").unwrap();
    reload(&mut server, "reloaded the tokens").await;
    assert_refused(narrowed.ending().await, Code::PermissionDenied, "default");

    server.signal("TERM");
    assert_refused(kept.ending().await, Code::Unavailable, "shutting down");
    expect_clean_exit(server).await;
}
