//! Checks each part of a workbook's archive before calamine reads it.
//!
//! calamine has no limits of its own: it holds a cell of any size, and every shared string and
//! style. A few kilobytes of zip can expand to gigabytes of those, so they are measured here first,
//! in constant memory. The same pass notes what calamine does not report, such as hidden rows.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::cell::{CellAddress, cell_address};
use crate::text::error::quoted;

/// For one cell or shared string with its markup, and for any other tag or text.
const MAX_ITEM_BYTES: u64 = 1 << 20;
const MAX_DEPTH: usize = 64;
const MAX_SHARED_TEXT_BYTES: u64 = 256 << 20;
const MAX_SHARED_STRINGS: usize = 1 << 23;
const MAX_STYLE_BYTES: usize = 128 << 20;
const MAX_FORMULAS: usize = 1 << 25;
/// The columns of all merged ranges and array formulas, added up.
const MAX_RANGE_COLUMNS: u32 = 1 << 22;

/// The most XML that one part may expand to.
#[derive(Clone, Copy)]
struct PartLimit {
    bytes: u64,
    elements: u64,
}

/// For the parts that calamine keeps whole, such as the list of sheets.
const SMALL_PART: PartLimit = PartLimit { bytes: 64 << 20, elements: 1 << 20 };
/// For cells and shared strings. This limit bounds time, and others bound memory.
const LARGE_PART: PartLimit = PartLimit { bytes: 16 << 30, elements: u64::MAX };

pub(super) struct Package {
    archive: ZipArchive<BufReader<File>>,
    /// Each sheet's path in the archive, by its name.
    sheet_paths: HashMap<String, String>,
    is_stale: bool,
}

/// What a sheet has besides its values.
#[derive(Default)]
pub(super) struct Outline {
    /// The columns up to the last that has a value.
    pub width: u32,
    pub formulas: Vec<CellAddress>,
    /// True if the workbook says that the stored results of its formulas may be out of date.
    pub is_stale: bool,
    /// The first and the last cell of each merged range, sorted.
    pub merged: Vec<[CellAddress; 2]>,
    /// The last cell that each array formula fills, by its first.
    pub arrays: HashMap<CellAddress, CellAddress>,
    /// Row numbers from 1, in the order of the file.
    pub hidden_rows: Vec<u32>,
}

