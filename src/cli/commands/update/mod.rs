mod blank_parents;
mod price_list;

use std::path::PathBuf;

use anyhow::ensure;
use clap::ArgGroup;
use clap::builder::BoolishValueParser;

use self::price_list::{PriceList, concerns_tube};
use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{Source, TableFlags};
use crate::cli::flags::{ExpectedVersion, cost};
use crate::cli::messages::{report, usage};
use crate::cli::origin::{Origin, reworded};
use crate::cli::output::{OutputFlags, counted, print_networks};
use crate::cli::progress;
use crate::client::{Changes, Client, Error};
use crate::proto::{MAX_REQUEST_BYTES, NetworkInfo, StationCosts, UpdateCostsRequest};
use crate::text::quoted;
use crate::{OpenDirections, StationRow};

/// Change some prices, or close and open tubes, all or none
#[derive(clap::Args)]
#[command(
    group = ArgGroup::new("change").args(["file", "station", "step_cost", "close", "open", "one_way"]).required(true).multiple(true),
    group = ArgGroup::new("price").args(["low_cost", "base_cost"]).multiple(true).requires("station"),
    after_help = "Examples:
  multihop update --station 4 --low-cost 1
  multihop update --step-cost 3
  multihop update --close Lab Stores --one-way Lab Pharmacy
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
        let client = self.connection.open().await?;
        let is_named = client.is_named(&self.network.name).await?;
        let (file, mut list) = self.read(is_named)?;
        self.report_prices_from_variables();
        let blank_parents = blank_parents::notice(&client, &self.network.name, &list).await;
        if list.request_bytes() > MAX_REQUEST_BYTES && self.step_cost.is_none() {
            // The file is too large for one request, but the rows that differ may fit.
            let _progress = progress::spinner("comparing with the server's prices");
            let network = client.download(&self.network.name).await?;
            list = list.differences_from(&network, self.allow_missing);
            self.expected.expected_version.get_or_insert(network.version());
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
            list = list.filtered(|at, _| at != position);
            outcome = self.send(&client, &list, is_named).await;
        }
        let origin = |_: &str, position: usize| self.origin(file.as_deref(), &list, position);
        let (info, skipped) = outcome.map_err(|error| reworded(error, origin))?;
        file.zip(blank_parents).inspect(|(file, notice)| report(format_args!("{file}: {notice}")));
        if skipped > 0 {
            let rows = counted(skipped.into(), "row");
            report(format_args!("skipped {rows} whose station or tube is not in the network"));
        }
        Ok(print_networks(self.output, &[info])?)
    }

    /// The changes of `--close`, `--open` and `--one-way`. They are sent after the price list.
    fn tube_changes(&self) -> impl Iterator<Item = (Origin<'_>, StationRow<'_>)> {
        let flags = [
            ("--close", &self.close, OpenDirections::None),
            ("--open", &self.open, OpenDirections::Both),
            ("--one-way", &self.one_way, OpenDirections::Forward),
        ];
        flags.into_iter().flat_map(|(flag, values, directions)| {
            values.chunks(2).map(move |ends| {
                let row = StationRow::new(&ends[0], 0, 0).with_parent(&ends[1], 0);
                let row = StationRow { open_directions: Some(directions), ..row };
                (Origin::Flag { flag, values: ends }, row)
            })
        })
    }

    fn origin<'a>(
        &'a self,
        file: Option<&'a str>,
        list: &PriceList,
        position: usize,
    ) -> Option<Origin<'a>> {
        Some(match (position.checked_sub(list.rows.len()), file) {
            (Some(among_flags), _) => self.tube_changes().nth(among_flags)?.0,
            (None, Some(file)) => Origin::Line { file, line: list.line_of(position) },
            (None, None) => Origin::Flag { flag: "--station", values: self.station.as_slice() },
        })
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
                list.rows.len() > 0,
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
            list.push(
                StationRow::new(station, self.low_cost.unwrap_or(0), self.base_cost.unwrap_or(0)),
                0,
            );
        }
        Ok((None, list))
    }

    async fn is_unknown(&self, client: &Client, station: &str) -> bool {
        let to_itself = client.query_by_name(&self.network.name, &[station], &[station]).await;
        to_itself.is_err_and(|error| error.position().is_some())
    }

    /// Also returns how many rows were skipped.
    async fn send(
        &self,
        client: &Client,
        list: &PriceList,
        is_named: bool,
    ) -> Result<(NetworkInfo, u32), Error> {
        let _progress = progress::spinner("building tables");
        let (name, step_cost) = (&self.network.name, self.step_cost.unwrap_or(0));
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
            && let Some(stations) = rows().map(numbered).collect()
        {
            let (name, high_power_step_cost) = (name.clone(), step_cost);
            let request =
                UpdateCostsRequest { name, expected_version, high_power_step_cost, stations };
            return Ok((client.update(request).await?, 0));
        }
        let changes = Changes::from_iter(rows()).step_cost(step_cost);
        client
            .update_rows(name, changes.expected_version(expected_version), self.allow_missing)
            .await
    }
}
