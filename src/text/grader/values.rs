//! A file as one run of numbers, in which line ends mean nothing.

use std::fmt::Display;

use crate::text::decode::{Lines, Text};
use crate::text::detect::title::{self, MAX_TITLE_LINES};
use crate::text::error::Error;
use crate::text::records::Records;
use crate::text::schema::StationKind;
use crate::text::split::{is_blank, read_bare_pair, read_numbers, read_plain_numbers};

pub(super) struct Values {
    record: Records,
    /// The current line's numbers, of which `taken` are read.
    row: Vec<u32>,
    taken: usize,
    /// What is wrong just after `row`. It is deferred so that the caller can say what was expected
    /// there.
    pending_error: Option<Error>,
    titles_allowed: usize,
}

impl Values {
    pub fn new(text: Text) -> Result<Self, Error> {
        let options = text.options.clone();
        let mut lines = Lines::new(text, 16 << 20, false)?;
        lines.wraps = true;
        let record = Records::new(lines, StationKind::Numbered, options);
        let titles_allowed = MAX_TITLE_LINES;
        Ok(Self { record, row: Vec::new(), taken: 0, pending_error: None, titles_allowed })
    }

    /// Up to `most` of the next values, all from one line. Empty only at the end of the file.
    #[inline]
    pub fn take(&mut self, most: usize) -> Result<&[u32], Error> {
        while self.is_at_line_end() {
            if let Some(error) = self.pending_error.take() {
                return Err(error);
            }
            if !self.record.lines.advance()? {
                break;
            }
            self.read_line()?;
        }
        let start = self.taken;
        self.taken += most.min(self.row.len() - start);
        Ok(&self.row[start..self.taken])
    }

    /// The next two values, if they are a whole line in the plainest form.
    #[inline]
    pub fn take_pair(&mut self) -> Option<[u32; 2]> {
        let is_ready = self.is_at_line_end() && self.pending_error.is_none();
        let is_below_titles = self.titles_allowed == 0;
        if is_ready && is_below_titles {
            self.record.lines.advance_if(read_bare_pair)
        } else {
            None
        }
    }

    pub fn is_at_line_end(&self) -> bool {
        self.taken == self.row.len()
    }

    pub fn line(&self) -> u64 {
        self.record.lines.number()
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::at(self.line().max(1), message)
    }

    #[inline]
    fn read_line(&mut self) -> Result<(), Error> {
        self.row.clear();
        self.taken = 0;
        if read_plain_numbers(self.record.lines.bytes(), &mut self.row).is_none() {
            self.row.clear();
            self.read_irregular_line()?;
        }
        if !self.row.is_empty() {
            self.titles_allowed = 0;
            self.record.lines.count_as_row();
        }
        Ok(())
    }

    fn read_irregular_line(&mut self) -> Result<(), Error> {
        self.record.start()?;
        let Records { text, cells, lines, options, .. } = &mut self.record;
        let text = options.dialect.without_comment(text);
        if is_blank(text) || options.dialect.is_declared_comment(lines.bytes()) {
            return Ok(());
        }
        cells.split(text, options.dialect.delimiter_of(text));
        let is_above_data = self.titles_allowed > 0;
        if is_above_data && title::is_title(cells, 3) {
            self.titles_allowed -= 1;
        } else if let Err(token) = read_numbers(text, cells, &mut self.row) {
            let error = self.error(token);
            self.pending_error =
                Some(if is_above_data { error.with_note(title::REMEDY) } else { error });
        }
        Ok(())
    }
}
