//! 500 streams with reloads, a price feed, cancels and malformed messages. Each answer must be right
//! for the version that it names, and memory must return to where it started.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use multihop::client::Client;
use multihop::proto::{
    QueryRequest, QueryResponse, StationCosts, UpdateCostsRequest, UploadNetworkRequest,
};
use multihop::workload::{Pairs, Shape, Workload};
use tokio::task::JoinSet;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;
use tonic::{Code, Request};

use crate::baseline::Baseline;
use crate::measure::{STATIONS, heading, memory_of, workload};
use crate::process::{Server, Stub};
use crate::requests::runtime;

const STREAMS: u64 = 500;
const CONNECTIONS: usize = 25;
const PAIRS: usize = 100_000;
const ROUNDS: u64 = 3;
const ROUND_LENGTH: Duration = Duration::from_secs(5);

/// Heap pages that a few live allocations keep resident.
const SLACK_BYTES: u64 = 24 << 20;

struct Script {
    pairs: Workload,
    costs_by_version: HashMap<u64, Vec<u64>>,
    end: Instant,
}

#[derive(Default)]
struct Tally {
    pairs: usize,
    cancels: usize,
    bad_messages: usize,
}

pub fn run() {
    runtime().block_on(soak(Server::start(&[])));
}

async fn soak(server: Server) {
    let writer = Client::connect(&server.address).await.unwrap();
    let networks =
        [Shape::Random, Shape::Deep, Shape::Line].map(|shape| workload(shape, 0, Pairs::Uniform));
    let load =
        async |network: &Workload| writer.load("", network.network().unwrap()).await.unwrap();
    let (pairs, mut costs_by_version) =
        (workload(Shape::Line, PAIRS, Pairs::Uniform), HashMap::new());
    let feeds = networks.each_ref().map(|network| feed(network, &pairs, &mut costs_by_version));
    // Once before the start is measured, so that the server ends each round holding the same.
    let write = async || {
        for (network, feed) in networks.iter().zip(&feeds) {
            load(network).await;
            for update in feed.iter().cycle().take(4 * feed.len()) {
                writer.update(update.clone()).await.unwrap();
            }
        }
    };
    write().await;
    let mut script = Arc::new(Script { pairs, costs_by_version, end: Instant::now() });

    heading(
        "Soak",
        "after round | million pairs | reloads | updates | cancels | bad messages | resident, MB | reserved, MB | tasks",
    );
    let start = settled(&server).await;
    println!("| start | | | | | | {} |", describe(start));
    for round in 1..=ROUNDS {
        Arc::get_mut(&mut script).unwrap().end = Instant::now() + ROUND_LENGTH;
        let streams = start_streams(&server, &script, round).await;
        let mut reloads = 0;
        while Instant::now() < script.end {
            write().await;
            reloads += networks.len();
        }
        let updates = reloads * 4 * feeds[0].len();
        let tallies = streams.join_all().await;
        let total = |count: fn(&Tally) -> usize| tallies.iter().map(count).sum::<usize>();
        let (pairs, cancels, bad) = (
            total(|tally| tally.pairs),
            total(|tally| tally.cancels),
            total(|tally| tally.bad_messages),
        );
        let now = settled(&server).await;
        println!(
            "| {round} | {} | {reloads} | {updates} | {cancels} | {bad} | {} |",
            pairs / 1_000_000,
            describe(now)
        );
        assert!(now[0] <= start[0] + SLACK_BYTES && now[1..] == start[1..], "something leaked");
    }
    let peak = memory_of(server.child.id(), "VmHWM").unwrap_or(0);
    println!("\nNo answer was wrong. Resident memory peaked at {} MB.", peak / 1_000_000);
}

