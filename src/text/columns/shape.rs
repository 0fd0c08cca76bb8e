//! What a table's top says about all of its rows.

use super::heading::Heading;
use super::roles::{Evidence, Positions};
use super::row_names::RowNames;
use super::words::Grade;
use crate::text::error::quoted;
use crate::text::layout::{Layout, Role, Stations, column_flags, listed};
use crate::text::split::number::Cause;
use crate::text::split::{Cells, Delimiter, Records, split_thousands};

pub(in crate::text) struct Shape {
    pub layout: &'static Layout,
    pub positions: Positions,
    /// A name for each column, or none at all.
    pub names: Vec<String>,
    pub width: usize,
    /// `None` leaves it to each line.
    pub delimiter: Option<Delimiter>,
    pub row_names: RowNames,
    /// The rows end with networkx's `{...}`.
    pub has_attributes: bool,
}

impl Shape {
    /// The column as messages call it.
    pub fn describe(&self, position: usize) -> String {
        match self.names.get(position).filter(|name| !name.is_empty()) {
            Some(name) => quoted(name),
            None => format!("column {}", position + 1),
        }
    }

    /// Whether every column has a role.
    pub fn is_fully_read(&self) -> bool {
        (0..self.width).all(|position| self.positions.role_at(position).is_some())
    }

    /// Refuses a record whose cells may have slipped out of their columns. `rows` are above it.
    #[inline]
    pub fn check(&self, record: &Records, rows: u64) -> Result<(), String> {
        let cells = &record.cells;
        // A root has no tube, so its row may end early.
        let is_root = self.positions.of(Role::Parent).is_some_and(|at| cells.get(at).is_empty());
        let is_short = cells.len() < self.width
            && (self.row_names != RowNames::None
                || (!is_root && self.positions.iter().any(|(_, at)| at >= cells.len())));
        if is_short || cells.trimmed_len() > self.width {
            return Err(self.miscount(&record.text, !is_short, rows));
        }
        if self.row_names == RowNames::Counted && cells.get(0).parse() != Ok(rows + 1) {
            return Err(format!(
                "the rows have a cell more than the header, but {} does not count them; name that column, or use --column ROLE=NUMBER",
                quoted(cells.get(0))
            ));
        }
        Ok(())
    }

    #[cold]
    pub fn miscount(&self, row: &str, is_long: bool, rows: u64) -> String {
        if let Some(token) = split_thousands(row).filter(|_| is_long) {
            return Cause::Grouped.of(token).to_string();
        }
        let roles: Vec<_> = self.positions.iter().map(|(role, _)| role).collect();
        let rule = match self.names.len() {
            0 if self.is_fully_read() => format!("a row has {}: {}", self.width, listed(&roles)),
            0 => format!("the first row has {}", self.width),
            width => format!("the header has {width} columns"),
        };
        let remedy = match is_long {
            true if self.names.is_empty() && rows == 0 => {
                format!(
                    ". To pick among more, add flags such as {}",
                    column_flags(roles.into_iter().zip(1..))
                )
            }
            true if row.contains(char::is_alphabetic) => {
                " (text with a separator in it needs quotes)".to_owned()
            }
            _ => String::new(),
        };
        let amount = if is_long { "many" } else { "few" };
        format!("too {amount} values in {}; {rule}{remedy}", quoted(row))
    }

    /// Whether a comment below the header is the header of a joined file, in another order.
    pub fn is_contradicted_by(&self, comment: &str, stations: Stations) -> bool {
        let (layout, first_row) = (self.layout, &Cells::new());
        let is_other_header = |heading: &Heading| {
            let evidence =
                Evidence { layout, choices: &[], names: &heading.names, first_row, stations };
            heading.names.len() == self.width
                && heading.names != self.names
                && heading.naming(layout, &[]) >= Some(Grade::Sure)
                && evidence.assign().is_ok_and(|(positions, _)| positions != self.positions)
        };
        comment.contains(char::is_alphabetic)
            && Heading::readings(0, comment).iter().any(is_other_header)
    }
}
