//! The real server over loopback.

use std::time::Instant;

use multihop::proto::MatrixRequest;
use multihop::workload::Shape;
use tokio::task::JoinSet;

use crate::ceiling;
use crate::measure::{ShapeTable, heading, medians, quantile};
use crate::process::Server;
use crate::query::baseline_seconds;
use crate::traffic::{Traffic, runtime};

pub fn against_ceiling() {
    let (runtime, server, ceiling) = (runtime(), Server::start(&[]), ceiling::start());
    let table = ShapeTable::measure("One stream", |shape| {
        let (traffic, baseline) = runtime.block_on(Traffic::prepare(&server, shape));
        let sides = [(&server, traffic.clone()), (&ceiling, traffic.for_ceiling())];
        let stream = |size, messages| {
            sides.each_ref().map(|(side, traffic)| {
                runtime.block_on(async {
                    traffic.clone().stream(side.stub().await, size, messages).await
                })
            })
        };
        medians(9, || {
            let ([batches, top_batches], [singles, top_singles]) =
                (stream(10_000, 1000), stream(1, 500_000));
            let [trip, top_trip] = runtime.block_on(median_trips(&sides));
            let lifting = 1.0 / baseline_seconds(&baseline, &traffic.workload, &traffic.expected);
            [batches, top_batches, lifting, singles, top_singles, trip, top_trip]
        })
    });
    table.row("10,000 pairs a message, million pairs/s", 1, |column| column[0] / 1e6);
    table.row("**% of the ceiling**", 0, |column| 100.0 * column[0] / column[1]);
    table.row("**times the baseline in process**", 0, |column| column[0] / column[2]);
    table.row("one pair a message, million pairs/s", 2, |column| column[3] / 1e6);
    table.row("**% of the ceiling**", 0, |column| 100.0 * column[3] / column[4]);
    table.row("ping-pong median, µs", 1, |column| column[5]);
    table.row("**time over the ceiling's**", 2, |column| column[5] / column[6]);
}

/// A trip takes three times as long when the scheduler has put its two ends on different cores,
/// and that comes in spells. Short turns give both servers the same share of each.
async fn median_trips(sides: &[(&Server, Traffic); 2]) -> [f64; 2] {
    let stubs = [sides[0].0.stub().await, sides[1].0.stub().await];
    let mut trips = [Vec::new(), Vec::new()];
    for _ in 0..40 {
        for (((_, traffic), stub), trips) in sides.iter().zip(&stubs).zip(&mut trips) {
            trips.extend(traffic.ping_pong(stub.clone(), |count| count < 50).await);
        }
    }
    trips.map(|trips| quantile(trips, 0.5))
}

pub fn side_by_side() {
    const STREAMS: [usize; 3] = [1, 8, 64];
    let (runtime, server) = (runtime(), Server::start(&[]));
    let (traffic, _) = runtime.block_on(Traffic::prepare(&server, Shape::Line));
    let total_rate = async |streams: usize, size: usize| {
        let messages = (12_800_000 / size).min(640_000).div_ceil(streams);
        let mut stubs = Vec::new();
        for _ in 0..streams {
            stubs.push(server.stub().await);
        }
        let started = Instant::now();
        stubs
            .into_iter()
            .map(|stub| traffic.clone().stream(stub, size, messages))
            .collect::<JoinSet<_>>()
            .join_all()
            .await;
        (streams * messages * size) as f64 / started.elapsed().as_secs_f64() / 1e6
    };
    heading(
        "Batch size and streams, million pairs/s on the line",
        "pairs a message | 1 stream | 8 streams | 64 streams",
    );
    for size in [1, 10, 100, 1000, 10_000, 100_000, 500_000] {
        let rates =
            medians(5, || STREAMS.map(|streams| runtime.block_on(total_rate(streams, size))));
        println!("| {size} | {} |", rates.map(|rate| format!("{rate:.1}")).join(" | "));
    }
}

pub fn matrices() {
    const SIDE: usize = 3000;
    let (runtime, server) = (runtime(), Server::start(&[]));
    let table = ShapeTable::measure("`Matrix`, 3,000 by 3,000", |shape| {
        let (traffic, baseline) = runtime.block_on(Traffic::prepare(&server, shape));
        let [sources, destinations] = [&traffic.workload.sources, &traffic.workload.destinations]
            .map(|list| list[..SIDE].to_vec());
        let tables = multihop::Tables::new(traffic.workload.network().unwrap());
        let cells = sources
            .iter()
            .flat_map(|&source| destinations.iter().map(move |&destination| (source, destination)));
        let expected: Vec<_> = cells
            .clone()
            .map(|(source, destination)| tables.query(source, destination).unwrap())
            .collect();
        assert!(expected[..SIDE] == baseline.answer(&[sources[0]; SIDE], &destinations));

        let request = MatrixRequest {
            sources: sources.clone(),
            destinations: destinations.clone(),
            ..Default::default()
        };
        let as_matrix = async || {
            let (mut stub, started, mut rest) =
                (server.stub().await, Instant::now(), &expected[..]);
            let mut blocks = stub.matrix(request.clone()).await.unwrap().into_inner();
            while let Some(block) = blocks.message().await.unwrap() {
                rest = rest.strip_prefix(&block.costs[..]).expect("right answers");
            }
            assert!(rest.is_empty());
            expected.len() as f64 / started.elapsed().as_secs_f64()
        };
        let (sources, destinations) = cells.unzip();
        let workload = multihop::workload::Workload { sources, destinations, ..Default::default() };
        let same_cells = Traffic { workload: workload.into(), expected: expected[..].into() };
        let as_query = async || {
            same_cells.clone().stream(server.stub().await, 10_000, SIDE * SIDE / 10_000).await
        };
        medians(7, || [runtime.block_on(as_matrix()), runtime.block_on(as_query())])
    });
    table.row("`Matrix`, million cells/s", 0, |rates| rates[0] / 1e6);
    table.row("the same cells through `Query`", 0, |rates| rates[1] / 1e6);
    table.row("**times the speed**", 1, |rates| rates[0] / rates[1]);
}
