//! Which sheet is read, and the formats that are not.

use super::*;

fn several_sheets() -> Workbook {
    let chart = Workbook {
        sheets: vec![(r#"name="Chart""#, "chartsheet", String::new())],
        ..Workbook::default()
    };
    chart
        .sheet(r#"name="Old" state="hidden""#, &row(&["1", "0"]))
        .sheet(r#"name="R&amp;D""#, &row(&["0", "1"]))
        .sheet(r#"name="Monday""#, &row(&["3", "4"]))
}

#[test]
fn the_first_visible_sheet_of_cells_is_read_and_the_others_are_listed() {
    let notice = "only the first of the sheets `R&D`, `Monday` was read";
    assert_eq!(several_sheets().query("").output_noting(&[notice]), "16\n");
    Workbook::default().query("").assert_fails("no visible sheet");
}

#[test]
fn other_spreadsheet_formats_are_refused_with_the_remedy() {
    let query = format!("query --network {TOWN}");
    run(&query, b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1")
        .assert_fails(".xls or encrypted workbook; save");
    for (part, words) in [("mimetype", ".ods; save it as CSV"), ("pairs.csv", "holds no workbook")]
    {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        zip.start_file(part, SimpleFileOptions::default()).unwrap();
        run(&query, zip.finish().unwrap().into_inner()).assert_fails(words);
    }
}
