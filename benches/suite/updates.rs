//! Live prices, over gRPC.

use std::path::Path;
use std::time::{Duration, Instant};

use fastrand::Rng;
use multihop::client::{Changes, Client};
use multihop::proto::{StationCosts, UpdateCostsRequest};
use multihop::workload::{Recipe, Shape};
use multihop::{Network, StationRow};
use tokio::task::JoinSet;

use crate::measure::{
    STATIONS, ShapeTable, heading, medians, memory_of, name, quantile, rival, timed, with_commas,
    with_prices_up_to,
};
use crate::process::Server;
use crate::requests::{Requests, beside, runtime};

pub fn network(shape: Shape, stations: u32) -> Network {
    with_prices_up_to(1000, Recipe::new(shape, stations, 0).generate()).network().unwrap()
}

fn new_prices(stations: impl Iterator<Item = u32>, rng: &mut Rng) -> UpdateCostsRequest {
    let price = |station| StationCosts {
        station,
        low_power_cost: rng.u32(1..=1000),
        high_power_base_cost: rng.u32(1..=500),
    };
    UpdateCostsRequest { stations: stations.map(price).collect(), ..Default::default() }
}

fn one_station(stations: u32, rng: &mut Rng) -> UpdateCostsRequest {
    new_prices([rng.u32(..stations)].into_iter(), rng)
}

fn one_tube(network: &Network, rng: &mut Rng) -> Changes {
    let row = network.row(rng.u32(1..network.station_count() as u32));
    let StationRow { station, parent, high_power_step_cost, .. } = row.as_row();
    let step_cost = rng.u32(1..high_power_step_cost);
    Changes::from_iter([StationRow::new(station, 0, 0).with_parent(parent, step_cost)])
}

/// In milliseconds.
async fn time<T>(call: impl Future<Output = Result<T, multihop::client::Error>>) -> f64 {
    let started = Instant::now();
    call.await.unwrap();
    started.elapsed().as_secs_f64() * 1e3
}

/// The first update after a load, and the median of those that follow it.
async fn first_and_later(mut update: impl AsyncFnMut() -> f64, count: usize) -> [f64; 2] {
    let (first, mut later) = (update().await, Vec::new());
    for _ in 0..count {
        later.push(update().await);
    }
    [first, quantile(later, 0.5)]
}

/// A load, the first update, a later one, one of a tube, one of every station, and a new C.
async fn milliseconds(client: &Client, network: &Network, rng: &mut Rng) -> [f64; 6] {
    let stations = network.station_count() as u32;
    let load = time(client.load("", network.clone())).await;
    let station = async || time(client.update(one_station(stations, rng))).await;
    let [first, station] = first_and_later(station, 15).await;
    // One message has room for 3,000,000 stations' prices.
    let all = time(client.update(new_prices(0..stations.min(3_000_000), rng))).await;
    let step = UpdateCostsRequest { high_power_step_cost: 333, ..Default::default() };
    let step = time(client.update(step)).await;
    let tube = async || time(client.update_by_name("", one_tube(network, rng))).await;
    let [_, tube] = first_and_later(tube, 15).await;
    [load, first, station, tube, all, step]
}

pub fn against_a_load() {
    let (runtime, server, rng) = (runtime(), Server::start(&[]), &mut Rng::with_seed(1));
    let client = runtime.block_on(Client::connect(&server.address)).unwrap();
    let rival = rival(&[]);
    let rivals_client =
        rival.as_ref().map(|x| runtime.block_on(Client::connect(&x.address)).unwrap());
    let table = ShapeTable::measure("Updates at 1,000,000 stations", |shape| {
        let network = network(shape, 1_000_000);
        medians(3, || {
            // An update's time depends on its station, so both servers get the same ones.
            let seed = rng.u64(..);
            let run = |client| {
                runtime.block_on(milliseconds(client, &network, &mut Rng::with_seed(seed)))
            };
            let [load, first, station, tube, all, step] = run(&client);
            let theirs = rivals_client.as_ref().map_or([f64::NAN; 6], run);
            [load, first, station, tube, all, step, theirs[0], theirs[2]]
        })
    });
    table.row("a load, ms", 0, |ms| ms[0]);
    table.row("one station, ms", 1, |ms| ms[2]);
    table.row("**a load, time over the rival's**", 2, |ms| ms[0] / ms[6]);
    table.row("**one station, time over the rival's**", 2, |ms| ms[2] / ms[7]);
    for (label, at) in [
        ("**one station, times the speed of a load**", 2),
        ("**one tube**", 3),
        ("the first update after a pause", 1),
        ("every station", 4),
        ("a new C", 5),
    ] {
        table.row(label, 1, |ms| ms[0] / ms[at]);
    }
}

pub fn at_scale() {
    heading(
        "Updates at 10,000,000 stations, ms",
        "shape | a load | first update | one station | one tube | peak memory, MB",
    );
    for shape in [Shape::Random, Shape::Line] {
        let (runtime, server) = (runtime(), Server::start(&[]));
        let client = runtime.block_on(Client::connect(&server.address)).unwrap();
        let network = network(shape, 10_000_000);
        let [load, first, station, tube, ..] =
            runtime.block_on(milliseconds(&client, &network, &mut Rng::with_seed(1)));
        let peak = memory_of(server.child.id(), "VmHWM").unwrap_or(0) / 1_000_000;
        println!(
            "| {} | {load:.0} | {first:.0} | {station:.0} | {tube:.0} | {peak} |",
            name(shape)
        );
    }
}

