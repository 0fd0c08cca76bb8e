use std::path::PathBuf;

use anyhow::ensure;
use clap::ArgGroup;
use clap::builder::BoolishValueParser;

use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{FileFlags, Source};
use crate::cli::flags::{ExpectedVersion, cost};
use crate::cli::messages::{report, usage};
use crate::cli::origin::{Origin, report_notices, reworded};
use crate::cli::output::{OutputFlags, counted, print_networks};
use crate::cli::progress;
use crate::client::LayoutChanges;
use crate::text::{self, LineIndex};
use crate::{OpenDirections, TubeRow};

/// Add, move, rename and remove stations and tubes, all or none
///
/// Removals come first, so a move is --remove-tube with --add-tube, and renames come last. Each
/// flag may be repeated. Whatever is not named keeps its latest prices.
#[derive(clap::Args)]
#[command(
    group = ArgGroup::new("change").args(["remove_tube", "remove_station", "add", "add_tube", "rename"]).required(true).multiple(true),
    after_help = "Examples:
  multihop edit --remove-tube Ward Lab --add-tube Ward Stores --step-cost 4
  multihop edit --remove-station Annex --add new-wards.csv
  multihop edit --rename Lab Laboratory"
)]
pub struct Args {
    /// Remove the tube between two stations
    #[arg(long, num_args = 2, value_names = ["A", "B"], allow_negative_numbers = true)]
    remove_tube: Vec<String>,
    /// Remove a station, with its tubes
    #[arg(long, value_name = "STATION", allow_negative_numbers = true)]
    remove_station: Vec<String>,
    /// Add the rows of a network table, whose parents may be old or new; - is stdin
    #[arg(long, value_name = "FILE")]
    add: Vec<PathBuf>,
    /// Add a tube between two stations, old or new
    #[arg(long, num_args = 2, value_names = ["A", "B"], allow_negative_numbers = true, requires = "step_cost")]
    add_tube: Vec<String>,
    /// The added tubes' high-power cost. Give it once for all of them, or once for each
    #[arg(long, value_name = "COST", value_parser = cost(), requires = "add_tube")]
    step_cost: Vec<u32>,
    /// Likewise, their cost from B to A [default: the same]
    #[arg(long, value_name = "COST", value_parser = cost(), requires = "add_tube")]
    reverse_step_cost: Vec<u32>,
    /// Likewise, the ways that they are open: both, forward (A to B), reverse or none [default: both]
    #[arg(long, value_name = "WAYS", requires = "add_tube")]
    open_directions: Vec<OpenDirections>,
    /// Give a station another name. It keeps its tubes and prices
    #[arg(long, num_args = 2, value_names = ["OLD", "NEW"], allow_negative_numbers = true)]
    rename: Vec<String>,
    /// Take names only as they are spelt, and refuse a new name that would have found another station
    #[arg(long, env = "MULTIHOP_STRICT", value_parser = BoolishValueParser::new())]
    strict: bool,
    #[command(flatten)]
    expected: ExpectedVersion,
    #[command(flatten)]
    file_flags: FileFlags,
    #[command(flatten)]
    network: NetworkName,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    connection: Connection,
}

/// A file of `--add`.
struct AddedFile {
    name: String,
    /// The position of its first row among all added stations.
    first_row: usize,
    lines: LineIndex,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let mut changes = self.changes_from_flags()?;
        let client = self.connection.open().await?;
        let files = self.add_files(&mut changes)?;
        let progress = progress::spinner("building tables");
        let edited = client.edit(&self.network.name, changes).await;
        drop(progress);
        let origin = |list: &str, position: usize| self.origin(&files, list, position);
        let edited = edited.map_err(|error| reworded(error, origin))?;
        report_notices(&edited.notices, origin);
        if edited.tree_count != edited.previous_tree_count {
            let trees = counted(edited.tree_count.into(), "tree");
            report(format_args!(
                "the network now has {trees}; it had {}",
                edited.previous_tree_count
            ));
        }
        Ok(print_networks(self.output, &[edited.info])?)
    }

    fn changes_from_flags(&self) -> anyhow::Result<LayoutChanges> {
        let mut changes =
            LayoutChanges::default().expected_version(self.expected.or_any()).strict(self.strict);
        self.remove_tube.chunks(2).for_each(|ends| changes.remove_tube(&ends[0], &ends[1]));
        self.remove_station.iter().for_each(|station| changes.remove_station(station));
        self.rename.chunks(2).for_each(|names| changes.rename_station(&names[0], &names[1]));
        for (tube, ends) in self.add_tube.chunks(2).enumerate() {
            let step = self.of_tube(tube, "--step-cost", &self.step_cost)?;
            let reverse = self.of_tube(tube, "--reverse-step-cost", &self.reverse_step_cost)?;
            changes.add_tube(TubeRow {
                source: &ends[0],
                destination: &ends[1],
                high_power_step_cost: step.unwrap_or(0),
                reverse_step_cost: reverse.unwrap_or(0),
                open_directions: self.of_tube(tube, "--open-directions", &self.open_directions)?,
            });
        }
        Ok(changes)
    }

    /// Which of a flag's values is an added tube's.
    fn of_tube<T: Copy>(&self, tube: usize, flag: &str, values: &[T]) -> anyhow::Result<Option<T>> {
        let given = values.len();
        let tubes = self.add_tube.len() / 2;
        if given > 1 && given != tubes {
            let tubes = counted(tubes as u64, "added tube");
            return Err(usage(format!(
                "{flag} is given {given} times for {tubes}; give it once for all, or once for each"
            )));
        }
        Ok(values.get(tube).or(values.first()).copied())
    }

    fn add_files(&self, changes: &mut LayoutChanges) -> anyhow::Result<Vec<AddedFile>> {
        let mut files = Vec::new();
        let mut added = 0;
        for path in &self.add {
            let source = Source::open(Some(path))?.with_file_flags(&self.file_flags);
            let name = source.name.clone();
            let first_row = added;
            let lines = source.parse(|input| {
                let mut table = text::open_network_table(input)?;
                while let Some(row) = table.next_row()? {
                    changes.add_station(row);
                    added += 1;
                }
                Ok(table.lines)
            })?;
            ensure!(added > first_row, "{name} has no rows; write one for each station to add");
            files.push(AddedFile { name, first_row, lines });
        }
        Ok(files)
    }

    fn origin<'a>(
        &'a self,
        files: &'a [AddedFile],
        list: &str,
        position: usize,
    ) -> Option<Origin<'a>> {
        let (flag, values, each) = match list {
            "remove_tubes" => ("--remove-tube", &self.remove_tube, 2),
            "remove_stations" => ("--remove-station", &self.remove_station, 1),
            "add_tubes" => ("--add-tube", &self.add_tube, 2),
            "rename_stations" => ("--rename", &self.rename, 2),
            "add_stations" => {
                let file = files.iter().rfind(|file| file.first_row <= position)?;
                let line = file.lines.line_of(position - file.first_row);
                return Some(Origin::Line { file: &file.name, line });
            }
            _ => return None,
        };
        Some(Origin::Flag { flag, values: values.chunks(each).nth(position)? })
    }
}
