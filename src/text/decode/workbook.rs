//! The first sheet of an `.xlsx` workbook, as CSV.
//!
//! An archive is read from its end, so the workbook and the CSV each go through a temporary file.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use anyhow::{Context, Result, ensure};
use zip::ZipArchive;

use super::xml::{self, Event};
use crate::text::error::{Error, quoted};
use crate::text::input::{Bytes, Notices};
use crate::text::split::write_verbatim;

const MOST_WORKBOOK_BYTES: u64 = 256 << 20;
const MOST_SHARED_TEXT_BYTES: usize = 256 << 20;
const MOST_CSV_BYTES: usize = 1 << 30;
const MOST_ROWS: usize = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;

type Archive = ZipArchive<BufReader<File>>;

pub(super) fn first_sheet(bytes: Bytes, notices: &Notices) -> Result<Bytes, Error> {
    convert(bytes, notices).map(|csv| Box::new(csv) as Bytes).map_err(|error| {
        let reason = format!("{error:#}").replace(char::is_control, " ");
        Error::whole_file(format_args!(
            "the file is a workbook or an archive that cannot be read as .xlsx ({reason}); save it as CSV"
        ))
    })
}

fn convert(bytes: Bytes, notices: &Notices) -> Result<File> {
    let temporary = || tempfile::tempfile().context("cannot create a temporary file");
    let mut copy = temporary()?;
    let length = io::copy(&mut bytes.take(MOST_WORKBOOK_BYTES + 1), &mut copy)?;
    ensure!(length <= MOST_WORKBOOK_BYTES, "it is larger than 256 MiB");
    let mut archive = ZipArchive::new(BufReader::new(copy))?;

    let (sheet_part, strings_part) = find_parts(&mut archive, notices)?;
    let strings = match strings_part {
        Some(part) => Strings::read(&mut archive, &part)?,
        None => Strings::default(),
    };
    let mut sheet = Sheet::new(BufWriter::new(temporary()?), strings);
    read_part(&mut archive, &sheet_part, |event| sheet.take(event))?;
    let mut csv = sheet.csv.into_inner()?;
    csv.rewind()?;
    Ok(csv)
}

fn read_part(
    archive: &mut Archive,
    part: &str,
    take: impl FnMut(Event) -> Result<()>,
) -> Result<()> {
    xml::read(archive.by_name(part).with_context(|| format!("it has no {}", quoted(part)))?, take)
}

/// Where the first sheet that is not hidden is, and the text that cells share.
fn find_parts(archive: &mut Archive, notices: &Notices) -> Result<(String, Option<String>)> {
    let (mut first, mut sheets) = (None, 0);
    read_part(archive, "xl/workbook.xml", |event| {
        if let Event::Open(b"sheet", tag) = event
            && tag.get("state").is_none_or(|state| state == "visible")
        {
            sheets += 1;
            first = first.take().or_else(|| tag.get("name").zip(tag.get("id")));
        }
        Ok(())
    })?;
    let (name, id) = first.context("it has no sheet")?;
    if sheets > 1 {
        notices
            .tell(format_args!("only {}, the first of {sheets} sheets, was read", quoted(&name)));
    }

    let (mut sheet, mut strings) = (None, None);
    read_part(archive, "xl/_rels/workbook.xml.rels", |event| {
        if let Event::Open(b"Relationship", tag) = event {
            let part = tag.get("Target").map(|target| match target.strip_prefix('/') {
                Some(from_root) => from_root.to_owned(),
                None => format!("xl/{target}"),
            });
            if tag.get("Id").as_ref() == Some(&id) {
                sheet = part;
            } else if tag.get("Type").is_some_and(|kind| kind.ends_with("/sharedStrings")) {
                strings = part;
            }
        }
        Ok(())
    })?;
    Ok((sheet.context("its first sheet is missing")?, strings))
}

#[derive(Default)]
struct Strings {
    text: String,
    ends: Vec<u32>,
}

