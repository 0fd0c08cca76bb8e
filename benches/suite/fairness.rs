//! Whether heavy work starves a client that asks for one pair at a time.

use multihop::client::Client;
use multihop::proto::MAX_PAIRS;
use multihop::workload::{Recipe, Shape};

use crate::measure::{heading, quantile};
use crate::process::Server;
use crate::requests::{Requests, runtime};

pub fn under_load() {
    let server = Server::start(&[]);
    let requests = runtime().block_on(Requests::prepare(&server, Shape::Line));
    let large = Recipe::new(Shape::Line, 3_000_000, 0).generate().network().unwrap();

    heading("Ping-pong beside heavy work", "meanwhile | median, µs | p99, µs | p99.9, µs");
    beside("nothing", &server, &requests, async || {
        tokio::time::sleep(std::time::Duration::from_secs(2)).await
    });
    beside("a stream of 500,000-pair messages", &server, &requests, async || {
        requests.clone().stream(server.stub().await, MAX_PAIRS, 200).await;
    });
    beside("a line of 3,000,000 is uploaded and built", &server, &requests, async || {
        Client::connect(&server.address).await.unwrap().load("large", large).await.unwrap();
    });
}

fn beside(
    label: &str,
    server: &Server,
    requests: &Requests,
    heavy_work: impl AsyncFnOnce() + Send,
) {
    let trips = std::thread::scope(|scope| {
        let heavy = scope.spawn(|| runtime().block_on(heavy_work()));
        runtime().block_on(async {
            requests.ping_pong(server.stub().await, |_| !heavy.is_finished()).await
        })
    });
    let quantiles =
        [0.5, 0.99, 0.999].map(|fraction| format!("{:.0}", quantile(trips.clone(), fraction)));
    println!("| {label} | {} |", quantiles.join(" | "));
}
