//! Writes a network table on stdout.

use std::io;

use super::output::{Cell, Format, GuardFlag, OutputFlags, RecordWriter};
use super::progress::{self, Progress};
use crate::StationRow;
use crate::text::{ColumnRole, NETWORK_ROLES};

pub struct NetworkTable {
    writer: RecordWriter,
    progress: Progress,
    rows: usize,
    width: usize,
}

impl NetworkTable {
    /// Only a network that `has_directions` gets the last two columns.
    pub fn new(stations: usize, has_directions: bool, guard: GuardFlag) -> io::Result<Self> {
        let progress =
            progress::unless_stdout_is_terminal(|| progress::count("writing stations", stations));
        let width = NETWORK_ROLES.len() - if has_directions { 0 } else { 2 };
        let header = &NETWORK_ROLES.map(ColumnRole::name)[..width];
        let writer = RecordWriter::new(OutputFlags { format: Format::Csv, guard }, header)?;
        Ok(Self { writer, progress, rows: 0, width })
    }

    /// An open tube is written as `both`, so that `update` with the table reopens it.
    pub fn write(&mut self, row: StationRow) -> io::Result<()> {
        self.rows += 1;
        self.progress.update_sometimes(self.rows);
        let price = |cost: u32| if cost == 0 { Cell::Blank } else { Cell::Number(cost.into()) };
        let unless_root = |text| if row.parent.is_empty() { Cell::Blank } else { Cell::Text(text) };
        let cells = [
            Cell::Text(row.station),
            unless_root(row.parent),
            price(row.low_power_cost),
            price(row.high_power_base_cost),
            price(row.high_power_step_cost),
            price(row.reverse_step_cost),
            unless_root(row.open_directions.unwrap_or_default().as_str()),
        ];
        self.writer.record(cells.into_iter().take(self.width))
    }

    pub fn finish(self) -> io::Result<()> {
        self.writer.finish()
    }
}
