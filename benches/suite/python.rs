//! The Python client against the Rust one. It runs in the environment that `clients/test` makes.

use std::path::Path;
use std::process::Command;

use multihop::client::Client;
use multihop::workload::{Pairs, Shape, Workload};
use multihop::{Network, Tables};
use tempfile::TempDir;
use tokio::runtime::Runtime;

use crate::measure::{STATIONS, heading, medians, million, timed, workload};
use crate::names::{name_of, named};
use crate::process::Server;
use crate::traffic::runtime;

const PYTHON: &str = "target/tools/bin/python";

/// A server, and pairs with their costs in the files that `benchmark.py` reads.
struct Trial {
    workload: Workload,
    network: Network,
    expected: Vec<u64>,
    directory: TempDir,
    client: Client,
    runtime: Runtime,
    server: Server,
}

impl Trial {
    fn new(pairs: usize) -> Option<Self> {
        if !Path::new(PYTHON).exists() {
            eprintln!("\nskipping the Python client: run clients/test once to install it");
            return None;
        }
        let workload = workload(Shape::Line, pairs, Pairs::Uniform);
        let Workload { sources, destinations, .. } = &workload;
        let (network, mut expected) = (workload.network().unwrap(), vec![0; pairs]);
        Tables::new(network.clone()).query_batch(sources, destinations, &mut expected).unwrap();
        let directory = tempfile::tempdir().unwrap();
        let save = |name, bytes| std::fs::write(directory.path().join(name), bytes).unwrap();
        let all_names = (0..STATIONS).map(name_of).collect::<Vec<_>>().join("\n");
        save("sources", bytemuck::cast_slice::<_, u8>(sources));
        save("destinations", bytemuck::cast_slice(destinations));
        save("costs", bytemuck::cast_slice(&expected));
        save("names", all_names.as_bytes());
        let (runtime, server) = (runtime(), Server::start(&[]));
        let client = runtime.block_on(Client::connect(&server.address)).unwrap();
        Some(Self { workload, network, expected, directory, client, runtime, server })
    }

    /// The seconds that Python takes on stations in this form, or on numbers. It leaves the network
    /// loaded, with names if there is a form.
    fn python(&self, form: Option<&str>) -> f64 {
        let network = self.network.clone();
        let network = if form.is_some() { named(network) } else { network };
        self.runtime.block_on(self.client.load("", network)).unwrap();
        let mut python = Command::new(PYTHON);
        python
            .args(["clients/python/benchmark.py", &self.server.address])
            .arg(self.directory.path());
        let report = python.args(form).output().unwrap();
        assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
        String::from_utf8(report.stdout).unwrap().trim().parse().unwrap()
    }
}

pub fn against_rust() {
    const PAIRS: usize = 4_000_000;
    let Some(trial) = Trial::new(PAIRS) else { return };
    let Trial { workload: Workload { sources, destinations, .. }, client, runtime, .. } = &trial;
    let [from, to] =
        [sources, destinations].map(|list| Vec::from_iter(list.iter().copied().map(name_of)));
    heading(
        "Clients, one call of 4,000,000 pairs",
        "stations | Rust, million pairs/s | Python | Python over Rust",
    );
    for form in [None, Some("pandas"), Some("categorical"), Some("polars"), Some("list")] {
        let [rust, python] = medians(3, || {
            let python = trial.python(form);
            let (rust, answer) = timed(|| match form {
                None => runtime.block_on(client.query("", sources, destinations)),
                Some(_) => runtime.block_on(client.query_by_name("", &from, &to)),
            });
            assert!(answer.unwrap().costs == trial.expected);
            [rust, python].map(|seconds| PAIRS as f64 / seconds / 1e6)
        });
        let stations = form.map_or("numbers, numpy".to_owned(), |form| format!("names, {form}"));
        println!("| {stations} | {rust:.1} | {python:.1} | **{:.2}** |", python / rust);
    }
}

pub fn categories_and_files() {
    let pairs = 8 * million() as usize;
    let Some(trial) = Trial::new(pairs) else { return };
    let forms =
        [None, Some("categorical"), Some("dictionary"), Some("parquet"), Some("parquet-constant")];
    let [numbers, categories, dictionaries, file, constant] =
        medians(7, || forms.map(|x| trial.python(x)));
    heading("Python, 8,000,000 pairs", "stations | million pairs/s | ratio");
    let rate = |seconds: f64| pairs as f64 / seconds / 1e6;
    println!("| numpy numbers | {:.1} | |", rate(numbers));
    for (label, seconds) in
        [("pandas categories", categories), ("Arrow dictionaries", dictionaries)]
    {
        println!(
            "| {label} | {:.1} | **{:.0}%** of that rate |",
            rate(seconds),
            100.0 * numbers / seconds
        );
    }
    println!(
        "| `add_costs`, from one Parquet file to another | {:.1} | **{:.2}** of the time with a constant column |",
        rate(file),
        file / constant
    );
}
