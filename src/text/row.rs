//! One row of a table, by role.

use std::fmt::Display;

use super::column_map::ColumnMap;
use super::error::{Error, quoted};
use super::records::Records;
use super::schema::ColumnRole;
use super::split::Delimiter;
use super::split::number::{self, Cause, DecimalMark};
use crate::engine::MAX_COST;

pub(crate) struct Row<'a> {
    pub(super) record: &'a Records,
    pub(super) columns: &'a ColumnMap,
    /// Used instead of its cells in a numbered table, if the row is all numbers.
    pub(super) numbers: Option<&'a [u32]>,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn line(&self) -> u64 {
        self.record.line
    }

    #[inline]
    pub fn has(&self, role: ColumnRole) -> bool {
        self.columns.positions.of(role).is_some()
    }

    /// In a table of names. Empty if the cell is, or there is no such column.
    #[inline]
    pub fn text(&self, role: ColumnRole) -> &'a str {
        self.columns.positions.of(role).map_or("", |position| self.record.cells.get(position))
    }

    /// A station's name, which must be there.
    #[inline]
    pub fn name(&self, role: ColumnRole) -> Result<&'a str, Error> {
        match self.text(role) {
            "" => Err(self.blank(role)),
            name => Ok(name),
        }
    }

    /// A station's number, which must be there.
    #[inline]
    pub fn number(&self, role: ColumnRole) -> Result<u32, Error> {
        match self.plain(role) {
            Some(number) => Ok(number),
            None => self.parse(role, self.name(role)?),
        }
    }

    /// `None` if the cell is blank or `NA`, or there is no such column.
    #[inline]
    pub fn optional_number(&self, role: ColumnRole) -> Result<Option<u32>, Error> {
        if let Some(number) = self.plain(role) {
            return Ok(Some(number));
        }
        match self.text(role) {
            cell if cell.is_empty() || number::is_missing(cell) => Ok(None),
            cell if cell.len() == 3 && cell.starts_with('0') => self.after_comma(role, cell),
            cell => self.parse(role, cell).map(Some),
        }
    }

    /// As [`optional_number`](Self::optional_number), up to the highest price.
    #[inline]
    pub fn price(&self, role: ColumnRole) -> Result<Option<u32>, Error> {
        match self.optional_number(role)? {
            Some(cost) if cost > MAX_COST => {
                Err(self.error(format_args!("a cost is {cost}; a cost must be in 1..={MAX_COST}")))
            }
            price => Ok(price),
        }
    }

    /// How many parcels the row stands for. `None` if there is no such column.
    #[inline]
    pub fn count(&self) -> Result<Option<u32>, Error> {
        match self.columns.positions.of(ColumnRole::Count) {
            Some(_) => self.number(ColumnRole::Count).map(Some),
            None => Ok(None),
        }
    }

    /// In a table of names: a length, which may be a fraction or negative.
    pub fn decimal(&self, role: ColumnRole) -> Result<Option<f64>, Error> {
        let cell = self.text(role);
        if number::is_missing(cell) {
            return Ok(None);
        }
        let error = |cause| self.error(format_args!("the {role} {} {cause}", quoted(cell)));
        let normal = self.normalized(role, cell)?;
        let bare = normal.as_deref().unwrap_or_else(|| number::bare(cell));
        let usual = match self.record.cells.delimiter {
            Delimiter::Mark(b';') => DecimalMark::Comma,
            _ => DecimalMark::Point,
        };
        let mark = self.columns.decimal_of_lengths.unwrap_or(usual);
        if bare.contains(mark.thousands_mark()) && number::is_grouped(bare) {
            return Err(error(if self.record.options.is_sheet {
                "is ambiguous; store it as a number, and not as text"
            } else {
                "is ambiguous; say which mark starts the decimals, with --decimal point or --decimal comma"
            }));
        }
        match bare.parse::<f64>().or_else(|_| bare.replace(',', ".").parse()) {
            Ok(value) if value.is_finite() => Ok(Some(value)),
            _ => Err(error("is not a number; write it in the digits 0-9, without a unit")),
        }
    }

    /// One for each column, if the table was opened to keep them.
    pub fn cells(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let cells = &self.record.cells;
        (0..self.columns.width).map(|position| cells.get(position))
    }

    /// Every station in a row of a numbered station list, which may have any number a line.
    pub fn all_stations(&self, stations: &mut Vec<u32>) -> Result<(), Error> {
        match self.numbers {
            Some(numbers) if self.columns.width == 1 => stations.extend(numbers),
            _ => stations.push(self.number(ColumnRole::Station)?),
        }
        Ok(())
    }

    pub fn error(&self, message: impl Display) -> Error {
        self.record.error(message)
    }

    /// The value of a cell that is only digits, which no flag or other cell can change.
    #[inline]
    fn plain(&self, role: ColumnRole) -> Option<u32> {
        let at = self.columns.positions.of(role)?;
        match self.numbers {
            Some(numbers) => Some(numbers[at]),
            None => number::plain(self.record.cells.get(at)),
        }
    }

    #[inline]
    fn parse(&self, role: ColumnRole, cell: &str) -> Result<u32, Error> {
        let parsed = match self.normalized(role, cell)? {
            Some(normal) => number::parse(&normal).map_err(|token| token.cause.of(cell)),
            None => number::parse(cell),
        };
        parsed.map_err(|token| {
            if role == ColumnRole::Count && token.cause != Cause::Grouped {
                let cell = quoted(cell);
                return self.error(format_args!(
                    "the count is {cell}; write a whole number from 0 to 4000000000"
                ));
            }
            let remedy = match token.cause {
                Cause::Fraction if !role.holds_stations() => {
                    ", so give all prices in a smaller unit, such as cents"
                }
                Cause::Grouped if !self.record.options.is_sheet => {
                    ", or add --decimal point or --decimal comma"
                }
                _ => "",
            };
            self.error(format_args!("the {role} {token}{remedy}"))
        })
    }

    /// The cell without the marks that `--decimal` explains, if that is given.
    #[inline]
    fn normalized(&self, role: ColumnRole, cell: &str) -> Result<Option<String>, Error> {
        let Some(mark) = self.record.options.dialect.decimal else { return Ok(None) };
        mark.normalize(cell).map(Some).ok_or_else(|| {
            let cell = quoted(cell);
            let mark = mark.symbol();
            self.error(format_args!(
                "the {role} {cell} is not a number with the decimal mark `{mark}`; check --decimal"
            ))
        })
    }

    /// Reads a price such as `050`, unless it and the one before may be `1,050` split in two.
    #[cold]
    fn after_comma(&self, role: ColumnRole, cell: &str) -> Result<Option<u32>, Error> {
        let positions = &self.columns.positions;
        if let Some(before) = positions.of(role).and_then(|position| position.checked_sub(1))
            && positions.role_at(before).is_some_and(|other| !other.holds_stations())
            && self.record.cells.delimiter == Delimiter::Mark(b',')
            && !self.record.cells.is_quoted(before + 1)
            && let joined = format!("{},{cell}", self.record.cells.get(before))
            && number::is_grouped(&joined)
        {
            return Err(self.error(Cause::Grouped.of(&joined)));
        }
        self.parse(role, cell).map(Some)
    }

    #[cold]
    fn blank(&self, role: ColumnRole) -> Error {
        self.error(format_args!("the {role} is blank; fill it in"))
    }
}
