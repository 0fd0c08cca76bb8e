//! Writes a network table on stdout.

use std::io;

use super::output::{Cell, Format, GuardFlag, OutputFlags, RecordWriter};
use super::progress::{self, Progress};
use crate::Station;
use crate::text::NETWORK_COLUMNS;

pub struct NetworkTable {
    writer: RecordWriter,
    progress: Progress,
    rows: usize,
}

impl NetworkTable {
    pub fn new(stations: usize, guard: GuardFlag) -> io::Result<Self> {
        let progress =
            progress::unless_stdout_is_terminal(|| progress::count("writing stations", stations));
        Ok(Self {
            writer: RecordWriter::new(
                OutputFlags { format: Format::Csv, guard },
                &NETWORK_COLUMNS,
            )?,
            progress,
            rows: 0,
        })
    }

    pub fn write(&mut self, row: Station) -> io::Result<()> {
        self.rows += 1;
        self.progress.update_sometimes(self.rows);
        let price = |cost: u32| if cost == 0 { Cell::Blank } else { Cell::Number(cost.into()) };
        self.writer.record([
            Cell::Text(row.station),
            if row.parent.is_empty() { Cell::Blank } else { Cell::Text(row.parent) },
            price(row.low_power_cost),
            price(row.high_power_base_cost),
            price(row.high_power_step_cost),
        ])
    }

    pub fn finish(self) -> io::Result<()> {
        self.writer.finish()
    }
}
