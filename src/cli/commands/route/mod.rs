mod picture;

use std::io::{self, Write};

use crate::cli::files::FileFlags;
use crate::cli::messages::usage;
use crate::cli::output::{self, Cell, Format, GuardFlag, OutputFlags, RecordWriter, counted};
use crate::cli::pricer::{Pricer, ShotRow, StationRef, Target, route_between};
use crate::cli::progress;

/// Show the shots of a cheapest route
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop route 0 1
  multihop route 0 1 --format csv
  multihop route Stores Theatre --network examples/town.csv --format svg > route.svg")]
pub struct Args {
    /// Where the parcel starts
    #[arg(allow_negative_numbers = true)]
    source: String,
    /// Where the parcel ends
    #[arg(allow_negative_numbers = true)]
    destination: String,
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
    /// A picture. It downloads a server's network, to name the stations flown over
    Svg,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let pricer = self.target.open_without_tables(&self.file_flags).await?;
        let source = station(&pricer, "source", &self.source)?;
        let destination = station(&pricer, "destination", &self.destination)?;
        let _progress = progress::unless_stdout_is_terminal(|| progress::spinner("routing"));
        let format = match self.format {
            RouteFormat::Text => Format::Text,
            RouteFormat::Csv => Format::Csv,
            RouteFormat::Json => Format::Json,
            RouteFormat::Svg => return draw(pricer, source, destination).await,
        };

        let mut writer = RecordWriter::new(
            OutputFlags { format, guard: self.guard },
            &["source", "destination", "power", "tubes", "cost"],
        )?;
        let mut shots = 0;
        let on_shot = |shot: ShotRow| {
            shots += 1;
            print_shot(&mut writer, shots, &shot)
        };
        let total_cost = pricer.route(source, destination, on_shot).await?;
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

async fn draw(
    pricer: Pricer,
    source: StationRef<'_>,
    destination: StationRef<'_>,
) -> anyhow::Result<()> {
    let network = pricer.into_network().await?;
    let (start, route) = route_between(&network, source, destination)?;
    let mut out = output::stdout();
    picture::draw(&network, start, route, &mut out)?;
    Ok(out.flush()?)
}

fn print_shot(writer: &mut RecordWriter, number: u64, shot: &ShotRow) -> io::Result<()> {
    let &ShotRow { source, destination, is_high, tubes, cost } = shot;
    let power = Cell::Text(if is_high { "high" } else { "low" });
    let cells =
        [source.cell(), destination.cell(), power, Cell::Number(tubes.into()), Cell::Cost(cost)];
    writer.row(&cells, |out| {
        write!(out, "{number}. At station {source}, fire at ")?;
        if is_high {
            write!(out, "high power with the dial at {tubes}")?;
        } else {
            write!(out, "low power")?;
        }
        writeln!(out, "; it lands at station {destination} and costs {cost}.")
    })
}
