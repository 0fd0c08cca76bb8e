//! The TypeScript client against an earlier release's. It needs the packages that `clients/test`
//! installs, and that release in the checkout's history.

use std::path::Path;
use std::process::Command;

use multihop::client::Client;
use multihop::workload::{Pairs, Shape};
use multihop::{Network, Tables};
use tempfile::TempDir;

use crate::measure::{STATIONS, heading, medians, million, workload};
use crate::names::{name_of, named};
use crate::process::Server;
use crate::requests::runtime;

const PACKAGE: &str = "clients/typescript";

/// The last release whose client took every list value by value.
const RELEASE: &str = "aa2acde";

/// A call that `benchmark.js` times.
struct Contest {
    label: &'static str,
    form: &'static str,
    /// How many costs the call gives.
    costs: usize,
    /// How many times as fast as the release's it should be.
    target: f64,
}

pub fn against_release() {
    let Some(release) = build_release() else {
        return eprintln!(
            "\nskipping the TypeScript client: run clients/test once, in a checkout that has {RELEASE}"
        );
    };
    compile(Path::new(PACKAGE));
    let packages = [Path::new(PACKAGE), release.path()];

    let runtime = runtime();
    let server = Server::start(&[]);
    let client = runtime.block_on(Client::connect(&server.address)).unwrap();
    let many = 4 * million() as usize;
    let contests = [
        Contest { label: "`query`, typed arrays", form: "numbers", costs: many, target: 5.0 },
        Contest { label: "`matrix`", form: "matrix", costs: many, target: 5.0 },
        Contest { label: "`query`, names", form: "names", costs: many / 4, target: 3.0 },
    ];
    heading(
        "TypeScript, one call",
        &format!("call | million costs/s | {RELEASE}'s client | times as fast | target"),
    );
    for contest in contests {
        let (network, directory) = write_inputs(&contest);
        runtime.block_on(client.load("", network)).unwrap();
        let rate_of = |package: &Path| {
            let mut node = Command::new("node");
            node.arg(Path::new(PACKAGE).join("benchmark.js")).arg(package);
            node.arg(&server.address).arg(directory.path()).arg(contest.form);
            let seconds: f64 = output_of(&mut node).trim().parse().unwrap();
            contest.costs as f64 / seconds / 1e6
        };
        let [ours, theirs] = medians(3, || packages.map(rate_of));
        let Contest { label, target, .. } = contest;
        println!("| {label} | {ours:.1} | {theirs:.1} | **{:.1}** | {target} |", ours / theirs);
    }
}

/// The release's client, compiled in a folder of its own against today's dependencies.
fn build_release() -> Option<TempDir> {
    let dependencies = Path::new(PACKAGE).join("node_modules").canonicalize().ok()?;
    let folder = tempfile::tempdir().unwrap();
    let archive = folder.path().join("client.tar");
    let mut git = Command::new("git");
    git.args(["archive", &format!("{RELEASE}:{PACKAGE}"), "--output"]).arg(&archive);
    if !git.output().ok()?.status.success() {
        return None;
    }
    output_of(Command::new("tar").arg("-xf").arg(&archive).current_dir(&folder));
    output_of(Command::new("ln").arg("-s").arg(dependencies).arg(folder.path()));
    compile(folder.path());
    Some(folder)
}

fn compile(package: &Path) {
    let mut npm = Command::new("npm");
    output_of(npm.args(["run", "prepare", "--", "--noCheck"]).current_dir(package));
}

/// The network to serve, and a folder with the files that `benchmark.js` reads.
fn write_inputs(contest: &Contest) -> (Network, TempDir) {
    let workload = workload(Shape::Line, contest.costs, Pairs::Uniform);
    let network = workload.network().unwrap();
    let tables = Tables::new(network.clone());
    let mut sources = workload.sources;
    let mut destinations = workload.destinations;
    let mut costs = vec![0; contest.costs];
    if contest.form == "matrix" {
        destinations.truncate(2000);
        sources.truncate(contest.costs / destinations.len());
        for (&source, row) in sources.iter().zip(costs.chunks_mut(destinations.len())) {
            tables.query_batch(&vec![source; row.len()], &destinations, row).unwrap();
        }
    } else {
        tables.query_batch(&sources, &destinations, &mut costs).unwrap();
    }

    let directory = tempfile::tempdir().unwrap();
    let save = |name, bytes: &[u8]| std::fs::write(directory.path().join(name), bytes).unwrap();
    let names: Vec<String> = (0..STATIONS).map(name_of).collect();
    save("sources", bytemuck::cast_slice(&sources));
    save("destinations", bytemuck::cast_slice(&destinations));
    save("costs", bytemuck::cast_slice(&costs));
    save("names", names.join("\n").as_bytes());
    let network = if contest.form == "names" { named(network) } else { network };
    (network, directory)
}

fn output_of(command: &mut Command) -> String {
    let outcome = command.output().unwrap();
    assert!(outcome.status.success(), "{command:?}: {}", String::from_utf8_lossy(&outcome.stderr));
    String::from_utf8(outcome.stdout).unwrap()
}
