//! Traffic in process, and streams that ask for paths or are refused.

use std::process::Command;
use std::time::Instant;

use clap::ValueEnum;
use multihop::client::{Changes, Client};
use multihop::proto::{QueryRequest, named};
use multihop::workload::{Recipe, Shape};
use multihop::{PathIndex, Tables};

use crate::measure::{
    STATIONS, ShapeTable, heading, medians, memory_of, million, name, timed, with_prices_up_to,
};
use crate::process::{NamedStub, Server};
use crate::requests::{Requests, are_equal, runtime};

const PARCELS_PER_STATION: usize = 20;

pub fn traffic() {
    let table = ShapeTable::measure("Traffic of 20 parcels a station, in process", |shape| {
        let [small, large] = [STATIONS, million()].map(|stations| {
            let arguments = ["traffic-alone", &name(shape), &stations.to_string()];
            let report =
                Command::new(std::env::current_exe().unwrap()).args(arguments).output().unwrap();
            assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
            let report = String::from_utf8(report.stdout).unwrap();
            Vec::<f64>::from_iter(report.split_whitespace().map(|word| word.parse().unwrap()))
        });
        [small[0], small[1], large[0], large[2], large[3]]
    });
    table.row("100,000 stations, ms", 0, |column| column[0] * 1e3);
    table.row("**time over a build and a batch**", 1, |column| column[0] / column[1]);
    table.row("1,000,000 stations, ms", 0, |column| column[2] * 1e3);
    table.row("**time over that at 100,000**", 1, |column| column[2] / column[0]);
    table.row("peak memory, with the tables and the pairs, MB", 0, |column| column[3] / 1e6);
    table.row("what traffic adds to it, MB", 0, |column| column[4] / 1e6);
}

/// Runs in a process of its own, so that the peak memory is this network's.
pub fn traffic_alone(shape: &str, stations: &str) {
    let stations: u32 = stations.parse().unwrap();
    let parcels = PARCELS_PER_STATION * stations as usize;
    let recipe = Recipe::new(Shape::from_str(shape, true).unwrap(), stations, parcels);
    let workload = with_prices_up_to(1000, recipe.generate());
    let memory = |field| memory_of(std::process::id(), field).unwrap_or(0);
    let mut costs = vec![1; parcels];
    let mut before_traffic = None;
    let [traffic, build_and_batch] = medians(if stations > STATIONS { 3 } else { 9 }, || {
        let (build_and_batch, tables) = timed(|| {
            let tables = Tables::new(workload.network().unwrap());
            tables.query_batch(&workload.sources, &workload.destinations, &mut costs).unwrap();
            tables
        });
        before_traffic.get_or_insert_with(|| memory("VmRSS"));
        let (seconds, rows) = timed(|| {
            let mut traffic = multihop::Traffic::new(&tables);
            traffic.add(&workload.sources, &workload.destinations, &[], false).unwrap();
            let report = traffic.finish();
            report.rows().map(|row| row.station_revenue + row.tube_revenue).sum::<u64>()
        });
        assert_eq!(rows, costs.iter().sum::<u64>());
        [seconds, build_and_batch]
    });
    let peak = memory("VmHWM");
    println!("{traffic} {build_and_batch} {peak} {}", peak - before_traffic.unwrap());
}

pub fn paths() {
    let runtime = runtime();
    let server = Server::start(&[]);
    let table = ShapeTable::measure("One stream with paths", |shape| {
        let requests = runtime.block_on(Requests::prepare(&server, shape));
        let workload = &requests.workload;
        let network = workload.network().unwrap();
        let mut tube_counts = vec![0; requests.expected.len()];
        let mut lengths = vec![0; requests.expected.len()];
        let (indexing, index) = timed(|| PathIndex::new(&network));
        let (sources, destinations) = (&workload.sources, &workload.destinations);
        index
            .measure(sources, destinations, &requests.expected, &mut tube_counts, &mut lengths)
            .unwrap();
        medians(7, || {
            runtime.block_on(async {
                let stub = server.named_stub().await;
                let with_paths =
                    stream_with_paths(requests.clone(), stub, network.numbering(), &lengths).await;
                let costs_alone = requests.clone().stream(server.stub().await, 10_000, 1000).await;
                [with_paths, costs_alone, indexing]
            })
        })
    });
    table.row("million pairs/s", 1, |column| column[0] / 1e6);
    table.row("**% of the rate of costs alone**", 0, |column| 100.0 * column[0] / column[1]);
    table.row("building the index, ms", 1, |column| column[2] * 1e3);
}

/// Pairs a second.
async fn stream_with_paths(
    requests: Requests,
    mut stub: NamedStub,
    numbering: u64,
    lengths: &[u64],
) -> f64 {
    const SIZE: usize = 10_000;
    const MESSAGES: usize = 500;
    let started = Instant::now();
    let costs = requests.expected.clone();
    let outgoing = (0..MESSAGES).map(move |message| {
        let pairs = requests.request(message, SIZE);
        let mut request = named::QueryRequest::default();
        request.source_ids = pairs.sources;
        request.destination_ids = pairs.destinations;
        request.numbering = numbering;
        request.with_paths = true;
        request
    });
    let mut responses = stub.query(tokio_stream::iter(outgoing)).await.unwrap().into_inner();
    for (costs, lengths) in costs.chunks(SIZE).zip(lengths.chunks(SIZE)).cycle().take(MESSAGES) {
        let response = responses.message().await.unwrap().unwrap();
        assert!(response.lengths.len() == SIZE && response.tube_counts.len() == SIZE);
        assert!(are_equal(&response.costs, costs) && are_equal(&response.lengths, lengths));
    }
    (SIZE * MESSAGES) as f64 / started.elapsed().as_secs_f64()
}

/// The closed tube is at the far end of a line, which is the longest way to it.
pub fn refusals() {
    const MESSAGES: usize = 100_000;
    let count = million();
    let stations = Vec::from_iter(0..count);
    let prices = || vec![7; stations.len()];
    let line = multihop::Network::new(
        3,
        prices(),
        prices(),
        &stations[1..],
        &stations[..stations.len() - 1],
    );
    let runtime = runtime();
    let server = Server::start(&[]);
    runtime.block_on(async {
        let client = Client::connect(&server.address).await.unwrap();
        client.load("", line.unwrap()).await.unwrap();
        let mut closure = Changes::default();
        closure.close("0", "1");
        client.update_by_name("", closure).await.unwrap();
    });
    let microseconds = async |destination: u32| {
        let request = QueryRequest {
            sources: vec![count - 1],
            destinations: vec![destination],
            ..Default::default()
        };
        let outgoing = tokio_stream::iter(std::iter::repeat_n(request, MESSAGES));
        let started = Instant::now();
        let mut responses = server.stub().await.query(outgoing).await.unwrap().into_inner();
        while let Some(response) = responses.message().await.unwrap() {
            assert_eq!(response.error.is_some(), destination == 0);
        }
        started.elapsed().as_secs_f64() * 1e6 / MESSAGES as f64
    };
    let [refused, answered] = medians(5, || [0, 1].map(|to| runtime.block_on(microseconds(to))));
    heading("One-pair messages on a line of 1,000,000", "refused, µs | answered, µs | ratio");
    println!("| {refused:.1} | {answered:.1} | **{:.1}** |", refused / answered);
}
