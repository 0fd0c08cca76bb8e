//! A file as one run of numbers, in which line ends mean nothing.

use std::fmt::Display;

use crate::text::columns::title::{self, MOST_TITLE_LINES};
use crate::text::decode::{Lines, Text};
use crate::text::error::Error;
use crate::text::split::{
    Cells, Delimiter, is_blank, read_numbers, read_plain_numbers, without_comment,
};

pub(super) struct Values {
    lines: Lines,
    cells: Cells,
    /// The current line's numbers, of which `taken` are read.
    row: Vec<u32>,
    taken: usize,
    /// What is wrong just after `row`. It waits so that the caller can say what was expected there.
    fault: Option<Error>,
    titles_allowed: usize,
}

impl Values {
    pub fn new(text: Text) -> Self {
        Self {
            lines: Lines::new(text, 16 << 20, false).wrapping(),
            cells: Cells::new(),
            row: Vec::new(),
            taken: 0,
            fault: None,
            titles_allowed: MOST_TITLE_LINES,
        }
    }

    /// Up to `most` of the next values, all from one line. Empty only at the end of the file.
    #[inline]
    pub fn take(&mut self, most: usize) -> Result<&[u32], Error> {
        while self.is_at_line_end() {
            if let Some(fault) = self.fault.take() {
                return Err(fault);
            }
            if !self.lines.advance()? {
                break;
            }
            self.read_line()?;
        }
        let start = self.taken;
        self.taken += most.min(self.row.len() - start);
        Ok(&self.row[start..self.taken])
    }

    pub fn is_at_line_end(&self) -> bool {
        self.taken == self.row.len()
    }

    pub fn line(&self) -> u64 {
        self.lines.number()
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::at(self.line().max(1), message)
    }

    #[inline]
    fn read_line(&mut self) -> Result<(), Error> {
        self.row.clear();
        self.taken = 0;
        if read_plain_numbers(self.lines.bytes(), &mut self.row).is_none() {
            self.row.clear();
            self.read_irregular_line()?;
        }
        if !self.row.is_empty() {
            self.titles_allowed = 0;
        }
        Ok(())
    }

    fn read_irregular_line(&mut self) -> Result<(), Error> {
        let text = self.lines.text()?;
        let text = without_comment(&text);
        if is_blank(text) {
            return Ok(());
        }
        self.cells.split(text, Delimiter::of(text));
        let is_above_data = self.titles_allowed > 0;
        if is_above_data && title::is_title(&self.cells, 3) {
            self.titles_allowed -= 1;
        } else if let Err(token) = read_numbers(text, &self.cells, &mut self.row) {
            let fault = self.error(token);
            self.fault = Some(if is_above_data { fault.with_note(title::REMEDY) } else { fault });
        }
        Ok(())
    }
}
