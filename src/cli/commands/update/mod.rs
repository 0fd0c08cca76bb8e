mod price_list;

use std::path::PathBuf;

use anyhow::{anyhow, ensure};
use clap::ArgGroup;

use self::price_list::PriceList;
use crate::Station;
use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{Source, TableFlags};
use crate::cli::flags::cost;
use crate::cli::messages::{report, usage};
use crate::cli::output::{OutputFlags, print_networks, printable};
use crate::cli::progress;
use crate::client::{Changes, Client, Error, Refusal};
use crate::proto::{MAX_REQUEST_BYTES, NetworkInfo, StationCosts, UpdateCostsRequest};
use crate::text::quoted;

/// Change some prices, all or none
#[derive(clap::Args)]
#[command(
    group = ArgGroup::new("change").args(["file", "station", "step_cost"]).required(true).multiple(true),
    group = ArgGroup::new("price").args(["low_cost", "base_cost"]).multiple(true).requires("station"),
    after_help = "Examples:
  multihop update --station 4 --low-cost 1
  multihop update --step-cost 3
  multihop update examples/prices.csv
  multihop export > town.csv         Edit its prices, then: multihop update town.csv"
)]
pub struct Args {
    /// Any rows and price columns of a network table, or - for stdin. Blank or 0 is unchanged
    file: Option<PathBuf>,
    /// The one station to change
    #[arg(long, env = "MULTIHOP_STATION", requires = "price", conflicts_with = "file")]
    station: Option<String>,
    /// Its new low-power cost, A
    #[arg(long, env = "MULTIHOP_LOW_COST", value_name = "COST", value_parser = cost())]
    low_cost: Option<u32>,
    /// Its new high-power base cost, B
    #[arg(long, env = "MULTIHOP_BASE_COST", value_name = "COST", value_parser = cost())]
    base_cost: Option<u32>,
    /// The new high-power cost of every tube, C
    #[arg(long, env = "MULTIHOP_STEP_COST", value_name = "COST", value_parser = cost())]
    step_cost: Option<u32>,
    /// Fail unless the network is at this version
    #[arg(long, env = "MULTIHOP_EXPECTED_VERSION", value_name = "VERSION")]
    expected_version: Option<u64>,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    network: NetworkName,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(mut self) -> anyhow::Result<()> {
        let client = self.connection.open().await?;
        let is_named = client.is_named(&self.network.name).await?;
        let (file, mut list) = self.read(is_named)?;
        self.report_prices_from_variables();
        if list.request_bytes() > MAX_REQUEST_BYTES && self.step_cost.is_none() {
            // The file is too large for one request, but the rows that differ may fit.
            let _progress = progress::spinner("comparing with the server's prices");
            let network = client.download(&self.network.name).await?;
            list = list.differences_from(&network);
            self.expected_version.get_or_insert(network.version());
        }

        let mut outcome = self.send(&client, &list, is_named).await;
        // A last row labelled Total is a sum, unless the network has a station of that name.
        if let Some(position) = outcome.as_ref().err().and_then(Error::position)
            && let (Some(file), Some((line, label))) = (&file, list.total_at(position))
            && self.is_unknown(&client, label).await
        {
            let label = quoted(label);
            report(format_args!(
                "{file}: line {line}: the last row, labelled {label}, was left out"
            ));
            outcome = self.send(&client, &list.filtered(|at, _| at != position), is_named).await;
        }
        let info = outcome.map_err(|error| {
            let refused_row = error.refusal().and_then(|refusal| explain(&refusal, &list));
            match (refused_row, file) {
                (Some((line, reason)), Some(file)) => anyhow!("{file}: line {line}: {reason}"),
                (Some((_, reason)), None) => anyhow!(reason),
                (None, _) => error.into(),
            }
        })?;
        Ok(print_networks(self.output, &[info])?)
    }

    /// `import` takes the same variables, and they may have been set for that.
    fn report_prices_from_variables(&self) {
        let prices = [
            ("MULTIHOP_LOW_COST", self.low_cost, "the station's low-power cost"),
            ("MULTIHOP_BASE_COST", self.base_cost, "the station's base cost"),
            ("MULTIHOP_STEP_COST", self.step_cost, "every tube's price"),
        ];
        let has_several = self.file.is_some() || prices.iter().flat_map(|it| it.1).count() > 1;
        for (variable, cost, price) in prices {
            if let Some(cost) = cost.filter(|_| has_several)
                && std::env::var(variable).is_ok_and(|set| set.parse() == Ok(cost))
            {
                report(format_args!("{variable} also sets {price} to {cost}"));
            }
        }
    }

    /// The changes, and the name of the file that they are from.
    fn read(&self, is_named: bool) -> anyhow::Result<(Option<String>, PriceList)> {
        if let Some(path) = &self.file {
            let source = Source::open(Some(path))?.with(&self.table);
            let file = source.name.clone();
            let list = source.parse(|input| PriceList::read(input, is_named))?;
            ensure!(
                !list.is_empty(),
                "{file} has no prices; write one row for each station: station, low-power cost, base cost"
            );
            return Ok((Some(file), list));
        }
        let mut list = PriceList::default();
        if let Some(station) = &self.station {
            if !is_named && station.parse::<u32>().is_err() {
                return Err(usage(format!(
                    "--station is {station:?}, but this network's stations are numbers from 0"
                )));
            }
            list.push(station, "", [self.low_cost.unwrap_or(0), self.base_cost.unwrap_or(0), 0], 0);
        }
        Ok((None, list))
    }

    async fn is_unknown(&self, client: &Client, station: &str) -> bool {
        let to_itself = client.query_by_name(&self.network.name, &[station], &[station]).await;
        to_itself.is_err_and(|error| error.position().is_some())
    }

    async fn send(
        &self,
        client: &Client,
        list: &PriceList,
        is_named: bool,
    ) -> Result<NetworkInfo, Error> {
        let _progress = progress::spinner("building tables");
        let (name, step_cost) = (&self.network.name, self.step_cost.unwrap_or(0));
        let expected_version = self.expected_version.unwrap_or(0);
        // Use multihop.v1 if it can express the change, since every release of the server has it.
        let numbered = |row: Station| {
            let Station { low_power_cost, high_power_base_cost, .. } = row;
            let station = row.station.parse().ok()?;
            (row.parent.is_empty() && row.high_power_step_cost == 0).then_some(StationCosts {
                station,
                low_power_cost,
                high_power_base_cost,
            })
        };
        if !is_named && let Some(stations) = list.rows().map(numbered).collect() {
            let (name, high_power_step_cost) = (name.clone(), step_cost);
            let request =
                UpdateCostsRequest { name, expected_version, high_power_step_cost, stations };
            return client.update(request).await;
        }
        let changes = Changes::from_iter(list.rows()).step_cost(step_cost);
        client.update_by_name(name, changes.expected_version(expected_version)).await
    }
}

/// The line of the row that was refused, and what is wrong with it.
fn explain(refusal: &Refusal, list: &PriceList) -> Option<(u64, String)> {
    let position = refusal.position?;
    let station = list.rows().nth(position)?.station;
    let earlier = list.rows().take(position).position(|row| row.station == station);
    let detail = refusal.detail();
    let reason = if let Some(earlier) = earlier {
        let (station, line) = (printable(station), list.line_of(earlier));
        format!("station {station} is also on line {line}; list it once")
    } else if let Some(about_field) = detail.strip_prefix('.') {
        format!("the {about_field}")
    } else if let Some(sentence) = detail.strip_prefix(": ") {
        sentence.to_owned()
    } else {
        format!("this row{detail}")
    };
    Some((list.line_of(position), reason))
}
