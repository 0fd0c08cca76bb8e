//! Metrics and logs.

use std::io::{ErrorKind, Read};
use std::net::TcpStream;

use crate::support::signals::expect_clean_exit;
use crate::support::*;

#[tokio::test]
async fn metrics_follow_what_is_served() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let mut stream = Conversation::open(&stub).await.unwrap();
    stream.ask(pairs(&[0, 1, 2], &[1, 0, 2])).await;
    stream.ask(pairs(&[0, 1], &[1, 0])).await;
    stream.ask(pairs(&[9], &[0])).await;
    stub.cost("city", 0, 1).await.unwrap_err();
    let table_bytes = stub.get("").await.unwrap().table_bytes;
    for (series, value) in [
        ("pairs_total", 5),
        ("query_errors_total", 1),
        ("query_seconds_count", 1),
        ("calls_total{method=\"QueryBatch\",status=\"NOT_FOUND\"}", 1),
        ("calls_total{method=\"GetNetwork\",status=\"OK\"}", 1),
        ("call_seconds_count{method=\"GetNetwork\"}", 1),
        ("open_streams", 1),
        ("open_connections", 1),
        ("build_seconds_count", 1),
        ("network_bytes{network=\"default\"}", table_bytes),
    ] {
        eventually(series, async || server.metric(series) == value).await;
    }
    stub.delete("").await.unwrap();
    assert!(!server.metrics().contains("network=\"default\""));
}

#[tokio::test]
async fn text_from_clients_adds_no_label_and_no_log_line() {
    for format in ["text", "json"] {
        let server = Server::start(&["--log-format", format, "--log-level", "debug"]);
        let mut named_stub = server.named_stub().await;
        tables::load(&mut named_stub, "town", tables::town()).await.unwrap();
        let stub = server.stub().await;
        let connection = raw::Connection::open(&server).await;
        for number in 0..5 {
            stub.get(&format!("guest{number}")).await.unwrap_err();
            stub.get(&format!("guest\"}}\nforged{number}\x1b[31m")).await.unwrap_err();
            let station = format!("guest\nforged{number}\x1b[31m");
            let mut route = named::RouteRequest::default();
            route.name = "town".into();
            route.source = station;
            named_stub.route(route).await.unwrap_err();
            let unknown = connection.call(&format!("Guest{number}"), &[]).await.ending().await;
            assert_refused(unknown, Code::Unimplemented, "");
        }
        assert!(!server.metrics().to_lowercase().contains("guest"));
        let log = server.log();
        assert_contains(&log, "forged4");
        assert!(!log.contains('\x1b') && !log.contains("\nforged"), "{log}");
        if format == "text" {
            continue;
        }
        for line in log.lines() {
            assert!(
                serde_json::from_str::<serde_json::Value>(line).unwrap()["message"].is_string()
            );
        }
    }
}

#[test]
fn a_notice_about_a_loaded_file_is_a_log_line() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let header = "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost\n";
    std::fs::write(&file, [header.as_bytes(), b"Caf\xe9,,1,1,\n"].concat()).unwrap();
    let server = Server::start(&["--log-format", "json", "--load", file.path().to_str().unwrap()]);
    let log = server.log();
    assert_contains(&log, "--encoding");
    assert!(
        log.lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()),
        "{log}"
    );
}

#[tokio::test]
async fn the_debug_log_has_cancelled_calls() {
    let server = serve_town(&["--log-level", "debug"]);
    let mut stub = server.stub().await;
    let sources = vec![0; 10_000];
    let destinations = vec![1; 10_000];
    drop(stub.matrix(MatrixRequest { sources, destinations, ..Default::default() }).await.unwrap());
    let cancelled = "calls_total{method=\"Matrix\",status=\"CANCELLED\"}";
    eventually("the call ends", async || server.metric(cancelled) == 1).await;
    assert_contains(&server.log(), "method=\"Matrix\" code=Cancelled");
}

#[test]
fn a_scrape_does_not_wait_for_idle_sockets_to_time_out() {
    let server = Server::start(&[]);
    let connect = |_| TcpStream::connect(&server.metrics_address).unwrap();
    let mut idle: Vec<_> = (0..16).map(connect).collect();
    assert_contains(&server.metrics(), "multihop_pairs_total 0");
    for socket in &mut idle {
        socket.set_nonblocking(true).unwrap();
        assert_eq!(socket.read(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
    }

    idle.extend((0..100).map(connect));
    assert_contains(&server.metrics(), "multihop_pairs_total 0");
}

#[cfg(unix)]
#[tokio::test]
async fn a_log_that_nobody_reads_loses_lines_and_holds_nothing_up() {
    let directory = tempfile::TempDir::new().unwrap();
    let pipe = directory.path().join("log");
    let unread = limited(&format!("mkfifo {0} && exec 2<>{0}", pipe.display()));
    let server = Server::start_as(unread, &["--load", TOWN, "--log-level", "debug"]);
    let stub = server.stub().await;
    for _ in 0..6000 {
        let cost = tokio::time::timeout(PATIENCE, stub.cost("", 0, 1)).await;
        assert_eq!(cost.unwrap().unwrap(), 16);
    }
    assert!(server.metric("log_lines_dropped_total") > 0);
    server.signal("TERM");
    expect_clean_exit(server).await;
}
