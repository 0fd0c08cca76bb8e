//! Step two: lines to cells, and cells to numbers.

mod cells;
mod guard;
mod line;
pub(crate) mod number;
mod numbers;
mod records;

pub(super) use cells::Cells;
pub(crate) use cells::split_at_commas;
pub(crate) use guard::{write_cell, write_verbatim};
pub(super) use line::{
    Delimiter, is_blank, is_formula_error, is_remark, opens_comment, trim, without_attributes,
    without_comment,
};
pub(super) use numbers::{read_bare_pair, read_numbers, read_plain_numbers, split_thousands};
pub(super) use records::Records;
