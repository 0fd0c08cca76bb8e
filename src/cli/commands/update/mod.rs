mod blank_parents;
mod price_list;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use anyhow::ensure;
use clap::ArgGroup;
use clap::builder::BoolishValueParser;

use self::price_list::{PriceList, concerns_tube};
use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{Source, TableFlags};
use crate::cli::flags::{ExpectedVersion, cost};
use crate::cli::messages::{report, usage};
use crate::cli::origin::{Origin, report_notices, reworded};
use crate::cli::output::{OutputFlags, counted, print_networks};
use crate::cli::progress;
use crate::client::{Changes, Client, Error, Updated};
use crate::proto::{MAX_REQUEST_BYTES, StationCosts, UpdateCostsRequest};
use crate::text::quoted;
use crate::{OpenDirections, StationRow};

/// Change some prices, or close and open tubes, all or none
#[derive(clap::Args)]
#[command(
    group = ArgGroup::new("change").args(["file", "station", "step_cost", "tube", "close", "open", "one_way"]).required(true).multiple(true),
    group = ArgGroup::new("price").args(["low_cost", "base_cost"]).multiple(true).requires("station"),
    group = ArgGroup::new("tube_price").args(["step_cost", "reverse_step_cost"]).multiple(true),
    after_help = "Examples:
  multihop update --station 4 --low-cost 1
  multihop update --tube Lab Stores --step-cost 3 --reverse-step-cost 5
  multihop update --step-cost 3      Every tube
  multihop update --close Lab Stores --one-way Lab Pharmacy
  multihop update examples/prices.csv --strict
  multihop export > town.csv         Edit its prices, then: multihop update town.csv"
)]
pub struct Args {
    /// Any rows and price columns of a network table, or - for stdin. Blank or 0 is unchanged
    file: Option<PathBuf>,
    /// The one station to change
    #[arg(long, env = "MULTIHOP_STATION", conflicts_with = "file")]
    station: Option<String>,
    /// Its new low-power cost, A
    #[arg(long, env = "MULTIHOP_LOW_COST", value_name = "COST", value_parser = cost())]
    low_cost: Option<u32>,
    /// Its new high-power base cost, B
    #[arg(long, env = "MULTIHOP_BASE_COST", value_name = "COST", value_parser = cost())]
    base_cost: Option<u32>,
    /// A tube to give --step-cost and --reverse-step-cost, in place of every tube. May be repeated
    #[arg(long, num_args = 2, value_names = ["A", "B"], allow_negative_numbers = true, requires = "tube_price")]
    tube: Vec<String>,
    /// The new high-power cost, C, of --tube or else of every tube. Alone, it sets both ways
    #[arg(long, env = "MULTIHOP_STEP_COST", value_name = "COST", value_parser = cost())]
    step_cost: Option<u32>,
    /// The new high-power cost of --tube from B to A
    #[arg(long, value_name = "COST", value_parser = cost(), requires = "tube")]
    reverse_step_cost: Option<u32>,
    /// Close the tube between two stations, both ways. It keeps its prices. May be repeated
    #[arg(long, num_args = 2, value_names = ["A", "B"], allow_negative_numbers = true)]
    close: Vec<String>,
    /// Open that tube both ways. May be repeated
    #[arg(long, num_args = 2, value_names = ["A", "B"], allow_negative_numbers = true)]
    open: Vec<String>,
    /// Open that tube only from A to B. May be repeated
    #[arg(long, num_args = 2, value_names = ["A", "B"], allow_negative_numbers = true)]
    one_way: Vec<String>,
    /// Skip a row whose station or tube is not there, and say how many were skipped
    #[arg(long, env = "MULTIHOP_ALLOW_MISSING", value_parser = BoolishValueParser::new())]
    allow_missing: bool,
    /// Take names only as they are spelt, and refuse to replace a tube's two prices with one
    #[arg(long, env = "MULTIHOP_STRICT", value_parser = BoolishValueParser::new())]
    strict: bool,
    #[command(flatten)]
    expected: ExpectedVersion,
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
        if self.station.is_some() && self.low_cost.is_none() && self.base_cost.is_none() {
            return Err(usage(
                "--station needs --low-cost or --base-cost. A station has no step cost; to price one of its tubes, use --tube A B --step-cost COST in place of --station",
            ));
        }
        let client = self.connection.open().await?;
        let is_named = client.is_named(&self.network.name).await?;
        let mut list = self.read(is_named)?;
        self.report_prices_from_variables();
        let blank_parents = blank_parents::notice(&client, &self.network.name, &list).await;
        if list.request_bytes() > MAX_REQUEST_BYTES && self.cost_of_every_tube().is_none() {
            // The file is too large for one request, but the rows that differ may fit.
            let _progress = progress::spinner("comparing with the server's prices");
            let network = client.download(&self.network.name).await?;
            list = list.differences_from(&network, self.allow_missing);
            self.expected.expected_version.get_or_insert(network.version());
        }

