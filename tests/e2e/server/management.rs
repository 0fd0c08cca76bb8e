//! The named service gets, lists and deletes networks, and says what else it can do.

use multihop::proto::named::*;

use crate::support::tables::*;
use crate::support::{Calls, Code, assert_refused, serve_town};

#[tokio::test]
async fn get_list_and_delete_agree_with_those_of_the_numbered_service() {
    let server = serve_town(&[]);
    let mut stub = server.named_stub().await;
    let forest = [town(), vec![row("Isle", "", [1, 1, 0])]].concat();
    let coast = load(&mut stub, "coast", forest).await.unwrap();
    assert_eq!(coast.tree_count, 2);

    let get = |name: &str| message!(GetNetworkRequest { name: name.into() });
    assert_eq!(
        stub.get_network(get("coast")).await.unwrap().into_inner().info,
        Some(coast.clone())
    );
    let pin = format!("coast@{}", coast.version);
    assert_eq!(stub.get_network(get(&pin)).await.unwrap().into_inner().info.unwrap().name, pin);
    let listed = stub.list_networks(ListNetworksRequest::default()).await.unwrap().into_inner();
    assert_eq!(listed.networks[0], coast);
    let listed: Vec<_> = listed.networks.into_iter().map(|info| info.name).collect();
    assert_eq!(listed, server.stub().await.names().await.unwrap());

    let delete = message!(DeleteNetworkRequest { name: "coast".into() });
    stub.delete_network(delete.clone()).await.unwrap();
    assert_refused(stub.delete_network(delete).await, Code::NotFound, "coast");
    assert_refused(stub.get_network(get("coast")).await, Code::NotFound, "coast");
}

#[tokio::test]
async fn the_server_has_every_feature_that_the_contract_lists() {
    let contract = include_str!("../../../proto/multihop/named/v1/multihop.proto");
    let (_, response) = contract.split_once("message ListFeaturesResponse").unwrap();
    let lines = response.lines().filter_map(|line| line.strip_prefix("  //   "));
    let listed: Vec<_> = lines.map(|line| line.split(' ').next().unwrap()).collect();

    let server = serve_town(&[]);
    let response = server.named_stub().await.list_features(ListFeaturesRequest::default()).await;
    assert_eq!(response.unwrap().into_inner().features, listed);
}
