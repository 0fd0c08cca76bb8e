//! The real server over loopback.

use std::time::Instant;

use multihop::workload::Shape;
use tokio::task::JoinSet;

use crate::ceiling;
use crate::measure::{ShapeTable, heading, medians, rival};
use crate::process::Server;
use crate::requests::{Requests, runtime};

pub fn against_ceiling() {
    let (runtime, server, ceiling) = (runtime(), Server::start(&[]), ceiling::start());
    let rival = rival(&[]);
    let table = ShapeTable::measure("One stream", |shape| {
        let requests = runtime.block_on(Requests::prepare(&server, shape));
        let sides = [(&server, requests.clone()), (&ceiling, requests.for_ceiling())];
        let stream = |size, messages| {
            sides.each_ref().map(|(side, requests)| {
                runtime.block_on(async {
                    requests.clone().stream(side.stub().await, size, messages).await
                })
            })
        };
        rival.iter().for_each(|rival| drop(runtime.block_on(Requests::prepare(rival, shape))));
        let rivals_stream = |size, messages| {
            let stream = async |rival: &Server| {
                requests.clone().stream(rival.stub().await, size, messages).await
            };
            rival.as_ref().map_or(f64::NAN, |rival| runtime.block_on(stream(rival)))
        };
        medians(7, || {
            let ([batches, top_batches], [singles, top_singles]) =
                (stream(10_000, 1000), stream(1, 200_000));
            let [rival_batches, rival_singles] =
                [rivals_stream(10_000, 1000), rivals_stream(1, 200_000)];
            [batches, top_batches, singles, top_singles, rival_batches, rival_singles]
        })
    });
    table.row("10,000 pairs a message, million pairs/s", 1, |column| column[0] / 1e6);
    table.row("**% of the ceiling**", 0, |column| 100.0 * column[0] / column[1]);
    table.row("**times the rival's**", 2, |column| column[0] / column[4]);
    table.row("one pair a message, million pairs/s", 2, |column| column[2] / 1e6);
    table.row("**% of the ceiling**", 0, |column| 100.0 * column[2] / column[3]);
    table.row("**times the rival's**", 2, |column| column[2] / column[5]);
}

pub fn at_a_million_stations() {
    let (runtime, server, rival) = (runtime(), Server::start(&[]), rival(&[]));
    let table = ShapeTable::measure("One stream at 1,000,000 stations", |shape| {
        let prepare =
            |server| (server, runtime.block_on(Requests::prepare_sized(server, shape, 1_000_000)));
        let stream = |(server, requests): &(&Server, Requests)| {
            runtime
                .block_on(async { requests.clone().stream(server.stub().await, 10_000, 500).await })
        };
        let (ours, theirs) = (prepare(&server), rival.as_ref().map(prepare));
        medians(5, || [stream(&ours), theirs.as_ref().map_or(f64::NAN, stream)])
    });
    table.row("10,000 pairs a message, million pairs/s", 1, |column| column[0] / 1e6);
    table.row("**times the rival's**", 2, |column| column[0] / column[1]);
}

pub fn side_by_side() {
    const STREAMS: [usize; 3] = [1, 8, 64];
    let (runtime, server) = (runtime(), Server::start(&[]));
    let requests = runtime.block_on(Requests::prepare(&server, Shape::Line));
    let total_rate = async |streams: usize, size: usize| {
        let messages = (12_800_000 / size).min(640_000).div_ceil(streams);
        let mut stubs = Vec::new();
        for _ in 0..streams {
            stubs.push(server.stub().await);
        }
        let started = Instant::now();
        stubs
            .into_iter()
            .map(|stub| requests.clone().stream(stub, size, messages))
            .collect::<JoinSet<_>>()
            .join_all()
            .await;
        (streams * messages * size) as f64 / started.elapsed().as_secs_f64() / 1e6
    };
    heading(
        "Batch size and streams, million pairs/s on the line",
        "pairs a message | 1 stream | 8 streams | 64 streams",
    );
    for size in [1, 100, 1000, 10_000, 500_000] {
        let rates =
            medians(3, || STREAMS.map(|streams| runtime.block_on(total_rate(streams, size))));
        println!("| {size} | {} |", rates.map(|rate| format!("{rate:.1}")).join(" | "));
    }
}
