//! Metrics and logs.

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
        let (stub, connection) = (server.stub().await, raw::Connection::open(&server).await);
        for number in 0..5 {
            stub.get(&format!("guest{number}")).await.unwrap_err();
            stub.get(&format!("guest\"}}\nforged{number}\x1b[31m")).await.unwrap_err();
            let unknown = connection.call(&format!("Guest{number}"), &[]).await.ending().await;
            assert_refused(unknown, Code::Unimplemented, "");
        }
        assert!(!server.metrics().to_lowercase().contains("guest"));
        let log = server.log();
        assert_contains(&log, "forged4");
        assert!(!log.contains('\x1b') && !log.contains("\nforged"), "{log}");
        for line in log.lines().filter(|_| format == "json") {
            assert!(
                serde_json::from_str::<serde_json::Value>(line).unwrap()["message"].is_string()
            );
        }
    }
}