/// Updates a second from 64 clients, each waiting for its answer, until `is_done`.
async fn crowd(server: &Server, stations: u32, is_done: fn(usize, Duration) -> bool) -> f64 {
    let (mut clients, started) = (JoinSet::new(), Instant::now());
    for seed in 0..64 {
        let (mut stub, mut rng) = (server.stub().await, Rng::with_seed(seed));
        clients.spawn(async move {
            let mut sent = 0;
            while !is_done(64 * sent, started.elapsed()) {
                stub.update_costs(one_station(stations, &mut rng)).await.unwrap();
                sent += 1;
            }
            sent
        });
    }
    clients.join_all().await.iter().sum::<usize>() as f64 / started.elapsed().as_secs_f64()
}

pub fn feeds() {
    let (runtime, server, rival) = (runtime(), Server::start(&[]), rival(&[]));
    let table = ShapeTable::measure("Feeds at 100,000 stations", |shape| {
        let rate = |server: &Server| {
            runtime.block_on(Requests::prepare(server, shape));
            runtime.block_on(crowd(server, STATIONS, |_, time| time.as_secs() >= 1))
        };
        let [ours, theirs] = [rate(&server), rival.as_ref().map_or(f64::NAN, rate)];
        let requests = runtime.block_on(Requests::prepare(&server, shape));
        let stream = |requests: Requests| {
            runtime.block_on(async { requests.stream(server.stub().await, 10_000, 2000).await })
        };
        let [alone, beside] =
            medians(5, || [stream(requests.clone()), beside_a_feed(&server, &requests, stream)]);
        [ours, theirs, alone, beside]
    });
    table.row("64 clients, updates/s", 0, |rates| rates[0]);
    table.row("**times the rival's**", 2, |rates| rates[0] / rates[1]);
    table.row("**a stream beside 100 updates/s, % of its rate alone**", 0, |rates| {
        100.0 * rates[3] / rates[2]
    });
}

/// Runs `stream` while another client changes a random station every 10 ms, and then reloads.
fn beside_a_feed(
    server: &Server,
    requests: &Requests,
    stream: impl FnOnce(Requests) -> f64,
) -> f64 {
    let mut rng = Rng::with_seed(1);
    let update = async |client: &Client| {
        client.update(one_station(STATIONS, &mut rng)).await.unwrap();
    };
    // The soak checks answers under a feed. Here they are compared, at the same cost, and let pass.
    let stream = || stream(Requests { is_exact: false, ..requests.clone() });
    let rate = beside(server, Duration::from_millis(10), update, stream);
    let network = requests.workload.network().unwrap();
    runtime()
        .block_on(async { Client::connect(&server.address).await?.load("", network).await })
        .unwrap();
    rate
}

pub fn with_a_store() {
    const MILLION: u32 = 1_000_000;
    let (runtime, rng) = (runtime(), &mut Rng::with_seed(1));
    let network = network(Shape::Deep, MILLION);
    let directories = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [flags, rival_flags] =
        directories.each_ref().map(|x| ["--store", x.path().to_str().unwrap()]);
    let mut one_update = |server: &Server| {
        let client = runtime.block_on(Client::connect(&server.address)).unwrap();
        runtime.block_on(client.load("", network.clone())).unwrap();
        let update = async || time(client.update(one_station(MILLION, rng))).await;
        runtime.block_on(first_and_later(update, 15))[1]
    };
    let start_up = || {
        let start = || {
            let server = Server::start(&flags);
            runtime
                .block_on(async { Client::connect(&server.address).await?.get("").await })
                .unwrap();
            server
        };
        medians(5, || [timed(start).0 * 1e3])[0]
    };

    let server = Server::start(&flags);
    let ours = one_update(&server);
    let smallest = file_sizes(directories[0].path()).into_iter().min().unwrap();
    let theirs = rival(&rival_flags).as_ref().map(&mut one_update);
    runtime
        .block_on(async { Client::connect(&server.address).await?.load("", network.clone()).await })
        .unwrap();
    drop(server);
    let fresh = start_up();
    let server = Server::start(&flags);
    let rate = runtime.block_on(crowd(&server, MILLION, |sent, _| sent >= 100_000));
    drop(server);
    let sizes = file_sizes(directories[0].path());
    let growth = sizes.iter().sum::<u64>() as f64 / (12.0 * f64::from(MILLION));

    heading("A directory store, the deep shape at 1,000,000 stations", "measure | figure");
    println!(
        "| one station, ms | {ours:.1} |\n| bytes that it writes | {} |",
        with_commas(smallest as u32)
    );
    if let Some(theirs) = theirs {
        println!("| **times the rival's speed** | {:.0} |", theirs / ours);
    }
    println!("| 64 clients, updates/s | {rate:.0} |");
    println!(
        "| start-up after 100,000 updates, over that after none | {:.2} |",
        start_up() / fresh
    );
    println!("| the store then, over one snapshot | {growth:.2} |");
}

fn file_sizes(store: &Path) -> Vec<u64> {
    let files = store.join("networks/default").read_dir().unwrap();
    files.map(|file| file.unwrap().metadata().unwrap().len()).collect()
}
