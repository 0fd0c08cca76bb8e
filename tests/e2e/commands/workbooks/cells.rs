//! What each kind of cell reads as.

use super::*;

/// A list of pairs with one of `cells` beside each.
fn beside_pairs(cells: &[&str]) -> Workbook {
    let pairs: String = cells.iter().map(|cell| row(&["0", "1", cell])).collect();
    Workbook::of(&(row(&["from", "to", "note"]) + &pairs))
}

fn notes(csv: &str) -> Vec<&str> {
    let note = |line| str::strip_prefix(line, "0,1,")?.strip_suffix(",16");
    csv.lines().skip(1).map(|line| note(line).unwrap()).collect()
}

fn styled(style: usize, value: &str) -> String {
    format!(r#"<c s="{style}"><v>{value}</v></c>"#)
}

#[test]
fn numbers_read_as_a_spreadsheet_shows_them() {
    let (stored, shown): (Vec<_>, Vec<_>) = [
        ("7.0", "7"),
        ("4.5E7", "45000000"),
        ("3.2999999999999998", "3.3"),
        ("434.99999999999994", "435"),
        ("-0", "0"),
        ("1E-300", "1e-300"),
        ("4111111111111111", "4111111111111111"),
        (&styled(1, "42"), "0042"),
        (&styled(1, "123456"), "123456"),
        (&styled(1, "4.25"), "4.25"),
        (&styled(2, "1234.5678"), "1234.5678"),
        (r#"<c t="b"><v>1</v></c>"#, "TRUE"),
    ]
    .map(|(stored, shown)| (stored.to_owned(), shown))
    .into_iter()
    .unzip();
    let stored: Vec<_> = stored.iter().map(String::as_str).collect();
    let workbook = beside_pairs(&stored).with_formats(&["0000", "#,##0.00"]);
    assert_eq!(notes(&workbook.query("--keep-columns").output()), shown);
    beside_pairs(&["12345678901234567"]).query("").output_noting(&["cell C2 has more digits"]);
}

#[test]
fn dates_read_in_iso_8601_from_either_epoch() {
    let cells = [(1, "45000"), (2, "45000"), (1, "45000.75"), (3, "0.5"), (4, "1.5"), (1, "-3")];
    let cells = cells.map(|(style, value)| styled(style, value));
    let formats = ["d/m/yy", "d/m/yy h:mm", "h:mm AM/PM", "[h]:mm"];
    let workbook = beside_pairs(&cells.each_ref().map(String::as_str)).with_formats(&formats);
    assert_eq!(
        notes(&workbook.query("--keep-columns").output()),
        ["2023-03-15", "2023-03-15 00:00:00", "2023-03-15 18:00:00", "12:00:00", "36:00:00", "-3"]
    );
    let from_1904 = Workbook { settings: r#"<workbookPr date1904="1"/>"#, ..workbook };
    assert_eq!(notes(&from_1904.query("--keep-columns").output())[0], "2027-03-16");
}

#[test]
fn text_loses_its_markup_its_escapes_and_its_outer_spaces() {
    let strings = r#"<si><r><t>R&amp;</t></r><r><t>D, "é"</t></r><rPh><t>reading</t></rPh></si>"#;
    let cells = [r#"<c t="s"><v>0</v></c>"#, " Lab\u{A0}", "a_x005F_x0042_", "_x0042_"];
    let workbook = Workbook { strings: strings.to_owned(), ..beside_pairs(&cells) };
    let csv = workbook.query("--keep-columns").output();
    assert_eq!(notes(&csv), [r#""R&D, ""é""""#, "Lab", "a_x0042_", "B"]);
}

#[test]
fn a_merged_cell_counts_for_each_of_its_rows_and_for_its_first_column() {
    let cells: [&[&str]; 7] = [
        &["Parcels for Monday"],
        &["from", "to", "note"],
        &["0", "1", "glass"],
        &["", "0"],
        &[],
        &["1", "0"],
        &["3", "4"],
    ];
    let workbook = Workbook::of(&rows(&cells)).merging(&["A1:C1", "A3:A5", "C3:C6"]);
    assert_eq!(
        workbook.query("--keep-columns").output_noting(&[]),
        "from,to,note,cost\n0,1,glass,16\n0,0,glass,0\n1,0,glass,21\n3,4,,13\n"
    );
    let across = beside_pairs(&["5"]).merging(&["C2:D2"]);
    across.query("").output_noting(&["cell C2 is merged across columns"]);
}

#[test]
fn hidden_rows_are_read_with_a_notice() {
    let hidden = |cells| row(cells).replace("<row>", r#"<row hidden="1">"#);
    let sheet = [row(&["0", "1"]), hidden(&[""]), hidden(&["1", "0"]), hidden(&["3", "4"])];
    let costs =
        Workbook::of(&sheet.concat()).query("").output_noting(&["row 3 and 1 more are hid"]);
    assert_eq!(costs, "16\n21\n13\n");
}

#[test]
fn errors_name_the_row_of_the_sheet() {
    let sheet =
        row(&["0", "1"]) + r#"<row r="7"><c r="A7"><v>9</v></c><c r="B7"><v>1</v></c></row>"#;
    Workbook::of(&sheet).query("").assert_fails("line 7: the source is 9");
}

#[test]
fn a_refusal_does_not_advise_a_flag_that_workbooks_ignore() {
    let import = "import - --low-cost 1 --base-cost 1 --step-cost 1";
    let lengths = rows(&[&["from", "to", "length"], &["a", "b", "1,250"]]);
    let prices = rows(&[&["station", "parent", "low"], &["a", "", "1.125"]]);
    for (table, value) in [(lengths, "1,250"), (prices, "1.125")] {
        let outcome = run(import, Workbook::of(&table).bytes());
        outcome.assert_fails(value);
        assert!(!outcome.stderr.contains("--decimal"), "{}", outcome.stderr);
    }
}
