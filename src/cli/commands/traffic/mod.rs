//! Sends a list of parcels through the network, and prints what each station and tube saw.

mod summary;

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::bail;
use tokio_stream::StreamExt;

use crate::Network;
use crate::cli::dot::{self, TubeStyle};
use crate::cli::files::{Source, TableFlags};
use crate::cli::messages::{grouped, report};
use crate::cli::output::{Cell, Format, GuardFlag, OutputFlags, RecordWriter, counted};
use crate::cli::pair_batch::{PairBatch, PairOptions, PairPlaces};
use crate::cli::pair_list::PairReader;
use crate::cli::pricer::{Pricer, Target};
use crate::cli::progress;
use crate::proto::named::{StationTraffic, TrafficResponse};
use crate::runtime::locked;

const COLUMNS: [&str; 8] = [
    "station",
    "parent",
    "low_power_shots",
    "high_power_shots",
    "station_revenue",
    "to_parent",
    "from_parent",
    "tube_revenue",
];

/// In points, how much wider the busiest tube is drawn than an idle one.
const WIDTH_RANGE: f64 = 7.0;

/// Send many parcels, and print where they go and what each station and tube earns
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop traffic examples/parcels.csv --column count=parcels --network examples/town.csv
  multihop traffic parcels.csv --format csv
  multihop traffic parcels.csv --format dot | dot -Tsvg > traffic.svg")]
pub struct Args {
    /// A list of pairs. A row is one parcel, unless --column count=HEADER says [default: stdin]
    file: Option<PathBuf>,
    /// Skip the parcels that have no route or an unknown station, and say how many
    #[arg(long, env = "MULTIHOP_ALLOW_MISSING", value_parser = clap::builder::BoolishValueParser::new())]
    allow_missing: bool,
    /// How to print results
    #[arg(long, env = "MULTIHOP_FORMAT", default_value = "text")]
    format: TrafficFormat,
    #[command(flatten)]
    guard: GuardFlag,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum TrafficFormat {
    /// For people: the totals, the busiest tubes and the stations that earn most
    Text,
    /// A row for each station that has any traffic, with a header line
    Csv,
    /// Those rows as one array of objects. Revenues are strings, since they pass 2^53
    Json,
    /// For Graphviz to draw, with each tube as wide as it is busy
    Dot,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let path = self.file.as_deref();
        let (source, mut pricer) =
            self.target.open_with_list(path, &self.table, self.allow_missing).await?;
        if self.format == TrafficFormat::Dot {
            // The picture's tubes must be of the version that the parcels cross.
            pricer.pin().await?;
        }
        let traffic = send_parcels(&pricer, source).await?;
        let rows = &traffic.stations;
        match self.format {
            TrafficFormat::Text => summary::print(&traffic)?,
            TrafficFormat::Csv => self.print_rows(rows, Format::Csv, &pricer)?,
            TrafficFormat::Json => self.print_rows(rows, Format::Json, &pricer)?,
            TrafficFormat::Dot => draw(&pricer.network().await?, rows)?,
        }
        report_skipped(traffic.no_route_count, "no route");
        report_skipped(traffic.unknown_station_count, "an unknown station");
        Ok(())
    }

    fn print_rows(
        &self,
        rows: &[StationTraffic],
        format: Format,
        pricer: &Pricer,
    ) -> io::Result<()> {
        let mut writer = RecordWriter::new(OutputFlags { format, guard: self.guard }, &COLUMNS)?;
        for row in rows {
            writer.record([
                pricer.cell(&row.station),
                pricer.cell(&row.parent),
                Cell::Number(row.low_power_shots),
                Cell::Number(row.high_power_shots),
                Cell::LargeNumber(row.station_revenue),
                Cell::Number(row.to_parent),
                Cell::Number(row.from_parent),
                Cell::LargeNumber(row.tube_revenue),
            ])?;
        }
        writer.finish()
    }
}

async fn send_parcels(pricer: &Pricer, source: Source) -> anyhow::Result<TrafficResponse> {
    let file = source.name.clone();
    let progress = progress::bytes("sending parcels", source.length);
    let options = PairOptions {
        is_named: pricer.is_named,
        allows_missing: pricer.allows_missing(),
        has_counts: true,
        ..PairOptions::default()
    };
    let (batches, reader) = PairReader::start(source, options, &progress)?;

    let places = Arc::new(Mutex::new(PairPlaces::default()));
    let places_so_far = Arc::clone(&places);
    let batches = batches.map(move |batch: PairBatch| {
        locked(&places_so_far).append(&batch.places);
        (batch.sources, batch.destinations, batch.counts)
    });
    let traffic = match pricer.traffic(batches).await {
        Ok(traffic) => traffic,
        Err(error) => {
            let refusal = error.downcast()?;
            bail!("{file}: {}", locked(&places).describe(&refusal));
        }
    };
    // A bad line ends the batches early, and their traffic must not pass for the file's.
    reader.finish()?;
    Ok(traffic)
}

fn report_skipped(parcels: u64, cause: &str) {
    if parcels > 0 {
        report(format_args!("skipped {} that had {cause}", counted(parcels, "parcel")));
    }
}

/// Draws the whole network, with the stations' revenues and the tubes' loads.
fn draw(network: &Network, rows: &[StationTraffic]) -> anyhow::Result<()> {
    let mut revenues = vec![0; network.station_count()];
    let mut loads = vec![0; network.station_count()];
    for row in rows {
        let station = network.find(&row.station)? as usize;
        revenues[station] = row.station_revenue;
        loads[station] = summary::load_of(row);
    }
    let busiest = loads.iter().copied().fold(1, u64::max);
    let caption = |station: u32| match revenues[station as usize] {
        0 => String::new(),
        revenue => format!("earns {}", grouped(revenue)),
    };
    let style = |station: u32, _| {
        let load = loads[station as usize];
        // The blank line lifts the number clear of a wide tube.
        let label = if load == 0 { String::new() } else { format!("{}\n ", grouped(load)) };
        TubeStyle { label, width: 1.0 + WIDTH_RANGE * load as f64 / busiest as f64 }
    };
    Ok(dot::write(network, caption, style)?)
}
