//! Stations by name, against stations by number.

use std::time::Instant;

use multihop::client::{Client, Names};
use multihop::proto::named;
use multihop::workload::Workload;
use multihop::{Network, UNKNOWN_STATION};

use crate::measure::{STATIONS, ShapeTable, medians, rival};
use crate::process::{NamedStub, Server};
use crate::requests::{Requests, are_equal, runtime};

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

/// Messages of names, and the costs that they must get.
struct NamedRequests {
    batches: Vec<(Names, Names)>,
    expected: Vec<u64>,
}

impl NamedRequests {
    /// Each name is unknown with this probability.
    fn new(requests: &Requests, unknown_share: f64) -> Self {
        let Workload { sources, destinations, .. } = &*requests.workload;
        let (mut rng, mut expected) = (fastrand::Rng::with_seed(1), requests.expected.to_vec());
        let [sources, destinations] = [sources, destinations].map(|stations| {
            let mut stations = stations.clone();
            for (station, cost) in stations.iter_mut().zip(&mut expected) {
                if rng.f64() < unknown_share {
                    (*station, *cost) = (*station + STATIONS, UNKNOWN_STATION);
                }
            }
            stations
        });
        let names = |stations: &[u32]| stations.iter().copied().map(name_of).collect::<Names>();
        let pairs = sources.chunks(BATCH).zip(destinations.chunks(BATCH));
        Self { batches: pairs.map(|(from, to)| (names(from), names(to))).collect(), expected }
    }

    /// Pairs a second.
    async fn stream(&self, client: &Client) -> f64 {
        let (started, count) = (Instant::now(), 4 * self.batches.len());
        let outgoing = tokio_stream::iter(self.batches.iter().cycle().take(count).cloned());
        let mut answers = client.query_stream_by_name("named", outgoing);
        for expected in self.expected.chunks(BATCH).cycle().take(count) {
            assert!(answers.next().await.unwrap().unwrap().costs == expected);
        }
        (count * BATCH) as f64 / started.elapsed().as_secs_f64()
    }
}

pub fn stream() {
    let (runtime, server, rival) = (runtime(), Server::start(&[]), rival(&[]));
    let connect = |server: &Server| runtime.block_on(Client::connect(&server.address)).unwrap();
    let (client, rivals_client) = (connect(&server), rival.as_ref().map(connect));
    let table = ShapeTable::measure("One stream of 12-byte names", |shape| {
        let requests = runtime.block_on(Requests::prepare(&server, shape));
        let network = requests.workload.network().unwrap();
        let extra_bytes = named(network.clone()).bytes() - network.bytes();
        for client in rivals_client.iter().chain([&client]) {
            runtime.block_on(client.load("named", named(network.clone()))).unwrap();
        }
        let [known, half_unknown] = [0.0, 0.5].map(|share| NamedRequests::new(&requests, share));
        let by_name = |client| runtime.block_on(known.stream(client));
        let by_number = async || requests.clone().stream(server.stub().await, 10_000, 1000).await;
        medians(7, || {
            [
                by_name(&client),
                runtime.block_on(by_number()),
                rivals_client.as_ref().map_or(f64::NAN, by_name),
                runtime.block_on(half_unknown.stream(&client.allowing_missing())),
                extra_bytes as f64 / f64::from(STATIONS) - NAME_BYTES as f64,
            ]
        })
    });
    table.row("million pairs/s", 1, |column| column[0] / 1e6);
    table.row("**% of the numbered stream's**", 0, |column| 100.0 * column[0] / column[1]);
    table.row("**times the rival's**", 2, |column| column[0] / column[2]);
    table.row("**half of the names unknown, % of the rate**", 0, |x| 100.0 * x[3] / x[0]);
    table.row("bytes a station, beyond the text", 0, |column| column[4]);
}

pub fn ids() {
    let (runtime, server) = (runtime(), Server::start(&[]));
    let client = runtime.block_on(Client::connect(&server.address)).unwrap();
    let table = ShapeTable::measure("One stream of ids on a named network", |shape| {
        let requests = runtime.block_on(Requests::prepare(&server, shape));
        runtime
            .block_on(client.load("named", named(requests.workload.network().unwrap())))
            .unwrap();
        let found =
            runtime.block_on(client.find_stations("named", (0..STATIONS).map(name_of))).unwrap();
        let mut by_id = Workload::clone(&requests.workload);
        for station in by_id.sources.iter_mut().chain(&mut by_id.destinations) {
            *station = found.ids[*station as usize];
        }
        let by_id = Requests { workload: by_id.into(), ..requests.clone() };
        medians(9, || {
            runtime.block_on(async {
                [
                    stream_of_ids(by_id.clone(), server.named_stub().await, found.numbering).await,
                    requests.clone().stream(server.stub().await, 10_000, 1000).await,
                ]
            })
        })
    });
    table.row("million pairs/s", 1, |rates| rates[0] / 1e6);
    table.row("**% of the numbered stream's**", 0, |rates| 100.0 * rates[0] / rates[1]);
}

/// Pairs a second, where the stations of `traffic` are ids.
async fn stream_of_ids(requests: Requests, mut stub: NamedStub, numbering: u64) -> f64 {
    const SIZE: usize = 10_000;
    const MESSAGES: usize = 1000;
    let (started, expected) = (Instant::now(), requests.expected.clone());
    let outgoing = (0..MESSAGES).map(move |message| {
        let (pairs, mut request) =
            (requests.request(message, SIZE), named::QueryRequest::default());
        (request.name, request.numbering) = ("named".to_owned(), numbering);
        (request.source_ids, request.destination_ids) = (pairs.sources, pairs.destinations);
        request
    });
    let mut responses = stub.query(tokio_stream::iter(outgoing)).await.unwrap().into_inner();
    for expected in expected.chunks(SIZE).cycle().take(MESSAGES) {
        let costs = responses.message().await.unwrap().unwrap().costs;
        assert!(costs.len() == SIZE && are_equal(&costs, expected), "wrong answers");
    }
    (SIZE * MESSAGES) as f64 / started.elapsed().as_secs_f64()
}
