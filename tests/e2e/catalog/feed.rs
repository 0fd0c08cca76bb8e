//! Long runs of updates, which recycle tables and share batches.

use std::collections::{HashMap, VecDeque};

use tokio::task::JoinSet;
use tonic::Streaming;

use crate::support::*;

const STATIONS: u32 = 600;

/// A `Matrix` call too large for any buffer, so it holds its version until it is read.
struct SlowReader {
    blocks: Streaming<MatrixResponse>,
    tables: multihop::Tables,
}

impl SlowReader {
    async fn open(server: &Server, workload: &Workload) -> Self {
        let destinations: Vec<_> = (0..STATIONS).collect();
        let request =
            MatrixRequest { sources: destinations.repeat(50), destinations, ..Default::default() };
        let blocks = server.stub().await.matrix(request).await.unwrap().into_inner();
        Self { blocks, tables: multihop::Tables::new(workload.network().unwrap()) }
    }

    /// Reads on into what the server had not yet worked out, and checks a sample.
    async fn finish(mut self) {
        let (version, mut cells) = (self.tables.network().version(), 0);
        while cells < 2_000_000 {
            let block = self.blocks.message().await.unwrap().unwrap();
            assert_eq!(block.version, version);
            for (cell, &cost) in (cells..).zip(&block.costs).step_by(97) {
                let (source, destination) = (cell / STATIONS % STATIONS, cell % STATIONS);
                assert_eq!(cost, self.tables.query(source, destination).unwrap());
            }
            cells += block.costs.len() as u32;
        }
    }
}

/// Mostly a station or two. At times many, a new C, or prices that need wider entries.
fn reprice(rng: &mut fastrand::Rng, workload: &mut Workload) -> UpdateCostsRequest {
    let mut request = UpdateCostsRequest::default();
    let (count, highest) = match rng.u8(..20) {
        0 => (STATIONS, 100),
        1 => (rng.u32(..STATIONS), 100),
        2 => (1, multihop::MAX_COST),
        _ => (rng.u32(..4), 100),
    };
    if rng.u8(..15) == 0 {
        workload.high_power_step_cost = rng.u32(1..=highest);
        request.high_power_step_cost = workload.high_power_step_cost;
    }
    for station in rng.choose_multiple(0..STATIONS, count as usize) {
        let [low_power_cost, high_power_base_cost] = [(); 2].map(|()| rng.u32(1..=highest));
        workload.low_power_costs[station as usize] = low_power_cost;
        workload.high_power_base_costs[station as usize] = high_power_base_cost;
        request.stations.push(StationCosts { station, low_power_cost, high_power_base_cost });
    }
    request
}

#[tokio::test]
async fn every_version_of_a_long_run_equals_a_fresh_load_while_slow_readers_hold_old_ones() {
    let server = Server::start(&[]);
    let mut stub = server.stub().await;
    for (shape, seed) in [(Shape::Line, 1), (Shape::Random, 2), (Shape::Deep, 3)] {
        let (mut rng, mut workload) =
            (fastrand::Rng::with_seed(seed), workload(shape, STATIONS, 2000, seed));
        stub.load("", network_of(&workload)).await.unwrap();
        let mut readers = VecDeque::new();
        for step in 0..120 {
            let updated = stub.update(reprice(&mut rng, &mut workload)).await.unwrap();
            let fresh = stub.load("fresh", network_of(&workload)).await.unwrap();
            // An update widens the entries when it must, but never narrows them.
            assert!(updated.table_bytes >= fresh.table_bytes, "step {step}");
            assert_eq!(updated.version, fresh.version, "step {step}");
            let (sources, destinations) = (workload.sources.clone(), workload.destinations.clone());
            let request = QueryBatchRequest { sources, destinations, ..Default::default() };
            let answer = stub.query_batch(request).await.unwrap().into_inner();
            assert_eq!(answer.version, updated.version);
            assert!(answer.costs == costs_of(&workload), "{shape:?}, step {step}");
            if rng.u8(..25) == 0 {
                readers.push_back(SlowReader::open(&server, &workload).await);
            }
            if readers.len() > 2 {
                readers.pop_front().unwrap().finish().await;
            }
        }
        for reader in readers {
            reader.finish().await;
        }
    }
}

