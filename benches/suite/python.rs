//! The Python client against the Rust one. It runs in the environment that `clients/test` makes.

use std::path::Path;
use std::process::Command;

use multihop::Tables;
use multihop::client::Client;
use multihop::workload::{Pairs, Shape, Workload};

use crate::measure::{heading, medians, timed, workload};
use crate::process::Server;
use crate::traffic::runtime;

const PAIRS: usize = 10_000_000;
const PYTHON: &str = "target/tools/bin/python";

pub fn against_rust() {
    if !Path::new(PYTHON).exists() {
        return eprintln!("\nskipping the Python client: run clients/test once to install it");
    }
    let workload = workload(Shape::Line, PAIRS, Pairs::Uniform);
    let Workload { sources, destinations, .. } = &workload;
    let mut expected = vec![0; PAIRS];
    Tables::new(workload.network().unwrap())
        .query_batch(sources, destinations, &mut expected)
        .unwrap();
    let directory = tempfile::tempdir().unwrap();
    let save = |name, bytes| std::fs::write(directory.path().join(name), bytes).unwrap();
    save("sources", bytemuck::cast_slice::<_, u8>(sources));
    save("destinations", bytemuck::cast_slice(destinations));
    save("costs", bytemuck::cast_slice(&expected));

    let (runtime, server) = (runtime(), Server::start(&[]));
    let client = runtime.block_on(Client::connect(&server.address)).unwrap();
    runtime.block_on(client.load("", workload.network().unwrap())).unwrap();
    let [rust, python] = medians(7, || {
        let (rust, answer) = timed(|| runtime.block_on(client.query("", sources, destinations)));
        assert!(answer.unwrap().costs == expected);
        let mut python = Command::new(PYTHON);
        python.args(["clients/python/benchmark.py", &server.address]).arg(directory.path());
        let report = python.output().unwrap();
        assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
        let python: f64 = String::from_utf8(report.stdout).unwrap().trim().parse().unwrap();
        [rust, python].map(|seconds| PAIRS as f64 / seconds / 1e6)
    });
    heading(
        "Clients, one call of 10,000,000 pairs",
        "Rust, million pairs/s | Python | Python over Rust",
    );
    println!("| {rust:.1} | {python:.1} | **{:.2}** |", python / rust);
}
