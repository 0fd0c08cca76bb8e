//! A table's rows, one at a time and in constant memory.

use super::column_map::{ColumnMap, RowNames, describe_column};
use super::decode::{Lines, Text, check_cell};
use super::detect::{detect, title};
use super::error::{Error, quoted};
use super::input::{FirstNotice, Input, ReadOptions};
use super::non_data::NonDataFilter;
use super::plain::{PlainPair, PlainPairReader};
use super::records::Records;
use super::row::Row;
use super::row_limit::RowLimit;
use super::schema::{COUNTED_PAIRS, ColumnRole, PAIRS, STATIONS, Schema, StationKind};
use super::split::{Delimiter, is_blank, number, read_numbers, read_plain_numbers, trim};
use super::split::{read_bare_pair, without_attributes};
use super::unread::UnreadColumns;

pub(crate) struct TableReader {
    records: Records,
    map: ColumnMap,
    non_data: NonDataFilter,
    /// `None` for a list of pairs or stations, which may repeat itself.
    limit: Option<RowLimit>,
    /// True if every column is a number that is read, so that any mix of separators will do.
    takes_any_separator: bool,
    /// True if a line of plain digits may be read without splitting it into cells.
    has_fast_path: bool,
    plain_pairs: Option<PlainPairReader>,
    unnamed_column_notice: FirstNotice,
    /// The current row, if `is_all_numbers`. Otherwise it is in the cells of `records`.
    numbers: Vec<u32>,
    is_all_numbers: bool,
    rows: u64,
}

/// What a line turned out to be.
#[derive(PartialEq, Eq)]
pub(crate) enum Step {
    Row,
    Skipped,
    End,
}

impl TableReader {
    /// Reads as far as the first row, and takes whichever of `schemas` the table has.
    pub fn open(
        input: Input,
        schemas: &[&'static Schema],
        kind: StationKind,
    ) -> Result<Self, Error> {
        Self::of_text(Text::new(input, schemas[0].python_method())?, schemas, kind)
    }

    pub(super) fn of_text(
        text: Text,
        schemas: &[&'static Schema],
        kind: StationKind,
    ) -> Result<Self, Error> {
        let options = text.options.clone();
        let is_numbered = kind == StationKind::Numbered;
        let longest = if schemas == [&STATIONS] { 16 << 20 } else { 1 << 20 };
        let lines = Lines::new(text, longest, !is_numbered || options.keeps_columns)?;
        let mut records = Records::new(lines, kind, options.clone());
        let map = detect(&mut records, schemas)?;
        let has_only_numbers =
            is_numbered && map.positions.of(ColumnRole::OpenDirections).is_none();
        let has_declared_marks =
            options.dialect.delimiter.is_some() || options.dialect.decimal.is_some();
        Ok(Self {
            records,
            non_data: NonDataFilter::new(&options.notices),
            limit: (![&PAIRS, &COUNTED_PAIRS, &STATIONS].contains(&map.schema)).then(RowLimit::new),
            takes_any_separator: has_only_numbers
                && map.is_fully_read()
                && map.positions.of(ColumnRole::Count).is_none()
                && (map.width == 1 || !has_declared_marks),
            has_fast_path: has_only_numbers
                && !options.keeps_columns
                && !matches!(map.row_names, RowNames::CountedFrom(_)),
            plain_pairs: PlainPairReader::new(&map, kind, &options),
            unnamed_column_notice: FirstNotice::new(&options.notices),
            map,
            numbers: Vec::new(),
            is_all_numbers: false,
            rows: 0,
        })
    }

    pub fn has(&self, role: ColumnRole) -> bool {
        self.map.positions.of(role).is_some()
    }

    pub fn has_header(&self) -> bool {
        !self.map.names.is_empty()
    }

    /// The columns that are read, as messages call them.
    pub fn columns(&self) -> impl Iterator<Item = (ColumnRole, String)> {
        self.map.positions.iter().map(|(role, at)| (role, describe_column(&self.map.names, at)))
    }

    pub fn unread_columns(&self) -> UnreadColumns<'_> {
        UnreadColumns(&self.map)
    }

    /// Each column's name in the header or, if there is none, its role. Otherwise empty.
    pub fn column_names(&self) -> impl Iterator<Item = &str> {
        (0..self.map.width).map(|position| match self.map.names.get(position) {
            Some(name) => name,
            None => self.map.positions.role_at(position).map_or("", |role| role.name()),
        })
    }

    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, Error> {
        loop {
            match self.step()? {
                Step::Row => return Ok(Some(self.row())),
                Step::Skipped => {}
                Step::End => return Ok(None),
            }
        }
    }

    /// Whether [`step`](Self::step) has a line to read without waiting for the input.
    #[inline]
    pub fn has_buffered_line(&self) -> bool {
        self.records.lines.has_buffered_line()
    }

    #[inline]
    pub fn step(&mut self) -> Result<Step, Error> {
        if !self.records.lines.advance()? {
            return Ok(Step::End);
        }
        self.is_all_numbers = self.has_fast_path && self.read_plain();
        if !self.is_all_numbers && !self.read_cells()? {
            return Ok(Step::Skipped);
        }
        self.rows += 1;
        self.records.lines.count_as_row();
        if let Some(limit) = &mut self.limit {
            limit.check(self.rows, &self.records)?;
        }
        Ok(Step::Row)
    }

    /// A short cut past [`step`](Self::step) for the commonest line of a list of pairs: its line
    /// number, its source and its destination. `None` leaves the line unread.
    #[inline]
    pub fn next_bare_pair(&mut self) -> Option<(u64, u32, u32)> {
        let source = self.map.positions.of(ColumnRole::Source)?;
        if !self.has_fast_path
            || !self.takes_any_separator
            || self.map.width != 2
            || self.records.options.is_interactive
        {
            return None;
        }
        let pair = self.records.lines.advance_if(read_bare_pair)?;
        self.rows += 1;
        Some((self.records.lines.number(), pair[source], pair[1 - source]))
    }

    /// A short cut past [`step`](Self::step) for a row of a list of pairs that needs no cleaning.
    /// `None` leaves the line unread.
    #[inline]
    pub fn next_plain_pair(&mut self) -> Option<PlainPair<'_>> {
        let reader = self.plain_pairs.as_mut()?;
        let pair = self.records.lines.advance_if_text(|bytes, line| reader.read(bytes, line))?;
        self.rows += 1;
        Some(pair)
    }

