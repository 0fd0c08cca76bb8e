//! Prints the tables of `docs/performance.md`. Name sections to run only those:
//! `cargo bench -- query stream`.

mod baseline;
mod build;
mod cache;
mod cancels;
mod ceiling;
mod commands;
mod copies;
mod directions;
mod fairness;
mod first_answer;
mod floor;
mod forests;
mod leaves;
mod matrix;
mod measure;
mod names;
#[allow(dead_code)]
#[path = "../../tests/e2e/support/process.rs"]
mod process;
mod python;
mod query;
#[allow(dead_code)]
#[path = "../../tests/e2e/support/raw.rs"]
mod raw;
mod requests;
mod rival;
#[cfg(target_os = "linux")]
mod round_trip;
mod soak;
mod stream;
mod traffic;
mod typescript;
mod updates;

const SECTIONS: &[(&str, fn())] = &[
    ("query", query::against_baseline),
    ("kernels", query::kernels),
    ("matrix", matrix::in_process),
    ("nearest", matrix::nearest),
    ("stream", stream::against_ceiling),
    ("stream", stream::at_a_million_stations),
    ("stream", matrix::over_grpc),
    #[cfg(target_os = "linux")]
    ("trip", round_trip::against_ceiling),
    ("streams", stream::side_by_side),
    ("fairness", fairness::under_load),
    ("names", names::stream),
    ("ids", names::ids),
    ("traffic", traffic::traffic),
    ("paths", traffic::paths),
    ("refusals", traffic::refusals),
    ("python", python::against_rust),
    ("tables", python::tables_and_routes),
    ("categories", python::categories_and_files),
    ("typescript", typescript::against_release),
    ("updates", updates::against_a_load),
    ("leaves", leaves::updates),
    ("feeds", updates::feeds),
    ("store", updates::with_a_store),
    ("build", build::against_baseline),
    ("forests", forests::against_one_tree),
    ("directions", directions::in_process),
    ("directions", directions::closing),
    ("rival", rival::in_process),
    ("first", first_answer::loads_and_starts),
    ("first", first_answer::solve),
    ("edits", first_answer::edits),
    ("neighbours", first_answer::beside_an_edit),
    ("copies", copies::copy_and_diff),
    ("cache", cache::cold_networks),
    ("tokens", cache::limited_token),
    ("commands", commands::solve),
    ("commands", commands::files),
    ("csv", commands::pairs_by_name),
    ("soak", soak::run),
    ("soak", cancels::peak_memory),
    ("scale", build::at_scale),
    ("scale", updates::at_scale),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    match arguments[..] {
        // This binary is also the other process in some comparisons.
        ["serve", ..] => ceiling::serve(),
        ["baseline-solve"] => baseline::solve_stdin(),
        ["build-alone", shape, stations, pages] => build::alone(shape, stations, pages),
        ["traffic-alone", shape, stations] => traffic::traffic_alone(shape, stations),
        // `cargo test --all-targets` runs it without the flag, and unoptimised.
        _ if !arguments.contains(&"--bench") => {}
        _ => {
            let is_chosen = |name| arguments.contains(&name) || arguments.len() == 1;
            SECTIONS.iter().filter(|(name, _)| is_chosen(name)).for_each(|(_, run)| run());
        }
    }
}
