//! The commands, as whole processes.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::Command;

use multihop::client::Client;
use multihop::workload::{Pairs, Recipe, Shape};
use tempfile::NamedTempFile;

use crate::measure::{
    STATIONS, ShapeTable, heading, medians, million, rival, rival_binary, timed, with_commas,
    with_prices_up_to, workload,
};
use crate::names::{name_of, named};
use crate::process::{BINARY, Server, isolated};
use crate::requests::runtime;

/// Set `BENCH_SOLVER` to any program that reads the grader format on stdin, to race that instead of
/// the built-in baseline.
pub fn solve() {
    let table = ShapeTable::measure("`solve`, whole process, 100,000 queries", |shape| {
        let file = NamedTempFile::new().unwrap();
        workload(shape, 100_000, Pairs::Uniform)
            .write(&mut BufWriter::new(file.as_file()))
            .unwrap();
        let run = |command: &mut Command| {
            timed(|| command.stdin(File::open(&file).unwrap()).output().unwrap().stdout)
        };
        medians(7, || {
            let (ours, answers) = run(isolated(BINARY).arg("solve"));
            let (rival, expected) = match std::env::var_os("BENCH_SOLVER") {
                Some(solver) => run(&mut Command::new(solver)),
                None => run(Command::new(std::env::current_exe().unwrap()).arg("baseline-solve")),
            };
            assert!(!answers.is_empty() && answers == expected, "wrong answers on {shape:?}");
            [ours * 1e3, rival * 1e3]
        })
    });
    table.row("Multihop, ms", 0, |ms| ms[0]);
    table.row("**times the baseline's speed**", 1, |ms| ms[1] / ms[0]);
}

/// The seconds that a command takes, and its output.
pub fn run(binary: &str, server: &Server, arguments: &[&str]) -> (f64, Vec<u8>) {
    let out = NamedTempFile::new().unwrap();
    let mut command = isolated(binary);
    command.args(arguments).env("MULTIHOP_SERVER", &server.address).stdout(out.reopen().unwrap());
    let (seconds, outcome) = timed(|| command.output().unwrap());
    assert!(outcome.status.success(), "{}", String::from_utf8_lossy(&outcome.stderr));
    (seconds, std::fs::read(&out).unwrap())
}

pub fn saved(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

pub fn path(file: &NamedTempFile) -> &str {
    file.path().to_str().unwrap()
}

pub fn files() {
    let (server, rival) = (Server::start(&[]), rival(&[]));
    let ours = |arguments: &[&str]| run(BINARY, &server, arguments);
    heading("Files, on the deep shape", "command | seconds | ratio");

    let network = saved(&ours(&["generate", "deep", "100000"]).1);
    let pairs = saved(&ours(&["generate", "deep", "100000", "10000000", "--pairs-only"]).1);
    let query = |binary: &str, server: &Server| {
        run(binary, server, &["load", path(&network)]);
        run(binary, server, &["query", path(&pairs)])
    };
    let [seconds, rivals] = medians(5, || {
        let (seconds, costs) = query(BINARY, &server);
        let theirs =
            rival_binary().zip(rival.as_ref()).map(|(binary, rival)| query(&binary, rival));
        assert!(theirs.as_ref().is_none_or(|theirs| theirs.1 == costs));
        [seconds, theirs.map_or(f64::NAN, |theirs| theirs.0)]
    });
    let ratio = rival.map(|_| format!("{:.2} of the rival's time", seconds / rivals));
    println!("| `query`, 10,000,000 pairs | {seconds:.2} | {} |", ratio.unwrap_or_default());

    for (stations, rounds) in [(1_000_000, 5), (10_000_000, 1)] {
        let numbered = saved(&ours(&["generate", "deep", &stations.to_string()]).1);
        let network = named(Recipe::new(Shape::Deep, stations, 0).generate().network().unwrap());
        let mut text = b"id,parent_id,low,base,step\n".to_vec();
        for row in (0..stations).map(|station| network.row(station)) {
            let row = row.as_row();
            let (low, base) = (row.low_power_cost, row.high_power_base_cost);
            let step = row.high_power_step_cost.max(1);
            writeln!(text, "{},{},{low},{base},{step}", row.station, row.parent).unwrap();
        }
        let source = saved(&text);
        let arguments = ["import", path(&source), "--column", "station=id"];
        let [plain, import, load, rivals_import] = medians(rounds, || {
            let (import, table) = ours(&arguments);
            let theirs = rival_binary().map(|binary| run(&binary, &server, &arguments));
            assert!(theirs.as_ref().is_none_or(|theirs| theirs.1 == table));
            let (load, report) = ours(&["load", path(&saved(&table))]);
            assert!(String::from_utf8(report).unwrap().contains(&network.version().to_string()));
            [ours(&["load", path(&numbered)]).0, import, load, theirs.map_or(f64::NAN, |it| it.0)]
        });
        println!("| `load`, {} numbered stations | {plain:.2} | |", with_commas(stations));
        for (command, seconds) in [("import", import), ("load", load)] {
            println!(
                "| `{command}`, as many named | {seconds:.2} | **{:.1}** times that |",
                seconds / plain
            );
        }
        if rival_binary().is_some() {
            println!("| that `import` | | {:.2} of the rival's time |", import / rivals_import);
        }
    }
}

/// Each build's command asks its own server.
pub fn pairs_by_name() {
    heading("`query` on a CSV file of names", "output | million rows/s | times the rival's speed");
    let rows = 5 * million() as usize;
    let workload = with_prices_up_to(1000, Recipe::new(Shape::Deep, STATIONS, rows).generate());
    let mut text = b"parcel,source,destination,kg\n".to_vec();
    for (parcel, (&from, &to)) in workload.sources.iter().zip(&workload.destinations).enumerate() {
        let grams = parcel % 1999;
        writeln!(
            text,
            "P{parcel},{},{},{}.{}",
            name_of(from),
            name_of(to),
            grams / 100,
            grams % 100
        )
        .unwrap();
    }
    let file = saved(&text);
    let server = Server::start(&[]);
    let rival = rival_binary().zip(rival(&[]));
    for server in rival.iter().map(|(_, server)| server).chain([&server]) {
        let network = named(workload.network().unwrap());
        let load = async { Client::connect(&server.address).await?.load("", network).await };
        runtime().block_on(load).unwrap();
    }
    for (label, flags) in [("`--keep-columns`", &["--keep-columns"][..]), ("costs alone", &[])] {
        let arguments = [&["query", path(&file)], flags].concat();
        let [ours, theirs] = medians(7, || {
            let (ours, output) = run(BINARY, &server, &arguments);
            let theirs = rival.as_ref().map(|(binary, server)| run(binary, server, &arguments));
            assert!(theirs.as_ref().is_none_or(|theirs| theirs.1 == output));
            [ours, theirs.map_or(f64::NAN, |theirs| theirs.0)]
        });
        println!("| {label} | {:.1} | **{:.2}** |", rows as f64 / ours / 1e6, theirs / ours);
    }
}
