//! Lines to records: a quoted cell may run over several lines, but a stray quote may not.

use super::decode::Lines;
use super::error::Error;
use super::input::{FirstNotice, ReadOptions};
use super::schema::StationKind;
use super::split::number::is_number;
use super::split::{Cells, Delimiter, Quotes};

const MAX_LINES: u64 = 1000;
const MAX_BYTES: usize = 1 << 20;

/// The current record of a table: one line, or several if a quoted cell has line breaks.
pub(super) struct Records {
    pub options: ReadOptions,
    pub kind: StationKind,
    pub lines: Lines,
    /// The line on which the record starts.
    pub line: u64,
    pub text: String,
    pub cells: Cells,
    rows_in_cell: FirstNotice,
}

impl Records {
    pub fn new(lines: Lines, kind: StationKind, options: ReadOptions) -> Self {
        let rows_in_cell = FirstNotice::new(&options.notices);
        Self {
            options,
            kind,
            lines,
            line: 0,
            text: String::new(),
            cells: Cells::default(),
            rows_in_cell,
        }
    }

    /// Starts a record with the current line.
    #[inline]
    pub fn start(&mut self) -> Result<(), Error> {
        self.line = self.lines.number();
        self.text.clear();
        self.lines.append_text(&mut self.text)
    }

    /// Splits by `delimiter`, or by the record's own if that is `None` or makes only one cell.
    #[inline]
    pub fn split(&mut self, delimiter: Option<Delimiter>) {
        if let Some(delimiter) = delimiter {
            self.cells.split(&self.text, delimiter);
            if self.cells.len() > 1 || self.has_open_quote() || delimiter == Delimiter::NONE {
                return;
            }
        }
        self.cells.split(&self.text, self.options.dialect.delimiter_of(&self.text));
    }

    #[inline]
    pub fn has_open_quote(&self) -> bool {
        self.cells.quotes == Quotes::Open
    }

    /// Adds lines to a record that is split, until its quotes close.
    pub fn close_quotes(&mut self, delimiter: Option<Delimiter>) -> Result<(), Error> {
        while self.has_open_quote() {
            if !self.lines.advance()? {
                return Err(self.unclosed());
            }
            if self.text.len() > MAX_BYTES || self.lines.number() - self.line > MAX_LINES {
                return Err(self.error(
                    "a quoted cell starts here and runs past the limit for a row, 1,000 lines or 1 MiB; shorten it, or close the quote if it is stray",
                ));
            }
            let length = self.text.len();
            self.text.push('\n');
            self.lines.append_text(&mut self.text)?;
            if self.text[length..].contains('"') {
                self.split(delimiter);
            }
        }
        let last = self.lines.number();
        if self.cells.quotes == Quotes::Stray {
            return Err(self.error(format_args!(
                "a quote opens here and would swallow the rows down to line {last}; close it, and write a quote inside a quoted cell as \"\""
            )));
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
        self.error("a quote opens here and never closes; close it")
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::at(self.line, message)
    }

    /// Whether the record's lines each look like a row. Two stray quotes can pass for a proper
    /// pair.
    fn resembles_several_rows(&self) -> bool {
        let mark = match self.cells.delimiter {
            Delimiter::Mark(mark) => char::from(mark),
            Delimiter::Spaces => ' ',
        };
        let is_wide = |line: &&str| line.split(mark).count() >= self.cells.trimmed_len();
        let has_stations =
            |line: &str| self.kind == StationKind::Named || line.split(mark).any(is_number);
        self.text.lines().filter(is_wide).skip(1).any(has_stations)
    }
}
