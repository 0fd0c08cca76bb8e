//! Calls that hold a superseded version, and are not being read.

use crate::support::tables::{collect, message};
use crate::support::*;

const STATIONS: u32 = 200_000;

/// A server with a line, and with room to update it but not to keep many old versions.
async fn serve_line(stall_timeout: &str) -> (Server, Stub) {
    let server = Server::start(&["--max-memory", "160MiB", "--stall-timeout", stall_timeout]);
    let stub = server.stub().await;
    stub.load("", cheap_line(STATIONS)).await.unwrap();
    (server, stub)
}

async fn paused_matrix(server: &Server) -> tonic::Response<tonic::Streaming<MatrixResponse>> {
    let stations = Vec::from_iter(0..4000);
    let request =
        MatrixRequest { name: String::new(), sources: stations.clone(), destinations: stations };
    server.stub().await.matrix(request).await.unwrap()
}

#[tokio::test]
async fn paused_downloads_hold_no_tables_and_stop_no_update() {
    let (server, stub) = serve_line("1h").await;
    let mut paused = Vec::new();
    for price in 2..8 {
        let request = message!(named::DownloadNetworkRequest { with_directions: true });
        paused.push(server.named_stub().await.download_network(request).await);
        stub.update(low_cost_update("", 0, price)).await.unwrap();
    }
    for (download, price) in paused.into_iter().zip(1..).step_by(5) {
        let responses = collect(download).await.unwrap();
        assert_eq!(responses[0].stations[0].low_power_cost, price);
        assert_eq!(responses.iter().map(|it| it.stations.len() as u32).sum::<u32>(), STATIONS);
    }
}

#[tokio::test]
async fn a_write_that_needs_the_room_ends_the_oldest_stalled_call() {
    let (server, stub) = serve_line("50ms").await;
    let mut paused = Vec::new();
    for price in 2..10 {
        paused.push(paused_matrix(&server).await);
        pairs_when_stalled(&server).await;
        stub.update(low_cost_update("", 0, price)).await.unwrap();
    }
    assert_refused(collect(Ok(paused.remove(0))).await, Code::Aborted, "--stall-timeout");
    collect(Ok(paused.pop().unwrap())).await.unwrap();
}

#[tokio::test]
async fn until_then_the_refusal_blames_the_calls_and_says_how_much_is_lacking() {
    let (server, stub) = serve_line("1h").await;
    let paused = paused_matrix(&server).await;
    stub.update(low_cost_update("", 0, 2)).await.unwrap();
    let mut others = 0;
    let load = async |other: u32| stub.load(&format!("n{other}"), cheap_line(STATIONS / 2)).await;
    let refusal = loop {
        match load(others).await {
            Ok(_) => others += 1,
            Err(refusal) => break refusal,
        }
    };
    assert_contains(refusal.message(), "more than is free");
    assert_refused(Err::<(), _>(refusal), Code::ResourceExhausted, "open calls hold old versions");
    drop(paused);
    eventually("the load is taken", async || load(others).await.is_ok()).await;
}

#[tokio::test]
async fn the_oldest_call_gives_way_once_old_versions_have_over_half_of_the_memory() {
    let (server, stub) = serve_line("1h").await;
    let mut paused = Vec::new();
    for price in 2..8 {
        paused.push(paused_matrix(&server).await);
        stub.update(low_cost_update("", 0, price)).await.unwrap();
    }
    assert_refused(collect(Ok(paused.remove(0))).await, Code::Aborted, "over half");
    collect(Ok(paused.pop().unwrap())).await.unwrap();
}
