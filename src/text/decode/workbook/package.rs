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

use crate::text::error::quoted;

/// For one cell or shared string with its markup, and for any other tag or text.
const MAX_ITEM_BYTES: u64 = 1 << 20;
const MAX_DEPTH: usize = 64;
const MAX_SHARED_TEXT_BYTES: u64 = 256 << 20;
const MAX_SHARED_STRINGS: usize = 1 << 23;
const MAX_STYLE_BYTES: usize = 128 << 20;
const MAX_MERGED_RANGES: usize = 1 << 20;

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
    recalculates_on_load: bool,
}

/// What a sheet has besides its values.
#[derive(Default)]
pub(super) struct Outline {
    pub has_formulas: bool,
    /// True if the workbook says that the stored results of its formulas are out of date.
    pub recalculates_on_load: bool,
    pub has_merged_cells: bool,
    /// Row numbers from 1, in the order of the file.
    pub hidden_rows: Vec<u32>,
}

impl Package {
    /// Checks the parts that calamine reads when it opens a workbook, locating them as it does.
    pub fn check(file: File) -> Result<Self> {
        let archive = ZipArchive::new(BufReader::new(file))?;
        let mut package =
            Self { archive, sheet_paths: HashMap::new(), recalculates_on_load: false };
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
        let mut outline =
            Outline { recalculates_on_load: self.recalculates_on_load, ..Outline::default() };
        let (mut row, mut merged_ranges) = (0, 0);
        self.scan(&path, LARGE_PART, |element, tag| {
            match element {
                b"row" => {
                    let number = attribute(tag, "r").and_then(|number| number.parse().ok());
                    row = number.unwrap_or(0).max(row + 1);
                    ensure!(row <= 1 << 20, "it has more rows than a sheet can");
                    if is_set(tag, "hidden") {
                        outline.hidden_rows.push(row);
                    }
                }
                b"f" => outline.has_formulas = true,
                b"mergeCell" => {
                    outline.has_merged_cells = true;
                    merged_ranges += 1;
                    ensure!(merged_ranges <= MAX_MERGED_RANGES, "it has too many merged cells");
                }
                _ => {}
            }
            Ok(())
        })?;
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
        let (mut paths, mut recalculates_on_load) = (HashMap::new(), false);
        self.scan(&format!("{folder}{file_name}"), SMALL_PART, |element, tag| {
            if element == b"calcPr" {
                recalculates_on_load = is_set(tag, "fullCalcOnLoad");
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
        (self.sheet_paths, self.recalculates_on_load) = (paths, recalculates_on_load);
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
        let (mut styles, mut longest_text) = (0, 0);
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
        let (mut buffer, mut depth, mut elements, mut text_bytes) = (Vec::new(), 0, 0, 0);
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
                    (depth, elements) = (depth + 1, elements + 1);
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
