//! What one network is asked must not hold up another.

use std::time::Duration;

use multihop::proto::named;
use tokio::task::JoinSet;
use tonic_health::pb::health_check_response::ServingStatus;

use crate::support::tables::{message, row, update};
use crate::support::*;

/// If each refusal walked its path, these would take many minutes, and each call
/// on another network would wait behind thousands of them.
#[tokio::test]
async fn streams_of_refusals_on_a_long_line_hold_up_neither_another_network_nor_health() {
    const STATIONS: u32 = 1_000_000;
    const MESSAGES: usize = 30_000;
    let server = Server::start(&[]);
    let stub = server.stub().await;
    stub.load("town", cheap_line(5)).await.unwrap();
    stub.load("", cheap_line(STATIONS)).await.unwrap();
    let mut closure = row("1", "0", [0; 3]);
    closure.set_open_directions(named::OpenDirections::None);
    update(&mut server.named_stub().await, vec![closure]).await.unwrap();

    let mut floods = JoinSet::new();
    for _ in 0..2 {
        let mut flood = Conversation::open(&server.stub().await).await.unwrap();
        floods.spawn(async move {
            (0..MESSAGES).for_each(|_| flood.requests.send(pairs(&[STATIONS - 1], &[0])).unwrap());
            for _ in 0..MESSAGES {
                let response = flood.responses.message().await.unwrap().unwrap();
                assert_contains(&response.error.unwrap().message, "is closed");
            }
        });
    }
    let channel = server.channel().await;

    let floods_end = async {
        while !floods.is_empty() {
            assert_eq!(stub.cost("town", 0, 4).await.unwrap(), 4);
            assert_eq!(health(channel.clone()).await, ServingStatus::Serving);

            floods.try_join_next().transpose().unwrap();
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    };
    tokio::time::timeout(PATIENCE, floods_end).await.unwrap();

    let far = || vec![(STATIONS - 1).to_string()];
    let request = message!(named::RoutesRequest { sources: far(), destinations: vec!["0".into()] });
    let refusal = server.named_stub().await.routes(request).await;
    assert_refused(refusal, Code::InvalidArgument, "the tube from 1 to 0 is closed");
}
