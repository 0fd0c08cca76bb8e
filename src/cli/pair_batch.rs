//! Some rows of a list of pairs, and the lines that they came from.

use super::missing;
use super::output::Cell;
use super::pricer::{StationList, StationRef, UNKNOWN_NUMBER};
use crate::client::{BATCH_PAIRS, Names, Reason, Refusal, UNKNOWN_STATION};
use crate::text::{self, ColumnRole, LineIndex, PlainPair, Row, TableReader};

/// Few batches are in flight at once, so this bounds memory however long the rows are.
const BATCH_TEXT_BYTES: usize = 1 << 20;

const HEADER_REMEDY: &str = "(if this line is a header, add --header, or --column source=HEADER --column destination=HEADER)";

/// How rows become pairs.
#[derive(Clone, Copy, Default)]
pub struct PairOptions {
    pub is_named: bool,
    /// True if a person is typing the rows, so that reading goes on after a bad one.
    pub is_interactive: bool,
    pub keeps_columns: bool,
    pub allows_missing: bool,
    /// True if `--column count=...` may name a column of counts.
    pub has_counts: bool,
}

pub struct PairBatch {
    pub sources: StationList,
    pub destinations: StationList,
    /// How many parcels each pair stands for. Empty if the list has no such column.
    pub counts: Vec<u64>,
    pub places: PairPlaces,
    /// If the columns are kept: a plain row as one item, and any other as one for each cell.
    pub kept_text: Names,
    /// If the columns are kept: for each row, its delimiter if it is plain.
    pub kept_delimiters: Vec<Option<u8>>,
    /// The cells for which [`UNKNOWN_NUMBER`] stands, as they were written: pair by pair, the source
    /// before the destination.
    mistyped: Names,
    text_bytes: usize,
    options: PairOptions,
}

