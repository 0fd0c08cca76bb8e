//! Past a limit the caller is told which flag sets it, and what is loaded keeps serving.

use tonic_health::pb::health_check_response::ServingStatus;

use crate::support::*;

#[tokio::test]
async fn stations() {
    let server = serve_town(&["--max-stations", "10"]);
    let stub = server.stub().await;
    assert_refused(stub.load("", cheap_line(11)).await, Code::ResourceExhausted, "--max-stations");
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
    stub.load("", cheap_line(10)).await.unwrap();
}

#[tokio::test]
async fn networks() {
    let server = serve_town(&["--max-networks", "2"]);
    let stub = server.stub().await;
    stub.load("a", cheap_line(2)).await.unwrap();
    assert_refused(stub.load("b", cheap_line(2)).await, Code::ResourceExhausted, "--max-networks");
    stub.load("a", cheap_line(3)).await.unwrap();
    stub.delete("a").await.unwrap();
    stub.load("b", cheap_line(2)).await.unwrap();
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
}

#[tokio::test]
async fn builds() {
    let server = Server::start(&["--max-builds", "1"]);
    let stub = server.stub().await;
    let (a, b) =
        tokio::join!(stub.load("a", cheap_line(500_000)), stub.load("b", cheap_line(500_000)));
    assert!(a.is_ok() || b.is_ok());
    assert_refused(a.and(b), Code::ResourceExhausted, "--max-builds");
}

#[tokio::test]
async fn a_call_that_has_ended_leaves_its_place_to_the_next() {
    let server = serve_town(&["--max-streams", "1"]);
    let stub = server.stub().await;
    for _ in 0..1000 {
        assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
        assert_refused(stub.cost("", 0, 9).await, Code::InvalidArgument, "9");
    }
}

#[tokio::test]
async fn streams() {
    let server = serve_town(&["--max-streams", "2"]);
    let stub = server.stub().await;
    let other = server.stub().await;
    let mut first = Conversation::open(&stub).await.unwrap();
    let second = Conversation::open(&other).await.unwrap();
    assert_refused(stub.cost("", 0, 1).await, Code::ResourceExhausted, "--max-streams");
    assert_eq!(first.ask(pairs(&[0], &[1])).await.costs, [16]);
    assert_eq!(health(server.channel().await).await, ServingStatus::Serving);
    drop(second);
    eventually("there is room", async || stub.cost("", 0, 1).await.is_ok()).await;
}

#[tokio::test]
async fn connections() {
    let server = serve_town(&["--max-connections", "1"]);
    let first = server.stub().await;
    assert_eq!(first.cost("", 0, 1).await.unwrap(), 16);
    assert_refused(
        server.stub().await.cost("", 0, 1).await,
        Code::ResourceExhausted,
        "--max-connections",
    );
    assert_eq!(first.cost("", 0, 1).await.unwrap(), 16);
    drop(first);
    eventually("there is room", async || server.stub().await.cost("", 0, 1).await.is_ok()).await;
}

#[tokio::test]
async fn the_open_health_service_takes_only_small_messages() {
    let server = Server::start(&[]);
    let mut call =
        raw::Connection::open(&server).await.call("/grpc.health.v1.Health/Check", &[]).await;
    call.send_bytes(raw::prefix(false, 1 << 20));
    assert_refused(call.ending().await, Code::ResourceExhausted, "the limit is 16.0 KiB");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn running_out_of_descriptors_neither_kills_nor_spins_the_server() {
    let server = Server::start_as(limited("ulimit -n 40"), &["--load", TOWN]);
    let stub = server.stub().await;
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
    let crowd: Vec<_> =
        (0..60).map(|_| std::net::TcpStream::connect(&server.address).unwrap()).collect();
    eventually("it runs out", async || server.log().contains("ulimit -n")).await;

    let processor_ticks = || {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", server.child.id())).unwrap();
        stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>()
    };
    let before = processor_ticks();
    tokio::time::sleep(std::time::Duration::from_secs(1)).await;
    assert!(processor_ticks() - before < 20, "a spinning loop takes 100 ticks a second");
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);

    drop(crowd);
    assert_eq!(server.stub().await.cost("", 0, 1).await.unwrap(), 16);
}
