//! Writes a sheet's cells as CSV, each row on the line of its number, so that errors point to it.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufWriter, Seek, Write};

use anyhow::{Result, ensure};
use calamine::DataRef;

use super::cell_text::{FIRST_INEXACT_INTEGER, cell_text};
use super::package::Outline;
use super::sheet::{Sheet, UNCALCULATED, cell_name};
use super::{Workbook, temporary_file};
use crate::text::input::Notices;
use crate::text::split::write_verbatim;

const MAX_CSV_BYTES: usize = 1 << 30;
const MAX_ROW_BYTES: usize = 1 << 20;
const MAX_UNCALCULATED_CELLS: usize = 1 << 23;
const MAX_ROWS: u32 = 1 << 20;

/// A row is padded to the widest row above it, and up to this many columns to the widest below it.
const MAX_PADDED_WIDTH: u32 = 256;

/// A row and a column, from 0.
type CellAddress = (u32, u32);

pub(super) fn convert(
    workbook: &mut Workbook,
    name: &str,
    outline: &Outline,
    notices: &Notices,
) -> Result<(File, Sheet)> {
    let uncalculated = find_uncalculated(workbook, name, outline)?;
    let mut merged = HashMap::new();
    if outline.has_merged_cells {
        let ranges = workbook.merge_cells_by_sheet_name(name)?;
        merged.extend(ranges.iter().map(|range| (range.start, range.end)));
    }
    let declared_width = workbook.worksheet_cells_reader(name)?.dimensions().end.1 + 1;

    let mut write = |width: u32| -> Result<CsvWriter> {
        let mut csv = CsvWriter::new(width.min(MAX_PADDED_WIDTH), &merged, &outline.hidden_rows)?;
        copy_cells(workbook, name, &uncalculated, &mut csv)?;
        Ok(csv)
    };
    let mut csv = write(declared_width)?;
    if csv.has_short_rows {
        // The sheet did not declare its true width, which is now known.
        csv = write(csv.width)?;
    }
    csv.findings.tell(notices);
    let mut file = csv.out.into_inner()?;
    file.rewind()?;
    Ok((file, Sheet { line_offsets: csv.line_offsets.into() }))
}

/// Libraries that write workbooks cannot calculate. For a formula they store nothing, or they store
/// 0 and ask for a recalculation on load. calamine gives a cell with its formula or with its style,
/// but not both, so this takes a pass of its own.
fn find_uncalculated(
    workbook: &mut Workbook,
    name: &str,
    outline: &Outline,
) -> Result<Vec<CellAddress>> {
    let mut positions = Vec::new();
    if !outline.has_formulas {
        return Ok(positions);
    }
    let mut cells = workbook.worksheet_cells_reader(name)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata()? {
        let is_placeholder = match cell.value {
            DataRef::Empty => true,
            DataRef::Float(number) => number == 0.0 && outline.recalculates_on_load,
            DataRef::DateTime(time) => time.as_f64() == 0.0 && outline.recalculates_on_load,
            _ => false,
        };
        if is_placeholder && cell.formula.is_some() {
            ensure!(positions.len() < MAX_UNCALCULATED_CELLS, "its formulas were never calculated");
            positions.push(cell.pos);
        }
    }
    Ok(positions)
}

fn copy_cells(
    workbook: &mut Workbook,
    name: &str,
    uncalculated: &[CellAddress],
    csv: &mut CsvWriter,
) -> Result<()> {
    let mut uncalculated = uncalculated.iter().peekable();
    let mut cells = workbook.worksheet_cells_reader(name)?;
    while let Some((cell, style)) = cells.next_cell_with_style_id()? {
        let (position, value) = (cell.get_position(), cell.get_value());
        let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
        let text = match uncalculated.next_if_eq(&&position) {
            Some(_) => UNCALCULATED.into(),
            None => cell_text(value, format.map_or("", |format| &format.format_code)),
        };
        if let DataRef::Float(number) = value {
            if number.abs() >= FIRST_INEXACT_INTEGER {
                csv.findings.inexact_number.get_or_insert(position);
            }
            if csv.merged.get(&position).is_some_and(|end| end.1 > position.1) {
                csv.findings.number_merged_across.get_or_insert(position);
            }
        }
        if !text.is_empty() {
            csv.write_cell(position, &text)?;
        }
    }
    csv.end_row()
}

/// Cells that may be read otherwise than the user expects. Each kind gets one notice, which names
/// the first.
#[derive(Default)]
struct Findings {
    hidden_rows: usize,
    first_hidden_row: Option<u32>,
    inexact_number: Option<CellAddress>,
    number_merged_across: Option<CellAddress>,
}

