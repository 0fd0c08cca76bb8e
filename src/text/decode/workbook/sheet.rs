//! Refuses the cells of a sheet that have no value, once it is known which columns are read.

use std::sync::Arc;

use calamine::CellErrorType;

use crate::text::error::{Error, quoted};

/// Stands in the CSV for a formula that was never calculated, in the style of `#N/A`.
pub(super) const UNCALCULATED: &str = "#UNCALCULATED!";

/// Relates the CSV that was made of a sheet to the sheet's own cells.
#[derive(Clone)]
pub(in crate::text) struct Sheet {
    /// A row is on the line of its number until some cell holds a line break. After each such row,
    /// this has the next line, and how far the lines are then ahead of the rows.
    pub(super) line_offsets: Arc<[(u64, u64)]>,
}

impl Sheet {
    /// Refuses a failed or uncalculated formula. `column` counts from 0.
    pub fn check_cell(&self, line: u64, column: usize, text: &str) -> Result<(), Error> {
        if !text.starts_with('#') {
            return Ok(());
        }
        let problem = if text == UNCALCULATED {
            "has a formula that was never calculated; open the workbook in a spreadsheet, recalculate it and save it".to_owned()
        } else if text.parse::<CellErrorType>().is_ok() {
            format!("shows the error {}; correct its formula, or type a value", quoted(text))
        } else {
            return Ok(());
        };
        let earlier = self.line_offsets.partition_point(|&(first_line, _)| first_line <= line);
        let offset = self.line_offsets[..earlier].last().map_or(0, |&(_, offset)| offset);
        let cell = cell_name(((line - offset - 1) as u32, column as u32));
        Err(Error::at(line, format_args!("cell {cell} {problem}")))
    }
}

/// `B7` for row 6 and column 1, which count from 0.
pub(super) fn cell_name((row, column): (u32, u32)) -> String {
    let mut name = (row + 1).to_string();
    let mut rest = column + 1;
    while rest > 0 {
        name.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    name
}
