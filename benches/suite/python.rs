//! The Python client against the Rust one. It runs in the environment that `clients/test` makes.

use std::path::Path;
use std::process::Command;

use multihop::Tables;
use multihop::client::Client;
use multihop::workload::{Pairs, Shape, Workload};

use crate::measure::{STATIONS, heading, medians, timed, workload};
use crate::names::{name_of, named};
use crate::process::Server;
use crate::traffic::runtime;

const PAIRS: usize = 4_000_000;
const PYTHON: &str = "target/tools/bin/python";

pub fn against_rust() {
    if !Path::new(PYTHON).exists() {
        return eprintln!("\nskipping the Python client: run clients/test once to install it");
    }
    let workload = workload(Shape::Line, PAIRS, Pairs::Uniform);
    let Workload { sources, destinations, .. } = &workload;
    let (network, mut expected) = (workload.network().unwrap(), vec![0; PAIRS]);
    Tables::new(network.clone()).query_batch(sources, destinations, &mut expected).unwrap();
    let directory = tempfile::tempdir().unwrap();
    let save = |name, bytes| std::fs::write(directory.path().join(name), bytes).unwrap();
    let all_names = (0..STATIONS).map(name_of).collect::<Vec<_>>().join("\n");
    save("sources", bytemuck::cast_slice::<_, u8>(sources));
    save("destinations", bytemuck::cast_slice(destinations));
    save("costs", bytemuck::cast_slice(&expected));
    save("names", all_names.as_bytes());
    let [from, to] =
        [sources, destinations].map(|list| Vec::from_iter(list.iter().copied().map(name_of)));

    let (runtime, server) = (runtime(), Server::start(&[]));
    let client = runtime.block_on(Client::connect(&server.address)).unwrap();
    heading(
        "Clients, one call of 4,000,000 pairs",
        "stations | Rust, million pairs/s | Python | Python over Rust",
    );
    for form in [None, Some("pandas"), Some("categorical"), Some("polars"), Some("list")] {
        let network = if form.is_some() { named(network.clone()) } else { network.clone() };
        runtime.block_on(client.load("", network)).unwrap();
        let [rust, python] = medians(3, || {
            let (rust, answer) = timed(|| match form {
                None => runtime.block_on(client.query("", sources, destinations)),
                Some(_) => runtime.block_on(client.query_by_name("", &from, &to)),
            });
            assert!(answer.unwrap().costs == expected);
            let mut python = Command::new(PYTHON);
            python.args(["clients/python/benchmark.py", &server.address]).arg(directory.path());
            let report = python.args(form).output().unwrap();
            assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
            let python: f64 = String::from_utf8(report.stdout).unwrap().trim().parse().unwrap();
            [rust, python].map(|seconds| PAIRS as f64 / seconds / 1e6)
        });
        let stations = form.map_or("numbers, numpy".to_owned(), |form| format!("names, {form}"));
        println!("| {stations} | {rust:.1} | {python:.1} | **{:.2}** |", python / rust);
    }
}
