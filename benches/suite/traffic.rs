//! The client side of the network benchmarks. It checks every answer.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use multihop::client::Client;
use multihop::proto::QueryRequest;
use multihop::workload::{Recipe, Shape, Workload};
use tokio::runtime::Runtime;
use tokio_stream::wrappers::UnboundedReceiverStream;

use crate::baseline::Baseline;
use crate::measure::{STATIONS, with_prices_up_to};
use crate::process::{Server, Stub};

/// Messages cycle through this many distinct pairs.
const PAIRS: usize = 1_000_000;

/// One thread, which leaves the server a core.
pub fn runtime() -> Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

#[derive(Clone)]
pub struct Traffic {
    pub workload: Arc<Workload>,
    pub expected: Arc<[u64]>,
    /// Whether a stream fails on any other answer.
    pub is_exact: bool,
}

impl Traffic {
    /// Loads a network of this shape, with prices up to 1,000, into the server.
    pub async fn prepare(server: &Server, shape: Shape) -> Self {
        Self::prepare_sized(server, shape, STATIONS).await
    }

    pub async fn prepare_sized(server: &Server, shape: Shape, stations: u32) -> Self {
        let workload = with_prices_up_to(1000, Recipe::new(shape, stations, PAIRS).generate());
        Client::connect(&server.address)
            .await
            .unwrap()
            .load("", workload.network().unwrap())
            .await
            .unwrap();
        let expected =
            Baseline::new(&workload).answer(&workload.sources, &workload.destinations).into();
        Self { workload: Arc::new(workload), expected, is_exact: true }
    }

    /// The same messages and the same checking, for the server that answers 0.
    pub fn for_ceiling(&self) -> Self {
        Self { expected: vec![0; PAIRS].into(), ..self.clone() }
    }

    fn request(&self, message: usize, size: usize) -> QueryRequest {
        let start = message * size % self.expected.len();
        let pairs = start..start + size;
        QueryRequest {
            id: pairs.start as u64,
            sources: self.workload.sources[pairs.clone()].to_vec(),
            destinations: self.workload.destinations[pairs].to_vec(),
            ..Default::default()
        }
    }

    /// Pairs a second over one pipelined stream. `size` must divide the number of pairs.
    pub async fn stream(self, mut stub: Stub, size: usize, messages: usize) -> f64 {
        let (started, expected, is_exact) =
            (Instant::now(), Arc::clone(&self.expected), self.is_exact);
        let requests =
            tokio_stream::iter((0..messages).map(move |message| self.request(message, size)));
        let mut responses = stub.query(requests).await.unwrap().into_inner();
        let mut answered = 0;
        while let Some(response) = responses.message().await.unwrap() {
            let pairs = response.costs.iter().zip(&expected[response.id as usize..][..size]);
            let differences =
                black_box(pairs.fold(0, |bits, (found, right)| bits | (found ^ right)));
            assert!(
                response.costs.len() == size && (differences == 0 || !is_exact),
                "wrong answers"
            );
            answered += 1;
        }
        assert_eq!(answered, messages);
        (size * messages) as f64 / started.elapsed().as_secs_f64()
    }

    /// Round trips of one pair, in microseconds, for as long as `go_on` says, given their count.
    pub async fn ping_pong(&self, mut stub: Stub, go_on: impl Fn(usize) -> bool) -> Vec<f64> {
        let (requests, outgoing) = tokio::sync::mpsc::unbounded_channel();
        let mut responses =
            stub.query(UnboundedReceiverStream::new(outgoing)).await.unwrap().into_inner();
        let mut trips = Vec::new();
        while go_on(trips.len()) {
            let started = Instant::now();
            requests.send(self.request(trips.len(), 1)).unwrap();
            let response = responses.message().await.unwrap().unwrap();
            trips.push(started.elapsed().as_secs_f64() * 1e6);
            assert_eq!(response.costs, [self.expected[response.id as usize]]);
        }
        trips
    }
}
