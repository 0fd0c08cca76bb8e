//! The engine in process, against the rival's. Each build's own copy of this suite measures it.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{
    SHAPES, STATIONS, ShapeTable, medians, million, name, rival_binary, with_commas,
};

/// This program and the rival's, which `cargo bench --no-run` leaves in `deps` beside its binary.
fn suites() -> Option<[PathBuf; 2]> {
    let deps = Path::new(&rival_binary()?).with_file_name("deps").read_dir().ok()?;
    let is_suite = |path: &PathBuf| {
        path.extension().is_none()
            && path.file_name().unwrap().to_string_lossy().starts_with("suite-")
    };
    let suites = deps.map(|entry| entry.unwrap().path()).filter(is_suite);
    let newest = suites.max_by_key(|path| path.metadata().unwrap().modified().unwrap())?;
    Some([std::env::current_exe().unwrap(), newest])
}

fn report(suite: &Path, arguments: &[&str]) -> String {
    let outcome = Command::new(suite).args(arguments).output().unwrap();
    assert!(outcome.status.success(), "{}", String::from_utf8_lossy(&outcome.stderr));
    String::from_utf8(outcome.stdout).unwrap()
}

fn numbers_in(line: &str) -> Vec<f64> {
    line.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

pub fn in_process() {
    let Some(suites) = suites() else {
        return eprintln!(
            "\nskipping the rival's engine: set BENCH_RIVAL, and build its benchmarks"
        );
    };
    for (stations, rounds) in [(STATIONS, 15), (million(), 5)] {
        let title =
            format!("The engine at {} stations, against the rival's", with_commas(stations));
        let table = ShapeTable::measure(&title, |shape| {
            let arguments = ["build-alone", &name(shape), &stations.to_string(), "huge"];
            medians(rounds, || {
                let [ours, theirs] = suites.each_ref().map(|x| numbers_in(&report(x, &arguments)));
                // The build's time, its bytes and the peak memory.
                [0, 1, 2].map(|figure| ours[figure] / theirs[figure])
            })
        });
        table.row("**build, times the rival's speed**", 2, |ratios| 1.0 / ratios[0]);
        table.row("**bytes a station, over the rival's**", 2, |ratios| ratios[1]);
        table.row("peak memory, over the rival's", 2, |ratios| ratios[2]);
    }
    compare_rows(
        &suites,
        "A batch",
        "query",
        ["uniform pairs, ns a pair", "the same, one call a pair"],
    );
    let rows = ["100,000 stations, ns a cell", "1,000,000 stations, ns a cell"];
    compare_rows(&suites, "A matrix", "matrix", rows);
}

/// Runs a section in both suites, and divides the times in the rows with these labels.
fn compare_rows<const N: usize>(
    suites: &[PathBuf; 2],
    title: &str,
    section: &str,
    labels: [&str; N],
) {
    let rows = |suite: &PathBuf| {
        let report = report(suite, &["--bench", section]);
        labels.map(|label| {
            let label = format!("| {label} |");
            numbers_in(report.lines().find_map(|line| line.strip_prefix(&label)).unwrap())
        })
    };
    let rounds = [(); 9].map(|()| suites.each_ref().map(rows));
    let table = ShapeTable::measure(&format!("{title}, time over the rival's"), |shape| {
        let column = SHAPES.iter().position(|&known| known == shape).unwrap();
        let mut rounds = rounds.iter();
        medians::<N>(rounds.len(), || {
            let [ours, theirs] = rounds.next().unwrap();
            std::array::from_fn(|row| ours[row][column] / theirs[row][column])
        })
    });
    for (row, label) in labels.iter().enumerate() {
        table.row(&format!("**{}**", label.split(", ns").next().unwrap()), 2, |ratios| ratios[row]);
    }
}
