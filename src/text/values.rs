//! A file as one run of numbers, in which line ends mean nothing.

use std::fmt::Display;

use super::Error;
use super::cells::{is_blank, read_numbers, read_plain_numbers, without_comment};
use super::lines::{Input, Lines};
use super::title::{self, MOST_TITLE_LINES};

pub(super) struct Values {
    lines: Lines,
    /// The current line's numbers, of which `taken` are read.
    row: Vec<u32>,
    taken: usize,
    /// What is wrong just after `row`. It waits so that the caller can say what was expected there.
    fault: Option<Error>,
    first_row_length: usize,
    titles_allowed: usize,
}

impl Values {
    /// `first_row_length` is how many values the first line of data has by custom.
    pub fn new(input: Input, first_row_length: usize) -> Result<Self, Error> {
        let lines = Lines::new(input, usize::MAX)?;
        Ok(Self {
            lines,
            row: Vec::new(),
            taken: 0,
            fault: None,
            first_row_length,
            titles_allowed: MOST_TITLE_LINES,
        })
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
            self.read_line();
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
    fn read_line(&mut self) {
        self.row.clear();
        self.taken = 0;
        if read_plain_numbers(self.lines.bytes(), &mut self.row).is_none() {
            self.row.clear();
            self.read_irregular_line();
        }
        if !self.row.is_empty() {
            self.titles_allowed = 0;
        }
    }

    fn read_irregular_line(&mut self) {
        let text = self.lines.text();
        let text = without_comment(&text);
        if is_blank(text) {
            return;
        }
        let is_above_data = self.titles_allowed > 0;
        if is_above_data && title::is_title(text, self.first_row_length) {
            self.titles_allowed -= 1;
        } else if let Err(token) = read_numbers(text, &mut self.row) {
            let fault = self.error(token);
            self.fault = Some(if is_above_data { fault.with_note(title::REMEDY) } else { fault });
        }
    }
}

/// Reads a list of stations, laid out in any way.
pub(crate) fn read_stations(input: Input) -> Result<Vec<u32>, Error> {
    let mut values = Values::new(input, 1)?;
    let mut stations = Vec::new();
    while let more @ [_, ..] = values.take(usize::MAX)? {
        stations.extend_from_slice(more);
    }
    Ok(stations)
}
