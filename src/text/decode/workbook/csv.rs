//! Writes a sheet's cells as CSV, each row on the line of its number, so that errors point to it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::rc::Rc;

use anyhow::{Result, ensure};
use calamine::DataRef;

use super::cell::{CellAddress, cell_name};
use super::cell_text::{FIRST_INEXACT_INTEGER, cell_text};
use super::package::Outline;
use super::{Workbook, temporary_file};
use crate::text::input::{FirstNotice, Notices};
use crate::text::split::{UNCALCULATED, write_verbatim};

const MAX_CSV_BYTES: usize = 1 << 30;
const MAX_ROW_BYTES: usize = 1 << 20;
const MAX_ROWS: u32 = 1 << 20;

/// A row is padded to the widest row above it, and up to this many columns to the widest below it.
const MAX_PADDED_WIDTH: u32 = 256;

pub(super) fn convert(
    workbook: &mut Workbook,
    name: &str,
    outline: &Outline,
    notices: &Notices,
) -> Result<File> {
    let mut csv = CsvWriter::new(outline.width.min(MAX_PADDED_WIDTH))?;
    let mut merged = outline.merged.iter().peekable();
    let mut written = Vec::new();
    let mut hidden_rows = Vec::new();
    let mut inexact_notice = FirstNotice::new(notices);
    let mut merged_notice = FirstNotice::new(notices);
    let mut cells = workbook.worksheet_cells_reader(name)?;
    while let Some((cell, style)) = cells.next_cell_with_style_id()? {
        let position = cell.get_position();
        let value = cell.get_value();
        let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
        let text = cell_text(value, format.map_or("", |format| &format.format_code));
        let is_uncalculated =
            is_placeholder(value, outline) && outline.formulas.binary_search(&position).is_ok();
        written.clear();
        match value {
            _ if is_uncalculated => written.extend(UNCALCULATED.as_bytes()),
            _ if text.is_empty() => continue,
            DataRef::Error(_) => written.extend(text.as_bytes()),
            _ => write_verbatim(&mut written, &text)?,
        }

        csv.move_to(position)?;
        if is_uncalculated && let Some(&last) = outline.arrays.get(&position) {
            csv.cover([position, last], &written);
        }
        while let Some(&[first, last]) = merged.next_if(|range| range[0] <= position) {
            // A range is not filled across, since that would make a title look like a row.
            csv.cover([first, last], b"");
            if first == position {
                csv.cover([first, (last.0, first.1)], &written);
                if last.1 > first.1 && matches!(value, DataRef::Float(_)) {
                    merged_notice.tell(format_args!(
                        "cell {} is merged across columns, and counts for the first only; unmerge it to fill the others",
                        cell_name(position)
                    ));
                }
            }
        }
        csv.write_cell(position.1, &written)?;

        if matches!(value, DataRef::Float(number) if number.abs() >= FIRST_INEXACT_INTEGER) {
            inexact_notice.tell(format_args!(
                "cell {} has more digits than a workbook's number keeps; if it is an id, store it as text",
                cell_name(position)
            ));
        }
        let row = position.0 + 1;
        if hidden_rows.last() != Some(&row) && outline.hidden_rows.binary_search(&row).is_ok() {
            hidden_rows.push(row);
        }
    }
    csv.end_row()?;
    if let [first, others @ ..] = &hidden_rows[..] {
        let are = if others.is_empty() {
            "is".to_owned()
        } else {
            format!("and {} more are", others.len())
        };
        notices.tell(format_args!(
            "row {first} {are} hidden or filtered out, but read like any other; to leave a row out, delete it"
        ));
    }
    let mut file = csv.out.into_inner()?;
    file.rewind()?;
    Ok(file)
}

/// Libraries that write workbooks cannot calculate. For a formula they store nothing, or they store
/// 0 or empty text and mark the workbook as stale.
fn is_placeholder(value: &DataRef, outline: &Outline) -> bool {
    match value {
        DataRef::Empty => true,
        DataRef::Float(number) => *number == 0.0 && outline.is_stale,
        DataRef::DateTime(time) => time.as_f64() == 0.0 && outline.is_stale,
        DataRef::String(text) => matches!(&text[..], "" | "0") && outline.is_stale,
        _ => false,
    }
}

/// Takes the cells that have a value, in order and as CSV, and writes the empty ones between them.
struct CsvWriter {
    out: BufWriter<File>,
    bytes: usize,
    /// For each column that a range covers, the range's last row and what it shows there.
    covers: BTreeMap<u32, (u32, Rc<[u8]>)>,
    /// The current row, its text so far, and the number of cells in that.
    row: u32,
    line: Vec<u8>,
    columns: u32,
    width: u32,
}

impl CsvWriter {
    fn new(width: u32) -> Result<Self> {
        let out = BufWriter::with_capacity(1 << 16, temporary_file()?);
        Ok(Self {
            out,
            bytes: 0,
            covers: BTreeMap::new(),
            row: 0,
            line: Vec::new(),
            columns: 0,
            width,
        })
    }

    fn move_to(&mut self, (row, column): CellAddress) -> Result<()> {
        ensure!(row < MAX_ROWS, "it has more rows than a sheet can");
        ensure!((row, column) >= (self.row, self.columns), "its cells are out of order");
        (self.row..row).try_for_each(|_| self.end_row())
    }

    /// From here on the range shows `text` in each cell, whatever that holds.
    fn cover(&mut self, [first, last]: [CellAddress; 2], text: &[u8]) {
        if last.0 < self.row {
            return;
        }
        let text = Rc::<[u8]>::from(text);
        self.covers.extend((first.1..=last.1).map(|column| (column, (last.0, Rc::clone(&text)))));
    }

    fn write_cell(&mut self, column: u32, text: &[u8]) -> Result<()> {
        self.write_covers_before(column + 1)?;
        if self.covers.contains_key(&column) { Ok(()) } else { self.append(column, text) }
    }

    fn write_covers_before(&mut self, end: u32) -> Result<()> {
        let covers = std::mem::take(&mut self.covers);
        for (&column, (_, text)) in covers.range(self.columns..end).filter(|it| !it.1.1.is_empty())
        {
            self.append(column, text)?;
        }
        self.covers = covers;
        Ok(())
    }

    fn append(&mut self, column: u32, text: &[u8]) -> Result<()> {
        ensure!(
            self.line.len() + text.len() < MAX_ROW_BYTES,
            "row {} is longer than 1 MiB",
            self.row + 1
        );
        self.pad_to(column + 1);
        self.line.extend(text);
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
            self.write_covers_before(u32::MAX)?;
            self.width = self.width.max(self.columns);
            self.pad_to(self.width);
        }
        self.line.push(b'\n');
        // Covered cells take time even where they are not written.
        self.bytes += self.line.len().max(self.covers.len());
        ensure!(self.bytes <= MAX_CSV_BYTES, "its sheet is larger than 1 GiB as CSV");
        self.out.write_all(&self.line)?;
        self.line.clear();
        self.row = number;
        self.columns = 0;
        self.covers.retain(|_, (last_row, _)| *last_row >= number);
        Ok(())
    }
}
