//! Cells' names, and the refusal of a cell that has no value, once it is known that it is read.

use crate::text::error::{Error, quoted};
use crate::text::split::{Cells, UNCALCULATED};

/// A row and a column, from 0.
pub(super) type CellAddress = (u32, u32);

/// Refuses a failed or uncalculated formula in the row on `line`. `column` counts from 0.
pub(in crate::text) fn check_cell(line: u64, cells: &Cells, column: usize) -> Result<(), Error> {
    let problem = match cells.get(column) {
        // Text with a `#` is written in quotes, and an error is not.
        text if cells.is_quoted(column) || !text.starts_with('#') => return Ok(()),
        UNCALCULATED => "has a formula that was never calculated; open the workbook in a spreadsheet, recalculate it and save it".to_owned(),
        text => format!("shows the error {}; correct its formula, or type a value", quoted(text)),
    };
    let cell = cell_name(((line - 1) as u32, column as u32));
    Err(Error::at(line, format_args!("cell {cell} {problem}")))
}

/// `B7` for row 6 and column 1, which count from 0.
pub(super) fn cell_name((row, column): CellAddress) -> String {
    let mut name = (row + 1).to_string();
    let mut rest = column + 1;
    while rest > 0 {
        name.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    name
}

/// The inverse of [`cell_name`]. `None` unless a sheet can have that cell.
pub(super) fn cell_address(name: &str) -> Option<CellAddress> {
    let (letters, row) = name.split_at(name.find(|c: char| !c.is_ascii_alphabetic())?);
    if !(1..=3).contains(&letters.len()) {
        return None;
    }
    let column = letters.bytes().fold(0, |column, letter| column * 26 + u32::from(letter % 32));
    Some((row.parse::<u32>().ok()?.checked_sub(1)?, column - 1))
}