#[tokio::test]
async fn updates_that_wait_together_share_a_write_and_each_is_told_its_own_place_in_one_order() {
    let disk = Disk::new();
    let server = disk.serve(&[]);
    let stub = server.stub().await;
    let mut line = cheap_line(2000);
    let first = stub.load("", line.clone()).await.unwrap().version;
    let mut calls = JoinSet::new();
    for station in 0..120 {
        let (stub, mut request) = (stub.clone(), low_cost_update("", station, 2));
        match station % 6 {
            0 => request.expected_version = first,
            1 => request.stations.extend(low_cost_update("", 2000, 2).stations),
            _ => {}
        }
        calls.spawn(async move { (station, stub.update(request).await) });
    }
    let mut stations_by_version = HashMap::new();
    for (station, answer) in calls.join_all().await {
        match (station % 6, answer) {
            (0, refusal @ Err(_)) => assert_refused(refusal, Code::Aborted, "read it again"),
            (1, refusal) => assert_refused(refusal, Code::InvalidArgument, "is 2000"),
            (_, answer) => _ = stations_by_version.insert(answer.unwrap().version, station),
        }
    }
    let accepted = stations_by_version.len();
    assert!(matches!(accepted, 80 | 81), "{accepted} versions");
    assert!(!disk.object("default", 1 + accepted as u64).exists(), "each had a write of its own");

    // From each version, one of the other updates leads to the version that it was told.
    let version_with = |line: &Network, station: u32| {
        let Network { mut low_power_costs, high_power_base_costs, tube_u, tube_v, .. } =
            line.clone();
        low_power_costs[station as usize] = 2;
        let step_cost = line.high_power_step_cost;
        multihop::Network::new(step_cost, low_power_costs, high_power_base_costs, &tube_u, &tube_v)
            .unwrap()
            .version()
    };
    let mut version = first;
    while !stations_by_version.is_empty() {
        let is_next = |&(&told, &station): &(&u64, &u32)| version_with(&line, station) == told;
        let (&told, &station) = stations_by_version.iter().find(is_next).expect("no serial order");
        assert!(station % 6 != 0 || version == first);
        (line.low_power_costs[station as usize], version) = (2, told);
        stations_by_version.remove(&told);
    }
    assert_eq!(stub.get("").await.unwrap().version, version);
}

#[tokio::test]
async fn callers_that_hang_up_harm_no_update_that_waited_with_theirs() {
    let server = Server::start(&[]);
    let stub = server.stub().await;
    stub.load("", cheap_line(20_000)).await.unwrap();
    let mut calls = JoinSet::new();
    for station in 0..50 {
        let (leaver, stayer) = (stub.clone(), stub.clone());
        let patience = std::time::Duration::from_millis(station.into());
        calls.spawn(async move {
            let update = leaver.update(low_cost_update("", 100 + station, 2));
            let _ = tokio::time::timeout(patience, update).await;
        });
        calls.spawn(
            async move { _ = stayer.update(low_cost_update("", station, 2)).await.unwrap() },
        );
    }
    calls.join_all().await;
    assert_eq!(stub.cost("", 0, 50).await.unwrap(), 100);
}

#[tokio::test]
async fn memory_kept_for_updates_is_counted_and_given_back_when_needed_or_idle() {
    let server = Server::start(&["--max-memory", "32MiB"]);
    let stub = server.stub().await;
    let table_bytes = stub.load("", cheap_line(30_000)).await.unwrap().table_bytes;
    let holds_a_spare = || server.metric("memory_reserved_bytes") > 2 * table_bytes;
    stub.update(low_cost_update("", 0, 2)).await.unwrap();
    assert!(holds_a_spare());
    eventually("it goes when idle", async || !holds_a_spare()).await;

    let fill_up = async || {
        let mut loaded = Vec::new();
        while let Ok(info) = stub.load(&format!("n{}", loaded.len()), cheap_line(10_000)).await {
            loaded.push(info.name);
        }
        for name in &loaded {
            stub.delete(name).await.unwrap();
        }
        loaded.len()
    };
    let room = fill_up().await;
    stub.update(low_cost_update("", 1, 2)).await.unwrap();
    assert!(holds_a_spare());
    assert_eq!(fill_up().await, room);
    assert!(!holds_a_spare());
    assert_eq!(stub.cost("", 0, 2).await.unwrap(), 4);
}
