//! Stations by name, against stations by number.

use std::time::Instant;

use multihop::Network;
use multihop::client::{Client, Names};
use multihop::workload::Workload;

use crate::measure::{STATIONS, ShapeTable, medians};
use crate::process::Server;
use crate::traffic::{Traffic, runtime};

const NAME_BYTES: usize = 12;

/// Pairs a message, as `Client::query_by_name` sends them. Numbers go 10,000 at a time.
const BATCH: usize = 4000;

pub fn name_of(station: u32) -> String {
    format!("Stop {station:07}")
}

pub fn named(network: Network) -> Network {
    let names: Names = (0..network.station_count() as u32).map(name_of).collect();
    network.with_names(names.iter()).unwrap()
}

pub fn stream() {
    let (runtime, server) = (runtime(), Server::start(&[]));
    let client = runtime.block_on(Client::connect(&server.address)).unwrap();
    let table = ShapeTable::measure("One stream of 12-byte names", |shape| {
        let traffic = runtime.block_on(Traffic::prepare(&server, shape));
        let Workload { sources, destinations, .. } = &*traffic.workload;
        let network = traffic.workload.network().unwrap();
        let extra_bytes = named(network.clone()).bytes() - network.bytes();
        runtime.block_on(client.load("named", named(network))).unwrap();
        let names = |stations: &[u32]| stations.iter().copied().map(name_of).collect::<Names>();
        let pairs = sources.chunks(BATCH).zip(destinations.chunks(BATCH));
        let batches: Vec<_> = pairs.map(|(from, to)| (names(from), names(to))).collect();

        let by_name = async || {
            let (started, count) = (Instant::now(), 4 * batches.len());
            let requests = tokio_stream::iter(batches.iter().cycle().take(count).cloned());
            let mut answers = client.query_stream_by_name("named", requests);
            for expected in traffic.expected.chunks(BATCH).cycle().take(count) {
                assert!(answers.next().await.unwrap().unwrap().costs == expected);
            }
            (count * BATCH) as f64 / started.elapsed().as_secs_f64()
        };
        let by_number = async || traffic.clone().stream(server.stub().await, 10_000, 1000).await;
        let bytes = extra_bytes as f64 / f64::from(STATIONS) - NAME_BYTES as f64;
        medians(7, || [runtime.block_on(by_name()), runtime.block_on(by_number()), bytes])
    });
    table.row("million pairs/s", 1, |column| column[0] / 1e6);
    table.row("**% of the numbered stream's**", 0, |column| 100.0 * column[0] / column[1]);
    table.row("bytes a station, beyond the text", 0, |column| column[2]);
}
