mod picture;

use std::io::{self, Write};

use clap::builder::BoolishValueParser;

use crate::cli::files::FileFlags;
use crate::cli::messages::usage;
use crate::cli::output::{self, Cell, Format, GuardFlag, OutputFlags, RecordWriter, counted};
use crate::cli::pricer::{Pricer, ShotRow, StationRef, Target};
use crate::cli::progress;

const COLUMNS: [&str; 6] = ["source", "destination", "power", "tubes", "cost", "via"];

/// Show the shots of a cheapest route
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop route 0 1
  multihop route 0 1 --via --format csv
  multihop route Stores Theatre --network examples/town.csv --format svg > route.svg")]
pub struct Args {
    /// Where the parcel starts
    #[arg(allow_negative_numbers = true)]
    source: String,
    /// Where the parcel ends
    #[arg(allow_negative_numbers = true)]
    destination: String,
    /// Also name the stations that each shot flies over
    #[arg(long, env = "MULTIHOP_VIA", value_parser = BoolishValueParser::new())]
    via: bool,
    /// How to print results
    #[arg(long, env = "MULTIHOP_FORMAT", default_value = "text")]
    format: RouteFormat,
    #[command(flatten)]
    guard: GuardFlag,
    #[command(flatten)]
    file_flags: FileFlags,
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
    /// A picture
    Svg,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let pricer = self.target.open_without_tables(&self.file_flags).await?;
        let source = station(&pricer, "source", &self.source)?;
        let destination = station(&pricer, "destination", &self.destination)?;
        let ends = [self.source.as_str(), self.destination.as_str()];
        let _progress = progress::unless_stdout_is_terminal(|| progress::spinner("routing"));
        let format = match self.format {
            RouteFormat::Text => Format::Text,
            RouteFormat::Csv => Format::Csv,
            RouteFormat::Json => Format::Json,
            RouteFormat::Svg => return draw(&pricer, ends).await,
        };

        let columns = if self.via { COLUMNS.len() } else { COLUMNS.len() - 1 };
        let flags = OutputFlags { format, guard: self.guard };
        let mut writer = RecordWriter::new(flags, &COLUMNS[..columns])?;
        let mut shots = 0;
        let on_shot = |shot: ShotRow| {
            shots += 1;
            print_shot(&mut writer, columns, shots, &shot)
        };
        let total_cost = match self.via {
            true => pricer.route_with_via(ends, on_shot).await?,
            false => pricer.route(source, destination, on_shot).await?,
        };
        if format == Format::Text {
            let shots = counted(shots, "shot");
            writeln!(
                writer.out,
                "Total from {source} to {destination}: {total_cost}, in {shots}."
            )?;
        }
        Ok(writer.finish()?)
    }
}

fn station<'a>(pricer: &Pricer, end: &str, text: &'a str) -> anyhow::Result<StationRef<'a>> {
    if pricer.is_named() {
        return Ok(StationRef::Name(text));
    }
    let last = pricer.station_count().saturating_sub(1);
    let wrong = |_| usage(format!("the {end} is {text:?}, but the stations are 0..={last}"));
    text.parse().map(StationRef::Number).map_err(wrong)
}

async fn draw(pricer: &Pricer, ends: [&str; 2]) -> anyhow::Result<()> {
    let mut route = picture::DrawnRoute::starting_at(ends[0]);
    let on_shot = |shot: ShotRow| {
        route.push(&shot);
        Ok(())
    };
    pricer.route_with_via(ends, on_shot).await?;
    let mut out = output::stdout();
    picture::draw(&route, &mut out)?;
    Ok(out.flush()?)
}

fn print_shot(
    writer: &mut RecordWriter,
    columns: usize,
    number: u64,
    shot: &ShotRow,
) -> io::Result<()> {
    let &ShotRow { source, destination, is_high, tubes, cost, ref via } = shot;
    let via_cells = Vec::from_iter(via.iter().map(|station| station.cell()));
    let cells = [
        source.cell(),
        destination.cell(),
        Cell::Text(if is_high { "high" } else { "low" }),
        Cell::Number(tubes.into()),
        Cell::Cost(cost),
        Cell::List(&via_cells),
    ];
    writer.row(&cells[..columns], |out| {
        write!(out, "{number}. At station {source}, fire at ")?;
        if is_high {
            write!(out, "high power with the dial at {tubes}")?;
        } else {
            write!(out, "low power")?;
        }
        for (position, station) in via.iter().enumerate() {
            write!(out, "{} {station}", if position == 0 { "; it flies over" } else { ", then" })?;
        }
        writeln!(out, "; it lands at station {destination} and costs {cost}.")
    })
}
