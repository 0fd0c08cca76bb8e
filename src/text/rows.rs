//! A list with one record a line, read in constant memory.

use std::fmt::Display;

use super::Error;
use super::cells::{self, is_blank, without_comment};
use super::header::{Header, Layout};
use super::lines::{Input, Lines};
use super::record;
use super::title::{self, MOST_TITLE_LINES};

const LONGEST_ROW: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row<const N: usize> {
    pub line: u64,
    pub values: [u32; N],
}

pub(crate) struct Rows<const N: usize> {
    lines: Lines,
    layout: &'static Layout<N>,
    header: Option<Header<N>>,
    /// What stands above the data, until its first row is reached.
    preamble: Option<Preamble>,
    is_typed: bool,
    numbers: Vec<u32>,
}

#[derive(Default)]
struct Preamble {
    titles: usize,
    /// A line such as `Week 12`: a title if a header follows, and otherwise a mistyped row.
    doubt: Option<Error>,
}

impl<const N: usize> Rows<N> {
    pub fn new(input: Input, layout: &'static Layout<N>) -> Result<Self, Error> {
        let lines = Lines::new(input, LONGEST_ROW)?;
        let preamble = Some(Preamble::default());
        Ok(Self { lines, layout, header: None, preamble, is_typed: false, numbers: Vec::new() })
    }

    /// For a person at a terminal, who types no titles and wants to hear of a mistake at once.
    pub fn typed(self) -> Self {
        Self { is_typed: true, ..self }
    }

    /// Whether there is more to read without waiting for the input.
    pub fn has_line_in_hand(&self) -> bool {
        self.lines.has_line_in_hand()
    }

    /// Reads one line: `None` at the end of the input, `Some(None)` if the line holds no row.
    pub fn read_line(&mut self) -> Result<Option<Option<Row<N>>>, Error> {
        if !self.lines.advance()? {
            return self.finish().map(|()| None);
        }
        let line = self.lines.number();
        let values = match self.plain_row() {
            Some(values) => Some(values),
            None if self.preamble.is_some() => self.first_row()?,
            None => self.irregular_row()?,
        };
        Ok(Some(values.map(|values| Row { line, values })))
    }

    pub fn read_all(mut self) -> Result<Vec<Row<N>>, Error> {
        let mut rows = Vec::new();
        while let Some(row) = self.read_line()? {
            rows.extend(row);
        }
        Ok(rows)
    }

    #[inline]
    fn plain_row(&mut self) -> Option<[u32; N]> {
        if self.preamble.is_some() {
            return None;
        }
        self.numbers.clear();
        let delimiter = cells::read_plain_numbers(self.lines.bytes(), &mut self.numbers)?;
        match &self.header {
            None => self.numbers[..].try_into().ok(),
            Some(header) => (self.numbers.len() == header.width && delimiter == header.delimiter)
                .then(|| header.select(&self.numbers)),
        }
    }

    /// Handles a line that has no data above it.
    fn first_row(&mut self) -> Result<Option<[u32; N]>, Error> {
        let line = self.lines.text().into_owned();
        let text = without_comment(&line);
        let awaits_data = self.header.is_some_and(|header| !header.may_be_prose());
        if !awaits_data
            && let Some(header) = self.layout.header(&line).map_err(|reason| self.error(reason))?
        {
            (self.header, self.preamble) = (Some(header), Some(Preamble::default()));
            return Ok(None);
        }
        if is_blank(text) {
            return self.irregular_row();
        }
        let is_rule = cells::trim(text).len() > N + 2 && !text.contains(char::is_alphanumeric);
        if is_rule || (!awaits_data && !self.is_typed && title::is_title(text, N)) {
            return self.skip_title(None);
        }

        self.settle_header(text)?;
        match self.irregular_row() {
            Err(error)
                if self.header.is_none()
                    && !self.is_typed
                    && text.contains(char::is_alphabetic) =>
            {
                self.skip_title(Some(error.with_note(title::REMEDY)))
            }
            row => self.preamble.take().and_then(|preamble| preamble.doubt).map_or(row, Err),
        }
    }

    fn skip_title(&mut self, doubt: Option<Error>) -> Result<Option<[u32; N]>, Error> {
        let preamble = self.preamble.get_or_insert_default();
        preamble.titles += 1;
        preamble.doubt = preamble.doubt.take().or(doubt);
        if preamble.titles > MOST_TITLE_LINES {
            self.finish()?;
        }
        Ok(None)
    }

    /// Decides, at the first row, whether a sentence with the column names in it was a header.
    fn settle_header(&mut self, first_row: &str) -> Result<(), Error> {
        let is_prose =
            |header: &mut Header<N>| header.may_be_prose() && cells::words(first_row).len() == N;
        match self.header.take_if(is_prose) {
            Some(prose) if !prose.positions.is_sorted() => Err(self.error(format_args!(
                "the text above names the columns in another order than {}; make it a header with \
                 one word or cell for each column, or start it with #",
                self.layout.names()
            ))),
            _ => Ok(()),
        }
    }

    /// A file of nothing but text is not an empty list.
    fn finish(&mut self) -> Result<(), Error> {
        match self.preamble.take() {
            Some(Preamble { doubt: Some(error), .. }) => Err(error),
            Some(Preamble { titles: 1.., .. })
                if self.header.is_none_or(|header| header.may_be_prose()) =>
            {
                let names = self.layout.names();
                Err(self.error(format_args!("only text so far; expected rows of numbers: {names}")))
            }
            _ => Ok(()),
        }
    }

    fn irregular_row(&mut self) -> Result<Option<[u32; N]>, Error> {
        let mut text = self.lines.text().into_owned();
        let line = self.lines.number();
        let row = match self.header {
            None => record::by_position(without_comment(&text), self.layout),
            Some(header) => {
                let is_comment = cells::trim(&text).starts_with('#');
                while !is_comment && header.width > N && cells::ends_within_quotes(&text) {
                    if text.len() > LONGEST_ROW || !self.lines.advance()? {
                        return Err(Error::at(
                            line,
                            "a quote opens here and never closes; close it",
                        ));
                    }
                    text = text + "\n" + &self.lines.text();
                }
                record::by_name(&text, &header, self.layout)
            }
        };
        row.map_err(|reason| Error::at(line, reason))
    }

    fn error(&self, message: impl Display) -> Error {
        Error::at(self.lines.number(), message)
    }
}
