//! A change at a leaf of a named network, whose time should not grow with the network.

use std::time::Instant;

use fastrand::Rng;
use multihop::client::{Changes, Client};
use multihop::workload::Shape;
use multihop::{Network, StationRow};

use crate::measure::{heading, million, name, quantile, rival, with_commas};
use crate::names::named;
use crate::process::Server;
use crate::requests::runtime;
use crate::updates::network;

const LEAVES: usize = 100;

pub fn updates() {
    heading(
        "A leaf's update, ms",
        "network | new price | over that at 10,000 | closure | over that at 10,000 | the rival's price | the rival's closure | new price with a store",
    );
    let sizes = [10_000, 4 * million(), 10 * million()];
    for (shape, sizes) in [(Shape::Random, &sizes[..]), (Shape::Deep, &sizes[..2])] {
        let mut smallest = None;
        for &stations in sizes {
            let network = named(network(shape, stations));
            let [price, closure] = milliseconds(Server::start(&[]), &network);
            let theirs = rival(&[]).map_or([f64::NAN; 2], |rival| milliseconds(rival, &network));
            let store = tempfile::tempdir().unwrap();
            let stored = Server::start(&["--store", store.path().to_str().unwrap()]);
            let [with_store, _] = milliseconds(stored, &network);
            let [small_price, small_closure] = *smallest.get_or_insert([price, closure]);
            println!(
                "| {}, {} | {price:.3} | **{:.2}** | {closure:.3} | **{:.2}** | {:.3} | {:.3} | {with_store:.2} |",
                name(shape),
                with_commas(stations),
                price / small_price,
                closure / small_closure,
                theirs[0],
                theirs[1],
            );
        }
    }
}

/// The median times of a new price and of a closure, over leaves drawn at random.
fn milliseconds(server: Server, network: &Network) -> [f64; 2] {
    let mut is_leaf = vec![true; network.station_count()];
    for &parent in network.parents() {
        is_leaf[parent as usize] = false;
    }
    let mut rng = Rng::with_seed(1);
    let drawn = std::iter::repeat_with(|| rng.u32(..network.station_count() as u32));
    let leaves = Vec::from_iter(drawn.filter(|&station| is_leaf[station as usize]).take(LEAVES));
    runtime().block_on(async {
        let client = Client::connect(&server.address).await.unwrap();
        client.load("", network.clone()).await.unwrap();
        let time = async |changes| {
            let started = Instant::now();
            client.update_by_name("", changes).await.unwrap();
            started.elapsed().as_secs_f64() * 1e3
        };
        let mut prices = Vec::new();
        for &leaf in &leaves {
            let price = network.low_costs()[leaf as usize] % 1000 + 1;
            prices.push(
                time(Changes::from_iter([StationRow::new(&network.name(leaf), price, 0)])).await,
            );
        }
        let mut closures = Vec::new();
        for &leaf in &leaves {
            let row = network.row(leaf);
            let StationRow { station, parent, .. } = row.as_row();
            let mut closing = Changes::default();
            closing.close(station, parent);
            closures.push(time(closing).await);
            let mut reopening = Changes::default();
            reopening.open(station, parent);
            time(reopening).await;
        }
        [quantile(prices, 0.5), quantile(closures, 0.5)]
    })
}