impl Findings {
    fn tell(&self, notices: &Notices) {
        if let Some(first) = self.first_hidden_row {
            let rows = match self.hidden_rows - 1 {
                0 => format!("row {first} is"),
                more => format!("row {first} and {more} more are"),
            };
            notices.tell(format_args!(
                "{rows} hidden or filtered out, but read like any other; to leave a row out, delete it"
            ));
        }
        if let Some(cell) = self.inexact_number.map(cell_name) {
            notices.tell(format_args!(
                "cell {cell} has more digits than a workbook's number keeps; if it is an id, store it as text"
            ));
        }
        if let Some(cell) = self.number_merged_across.map(cell_name) {
            notices.tell(format_args!(
                "cell {cell} is merged across columns, and counts for the first only; unmerge it to fill the others"
            ));
        }
    }
}

/// Takes the cells that have a value, in order, and writes the empty ones between them.
struct CsvWriter<'a> {
    out: BufWriter<File>,
    bytes: usize,
    /// The last cell of each merged range, by its first.
    merged: &'a HashMap<CellAddress, CellAddress>,
    hidden_rows: &'a [u32],
    /// The last row and the text of each range that is merged downwards and still open, by column.
    /// Ranges are not filled across, since that would make a title look like a row.
    merged_down: BTreeMap<u32, (u32, String)>,
    /// The current row, its text so far, and the number of cells in that.
    row: u32,
    line: Vec<u8>,
    columns: u32,
    width: u32,
    /// True if `width` grew after a row had been padded to it.
    has_short_rows: bool,
    line_offsets: Vec<(u64, u64)>,
    findings: Findings,
}

impl<'a> CsvWriter<'a> {
    fn new(
        width: u32,
        merged: &'a HashMap<CellAddress, CellAddress>,
        hidden_rows: &'a [u32],
    ) -> Result<Self> {
        Ok(Self {
            out: BufWriter::with_capacity(1 << 16, temporary_file()?),
            bytes: 0,
            merged,
            hidden_rows,
            merged_down: BTreeMap::new(),
            row: 0,
            line: Vec::new(),
            columns: 0,
            width,
            has_short_rows: false,
            line_offsets: Vec::new(),
            findings: Findings::default(),
        })
    }

    fn write_cell(&mut self, (row, column): CellAddress, text: &str) -> Result<()> {
        ensure!(row < MAX_ROWS, "it has more rows than a sheet can");
        ensure!((row, column) >= (self.row, self.columns), "its cells are out of order");
        while self.row < row {
            self.end_row()?;
        }
        self.fill_merged_before(column)?;
        if let Some(&(last_row, _)) = self.merged.get(&(row, column)) {
            self.merged_down.insert(column, (last_row, text.to_owned()));
        }
        self.append(column, text)
    }

    fn fill_merged_before(&mut self, end: u32) -> Result<()> {
        if self.merged_down.is_empty() {
            return Ok(());
        }
        let ranges = std::mem::take(&mut self.merged_down);
        for (&column, (_, text)) in ranges.range(self.columns..end) {
            self.append(column, text)?;
        }
        self.merged_down = ranges;
        Ok(())
    }

    fn append(&mut self, column: u32, text: &str) -> Result<()> {
        self.pad_to(column + 1);
        write_verbatim(&mut self.line, text)?;
        ensure!(self.line.len() <= MAX_ROW_BYTES, "row {} is longer than 1 MiB", self.row + 1);
        Ok(())
    }

    fn pad_to(&mut self, columns: u32) {
        self.line.extend((self.columns.max(1)..columns).map(|_| b','));
        self.columns = self.columns.max(columns);
    }

    /// A row with no value of its own stays blank, even under merged cells.
    fn end_row(&mut self) -> Result<()> {
        let number = self.row + 1;
        if self.columns > 0 {
            self.fill_merged_before(u32::MAX)?;
            let has_rows_above = self.bytes > self.row as usize;
            self.has_short_rows |= has_rows_above && self.columns > self.width;
            self.width = self.width.max(self.columns);
            self.pad_to(self.width);
            if self.hidden_rows.binary_search(&number).is_ok() {
                self.findings.hidden_rows += 1;
                self.findings.first_hidden_row.get_or_insert(number);
            }
        }
        let line_breaks = memchr::memchr_iter(b'\n', &self.line).count() as u64;
        if line_breaks > 0 {
            let offset = self.line_offsets.last().map_or(0, |last| last.1) + line_breaks;
            self.line_offsets.push((u64::from(number) + offset + 1, offset));
        }
        self.line.push(b'\n');
        self.bytes += self.line.len();
        ensure!(self.bytes <= MAX_CSV_BYTES, "its sheet is larger than 1 GiB as CSV");
        self.out.write_all(&self.line)?;
        self.line.clear();
        (self.row, self.columns) = (number, 0);
        self.merged_down.retain(|_, (last_row, _)| *last_row >= number);
        Ok(())
    }
}
