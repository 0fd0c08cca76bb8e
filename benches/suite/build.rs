//! From the raw lists to tables that answer, checking included.

use std::process::Command;

use clap::ValueEnum;
use multihop::Tables;
use multihop::workload::{Pairs, Recipe, Shape, Workload};

use crate::baseline::Baseline;
use crate::measure::{
    STATIONS, ShapeTable, heading, medians, memory_of, name, timed, with_commas, with_prices_up_to,
    workload,
};

fn build(workload: &Workload) -> (f64, Tables) {
    timed(|| Tables::new(workload.network().unwrap()))
}

pub fn against_baseline() {
    let table = ShapeTable::measure("Build", |shape| {
        let workload = workload(shape, 1000, Pairs::Near);
        let (_, narrow) = build(&with_prices_up_to(1000, workload.clone()));
        let (mut costs, bytes) =
            (vec![0; 1000], |x: &Tables| x.bytes() as f64 / f64::from(STATIONS));
        medians(15, || {
            let ((ours, tables), (lifting, baseline)) =
                (build(&workload), timed(|| Baseline::new(&workload)));
            tables.query_batch(&workload.sources, &workload.destinations, &mut costs).unwrap();
            assert!(costs == baseline.answer(&workload.sources, &workload.destinations));
            [ours * 1e3, lifting * 1e3, bytes(&narrow), bytes(&tables)]
        })
    });
    table.row("Multihop, ms", 1, |column| column[0]);
    table.row("baseline, ms", 1, |column| column[1]);
    table.row("**time over the baseline's**", 2, |column| column[0] / column[1]);
    table.row("**bytes a station, prices up to 1,000**", 0, |column| column[2]);
    table.row("bytes a station, prices up to 1,000,000,000", 0, |column| column[3]);
}

pub fn at_scale() {
    heading(
        "Scale",
        "network | build, s | ns per N log2 N | over that at 100,000 | bytes a station | peak memory, MB | % on huge pages | query, ns a pair",
    );
    for shape in [Shape::Line, Shape::Random].map(name) {
        let mut smallest = None;
        for (stations, pages) in
            [(STATIONS, "huge"), (1_000_000, "huge"), (10_000_000, "huge"), (10_000_000, "small")]
        {
            let mut child = Command::new(std::env::current_exe().unwrap());
            let report =
                child.args(["build-alone", &shape, &stations.to_string(), pages]).output().unwrap();
            assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
            let report = String::from_utf8(report.stdout).unwrap();
            let (seconds, rest) = report.trim().split_once(' ').unwrap();
            let (seconds, size): (f64, f64) = (seconds.parse().unwrap(), stations.into());
            let unit = seconds * 1e9 / (size * size.log2());
            let growth = unit / *smallest.get_or_insert(unit);
            println!(
                "| {shape}, {}{} | {seconds:.3} | {unit:.1} | **{growth:.2}** | {rest} |",
                with_commas(stations),
                if pages == "small" { ", no huge pages" } else { "" }
            );
        }
    }
}

/// Runs in a process of its own, so that the peak memory is this network's.
pub fn alone(shape: &str, stations: &str, pages: &str) {
    const PAIRS: usize = 1_000_000;
    if pages == "small" {
        #[cfg(target_os = "linux")]
        rustix::thread::disable_transparent_huge_pages(true).unwrap();
    }
    let stations: u32 = stations.parse().unwrap();
    let workload = Recipe::new(Shape::from_str(shape, true).unwrap(), stations, PAIRS).generate();
    let mut costs = vec![1; PAIRS];
    let [seconds, bytes, huge, query] = medians(if stations > 1_000_000 { 3 } else { 9 }, || {
        let (seconds, tables) = build(&workload);
        let (query, ()) = timed(|| {
            tables.query_batch(&workload.sources, &workload.destinations, &mut costs).unwrap()
        });
        // The baseline would need 16 GB. A route is found without the tables.
        for (pair, &cost) in costs.iter().enumerate().take(3) {
            let route = tables.network().route(workload.sources[pair], workload.destinations[pair]);
            assert_eq!(cost, route.unwrap().total_cost());
        }
        let (bytes, huge) = (tables.bytes() as f64, memory_of(std::process::id(), "AnonHugePages"));
        [
            seconds,
            bytes / f64::from(stations),
            100.0 * huge.unwrap_or(0) as f64 / bytes,
            query * 1e9 / PAIRS as f64,
        ]
    });
    let peak = memory_of(std::process::id(), "VmHWM")
        .map_or("?".to_owned(), |bytes| (bytes / 1_000_000).to_string());
    println!("{seconds} {bytes:.0} | {peak} | {huge:.0} | {query:.0}");
}
