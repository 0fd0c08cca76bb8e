//! A table's rows, one at a time and in constant memory.

use super::columns::{RowNames, Shape, read_shape, title};
use super::decode::{Lines, Text};
use super::error::Error;
use super::extras::Extras;
use super::input::Input;
use super::layout::{Layout, Role, STATIONS, Stations};
use super::row::Row;
use super::split::{Delimiter, Records, is_blank, number, read_numbers, read_plain_numbers};
use super::split::{read_bare_pair, without_attributes, without_comment};

pub(crate) struct Table {
    records: Records,
    shape: Shape,
    extras: Extras,
    stations: Stations,
    /// Every column is a number that is read, so any mix of separators will do.
    is_loose: bool,
    has_fast_path: bool,
    keeps_columns: bool,
    is_typed: bool,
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

impl Table {
    /// Reads as far as the first row, and takes whichever of `layouts` the table has.
    pub fn open(
        input: Input,
        layouts: &[&'static Layout],
        stations: Stations,
    ) -> Result<Self, Error> {
        Self::of_text(Text::new(input)?, layouts, stations)
    }

    pub(super) fn of_text(
        text: Text,
        layouts: &[&'static Layout],
        stations: Stations,
    ) -> Result<Self, Error> {
        let options = text.options.clone();
        let is_numbered = stations == Stations::Numbered;
        let longest = if layouts == [&STATIONS] { 16 << 20 } else { 1 << 20 };
        let lines = Lines::new(text, longest, !is_numbered || options.keeps_columns);
        let mut records = Records::new(lines, stations, &options.notices);
        let shape = read_shape(&mut records, layouts, stations, &options)?;
        Ok(Self {
            records,
            extras: Extras::new(stations, &options),
            stations,
            is_loose: is_numbered && shape.is_fully_read(),
            has_fast_path: is_numbered
                && !options.keeps_columns
                && shape.row_names != RowNames::Counted,
            keeps_columns: options.keeps_columns,
            is_typed: options.is_typed,
            shape,
            numbers: Vec::new(),
            is_all_numbers: false,
            rows: 0,
        })
    }

    pub fn has(&self, role: Role) -> bool {
        self.shape.positions.of(role).is_some()
    }

    pub fn has_header(&self) -> bool {
        !self.shape.names.is_empty()
    }

    /// The columns that are read, as messages call them.
    pub fn columns(&self) -> impl Iterator<Item = (Role, String)> {
        self.shape.positions.iter().map(|(role, position)| (role, self.shape.describe(position)))
    }

    pub fn unread_columns(&self) -> Vec<String> {
        let is_unread = |&position: &usize| self.shape.positions.role_at(position).is_none();
        let columns = (0..self.shape.width).filter(is_unread).map(|at| self.shape.describe(at));
        let attributes = "any weight in `{...}` (write_weighted_edgelist gives it a column)";
        columns.chain(self.shape.has_attributes.then(|| attributes.to_owned())).collect()
    }

    /// Each column's name in the header or, if there is none, its role. Otherwise empty.
    pub fn column_names(&self) -> impl Iterator<Item = &str> {
        (0..self.shape.width).map(|position| match self.shape.names.get(position) {
            Some(name) => name,
            None => self.shape.positions.role_at(position).map_or("", |role| role.name()),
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
    pub fn has_line_in_hand(&self) -> bool {
        self.records.lines.has_line_in_hand()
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
        Ok(Step::Row)
    }

    /// A short cut past [`step`](Self::step) for the commonest line of a list of pairs: its number,
    /// its source and its destination. `None` leaves the line unread.
    #[inline]
    pub fn next_bare_pair(&mut self) -> Option<(u64, u32, u32)> {
        let source = self.shape.positions.of(Role::Source)?;
        if !self.has_fast_path || self.shape.width != 2 || self.is_typed {
            return None;
        }
        let pair = self.records.lines.advance_if(read_bare_pair)?;
        self.rows += 1;
        Some((self.records.lines.number(), pair[source], pair[1 - source]))
    }

    /// The row that [`step`](Self::step) has just read.
    #[inline]
    pub fn row(&self) -> Row<'_> {
        let numbers = self.is_all_numbers.then_some(&self.numbers[..]);
        Row { line: self.records.line, shape: &self.shape, cells: &self.records.cells, numbers }
    }

    #[inline]
    fn read_plain(&mut self) -> bool {
        self.records.line = self.records.lines.number();
        self.numbers.clear();
        read_plain_numbers(self.records.lines.bytes(), &mut self.numbers).is_some_and(|delimiter| {
            let expected = self.shape.delimiter.unwrap_or(Delimiter::Spaces);
            self.has_every_number() && (self.is_loose || delimiter == expected)
        })
    }

    #[inline]
    fn has_every_number(&self) -> bool {
        let (count, width) = (self.numbers.len(), self.shape.width);
        count == width || (width == 1 && count > 1)
    }

    /// Whether the line starts a row.
    fn read_cells(&mut self) -> Result<bool, Error> {
        let Self { records, shape, .. } = self;
        records.start()?;
        if shape.has_attributes {
            records.text.truncate(without_attributes(&records.text).len());
        }
        let delimiter = shape.delimiter.filter(|_| !self.is_loose);
        records.split(delimiter);
        if self.extras.is_comment(records, shape)? {
            return Ok(false);
        }
        if records.has_open_quote() && !self.is_loose {
            if self.is_typed {
                return Err(records.unclosed());
            }
            records.close_quotes(delimiter)?;
        }
        if self.stations == Stations::Numbered {
            self.drop_comment(delimiter);
        }
        let is_empty = self.records.cells.trimmed_len() == 0
            || (self.stations == Stations::Numbered && is_blank(&self.records.text));
        if is_empty || self.extras.is_left_out(&mut self.records, &self.shape, self.rows)? {
            return Ok(false);
        }
        if self.is_loose && self.read_loose()? {
            return Ok(true);
        }
        self.shape.check(&self.records, self.rows).map_err(|fault| self.row().error(fault))?;
        Ok(true)
    }

    /// A `#` is text in a column that is not read, and elsewhere opens a comment.
    fn drop_comment(&mut self, delimiter: Option<Delimiter>) {
        let Self { records, shape, .. } = self;
        let cells = &records.cells;
        let is_comment = || {
            self.is_loose
                || cells.trimmed_len() > shape.width
                || shape.positions.iter().any(|(_, position)| cells.get(position).contains('#'))
        };
        if records.text.contains('#') && is_comment() {
            records.text.truncate(without_comment(&records.text).len());
            records.split(delimiter);
        }
    }

    /// Then a blank is a price left as it is, and `4,,7,6` must not pass for three numbers. Spare
    /// tabs only align.
    fn has_a_cell_a_column(&self) -> bool {
        let (cells, width) = (&self.records.cells, self.shape.width);
        let is_wide_enough = match cells.delimiter() {
            Delimiter::Spaces => false,
            Delimiter::Mark(b'\t') => cells.len() == width,
            Delimiter::Mark(_) => cells.len() >= width,
        };
        is_wide_enough && !cells.get(0).is_empty() && cells.filled().count() > 1
    }

    /// Whether the row has a number for each column. If not, some of its cells may be blank.
    fn read_loose(&mut self) -> Result<bool, Error> {
        let Records { text, cells, line, .. } = &mut self.records;
        self.numbers.clear();
        if let Err(token) = read_numbers(text, cells, &mut self.numbers) {
            if self.shape.layout.is_price_list() && cells.filled().any(number::is_missing) {
                return Ok(false);
            }
            let is_first_line = self.rows == 0 && self.shape.names.is_empty();
            let may_be_title =
                is_first_line && !self.is_typed && text.contains(char::is_alphabetic);
            let error = Error::at(*line, token);
            return Err(if may_be_title { error.with_note(title::REMEDY) } else { error });
        }
        if self.shape.layout.is_price_list() && self.has_a_cell_a_column() {
            return Ok(false);
        }
        self.is_all_numbers = self.has_every_number();
        if !self.is_all_numbers && self.numbers.len() > self.shape.width {
            return Err(self.row().error(self.shape.miscount(&self.records.text, true, self.rows)));
        }
        if self.is_all_numbers && self.keeps_columns {
            self.records.cells.clear();
            for &number in &self.numbers {
                self.records.cells.push(itoa::Buffer::new().format(number));
            }
        }
        Ok(self.is_all_numbers)
    }
}