        let mut outcome = self.send(&client, &list, is_named).await;
        // A last row labelled Total is a sum, unless the network has a station of that name.
        if let Some(position) = outcome.as_ref().err().and_then(Error::position)
            && let Some((line, label)) = list.total_at(position)
            && self.is_unknown(&client, label).await
        {
            let place = Origin::Line { file: &list.file, line };
            report(format_args!("{place}: the last row, labelled {}, was left out", quoted(label)));
            list = list.filtered(|at, _| at != position);
            outcome = self.send(&client, &list, is_named).await;
        }
        let origin = |_: &str, position: usize| self.origin(&list, position);
        let updated = outcome.map_err(|error| reworded(error, origin))?;
        report_notices(&updated.notices, origin);
        if let Some(notice) = blank_parents {
            report(notice);
        }
        if updated.skipped_count > 0 {
            let rows = counted(updated.skipped_count.into(), "row");
            report(format_args!("skipped {rows} whose station or tube is not in the network"));
        }
        if let Some(cost) = self.cost_of_every_tube() {
            report(format_args!(
                "--step-cost set every tube to {cost}; to price only one, add --tube A B"
            ));
        }
        Ok(print_networks(self.output, &[updated.info])?)
    }

    fn cost_of_every_tube(&self) -> Option<u32> {
        if self.tube.is_empty() { self.step_cost } else { None }
    }

    /// The changes of the flags that name a tube. They are sent after the price list.
    fn tube_changes(&self) -> impl Iterator<Item = (Origin<'_>, StationRow<'_>)> {
        let flags = [
            ("--tube", &self.tube, None),
            ("--close", &self.close, Some(OpenDirections::None)),
            ("--open", &self.open, Some(OpenDirections::Both)),
            ("--one-way", &self.one_way, Some(OpenDirections::Forward)),
        ];
        flags.into_iter().flat_map(move |(flag, values, open_directions)| {
            values.chunks(2).map(move |ends| {
                let mut row = StationRow::new(&ends[0], 0, 0).with_parent(&ends[1], 0);
                row.open_directions = open_directions;
                if open_directions.is_none() {
                    row.high_power_step_cost = self.step_cost.unwrap_or(0);
                    row.reverse_step_cost = self.reverse_step_cost.unwrap_or(0);
                }
                (Origin::Flag { flag, values: ends }, row)
            })
        })
    }

    fn origin<'a>(&'a self, list: &'a PriceList, position: usize) -> Option<Origin<'a>> {
        Some(match (position.checked_sub(list.rows.len()), &self.file) {
            (Some(among_flags), _) => self.tube_changes().nth(among_flags)?.0,
            (None, Some(_)) => Origin::Line { file: &list.file, line: list.line_of(position) },
            (None, None) => Origin::Flag { flag: "--station", values: self.station.as_slice() },
        })
    }

    /// `import` takes the same variables, and they may have been set for that.
    fn report_prices_from_variables(&self) {
        let tubes = if self.tube.is_empty() { "every tube's price" } else { "the tube's price" };
        let prices = [
            ("MULTIHOP_LOW_COST", self.low_cost, "the station's low-power cost"),
            ("MULTIHOP_BASE_COST", self.base_cost, "the station's base cost"),
            ("MULTIHOP_STEP_COST", self.step_cost, tubes),
        ];
        let given = [self.low_cost, self.base_cost, self.step_cost, self.reverse_step_cost];
        let has_several = self.file.is_some() || given.iter().flatten().count() > 1;
        for (variable, cost, price) in prices {
            if let Some(cost) = cost
                && has_several
                && std::env::var(variable).is_ok_and(|set| set.parse() == Ok(cost))
            {
                report(format_args!("{variable} also sets {price} to {cost}"));
            }
        }
    }

    fn read(&self, is_named: bool) -> anyhow::Result<PriceList> {
        if let Some(path) = &self.file {
            let source = Source::open(Some(path))?.with(&self.table);
            let file = source.name.clone();
            let mut list = source.parse(|input| PriceList::read(input, is_named))?;
            ensure!(
                list.rows.len() > 0,
                "{file} has no prices; write one row for each station: station, low-power cost, base cost"
            );
            list.file = file;
            return Ok(list);
        }
        let mut list = PriceList::default();
        if let Some(station) = &self.station {
            if !is_named && station.parse::<u32>().is_err() {
                return Err(usage(format!(
                    "--station is {station:?}, but this network's stations are numbers from 0"
                )));
            }
            let row =
                StationRow::new(station, self.low_cost.unwrap_or(0), self.base_cost.unwrap_or(0));
            list.push(row, 0);
        }
        Ok(list)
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
    ) -> Result<Updated, Error> {
        let _progress = progress::spinner("building tables");
        let name = self.network.name.clone();
        let high_power_step_cost = self.cost_of_every_tube().unwrap_or(0);
        let expected_version = self.expected.or_any();
        let rows = || list.rows.iter().chain(self.tube_changes().map(|(_, row)| row));
        // Use multihop.v1 if it can express the change, since every release of the server has it.
        let numbered = |row: StationRow| {
            let StationRow { low_power_cost, high_power_base_cost, .. } = row;
            let station = row.station.parse().ok()?;
            (row.parent.is_empty() && !concerns_tube(&row)).then_some(StationCosts {
                station,
                low_power_cost,
                high_power_base_cost,
            })
        };
        if !is_named
            && !self.allow_missing
            && !self.strict
            && let Some(stations) = rows().map(numbered).collect()
        {
            let request =
                UpdateCostsRequest { name, expected_version, high_power_step_cost, stations };
            let info = client.update(request).await?;
            return Ok(Updated { info, skipped_count: 0, notices: Vec::new() });
        }
        let changes = Changes::from_iter(rows())
            .step_cost(high_power_step_cost)
            .expected_version(expected_version)
            .allow_missing(self.allow_missing)
            .strict(self.strict);
        client.update_with_notices(&name, changes).await
    }
}
