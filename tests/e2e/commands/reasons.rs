//! What a program can learn from the Rust client: why it was refused, and a station's tree.

use multihop::client::{Changes, Client, LayoutChanges, Names, Reason};

use super::FOREST;
use crate::support::*;

async fn forest() -> (Server, Client) {
    let server = Server::start(&["--load", &format!("numbered={TOWN}")]);
    server.run("load -", FOREST).output_noting(&[]);
    let client = Client::connect(&server.address).await.unwrap();
    (server, client)
}

#[tokio::test]
async fn a_refused_pair_has_the_same_reason_in_a_call_a_stream_and_a_batch() {
    let (_server, client) = forest().await;
    for (network, destination, reason) in [
        ("", "Isle", Reason::NoRoute),
        ("", "no route", Reason::UnknownStation),
        ("numbered", "7", Reason::UnknownStation),
        ("absent", "Isle", Reason::UnknownNetwork),
    ] {
        let call = client.route_by_name(network, "Mill", destination).await.unwrap_err();
        let batch = client.query_by_name(network, &["Mill"], &[destination]).await.unwrap_err();
        let pair = (Names::from_iter(["Mill"]), Names::from_iter([destination]));
        let mut stream = client.query_stream_by_name(network, tokio_stream::once(pair));
        let in_stream = stream.next_or_refusal().await.unwrap().unwrap().unwrap_err();
        assert_eq!([call.reason(), batch.reason(), in_stream.reason], [Some(reason); 3], "{call}");
    }
    let by_number = client.query("numbered", &[0, 0], &[1, 7]).await.unwrap_err();
    assert_eq!((by_number.reason(), by_number.position()), (Some(Reason::UnknownStation), Some(1)));
}

#[tokio::test]
async fn a_refused_write_has_its_reason_list_and_position() {
    let (_server, client) = forest().await;
    let stale =
        client.update_by_name("", Changes::default().step_cost(1).expected_version(7)).await;
    assert_eq!(stale.unwrap_err().reason(), Some(Reason::StaleVersion));

    let mut changes = LayoutChanges::default();
    changes.remove_tube("Mill", "Ford");
    changes.remove_tube("Mill", "Quay");
    let refusal = client.edit("", changes).await.unwrap_err().refusal().unwrap();
    assert_eq!(
        (refusal.reason, refusal.field.as_deref(), refusal.position),
        (Some(Reason::InvalidInput), Some("remove_tubes"), Some(1))
    );
}

#[tokio::test]
async fn stations_are_found_with_their_trees() {
    let (_server, client) = forest().await;
    let stations = ["Mill", "quay", "Pier", "Moon"];
    assert_eq!(client.find_stations("", stations).await.unwrap_err().position(), Some(3));
    let trees = client.allowing_missing().find_stations("", stations).await.unwrap().trees;
    assert!(trees[0] == trees[1] && trees[1] != trees[2] && trees[3] == u32::MAX, "{trees:?}");
}
