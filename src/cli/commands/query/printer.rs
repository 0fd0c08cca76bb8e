//! Answers to stdout, alone or beside the rows that asked for them.

use std::collections::HashSet;
use std::io::{self, Write};

use super::batch::Batch;
use crate::cli::messages::report;
use crate::cli::output::{Cell, Format, Table, write_cost_line};
use crate::cli::progress::Progress;
use crate::client::Answer;

pub struct Printer {
    table: Table,
    format: Format,
    /// How many of the input's columns are written back, if they are.
    kept_columns: Option<usize>,
    version: Option<u64>,
    progress: Progress,
}

impl Printer {
    pub fn new(format: Format, kept: Option<Vec<&str>>, progress: Progress) -> io::Result<Self> {
        let table = match &kept {
            None => Table::new(format, &["source", "destination", "cost"])?,
            Some(names) => {
                let format = if format == Format::Json { format } else { Format::Csv };
                let names = with_cost(names, format);
                Table::new(format, &names.iter().map(String::as_str).collect::<Vec<_>>())?
            }
        };
        let kept_columns = kept.map(|names| names.len());
        Ok(Self { table, format, kept_columns, version: None, progress })
    }

    /// `answer` may stop short of the batch's end.
    pub fn print(&mut self, batch: &Batch, Answer { costs, version }: &Answer) -> io::Result<()> {
        if costs.is_empty() {
            return Ok(());
        }
        if let Some(old) = self.version.replace(*version).filter(|old| old != version) {
            let line = batch.lines.line_of(0);
            let notice = format!(
                "the network changed: version {version} answers from line {line} on, and {old} did before"
            );
            self.progress.suspend(|| report(notice));
        }
        let (table, mut cells) = (&mut self.table, batch.cells.iter().map(Cell::Text));
        for (position, &cost) in costs.iter().enumerate() {
            match self.kept_columns {
                Some(width) => {
                    table.record(cells.by_ref().take(width).chain([Cell::Wide(cost)]))?
                }
                None if self.format == Format::Text => write_cost_line(&mut table.out, cost)?,
                None => {
                    let ends = [&batch.sources, &batch.destinations].map(|end| end.at(position));
                    table.record([ends[0].cell(), ends[1].cell(), Cell::Wide(cost)])?;
                }
            }
        }
        table.out.flush()
    }

    pub fn finish(self) -> io::Result<()> {
        self.table.finish()
    }
}

/// `cost` is always the answer, and JSON needs a different key for each column.
fn with_cost(names: &[&str], format: Format) -> Vec<String> {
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
