//! `.xlsx` workbooks as input.

mod cells;
mod limits;
mod sheets;

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::support::*;

/// The XML inside each part of a workbook.
#[derive(Default)]
struct Workbook {
    /// Each sheet's attributes, its kind, and its content.
    sheets: Vec<(&'static str, &'static str, String)>,
    settings: &'static str,
    strings: String,
    styles: String,
}

impl Workbook {
    fn of(rows: &str) -> Self {
        Self::default().sheet(r#"name="Pairs""#, rows)
    }

    fn sheet(mut self, attributes: &'static str, rows: &str) -> Self {
        self.sheets.push((attributes, "worksheet", format!("<sheetData>{rows}</sheetData>")));
        self
    }

    /// Style `i + 1` has `formats[i]`.
    fn with_formats(self, formats: &[&str]) -> Self {
        let (mut codes, mut styles) = (String::new(), String::new());
        for (code, id) in formats.iter().zip(164..) {
            codes += &format!(r#"<numFmt numFmtId="{id}" formatCode="{code}"/>"#);
            styles += &format!(r#"<xf numFmtId="{id}"/>"#);
        }
        let styles = format!("<numFmts>{codes}</numFmts><cellXfs><xf/>{styles}</cellXfs>");
        Self { styles, ..self }
    }

    fn merging(mut self, ranges: &[&str]) -> Self {
        let range = |range: &&str| format!(r#"<mergeCell ref="{range}"/>"#);
        let ranges: String = ranges.iter().map(range).collect();
        self.sheets[0].2 += &format!("<mergeCells>{ranges}</mergeCells>");
        self
    }

    fn bytes(&self) -> Vec<u8> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        let mut add = |path: &str, root: &str, xml: &str| {
            zip.start_file(path, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
            write!(zip, r#"<?xml version="1.0"?><{root}>{xml}</{root}>"#).unwrap();
        };
        let link = |id: usize, kind: &str, target: &str| {
            format!(r#"<Relationship Id="{id}" Type="x/relationships/{kind}" Target="{target}"/>"#)
        };
        let (mut sheets, mut links) = (String::new(), String::new());
        for (id, (attributes, kind, xml)) in self.sheets.iter().enumerate() {
            sheets += &format!(r#"<sheet {attributes} r:id="{id}"/>"#);
            links += &link(id, kind, &format!("{id}.xml"));
            add(&format!("xl/{id}.xml"), kind, xml);
        }
        add("_rels/.rels", "Relationships", &link(0, "officeDocument", "xl/workbook.xml"));
        add("xl/workbook.xml", "workbook", &format!("<sheets>{sheets}</sheets>{}", self.settings));
        add("xl/_rels/workbook.xml.rels", "Relationships", &links);
        add("xl/sharedStrings.xml", "sst", &self.strings);
        add("xl/styles.xml", "styleSheet", &self.styles);
        zip.finish().unwrap().into_inner()
    }

    fn query(&self, flags: &str) -> Outcome {
        run(&format!("query --network {TOWN} {flags}"), self.bytes())
    }
}

/// Each cell is its XML, a number, text, or empty.
fn row(cells: &[&str]) -> String {
    let cell = |&cell: &&str| match cell {
        "" => "<c/>".to_owned(),
        _ if cell.starts_with('<') => cell.to_owned(),
        _ if cell.parse::<f64>().is_ok() => format!("<c><v>{cell}</v></c>"),
        _ => format!(r#"<c t="inlineStr"><is><t xml:space="preserve">{cell}</t></is></c>"#),
    };
    format!("<row>{}</row>", cells.iter().map(cell).collect::<String>())
}

fn rows(rows: &[&[&str]]) -> String {
    rows.iter().map(|cells| row(cells)).collect()
}
