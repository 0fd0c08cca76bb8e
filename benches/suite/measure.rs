//! Rounds, medians and tables.

use std::time::Instant;

use multihop::MAX_COST;
use multihop::workload::{Pairs, Recipe, Shape, Workload};

use crate::process::{Server, isolated};

pub const SHAPES: [Shape; 5] =
    [Shape::Random, Shape::Binary, Shape::Caterpillar, Shape::Deep, Shape::Line];
pub const STATIONS: u32 = 100_000;

/// 1,000,000, except in a debug build, which is run only to see that a section works.
pub fn million() -> u32 {
    if cfg!(debug_assertions) { 20_000 } else { 1_000_000 }
}

pub fn workload(shape: Shape, queries: usize, pairs: Pairs) -> Workload {
    let mut recipe = Recipe::new(shape, STATIONS, queries);
    recipe.pairs = pairs;
    recipe.generate()
}

/// The highest prices that networks are measured with: the usual, and the most that is allowed.
pub const HIGHEST_PRICES: [u32; 2] = [1000, MAX_COST];

/// Scales a workload's prices down, so that the best routes stay much the same.
pub fn with_prices_up_to(highest: u32, mut workload: Workload) -> Workload {
    let Workload { low_power_costs, high_power_base_costs, high_power_step_cost, .. } =
        &mut workload;
    for price in
        low_power_costs.iter_mut().chain(high_power_base_costs).chain([high_power_step_cost])
    {
        *price = price.div_ceil(MAX_COST / highest);
    }
    workload
}

pub fn name(choice: impl std::fmt::Debug) -> String {
    format!("{choice:?}").to_lowercase()
}

/// The seconds that `work` takes, and its result, so that checking and dropping it are not timed.
pub fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let started = Instant::now();
    let result = work();
    (started.elapsed().as_secs_f64(), result)
}

/// Each round measures every contender in turn, so that a noisy moment falls on all of them.
pub fn medians<const N: usize>(rounds: usize, mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    medians_of_any(rounds, || round().into()).try_into().unwrap()
}

/// [`medians`], where the number of contenders is known only at run time.
pub fn medians_of_any(rounds: usize, mut round: impl FnMut() -> Vec<f64>) -> Vec<f64> {
    let rounds: Vec<_> = (0..rounds).map(|_| round()).collect();
    let median = |contender| quantile(rounds.iter().map(|round| round[contender]).collect(), 0.5);
    (0..rounds[0].len()).map(median).collect()
}

pub fn quantile(mut samples: Vec<f64>, fraction: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() as f64 * fraction) as usize]
}

/// A Markdown table with a column for each shape.
pub struct ShapeTable {
    columns: Vec<Vec<f64>>,
}

impl ShapeTable {
    pub fn measure<const N: usize>(title: &str, column: impl FnMut(Shape) -> [f64; N]) -> Self {
        let columns = SHAPES.map(column).map(Vec::from).to_vec();
        heading(title, &format!(" | {} | geometric mean", SHAPES.map(name).join(" | ")));
        Self { columns }
    }

    /// Prints a row worked out from each shape's measurements, unless it needs an absent rival's.
    pub fn row(&self, label: &str, decimals: usize, value: impl Fn(&[f64]) -> f64) {
        let values: Vec<_> = self.columns.iter().map(|column| value(column)).collect();
        let mean = geometric_mean(&values);
        let cells: Vec<_> =
            values.iter().chain([&mean]).map(|value| format!("{value:.decimals$}")).collect();
        if !mean.is_nan() {
            println!("| {label} | {} |", cells.join(" | "));
        }
    }
}

pub fn heading(title: &str, columns: &str) {
    println!(
        "\n### {title}\n\n| {columns} |\n|---{}|",
        "|--:".repeat(columns.matches('|').count())
    );
}

/// A field of `/proc/PID/status` or of `smaps_rollup`, such as `VmRSS`, in bytes. Linux only.
pub fn memory_of(process: u32, field: &str) -> Option<u64> {
    let file = if field.starts_with("Vm") { "status" } else { "smaps_rollup" };
    let status = std::fs::read_to_string(format!("/proc/{process}/{file}")).ok()?;
    let line = status.lines().find(|line| line.starts_with(field))?;
    Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? * 1024)
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    values.iter().product::<f64>().powf(1.0 / values.len() as f64)
}

pub fn with_commas(number: u32) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1000), number % 1000),
    }
}

/// Another build of `multihop` to race, such as the last release's.
pub fn rival_binary() -> Option<String> {
    std::env::var("BENCH_RIVAL").ok()
}

pub fn rival(flags: &[&str]) -> Option<Server> {
    rival_binary().map(|binary| Server::start_as(isolated(&binary), flags))
}