impl Package {
    /// Checks the parts that calamine reads when it opens a workbook, locating them as it does.
    pub fn check(file: File) -> Result<Self> {
        let archive = ZipArchive::new(BufReader::new(file))?;
        let mut package = Self { archive, sheet_paths: HashMap::new(), is_stale: false };
        let path = package.workbook_path()?;
        let (folder, file_name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        package.find_sheets(folder, file_name)?;
        package.check_shared_strings(&format!("{folder}sharedStrings.xml"))?;
        package.check_styles(&format!("{folder}styles.xml"))?;
        package.scan(&format!("{folder}theme/theme1.xml"), SMALL_PART, |_, _| Ok(()))?;
        Ok(package)
    }

    pub fn check_sheet(&mut self, name: &str) -> Result<Outline> {
        let path = self.sheet_paths.get(name).context("its sheet is missing")?.clone();
        let mut outline = Outline { is_stale: self.is_stale, ..Outline::default() };
        let mut row = 0;
        let mut cell = (0, 0);
        let mut next_column = 0;
        let mut range_columns = 0;
        let mut range = |tag: &BytesStart| {
            let name = attribute(tag, "ref").unwrap_or_default();
            let (first, last) = name.split_once(':').unwrap_or((&name, &name));
            let (first, last) =
                cell_address(first).zip(cell_address(last)).context("it has a bad range")?;
            range_columns += first.1.abs_diff(last.1) + 1;
            ensure!(range_columns <= MAX_RANGE_COLUMNS, "it has too many merged cells or arrays");
            Ok([first, last])
        };
        self.scan(&path, LARGE_PART, |element, tag| {
            match element {
                b"row" => {
                    let number = attribute(tag, "r").and_then(|number| number.parse().ok());
                    row = number.unwrap_or(0).max(row + 1);
                    next_column = 0;
                    ensure!(row <= 1 << 20, "it has more rows than a sheet can");
                    outline.hidden_rows.extend(is_set(tag, "hidden").then_some(row));
                }
                b"c" => {
                    let address = attribute(tag, "r").and_then(|name| cell_address(&name));
                    cell = address.unwrap_or((row.saturating_sub(1), next_column));
                    next_column = cell.1.saturating_add(1);
                }
                // Extensions below the cells have elements called `f` too.
                b"extLst" => cell = (u32::MAX, 0),
                b"f" => {
                    ensure!(outline.formulas.len() < MAX_FORMULAS, "it has too many formulas");
                    outline.formulas.push(cell);
                    if attribute(tag, "t")
                        .is_some_and(|kind| kind == "array" || kind == "dataTable")
                    {
                        outline.arrays.insert(cell, range(tag)?[1]);
                    }
                }
                b"mergeCell" => outline.merged.push(range(tag)?),
                b"sheetCalcPr" => outline.is_stale |= says_stale(tag),
                _ => {}
            }
            if matches!(element, b"v" | b"is" | b"f") {
                outline.width = outline.width.max(next_column);
            }
            Ok(())
        })?;
        outline.merged.sort_unstable();
        Ok(outline)
    }

    fn workbook_path(&mut self) -> Result<String> {
        let mut path = None;
        self.scan("_rels/.rels", SMALL_PART, |_, tag| {
            if attribute(tag, "Type").is_some_and(|kind| kind.ends_with("/officeDocument")) {
                ensure!(path.is_none(), "it holds two documents");
                path = attribute(tag, "Target");
            }
            Ok(())
        })?;
        let path = path.context("it holds no workbook")?;
        ensure!(!path.ends_with(".bin"), "it is in the binary format, .xlsb");
        let path = if path.ends_with('/') { path + "workbook.xml" } else { path };
        Ok(path.strip_prefix('/').unwrap_or(&path).to_owned())
    }

    fn find_sheets(&mut self, folder: &str, file_name: &str) -> Result<()> {
        let mut targets = HashMap::new();
        self.scan(&format!("{folder}_rels/{file_name}.rels"), SMALL_PART, |_, tag| {
            if let Some((id, target)) = attribute(tag, "Id").zip(attribute(tag, "Target")) {
                // calamine copies the path for each sheet that refers to it.
                ensure!(folder.len() + target.len() <= 2048, "it has too long a path");
                ensure!(targets.insert(id, target).is_none(), "two of its parts have one id");
            }
            Ok(())
        })?;
        let mut paths = HashMap::new();
        let mut is_stale = false;
        self.scan(&format!("{folder}{file_name}"), SMALL_PART, |element, tag| {
            if element == b"calcPr" {
                is_stale = says_stale(tag);
            } else if element == b"sheet" {
                let target = attribute(tag, "id").and_then(|id| targets.remove(&id));
                let (name, target) =
                    attribute(tag, "name").zip(target).context("one of its sheets is missing")?;
                let path = match target.strip_prefix('/') {
                    Some(from_root) => from_root.to_owned(),
                    None => format!("{folder}{target}"),
                };
                ensure!(paths.insert(name, path).is_none(), "two of its sheets have one name");
                ensure!(paths.len() <= 1 << 14, "it has too many sheets");
            }
            Ok(())
        })?;
        self.sheet_paths = paths;
        self.is_stale = is_stale;
        Ok(())
    }

    fn check_shared_strings(&mut self, path: &str) -> Result<()> {
        let mut strings = 0;
        let text_bytes = self.scan(path, LARGE_PART, |element, _| {
            strings += usize::from(element == b"si");
            ensure!(strings <= MAX_SHARED_STRINGS, "it has more than 8,388,608 shared strings");
            Ok(())
        })?;
        ensure!(text_bytes <= MAX_SHARED_TEXT_BYTES, "it has more than 256 MiB of shared text");
        Ok(())
    }

    /// Each style (`xf`) gets its own copy of a number format and of a font's name.
    fn check_styles(&mut self, path: &str) -> Result<()> {
        let mut styles = 0;
        let mut longest_text = 0;
        self.scan(path, SMALL_PART, |element, tag| {
            match element {
                b"xf" => styles += 1,
                b"numFmt" | b"name" => longest_text = longest_text.max(tag.len()),
                _ => {}
            }
            let style_bytes = size_of::<calamine::Style>() + 2 * longest_text;
            ensure!(styles <= MAX_STYLE_BYTES / style_bytes, "it has more than 128 MiB of styles");
            Ok(())
        })?;
        Ok(())
    }

    /// Passes each element's name and opening tag to `on_element`, and returns the bytes of text in
    /// cells and shared strings. A part that is absent counts as empty.
    fn scan(
        &mut self,
        path: &str,
        limit: PartLimit,
        mut on_element: impl FnMut(&[u8], &BytesStart) -> Result<()>,
    ) -> Result<u64> {
        let Some(index) = self.index_of(path)? else { return Ok(0) };
        let part = BufReader::new(self.archive.by_index(index)?);
        let mut reader = quick_xml::Reader::from_reader(part.take(0));
        reader.config_mut().expand_empty_elements = true;
        let mut buffer = Vec::new();
        let mut depth = 0;
        let mut elements = 0;
        let mut text_bytes = 0;
        // The depth of the cell or shared string that is open. All of it counts as one item.
        let mut item_depth = None;
        loop {
            if item_depth.is_none() {
                reader.get_mut().set_limit(MAX_ITEM_BYTES);
            }
            buffer.clear();
            let event = reader.read_event_into(&mut buffer);
            ensure!(reader.get_ref().limit() > 0, "it has a cell or a tag of more than 1 MiB");
            let is_within_limit =
                reader.buffer_position() <= limit.bytes && elements <= limit.elements;
            ensure!(is_within_limit, "its part {} is too large", quoted(path));
            match event? {
                Event::Start(tag) => {
                    depth += 1;
                    elements += 1;
                    ensure!(depth <= MAX_DEPTH, "its XML is nested too deeply");
                    let element = tag.local_name().into_inner();
                    if matches!(element, b"c" | b"si") {
                        item_depth.get_or_insert(depth);
                    }
                    on_element(element, &tag)?;
                }
                Event::End(_) => {
                    item_depth.take_if(|item_depth| *item_depth == depth);
                    depth -= 1;
                }
                Event::Eof if depth > 0 => bail!("its XML is cut short"),
                Event::Eof => return Ok(text_bytes),
                text if item_depth.is_some() => text_bytes += text.len() as u64,
                _ => {}
            }
        }
    }

    /// Paths ignore letter case and the direction of slashes.
    fn index_of(&self, path: &str) -> Result<Option<usize>> {
        let normal = |&byte: &u8| if byte == b'\\' { b'/' } else { byte.to_ascii_lowercase() };
        let is_path = |name: &[u8]| name.iter().map(normal).eq(path.as_bytes().iter().map(normal));
        let mut found = self.archive.file_names_raw().enumerate().filter(|(_, name)| is_path(name));
        let first = found.next().map(|(index, _)| index);
        ensure!(found.next().is_none(), "it has {} twice", quoted(path));
        Ok(first)
    }
}

/// The value of an attribute, whatever its namespace.
fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = tag.attributes();
    let mut attributes = attributes.with_checks(false).map_while(Result::ok);
    let found = attributes.find(|found| found.key.local_name().as_ref() == name.as_bytes())?;
    Some(unescape(std::str::from_utf8(&found.value).ok()?).ok()?.into_owned())
}

fn is_set(tag: &BytesStart, name: &str) -> bool {
    attribute(tag, name).is_some_and(|value| value == "1" || value == "true")
}

/// Whether the settings for calculation ask for one on load, or say that none was done on saving.
fn says_stale(tag: &BytesStart) -> bool {
    let is_cleared = |name| attribute(tag, name).is_some() && !is_set(tag, name);
    is_set(tag, "fullCalcOnLoad") || is_cleared("calcOnSave") || is_cleared("calcCompleted")
}
