//! What detection found: where each role is, and what every row must look like.

use super::error::quoted;
use super::records::Records;
use super::schema::{ColumnRole, Positions, Schema, listed};
use super::split::number::{Cause, DecimalMark};
use super::split::{Delimiter, split_thousands};

pub(super) struct ColumnMap {
    pub schema: &'static Schema,
    pub positions: Positions,
    /// A name for each column, or none at all.
    pub names: Vec<String>,
    pub width: usize,
    /// The width with the blank cells that end the header, if the rows have those cells too.
    pub padded_width: usize,
    /// `None` if each line's delimiter is guessed separately.
    pub delimiter: Option<Delimiter>,
    pub row_names: RowNames,
    /// The rows end with networkx's `{...}`.
    pub has_attributes: bool,
    /// The decimal mark that the sampled lengths use, if they show one.
    pub decimal_of_lengths: Option<DecimalMark>,
    /// What each column holds in the sample.
    pub contents: Vec<Content>,
    /// The role that the name of the column of open directions suggests.
    pub directions_resemble: Option<ColumnRole>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// An index, or a column with neither a name nor a value. Nothing is lost if it is not read.
    Filler,
    Blank,
    Numbers,
    /// Numbers, of which some are negative.
    SignedNumbers,
    Text,
}

/// Whether each row starts with a name that has no header cell above it, as R writes tables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RowNames {
    None,
    /// In quotes or in words, or confirmed by `--column`.
    Marked,
    /// Unquoted numbers, which must count up from this one.
    CountedFrom(u64),
}

/// The column as messages call it.
pub(super) fn describe_column(names: &[String], position: usize) -> String {
    match names.get(position).filter(|name| !name.is_empty()) {
        Some(name) => quoted(name),
        None => format!("column {}", position + 1),
    }
}

impl ColumnMap {
    /// Whether every column has a role.
    pub fn is_fully_read(&self) -> bool {
        (0..self.width).all(|position| self.positions.role_at(position).is_some())
    }

    /// Whether the first column has no name, like the index that pandas writes.
    pub fn has_index(&self) -> bool {
        self.names.first().is_some_and(String::is_empty)
    }

    /// Whether the record ends before a column that it must have.
    #[inline]
    pub fn is_short(&self, record: &Records) -> bool {
        let cells = &record.cells;
        // A root has no tube, so its row may end early.
        let is_root =
            || self.positions.of(ColumnRole::Parent).is_some_and(|at| cells.get(at).is_empty());
        cells.len() < self.width
            && (self.row_names != RowNames::None
                || (!is_root() && self.positions.iter().any(|(_, at)| at >= cells.len())))
    }

    /// The message for a `row` with too many values, or too few. `rows` counts the rows above it.
    #[cold]
    pub fn miscount(&self, row: &str, is_long: bool, rows: u64) -> String {
        if is_long && let Some(token) = split_thousands(row) {
            return Cause::Grouped.of(token).to_string();
        }
        let roles: Vec<_> = self.positions.iter().map(|(role, _)| role).collect();
        let rule = match self.names.len() {
            0 if self.is_fully_read() => format!("a row has {}: {}", self.width, listed(&roles)),
            0 => format!("the first row has {}", self.width),
            width => format!("the header has {width} columns"),
        };
        let remedy = if is_long && self.names.is_empty() && rows == 0 {
            ". To pick among more, add --column ROLE=NUMBER for each"
        } else if is_long && row.contains(char::is_alphabetic) {
            " (text with a separator in it needs quotes)"
        } else {
            ""
        };
        let amount = if is_long { "many" } else { "few" };
        format!("too {amount} values in {}; {rule}{remedy}", quoted(row))
    }
}
