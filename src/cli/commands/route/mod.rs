mod picture;

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::builder::BoolishValueParser;
use tokio_stream::StreamExt;

use crate::cli::files::TableFlags;
use crate::cli::messages::{report, usage};
use crate::cli::missing::MissingCosts;
use crate::cli::output::{
    self, Cell, Format, GuardFlag, OutputFlags, RecordWriter, counted, printable,
};
use crate::cli::pair_batch::PairOptions;
use crate::cli::pair_list::PairReader;
use crate::cli::pricer::{Pricer, StationRef, Target};
use crate::cli::progress;
use crate::proto::named::{Power, Shot};

const COLUMNS: [&str; 7] = ["pair", "source", "destination", "power", "tubes", "cost", "via"];

/// Show the shots of a cheapest route, or of one for each pair in a list
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop route 0 1
  multihop route 0 1 --via --format csv
  multihop route --pairs examples/pairs.csv --format csv
  multihop route Stores Theatre --network examples/town.csv --format svg > route.svg")]
pub struct Args {
    /// Where the parcel starts
    #[arg(
        allow_negative_numbers = true,
        required_unless_present = "pairs",
        conflicts_with_all = ["pairs", "allow_missing", "column", "header", "no_header"]
    )]
    source: Option<String>,
    /// Where the parcel ends
    #[arg(allow_negative_numbers = true, required_unless_present = "pairs")]
    destination: Option<String>,
    /// Route each pair of this list, or of stdin if it is -, all on one version of the network
    #[arg(long, value_name = "FILE")]
    pairs: Option<PathBuf>,
    /// With --pairs, carry on past a pair with no route or an unknown station. It gets no rows
    #[arg(long, env = "MULTIHOP_ALLOW_MISSING", value_parser = BoolishValueParser::new())]
    allow_missing: bool,
    /// Also name the stations that each shot flies over
    #[arg(long, env = "MULTIHOP_VIA", value_parser = BoolishValueParser::new())]
    via: bool,
    /// How to print results
    #[arg(long, env = "MULTIHOP_FORMAT", default_value = "text")]
    format: RouteFormat,
    #[command(flatten)]
    guard: GuardFlag,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum RouteFormat {
    /// For people
    Text,
    /// With a header line
    Csv,
    /// One array of objects. Costs are strings, since they pass 2^53
    Json,
    /// A picture of one route
    Svg,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let format = match self.format {
            RouteFormat::Text => Some(Format::Text),
            RouteFormat::Csv => Some(Format::Csv),
            RouteFormat::Json => Some(Format::Json),
            RouteFormat::Svg => None,
        };
        match (&self.source, &self.destination, &self.pairs, format) {
            (Some(source), Some(destination), ..) => self.one([source, destination], format).await,
            (.., Some(path), Some(format)) => self.many(path, format).await,
            _ => Err(usage("--format svg draws one route; with --pairs, use text, csv or json")),
        }
    }

    /// With no `format`, it draws the route.
    async fn one(&self, ends: [&str; 2], format: Option<Format>) -> anyhow::Result<()> {
        let pricer = self.target.open_without_tables(&self.table.file_flags).await?;
        let source = station(&pricer, "source", ends[0])?;
        let destination = station(&pricer, "destination", ends[1])?;
        let _progress = progress::unless_stdout_is_terminal(|| progress::spinner("routing"));
        let by_name = ends.map(StationRef::Name);
        let Some(format) = format else { return draw(&pricer, by_name).await };

        let mut writer = self.writer(format)?;
        let mut shots = 0;
        let mut total_cost = 0;
        let on_shot = |shot: Shot| {
            shots += 1;
            total_cost += shot.cost;
            if format == Format::Text {
                return describe_shot(&mut writer.out, shots, &shot);
            }
            self.write_shot(&mut writer, &pricer, 0, &shot)
        };
        let ends = if self.via { by_name } else { [source, destination] };
        pricer.route(ends, self.via, on_shot).await?;
        if format == Format::Text {
            let shots = counted(shots, "shot");
            writeln!(
                writer.out,
                "Total from {source} to {destination}: {total_cost}, in {shots}."
            )?;
        }
        Ok(writer.finish()?)
    }

    async fn many(&self, path: &Path, format: Format) -> anyhow::Result<()> {
        let (source, mut pricer) =
            self.target.open_with_list(Some(path), &self.table, self.allow_missing).await?;
        pricer.pin().await?;
        let file = source.name.clone();
        let progress =
            progress::unless_stdout_is_terminal(|| progress::bytes("routing", source.length));
        let options = PairOptions {
            is_named: pricer.is_named,
            allows_missing: self.allow_missing,
            ..PairOptions::default()
        };
        let (mut batches, reader) = PairReader::start(source, options, &progress)?;

        let mut writer = self.writer(format)?;
        let mut missing = MissingCosts::default();
        let mut first_pair = 0;
        while let Some(batch) = batches.next().await {
            let on_shot = |position: usize, shot: Shot| {
                self.write_shot(&mut writer, &pricer, first_pair + position as u64, &shot)
            };
            let routed = pricer.routes(&batch.sources, &batch.destinations, self.via, on_shot);
            let costs = match routed.await {
                Ok(costs) => costs,
                Err(error) => bail!("{file}: {}", batch.places.describe(&error.downcast()?)),
            };
            missing.count(&costs, |position| batch.places.of_missing(position, costs[position]));
            first_pair += costs.len() as u64;
            writer.out.flush()?;
        }
        reader.finish()?;
        writer.finish()?;
        drop(progress);
        missing.summary().for_each(|line| report(format_args!("{file}: {line}")));
        Ok(())
    }

    /// Which of [`COLUMNS`] are printed.
    fn columns(&self) -> Range<usize> {
        let start = if self.pairs.is_some() { 0 } else { 1 };
        let end = if self.via { COLUMNS.len() } else { COLUMNS.len() - 1 };
        start..end
    }

    fn writer(&self, format: Format) -> io::Result<RecordWriter> {
        RecordWriter::new(OutputFlags { format, guard: self.guard }, &COLUMNS[self.columns()])
    }

    fn write_shot(
        &self,
        writer: &mut RecordWriter,
        pricer: &Pricer,
        pair: u64,
        shot: &Shot,
    ) -> io::Result<()> {
        let via = Vec::from_iter(shot.via.iter().map(|station| pricer.cell(station)));
        let cells = [
            Cell::Number(pair),
            pricer.cell(&shot.source),
            pricer.cell(&shot.destination),
            Cell::Text(if shot.power() == Power::High { "high" } else { "low" }),
            Cell::Number(shot.tubes.into()),
            Cell::Cost(shot.cost),
            Cell::List(&via),
        ];
        writer.record(cells[self.columns()].iter().copied())
    }
}

