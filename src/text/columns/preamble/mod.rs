//! Finds the header and the first row, below any titles and comments.

mod choice;
mod named;
mod numbered;
mod search;

pub(super) use named::find as find_among_names;
pub(super) use numbered::find as find_above_numbers;
pub(super) use search::{Search, Start};
