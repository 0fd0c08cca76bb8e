use clap::builder::BoolishValueParser;
use clap::value_parser;

use crate::NearestOptions;
use crate::cli::files::TableFlags;
use crate::cli::output::{Cell, OutputFlags, RecordWriter};
use crate::cli::pricer::{StationList, Target};
use crate::cli::progress;
use crate::cli::station_list::StationListArg;

/// No network has this many stations.
const ALL: u32 = u32::MAX;

/// Print each source's cheapest destinations, as source,destination,cost
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop nearest --destinations 0,4                  Which of these is cheapest, from each station
  multihop nearest --exclude-self                      The nearest other station, from each station
  multihop nearest --sources 1 --max-cost 10           What can be reached for this much
  multihop nearest --sources 1 --inbound --count all   Everything upstream
  multihop nearest --sources @shops.txt --destinations @depots.txt --count 3")]
pub struct Args {
    /// Names, or numbers and ranges such as 0,3,10-20, or @FILE [default: every station]
    #[arg(long, env = "MULTIHOP_SOURCES", value_name = "LIST")]
    sources: Option<StationListArg>,
    /// As --sources. Ties go to the earlier one [default: every station]
    #[arg(long, env = "MULTIHOP_DESTINATIONS", value_name = "LIST")]
    destinations: Option<StationListArg>,
    /// The most destinations for each source, or all [default: 1, or all with --max-cost]
    #[arg(long, env = "MULTIHOP_COUNT", value_name = "K", value_parser = count)]
    count: Option<u32>,
    /// Leave out destinations that cost more
    #[arg(long, env = "MULTIHOP_MAX_COST", value_name = "COST", value_parser = value_parser!(u64).range(1..))]
    max_cost: Option<u64>,
    /// Do not match a source with itself
    #[arg(long, env = "MULTIHOP_EXCLUDE_SELF", value_parser = BoolishValueParser::new())]
    exclude_self: bool,
    /// Rank by the cost from each destination to the source, such as for the nearest gauge upstream
    #[arg(long, env = "MULTIHOP_INBOUND", value_parser = BoolishValueParser::new())]
    inbound: bool,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let pricer = self.target.open(&self.table, false).await?;
        let sources =
            StationListArg::read_or_all(self.sources.as_ref(), "--sources", &pricer, &self.table)
                .await?;
        let destinations = match &self.destinations {
            Some(list) => list.resolve("--destinations", &pricer, &self.table).await?,
            None => StationList::Numbers(Vec::new()),
        };
        let count = self.count.unwrap_or(if self.max_cost.is_some() { ALL } else { 1 });

        let progress =
            progress::unless_stdout_is_terminal(|| progress::count("sources", sources.len()));
        let mut writer = RecordWriter::new(self.output, &["source", "destination", "cost"])?;
        let on_match = |position: usize, source: &str, destination: &str, cost: u64| {
            progress.update_sometimes(position);
            writer.record([pricer.cell(source), pricer.cell(destination), Cell::Cost(cost)])
        };
        let options = NearestOptions {
            count: count as usize,
            max_cost: self.max_cost.unwrap_or(u64::MAX),
            exclude_self: self.exclude_self,
            inbound: self.inbound,
        };
        pricer.nearest(&sources, &destinations, options, on_match).await?;
        Ok(writer.finish()?)
    }
}

fn count(text: &str) -> Result<u32, &'static str> {
    match text.parse() {
        Ok(count @ 1..) => Ok(count),
        _ if text == "all" => Ok(ALL),
        _ => Err("write a whole number from 1 to 4294967295, or all"),
    }
}
