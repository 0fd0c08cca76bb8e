//! `Route`. The unit tests replay routes against the literal solver; these follow them over the wire.

use crate::support::*;

async fn route(
    stub: &Stub,
    source: u32,
    destination: u32,
) -> Result<Vec<RouteResponse>, tonic::Status> {
    let request = RouteRequest { source, destination, ..Default::default() };
    let messages = stub.clone().route(request).await?.into_inner();
    tokio_stream::StreamExt::collect(messages).await
}

#[tokio::test]
async fn the_shots_join_up_and_add_up_to_the_query_cost() {
    let server = Server::start(&[]);
    let stub = server.stub().await;
    for shape in [Shape::Random, Shape::Line] {
        let workload = workload(shape, 30_000, 20, 4);
        let version = stub.load("", network_of(&workload)).await.unwrap().version;
        for (&source, &destination) in workload.sources.iter().zip(&workload.destinations) {
            let cost = stub.cost("", source, destination).await.unwrap();
            let mut at = source;
            let mut paid = 0;
            for message in route(&stub, source, destination).await.unwrap() {
                assert_eq!((message.total_cost, message.version), (cost, version));
                for shot in message.shots {
                    let flight = u64::from(shot.tubes) * u64::from(workload.high_power_step_cost);
                    let price = match shot.power() {
                        Power::High => {
                            u64::from(workload.high_power_base_costs[at as usize]) + flight
                        }
                        Power::Low => workload.low_power_costs[at as usize].into(),
                        Power::Unspecified => panic!("{shot:?}"),
                    };
                    assert_eq!((shot.source, shot.cost), (at, price));
                    at = shot.destination;
                    paid += price;
                }
            }
            assert_eq!((at, paid), (destination, cost));
        }
    }
}

#[tokio::test]
async fn millions_of_shots_reach_a_client_with_default_limits() {
    const SHOTS: u32 = 2_000_000;
    let server = Server::start(&[]);
    let stub = server.stub().await;
    stub.load("", cheap_line(SHOTS + 1)).await.unwrap();
    let messages = route(&stub, SHOTS, 0).await.unwrap();
    let landings = messages.iter().flat_map(|message| &message.shots).map(|shot| shot.destination);
    assert!(landings.eq((0..SHOTS).rev()));
}

#[tokio::test]
async fn staying_put_is_one_message_with_no_shots_and_a_bad_end_is_refused() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let version = stub.get("").await.unwrap().version;
    assert_eq!(
        route(&stub, 2, 2).await.unwrap(),
        [RouteResponse { version, ..Default::default() }]
    );
    assert_refused(route(&stub, 0, 5).await, Code::InvalidArgument, "destination is 5");
}
