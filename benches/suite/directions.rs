//! Two prices a tube and closed directions, against a network without them.

use std::time::Instant;

use multihop::client::Client;
use multihop::proto::named::{self, OpenDirections};
use multihop::workload::{Pairs, Shape, Workload};
use multihop::{Matrix, NO_ROUTE, Network, Tables};

use crate::measure::{ShapeTable, medians, million, timed, workload};
use crate::process::{NamedStub, Server};
use crate::requests::runtime;
use crate::updates::network;

const SIDE: usize = 1024;

pub fn in_process() {
    let mut costs = vec![1; SIDE * SIDE];
    let title = "Two prices a tube, and 1% of tubes one-way or closed";
    let table = ShapeTable::measure(title, |shape| {
        let workload = workload(shape, SIDE * SIDE, Pairs::Uniform);
        let tables =
            [workload.network(), workload.directed_network(1)].map(|x| Tables::new(x.unwrap()));
        medians(15, || {
            let [plain, directed] =
                tables.each_ref().map(|x| batch_and_matrix(x, &workload, &mut costs));
            let bytes = tables[1].bytes() as f64 / tables[0].bytes() as f64;
            [plain[0], directed[0], plain[1], directed[1], bytes]
        })
    });
    table.row("**batch, time over that with no directions**", 2, |column| column[1] / column[0]);
    table.row("**matrix**", 2, |column| column[3] / column[2]);
    table.row("bytes, over those with none", 2, |column| column[4]);
}

/// The seconds that each takes. Both allow pairs with no route.
fn batch_and_matrix(tables: &Tables, workload: &Workload, costs: &mut [u64]) -> [f64; 2] {
    let Workload { sources, destinations, .. } = workload;
    let by_route = |source, destination| {
        tables.network().route(source, destination).map_or(NO_ROUTE, |route| route.total_cost())
    };
    let (batch, ()) =
        timed(|| tables.query_batch_allowing_missing(sources, destinations, costs).unwrap());
    assert!((0..5).all(|pair| costs[pair] == by_route(sources[pair], destinations[pair])));
    let (matrix, ()) = timed(|| {
        Matrix::allowing_missing(tables, &destinations[..SIDE])
            .rows(&sources[..SIDE], costs)
            .unwrap();
    });
    assert!((0..5).all(|column| costs[column] == by_route(sources[0], destinations[column])));
    [batch, matrix]
}

pub fn closing() {
    let (runtime, server) = (runtime(), Server::start(&[]));
    let table = ShapeTable::measure("Closing a tube at 1,000,000 stations", |shape| {
        runtime.block_on(closing_milliseconds(&server, shape))
    });
    table.row("a new price, ms", 2, |ms| ms[0]);
    table.row("**closing, time over that**", 2, |ms| ms[2] / ms[0]);
    table.row("**reopening, over changing the price back**", 2, |ms| ms[3] / ms[1]);
    table.row("closing, while another tube is closed", 2, |ms| ms[4] / ms[0]);
    table.row("reopening, likewise", 2, |ms| ms[5] / ms[1]);
}

/// For the same tubes: a new price and the old one, closing and reopening, and those two again
/// while another tube is closed.
async fn closing_milliseconds(server: &Server, shape: Shape) -> [f64; 6] {
    let network = network(shape, million());
    Client::connect(&server.address).await.unwrap().load("", network.clone()).await.unwrap();
    let mut tubes = Tubes { stub: server.named_stub().await, network };
    let old_price = tubes.network.tube(1).unwrap().step_cost;
    let prices = [old_price - 1, old_price].map(|price| (price, OpenDirections::Unspecified));
    let closure = [OpenDirections::None, OpenDirections::Both].map(|open| (0, open));
    // With one tube at another price throughout, the tubes' prices do not keep becoming equal.
    tubes.change(1, prices[0]).await;
    let [price, price_back] = tubes.there_and_back(prices).await;
    let [close, reopen] = tubes.there_and_back(closure).await;
    tubes.change(1, closure[0]).await;
    let [close_second, reopen_second] = tubes.there_and_back(closure).await;
    [price, price_back, close, reopen, close_second, reopen_second]
}

struct Tubes {
    stub: NamedStub,
    network: Network,
}

impl Tubes {
    /// The milliseconds that it takes to change the tube above `station`.
    async fn change(&mut self, station: u32, (price, open): (u32, OpenDirections)) -> f64 {
        let mut row = named::Station::default();
        row.station = station.to_string();
        row.parent = self.network.parents()[station as usize].to_string();
        row.high_power_step_cost = price;
        row.set_open_directions(open);
        let mut request = named::UpdateCostsRequest::default();
        request.stations.push(row);
        let started = Instant::now();
        self.stub.update_costs(request).await.unwrap();
        started.elapsed().as_secs_f64() * 1e3
    }

    /// The median time of each change. The tubes are the same at every call.
    async fn there_and_back(&mut self, changes: [(u32, OpenDirections); 2]) -> [f64; 2] {
        let (mut rng, mut times) = (fastrand::Rng::with_seed(1), Vec::new());
        for _ in 0..15 {
            let station = rng.u32(2..self.network.station_count() as u32);
            times.push([
                self.change(station, changes[0]).await,
                self.change(station, changes[1]).await,
            ]);
        }
        medians(times.len(), || times.pop().unwrap())
    }
}
