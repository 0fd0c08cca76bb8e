use std::io::Write;

use crate::cli::files::TableFlags;
use crate::cli::output::{Cell, FormatFlag, Table, write_numbers};
use crate::cli::pricer::{StationRef, Target};
use crate::cli::progress;
use crate::cli::station_list::StationList;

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
    sources: Option<StationList>,
    /// As --sources [default: every station]
    #[arg(long, env = "MULTIHOP_DESTINATIONS", value_name = "LIST")]
    destinations: Option<StationList>,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    output: FormatFlag,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let pricer = self.target.open(&self.table.encoding).await?;
        let read = |list, flag| StationList::read_or_all(list, flag, &pricer, &self.table);
        let sources = read(self.sources.as_ref(), "--sources").await?;
        let destinations = match self.sources.is_none() && self.destinations.is_none() {
            true => sources.clone(),
            false => read(self.destinations.as_ref(), "--destinations").await?,
        };

        let progress = progress::beside_results(|| progress::count("rows", sources.len()));
        let header =
            [Cell::Text("source")].into_iter().chain(destinations.iter().map(StationRef::cell));
        let mut table = Table::with_csv_header(self.output.format, &["source", "costs"], header)?;
        let print_row = |position: usize, costs: &[u64]| {
            progress.inc(1);
            table.row(&[sources.at(position).cell(), Cell::WideList(costs)], |out| {
                write_numbers(out, costs, "", " ")?;
                writeln!(out)
            })
        };
        pricer.matrix(&sources, &destinations, print_row).await?;
        Ok(table.finish()?)
    }
}
