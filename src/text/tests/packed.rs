//! gzip, zstd and workbooks.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use super::support::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

/// `rows` are in the second part, which is the first sheet that shows.
fn workbook(strings: &str, rows: &str) -> Vec<u8> {
    let sheets = r#"<sheet name="Old" state="hidden" r:id="a"/><sheet name="R&amp;D" r:id="b"/><sheet name="Notes" r:id="a"/>"#;
    let links = r#"<Relationship Id="a" Target="one.xml"/><Relationship Id="b" Target="/xl/two.xml"/>
                   <Relationship Id="c" Type="office/sharedStrings" Target="text.xml"/>"#;
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (part, xml) in [
        ("xl/workbook.xml", sheets),
        ("xl/_rels/workbook.xml.rels", links),
        ("xl/one.xml", "<row><c><v>9</v></c></row>"),
        ("xl/two.xml", rows),
        ("xl/text.xml", strings),
    ] {
        zip.start_file(part, SimpleFileOptions::default()).unwrap();
        write!(zip, "<?xml version=\"1.0\"?><x:root>{xml}</x:root>").unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn compressed_files_read_like_the_plain_one_or_are_refused_if_cut_short() {
    let utf16: Vec<u8> =
        "\u{FEFF}to,from\n4,3\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for pack in [gzip, zstd] {
        assert_eq!(pairs(pack(&utf16)), Ok(vec![[3, 4]]));
        assert_eq!(pairs([pack(b"3 4\n"), pack(b"0 1\n")].concat()), Ok(vec![[3, 4], [0, 1]]));
        let whole = pack("3 4\n".repeat(1000).as_bytes());
        assert_refused(pairs(&whole[..whole.len() - 3]), "cannot decompress its");
        assert_refused(pairs(pack(&whole)), "the file is compressed twice");
        assert_refused(pairs(pack(&vec![b'1'; 2 << 20])), "line 1 is longer than");
    }
}

#[test]
fn a_workbook_reads_as_its_first_sheet() {
    let strings = r#"<si><t>to</t></si><si><r><t>fr</t></r><r><t>om</t></r></si>
                     <si><t xml:space="preserve"> R&amp;D, "é"</t><rPh><t>x</t></rPh></si>"#;
    let rows = r#"<row r="2"><c r="B2" t="s"><v>0</v></c><c r="D2" t="s"><v>1</v></c></row>
                  <row r="3"><c r="B3" t="s"><v>2</v></c><c r="D3"><f>1+2</f><v>3</v></c></row>
                  <row><c/><c t="inlineStr"><is><t>#1</t></is></c><c/><c t="b"><v>1</v></c></row>"#;
    let (read, told) = noticing(input(workbook(strings, rows)), named_pairs);
    assert_eq!(read.as_deref(), Ok("3> R&D, \"é\"|TRUE>#1"));
    assert_eq!(told, "only `R&D`, the first of 2 sheets, was read\n");

    let never_worked_out =
        r#"<row r="7"><c><v>4</v></c><c><v>1</v></c><c><f>B7*2</f><v/></c></row>"#;
    assert_refused(prices(workbook("", never_worked_out)), "line 7: `#VALUE!` is not a number");
}

#[test]
fn a_workbook_past_the_limits_is_refused() {
    for (rows, words) in [
        (r#"<row r="4000000000"/>"#.to_owned(), "more rows"),
        (r#"<row><c r="ZZZZZZ1"/></row>"#.to_owned(), "more columns"),
        (r#"<row><c t="s"><v>5</v></c></row>"#.to_owned(), "text is missing"),
        (format!("<row><c><v>{}</v></c></row>", "1".repeat(2 << 20)), "more than 1 MiB"),
        ("<a>".repeat(100), "nested too deeply"),
    ] {
        assert_has(&pairs(workbook("", &rows)).unwrap_err(), words);
    }
}
