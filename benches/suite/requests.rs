//! The client side of the network benchmarks. It checks every answer.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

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

/// Runs `work` while a client on another thread makes `call` once every `interval`.
pub fn beside<T>(
    server: &Server,
    interval: Duration,
    mut call: impl AsyncFnMut(&Client) + Send,
    work: impl FnOnce() -> T,
) -> T {
    let (is_over, address) = (&AtomicBool::new(false), &server.address);
    let calls = async move || {
        let client = Client::connect(address).await.unwrap();
        let mut ticks = tokio::time::interval(interval);
        while !is_over.load(Relaxed) {
            ticks.tick().await;
            call(&client).await;
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| runtime().block_on({ calls }()));
        // If `work` panics, the scope must not wait for the calls for ever.
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        is_over.store(true, Relaxed);
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

#[derive(Clone)]
pub struct Requests {
    pub workload: Arc<Workload>,
    pub expected: Arc<[u64]>,
    /// Whether a stream fails on any other answer.
    pub is_exact: bool,
    /// The bearer token of a stream.
    pub token: Option<&'static str>,
}

impl Requests {
    /// Loads a network of this shape, with prices up to 1,000, into the server.
    pub async fn prepare(server: &Server, shape: Shape) -> Self {
        Self::prepare_sized(server, shape, STATIONS).await
    }

    pub async fn prepare_sized(server: &Server, shape: Shape, stations: u32) -> Self {
        let requests = Self::generate(shape, stations);
        let client = Client::connect(&server.address).await.unwrap();
        client.load("", requests.workload.network().unwrap()).await.unwrap();
        requests
    }

    pub fn generate(shape: Shape, stations: u32) -> Self {
        let workload = with_prices_up_to(1000, Recipe::new(shape, stations, PAIRS).generate());
        let expected =
            Baseline::new(&workload).answer(&workload.sources, &workload.destinations).into();
        Self { workload: Arc::new(workload), expected, is_exact: true, token: None }
    }

    /// The same messages and the same checking, for the server that answers 0.
    pub fn for_ceiling(&self) -> Self {
        Self { expected: vec![0; PAIRS].into(), ..self.clone() }
    }

    pub fn request(&self, message: usize, size: usize) -> QueryRequest {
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
        let bearer = self.token.map(|token| format!("Bearer {token}").parse().unwrap());
        let outgoing = (0..messages).map(move |message| self.request(message, size));
        let mut outgoing = tonic::Request::new(tokio_stream::iter(outgoing));
        if let Some(bearer) = bearer {
            outgoing.metadata_mut().insert("authorization", bearer);
        }
        let mut responses = stub.query(outgoing).await.unwrap().into_inner();
        let mut answered = 0;
        while let Some(response) = responses.message().await.unwrap() {
            let is_right = are_equal(&response.costs, &expected[response.id as usize..][..size]);
            assert!(response.costs.len() == size && (is_right || !is_exact), "wrong answers");
            answered += 1;
        }
        assert_eq!(answered, messages);
        (size * messages) as f64 / started.elapsed().as_secs_f64()
    }

    /// Round trips of one pair, in microseconds, for as long as `go_on` says, given their count.
    pub async fn ping_pong(&self, mut stub: Stub, go_on: impl Fn(usize) -> bool) -> Vec<f64> {
        let (sender, outgoing) = tokio::sync::mpsc::unbounded_channel();
        let mut responses =
            stub.query(UnboundedReceiverStream::new(outgoing)).await.unwrap().into_inner();
        let mut trips = Vec::new();
        while go_on(trips.len()) {
            let started = Instant::now();
            sender.send(self.request(trips.len(), 1)).unwrap();
            let response = responses.message().await.unwrap().unwrap();
            trips.push(started.elapsed().as_secs_f64() * 1e6);
            assert_eq!(response.costs, [self.expected[response.id as usize]]);
        }
        trips
    }
}

/// It reads every cost, so it takes as long whether or not they are right.
pub fn are_equal(costs: &[u64], expected: &[u64]) -> bool {
    black_box(costs.iter().zip(expected).fold(0, |bits, (found, right)| bits | (found ^ right)))
        == 0
}