fn station<'a>(pricer: &Pricer, end: &str, text: &'a str) -> anyhow::Result<StationRef<'a>> {
    if pricer.is_named {
        return Ok(StationRef::Name(text));
    }
    let last = pricer.station_count.saturating_sub(1);
    let wrong = |_| usage(format!("the {end} is {text:?}, but the stations are 0..={last}"));
    text.parse().map(StationRef::Number).map_err(wrong)
}

async fn draw(pricer: &Pricer, ends: [StationRef<'_>; 2]) -> anyhow::Result<()> {
    let mut route = picture::DrawnRoute::starting_at(ends[0]);
    let on_shot = |shot: Shot| {
        route.push(shot);
        Ok(())
    };
    pricer.route(ends, true, on_shot).await?;
    let mut out = output::stdout();
    picture::draw(&route, &mut out)?;
    Ok(out.flush()?)
}

fn describe_shot(out: &mut impl Write, number: u64, shot: &Shot) -> io::Result<()> {
    write!(out, "{number}. At station {}, fire at ", printable(&shot.source))?;
    if shot.power() == Power::High {
        write!(out, "high power with the dial at {}", shot.tubes)?;
    } else {
        write!(out, "low power")?;
    }
    for (position, station) in shot.via.iter().enumerate() {
        let joint = if position == 0 { "; it flies over" } else { ", then" };
        write!(out, "{joint} {}", printable(station))?;
    }
    writeln!(out, "; it lands at station {} and costs {}.", printable(&shot.destination), shot.cost)
}
