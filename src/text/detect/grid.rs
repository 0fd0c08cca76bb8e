//! The sample as columns: the header's names, each above its own cells.

use super::reading::HeaderReading;
use super::request::ReadRequest;
use super::sample::Sample;
use super::words::{argument_for, is_any_of, resembled_role, words};
use crate::text::column_map::{ColumnMap, Content, RowNames};
use crate::text::schema::{ColumnRole, Positions, Schema, StationKind};
use crate::text::split::number::{self, DecimalMark};
use crate::text::split::{Cells, Delimiter, without_attributes};

pub(super) struct Grid<'a> {
    pub request: &'a ReadRequest,
    pub header: Option<HeaderReading>,
    /// A name for each column, or none at all.
    pub names: Vec<String>,
    /// The schemas whose columns the header names.
    pub named_schemas: Vec<&'static Schema>,
    /// The first of those, or else the one to fall back on.
    pub schema: &'static Schema,
    /// Never empty: a table without rows has one of no cells here.
    pub rows: Vec<Cells>,
    /// The line of each row.
    pub lines: Vec<u64>,
    pub first_row_text: String,
    pub is_whole_file: bool,
    pub row_names: RowNames,
    has_attributes: bool,
}

impl<'a> Grid<'a> {
    /// `first_row` is a position in the sample.
    pub fn new(
        sample: &Sample,
        header: Option<HeaderReading>,
        first_row: Option<usize>,
        request: &'a ReadRequest,
    ) -> Self {
        let records = first_row.map_or(&[][..], |at| &sample.records[at..]);
        let first_row_text = records.first().map(|it| it.text.clone()).unwrap_or_default();
        let (first, has_attributes) = split_first_row(header.as_ref(), &first_row_text, request);
        let records = records.iter().filter(|record| !record.is_comment);
        let delimiter = first.delimiter;
        let others = records.clone().skip(1).map(|record| {
            let text = if has_attributes { without_attributes(&record.text) } else { &record.text };
            Cells::of(text, delimiter)
        });

        let is_named = |schema: &&Schema| {
            header
                .as_ref()
                .is_some_and(|it| it.confidence_as(schema, &request.options.columns).is_some())
        };
        let named_schemas: Vec<_> = request.schemas.iter().copied().filter(is_named).collect();
        let fallback = request.schemas[request.schemas.len() - 1];
        Self {
            request,
            names: header.as_ref().map(|header| header.names.clone()).unwrap_or_default(),
            header,
            schema: named_schemas.first().copied().unwrap_or(fallback),
            named_schemas,
            rows: std::iter::once(first).chain(others).collect(),
            lines: records.map(|record| record.line).collect(),
            first_row_text,
            is_whole_file: sample.is_whole_file,
            row_names: RowNames::None,
            has_attributes,
        }
    }

    pub fn width(&self) -> usize {
        if self.names.is_empty() { self.rows[0].len() } else { self.names.len() }
    }

    /// The line of the header or, if there is none, of the first row.
    pub fn line(&self) -> u64 {
        self.header.as_ref().map(|header| header.line).or(self.lines.first().copied()).unwrap_or(1)
    }

    pub fn name(&self, position: usize) -> &str {
        self.names.get(position).map_or("", String::as_str)
    }

    pub fn column(&self, position: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.get(position))
    }

    /// Whether the column has a number, and otherwise only blanks.
    pub fn holds_numbers(&self, position: usize) -> bool {
        let mut values = self.column(position).filter(|cell| !number::is_missing(cell)).peekable();
        values.peek().is_some() && values.all(number::is_number)
    }

    pub fn is_index(&self, position: usize) -> bool {
        is_index(&self.names, &self.rows[0], position)
    }

    pub fn argument(&self, position: usize) -> String {
        argument_for(&self.names, position)
    }

    fn content(&self, position: usize) -> Content {
        let values = || self.column(position).filter(|cell| !number::is_missing(cell));
        let is_blank = values().next().is_none();
        if self.is_index(position) || (is_blank && self.name(position).is_empty()) {
            Content::Filler
        } else if is_blank {
            Content::Blank
        } else if !values().all(number::is_number) {
            Content::Text
        } else if values().any(|cell| cell.starts_with('-')) {
            Content::SignedNumbers
        } else {
            Content::Numbers
        }
    }

    pub fn into_map(self, schema: &'static Schema, positions: Positions) -> ColumnMap {
        let is_by_position =
            self.header.is_none() && (!self.request.has_column_flags() || self.lines.is_empty());
        let width = if is_by_position { positions.iter().count() } else { self.width() };
        let delimiter = match self.header.as_ref().map_or(self.rows[0].delimiter, |it| it.delimiter)
        {
            mark @ Delimiter::Mark(_) if self.header.is_some() || width > 1 => Some(mark),
            _ if width == 1 && self.request.kind == StationKind::Named => Some(Delimiter::NONE),
            _ => None,
        };
        let padded_width = match &self.header {
            Some(header) if header.width == self.rows[0].len() => header.width,
            _ => width,
        };
        let column_of = |role| positions.of(role);
        ColumnMap {
            schema,
            positions,
            width,
            padded_width,
            delimiter,
            row_names: self.row_names,
            has_attributes: self.has_attributes,
            decimal_of_lengths: column_of(ColumnRole::Length).and_then(|at| self.decimal_mark(at)),
            contents: (0..width).map(|at| self.content(at)).collect(),
            directions_resemble: column_of(ColumnRole::OpenDirections)
                .and_then(|at| resembled_role(self.name(at))),
            names: self.names,
        }
    }

    /// The one decimal mark that the column's values show, if they agree.
    fn decimal_mark(&self, position: usize) -> Option<DecimalMark> {
        let mut marks = self.column(position).filter_map(DecimalMark::shown_by);
        let first = marks.next()?;
        marks.all(|mark| mark == first).then_some(first)
    }
}

/// Whether the column only numbers the rows, like the index that pandas and R write.
pub(super) fn is_index(names: &[String], first_row: &Cells, position: usize) -> bool {
    let is_first = || (0..position).all(|at| first_row.get(at).is_empty());
    names.get(position).is_some_and(|name| {
        (words(name).is_empty() && is_first())
            || is_any_of(name, &["unnamed 0", "index", "idx", "row"])
    })
}

/// Also returns whether the row ends with networkx's `{...}`.
fn split_first_row(
    header: Option<&HeaderReading>,
    row: &str,
    request: &ReadRequest,
) -> (Cells, bool) {
    let dialect = &request.options.dialect;
    let is_named = request.kind == StationKind::Named;
    let split = |text| match header {
        Some(header) if is_named && header.names.len() == 1 && !row.starts_with('"') => {
            Cells::of(text, Delimiter::NONE)
        }
        Some(header) => header.split(text, dialect),
        None => dialect.split(text),
    };
    let fits = |text| header.is_some_and(|header| header.fits(&split(text)));
    let uncommented = dialect.without_comment(row);
    let is_hash_text = header.is_some_and(|header| {
        let whole = split(row);
        let before_hash = split(uncommented);
        // In `0,4,#7,3` under `to,note,from`, a comment would leave the last column blank.
        let has_row_name = matches!(whole.get(0), "0" | "1")
            && !whole.has_width(header.names.len())
            && before_hash.trimmed_len() < header.names.len();
        header.fits_with_row_name(&whole) && (has_row_name || !header.fits(&before_hash))
    });
    let text = if is_named || is_hash_text { row } else { uncommented };
    let has_attributes = without_attributes(text).len() < text.len() && !fits(text);
    (split(if has_attributes { without_attributes(text) } else { text }), has_attributes)
}
