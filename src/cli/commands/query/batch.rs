//! Reads the input's rows into batches of pairs.

use tokio::sync::mpsc::Sender;

use crate::cli::messages::report;
use crate::cli::missing;
use crate::cli::output::Cell;
use crate::cli::pricer::{StationList, StationRef, UNKNOWN_NUMBER};
use crate::client::{BATCH_PAIRS, Names, Refusal, UNKNOWN_STATION};
use crate::text::{self, ColumnRole, LineIndex, Row, Step, TableReader};

/// Few batches are in flight at once, so this bounds memory however long the rows are.
const BATCH_TEXT_BYTES: usize = 1 << 20;

const HEADER_REMEDY: &str = "(if this line is a header, add --header, or --column source=HEADER --column destination=HEADER)";

/// How rows become pairs.
#[derive(Clone, Copy)]
pub struct ReadSettings {
    pub is_named: bool,
    /// True if a person is typing the rows at a terminal.
    pub is_interactive: bool,
    pub keeps_columns: bool,
    pub allows_missing: bool,
}

pub struct PairBatch {
    pub sources: StationList,
    pub destinations: StationList,
    pub lines: LineIndex,
    /// Every cell of every row, if the columns are kept.
    pub cells: Names,
    /// The cells for which [`UNKNOWN_NUMBER`] stands, as they were written: pair by pair, the source
    /// before the destination.
    mistyped: Names,
    text_bytes: usize,
    /// True if the first pair is from a line that may have been meant as a header.
    may_start_with_header: bool,
}

impl PairBatch {
    fn new(is_named: bool) -> Self {
        let stations = || match is_named {
            true => StationList::Names(Names::default()),
            false => StationList::Numbers(Vec::new()),
        };
        Self {
            sources: stations(),
            destinations: stations(),
            lines: LineIndex::default(),
            cells: Names::default(),
            mistyped: Names::default(),
            text_bytes: 0,
            may_start_with_header: false,
        }
    }

    #[inline]
    fn push(&mut self, row: &Row, settings: ReadSettings) -> Result<(), text::Error> {
        match (&mut self.sources, &mut self.destinations) {
            (StationList::Numbers(sources), StationList::Numbers(destinations)) => {
                let mut number = |end: ColumnRole| match row.number(end) {
                    Ok(UNKNOWN_NUMBER) if settings.allows_missing => {
                        self.mistyped.push(itoa::Buffer::new().format(UNKNOWN_NUMBER));
                        Ok(UNKNOWN_NUMBER)
                    }
                    Err(_) if settings.allows_missing => {
                        self.mistyped.push(row.text(end));
                        self.text_bytes += row.text(end).len();
                        Ok(UNKNOWN_NUMBER)
                    }
                    number => number,
                };
                let pair = (number(ColumnRole::Source)?, number(ColumnRole::Destination)?);
                sources.push(pair.0);
                destinations.push(pair.1);
            }
            (StationList::Names(sources), StationList::Names(destinations)) => {
                let pair = match settings.allows_missing {
                    true => (row.text(ColumnRole::Source), row.text(ColumnRole::Destination)),
                    false => (row.name(ColumnRole::Source)?, row.name(ColumnRole::Destination)?),
                };
                sources.push(pair.0);
                destinations.push(pair.1);
                self.text_bytes += pair.0.len() + pair.1.len();
            }
            _ => unreachable!("both lists are of one kind"),
        }
        self.lines.push(row.line());
        if settings.keeps_columns {
            for cell in row.cells() {
                self.cells.push(cell);
                self.text_bytes += cell.len() + size_of::<usize>();
            }
        }
        Ok(())
    }

    /// The fast path: takes the lines that hold two plain numbers and nothing else.
    #[inline]
    fn push_bare_pairs(&mut self, table: &mut TableReader) {
        if let (StationList::Numbers(sources), StationList::Numbers(destinations)) =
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

    /// Each pair's source and destination, for printing.
    pub fn pairs(&self) -> impl Iterator<Item = [Cell<'_>; 2]> {
        let mut mistyped = self.mistyped.iter();
        self.sources.iter().zip(self.destinations.iter()).map(move |(source, destination)| {
            [source, destination].map(|station| {
                let written = match station {
                    StationRef::Number(UNKNOWN_NUMBER) => mistyped.next().map(Cell::Text),
                    _ => None,
                };
                match written.unwrap_or(station.cell()) {
                    Cell::Text("") => Cell::Blank,
                    cell => cell,
                }
            })
        })
    }

    fn may_be_header(&self, position: usize) -> bool {
        self.may_start_with_header && position == 0
    }

    /// Where a pair that got the marker `cost` is.
    pub fn place_of_missing(&self, position: usize, cost: u64) -> String {
        let line = self.lines.line_of(position);
        match cost == UNKNOWN_STATION && self.may_be_header(position) {
            true => format!("on line {line} {HEADER_REMEDY}"),
            false => format!("on line {line}"),
        }
    }

    /// The message for a refusal, with the input's line number in place of the batch position.
    pub fn describe(&self, refusal: &Refusal, is_interactive: bool) -> String {
        let Some((list, position)) = refusal.field.as_ref().zip(refusal.position) else {
            return refusal.to_string();
        };
        let remedy = if self.may_be_header(position) { HEADER_REMEDY } else { missing::REMEDY };
        let (line, end) = (self.lines.line_of(position), list.trim_end_matches('s'));
        let message = format!("line {line}: the {end}{}", refusal.detail());
        if is_interactive { message } else { format!("{message} {remedy}") }
    }
}

/// Sends full batches, and a partial one whenever reading on would mean waiting for input.
///
/// Returns how many lines were refused. Only at a terminal does reading go on after one.
pub fn send_batches(
    mut table: TableReader,
    settings: ReadSettings,
    to_send: &Sender<PairBatch>,
) -> Result<u64, text::Error> {
    let ReadSettings { is_named, is_interactive, .. } = settings;
    let (mut batch, mut refused_lines) = (PairBatch::new(is_named), 0);
    batch.may_start_with_header = is_named && !is_interactive && !table.has_header();
    // Returns false once the receiver has gone.
    let send = |batch: &mut PairBatch| {
        batch.sources.is_empty()
            || to_send.blocking_send(std::mem::replace(batch, PairBatch::new(is_named))).is_ok()
    };
    let end = loop {
        let outcome = match table.step() {
            Ok(Step::Row) => batch.push(&table.row(), settings),
            Ok(Step::Skipped) => Ok(()),
            Ok(Step::End) => break Ok(refused_lines),
            Err(error) => Err(error),
        };
        match outcome {
            Ok(()) => {}
            Err(error) if is_interactive && error.concerns_one_line() => {
                report(error);
                refused_lines += 1;
            }
            Err(error) => break Err(error),
        }
        batch.push_bare_pairs(&mut table);
        let is_full = batch.sources.len() == BATCH_PAIRS || batch.text_bytes >= BATCH_TEXT_BYTES;
        if (is_full || is_interactive || !table.has_buffered_line()) && !send(&mut batch) {
            break Ok(refused_lines);
        }
    };
    send(&mut batch);
    end
}