    /// The row that [`step`](Self::step) has just read.
    #[inline]
    pub fn row(&self) -> Row<'_> {
        let numbers = self.is_all_numbers.then_some(&self.numbers[..]);
        Row { record: &self.records, columns: &self.map, numbers }
    }

    #[inline]
    fn read_plain(&mut self) -> bool {
        self.records.line = self.records.lines.number();
        self.numbers.clear();
        let Some(delimiter) = read_plain_numbers(self.records.lines.bytes(), &mut self.numbers)
        else {
            return false;
        };
        let expected = self.map.delimiter.unwrap_or(Delimiter::Spaces);
        self.has_every_number() && (self.takes_any_separator || delimiter == expected)
    }

    #[inline]
    fn has_every_number(&self) -> bool {
        self.numbers.len() == self.map.width || (self.map.width == 1 && self.numbers.len() > 1)
    }

    /// Splits the current line into cells and checks them. `false` if it is not a row.
    fn read_cells(&mut self) -> Result<bool, Error> {
        let Self { records, map, .. } = self;
        let ReadOptions { is_interactive, is_sheet, allows_missing, .. } = records.options;
        let is_numbered = records.kind == StationKind::Numbered;
        if records.options.dialect.is_declared_comment(records.lines.bytes()) {
            return Ok(false);
        }
        records.start()?;
        if map.has_attributes {
            records.text.truncate(without_attributes(&records.text).len());
        }
        let delimiter = if self.takes_any_separator { None } else { map.delimiter };
        records.split(delimiter);
        if self.non_data.is_comment(records, map)? {
            return Ok(false);
        }
        if records.has_open_quote() && !self.takes_any_separator {
            if is_interactive {
                return Err(records.unclosed());
            }
            records.close_quotes(delimiter)?;
        }
        if is_sheet && !allows_missing {
            let check = |(_, at)| check_cell(records.line, &records.cells, at);
            map.positions.iter().try_for_each(check)?;
        }
        if is_numbered {
            self.drop_comment(delimiter);
        }
        let cells = &self.records.cells;
        let is_empty = cells.trimmed_len() == 0 || (is_numbered && is_blank(&self.records.text));
        // A row of blanks gets an answer too, so that answers stay beside their rows. With one
        // column, it is written `""` to tell it from a blank line.
        let is_entry = || match self.map.width {
            1 => trim(&self.records.text) == "\"\"",
            width => allows_missing && cells.len() == width,
        };
        if is_empty && is_entry() {
            return Ok(true);
        }
        if is_empty || self.non_data.is_left_out(&mut self.records, &self.map, self.rows)? {
            return Ok(false);
        }
        let is_in_padded_row = self.map.padded_width > self.map.width
            && self.records.cells.len() == self.map.padded_width
            && self.records.cells.trimmed_len() > self.map.width;
        if self.takes_any_separator && !is_in_padded_row && self.read_as_numbers()? {
            return Ok(true);
        }
        self.check_cells()?;
        Ok(true)
    }

    /// Refuses a row whose cells may have slipped out of their columns.
    #[inline]
    fn check_cells(&mut self) -> Result<(), Error> {
        let Self { records, map, rows, .. } = self;
        let Records { cells, text, line, options, .. } = &*records;
        if cells.trimmed_len() > map.width {
            if cells.len() != map.padded_width {
                return Err(records.error(map.miscount(text, true, *rows)));
            }
            self.unnamed_column_notice.tell_at(
                *line,
                format_args!(
                    "{} is under a blank header cell, and was left out",
                    quoted(cells.get(cells.trimmed_len() - 1))
                ),
            );
        } else if map.is_short(records)
            && !(options.allows_missing && map.row_names == RowNames::None)
        {
            return Err(records.error(map.miscount(text, false, *rows)));
        }
        if let RowNames::CountedFrom(first) = map.row_names
            && cells.get(0).parse() != Ok(first + *rows)
        {
            return Err(records.error(format_args!(
                "the rows have a cell more than the header, but {} does not count them; name that column, or use --column ROLE=NUMBER",
                quoted(cells.get(0))
            )));
        }
        Ok(())
    }

    /// A `#` is text in a column that is not read, and elsewhere opens a comment.
    fn drop_comment(&mut self, delimiter: Option<Delimiter>) {
        let Self { records, map, .. } = self;
        let cells = &records.cells;
        let is_comment = || {
            self.takes_any_separator
                || cells.trimmed_len() > map.width
                || map.positions.iter().any(|(_, position)| cells.get(position).contains('#'))
        };
        if records.text.contains('#') && is_comment() {
            records.text.truncate(records.options.dialect.without_comment(&records.text).len());
            records.split(delimiter);
        }
    }

    /// True if each column has its own cell, so that an empty one means "unchanged" and `4,,7,6`
    /// must not pass for three numbers. Spare tabs only align.
    fn has_cell_for_each_column(&self) -> bool {
        let cells = &self.records.cells;
        let width = self.map.width;
        let is_wide_enough = match cells.delimiter {
            Delimiter::Spaces => false,
            Delimiter::Mark(b'\t') => cells.len() == width,
            Delimiter::Mark(_) => cells.len() >= width,
        };
        is_wide_enough && !cells.get(0).is_empty() && cells.filled().count() > 1
    }

    /// Reads the row as numbers between any separators. False if it lacks one for some column, and
    /// must be read by its cells.
    fn read_as_numbers(&mut self) -> Result<bool, Error> {
        let Records { text, cells, line, options, .. } = &mut self.records;
        self.numbers.clear();
        if let Err(token) = read_numbers(text, cells, &mut self.numbers) {
            let has_blank_price =
                self.map.schema.is_price_list() && cells.filled().any(number::is_missing);
            if has_blank_price || options.allows_missing {
                return Ok(false);
            }
            let is_first_line = self.rows == 0 && self.map.names.is_empty();
            let may_be_title =
                is_first_line && !options.is_interactive && text.contains(char::is_alphabetic);
            let error = Error::at(*line, token);
            return Err(if may_be_title { error.with_note(title::REMEDY) } else { error });
        }
        if self.map.schema.is_price_list() && self.has_cell_for_each_column() {
            return Ok(false);
        }
        self.is_all_numbers = self.has_every_number();
        if !self.is_all_numbers && self.numbers.len() > self.map.width {
            return Err(self.row().error(self.map.miscount(&self.records.text, true, self.rows)));
        }
        if self.is_all_numbers && self.records.options.keeps_columns {
            self.records.cells.clear();
            for &number in &self.numbers {
                self.records.cells.push(itoa::Buffer::new().format(number));
            }
        }
        Ok(self.is_all_numbers)
    }
}
