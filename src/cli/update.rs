use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use clap::{ArgGroup, value_parser};

use super::connection::{Connection, NetworkName};
use super::files::Source;
use super::output::{FormatFlag, print_networks};
use super::progress;
use crate::MAX_COST;
use crate::proto::{StationCosts, UpdateCostsRequest};
use crate::text::{PRICES, Row, Rows};

/// Change some prices, all or none
#[derive(clap::Args)]
#[command(
    group = ArgGroup::new("change").args(["file", "station", "step_cost"]).required(true).multiple(true),
    group = ArgGroup::new("price").args(["low_cost", "base_cost"]).multiple(true).requires("station"),
    after_help = "Examples:
  multihop update --station 4 --low-cost 1
  multihop update --step-cost 3
  multihop update examples/prices.csv"
)]
pub struct Args {
    /// A price list, or - for stdin: station, low-power cost, base cost. Blank or 0 is unchanged
    file: Option<PathBuf>,
    /// The one station to change
    #[arg(long, env = "MULTIHOP_STATION", requires = "price", conflicts_with = "file")]
    station: Option<u32>,
    /// Its new low-power cost, A
    #[arg(long, env = "MULTIHOP_LOW_COST", value_name = "COST", value_parser = cost())]
    low_cost: Option<u32>,
    /// Its new high-power base cost, B
    #[arg(long, env = "MULTIHOP_BASE_COST", value_name = "COST", value_parser = cost())]
    base_cost: Option<u32>,
    /// The new high-power cost a tube, C
    #[arg(long, env = "MULTIHOP_STEP_COST", value_name = "COST", value_parser = cost())]
    step_cost: Option<u32>,
    /// Fail unless the network is at this version
    #[arg(long, env = "MULTIHOP_EXPECTED_VERSION", value_name = "VERSION")]
    expected_version: Option<u64>,
    #[command(flatten)]
    network: NetworkName,
    #[command(flatten)]
    output: FormatFlag,
    #[command(flatten)]
    connection: Connection,
}

fn cost() -> clap::builder::RangedI64ValueParser<u32> {
    value_parser!(u32).range(1..=i64::from(MAX_COST))
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let (client, name) = (self.connection.open().await?, self.network.name);
        let stations = match (&self.file, self.station) {
            (Some(file), _) => read_prices(file, client.get(&name).await?.station_count)?,
            (None, Some(station)) => vec![station_costs([
                station,
                self.low_cost.unwrap_or(0),
                self.base_cost.unwrap_or(0),
            ])],
            (None, None) => Vec::new(),
        };
        let request = UpdateCostsRequest {
            name,
            expected_version: self.expected_version.unwrap_or(0),
            high_power_step_cost: self.step_cost.unwrap_or(0),
            stations,
        };
        let progress = progress::spinner("building tables");
        let info = client.update(request).await?;
        drop(progress);
        Ok(print_networks(self.output.format, &[info])?)
    }
}

/// The server checks the same things, but only this side knows the line.
fn read_prices(path: &Path, station_count: u32) -> anyhow::Result<Vec<StationCosts>> {
    let source = Source::open(Some(path))?;
    let file = source.name.clone();
    let rows = source.parse(|input| Rows::new(input, &PRICES)?.read_all())?;
    ensure!(
        !rows.is_empty(),
        "{file} has no prices; write one row for each station: station, low-power cost, base cost"
    );
    let mut lines = HashMap::new();
    for &Row { line, values: [station, low, base] } in &rows {
        let (last, cost) = (station_count.saturating_sub(1), low.max(base));
        ensure!(
            station <= last,
            "{file}: line {line}: the station is {station}, but the stations are 0..={last}"
        );
        ensure!(
            cost <= MAX_COST,
            "{file}: line {line}: a cost is {cost}; a cost must be in 1..={MAX_COST}"
        );
        if let Some(first) = lines.insert(station, line) {
            bail!("{file}: line {line}: station {station} is also on line {first}; list it once");
        }
    }
    Ok(rows.into_iter().map(|row| station_costs(row.values)).collect())
}

fn station_costs([station, low_power_cost, high_power_base_cost]: [u32; 3]) -> StationCosts {
    StationCosts { station, low_power_cost, high_power_base_cost }
}
