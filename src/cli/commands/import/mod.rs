//! Turns a user's table into a network table, and reports each guess that it makes.
//!
//! `read` makes a [`Graph`] of the rows, `spellings` removes placeholders and merges spellings,
//! `trees` reduces it to a [`RootedForest`], and `prices` fills in what no column gave.

mod forest;
mod graph;
mod prices;
mod read;
mod spellings;
mod trees;
mod tube;

use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::builder::BoolishValueParser;

use forest::RootedForest;
use graph::Graph;
use prices::PriceFlags;
use trees::TreeFlags;

use crate::cli::files::{Source, TableFlags};
use crate::cli::messages::{report, usage};
use crate::cli::network_table::NetworkTable;
use crate::cli::output::{GuardFlag, counted};
use crate::cli::progress;
use crate::text::{Column, ColumnChoice, ColumnRole};
use crate::{OpenDirections, StationRow};

/// Turn your own table of parents or tubes into a network table, with no server
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop import tubes.csv --low-cost 5 --base-cost 8 --step-cost 1 > network.csv
  multihop import rivers.csv --column station=id --column parent=flows_to --column length=km \\
      --low-cost 900 --base-cost 500 --step-cost 1000 --forest | multihop load -")]
pub struct Args {
    /// A table with the roles station and parent, or source and destination; - is stdin. Other
    /// roles are low_power_cost, high_power_base_cost, high_power_step_cost, length,
    /// reverse_step_cost, reverse_length and open_directions. The roles one_way, two_way and
    /// closed take true or false, and are read only if --column names them
    file: PathBuf,
    /// Take stations' prices from this second table. To name its station column and FILE's, give
    /// --column station=... twice, FILE's first
    #[arg(long, env = "MULTIHOP_STATIONS", value_name = "FILE")]
    stations: Option<PathBuf>,
    /// A row opens only the way from station to parent, or from source to destination, unless it
    /// has a reverse price. A negative length closes its direction
    #[arg(long, env = "MULTIHOP_DIRECTED", value_parser = BoolishValueParser::new())]
    directed: bool,
    /// One more mark for "no station", such as 0 or -9999 at a river's outlet. May be repeated
    #[arg(long, env = "MULTIHOP_MISSING", value_name = "MARK", allow_hyphen_values = true)]
    missing: Vec<String>,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    prices: PriceFlags,
    #[command(flatten)]
    trees: TreeFlags,
    #[command(flatten)]
    guard: GuardFlag,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        if self.file == *"-" && self.stations.as_ref().is_some_and(|path| path == "-") {
            return Err(usage("FILE and --stations are both stdin; save one to a file"));
        }
        let open = |path: &Path| Source::open(Some(path)).map(|source| source.with(&self.table));
        let source = open(&self.file)?;
        let second = self.stations.as_deref().map(open).transpose()?;
        let file = source.name.clone();
        let mut second_columns = Vec::new();
        let mut graph = source.parse(|mut input| {
            if second.is_some() {
                second_columns = split_off_second(&mut input.options.columns);
            }
            read::graph(input, &self)
        })?;
        tell(&file, &mut graph.notes);
        if let Some(second) = second {
            second.parse(|mut input| {
                input.options.columns = second_columns;
                read::station_prices(input, &mut graph)
            })?;
        }

        let progress = progress::spinner("finding the trees");
        let forest = trees::forest(&mut graph, &self);
        drop(progress);
        tell(&file, &mut graph.notes);
        let mut forest = forest.with_context(|| file.clone())?;
        self.prices.complete(&mut graph, &mut forest).with_context(|| file.clone())?;
        tell(&file, &mut graph.notes);
        write(&graph, &forest, self.guard)?;
        report(format_args!("{file}: {}", summary(&graph, &forest)));
        Ok(())
    }
}

/// It counts the one-way and the closed tubes, so that a column in the wrong role shows.
fn summary(graph: &Graph, forest: &RootedForest) -> String {
    let stations = counted(forest.station_count() as u64, "station");
    let trees = match forest.roots[..] {
        [root] => format!("1 tree, with {} as the root", graph.shown(root)),
        _ => format!("{} trees", forest.roots.len()),
    };
    let count = |ways| forest.tubes.iter().filter(|tube| tube.open_directions() == ways).count();
    let one_way = count(OpenDirections::Forward) + count(OpenDirections::Reverse);
    let closed = count(OpenDirections::None);
    if one_way + closed == 0 {
        return format!("wrote {stations} in {trees}");
    }
    let tubes = counted(forest.tubes.len() as u64, "tube");
    format!("wrote {stations} in {trees}; of {tubes}, {one_way} one-way and {closed} closed")
}

/// Takes out the `--column` flags that are meant for the table of `--stations`.
fn split_off_second(first: &mut Vec<ColumnChoice>) -> Vec<ColumnChoice> {
    let mut take = |roles: &[ColumnRole]| -> Vec<_> {
        first.extract_if(.., |choice| roles.contains(&choice.role)).collect()
    };
    let mut second = take(&[ColumnRole::LowCost, ColumnRole::BaseCost]);
    let stations = take(&[ColumnRole::Station]);
    match &stations[..] {
        [] => {}
        [only] => {
            // A single `--column station=...` is for FILE if `--column parent=...` is given too,
            // and otherwise for `--stations`. The other table uses it if it has that header.
            let has_parent = first.iter().any(|choice| choice.role == ColumnRole::Parent);
            let (sure, other) =
                if has_parent { (first, &mut second) } else { (&mut second, first) };
            sure.push(only.clone());
            if matches!(only.column, Column::Header(_)) {
                other.push(ColumnChoice { is_optional: true, ..only.clone() });
            }
        }
        [earlier, .., later] => {
            first.push(earlier.clone());
            second.push(later.clone());
        }
    }
    second
}

fn tell(file: &str, notes: &mut Vec<String>) {
    notes.drain(..).for_each(|note| report(format_args!("{file}: {note}")));
}

/// The roots first, and then in the order of the input's rows.
fn write(graph: &Graph, forest: &RootedForest, guard: GuardFlag) -> std::io::Result<()> {
    let row = |station: u32| {
        let [low_cost, base_cost] = graph.stations[station as usize].costs;
        StationRow::new(graph.names.name(station), low_cost, base_cost)
    };
    let has_directions = (forest.tubes.iter()).any(|tube| {
        tube.costs[0] != tube.costs[1] || tube.open_directions() != OpenDirections::Both
    });
    let mut table = NetworkTable::new(forest.station_count(), has_directions, guard)?;
    for &root in &forest.roots {
        table.write(row(root))?;
    }
    for (position, tube) in forest.tubes.iter().enumerate() {
        for end in [0, 1] {
            graph.names.prefetch(|steps| Some(forest.tubes.get(position + steps)?.ends[end]));
        }
        let [station, parent] = tube.ends;
        let [forward, reverse] = tube.costs;
        table.write(StationRow {
            reverse_step_cost: if reverse == forward { 0 } else { reverse },
            open_directions: Some(tube.open_directions()),
            ..row(station).with_parent(graph.names.name(parent), forward)
        })?;
    }
    table.finish()
}
