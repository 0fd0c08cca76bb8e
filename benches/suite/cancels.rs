//! The soak's second half: clients make and cancel large calls by name, and resident memory must stay
//! near `--max-memory`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use fastrand::Rng;
use multihop::Network;
use multihop::client::Client;
use multihop::proto::named::{
    LoadNetworkRequest, MatrixRequest, NearestRequest, QueryBatchRequest,
};
use multihop::workload::{Pairs, Shape};
use prost::Message;
use tokio::task::JoinSet;
use tonic::Code;

use crate::measure::{STATIONS, heading, rival, workload};
use crate::process::Server;
use crate::raw::{Connection, prefix};
use crate::requests::runtime;

const CLIENTS: u64 = 24;
const LENGTH: Duration = Duration::from_secs(8);
const MIB: u64 = 1 << 20;

/// An RPC's name and its message. They are encoded beforehand, so that the clients take little of
/// the machine.
type Request = (&'static str, Bytes);

pub fn peak_memory() {
    heading(
        "Large calls that are cancelled",
        "--max-memory, MiB | calls answered | refused | cancelled | peak, MiB | allowed | the rival's peak",
    );
    let mut is_within = true;
    for limit in [128, 256, 512] {
        let flags = ["--max-memory", &format!("{limit}MiB")];
        let ([answered, refused, cancelled], peak) = peak_of(Server::start(&flags));
        let rivals = rival(&flags).map_or(String::new(), |rival| peak_of(rival).1.to_string());
        let allowed = limit + limit / 10 + 32;
        println!(
            "| {limit} | {answered} | {refused} | {cancelled} | **{peak}** | {allowed} | {rivals} |"
        );
        is_within &= answered > 0 && peak <= allowed;
    }
    assert!(is_within, "memory passed its limit");
}

/// How many calls were answered, refused and cancelled, and the peak of resident memory in MiB.
fn peak_of(server: Server) -> ([usize; 3], u64) {
    let network = workload(Shape::Deep, 0, Pairs::Uniform).network().unwrap();
    let names = Vec::from_iter((0..STATIONS).map(|station| format!("s{station}")));
    let network = network.with_names(names.iter().map(String::as_str)).unwrap();
    let outgoing = Arc::new(outgoing(&network));
    let counts = runtime().block_on(async {
        Client::connect(&server.address).await.unwrap().load("", network).await.unwrap();
        let mut clients = JoinSet::new();
        for seed in 0..CLIENTS {
            let connection = Connection::open(&server).await;
            clients.spawn(keep_calling(connection, Arc::clone(&outgoing), Rng::with_seed(seed)));
        }
        clients.join_all().await
    });
    ([0, 1, 2].map(|at| counts.iter().map(|count| count[at]).sum()), server.memory("VmHWM") / MIB)
}

fn outgoing(network: &Network) -> Vec<Request> {
    let (mut rng, mut outgoing) = (Rng::with_seed(1), Vec::new());
    let mut add = |rpc, message: Vec<u8>| {
        outgoing.push((rpc, [prefix(false, message.len()), message].concat().into()))
    };
    for length in [20_000, 50_000, 100_000, 150_000, 200_000, 300_000, 500_000] {
        let mut names =
            || Vec::from_iter((0..length).map(|_| network.name(rng.u32(..STATIONS)).to_string()));
        let (mut matrix, mut nearest) = (MatrixRequest::default(), NearestRequest::default());
        let (mut batch, mut load) = (QueryBatchRequest::default(), LoadNetworkRequest::default());
        (matrix.sources, matrix.destinations) = (names(), names());
        (nearest.sources, nearest.destinations, nearest.count) = (names(), names(), 10);
        (batch.sources, batch.destinations) = (names(), names());
        load.stations = (0..STATIONS).map(|station| network.row(station).as_row().into()).collect();
        add("Matrix", matrix.encode_to_vec());
        add("Nearest", nearest.encode_to_vec());
        add("QueryBatch", batch.encode_to_vec());
        add("LoadNetwork", load.encode_to_vec());
    }
    outgoing
}

/// A streamed answer is left after its first message.
async fn keep_calling(
    connection: Connection,
    outgoing: Arc<Vec<Request>>,
    mut rng: Rng,
) -> [usize; 3] {
    let (end, mut counts) = (Instant::now() + LENGTH, [0; 3]);
    while Instant::now() < end {
        let (rpc, message) = &outgoing[rng.usize(..outgoing.len())];
        let mut call = connection.call(&format!("/multihop.named.v1.Multihop/{rpc}"), &[]).await;
        call.send_bytes(message.clone());
        call.close();
        match tokio::time::timeout(Duration::from_millis(rng.u64(1..600)), call.receive::<()>())
            .await
        {
            Ok(Ok(_)) => counts[0] += 1,
            Ok(Err(status)) if status.code() == Code::ResourceExhausted => counts[1] += 1,
            Ok(Err(status)) => panic!("{status}"),
            Err(_) => counts[2] += 1,
        }
        call.cancel();
        tokio::time::sleep(Duration::from_millis(rng.u64(..20))).await;
    }
    counts
}
