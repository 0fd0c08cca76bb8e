use std::io::{self, Write};
use std::path::PathBuf;

use crate::cli::connection::Connection;
use crate::cli::files::FileFlags;
use crate::cli::messages::{grouped, usage};
use crate::cli::output::{self, Cell, Format, OutputFlags, RecordWriter, printable};
use crate::cli::pricer::{StationRef, read_network};
use crate::cli::progress;
use crate::{Change, Difference, Network, Value};

const COLUMNS: [&str; 6] = ["change", "station", "neighbour", "column", "old", "new"];

/// Print what differs between two networks, by their stations' names
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop diff city proposal
  multihop diff @last-night.csv city --format csv
  multihop diff @old.csv @new.csv                    With no server")]
pub struct Args {
    /// A network of the server, NAME@VERSION for a pinned version, or @FILE; @- is stdin
    #[arg(value_parser = side)]
    old: Side,
    /// As OLD
    #[arg(value_parser = side)]
    new: Side,
    #[command(flatten)]
    file_flags: FileFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    connection: Connection,
}

#[derive(Clone, PartialEq, Eq)]
enum Side {
    Served(String),
    File(PathBuf),
}

fn side(text: &str) -> Result<Side, &'static str> {
    match text.strip_prefix('@') {
        Some("") => Err("write the file's path after the @"),
        Some(path) => Ok(Side::File(path.into())),
        None if text.is_empty() => Err("write a network's name, or @FILE"),
        None if text.contains('/') => Err("a network's name has no /; for a file, write @FILE"),
        None => Ok(Side::Served(text.to_owned())),
    }
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        if self.old == Side::File("-".into()) && self.new == self.old {
            return Err(usage("the two networks cannot both be stdin; put one in a file"));
        }
        let old = self.read(&self.old).await?;
        let new = self.read(&self.new).await?;
        let differences = crate::diff(&old, &new);
        if self.output.format == Format::Text {
            return Ok(describe(differences)?);
        }
        let is_named = old.is_named() || new.is_named();
        let mut writer = RecordWriter::new(self.output, &COLUMNS)?;
        for Difference { change, station, neighbour, column, old, new } in differences {
            writer.record([
                Cell::Text(change.as_str()),
                StationRef::from_name(&station, is_named).cell(),
                StationRef::from_name(neighbour.as_deref().unwrap_or(""), is_named).cell(),
                Cell::Text(column),
                cell(old),
                cell(new),
            ])?;
        }
        Ok(writer.finish()?)
    }

    async fn read(&self, side: &Side) -> anyhow::Result<Network> {
        match side {
            Side::File(path) => read_network(path, &self.file_flags),
            Side::Served(name) => {
                let _progress = progress::spinner("downloading");
                Ok(self.connection.open().await?.download(name).await?)
            }
        }
    }
}

fn cell(value: Option<Value>) -> Cell<'static> {
    match value {
        Some(Value::Cost(cost)) => Cell::Number(cost.into()),
        Some(Value::Open(directions)) => Cell::Text(directions.as_str()),
        None => Cell::Blank,
    }
}

/// Prints a line for each station or tube, and then how many had each kind of change.
fn describe<'a>(differences: impl Iterator<Item = Difference<'a>>) -> io::Result<()> {
    let mut out = output::stdout();
    let mut differences = differences.peekable();
    if differences.peek().is_none() {
        writeln!(out, "No differences.")?;
        return out.flush();
    }
    let mut stations = [0_u64; 3];
    let mut tubes = [0_u64; 3];
    while let Some(first) = differences.next() {
        let station = printable(&first.station);
        let change = first.change.as_str();
        if let Some(neighbour) = first.neighbour {
            tubes[first.change as usize] += 1;
            write!(out, "{change} tube {station} - {}: ", printable(&neighbour))?;
        } else {
            stations[first.change as usize] += 1;
            write!(out, "{change} station {station}: ")?;
        }
        describe_value(&mut out, &first)?;
        let is_of_the_same = |next: &Difference| {
            *next.station == *first.station
                && next.neighbour.as_deref() == first.neighbour.as_deref()
        };
        while let Some(next) = differences.next_if(is_of_the_same) {
            write!(out, ", ")?;
            describe_value(&mut out, &next)?;
        }
        writeln!(out)?;
    }
    let counts = |counts: [u64; 3]| {
        let kinds = [Change::Added, Change::Removed, Change::Changed];
        kinds.map(|kind| format!("{} {}", grouped(counts[kind as usize]), kind.as_str())).join(", ")
    };
    writeln!(out, "Stations: {}. Tubes: {}.", counts(stations), counts(tubes))?;
    out.flush()
}

fn describe_value(out: &mut impl Write, difference: &Difference) -> io::Result<()> {
    write!(out, "{}", difference.column)?;
    match (difference.old, difference.new) {
        (Some(old), Some(new)) => write!(out, " {old} -> {new}"),
        (Some(only), None) | (None, Some(only)) => write!(out, " {only}"),
        (None, None) => Ok(()),
    }
}
