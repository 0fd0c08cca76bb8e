//! Prints costs on stdout, alone or appended to their input rows.

use std::collections::HashSet;
use std::io::{self, Write};

use crate::cli::messages::report;
use crate::cli::missing::MissingCosts;
use crate::cli::output::{Cell, Format, OutputFlags, RecordWriter, write_cost_line};
use crate::cli::pair_batch::PairBatch;
use crate::cli::progress::Progress;
use crate::client::Answer;

pub struct CostPrinter {
    writer: RecordWriter,
    format: Format,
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
        progress: Progress,
    ) -> io::Result<Self> {
        let writer = match &kept {
            None => RecordWriter::new(flags, &["source", "destination", "cost"])?,
            Some(names) => {
                let format = if flags.format == Format::Json { Format::Json } else { Format::Csv };
                let names = header_with_cost(names, format);
                let names: Vec<_> = names.iter().map(String::as_str).collect();
                RecordWriter::new(OutputFlags { format, ..flags }, &names)?
            }
        };
        Ok(Self {
            writer,
            format: flags.format,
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
            let line = batch.lines.line_of(0);
            let notice = format!(
                "the network changed: version {version} answers from line {line} on, and {old} did before"
            );
            self.progress.suspend(|| report(notice));
        }
        self.missing.count(costs, |position| batch.place_of_missing(position, costs[position]));
        let writer = &mut self.writer;
        if let Some(width) = self.kept_columns {
            let mut kept = batch.kept_text.iter();
            for (&cost, delimiter) in costs.iter().zip(&batch.kept_delimiters) {
                let answer = [Cell::Cost(cost)];
                match delimiter {
                    Some(delimiter) => {
                        writer.record_after(kept.next().unwrap_or(""), *delimiter, answer)?
                    }
                    None => {
                        writer.record(kept.by_ref().take(width).map(Cell::Text).chain(answer))?
                    }
                }
            }
        } else if self.format == Format::Text {
            for &cost in costs {
                write_cost_line(&mut writer.out, cost)?;
            }
        } else {
            for (&cost, [source, destination]) in costs.iter().zip(batch.pairs()) {
                writer.record([source, destination, Cell::Cost(cost)])?;
            }
        }
        writer.out.flush()
    }

    pub fn finish(self) -> io::Result<MissingCosts> {
        self.writer.finish()?;
        Ok(self.missing)
    }
}

/// Appends `cost`. An input column of that name gets its number added, as in `cost_4`. So does a
/// blank or repeated name in JSON, which needs a different key for each column.
fn header_with_cost(names: &[&str], format: Format) -> Vec<String> {
    let mut taken = HashSet::from(["cost".to_owned()]);
    let distinct = |(&name, number): (&&str, usize)| match name {
        _ if format == Format::Csv && name != "cost" => name.to_owned(),
        _ if !name.is_empty() && taken.insert(name.to_owned()) => name.to_owned(),
        _ => {
            let mut name = format!("{}_{number}", if name.is_empty() { "column" } else { name });
            while names.contains(&name.as_str()) {
                name.push('_');
            }
            name
        }
    };
    names.iter().zip(1..).map(distinct).chain(["cost".to_owned()]).collect()
}
