use std::io::Write;

use crate::MAX_STATIONS;
use crate::cli::output;
use crate::workload::{Costs, Pairs, Recipe, Shape, write_pairs};

/// Write a seeded network and queries in the grader format
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop generate line 100000 > line.txt
  multihop generate line 100000 1000000 --pairs-only | multihop query")]
pub struct Args {
    /// The form of the tree
    shape: Shape,
    /// How many stations
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MAX_STATIONS as i64))]
    stations: u32,
    /// How many queries
    #[arg(default_value_t = 0, value_parser = clap::value_parser!(u32).range(..=200_000_000))]
    queries: u32,
    /// How prices are drawn
    #[arg(long, env = "MULTIHOP_COSTS", default_value = "mixed")]
    costs: Costs,
    /// How the ends of a query are drawn
    #[arg(long, env = "MULTIHOP_PAIRS", default_value = "uniform")]
    pairs: Pairs,
    /// The same arguments and seed always give the same bytes
    #[arg(long, env = "MULTIHOP_SEED", default_value_t = 1)]
    seed: u64,
    /// Write only the queries, as a pair list for `multihop query`
    #[arg(long, env = "MULTIHOP_PAIRS_ONLY", value_parser = clap::builder::BoolishValueParser::new())]
    pairs_only: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let Self { shape, stations, queries, costs, pairs, seed, pairs_only } = self;
        let workload =
            Recipe { shape, stations, queries: queries as usize, costs, pairs, seed }.generate();
        let mut out = output::stdout();
        if pairs_only {
            write_pairs(&mut out, &workload.sources, &workload.destinations)?;
        } else {
            workload.write(&mut out)?;
        }
        Ok(out.flush()?)
    }
}
