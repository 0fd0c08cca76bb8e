//! The cells of a row that say which ways its tube is open.

use super::error::{Error, quoted};
use super::row::Row;
use super::schema::ColumnRole;
use super::split::number::{self, is_one_of};
use crate::engine::OpenDirections;

/// Each method gives `None` if its cell is blank or `NA`, or there is no such column.
impl Row<'_> {
    /// `none` means closed, and not blank.
    #[inline]
    pub fn open_directions(&self) -> Result<Option<OpenDirections>, Error> {
        let role = ColumnRole::OpenDirections;
        let cell = self.text(role);
        if cell.is_empty() {
            Ok(None)
        } else if is_one_of(cell, &["both", "open"]) {
            Ok(Some(OpenDirections::Both))
        } else if is_one_of(cell, &["none", "closed"]) {
            Ok(Some(OpenDirections::None))
        } else if number::is_missing(cell) {
            Ok(None)
        } else if let Ok(directions) = cell.parse() {
            Ok(Some(directions))
        } else if let Some(is_open) = number::truth(cell) {
            self.check_that_true_means_open()?;
            Ok(Some(OpenDirections::new(is_open, is_open)))
        } else {
            Err(self.unknown(role, "both, forward, reverse or none, or true or false"))
        }
    }

    /// The ways that the role `one_way` leaves open. -1 is the way back, as in OpenStreetMap.
    pub fn one_way(&self) -> Result<Option<OpenDirections>, Error> {
        if is_one_of(self.text(ColumnRole::OneWay), &["-1", "-1.0"]) {
            return Ok(Some(OpenDirections::Reverse));
        }
        let is_one_way =
            self.truth(ColumnRole::OneWay, "true or false, or -1 for only the way back")?;
        Ok(is_one_way.map(|is_one_way| OpenDirections::new(true, !is_one_way)))
    }

    pub fn is_two_way(&self) -> Result<Option<bool>, Error> {
        self.truth(ColumnRole::TwoWay, "true or false")
    }

    pub fn is_closed(&self) -> Result<Option<bool>, Error> {
        match self.text(ColumnRole::Closed) {
            cell if cell.eq_ignore_ascii_case("closed") => Ok(Some(true)),
            cell if cell.eq_ignore_ascii_case("open") => Ok(Some(false)),
            _ => self.truth(ColumnRole::Closed, "true or false"),
        }
    }

    fn truth(&self, role: ColumnRole, expected: &str) -> Result<Option<bool>, Error> {
        let cell = self.text(role);
        if number::is_missing(cell) {
            return Ok(None);
        }
        number::truth(cell).map(Some).ok_or_else(|| self.unknown(role, expected))
    }

    /// Under a name such as `is_one_way`, reading true as open and false as closed would be wrong.
    fn check_that_true_means_open(&self) -> Result<(), Error> {
        use ColumnRole::{Closed, OneWay, TwoWay};
        let map = self.columns;
        let Some(role @ (OneWay | TwoWay | Closed)) = map.directions_resemble else {
            return Ok(());
        };
        let remedy = if map.schema.is_for_import() {
            format!("give that column the role {role} instead")
        } else {
            "write both, forward, reverse or none in it".to_owned()
        };
        Err(self.error(format_args!(
            "as open_directions, true opens a tube and false closes it, but the column's name says {}; {remedy}, or rename it if true does mean open",
            role.name().replace('_', "-")
        )))
    }

    fn unknown(&self, role: ColumnRole, expected: &str) -> Error {
        let cell = quoted(self.text(role));
        self.error(format_args!("the {role} {cell} is unknown; write {expected}"))
    }
}