impl Strings {
    fn read(archive: &mut Archive, part: &str) -> Result<Self> {
        let mut strings = Self::default();
        read_part(archive, part, |event| {
            match event {
                Event::Value(text) => strings.text.push_str(text),
                Event::Close(b"si") => strings.ends.push(strings.text.len() as u32),
                _ => {}
            }
            let size = strings.text.len() + size_of_val(&strings.ends[..]);
            ensure!(size <= MOST_SHARED_TEXT_BYTES, "it has more than 256 MiB of text");
            Ok(())
        })?;
        Ok(strings)
    }

    fn get(&self, index: &str) -> Option<&str> {
        let index: usize = index.trim().parse().ok()?;
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.text[start as usize..end as usize])
    }
}

/// Writes each row on the line of its number, so that errors point to the right row.
struct Sheet {
    csv: BufWriter<File>,
    csv_bytes: usize,
    strings: Strings,
    rows: usize,
    /// A workbook leaves out empty cells, which CSV spells out.
    width: usize,
    row: Vec<u8>,
    columns: usize,
    kind: Option<String>,
    value: String,
    has_formula: bool,
}

impl Sheet {
    fn new(csv: BufWriter<File>, strings: Strings) -> Self {
        let (row, value) = Default::default();
        let (csv_bytes, rows, width, columns) = (0, 0, 0, 0);
        Self {
            csv,
            csv_bytes,
            strings,
            rows,
            width,
            row,
            columns,
            kind: None,
            value,
            has_formula: false,
        }
    }

    fn take(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Open(b"dimension", tag) => {
                let last = tag.get("ref").and_then(|range| column_of(range.rsplit(':').next()?));
                self.width = last.unwrap_or(0).min(256);
            }
            Event::Open(b"row", tag) => {
                let number = tag.get("r").and_then(|number| number.parse().ok());
                let number: usize = number.unwrap_or(0).max(self.rows + 1);
                ensure!(number <= MOST_ROWS, "it has more rows than a sheet can");
                self.csv.write_all(&b"\n".repeat(number - self.rows - 1))?;
                self.rows = number;
            }
            Event::Open(b"c", tag) => {
                let column = tag.get("r").and_then(|cell| column_of(&cell)).unwrap_or(0);
                self.pad_to(column.max(self.columns + 1))?;
                (self.kind, self.has_formula) = (tag.get("t"), false);
                self.value.clear();
            }
            Event::Open(b"f", _) => self.has_formula = true,
            Event::Value(text) => self.value.push_str(text),
            Event::Close(b"c") => self.end_cell()?,
            Event::Close(b"row") => self.end_row()?,
            _ => {}
        }
        ensure!(self.row.len() + self.value.len() <= 1 << 20, "row {} is too long", self.rows);
        Ok(())
    }

    fn pad_to(&mut self, columns: usize) -> Result<()> {
        ensure!(columns <= MOST_COLUMNS, "it has more columns than a sheet can");
        self.row.extend((self.columns.max(1)..columns).map(|_| b','));
        self.columns = columns;
        Ok(())
    }

    fn end_cell(&mut self) -> Result<()> {
        let text = match (self.kind.as_deref(), &self.value[..]) {
            // Never worked out, which is not the same as blank.
            (None | Some("n"), "") if self.has_formula => "#VALUE!",
            (_, "") => "",
            (Some("s"), index) => self.strings.get(index).context("a cell's text is missing")?,
            (Some("b"), "0") => "FALSE",
            (Some("b"), _) => "TRUE",
            (_, text) => text,
        };
        Ok(write_verbatim(&mut self.row, text)?)
    }

    fn end_row(&mut self) -> Result<()> {
        self.width = self.width.max(self.columns);
        self.pad_to(self.width)?;
        self.row.push(b'\n');
        self.csv_bytes += self.row.len();
        ensure!(self.csv_bytes <= MOST_CSV_BYTES, "its sheet is larger than 1 GiB as CSV");
        self.csv.write_all(&self.row)?;
        self.row.clear();
        self.columns = 0;
        Ok(())
    }
}

/// 2 for `B7`.
fn column_of(cell: &str) -> Option<usize> {
    let mut letters = cell.bytes().take_while(u8::is_ascii_uppercase);
    letters.try_fold(0_usize, |sum, letter| {
        sum.checked_mul(26)?.checked_add(usize::from(letter - b'A') + 1)
    })
}
