//! The Python client against the Rust one, and against the commands. It runs in the environment
//! that `clients/test` makes.

use std::path::Path;

use multihop::client::Client;
use multihop::workload::{Pairs, Recipe, Shape, Workload};
use multihop::{Network, Tables};
use tempfile::TempDir;
use tokio::runtime::Runtime;

use crate::measure::{STATIONS, heading, medians, million, timed, with_commas, workload};
use crate::names::{name_of, named};
use crate::process::{BINARY, Server, isolated};
use crate::requests::runtime;

const PYTHON: &str = "target/tools/bin/python";

/// A server, and a directory to share with `benchmark.py`.
struct Trial {
    directory: TempDir,
    client: Client,
    runtime: Runtime,
    server: Server,
}

impl Trial {
    fn new() -> Option<Self> {
        if !Path::new(PYTHON).exists() {
            eprintln!("\nskipping the Python client: run clients/test once to install it");
            return None;
        }
        let directory = tempfile::tempdir().unwrap();
        let runtime = runtime();
        let server = Server::start(&[]);
        let client = runtime.block_on(Client::connect(&server.address)).unwrap();
        Some(Self { directory, client, runtime, server })
    }

    fn load(&self, network: Network) {
        self.runtime.block_on(self.client.load("", network)).unwrap();
    }

    fn directory(&self) -> &str {
        self.directory.path().to_str().unwrap()
    }

    /// What `benchmark.py` prints.
    fn python(&self, measure: &str, arguments: &[&str]) -> String {
        let mut python = isolated(PYTHON);
        python.args(["clients/python/benchmark.py", measure, &self.server.address]);
        let report = python.args(arguments).output().unwrap();
        assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
        String::from_utf8(report.stdout).unwrap()
    }
}

/// Pairs with their costs, which are also in the files that `benchmark.py` reads.
struct Queries {
    workload: Workload,
    network: Network,
    expected: Vec<u64>,
}

impl Queries {
    fn new(trial: &Trial, pairs: usize) -> Self {
        let workload = workload(Shape::Line, pairs, Pairs::Uniform);
        let Workload { sources, destinations, .. } = &workload;
        let network = workload.network().unwrap();
        let mut expected = vec![0; pairs];
        Tables::new(network.clone()).query_batch(sources, destinations, &mut expected).unwrap();
        let save = |name, bytes| std::fs::write(trial.directory.path().join(name), bytes).unwrap();
        let all_names = (0..STATIONS).map(name_of).collect::<Vec<_>>().join("\n");
        save("sources", bytemuck::cast_slice::<_, u8>(sources));
        save("destinations", bytemuck::cast_slice(destinations));
        save("costs", bytemuck::cast_slice(&expected));
        save("names", all_names.as_bytes());
        Self { workload, network, expected }
    }

    /// The seconds that Python takes on stations in this form, or on numbers. It leaves the network
    /// loaded, with names if there is a form.
    fn python(&self, trial: &Trial, form: Option<&str>) -> f64 {
        let network = self.network.clone();
        trial.load(if form.is_some() { named(network) } else { network });
        let seconds = trial.python("query", &[trial.directory(), form.unwrap_or_default()]);
        seconds.trim().parse().unwrap()
    }
}

pub fn against_rust() {
    const PAIRS: usize = 4_000_000;
    let Some(trial) = Trial::new() else { return };
    let Trial { client, runtime, .. } = &trial;
    let queries = Queries::new(&trial, PAIRS);
    let Workload { sources, destinations, .. } = &queries.workload;
    let from = Vec::from_iter(sources.iter().copied().map(name_of));
    let to = Vec::from_iter(destinations.iter().copied().map(name_of));
    heading(
        "Clients, one call of 4,000,000 pairs",
        "stations | Rust, million pairs/s | Python | Python over Rust",
    );
    for form in [None, Some("pandas"), Some("categorical"), Some("polars"), Some("list")] {
        let [rust, python] = medians(3, || {
            let python = queries.python(&trial, form);
            let (rust, answer) = timed(|| match form {
                None => runtime.block_on(client.query("", sources, destinations)),
                Some(_) => runtime.block_on(client.query_by_name("", &from, &to)),
            });
            assert!(answer.unwrap().costs == queries.expected);
            [rust, python].map(|seconds| PAIRS as f64 / seconds / 1e6)
        });
        let stations = form.map_or("numbers, numpy".to_owned(), |form| format!("names, {form}"));
        println!("| {stations} | {rust:.1} | {python:.1} | **{:.2}** |", python / rust);
    }
}

pub fn tables_and_routes() {
    let Some(trial) = Trial::new() else { return };
    let random = |stations| {
        let workload = Recipe::new(Shape::Random, stations, 0).generate();
        named(workload.network().unwrap())
    };

    let rows = million() / 2;
    trial.load(random(rows));
    heading(
        &format!("Python's tables, {} named stations", with_commas(rows)),
        "call | seconds | the command's | times the command's | target, at most",
    );
    print!("{}", trial.python("tables", &[trial.directory(), BINARY]));

    trial.load(random(STATIONS));
    heading(
        "Python's routes, 100,000 pairs on the random shape",
        "`routes`, pairs/s | `route` in a loop | times that rate | target, at least",
    );
    print!("{}", trial.python("routes", &[]));
}

pub fn categories_and_files() {
    let pairs = 8 * million() as usize;
    let Some(trial) = Trial::new() else { return };
    let queries = Queries::new(&trial, pairs);
    let forms =
        [None, Some("categorical"), Some("dictionary"), Some("parquet"), Some("parquet-constant")];
    let [numbers, categories, dictionaries, file, constant] =
        medians(7, || forms.map(|form| queries.python(&trial, form)));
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
