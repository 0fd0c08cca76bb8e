//! Somebody's table to a network table. All guessing lives here, and each guess is told.

mod choice;
mod forest;
mod parents;
mod prices;
mod read;
mod survey;

use std::path::{Path, PathBuf};

use anyhow::Context;

use choice::Choice;
use forest::Tree;
use prices::Prices;
use survey::Survey;

use crate::Station;
use crate::cli::files::{Source, TableFlags};
use crate::cli::messages::{report, usage};
use crate::cli::network_table::NetworkTable;
use crate::cli::output::{GuardFlag, counted};
use crate::cli::progress;
use crate::text::{Column, ColumnChoice, Role};

/// Turn your own table of parents or tubes into a network table, with no server
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop import tubes.csv --low-cost 5 --base-cost 8 --step-cost 1 > network.csv
  multihop import rivers.csv --column station=id --column parent=flows_to --column length=km \\
      --low-cost 900 --base-cost 500 --step-cost 1000 --largest | multihop load -")]
pub struct Args {
    /// A table with the roles station and parent, or source and destination; - is stdin. Other
    /// roles are low_power_cost, high_power_base_cost, high_power_step_cost and length
    file: PathBuf,
    /// Take stations' prices from this second table. To name its station column and FILE's, give
    /// --column station=... twice, FILE's first
    #[arg(long, env = "MULTIHOP_STATIONS", value_name = "FILE")]
    stations: Option<PathBuf>,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    prices: Prices,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    guard: GuardFlag,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        if self.file == *"-" && self.stations.as_ref().is_some_and(|path| path == "-") {
            return Err(usage("FILE and --stations are both stdin; save one to a file"));
        }
        let open = |path: &Path| Source::open(Some(path)).map(|source| source.with(&self.table));
        let (source, second) = (open(&self.file)?, self.stations.as_deref().map(open).transpose()?);
        let (file, mut second_columns) = (source.name.clone(), Vec::new());
        let mut survey = source.parse(|mut input| {
            if second.is_some() {
                second_columns = split_off_second(&mut input.options.columns);
            }
            read::network(input, &self.prices)
        })?;
        tell(&file, &mut survey.notes);
        if let Some(second) = second {
            let file = second.name.clone();
            let mut notes = second.parse(|mut input| {
                input.options.columns = second_columns;
                read::station_prices(input, &mut survey)
            })?;
            tell(&file, &mut notes);
        }

        let progress = progress::spinner("finding the tree");
        let tree = self.choice.one_tree(&mut survey);
        drop(progress);
        tell(&file, &mut survey.notes);
        let tree = tree.with_context(|| file.clone())?;
        self.prices.complete(&mut survey, &tree).with_context(|| file.clone())?;
        write(&survey, &tree, self.guard)?;
        let stations = counted(tree.tubes.len() as u64 + 1, "station");
        report(format_args!(
            "{file}: wrote {stations}, with {} as the root",
            survey.shown(tree.root)
        ));
        Ok(())
    }
}

/// Takes out the `--column` flags that are meant for the table of `--stations`.
fn split_off_second(first: &mut Vec<ColumnChoice>) -> Vec<ColumnChoice> {
    let mut take = |roles: &[Role]| -> Vec<_> {
        first.extract_if(.., |choice| roles.contains(&choice.role)).collect()
    };
    let (mut second, stations) = (take(&[Role::LowCost, Role::BaseCost]), take(&[Role::Station]));
    match &stations[..] {
        [] => {}
        [only] => {
            // It is surely meant for one table, and for the other if that has such a header.
            let has_parent = first.iter().any(|choice| choice.role == Role::Parent);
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

/// The root first, and then in the order of the input's rows.
fn write(survey: &Survey, tree: &Tree, guard: GuardFlag) -> std::io::Result<()> {
    let row = |station: u32, parent, high_power_step_cost| {
        let [low_power_cost, high_power_base_cost] = survey.sites[station as usize].costs;
        let station = survey.names.name(station);
        Station { station, parent, low_power_cost, high_power_base_cost, high_power_step_cost }
    };
    let mut table = NetworkTable::new(tree.tubes.len() + 1)?.with_guard(guard);
    table.write(row(tree.root, "", 0))?;
    for (position, tube) in tree.tubes.iter().enumerate() {
        for end in [0, 1] {
            survey.names.fetch_early(|steps| Some(tree.tubes.get(position + steps)?.ends[end]));
        }
        table.write(row(tube.ends[0], survey.names.name(tube.ends[1]), tube.cost))?;
    }
    table.finish()
}
