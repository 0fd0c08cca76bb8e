//! Prints costs on stdout, alone or appended to their input rows.

use std::collections::HashSet;
use std::io::{self, Write};

use crate::cli::messages::report;
use crate::cli::missing::MissingCosts;
use crate::cli::output::{Cell, Format, OutputFlags, RecordWriter, is_missing, write_cost_line};
use crate::cli::pair_batch::PairBatch;
use crate::cli::progress::Progress;
use crate::client::Answer;

const COST: &[&str] = &["cost"];
const COST_AND_PATH: &[&str] = &["cost", "tubes", "length"];

pub struct CostPrinter {
    writer: RecordWriter,
    format: Format,
    with_paths: bool,
    /// With `--keep-columns`, how many columns the input has.
    kept_columns: Option<usize>,
    version: Option<u64>,
    missing: MissingCosts,
    progress: Progress,
}

impl CostPrinter {
    /// `kept` has the names of the input's columns, if they are to be written back.
    pub fn new(
        flags: OutputFlags,
        kept: Option<Vec<&str>>,
        with_paths: bool,
        progress: Progress,
    ) -> io::Result<Self> {
        let added = if with_paths { COST_AND_PATH } else { COST };
        let format = match flags.format {
            Format::Text if kept.is_some() => Format::Csv,
            format => format,
        };
        let names = header(kept.as_deref().unwrap_or(&["source", "destination"]), added, format);
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        Ok(Self {
            writer: RecordWriter::new(OutputFlags { format, ..flags }, &names)?,
            format,
            with_paths,
            kept_columns: kept.map(|names| names.len()),
            version: None,
            missing: MissingCosts::default(),
            progress,
        })
    }

    /// The answer may stop short of the batch's end.
    pub fn print(&mut self, batch: &PairBatch, answer: &Answer) -> io::Result<()> {
        let Answer { costs, version, .. } = answer;
        if costs.is_empty() {
            return Ok(());
        }
        if let Some(old) = self.version.replace(*version)
            && old != *version
        {
            let line = batch.places.lines.line_of(0);
            let notice = format!(
                "the network changed: version {version} answers from line {line} on, and {old} did before"
            );
            self.progress.suspend(|| report(notice));
        }
        self.missing.count(costs, |position| batch.places.of_missing(position, costs[position]));
        let writer = &mut self.writer;
        let added = |position| added_cells(answer, position, self.with_paths);
        if let Some(width) = self.kept_columns {
            let mut kept = batch.kept_text.iter();
            for position in 0..costs.len() {
                if let Some(delimiter) = batch.kept_delimiters[position] {
                    writer.record_after(kept.next().unwrap_or(""), delimiter, added(position))?;
                } else {
                    let cells = kept.by_ref().take(width).map(Cell::Text);
                    writer.record(cells.chain(added(position)))?;
                }
            }
        } else if self.format != Format::Text {
            for (position, pair) in batch.pairs().take(costs.len()).enumerate() {
                writer.record(pair.into_iter().chain(added(position)))?;
            }
        } else if self.with_paths {
            for (position, &cost) in costs.iter().enumerate() {
                if is_missing(cost) {
                    writeln!(writer.out, "NA NA NA")?;
                } else {
                    let tubes = answer.tube_counts[position];
                    writeln!(writer.out, "{cost} {tubes} {}", answer.lengths[position])?;
                }
            }
        } else {
            costs.iter().try_for_each(|&cost| write_cost_line(&mut writer.out, cost))?;
        }
        writer.out.flush()
    }

    pub fn finish(self) -> io::Result<MissingCosts> {
        self.writer.finish()?;
        Ok(self.missing)
    }
}

#[inline]
fn added_cells(
    answer: &Answer,
    position: usize,
    with_paths: bool,
) -> impl Iterator<Item = Cell<'_>> {
    let cost = answer.costs[position];
    let mut cells = [Cell::Cost(cost), Cell::Blank, Cell::Blank];
    if with_paths && !is_missing(cost) {
        cells[1] = Cell::Number(answer.tube_counts[position].into());
        cells[2] = Cell::LargeNumber(answer.lengths[position]);
    }
    cells.into_iter().take(if with_paths { 3 } else { 1 })
}

/// Appends `added`. An input column of such a name gets its number added, as in `cost_4`. So does a
/// blank or repeated name in JSON, which needs a different key for each column.
fn header(names: &[&str], added: &[&str], format: Format) -> Vec<String> {
    let mut seen = HashSet::new();
    let mut header = Vec::new();
    for (&name, number) in names.iter().zip(1..) {
        let is_own_key = !name.is_empty() && seen.insert(name);
        if !added.contains(&name) && (is_own_key || format == Format::Csv) {
            header.push(name.to_owned());
            continue;
        }
        let mut name = format!("{}_{number}", if name.is_empty() { "column" } else { name });
        while names.contains(&name.as_str()) {
            name.push('_');
        }
        header.push(name);
    }
    header.extend(added.iter().map(|&name| name.to_owned()));
    header
}