impl PairBatch {
    pub(super) fn new(options: PairOptions) -> Self {
        let stations = if options.is_named {
            StationList::Names(Names::default())
        } else {
            StationList::Numbers(Vec::new())
        };
        Self {
            sources: stations.clone(),
            destinations: stations,
            counts: Vec::new(),
            places: PairPlaces { is_interactive: options.is_interactive, ..PairPlaces::default() },
            kept_text: Names::default(),
            kept_delimiters: Vec::new(),
            mistyped: Names::default(),
            text_bytes: 0,
            options,
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.sources.len() == BATCH_PAIRS || self.text_bytes >= BATCH_TEXT_BYTES
    }

    #[inline]
    pub(super) fn push(&mut self, row: &Row) -> Result<(), text::Error> {
        let count = row.count()?;
        if self.options.is_named {
            let source = self.name(row, ColumnRole::Source)?;
            let destination = self.name(row, ColumnRole::Destination)?;
            self.push_names(source, destination);
        } else {
            let source = self.number(row, ColumnRole::Source)?;
            let destination = self.number(row, ColumnRole::Destination)?;
            self.push_numbers(source, destination);
        }
        self.counts.extend(count.map(u64::from));
        self.places.lines.push(row.line());
        if self.options.keeps_columns {
            row.cells().for_each(|cell| self.keep(cell));
            self.kept_delimiters.push(None);
        }
        Ok(())
    }

    /// The fast path: takes lines for as long as none of the reader's rules can apply to them.
    #[inline]
    pub(super) fn fill_from_plain_lines(&mut self, table: &mut TableReader) {
        while !self.is_full()
            && let Some((line, source, destination)) = table.next_bare_pair()
        {
            self.push_numbers(source, destination);
            self.places.lines.push(line);
        }
        while !self.is_full()
            && let Some(pair) = table.next_plain_pair()
        {
            self.push_plain(pair);
        }
    }

    #[inline]
    fn push_plain(&mut self, pair: PlainPair) {
        match pair.numbers {
            Some([source, destination]) => self.push_numbers(source, destination),
            None => self.push_names(pair.source, pair.destination),
        }
        self.counts.extend(pair.count.map(u64::from));
        self.places.lines.push(pair.line);
        if self.options.keeps_columns {
            self.keep(pair.text);
            self.kept_delimiters.push(Some(pair.delimiter));
        }
    }

    fn name<'a>(&self, row: &Row<'a>, end: ColumnRole) -> Result<&'a str, text::Error> {
        if self.options.allows_missing { Ok(row.text(end)) } else { row.name(end) }
    }

    #[inline]
    fn number(&mut self, row: &Row, end: ColumnRole) -> Result<u32, text::Error> {
        match row.number(end) {
            Ok(UNKNOWN_NUMBER) if self.options.allows_missing => {
                self.mistyped.push(itoa::Buffer::new().format(UNKNOWN_NUMBER));
            }
            Err(_) if self.options.allows_missing => {
                self.mistyped.push(row.text(end));
                self.text_bytes += row.text(end).len();
            }
            number => return number,
        }
        Ok(UNKNOWN_NUMBER)
    }

    #[inline]
    fn push_numbers(&mut self, source: u32, destination: u32) {
        let (StationList::Numbers(sources), StationList::Numbers(destinations)) =
            (&mut self.sources, &mut self.destinations)
        else {
            unreachable!("a list of names has no numbers");
        };
        sources.push(source);
        destinations.push(destination);
    }

    #[inline]
    fn push_names(&mut self, source: &str, destination: &str) {
        let (StationList::Names(sources), StationList::Names(destinations)) =
            (&mut self.sources, &mut self.destinations)
        else {
            unreachable!("a list of numbers has no names");
        };
        sources.push(source);
        destinations.push(destination);
        self.text_bytes += source.len() + destination.len();
    }

    #[inline]
    fn keep(&mut self, text: &str) {
        self.kept_text.push(text);
        self.text_bytes += text.len() + size_of::<usize>();
    }

    /// Each pair's source and destination, for printing.
    pub fn pairs(&self) -> impl Iterator<Item = [Cell<'_>; 2]> {
        let mut mistyped = self.mistyped.iter();
        self.sources.iter().zip(self.destinations.iter()).map(move |(source, destination)| {
            [source, destination].map(|station| {
                if station != StationRef::Number(UNKNOWN_NUMBER) {
                    return station.cell();
                }
                StationRef::Name(mistyped.next().unwrap_or("")).cell()
            })
        })
    }
}

/// The lines that pairs came from: a batch's, or those of all the batches of one call.
#[derive(Default)]
pub struct PairPlaces {
    pub lines: LineIndex,
    /// True if the first pair is from a line that may have been meant as a header.
    pub(super) may_start_with_header: bool,
    is_interactive: bool,
}

impl PairPlaces {
    pub fn append(&mut self, later: &Self) {
        self.lines.append(&later.lines);
        self.may_start_with_header |= later.may_start_with_header;
        self.is_interactive = later.is_interactive;
    }

    /// Where a pair that got the marker `cost` is.
    pub fn of_missing(&self, position: usize, cost: u64) -> String {
        let line = self.lines.line_of(position);
        if cost == UNKNOWN_STATION && self.may_start_with_header && position == 0 {
            format!("on line {line} {HEADER_REMEDY}")
        } else {
            format!("on line {line}")
        }
    }

    /// The message for a refusal, with the input's line in place of its position.
    pub fn describe(&self, refusal: &Refusal) -> String {
        let (Some(list), Some(position)) = (&refusal.field, refusal.position) else {
            return refusal.to_string();
        };
        let line = self.lines.line_of(position);
        let message =
            format!("line {line}: the {}{}", list.trim_end_matches('s'), refusal.detail());
        // A pair with no route has two real stations, so it is no header.
        let has_no_route = refusal.reason == Some(Reason::NoRoute);
        if self.is_interactive || list == "counts" {
            message
        } else if self.may_start_with_header && position == 0 && !has_no_route {
            format!("{message} {HEADER_REMEDY}")
        } else {
            format!("{message} {}", missing::REMEDY)
        }
    }
}
