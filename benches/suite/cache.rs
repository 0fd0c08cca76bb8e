//! Stored networks that are not in memory, and tokens that reach only some networks.

use std::time::Duration;

use multihop::client::{Client, Options};
use multihop::workload::Shape;

use crate::commands::{path, saved};
use crate::first_answer::start_and_ask;
use crate::measure::{STATIONS, ShapeTable, heading, medians, million, rival, timed, with_commas};
use crate::names::{name_of, named};
use crate::process::{BINARY, Server};
use crate::requests::{Requests, beside, runtime};
use crate::updates::network;

pub fn cold_networks() {
    heading("Networks that are not in memory", "measure | figure | ratio");
    lazy_start();
    [STATIONS, million()].into_iter().for_each(first_answer);
    stream_beside_cold_starts();
}

fn lazy_start() {
    const NETWORKS: u32 = 1000;
    let (store, network) = (tempfile::tempdir().unwrap(), network(Shape::Random, million() / 100));
    let flags = ["--store", store.path().to_str().unwrap(), "--lazy"];
    runtime().block_on(async {
        let server = Server::start(&flags);
        let client = Client::connect(&server.address).await.unwrap();
        for number in 0..NETWORKS {
            client.load(&format!("n{number}"), network.clone()).await.unwrap();
        }
    });
    let [lazy, eager] = medians(3, || {
        [&flags[..], &flags[..2]].map(|flags| {
            let (seconds, cost) = start_and_ask(BINARY, flags, "n500", ["1", "2"]);
            assert_eq!(cost, network.route(1, 2).unwrap().total_cost());
            seconds
        })
    });
    println!(
        "| start to first answer with `--lazy`, 1,000 networks of {} stations | {:.0} ms | **{:.3}** of the time without it |",
        with_commas(network.station_count() as u32),
        lazy * 1e3,
        lazy / eager
    );
}

/// The load goes to a server with no store, so that it is not slowed by a write.
fn first_answer(stations: u32) {
    let (runtime, store) = (runtime(), tempfile::tempdir().unwrap());
    let network = named(network(Shape::Random, stations));
    let flags = ["--store", store.path().to_str().unwrap(), "--lazy"];
    let started = |flags| {
        let server = Server::start(flags);
        let client = runtime.block_on(Client::connect(&server.address)).unwrap();
        runtime.block_on(client.list()).unwrap();
        (server, client)
    };
    let load = |flags| {
        let (_server, client) = started(flags);
        timed(|| runtime.block_on(client.load("", network.clone())).unwrap()).0
    };
    load(&flags[..]);
    let [cold, load] = medians(5, || {
        let ((server, client), pair) = (started(&flags), [1, 2].map(name_of));
        let (cold, answer) =
            timed(|| runtime.block_on(client.query_by_name("", &pair[..1], &pair[1..])));
        assert_eq!(answer.unwrap().costs, [network.route(1, 2).unwrap().total_cost()]);
        drop(server);
        [cold, load(&[])]
    });
    println!(
        "| first answer from a cold network of {} named stations | {:.0} ms | **{:.2}** of a load's time |",
        with_commas(stations),
        cold * 1e3,
        cold / load
    );
}

/// The other networks are asked in turn, and only a few of them fit, so each is cold when asked.
fn stream_beside_cold_starts() {
    const OTHERS: usize = 24;
    const INTERVAL: Duration = Duration::from_millis(50);
    let (runtime, store) = (runtime(), tempfile::tempdir().unwrap());
    let cache =
        Server::start(&["--store", store.path().to_str().unwrap(), "--max-memory", "96MiB"]);
    let (plain, other) = (Server::start(&[]), network(Shape::Random, STATIONS));
    let mut names = (0..OTHERS).map(|number| format!("n{number}")).cycle();
    let client = runtime.block_on(Client::connect(&cache.address)).unwrap();
    for name in names.by_ref().take(OTHERS) {
        runtime.block_on(client.load(&name, other.clone())).unwrap();
    }
    let [requests, _] =
        [&cache, &plain].map(|server| runtime.block_on(Requests::prepare(server, Shape::Deep)));
    let stream = |server: &Server| {
        runtime
            .block_on(async { requests.clone().stream(server.stub().await, 10_000, 10_000).await })
    };
    let [beside_cold, beside_loads] = medians(5, || {
        let ask = async |client: &Client| {
            drop(client.query(&names.next().unwrap(), &[0], &[1]).await.unwrap())
        };
        let load = async |client: &Client| drop(client.load("other", other.clone()).await.unwrap());
        [
            beside(&cache, INTERVAL, ask, || stream(&cache)),
            beside(&plain, INTERVAL, load, || stream(&plain)),
        ]
    });
    let networks = runtime.block_on(client.list()).unwrap();
    assert!(networks.iter().filter(|info| info.table_bytes == 0).count() > OTHERS / 2);
    println!(
        "| a stream beside 20 cold starts a second | {:.0} million pairs/s | **{:.0}%** of its rate beside as many loads |",
        beside_cold / 1e6,
        100.0 * beside_cold / beside_loads
    );
}

/// Without a rival, the plain token is this build's.
pub fn limited_token() {
    const TOKEN: &str = "benchmark";
    let [limited, plain] =
        ["acme-* default", ""].map(|names| saved(format!("read-write {TOKEN} {names}").as_bytes()));
    let [limited, plain] = [&limited, &plain].map(|file| ["--tokens-file", path(file)]);
    let servers = [Server::start(&limited), rival(&plain).unwrap_or_else(|| Server::start(&plain))];
    let runtime = runtime();
    let title = "A stream with a limited token, over the rival's rate with a plain one";
    let table = ShapeTable::measure(title, |shape| {
        let requests = Requests { token: Some(TOKEN), ..Requests::generate(shape, STATIONS) };
        for server in &servers {
            let client = runtime.block_on(Options::default().token(TOKEN).connect(&server.address));
            runtime
                .block_on(client.unwrap().load("", requests.workload.network().unwrap()))
                .unwrap();
        }
        medians(7, || {
            [(10_000, 1000), (1, 200_000)].map(|(size, messages)| {
                let [ours, theirs] = servers.each_ref().map(|server| {
                    runtime.block_on(async {
                        requests.clone().stream(server.stub().await, size, messages).await
                    })
                });
                ours / theirs
            })
        })
    });
    table.row("**10,000 pairs a message**", 2, |ratios| ratios[0]);
    table.row("**one pair a message**", 2, |ratios| ratios[1]);
}
