//! One row of a table, by role.

use std::fmt::Display;

use super::columns::Shape;
use super::error::{Error, quoted};
use super::layout::Role;
use super::split::number::{self, Cause};
use super::split::{Cells, Delimiter};
use crate::engine::MAX_COST;

pub(crate) struct Row<'a> {
    pub(super) line: u64,
    pub(super) shape: &'a Shape,
    pub(super) cells: &'a Cells,
    /// Stands in for `cells` in a numbered table, if the row is all numbers.
    pub(super) numbers: Option<&'a [u32]>,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn line(&self) -> u64 {
        self.line
    }

    /// In a table of names. Empty if the cell is, or there is no such column.
    #[inline]
    pub fn text(&self, role: Role) -> &'a str {
        self.shape.positions.of(role).map_or("", |position| self.cells.get(position))
    }

    /// A station's name, which must be there.
    #[inline]
    pub fn name(&self, role: Role) -> Result<&'a str, Error> {
        Some(self.text(role)).filter(|name| !name.is_empty()).ok_or_else(|| self.blank(role))
    }

    /// A station's number, which must be there.
    #[inline]
    pub fn number(&self, role: Role) -> Result<u32, Error> {
        match self.plain(role) {
            Some(number) => Ok(number),
            None => self.parse(role, self.name(role)?),
        }
    }

    /// `None` if the cell is blank or `NA`, or there is no such column.
    #[inline]
    pub fn optional_number(&self, role: Role) -> Result<Option<u32>, Error> {
        match (self.plain(role), self.text(role)) {
            (Some(number), _) => Ok(Some(number)),
            (_, cell) if number::is_missing(cell) => Ok(None),
            (_, cell) => self.parse(role, cell).map(Some),
        }
    }

    /// As [`optional_number`](Self::optional_number), up to the highest price.
    #[inline]
    pub fn price(&self, role: Role) -> Result<Option<u32>, Error> {
        match self.optional_number(role)? {
            Some(cost) if cost > MAX_COST => {
                Err(self.error(format_args!("a cost is {cost}; a cost must be in 1..={MAX_COST}")))
            }
            price => Ok(price),
        }
    }

    /// In a table of names: a length, which may be a fraction but not negative.
    pub fn decimal(&self, role: Role) -> Result<Option<f64>, Error> {
        let cell = self.text(role);
        if number::is_missing(cell) {
            return Ok(None);
        }
        let bare = number::bare(cell);
        let fault = |cause| self.error(format_args!("the {role} {} {cause}", quoted(cell)));
        // Where semicolons separate, the comma is the decimal mark and the point may group.
        let group_mark = if self.cells.delimiter() == Delimiter::Mark(b';') { '.' } else { ',' };
        if bare.contains(group_mark) && number::is_grouped(bare) {
            return Err(fault(
                "is ambiguous; write it without a thousands separator, or with a fourth decimal",
            ));
        }
        match bare.parse::<f64>().or_else(|_| bare.replace(',', ".").parse()) {
            Ok(value) if value < 0.0 => Err(fault("is negative; write 0 or more")),
            Ok(value) if value.is_finite() => Ok(Some(value)),
            _ => Err(fault("is not a number; write it in the digits 0-9, without a unit")),
        }
    }

    /// One for each column, if the table was opened to keep them.
    pub fn cells(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let cells = self.cells;
        (0..self.shape.width).map(|position| cells.get(position))
    }

    /// Every station in a row of a numbered station list, which may have any number a line.
    pub fn all_stations(&self, stations: &mut Vec<u32>) -> Result<(), Error> {
        match self.numbers.filter(|_| self.shape.width == 1) {
            Some(numbers) => stations.extend(numbers),
            None => stations.push(self.number(Role::Station)?),
        }
        Ok(())
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::at(self.line, message)
    }

    #[inline]
    fn plain(&self, role: Role) -> Option<u32> {
        Some(self.numbers?[self.shape.positions.of(role)?])
    }

    #[inline]
    fn parse(&self, role: Role, cell: &str) -> Result<u32, Error> {
        number::parse(cell).map_err(|token| {
            let remedy = match token.cause {
                Cause::Fraction if !role.holds_stations() => {
                    ", so give all prices in a smaller unit, such as cents"
                }
                _ => "",
            };
            self.error(format_args!("the {role} {token}{remedy}"))
        })
    }

    #[cold]
    fn blank(&self, role: Role) -> Error {
        self.error(format_args!("the {role} is blank; fill it in"))
    }
}
