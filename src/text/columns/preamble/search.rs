//! Reads ahead through the top of a table, which is then read again from its first row.

use crate::text::columns::heading::Heading;
use crate::text::columns::words::Grade;
use crate::text::decode::Place;
use crate::text::error::Error;
use crate::text::input::Options;
use crate::text::layout::Layout;
use crate::text::split::{
    Cells, Delimiter, Records, is_blank, number, trim, without_attributes, without_comment,
};

pub(in crate::text::columns) struct Search<'a> {
    pub records: &'a mut Records,
    pub layouts: &'a [&'a Layout],
    pub options: &'a Options,
}

/// How a table starts.
pub(in crate::text::columns) struct Start {
    pub heading: Option<Heading>,
    /// Its line and its text.
    pub first_row: Option<(u64, String)>,
    /// From here on there are only rows and comments.
    pub place: Place,
}

pub(super) struct Line {
    pub number: u64,
    pub text: String,
    pub before: Place,
    pub after: Place,
}

impl Line {
    pub fn readings(&self) -> Vec<Heading> {
        Heading::readings(self.number, &self.text)
    }

    pub fn cells(&self) -> Cells {
        let text = without_attributes(&self.text);
        Cells::of(text, Delimiter::of(text))
    }

    /// Its cells, if a `#` opens a comment.
    pub fn values(&self) -> Cells {
        let text = without_attributes(without_comment(&self.text));
        Cells::of(text, Delimiter::of(text))
    }

    pub fn is_comment(&self) -> bool {
        is_blank(without_comment(&self.text))
    }

    /// `-------`
    pub fn is_rule(&self) -> bool {
        trim(&self.text).len() > 5 && !self.text.contains(char::is_alphanumeric)
    }

    /// Whether it has a cell for each of the heading's, and a number among them.
    pub fn is_row_of(&self, heading: &Heading) -> bool {
        let cells = heading.split(&self.text);
        heading.fits(&cells, true) && cells.iter().any(number::is_number)
    }

    pub fn count_numbers(&self) -> usize {
        self.cells().iter().filter(|cell| number::is_number(cell)).count()
    }

    pub fn into_row(self) -> (u64, String) {
        (self.number, self.text)
    }
}

impl Search<'_> {
    /// The next line that is not blank, and those that its quoted cells properly run over.
    pub(super) fn next_line(&mut self) -> Result<Option<Line>, Error> {
        let records = &mut *self.records;
        let before = records.lines.hold();
        loop {
            if !records.lines.advance()? {
                return Ok(None);
            }
            records.start()?;
            if !is_blank(&records.text) {
                break;
            }
        }
        let (mut text, after) = (records.text.clone(), records.lines.hold());
        records.split(None);
        if records.has_open_quote() && !self.options.is_typed && !trim(&text).starts_with('#') {
            match records.close_quotes(None) {
                Ok(()) => text.clone_from(&records.text),
                Err(_) => records.lines.go_back(after),
            }
        }
        Ok(Some(Line { number: records.line, text, before, after: records.lines.hold() }))
    }

    /// The readings of the line that name the roles, unless the user says that there is no header.
    pub(super) fn namers(&self, line: &Line) -> Vec<Heading> {
        let mut readings = line.readings();
        readings.retain(|it| self.options.has_header != Some(false) && self.naming(it).is_some());
        readings
    }

    /// How surely the heading names the columns of some layout, if it does.
    pub(super) fn naming(&self, heading: &Heading) -> Option<Grade> {
        let choices = &self.options.columns;
        if heading.has_chosen_names(choices) {
            return Some(Grade::Exact);
        }
        self.layouts.iter().filter_map(|layout| heading.naming(layout, choices)).max()
    }

    /// Whether it is a header whatever follows. Words between spaces may be a sentence.
    pub(super) fn is_firm(&self, heading: &Heading) -> bool {
        let may_be_prose =
            heading.delimiter == Delimiter::Spaces && heading.names.len() != self.row_length();
        !heading.is_comment && !may_be_prose && self.naming(heading) >= Some(Grade::Sure)
    }

    /// How many cells a row has if there is no header.
    pub(super) fn row_length(&self) -> usize {
        self.layouts.iter().map(|layout| layout.positional().len()).max().unwrap_or(0)
    }
}
