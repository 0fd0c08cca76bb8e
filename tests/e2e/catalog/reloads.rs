//! Replacing a network while it is being asked.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;

use crate::support::*;

#[tokio::test]
async fn under_reloads_each_response_matches_the_version_that_it_names() {
    let server = Server::start(&[]);
    let writer = server.stub().await;
    // Past one slice of work, so that a reload can land in the middle of a message.
    let Workload { sources, destinations, .. } = workload(Shape::Line, 2000, 40_000, 0);
    let (mut networks, mut expected) = (Vec::new(), HashMap::new());
    for (shape, seed) in [(Shape::Line, 1), (Shape::Random, 2), (Shape::Deep, 3)] {
        let (sources, destinations) = (sources.clone(), destinations.clone());
        let workload = Workload { sources, destinations, ..workload(shape, 2000, 0, seed) };
        let version = writer.load("", network_of(&workload)).await.unwrap().version;
        expected.insert(version, costs_of(&workload));
        networks.push(network_of(&workload));
    }

    let readers_left = Mutex::new(3);
    let read = async |size: usize| {
        let mut stream = Conversation::open(&server.stub().await).await.unwrap();
        let (mut seen, mut messages) = (HashSet::new(), 0);
        while seen.len() < 3 || messages < 60 {
            let response = stream.ask(pairs(&sources[..size], &destinations[..size])).await;
            assert!(response.costs == expected[&response.version][..size]);
            seen.insert(response.version);
            messages += 1;
        }
        *readers_left.lock().unwrap() -= 1;
    };
    let reload = async {
        for network in networks.iter().cycle().take_while(|_| *readers_left.lock().unwrap() > 0) {
            writer.load("", network.clone()).await.unwrap();
        }
    };
    tokio::join!(read(1), read(1000), read(40_000), reload);
}

#[tokio::test]
async fn a_refused_load_changes_nothing() {
    let server = serve_town(&[]);
    let stub = server.stub().await;
    let before = stub.get("").await.unwrap();
    let tubes =
        |u: &[u32], v: &[u32]| Network { tube_u: u.into(), tube_v: v.into(), ..cheap_line(4) };
    for (network, words) in [
        (Network::default(), "no stations"),
        (Network { low_power_costs: vec![1, 0, 1, 1], ..cheap_line(4) }, "low_power_costs[1] is 0"),
        (tubes(&[0, 1], &[1, 2]), "tube_u has 2 values"),
        (tubes(&[1, 2, 3], &[2, 3, 4]), "from 0"),
        (tubes(&[0, 1, 2], &[1, 2, 0]), "cycle"),
    ] {
        assert_refused(stub.load("", network).await, Code::InvalidArgument, words);
        assert_eq!(stub.get("").await.unwrap(), before);
    }
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
}
