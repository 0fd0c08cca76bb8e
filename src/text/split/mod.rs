//! Lines to cells, and cells to numbers.

mod cells;
mod dialect;
mod guard;
mod line;
pub(crate) mod number;
mod numbers;

pub(crate) use cells::split_at_commas;
pub(super) use cells::{Cells, Quotes};
pub(crate) use dialect::CsvDialect;
pub(super) use guard::plain_cell_length;
pub(crate) use guard::{write_cell, write_verbatim};
pub(crate) use line::Delimiter;
pub(super) use line::{OTHER_ERROR, UNCALCULATED};
pub(super) use line::{is_blank, is_formula_error, opens_comment, trim, without_attributes};
pub(super) use numbers::{read_bare_pair, read_numbers, read_plain_numbers, split_thousands};
