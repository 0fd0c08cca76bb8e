//! `UpdateCosts`.

use tokio::task::JoinSet;

use crate::support::*;

#[tokio::test]
async fn an_update_gives_the_network_that_a_load_would() {
    let server = Server::start(&[]);
    let stub = server.stub().await;
    stub.load("", cheap_line(4)).await.unwrap();
    let mut request = low_cost_update("", 1, 50);
    request.high_power_step_cost = 7;
    request.stations.push(StationCosts { station: 2, low_power_cost: 0, high_power_base_cost: 9 });
    let updated = stub.update(request).await.unwrap();

    let network = Network {
        high_power_step_cost: 7,
        low_power_costs: vec![1, 50, 1, 1],
        high_power_base_costs: vec![1, 1, 9, 1],
        ..cheap_line(4)
    };
    assert_eq!(updated.version, stub.load("twin", network).await.unwrap().version);
    assert_eq!(stub.cost("", 0, 3).await.unwrap(), 1 + (1 + 7) + 1);
}

#[tokio::test]
async fn one_bad_change_or_a_stale_version_refuses_them_all() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let before = stub.get("").await.unwrap();
    for (station, cost, words) in
        [(5, 1, "stations[1].station is 5"), (3, u32::MAX, "4294967295"), (4, 2, "once")]
    {
        let mut request = low_cost_update("", 4, 1);
        request.stations.extend(low_cost_update("", station, cost).stations);
        assert_refused(stub.update(request).await, Code::InvalidArgument, words);
    }
    let expecting =
        |expected_version| UpdateCostsRequest { expected_version, ..low_cost_update("", 4, 1) };
    assert_refused(stub.update(expecting(1)).await, Code::Aborted, &before.version.to_string());
    assert_refused(stub.update(low_cost_update("city", 0, 1)).await, Code::NotFound, "city");
    assert_eq!(stub.get("").await.unwrap(), before);

    stub.update(expecting(before.version)).await.unwrap();
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 15);
}

#[tokio::test]
async fn concurrent_updates_lose_nothing_and_queries_carry_on() {
    let server = Server::start(&[]);
    let stub = server.stub().await;
    stub.load("", cheap_line(2000)).await.unwrap();
    let mut updates = JoinSet::new();
    for station in 0..100 {
        let stub = server.stub().await;
        updates.spawn(async move { stub.update(low_cost_update("", station, 2)).await.unwrap() });
    }
    let mut cost = 100;
    while updates.join_next().await.transpose().unwrap().is_some() {
        let earlier = std::mem::replace(&mut cost, stub.cost("", 0, 100).await.unwrap());
        assert!(cost >= earlier);
    }
    assert_eq!(cost, 200);
}
