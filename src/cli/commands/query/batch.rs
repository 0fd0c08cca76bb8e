//! Rows to batches of pairs.

use tokio::sync::mpsc::Sender;

use crate::cli::messages::report;
use crate::cli::pricer::Stations;
use crate::client::{BATCH_PAIRS, Names};
use crate::text::{self, LineIndex, Role, Row, Step, Table};

/// With the batches in flight, this bounds memory however long the rows are.
const BATCH_TEXT_BYTES: usize = 1 << 20;

pub struct Batch {
    pub sources: Stations,
    pub destinations: Stations,
    pub lines: LineIndex,
    /// Row after row, if the columns are kept.
    pub cells: Names,
    text_bytes: usize,
    /// It starts with a line that may have been meant as a header.
    may_open_with_header: bool,
}

impl Batch {
    fn new(is_named: bool) -> Self {
        let stations = || match is_named {
            true => Stations::Names(Names::default()),
            false => Stations::Numbers(Vec::new()),
        };
        let (lines, cells) = Default::default();
        let (sources, destinations) = (stations(), stations());
        Self { sources, destinations, lines, cells, text_bytes: 0, may_open_with_header: false }
    }

    #[inline]
    fn push(&mut self, row: &Row, keeps_columns: bool) -> Result<(), text::Error> {
        match (&mut self.sources, &mut self.destinations) {
            (Stations::Numbers(sources), Stations::Numbers(destinations)) => {
                let pair = (row.number(Role::Source)?, row.number(Role::Destination)?);
                sources.push(pair.0);
                destinations.push(pair.1);
            }
            (Stations::Names(sources), Stations::Names(destinations)) => {
                let pair = (row.name(Role::Source)?, row.name(Role::Destination)?);
                sources.push(pair.0);
                destinations.push(pair.1);
                self.text_bytes += pair.0.len() + pair.1.len();
            }
            _ => unreachable!("both lists are of one kind"),
        }
        self.lines.push(row.line());
        if keeps_columns {
            for cell in row.cells() {
                self.cells.push(cell);
                self.text_bytes += cell.len() + size_of::<usize>();
            }
        }
        Ok(())
    }

    #[inline]
    fn push_bare_pairs(&mut self, table: &mut Table) {
        if let (Stations::Numbers(sources), Stations::Numbers(destinations)) =
            (&mut self.sources, &mut self.destinations)
        {
            while sources.len() < BATCH_PAIRS
                && let Some((line, source, destination)) = table.next_bare_pair()
            {
                sources.push(source);
                destinations.push(destination);
                self.lines.push(line);
            }
        }
    }

    /// Puts the line of a refused pair before what is wrong with it.
    pub fn locate(&self, position: usize, reason: &str) -> String {
        let remedy = match self.may_open_with_header && position == 0 {
            true => {
                " (if this line is a header, add --header, or --column source=HEADER --column destination=HEADER)"
            }
            false => "",
        };
        format!("line {}: {reason}{remedy}", self.lines.line_of(position))
    }
}

pub struct Reader {
    pub table: Table,
    pub is_named: bool,
    pub is_typed: bool,
    pub keeps_columns: bool,
}

impl Reader {
    /// Sends full batches, or what there is whenever reading on would mean waiting. Returns how
    /// many lines were refused, which only a person at a terminal may go on after.
    pub fn send_batches(self, to_send: &Sender<Batch>) -> Result<u64, text::Error> {
        let Self { mut table, is_named, is_typed, keeps_columns } = self;
        let (mut batch, mut refused_lines) = (Batch::new(is_named), 0);
        batch.may_open_with_header = is_named && !is_typed && !table.has_header();
        let send = |batch: &mut Batch| {
            batch.sources.is_empty()
                || to_send.blocking_send(std::mem::replace(batch, Batch::new(is_named))).is_ok()
        };
        let end = loop {
            let outcome = match table.step() {
                Ok(Step::Row) => batch.push(&table.row(), keeps_columns),
                Ok(Step::Skipped) => Ok(()),
                Ok(Step::End) => break Ok(refused_lines),
                Err(error) => Err(error),
            };
            match outcome {
                Ok(()) => {}
                Err(error) if is_typed && error.concerns_one_line() => {
                    report(error);
                    refused_lines += 1;
                }
                Err(error) => break Err(error),
            }
            batch.push_bare_pairs(&mut table);
            let is_full =
                batch.sources.len() == BATCH_PAIRS || batch.text_bytes >= BATCH_TEXT_BYTES;
            if (is_full || is_typed || !table.has_line_in_hand()) && !send(&mut batch) {
                break Ok(refused_lines);
            }
        };
        send(&mut batch);
        end
    }
}
