//! Lines to records: a quoted cell may run over several lines, but a stray quote may not.

use super::cells::{Cells, Quotes};
use super::line::Delimiter;
use super::number::is_number;
use crate::text::decode::Lines;
use crate::text::error::Error;
use crate::text::input::{Notices, Once};
use crate::text::layout::Stations;

const MOST_LINES: u64 = 1000;
const MOST_BYTES: usize = 1 << 20;

pub(in crate::text) struct Records {
    pub lines: Lines,
    /// The line on which the record starts.
    pub line: u64,
    pub text: String,
    pub cells: Cells,
    stations: Stations,
    rows_in_cell: Once,
}

impl Records {
    pub fn new(lines: Lines, stations: Stations, notices: &Notices) -> Self {
        let (text, cells, rows_in_cell) = (String::new(), Cells::new(), Once::new(notices));
        Self { lines, line: 0, text, cells, stations, rows_in_cell }
    }

    /// Starts a record with the current line.
    #[inline]
    pub fn start(&mut self) -> Result<(), Error> {
        self.line = self.lines.number();
        self.text.clear();
        self.text.push_str(&self.lines.text()?);
        Ok(())
    }

    /// Splits by `delimiter`, or by the record's own if that is `None` or makes only one cell.
    #[inline]
    pub fn split(&mut self, delimiter: Option<Delimiter>) {
        if let Some(delimiter) = delimiter {
            self.cells.split(&self.text, delimiter);
            let is_open = self.cells.quotes() == Quotes::Open;
            if self.cells.len() > 1 || is_open || delimiter == Delimiter::NONE {
                return;
            }
        }
        self.cells.split(&self.text, Delimiter::of(&self.text));
    }

    #[inline]
    pub fn has_open_quote(&self) -> bool {
        self.cells.quotes() == Quotes::Open
    }

    /// Adds lines to a record that is split, until its quotes close.
    pub fn close_quotes(&mut self, delimiter: Option<Delimiter>) -> Result<(), Error> {
        while self.has_open_quote() {
            let is_too_long =
                self.text.len() > MOST_BYTES || self.lines.number() - self.line >= MOST_LINES;
            if is_too_long || !self.lines.advance()? {
                return Err(self.unclosed());
            }
            let more = self.lines.text()?;
            self.text.extend(["\n", &more]);
            if more.contains('"') {
                self.split(delimiter);
            }
        }
        let last = self.lines.number();
        if self.cells.quotes() == Quotes::Stray {
            return Err(Error::at(
                self.line,
                format_args!(
                    "a quote opens here and would swallow the rows down to line {last}; close it, and write a quote inside a quoted cell as \"\""
                ),
            ));
        }
        if self.resembles_several_rows() {
            self.rows_in_cell.tell_at(
                self.line,
                format_args!(
                    "a quoted cell runs to line {last} and was read as one, though its lines look like rows; if they are, close the quote"
                ),
            );
        }
        Ok(())
    }

    pub fn unclosed(&self) -> Error {
        Error::at(self.line, "a quote opens here and never closes; close it")
    }

    /// Two stray quotes can pass for a proper pair.
    fn resembles_several_rows(&self) -> bool {
        let mark = match self.cells.delimiter() {
            Delimiter::Mark(mark) => char::from(mark),
            Delimiter::Spaces => ' ',
        };
        let is_wide = |line: &&str| line.split(mark).count() >= self.cells.trimmed_len();
        let has_stations =
            |line: &str| self.stations == Stations::Named || line.split(mark).any(is_number);
        self.text.lines().filter(is_wide).skip(1).any(has_stations)
    }
}
