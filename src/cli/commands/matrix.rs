use std::io::Write;

use anyhow::anyhow;

use crate::cli::files::TableFlags;
use crate::cli::messages::report;
use crate::cli::missing::{self, MissingCosts, MissingFlag};
use crate::cli::output::{Cell, Format, OutputFlags, RecordWriter, write_costs};
use crate::cli::pricer::{StationRef, Target};
use crate::cli::progress;
use crate::cli::station_list::StationListArg;
use crate::client::Refusal;

/// Print the cost from every source to every destination, one row for each source
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop matrix
  multihop matrix --sources 0,3 --destinations 0-4 --format csv
  multihop matrix --sources @depots.txt
  multihop matrix --network examples/town.csv --sources 'Lab,\"Ward 3, east\"' --format csv")]
pub struct Args {
    /// Names, or numbers and ranges such as 0,3,10-20, or @FILE [default: every station]
    #[arg(long, env = "MULTIHOP_SOURCES", value_name = "LIST")]
    sources: Option<StationListArg>,
    /// As --sources [default: every station]
    #[arg(long, env = "MULTIHOP_DESTINATIONS", value_name = "LIST")]
    destinations: Option<StationListArg>,
    #[command(flatten)]
    missing: MissingFlag,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let pricer = self.target.open(&self.table, self.missing.allow_missing).await?;
        let read = |list, flag| StationListArg::read_or_all(list, flag, &pricer, &self.table);
        let sources = read(self.sources.as_ref(), "--sources").await?;
        let destinations = if self.sources.is_none() && self.destinations.is_none() {
            sources.clone()
        } else {
            read(self.destinations.as_ref(), "--destinations").await?
        };

        let progress =
            progress::unless_stdout_is_terminal(|| progress::count("rows", sources.len()));
        let header =
            [Cell::Text("source")].into_iter().chain(destinations.iter().map(StationRef::cell));
        let mut writer = RecordWriter::with_csv_header(self.output, &["source", "costs"], header)?;
        let mut missing = MissingCosts::default();
        let print_row = |position: usize, costs: &[u64]| {
            progress.inc(1);
            let source = sources.at(position);
            missing.count(costs, |column| format!("from {source} to {}", destinations.at(column)));
            writer.row(&[source.cell(), Cell::Costs(costs)], |out| {
                write_costs(out, costs, Format::Text)?;
                writeln!(out)
            })
        };
        pricer.matrix(&sources, &destinations, print_row).await.map_err(reworded)?;
        writer.finish()?;
        drop(progress);
        missing.summary().for_each(report);
        Ok(())
    }
}

/// Turns `destinations[7] is 9, but ...` into `one of the destinations is 9, but ...`.
fn reworded(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(refusal @ Refusal { field: Some(list), .. }) => {
            anyhow!("one of the {list}{} {}", refusal.detail(), missing::REMEDY)
        }
        _ => error,
    }
}
