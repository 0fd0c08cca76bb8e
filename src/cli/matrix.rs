use std::io::Write;

use anyhow::{Context, ensure};

use super::connection::{Connection, NetworkName};
use super::files::Source;
use super::output::{Cell, FormatFlag, Table, write_numbers};
use super::progress;
use crate::client::{Client, Error};
use crate::proto::MAX_PAIRS;
use crate::text;

/// Print the cost from every source to every destination, one row for each source
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop matrix
  multihop matrix --sources 0,3 --destinations 0-4 --format csv
  multihop matrix --sources @depots.txt")]
pub struct Args {
    /// Stations and ranges, such as 0,3,10-20, or @FILE [default: every station]
    #[arg(long, env = "MULTIHOP_SOURCES", value_name = "LIST")]
    sources: Option<String>,
    /// As --sources [default: every station]
    #[arg(long, env = "MULTIHOP_DESTINATIONS", value_name = "LIST")]
    destinations: Option<String>,
    #[command(flatten)]
    network: NetworkName,
    #[command(flatten)]
    output: FormatFlag,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let (client, name) = (self.connection.open().await?, &self.network.name);
        let sources = stations(&client, name, "--sources", self.sources).await?;
        let destinations = stations(&client, name, "--destinations", self.destinations).await?;
        let columns = destinations.clone().into_iter().map(|station| Cell::Number(station.into()));
        let header = [Cell::Text("source")].into_iter().chain(columns);
        let width = destinations.len();

        let progress = progress::beside_results(|| progress::count("rows", sources.len()));
        let mut blocks = client.matrix(name, sources.clone(), destinations).await?;
        let mut table = Table::with_csv_header(self.output.format, &["source", "costs"], header)?;
        while let Some(block) = blocks.message().await.map_err(Error::from)? {
            for (costs, &source) in
                block.costs.chunks(width).zip(sources.iter().skip(block.first_row as usize))
            {
                table.row(&[Cell::Number(source.into()), Cell::WideList(costs)], |out| {
                    write_numbers(out, costs, "", " ")?;
                    writeln!(out)
                })?;
                progress.inc(1);
            }
        }
        Ok(table.finish()?)
    }
}

async fn stations(
    client: &Client,
    name: &str,
    flag: &str,
    list: Option<String>,
) -> anyhow::Result<Vec<u32>> {
    let list = match list {
        Some(list) => list,
        None => format!("0-{}", client.get(name).await?.station_count.saturating_sub(1)),
    };
    if let Some(path) = list.strip_prefix('@') {
        return Source::open(Some(path.as_ref()))?.parse(text::read_stations);
    }
    let mut stations = Vec::new();
    for item in list.split(',').map(str::trim) {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let range =
            first.parse::<u32>().ok().zip(last.parse().ok()).filter(|(first, last)| first <= last);
        let (first, last) = range.with_context(|| {
            format!("{flag} has {item:?}; write stations and rising ranges, such as 0,3,10-20")
        })?;
        let count = stations.len() + (last - first) as usize + 1;
        ensure!(
            count <= MAX_PAIRS,
            "{flag} covers at least {count} stations, past the limit of {MAX_PAIRS}; choose fewer"
        );
        stations.extend(first..=last);
    }
    Ok(stations)
}
