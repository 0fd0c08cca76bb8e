//! One sheet of an `.xlsx` workbook, as CSV.
//!
//! `package` checks that the workbook is within the limits, calamine reads its cells, `cell_text`
//! formats each value, and `csv` writes the rows. A zip archive is read from its end, so the
//! workbook and the CSV each go through a temporary file.

mod cell;
mod cell_text;
mod csv;
mod package;

use std::fs::File;
use std::io::{self, BufReader, Read};

use anyhow::{Context, Result, ensure};
use calamine::{Reader, SheetType, SheetVisible, Xlsx};

pub(in crate::text) use self::cell::check_cell;
use self::package::Package;
use crate::text::error::{Error, first_few, quoted};
use crate::text::input::{Bytes, ReadOptions};

const MAX_WORKBOOK_BYTES: u64 = 256 << 20;

/// Stands for a line break within a cell, so that each row is on the line of its number.
pub(super) const LINE_BREAK: &str = "\u{1E}";

type Workbook = Xlsx<BufReader<File>>;

/// Converts the sheet that `options` names, or else the first visible one.
pub(super) fn to_csv(bytes: Bytes, options: &ReadOptions) -> Result<Bytes, Error> {
    let (mut package, mut workbook) = open(bytes).map_err(unreadable)?;
    let name = choose_sheet(&workbook, options)?;
    let outline = package.check_sheet(&name).map_err(unreadable)?;
    Ok(Box::new(
        csv::convert(&mut workbook, &name, &outline, &options.notices).map_err(unreadable)?,
    ))
}

fn open(bytes: Bytes) -> Result<(Package, Workbook)> {
    let mut copy = temporary_file()?;
    let length = io::copy(&mut bytes.take(MAX_WORKBOOK_BYTES + 1), &mut copy)?;
    ensure!(length <= MAX_WORKBOOK_BYTES, "it is larger than 256 MiB");
    // The two handles share a file position. That is safe because each seeks to a part before it
    // reads, and they take turns.
    let package = Package::check(copy.try_clone()?)?;
    Ok((package, Xlsx::new(BufReader::new(copy))?))
}

fn temporary_file() -> Result<File> {
    tempfile::tempfile().context("cannot create a temporary file")
}

fn unreadable(error: anyhow::Error) -> Error {
    let reason: String = error.to_string().chars().take(200).collect();
    Error::whole_file(format_args!(
        "the file is a workbook or an archive that cannot be read as .xlsx ({}); save it as CSV",
        reason.replace(char::is_control, " ")
    ))
}

/// Chart sheets do not count. A hidden sheet is read only if it is asked for by name.
fn choose_sheet(workbook: &Workbook, options: &ReadOptions) -> Result<String, Error> {
    let worksheets =
        || workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let visible: Vec<&String> = worksheets()
        .filter(|sheet| sheet.visible == SheetVisible::Visible)
        .map(|sheet| &sheet.name)
        .collect();
    let Some(&first) = visible.first() else {
        return Err(Error::whole_file(
            "the workbook has no visible sheet of cells; add or show one",
        ));
    };
    let listed = || first_few(visible.iter().map(|name| quoted(name)), 20);
    let Some(wanted) = &options.sheet else {
        if visible.len() > 1 {
            options.notices.tell(format_args!(
                "only the first of the sheets {} was read; choose another with --sheet",
                listed()
            ));
        }
        return Ok(first.clone());
    };
    // No two sheets of a workbook differ only in letter case.
    let by_name = worksheets()
        .map(|sheet| &sheet.name)
        .find(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_number = || visible.get(wanted.parse::<usize>().ok()?.checked_sub(1)?).copied();
    by_name.or_else(by_number).cloned().ok_or_else(|| {
        Error::whole_file(format_args!(
            "there is no sheet {}; give --sheet one of {}, or its number from 1",
            quoted(wanted),
            listed()
        ))
    })
}
