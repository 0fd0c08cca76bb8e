//! The soak's second half: clients make and cancel large calls by name, and resident memory must stay
//! near `--max-memory`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use multihop::client::Client;
use multihop::proto::named::{
    LoadNetworkRequest, MatrixRequest, NearestRequest, QueryBatchRequest, Station,
};
use multihop::workload::{Pairs, Shape};
use tokio::task::JoinSet;
use tonic::{Code, Status};

use crate::measure::{STATIONS, heading, rival, workload};
use crate::names::{name_of, named};
use crate::process::{NamedStub, Server};
use crate::traffic::runtime;

const CLIENTS: u64 = 24;
const LENGTH: Duration = Duration::from_secs(10);
const MIB: u64 = 1 << 20;

/// What the calls are made from.
struct Material {
    names: Vec<String>,
    rows: Vec<Station>,
}

pub fn peak_memory() {
    heading(
        "Large calls that are cancelled",
        "--max-memory, MiB | calls answered | refused | cancelled | peak, MiB | allowed | the rival's peak",
    );
    for limit in [128, 256, 512] {
        let flags = ["--max-memory", &format!("{limit}MiB")];
        let ([answered, refused, cancelled], peak) = peak_of(Server::start(&flags));
        let rivals = rival(&flags).map_or(String::new(), |rival| peak_of(rival).1.to_string());
        let allowed = limit + limit / 10 + 32;
        println!(
            "| {limit} | {answered} | {refused} | {cancelled} | **{peak}** | {allowed} | {rivals} |"
        );
        assert!(answered > 0 && peak <= allowed, "memory passed its limit");
    }
}

/// How many calls were answered, refused and cancelled, and the peak of resident memory in MiB.
fn peak_of(server: Server) -> ([usize; 3], u64) {
    let network = named(workload(Shape::Deep, 0, Pairs::Uniform).network().unwrap());
    let material = Arc::new(Material {
        names: (0..3 * STATIONS).map(|at| name_of(at * 7 % STATIONS)).collect(),
        rows: (0..STATIONS).map(|station| network.row(station).as_row().into()).collect(),
    });
    let counts = runtime().block_on(async {
        Client::connect(&server.address).await.unwrap().load("", network).await.unwrap();
        let mut clients = JoinSet::new();
        for seed in 0..CLIENTS {
            let stub = server.named_stub().await.max_decoding_message_size(usize::MAX);
            clients.spawn(keep_calling(stub, Arc::clone(&material), Rng::with_seed(seed)));
        }
        clients.join_all().await
    });
    ([0, 1, 2].map(|at| counts.iter().map(|count| count[at]).sum()), server.memory("VmHWM") / MIB)
}

async fn keep_calling(stub: NamedStub, material: Arc<Material>, mut rng: Rng) -> [usize; 3] {
    let (end, mut counts) = (Instant::now() + LENGTH, [0; 3]);
    while Instant::now() < end {
        let patience = Duration::from_millis(rng.u64(1..2000));
        match tokio::time::timeout(patience, call(stub.clone(), &material, &mut rng)).await {
            Ok(Ok(())) => counts[0] += 1,
            Ok(Err(status)) if status.code() == Code::ResourceExhausted => counts[1] += 1,
            Ok(Err(status)) => panic!("{status}"),
            Err(_) => counts[2] += 1,
        }
    }
    counts
}

/// A streamed answer is left after its first message.
async fn call(mut stub: NamedStub, material: &Material, rng: &mut Rng) -> Result<(), Status> {
    let kind = rng.u8(..4);
    let mut names = || material.names[..rng.usize(20_000..material.names.len())].to_vec();
    match kind {
        0 => {
            let mut request = MatrixRequest::default();
            (request.sources, request.destinations) = (names(), names());
            stub.matrix(request).await?.into_inner().message().await.map(drop)
        }
        1 => {
            let mut request = NearestRequest::default();
            (request.sources, request.destinations, request.count) = (names(), names(), 10);
            stub.nearest(request).await?.into_inner().message().await.map(drop)
        }
        2 => {
            let mut request = QueryBatchRequest::default();
            request.sources = names();
            request.destinations = request.sources.iter().rev().cloned().collect();
            stub.query_batch(request).await.map(drop)
        }
        _ => {
            let mut request = LoadNetworkRequest::default();
            request.stations = material.rows.clone();
            stub.load_network(request).await.map(drop)
        }
    }
}