/// Updates that cheapen some stations and then restore them. Notes the answers of each version.
fn feed(
    network: &Workload,
    pairs: &Workload,
    costs_by_version: &mut HashMap<u64, Vec<u64>>,
) -> Vec<UpdateCostsRequest> {
    let stations = &pairs.sources[..6];
    let cheap = stations.iter().map(|&station| (station, 1));
    let restored = stations.iter().rev().map(|&x| (x, network.low_power_costs[x as usize]));
    let mut current = network.clone();
    let update = |(station, low_power_cost): (u32, u32)| {
        current.low_power_costs[station as usize] = low_power_cost;
        let costs = || Baseline::new(&current).answer(&pairs.sources, &pairs.destinations);
        costs_by_version.entry(current.network().unwrap().version()).or_insert_with(costs);
        let stations = vec![StationCosts { station, low_power_cost, high_power_base_cost: 0 }];
        UpdateCostsRequest { stations, ..Default::default() }
    };
    cheap.chain(restored).map(update).collect()
}

async fn start_streams(server: &Server, script: &Arc<Script>, round: u64) -> JoinSet<Tally> {
    let mut channels = Vec::new();
    for _ in 0..CONNECTIONS {
        channels.push(server.channel().await);
    }
    let seeds = round * STREAMS..(round + 1) * STREAMS;
    let streams = seeds.zip(channels.into_iter().cycle());
    streams
        .map(|(seed, channel)| misbehave(channel, Arc::clone(script), Rng::with_seed(seed)))
        .collect()
}

fn describe([resident, reserved, tasks]: [u64; 3]) -> String {
    format!("{:.1} | {:.1} | {tasks}", resident as f64 / 1e6, reserved as f64 / 1e6)
}

/// Resident bytes, reserved bytes and tasks, once the server has had time to tidy up.
async fn settled(server: &Server) -> [u64; 3] {
    // What is kept for fast updates goes after 10 s.
    tokio::time::sleep(Duration::from_secs(14)).await;
    let resident = memory_of(server.child.id(), "VmRSS").unwrap_or(0);
    [resident, server.metric("memory_reserved_bytes"), server.metric("tasks")]
}

async fn misbehave(channel: Channel, script: Arc<Script>, mut rng: Rng) -> Tally {
    let mut tally = Tally::default();
    while Instant::now() < script.end {
        let (sender, outgoing) = tokio::sync::mpsc::unbounded_channel();
        let call = Stub::new(channel.clone()).query(UnboundedReceiverStream::new(outgoing)).await;
        let mut responses = call.unwrap().into_inner();
        for _ in 0..rng.usize(1..20) {
            let size = [1, 10, 1000, 10_000][rng.usize(..4)];
            let start = rng.usize(..PAIRS - size);
            let [mut sources, destinations] = [&script.pairs.sources, &script.pairs.destinations]
                .map(|list| list[start..][..size].to_vec());
            let is_bad = rng.u8(..10) == 0;
            if is_bad {
                sources[size / 2] = STATIONS;
            }
            sender.send(QueryRequest { sources, destinations, ..Default::default() }).unwrap();
            if rng.u8(..20) == 0 {
                tally.cancels += 1;
                break;
            }
            let response = responses.message().await.unwrap().unwrap();
            if is_bad {
                assert_eq!(response.error.unwrap().code, Code::InvalidArgument as i32);
                tally.bad_messages += 1;
            } else {
                assert!(
                    response.costs == script.costs_by_version[&response.version][start..][..size]
                );
                tally.pairs += size;
            }
        }
        drop(responses);
        if rng.u8(..4) == 0 {
            send_malformed(channel.clone()).await;
            tally.bad_messages += 1;
        }
    }
    tally
}

/// Sends `Query` another RPC's message, which does not decode as its own.
async fn send_malformed(channel: Channel) {
    let mut grpc = tonic::client::Grpc::new(channel);
    grpc.ready().await.unwrap();
    let request = Request::new(UploadNetworkRequest { station_count: 1, ..Default::default() });
    let path = "/multihop.v1.Multihop/Query".parse().unwrap();
    let result =
        grpc.unary::<_, QueryResponse, _>(request, path, tonic_prost::ProstCodec::default()).await;
    assert_eq!(result.unwrap_err().code(), Code::InvalidArgument);
}
