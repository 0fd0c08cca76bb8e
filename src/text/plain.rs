//! The fast path for lists of pairs: lines to which none of the reader's rules can apply.
//!
//! Any line that leaves a doubt is left unread, for [`TableReader::step`](super::TableReader::step).

use super::column_map::{ColumnMap, RowNames};
use super::input::ReadOptions;
use super::non_data::{header_cells, is_total};
use super::schema::{ColumnRole, StationKind};
use super::split::{Delimiter, number, plain_cell_length};

/// A row whose cells are read, and written as CSV, exactly as they stand.
pub(crate) struct PlainPair<'a> {
    pub line: u64,
    /// The whole row, without its line end.
    pub text: &'a str,
    pub delimiter: u8,
    pub source: &'a str,
    pub destination: &'a str,
    /// The two stations, if stations are numbers.
    pub numbers: Option<[u32; 2]>,
    pub count: Option<u32>,
}

pub(super) struct PlainPairReader {
    delimiter: u8,
    kind: StationKind,
    source: usize,
    destination: usize,
    count: Option<usize>,
    /// The column in which the label of a total would be.
    label: usize,
    /// What a repeated header would start with.
    first_name: String,
    /// Where each cell of the current line starts, and then where one more would.
    starts: Vec<usize>,
}

impl PlainPairReader {
    /// `None` unless this is a list of pairs that can have plain rows.
    pub fn new(map: &ColumnMap, kind: StationKind, options: &ReadOptions) -> Option<Self> {
        let Some(Delimiter::Mark(delimiter)) = map.delimiter else { return None };
        let has_rule_for_every_row = options.is_interactive
            || options.dialect.comment.is_some()
            || map.has_attributes
            || map.row_names != RowNames::None;
        if has_rule_for_every_row || !Delimiter::MARKS.contains(&delimiter) {
            return None;
        }
        Some(Self {
            delimiter,
            kind,
            source: map.positions.of(ColumnRole::Source)?,
            destination: map.positions.of(ColumnRole::Destination)?,
            count: map.positions.of(ColumnRole::Count),
            label: usize::from(map.has_index()),
            first_name: header_cells(map).next().unwrap_or("").to_owned(),
            starts: vec![0; map.width + 1],
        })
    }

    /// The row that opens `bytes`, and its length with its line end.
    #[inline]
    pub fn read<'a>(&mut self, bytes: &'a [u8], line: u64) -> Option<(PlainPair<'a>, usize)> {
        let end = self.find_cells(bytes)?;
        let length = match bytes[end..] {
            [b'\n', ..] => end + 1,
            [b'\r', b'\n', ..] => end + 2,
            _ => return None,
        };
        let text = std::str::from_utf8(&bytes[..end]).ok()?;
        let cell = |column: usize| &text[self.starts[column]..self.starts[column + 1] - 1];

        for column in 0..self.label + 1 {
            let cell = cell(column);
            if cell.is_empty() || is_total(cell) || cell.eq_ignore_ascii_case(&self.first_name) {
                return None;
            }
        }

        let source = cell(self.source);
        let destination = cell(self.destination);
        let numbers = match self.kind {
            StationKind::Numbered => Some([number::plain(source)?, number::plain(destination)?]),
            StationKind::Named if source.is_empty() || destination.is_empty() => return None,
            StationKind::Named => None,
        };
        let count = match self.count {
            Some(column) => Some(number::plain(cell(column))?),
            None => None,
        };
        let delimiter = self.delimiter;
        Some((PlainPair { line, text, delimiter, source, destination, numbers, count }, length))
    }

    /// Finds a plain cell for each column, with the delimiter between, and returns where the last ends.
    #[inline]
    fn find_cells(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut start = 0;
        for next_start in &mut self.starts[1..] {
            if start > 0 && bytes[start - 1] != self.delimiter {
                return None;
            }
            start += plain_cell_length(&bytes[start..])? + 1;
            *next_start = start;
        }
        Some(start - 1)
    }
}
